"""Fetching a public WFDB record, when a person asks for it by name."""

import os
import re
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import httpx

from overread.core.errors import OverreadError
from overread.formats.wfdb.header import names_in_header
from overread.services.errors import NotFound, Unreachable
from overread.services.intake.new_studies import Intake, IntakeOptions, create_studies
from overread.services.intake.uploads import IncomingFile, temporary_upload
from overread.services.lab import Lab
from overread.services.people import Person

URL_VARIABLE = "OVERREAD_PHYSIONET_URL"
DEFAULT_URL = "https://physionet.org/files"
DEFAULT_VERSION = "1.0.0"
TIMEOUT_S = 30
LARGEST_HEADER_BYTES = 1 << 20
LABEL_EXTENSIONS = ("atr", "qrsc", "qrs")  # a database may keep its rhythms and beats apart
_PART = re.compile(r"[A-Za-z0-9][\w.-]*", re.ASCII)
_VERSION = re.compile(r"\d+(\.\d+)+")


def import_record(lab: Lab, person: Person, name: str, options: IntakeOptions) -> Intake:
    """Download a record and make a study of it.

    `name` is such as mitdb/208, or ptb-xl/1.0.3/records500/00000/00001_hr with a version.
    """
    parts = name.strip("/ ").removesuffix(".hea").split("/")
    if len(parts) < 2 or not all(map(_PART.fullmatch, parts)):
        raise OverreadError("Name the database and the record, such as mitdb/208.")
    if not _VERSION.fullmatch(parts[1]):
        parts.insert(1, DEFAULT_VERSION)
    base_url = "/".join([os.environ.get(URL_VARIABLE, DEFAULT_URL).rstrip("/"), *parts[:-1]])
    with (
        temporary_upload(lab, person) as folder,
        httpx.Client(base_url=base_url, timeout=TIMEOUT_S) as client,
    ):
        wanted = [f"{parts[-1]}.hea"]
        for file_name in wanted:  # grows as headers name more files
            if not _download(client, file_name, folder):
                raise NotFound(f"PhysioNet has no {'/'.join(parts[:-1])}/{file_name}.")
            if file_name.endswith(".hea"):
                with (folder / file_name).open(encoding="latin-1") as header:
                    named = names_in_header(header.read(LARGEST_HEADER_BYTES))
                wanted += [other for other in dict.fromkeys(named) if other not in wanted]
        for extension in LABEL_EXTENSIONS:  # where there are any
            _download(client, f"{parts[-1]}.{extension}", folder)
        return create_studies(lab, person, folder, options)


def _download(client: httpx.Client, file_name: str, folder: Path) -> bool:
    try:
        with client.stream("GET", quote(file_name)) as response:
            if response.status_code == httpx.codes.NOT_FOUND:
                return False
            if not response.is_success:
                raise Unreachable(f"PhysioNet answered {response.status_code} for {file_name}.")
            with closing(IncomingFile(folder, file_name)) as file:
                for chunk in response.iter_bytes():
                    file.write(chunk)
            return True
    except httpx.HTTPError as error:
        raise Unreachable(f"Could not reach {client.base_url.host}: {error}") from error
