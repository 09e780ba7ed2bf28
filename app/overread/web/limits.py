"""Limits on how often one caller may ask, and the middleware that applies all limits."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from overread.services.errors import TooLarge
from overread.web.access import client_address, session_secret
from overread.web.body_limits import limited_receive
from overread.web.errors import problem_response, refusal_response

_MOST_CALLERS = 50_000


class Allowances:
    """A minute's worth of requests for each caller, refilled evenly. Each server has its own."""

    def __init__(self, clock_s: Callable[[], float] = time.monotonic) -> None:
        self._clock_s = clock_s
        self._full_at_s: OrderedDict[int, float] = OrderedDict()

    def __contains__(self, caller: str) -> bool:
        return hash(caller) in self._full_at_s

    def spend(self, caller: str, per_minute: int) -> float:
        """Charge one request and return 0, or return the seconds to wait."""
        key, now_s = hash(caller), self._clock_s()
        full_at_s = max(self._full_at_s.get(key, now_s), now_s) + 60 / per_minute
        if full_at_s - now_s > 60:
            return full_at_s - now_s - 60
        self._full_at_s[key] = full_at_s
        self._full_at_s.move_to_end(key)
        if len(self._full_at_s) > _MOST_CALLERS:
            self._full_at_s.popitem(last=False)
        return 0

    def forget(self, caller: str) -> None:
        self._full_at_s.pop(hash(caller), None)


class Limits:
    """Middleware for rate and size limits: by token or session, and otherwise by address."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        allowances: Allowances = request.app.state.allowances
        secret = request.headers.get("authorization") or session_secret(request)
        holder = f"secret {secret}"
        caller = holder if holder in allowances else f"address {client_address(request)}"
        per_minute = request.app.state.policy.requests_per_minute

        async def send_and_note(message: Message) -> None:
            # Made-up secrets must not each get an allowance, and an open route accepts any.
            if message["type"] == "http.response.start" and secret:
                is_valid = message["status"] < 300 and hasattr(request.state, "checks_secret")
                if message["status"] == 401:
                    allowances.forget(holder)
                elif is_valid and holder not in allowances:
                    allowances.spend(holder, per_minute)
            await send(message)

        app = self._app
        if wait_s := math.ceil(allowances.spend(caller, per_minute)):
            detail = f"Over {per_minute:,} requests a minute. Try again in {wait_s} s."
            app = problem_response(429, "too_often", detail)
            app.headers["Retry-After"] = str(wait_s)
        else:
            try:
                receive = limited_receive(request, receive)
            except TooLarge as error:
                app = refusal_response(error)
        await app(scope, receive, send_and_note)
