"""The application: the public API, the routes that serve screens, and the pages."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute

from overread.services.lab import Lab
from overread.web import (
    administration,
    deliveries,
    editing,
    exports,
    health,
    intervals,
    labels,
    live,
    orders,
    patients,
    queue,
    report_writing,
    reports,
    retention,
    screens,
    sessions,
    short_ecgs,
    single_sign_on,
    studies,
    uploads,
    users,
    workflow,
)
from overread.web.errors import PROBLEM_RESPONSES, handle_errors
from overread.web.guards import Guards
from overread.web.limits import Allowances, Limits
from overread.web.observing import Observed
from overread.web.pages import serve_pages
from overread.web.policy import Policy

API, INTERNAL = "/api/v1", "/internal"

# Promised to users' scripts for ever.
PUBLIC_ROUTERS = [
    uploads.router,
    studies.router,
    patients.router,
    orders.router,
    labels.router,
    short_ecgs.router,
    intervals.router,
    editing.router,
    workflow.router,
    reports.router,
    exports.router,
    administration.router,
    users.router,
    live.router,
    retention.router,
    deliveries.router,
    health.router,
]
# Free to change with the pages.
INTERNAL_ROUTERS = [
    sessions.router,
    single_sign_on.router,
    administration.internal,
    uploads.internal,
    studies.internal,
    orders.internal,
    reports.internal,
    screens.router,
    report_writing.router,
    queue.router,
    short_ecgs.internal,
    intervals.internal,
    live.internal,
]


def create_app(lab: Lab) -> FastAPI:
    app = _with_routes(describe_internal=False)
    app.state.lab = lab
    app.state.policy = Policy.from_environment()
    app.state.allowances = Allowances()
    for middleware in (Limits, Observed, Guards):  # the last is the outermost
        app.add_middleware(middleware)
    handle_errors(app)
    serve_pages(app)
    return app


def whole_schema() -> dict[str, Any]:
    """Return OpenAPI with the internal routes too, for generating the front end's types."""
    return _with_routes(describe_internal=True).openapi()


def _with_routes(*, describe_internal: bool) -> FastAPI:
    app = FastAPI(
        title="Overread",
        summary="Scan, edit and sign ECG recordings. Not a certified medical device.",
        version=version("overread"),
        openapi_url=f"{API}/openapi.json",
        docs_url=None,  # FastAPI's own pages load their scripts from a CDN
        redoc_url=None,
        responses=PROBLEM_RESPONSES,
        generate_unique_id_function=_route_name,
    )
    for router in PUBLIC_ROUTERS:
        app.include_router(router, prefix=API)
    for router in INTERNAL_ROUTERS:
        app.include_router(router, prefix=INTERNAL, include_in_schema=describe_internal)
    return app


def _route_name(route: APIRoute) -> str:
    return route.name
