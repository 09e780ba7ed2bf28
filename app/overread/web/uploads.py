"""The ways in which a recording becomes a study."""

from contextlib import closing
from pathlib import Path as Folder
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request
from fastapi.concurrency import contextmanager_in_threadpool, run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError

from overread.review.values import Line, Value
from overread.services.intake import new_studies, physionet, uploads
from overread.services.intake.new_studies import Intake, IntakeOptions
from overread.services.lab import Lab
from overread.services.studies.worklist import StudyListing, describe_studies
from overread.web.access import Reader, TheLab
from overread.web.multipart import MOST_FILES, receive_form

router = APIRouter(tags=["uploads"])
internal = APIRouter()


class NewStudies(Value):
    studies: list[StudyListing]
    refused: list[str]
    """Why any other recordings among the files were refused."""


class Upload(Value):
    id: str
    received_bytes: dict[str, int]
    """By file name: the offset from which to continue."""


class PhysioNetRequest(IntakeOptions):
    record: Line
    """Such as mitdb/208."""


def _folder(
    upload_id: Annotated[str, Path(pattern="^[0-9a-f]{32}$")], lab: TheLab, person: Reader
) -> Folder:
    return uploads.upload_folder(lab, person, upload_id)


UploadFolder = Annotated[Folder, Depends(_folder)]


def _body(media_type: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


_BINARY = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "required": ["files"],
    "properties": IntakeOptions.model_json_schema()["properties"]
    | {
        "files": {"type": "array", "items": _BINARY, "maxItems": MOST_FILES},
        "leads": {"type": "string", "description": "The channels to read, with commas between."},
    },
}


@router.post("/studies", status_code=201, openapi_extra=_body("multipart/form-data", _FORM))
async def upload_studies(request: Request, lab: TheLab, person: Reader) -> NewStudies:
    """Upload in one request: a file, a WFDB record's files, or a zip. Each recording is scanned."""
    async with contextmanager_in_threadpool(uploads.temporary_upload(lab, person)) as folder:
        fields: dict[str, Any] = await receive_form(request, folder)
        if "leads" in fields:
            fields["leads"] = fields["leads"].split(",")
        try:
            options = IntakeOptions.model_validate(fields)
        except ValidationError as error:
            raise RequestValidationError(error.errors()) from None
        made = await run_in_threadpool(
            new_studies.create_studies, lab, person, folder, options, find_orders=True
        )
    return await run_in_threadpool(_new_studies, lab, made)


@router.post("/uploads", status_code=201)
def begin_upload(lab: TheLab, person: Reader) -> Upload:
    """Begin an upload that can be continued after a break. It is kept for seven idle days."""
    return Upload(id=uploads.begin_upload(lab, person), received_bytes={})


@router.get("/uploads/{upload_id}")
def read_upload(folder: UploadFolder) -> Upload:
    return Upload(id=folder.name, received_bytes=uploads.received_bytes(folder))


@router.put(
    "/uploads/{upload_id}/files/{name}",
    status_code=204,
    openapi_extra=_body("application/octet-stream", _BINARY),
)
async def send_file(
    name: str, request: Request, folder: UploadFolder, offset: Annotated[int, Query(ge=0)] = 0
) -> None:
    """Write the body into the file from `offset`, in place of whatever was there from that on."""
    with closing(await run_in_threadpool(uploads.IncomingFile, folder, name, offset)) as file:
        async for chunk in request.stream():
            await run_in_threadpool(file.write, chunk)


@router.post("/uploads/{upload_id}/finish", status_code=201)
def finish_upload(
    options: IntakeOptions, folder: UploadFolder, lab: TheLab, person: Reader
) -> NewStudies:
    """Make the studies. After a refusal the files stay, so that one can be added or answered."""
    made = new_studies.create_studies(lab, person, folder, options, find_orders=True)
    uploads.discard_upload(lab, folder.name)
    return _new_studies(lab, made)


@router.delete("/uploads/{upload_id}", status_code=204)
def discard_upload(folder: UploadFolder, lab: TheLab) -> None:
    uploads.discard_upload(lab, folder.name)


@internal.post("/demo", status_code=201)
def create_demo_study(lab: TheLab, person: Reader) -> NewStudies:
    return _new_studies(lab, new_studies.create_demo_study(lab, person))


@internal.post("/physionet", status_code=201)
def import_physionet_record(body: PhysioNetRequest, lab: TheLab, person: Reader) -> NewStudies:
    return _new_studies(lab, physionet.import_record(lab, person, body.record, body))


def _new_studies(lab: Lab, made: Intake) -> NewStudies:
    refused = [str(error) for error in made.refused]
    return NewStudies(studies=describe_studies(lab, made.study_ids), refused=refused)
