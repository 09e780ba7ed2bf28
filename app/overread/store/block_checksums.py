"""A checksum for every 16 kB of a file that is read in windows, kept beside it as `NAME.xxh3`.

A stored format: one little-endian XXH3-64 a block. A file with none beside it is read unchecked.
"""

from collections.abc import Iterable
from pathlib import Path

import xxhash

from overread.store.files import DamagedFile, replacing

BLOCK_BYTES = 16 << 10
SUFFIX = ".xxh3"
_DIGEST_BYTES = 8


def checksums_of(path: Path) -> Path:
    """Return the path of this file's checksums."""
    return path.with_name(path.name + SUFFIX)


def write_checksums(path: Path) -> None:
    with path.open("rb") as file, replacing(checksums_of(path)) as checksums:
        while block := file.read(BLOCK_BYTES):
            checksums.write(_digest(block))


def blocks_between(start_byte: int, stop_byte: int) -> range:
    """Return the numbers of the blocks that a range of bytes touches."""
    return range(start_byte // BLOCK_BYTES, -(-stop_byte // BLOCK_BYTES))


def check_blocks(path: Path, blocks: Iterable[int]) -> None:
    """Raise DamagedFile unless these blocks are as they were written."""
    try:
        checksums = checksums_of(path).open("rb")
    except FileNotFoundError:
        return
    with checksums, path.open("rb", buffering=0) as file:
        for number in blocks:
            file.seek(number * BLOCK_BYTES)
            checksums.seek(number * _DIGEST_BYTES)
            if _digest(file.read(BLOCK_BYTES)) != checksums.read(_DIGEST_BYTES):
                raise DamagedFile(path, "has changed")


def _digest(block: bytes) -> bytes:
    return xxhash.xxh3_64_intdigest(block).to_bytes(_DIGEST_BYTES, "little")
