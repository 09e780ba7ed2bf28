"""Host and origin checks, and security headers, for every request."""

import logging

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from overread.services.logs import log
from overread.web.access import SAFE_METHODS, client_address
from overread.web.errors import problem_response
from overread.web.limits import Allowances
from overread.web.policy import Policy

# Plotly adds an empty style element, and then fills it by script.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
RESPONSE_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; font-src 'self'; "
        "img-src 'self' data: blob:; connect-src 'self'; object-src 'none'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_OVER_HTTPS = {"Strict-Transport-Security": "max-age=31536000; includeSubDomains"}
_LOGGED_STATUSES, _LOGGED_A_MINUTE = (403, 413, 421, 429), 20  # for each address


class Guards:
    """Refuses strange host names and changes asked by other sites; adds the security headers."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._log_allowances = Allowances()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        policy: Policy = request.app.state.policy
        added = RESPONSE_HEADERS | _OVER_HTTPS if policy.is_https else RESPONSE_HEADERS

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in added.items():
                    headers.setdefault(name, value)
                if message["status"] in _LOGGED_STATUSES:
                    self._log_refusal(request, message["status"])
            await send(message)

        app = self._app
        if not policy.admits_host(request.headers.get("host", "")):
            detail = "The server does not know this host name; set OVERREAD_PUBLIC_URL to it."
            app = problem_response(421, "unknown_host", detail)
        elif request.method not in SAFE_METHODS and _is_from_elsewhere(request.headers, policy):
            app = problem_response(403, "not_allowed", "This request came from another site.")
        await app(scope, receive, send_with_headers)

    def _log_refusal(self, request: Request, status: int) -> None:
        address = client_address(request)
        if not self._log_allowances.spend(address, _LOGGED_A_MINUTE):
            route = getattr(request.scope.get("route"), "name", None)
            user = getattr(request.state, "user_name", None)
            log("refused", logging.WARNING, status=status, route=route, user=user, address=address)


def _is_from_elsewhere(headers: Headers, policy: Policy) -> bool:
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    origin = headers.get("origin")
    if origin is None or origin == policy.public_url:
        return False
    return origin.partition("://")[2] != headers.get("host")
