"""Reads of studies take turns.

They are all computing, under one interpreter's lock. Run together they only slow each other and
every edit, since each thread must win the lock back many times. Changes never wait here. It takes
about a third off the edits' 95th percentile in `scripts/bench load`.
"""

import asyncio
import re

from starlette.types import ASGIApp, Receive, Scope, Send

LONGEST_TURN_S = 0.03  # a slower read goes on, but beside the next
_STUDY = re.compile(r"/(api/v1|internal)/studies/\d")


class ReadThrottle:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._turn = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "GET" or not _STUDY.match(scope["path"]):
            await self._app(scope, receive, send)
            return
        await self._turn.acquire()
        is_over = False

        def end_turn() -> None:
            nonlocal is_over
            if not is_over:
                is_over = True
                self._turn.release()

        timer = asyncio.get_running_loop().call_later(LONGEST_TURN_S, end_turn)
        try:
            await self._app(scope, receive, send)
        finally:
            timer.cancel()
            end_turn()
