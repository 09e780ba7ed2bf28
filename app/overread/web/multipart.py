"""A multipart form streamed straight into an upload's folder, with no copy in between."""

from pathlib import Path

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from overread.core.errors import OverreadError
from overread.services.intake.uploads import IncomingFile

LARGEST_FIELDS_BYTES = 64 << 10
MOST_FIELDS = 100
MOST_FILES = 100_000


class _Form:
    def __init__(self, folder: Path) -> None:
        self.fields: dict[str, bytearray] = {}
        self.complete = False
        self._folder = folder
        self._headers = bytearray()
        self._target: IncomingFile | bytearray | None = None
        self._file_names: set[bytes] = set()

    def add_header_text(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]
        if len(self._headers) > LARGEST_FIELDS_BYTES:
            raise OverreadError("The headers of a part of the form are too long.")

    def end_header(self) -> None:
        self._headers += b"\n"

    def begin_part(self) -> None:
        name = b"content-disposition"
        lines = [line for line in self._headers.splitlines() if line.lower().startswith(name)]
        _, options = parse_options_header(bytes(lines[0][len(name) :]) if lines else b"")
        self._headers.clear()
        if file_name := options.get(b"filename"):
            text = file_name.decode(errors="replace")
            if file_name in self._file_names:
                raise OverreadError(f"Two of the files are named {text}; send them separately.")
            if len(self._file_names) >= MOST_FILES:
                raise OverreadError(f"One request can upload {MOST_FILES:,} files at most.")
            self._file_names.add(file_name)
            self._target = IncomingFile(self._folder, text)
        elif len(self.fields) >= MOST_FIELDS:
            raise OverreadError(f"The form has over {MOST_FIELDS} fields that are not files.")
        else:
            self._target = self.fields[options.get(b"name", b"").decode("latin-1")] = bytearray()

    def add_data(self, data: bytes, start: int, end: int) -> None:
        if isinstance(self._target, IncomingFile):
            self._target.write(data[start:end])
        elif self._target is not None:
            self._target += data[start:end]
            if sum(map(len, self.fields.values())) > LARGEST_FIELDS_BYTES:
                raise OverreadError("A form field is too long; send each file with its name.")

    def end_part(self) -> None:
        if isinstance(self._target, IncomingFile):
            self._target.close()
        self._target = None

    def end(self) -> None:
        self.complete = True


async def receive_form(request: Request, folder: Path) -> dict[str, str]:
    """Write the form's files into the folder, and return its other fields."""
    content_type, options = parse_options_header(request.headers.get("content-type"))
    if content_type != b"multipart/form-data" or b"boundary" not in options:
        raise OverreadError("Send the files as multipart/form-data.")
    form = _Form(folder)
    try:
        parser = MultipartParser(
            options[b"boundary"],
            {
                "on_header_field": form.add_header_text,
                "on_header_value": form.add_header_text,
                "on_header_end": form.end_header,
                "on_headers_finished": form.begin_part,
                "on_part_data": form.add_data,
                "on_part_end": form.end_part,
                "on_end": form.end,
            },
        )
        async for chunk in request.stream():
            await run_in_threadpool(parser.write, chunk)
    except FormParserError as error:
        raise OverreadError(f"The form is malformed: {error}") from error
    finally:
        form.end_part()
    if not form.complete:
        raise OverreadError("The form ends too early; the upload was cut short.")
    return {name: value.decode(errors="replace") for name, value in form.fields.items() if value}
