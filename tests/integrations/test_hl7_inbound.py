import ssl
from contextlib import suppress
from datetime import date

import pytest
import trustme
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from harness.hospital import (
    END,
    PID,
    START,
    ask,
    connect,
    fields,
    message,
    order,
    read_block,
    validated,
)
from harness.labs import on_sqlite
from overread.integrations.hl7 import inbound, mllp
from overread.store.tables.patients import OrderRow, PatientRow

OTHER = "PID|1||99^^^STMARY^MR||Muller^Zoe||19620314|F"


@pytest.fixture
def send(listen):
    """Sends a message, and gives its acknowledgement's code and reason."""
    with connect(listen()) as connection:

        def code_and_reason(block):
            _, code, control_id, *reason = fields(ask(connection, block), "MSA", "latin-1")[0]
            assert [control_id] == ([h[10] for h in fields(block, "MSH", "latin-1")] or [""])[:1]
            return " ".join([code, *reason])

        yield code_and_reason


def orders(lab):
    with lab.database.reading() as db:
        return {row.accession_number: row for row in db.scalars(select(OrderRow))}


def patients(lab):
    with lab.database.reading() as db:
        return db.scalars(select(PatientRow).filter_by(merged_into=None)).all()


def test_an_order_is_placed_changed_and_cancelled_and_a_repeat_undoes_nothing(lab, send):
    new = order(obr={"f27": "^^D2", "f31": r"R00.2^Palpitations \T\ dizziness"})
    first_change = order("XO", obr={"f31": "^Syncope"})
    assert [send(new), send(new)] == ["AA", "AA"]
    (patient,), placed = patients(lab), orders(lab)["A1"]
    assert (patient.family_name, patient.given_names) == ("Müller", "Zoë Anna")
    assert (patient.birth_date, patient.sex) == (date(1962, 3, 14), "female")
    assert [(i.value, i.authority) for i in patient.identifiers] == [("4711", "STMARY")]
    assert (placed.referrer, placed.planned_hours) == ("Dr Ada Okafor", 48)
    assert (placed.placer_number, placed.indication) == ("P1", "Palpitations & dizziness")

    for block in (first_change, order("XO", obr={"f16": '""', "f31": "^Falls"}), first_change, new):
        assert send(block) == "AA"
    changed = orders(lab)["A1"]
    assert (changed.indication, changed.referrer, changed.planned_hours) == ("Falls", "", 48)

    assert [send(order("CA", filler="")), send(order("CA")), send(new)] == ["AA"] * 3
    assert orders(lab)["A1"].status == "cancelled"
    assert send(order()) == "AE Order A1 is cancelled."


@on_sqlite
def test_the_placers_number_serves_until_the_filler_gives_one(lab, send):
    assert send(order(filler="")) == "AA"
    assert list(orders(lab)) == ["P1"]
    assert send(order("XO")) == "AA"
    assert list(orders(lab)) == ["A1"]


@on_sqlite
def test_a_refusal_gives_its_reason_and_stores_no_part_of_the_message(lab, send):
    assert send(order()) == "AA"
    for block, answer in [
        (order(pid=OTHER), "AE Order A1 is another patient's"),
        (order("CA", pid=OTHER), "AE Order A1 is another patient's"),
        (order(filler="A2", pid=PID.replace("1962", "1926")), "another birth date"),
        (order("XO", "P9", "A9", OTHER), "AE There is no order A9"),
        (order("NW", "", "", OTHER), "AE The order has no number"),
        (order(filler="A2", obr={"f3": "A3"}), "AE ORC-3 and OBR-3 give different numbers"),
        (order("RP"), "AE ORC-1 is not one of"),
        (order(filler="A2", pid="PID|1||^^^STMARY"), "AE PID-3 has no patient identifier"),
        (order(filler="A2", pid=OTHER.replace("0314", "1403")), "AE PID-7 is not a date"),
        (order(filler="A2", pid=OTHER.replace("Muller", "M" * 201)), "AE The family name"),
        (order(filler="A2", obr={"f27": "^^D91"}), "AE The planned hours"),
        (message("ORM^O01", OTHER, "ORC|NW||A2", "ORC|CA||A9"), "AE There is no order A9"),
        (message("ORM^O01", "ORC|NW||A2"), "AE A new order needs a PID"),
        (message("ADT^A40", OTHER), "AE MRG-1 has no patient identifier"),
        (message("ADT^A01", OTHER), "AR MSH-9 is not one of"),
        (order(version="2.8"), "AR MSH-12 is not one of"),
        (order(charset="", codec="latin-1"), "AR The text is not UNICODE UTF-8"),
        (order(charset="ISO IR87"), "AR The character set in MSH-18"),
        (order(filler="A2") + order(filler="A3"), "AR Send one message in each MLLP block"),
        (b"hello", "AR This is not an HL7 v2 message"),
        (order(obr={"f13": "x" * 2_500_000}), "AR A message may be 1,000,000 bytes at most"),
    ]:
        assert answer in send(block)
    assert (list(orders(lab)), len(patients(lab))) == (["A1"], 1)


@on_sqlite
def test_what_cannot_be_stored_is_not_accepted_and_can_be_sent_again(lab, send, monkeypatch):
    def fail(_db):
        raise OperationalError("", None, OSError())

    block = order()
    with monkeypatch.context() as outage:
        outage.setattr(inbound, "lock_patients", fail)
        assert send(block).startswith("AR Overread could not store this")
    assert (send(block), list(orders(lab))) == ("AA", ["A1"])


@on_sqlite
def test_patients_are_registered_corrected_and_merged(lab, send):
    merge = message("ADT^A40", "EVN|A40", PID.replace("Müller", "Weber"), "MRG|99^^^STMARY^MR")
    placeholder = "^MR~999-99-9999^^^SSA^SS|"
    assert send(message("ADT^A04", PID.replace("^MR|", placeholder))) == "AA"
    assert send(order(pid=OTHER.replace("^MR|", placeholder))) == "AA"
    assert send(message("ADT^A08", 'PID|1||4711^^^STMARY||Weber^Zoë|||""')) == "AA"
    kept, _ = patients(lab)
    assert (kept.name, kept.birth_date, kept.sex) == ("Zoë Weber", date(1962, 3, 14), None)

    assert [send(merge), send(merge.replace(b"|M", b"|N", 1))] == ["AA", "AA"]
    assert send(message("ADT^A08", OTHER)) == "AA"  # late, and about the record that has gone
    (survivor,) = patients(lab)
    assert (survivor.id, survivor.family_name, survivor.identifier) == (kept.id, "Weber", "4711")
    assert orders(lab)["A1"].patient_id == kept.id

    renumbered = "PID|1||5000^^^STMARY^MR~943^^^NHS^NH||Weber^Zoë"
    assert send(message("ADT^A08", renumbered.replace("5000", "4711"))) == "AA"
    assert "Send ADT" in send(message("ADT^A08", renumbered))
    assert send(message("ADT^A40", renumbered, "MRG|4711^^^STMARY^MR~943^^^NHS^NH")) == "AA"
    assert [(p.identifier, p.birth_date) for p in patients(lab)] == [("5000", date(1962, 3, 14))]


@on_sqlite
@pytest.mark.parametrize("version", ["2.3.1", "2.5.1"])  # hl7apy cannot name a 2.3 ACK
def test_acknowledgements_are_valid_in_the_senders_version(listen, version):
    with connect(listen()) as connection:
        for control, code in (("NW", "AA"), ("RP", "AE")):
            answer = validated(ask(connection, order(control, version=version)))
            assert (answer.version, answer.msa.msa_1.value) == (version, code)
            assert (answer.msh.msh_3.value, answer.msh.msh_5.value) == ("HOLTER", "EHR")


@on_sqlite
def test_the_listener_is_bounded_in_time_and_in_connections(listen, monkeypatch):
    monkeypatch.setattr(mllp, "MOST_CONNECTIONS", 2)
    port, block = listen(), order()
    with connect(port) as silent, connect(port) as second, connect(port) as third:
        assert read_block(silent) is None
        second.sendall(b"\r\n" + START + block[:40])
        assert b"MSA|AA" in ask(third, block)
        second.sendall(block[40:] + END)
        assert b"MSA|AA" in read_block(second)
        monkeypatch.setattr(mllp, "BLOCK_TIMEOUT_S", 0.05)
        third.sendall(START + block)
        assert read_block(third) is None


@on_sqlite
def test_only_allowed_senders_with_a_trusted_certificate_are_heard(lab, listen, tmp_path):
    with connect(listen(ALLOWED_SENDERS="127.0.0.2")) as connection:
        assert ask(connection, order()) is None

    authority, client = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(client)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "c")
    files = {"TLS_CERT": str(tmp_path / "c"), "TLS_CA": str(tmp_path / "ca.pem")}
    port = listen(LISTEN="tls://:0", ALLOWED_SENDERS="127.0.0.0/30", **files)

    def answer():
        with client.wrap_socket(connect(port), server_hostname="127.0.0.1") as connection:
            return ask(connection, order())

    with suppress(OSError):  # TLS may say why, or only hang up
        assert answer() is None
    assert not orders(lab)
    authority.issue_cert("ehr.test").configure_cert(client)
    assert b"MSA|AA" in answer()
