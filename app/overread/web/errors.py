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

_STATUSES: dict[type[OverreadError], int] = {
    errors.NotSignedIn: 401,
    errors.NotAllowed: 403,
    errors.NotProven: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.WrongStage: 409,
    errors.NotReady: 409,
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


PROBLEM_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused; `detail` says why."}
}


def problem_response(status: int, code: str, detail: str, **more: Any) -> JSONResponse:
    problem = Problem(code=code, detail=detail.encode(errors="replace").decode(), **more)
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return JSONResponse(problem.model_dump(mode="json"), status, headers)


def describe_invalid(faults: Any) -> str:
    """Pydantic's faults as a sentence, without the values, which may be patient data."""
    return "; ".join(
        f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].removeprefix('Value error, ')}"
        for fault in faults[:5]
    )


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(OverreadError)
    async def refused(_: Request, error: OverreadError) -> JSONResponse:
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

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        return problem_response(422, "invalid_request", describe_invalid(error.errors()))

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> JSONResponse:
        response = problem_response(error.status_code, "http_error", error.detail)
        response.headers.update(error.headers or {})
        return response
