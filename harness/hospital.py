"""A hospital on loopback. It reads and validates with hl7apy, which the product does not use."""

import base64
import socket
import socketserver
from contextlib import contextmanager, suppress
from itertools import count
from threading import Thread

from hl7apy.parser import parse_message

START, END = b"\x0b", b"\x1c\r"
PID = "PID|1||4711^^^STMARY&1.2.3.4&ISO^MR||Müller^Zoë^Anna||19620314|F"
_control_ids = count(1)


def message(kind, *segments, version="2.5.1", charset="UNICODE UTF-8", codec="utf-8"):
    header = f"MSH|^~\\&|EHR|STMARY|HOLTER|CARDIO|20250301080000||{kind}|M{next(_control_ids)}|P"
    return "\r".join([f"{header}|{version}||||||{charset}", *segments, ""]).encode(codec)


def segment(name, **fields):
    """Return an HL7 segment from numbered fields, as in `segment("OBR", f2="P1")`."""
    last = max(int(key[1:]) for key in fields)
    return "|".join([name, *(fields.get(f"f{n}", "") for n in range(1, last + 1))])


def order(control="NW", placer="P1", filler="A1", pid=PID, obr=None, **options):
    """Return an ORM^O01 message for a Holter order."""
    usual = {"f2": placer, "f3": filler, "f4": "93224^Holter^C4", "f16": "77^Okafor^Ada^^^Dr"}
    request = segment("OBR", f1="1", **usual | (obr or {}))
    segments = pid, "PV1|1|O|CLINIC^3", f"ORC|{control}|{placer}|{filler}", request
    return message("ORM^O01", *segments, **options)


def validated(block, codec="utf-8"):
    """Return the parsed message, or raise if it is not valid HL7."""
    parsed = parse_message(block.decode(codec))
    parsed.validate()
    return parsed


def fields(block, name, codec="utf-8"):
    """Return each segment of a name as its fields, by HL7's numbers and still escaped."""
    lines = [line.split("|") for line in block.decode(codec).split("\r")]
    return [["", *line] if name == "MSH" else line for line in lines if line[0] == name]


def pdf_in(block):
    (encapsulated,) = (obx[5] for obx in fields(block, "OBX") if obx[2] == "ED")
    return base64.b64decode(encapsulated.removeprefix("^AP^PDF^Base64^"), validate=True)


def read_block(connection):
    """Return the next block, or None if the other side has closed."""
    received = b""
    with suppress(ConnectionError):
        while not received.endswith(END) and (more := connection.recv(1 << 20)):
            received += more
    return received[1:-2] if received.startswith(START) and received.endswith(END) else None


def ask(connection, block):
    connection.sendall(START + block + END)
    return read_block(connection)


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=60)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def ack(block, code="AA", reason="", control_id=None):
    control_id = control_id or fields(block, "MSH", "latin-1")[0][10]
    error = [f"ERR|||204^^HL70357|E||||{reason}"] if reason else []
    return message("ACK^R01^ACK", f"MSA|{code}|{control_id}", *error)


class Receiver(socketserver.ThreadingTCPServer):
    """Keeps each block, and replies with `answer(block)`, or hangs up if that is None."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, port=0, tls=None):
        super().__init__(("127.0.0.1", port), None)
        self.port, self.tls, self.answer, self.received = self.server_address[1], tls, ack, []

    def finish_request(self, connection, _address):
        with suppress(OSError):
            if self.tls:
                connection = self.tls.wrap_socket(connection, server_side=True)
            with connection:
                while block := read_block(connection):
                    self.received.append(block)
                    if (reply := self.answer(block)) is None:
                        return
                    connection.sendall(START + reply + END)


@contextmanager
def receiving_results(port=0, tls=None):
    """Yield a running `Receiver`, which records and answers MLLP messages."""
    with Receiver(port, tls) as receiver:
        Thread(target=receiver.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()
