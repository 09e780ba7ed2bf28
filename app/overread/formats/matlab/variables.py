"""The arrays in a MAT file of version 4, 5 or 7.3 (MathWorks, MAT-File Format)."""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.formats import fields, limits

MAX_UNPACKED_BYTES = limits.GIB
_MOST_VARIABLES = 10_000
_DEEPEST = 8
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_V5_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"} | {
    13: "u8",
    16: "u1",
    17: "u2",
    18: "u4",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHARACTERS, _NUMBERS = 1, 2, 4, range(6, 16)


@dataclass(frozen=True, slots=True, eq=False)
class Variable:
    name: str  # a struct's field, or a cell's content, goes by the innermost name
    shape: tuple[int, int]
    read: Callable[[slice, slice], NDArray[Any]]
    is_text: bool = False


def is_version_4(head: bytes) -> bool:
    """Return whether a file opens with a version 4 matrix header; there is no signature."""
    if len(head) < 24:
        return False
    kind, rows, columns, is_complex, name_bytes = struct.unpack_from("<5I", head)
    name = head[20 : 20 + name_bytes]
    is_named = 1 < name_bytes <= 64 and name[-1] == 0 and fields.decode(name).isidentifier()
    return kind < 60 and kind % 10 < 2 and rows * columns > 0 and is_complex < 2 and is_named


def variables_in(path: Path) -> list[Variable]:
    with path.open("rb") as file:
        head = file.read(128)
    if head.startswith(b"MATLAB 7.3"):
        found = _version_73(path)
    else:
        limits.require_size_at_most(path.stat().st_size, MAX_UNPACKED_BYTES, "MAT files before 7.3")
        content = memoryview(path.read_bytes())
        order = "<" if head[126:] == b"IM" else ">"
        found = _version_4(content) if is_version_4(head) else _Version5(order).walk(content[128:])
    variables: list[Variable] = []
    for variable in found:
        variables.append(variable)
        limits.require_at_most(len(variables), _MOST_VARIABLES, "or more variables")
    return variables


def _in_memory(name: str, values: NDArray[Any], shape: list[int], is_text: bool) -> Variable:
    matrix = values.reshape((shape[0], -1), order="F")
    rows, columns = matrix.shape
    return Variable(name, (rows, columns), lambda down, across: matrix[down, across], is_text)


def _version_4(content: memoryview) -> Iterator[Variable]:
    while is_version_4(bytes(content[:128])):
        kind, rows, columns, is_complex, name_bytes = struct.unpack_from("<5I", content)
        name, first = fields.decode(bytes(content[20 : 20 + name_bytes])), 20 + name_bytes
        values = np.frombuffer(content, "<" + _V4_TYPES[kind // 10], rows * columns, first)
        yield _in_memory(name, values, [rows, columns], kind % 10 == 1)
        content = content[first + values.nbytes * (1 + is_complex) :]


class _Version5:
    def __init__(self, order: str) -> None:
        self._order, self._bytes_left = order, MAX_UNPACKED_BYTES
        self._elements_left = 20 * _MOST_VARIABLES

    def walk(self, content: memoryview) -> Iterator[Variable]:
        for kind, body in self._elements(content):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._inflate(body)))
            if kind == _MATRIX:
                yield from self._matrix(body, "", depth=0)

    def _inflate(self, body: memoryview) -> memoryview:
        (size,) = struct.unpack_from(self._order + "I", zlib.decompressobj().decompress(body, 8), 4)
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise UnreadableFile("It unpacks to over 1 GiB, the limit. Save it with -v7.3.")
        return memoryview(zlib.decompressobj().decompress(body, size + 8))

    def _elements(self, content: memoryview) -> Iterator[tuple[int, memoryview]]:
        while len(content) >= 8:
            self._elements_left -= 1
            kind, size = struct.unpack_from(self._order + "II", content)
            if kind >> 16:  # up to four bytes share eight with their tag
                kind, body, used = kind & 0xFFFF, content[4 : 4 + (kind >> 16)], 8
            elif size > len(content) - 8 or self._elements_left < 0:
                raise UnreadableFile("It is a MATLAB file, but is damaged or cut short.")
            else:
                body, used = content[8 : 8 + size], 8 + size + (kind != _COMPRESSED) * (-size % 8)
            yield kind, body
            content = content[used:]

    def _array(self, element: tuple[int, memoryview]) -> NDArray[Any]:
        return np.frombuffer(element[1], self._order + _V5_TYPES[element[0]])

    def _matrix(self, body: memoryview, name: str, depth: int) -> Iterator[Variable]:
        if not body or depth > _DEEPEST:
            return
        parts = self._elements(body)
        array_class = int(self._array(next(parts))[0]) & 0xFF
        if array_class not in (_CELL, _STRUCT, _CHARACTERS, *_NUMBERS):
            return
        shape = self._array(next(parts)).tolist()
        name = fields.decode(bytes(next(parts)[1])) or name
        if array_class in (_CELL, _STRUCT):
            names = [name]
            if array_class == _STRUCT:
                width, packed = int(self._array(next(parts))[0]), bytes(next(parts)[1])
                starts = range(0, min(len(packed), width * _MOST_VARIABLES), width)
                names = [fields.decode(packed[at : at + width]) for at in starts]
            for index, (_, inner) in enumerate(parts):
                yield from self._matrix(inner, names[index % len(names)], depth + 1)
        elif math.prod(shape) and sum(length > 1 for length in shape) <= 2:
            values = self._array(next(parts))
            if array_class == _CHARACTERS and len(values) != math.prod(shape):  # UTF-8
                shape = [1, len(values)]
            elif len(values) != math.prod(shape):
                raise UnreadableFile("It is a MATLAB file, but is damaged or cut short.")
            shape = shape if len(shape) == 2 else [next((n for n in shape if n > 1), 1)]
            yield _in_memory(name, values, shape, array_class == _CHARACTERS)


def _version_73(path: Path) -> Iterator[Variable]:
    try:
        import h5py
    except ImportError:
        raise UnreadableFile(
            "It is a MATLAB 7.3 file, and reading those needs the h5py package, which is not "
            "installed. Install it, or save the file with -v7."
        ) from None

    def reader(inner_path: str) -> Callable[[slice, slice], NDArray[Any]]:
        def read(down: slice, across: slice) -> NDArray[Any]:
            with h5py.File(path, "r", locking=False) as file:
                return file[inner_path][across, down].T  # HDF5's axes are MATLAB's reversed

        return read

    with h5py.File(path, "r", locking=False) as file:
        inner_paths: list[str] = []
        file.visit(inner_paths.append)  # follows no link out of the file
        for inner_path in inner_paths:
            item = file[inner_path]
            if not isinstance(item, h5py.Dataset) or item.ndim != 2 or item.dtype.kind not in "iuf":
                continue
            if item.external or item.is_virtual:
                raise UnreadableFile("It keeps its samples in other files, which are not opened.")
            limits.require_at_most(math.prod(item.chunks or ()), 2**25, "samples in an HDF5 chunk")
            if item.nbytes > 1100 * path.stat().st_size:  # beyond what Deflate can pack
                raise UnreadableFile("It is a MATLAB file that promises more than it holds.")
            is_text = item.attrs.get("MATLAB_class") == b"char"
            yield Variable(inner_path.split("/")[-1], item.shape[::-1], reader(inner_path), is_text)
