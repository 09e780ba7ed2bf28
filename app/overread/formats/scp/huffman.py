"""The Huffman coding of an SCP-ECG lead (section 2 of the record)."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile

_USE_DEFAULT = 19999
_LONGEST_PREFIX = 32


@dataclass(frozen=True, slots=True)
class Code:
    value: int
    extra_bits: int = 0  # of a signed number that follows the prefix, and adds to the value
    switches_table: bool = False  # to the one that the value numbers


Table = dict[str, Code]  # by prefix, spelt in noughts and ones

_DEFAULT_TABLE: Table = {
    "0": Code(0),
    **{"1" * size + "00": Code(size) for size in range(1, 9)},
    **{"1" * size + "01": Code(-size) for size in range(1, 9)},
    "1111111110": Code(0, extra_bits=8),
    "1111111111": Code(0, extra_bits=16),
}


def parse_tables(section: bytes) -> list[Table]:
    (count,) = struct.unpack_from("<H", section)
    if count == _USE_DEFAULT:
        return [_DEFAULT_TABLE]
    tables, at = [], 2
    for _ in range(count):
        (code_count,) = struct.unpack_from("<H", section, at)
        entries = struct.iter_unpack("<BBBhI", section[at + 2 :][: 9 * code_count])
        table = {}
        for *sizes, mode, value, pattern in entries:
            prefix_bits, all_bits = sorted(sizes)  # some carts swap the two
            prefix = f"{pattern:032b}"[::-1][:prefix_bits]  # the first bit sent is the lowest
            table[prefix] = Code(value, all_bits - prefix_bits, switches_table=mode == 0)
        tables.append(table)
        at += 2 + 9 * code_count
    return tables


def decode(packed: bytes, count: int, tables: list[Table]) -> NDArray[np.int64]:
    """Return `count` values, or as many as the bytes hold."""
    bits = "".join(f"{byte:08b}" for byte in packed)
    values: list[int] = []
    table, at = tables[0], 0
    while len(values) < count:
        ends = range(at + 1, min(at + _LONGEST_PREFIX, len(bits)) + 1)
        end = next((end for end in ends if bits[at:end] in table), None)
        if end is None:
            if len(ends) == _LONGEST_PREFIX:
                raise UnreadableFile("It is an SCP-ECG file, but its samples are damaged.")
            break
        code = table[bits[at:end]]
        if code.switches_table:
            table, at = tables[code.value - 1], end
        elif (at := end + code.extra_bits) <= len(bits):
            extra = bits[end:at] or "0"
            values.append(code.value + int(extra, 2) - (int(extra[0]) << code.extra_bits))
    return np.array(values, dtype=np.int64)
