"""Every refusal as one shape of JSON, with its HTTP status chosen in one place."""

import re
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from overread.core.errors import MissingInformation, OverreadError
from overread.services import errors
from overread.services.studies.stored_files import note_damage
from overread.store.files import DamagedFile
from overread.web.invalid_input import describe_faults, field_path

MOST_FAULTS_REPORTED = 5

_STATUSES: dict[type[OverreadError], int] = {
    errors.NotSignedIn: 401,
    errors.NotAllowed: 403,
    errors.NotProven: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.AnotherPatient: 409,
    errors.WrongStage: 409,
    errors.NotReady: 409,
    DamagedFile: 409,
    errors.TooLarge: 413,
    errors.TooOften: 429,
    errors.Unreachable: 502,
}


class Question(BaseModel):
    """What an uploaded file does not say. Send the upload again with the answers."""

    needs: list[str]
    channels: list[str]
    preview: list[float | None]
    previews: list[list[float]] = []
    """Where leads must be chosen, the opening samples of each of the first 64 channels."""


class Problem(BaseModel):
    code: str
    detail: str
    question: Question | None = None
    fields: list[str] | None = None
    """With the code `invalid_request`: where the first faults are, such as `body.roles.0`."""


PROBLEM_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused; `detail` says why."}
}


def problem_response(status: int, code: str, detail: str, **more: Any) -> JSONResponse:
    problem = Problem(code=code, detail=detail.encode(errors="replace").decode(), **more)
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return JSONResponse(problem.model_dump(mode="json"), status, headers)


class RefusedBody(HTTPException):
    """Carries a refusal out of FastAPI's reading of a body, which makes any other error a 400."""

    def __init__(self, error: OverreadError) -> None:
        super().__init__(400)
        self.error = error


def refusal_response(error: OverreadError) -> JSONResponse:
    code = re.sub(r"(?<!^)(?=[A-Z])", "_", type(error).__name__).lower()
    question = None
    if isinstance(error, MissingInformation):
        preview = [value if value == value else None for value in error.preview]
        question = Question(
            needs=[*error.needs],
            channels=[*error.channels],
            preview=preview,
            previews=[[*values] for values in error.previews],
        )
    status = _STATUSES.get(type(error), 422)
    response = problem_response(status, code, str(error), question=question)
    if isinstance(error, errors.TooOften):
        response.headers["Retry-After"] = str(error.wait_s)
    return response


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(OverreadError)
    async def refused(_: Request, error: OverreadError) -> JSONResponse:
        return refusal_response(error)

    @app.exception_handler(DamagedFile)
    def damaged(request: Request, error: DamagedFile) -> JSONResponse:
        note_damage(request.app.state.lab, error)
        return refusal_response(error)

    @app.exception_handler(RefusedBody)
    async def refused_body(_: Request, refusal: RefusedBody) -> JSONResponse:
        return refusal_response(refusal.error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        faults = error.errors()[:MOST_FAULTS_REPORTED]
        fields = [field_path(fault) for fault in faults]
        return problem_response(422, "invalid_request", describe_faults(faults), fields=fields)

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> JSONResponse:
        response = problem_response(error.status_code, "http_error", error.detail)
        response.headers.update(error.headers or {})
        return response
