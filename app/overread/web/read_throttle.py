"""Middleware that runs reads of studies one at a time.

They are CPU-bound, under one interpreter's lock, so run together they only slow each other and
every edit. Changes never wait here. It takes about a third off the edits' 95th percentile in
`scripts/bench load`.
"""

import asyncio
import re

from starlette.types import ASGIApp, Receive, Scope, Send

LONGEST_HOLD_S = 0.03  # a slower read goes on, but beside the next
_STUDY = re.compile(r"/(api/v1|internal)/studies/\d")


class ReadThrottle:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._lock = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or not _STUDY.match(scope["path"]):
            await self._app(scope, receive, send)
            return
        await self._lock.acquire()
        is_released = False

        def release() -> None:
            nonlocal is_released
            if not is_released:
                is_released = True
                self._lock.release()

        timer = asyncio.get_running_loop().call_later(LONGEST_HOLD_S, release)
        try:
            await self._app(scope, receive, send)
        finally:
            timer.cancel()
            release()
