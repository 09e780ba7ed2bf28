"""MLLP: blocks of bytes over TCP, each answered by one block."""

import asyncio
import logging
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from hl7.mllp import HL7StreamReader, HL7StreamWriter, open_hl7_connection, start_hl7_server

from overread.core.errors import OverreadError
from overread.integrations.hl7.settings import PREFIX, Endpoint
from overread.services.logs import log

LARGEST_BLOCK_BYTES = 1_000_000
BLOCK_TIMEOUT_S = 30  # from a block's first byte to its last, and for a receiver's answer
IDLE_TIMEOUT_S = 3600
MOST_CONNECTIONS = 32
_START, _END = b"\x0b", b"\x1c\r"

Answer = Callable[[bytes], bytes]
Reply = TypeVar("Reply")


class BlockTooLarge(Exception):
    def __init__(self, beginning: bytes) -> None:
        self.beginning = beginning


async def _read_block(reader: HL7StreamReader, idle_s: float) -> bytes:
    """Return the next block. Bytes between blocks, such as line ends, are passed over."""
    await asyncio.wait_for(reader.readuntil(_START), idle_s)
    async with asyncio.timeout(BLOCK_TIMEOUT_S):
        try:
            return (await reader.readuntil(_END)).removesuffix(_END)
        except asyncio.LimitOverrunError as overrun:
            beginning = await reader.readexactly(overrun.consumed)
        while True:  # to its end, or the sender might never read why it was refused
            try:
                await reader.readuntil(_END)
                raise BlockTooLarge(beginning)
            except asyncio.LimitOverrunError as overrun:
                await reader.readexactly(overrun.consumed)


def exchange(endpoint: Endpoint, block: bytes, read: Callable[[bytes], Reply | None]) -> Reply:
    """Send a block on a new connection, and return the first reply that reads. Raises OSError."""

    async def talk() -> Reply:
        async with asyncio.timeout(BLOCK_TIMEOUT_S):
            reader, writer = await open_hl7_connection(
                endpoint.host, endpoint.port, ssl=endpoint.tls, limit=LARGEST_BLOCK_BYTES
            )
        try:
            writer.writeblock(block)
            await asyncio.wait_for(writer.drain(), BLOCK_TIMEOUT_S + len(block) / 50_000)
            async with asyncio.timeout(BLOCK_TIMEOUT_S):
                while (reply := read(await _read_block(reader, BLOCK_TIMEOUT_S))) is None:
                    pass
            return reply
        except (asyncio.IncompleteReadError, asyncio.LimitOverrunError, BlockTooLarge) as error:
            raise ConnectionAbortedError from error
        finally:
            writer.transport.abort()

    return asyncio.run(talk())


class _Listener:
    def __init__(self, answer: Answer, refuse_size: Answer, admits: Callable[[str], bool]) -> None:
        self._answer, self._refuse_size, self._admits = answer, refuse_size, admits
        self._connections: dict[HL7StreamWriter, object] = {}  # the longest silent first
        self._one_at_a_time = asyncio.Lock()  # so that messages take effect in order of arrival

    async def converse(self, reader: HL7StreamReader, writer: HL7StreamWriter) -> None:
        peer = writer.get_extra_info("peername")
        try:
            if not peer or not self._admits(peer[0]):
                log("hl7_sender_not_allowed", logging.WARNING, address=peer and peer[0])
                return
            if len(self._connections) >= MOST_CONNECTIONS:
                self._drop(next(iter(self._connections)))
            self._connections[writer] = asyncio.current_task()  # the loop's reference is weak
            with suppress(OSError, asyncio.IncompleteReadError, asyncio.LimitOverrunError):
                while writer in self._connections:
                    writer.writeblock(await self._answer_next(reader))
                    await asyncio.wait_for(writer.drain(), BLOCK_TIMEOUT_S)
                    if task := self._connections.pop(writer, None):
                        self._connections[writer] = task
        finally:
            self._drop(writer)

    async def _answer_next(self, reader: HL7StreamReader) -> bytes:
        try:
            block = await _read_block(reader, IDLE_TIMEOUT_S)
        except BlockTooLarge as large:
            return self._refuse_size(large.beginning)
        async with self._one_at_a_time:
            return await asyncio.to_thread(self._answer, block)

    def _drop(self, writer: HL7StreamWriter) -> None:
        self._connections.pop(writer, None)
        writer.transport.abort()


@contextmanager
def listening(
    endpoint: Endpoint, answer: Answer, refuse_size: Answer, admits: Callable[[str], bool]
) -> Iterator[Endpoint]:
    """Answer blocks in a thread while inside, and yield the address that was bound."""
    family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
    try:
        bound = socket.create_server((endpoint.host, endpoint.port), family=family)
    except OSError as error:
        raise OverreadError(
            f"Cannot listen for HL7 on {endpoint} ({error.strerror}); change {PREFIX}LISTEN."
        ) from error
    stopping = threading.Event()

    async def serve() -> None:
        server = await start_hl7_server(
            _Listener(answer, refuse_size, admits).converse,
            sock=bound,
            limit=LARGEST_BLOCK_BYTES,
            ssl=endpoint.tls,
            ssl_handshake_timeout=BLOCK_TIMEOUT_S if endpoint.tls else None,
        )
        await asyncio.to_thread(stopping.wait)
        server.close()

    thread = threading.Thread(target=asyncio.run, args=[serve()], name="hl7", daemon=True)
    thread.start()
    try:
        yield Endpoint(host=endpoint.host, port=bound.getsockname()[1])
    finally:
        stopping.set()
        thread.join()
