"""Every request is timed and counted, and one that fails gets a clear answer and a log line."""

import logging
import time

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from overread.services.logs import log, log_error
from overread.services.outages import Outage, outage_of
from overread.services.studies.stored_files import note_damage
from overread.store.files import DamagedFile, new_name
from overread.web.errors import problem_response
from overread.web.metrics import REQUEST_SECONDS

RETRY_AFTER_S = 5
CLIENT_LEFT = 499  # as nginx logs it
_OUTAGES = {
    Outage.DISK_FULL: (507, "The server's disk is full. Try again once there is room."),
    Outage.READ_ONLY: (503, "The server cannot write, so nothing can be saved for now."),
    Outage.DATABASE_UNAVAILABLE: (503, "The server cannot reach its database. Try again shortly."),
}


class Observed:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0

        async def send_noting_status(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, send_noting_status)
        except ClientDisconnect:
            status = CLIENT_LEFT
        except Exception as error:
            if status:  # half an answer has gone, so the connection must break
                for cause in (error, error.__cause__):
                    if isinstance(cause, DamagedFile):
                        await run_in_threadpool(note_damage, scope["app"].state.lab, cause)
                raise
            await _failure(error, _route(scope))(scope, receive, send_noting_status)
            if outage_of(error) is None:
                raise  # as Starlette does, so that whoever runs the application sees it
        finally:
            seconds = time.perf_counter() - started
            REQUEST_SECONDS.labels(_route(scope), status).observe(seconds)
            log("request", logging.DEBUG, route=_route(scope), status=status, s=round(seconds, 3))


def _route(scope: Scope) -> str:
    """Return the route's name for logs, since its address can hold a patient's name."""
    return getattr(scope.get("route"), "name", "none")


def _failure(error: Exception, route: str) -> Response:
    if outage := outage_of(error):
        log(outage, logging.ERROR, route=route)
        status, detail = _OUTAGES[outage]
        response = problem_response(status, outage, detail)
        response.headers["Retry-After"] = str(RETRY_AFTER_S)
        return response
    reference = new_name()[:12]
    log_error("request_failed", error, route=route, reference=reference)
    return problem_response(
        500, "server_error", f"The server failed. Its log has the cause, under {reference}."
    )
