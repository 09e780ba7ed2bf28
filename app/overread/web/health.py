"""Routes for those who run the server. They answer without the database, and need no account."""

import os
import secrets
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from prometheus_client import CONTENT_TYPE_LATEST

from overread.review.values import Value
from overread.services.errors import NotAllowed, NotSignedIn
from overread.services.upkeep import health
from overread.services.upkeep.health import Readiness
from overread.web.access import TheLab
from overread.web.metrics import metrics_text

METRICS_TOKEN_VARIABLE = "OVERREAD_METRICS_TOKEN"

router = APIRouter(tags=["operations"])

_metrics_token = HTTPBearer(
    auto_error=False, scheme_name="MetricsToken", description=f"As in {METRICS_TOKEN_VARIABLE}."
)


class Health(Value):
    status: Literal["ok"]


@router.get("/health")
async def read_health() -> Health:
    """Answer while the process is alive. Restart it if this fails."""
    return Health(status="ok")


@router.get("/ready", responses={503: {"model": Readiness, "description": "Down."}})
def read_readiness(lab: TheLab, response: Response) -> Readiness:
    """Return whether this server can serve studies. Send it no requests while this fails."""
    readiness = health.readiness(lab)
    if readiness.status == "down":
        response.status_code = 503
    return readiness


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(
    lab: TheLab, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_metrics_token)]
) -> Response:
    """Return Prometheus metrics. It has a token of its own, which opens nothing else."""
    wanted = os.environ.get(METRICS_TOKEN_VARIABLE, "")
    advice = f"Set {METRICS_TOKEN_VARIABLE} on the server, and send that as the bearer token."
    if bearer is None:
        raise NotSignedIn(advice)
    if not wanted or not secrets.compare_digest(bearer.credentials.encode(), wanted.encode()):
        raise NotAllowed(advice)
    return Response(metrics_text(health.read_lab_status(lab)), media_type=CONTENT_TYPE_LATEST)
