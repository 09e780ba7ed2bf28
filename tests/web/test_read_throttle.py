import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from overread.web import read_throttle


@pytest.mark.parametrize(
    ("turn_s", "begun"), [(600, ["slow", "edit"]), (0, ["slow", "edit", "next"])]
)
def test_a_read_waits_one_turn_at_most_and_an_edit_never(turn_s, begun, monkeypatch):
    monkeypatch.setattr(read_throttle, "LONGEST_HOLD_S", turn_s)

    async def scenario():
        started, may_end = [], asyncio.Event()

        async def application(scope, *_):
            started.append(scope["path"].rpartition("/")[2])
            await may_end.wait()

        app = read_throttle.ReadThrottle(application)
        requests = [
            asyncio.create_task(app({"method": verb, "path": f"/api/v1/studies/1/{name}"}, 0, 0))
            for verb, name in [("GET", "slow"), ("GET", "next"), ("POST", "edit")]
        ]
        for _ in range(20):
            await asyncio.sleep(0)
        assert started == begun
        may_end.set()
        await asyncio.gather(*requests)
        assert len(started) == 3

    with ThreadPoolExecutor(1) as thread:  # a browser test may have left a loop running on this one
        thread.submit(asyncio.run, scenario()).result()
