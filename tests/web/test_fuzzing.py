"""Schemathesis over every route, on a stocked lab: whatever is sent, the server does not fail.

For a longer run, on both databases and with requests that break the schema too:
OVERREAD_FUZZ_EXAMPLES=15 OVERREAD_FUZZ_SEED=1 scripts/test -s tests/web/test_fuzzing.py
"""

import os
import random
import socket
import traceback
from collections import Counter

import pytest
import requests
import schemathesis
from hypothesis import Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from harness.labs import PASSWORD, quick_hashing, signed_in
from overread.web.app import whole_schema
from overread.web.policy import Policy
from tests.stocked_lab import RATE_HZ, bearer, stock

IS_LONG = "OVERREAD_FUZZ_EXAMPLES" in os.environ
EXAMPLES = int(os.environ.get("OVERREAD_FUZZ_EXAMPLES", 3))
SEED = int(os.environ.get("OVERREAD_FUZZ_SEED", 0))
# Requests that break the schema are slow to make, and FastAPI refuses them before our code runs.
MODES = list(GenerationMode) if IS_LONG else [GenerationMode.POSITIVE]
# PostgreSQL is the fussier about text and numbers.
DATABASES = ["sqlite", "postgresql"] if IS_LONG else ["postgresql"]
EDITS = "POST /api/v1/studies/{study_id}/edits"  # many routes in one
SLOW_AND_WITHOUT_INPUT = "/internal/demo"
# These take studies or tokens out of use, so they go last.
ENDINGS = ("/hand-over", "/return", "/amend", "/sign", "/close", "/archive", "/token", "/end")
# Rare in a few random examples, and hard on databases and arithmetic.
EXTREMES = {
    int: [0, -1, 2**31 - 1, 2**31, 2**53 - 1, 2**64],
    float: [0.0, -1.0, 1e-300, 1e300],
    str: ["", "\0", "%", "²", "x" * 200, "0001-01-01", "9999-12-31", "0001-01-01T00:00:00+23:00"],
}


class Fuzzer:
    """Most cases get real names, revisions and positions, to reach past the first refusal."""

    def __init__(self, client_for, stocked):
        self.client, self.stocked = client_for(), stocked
        self.chance = random.Random(SEED)
        self.faults, self.statuses = {}, Counter()

    def run(self, operation, mode):
        examples = EXAMPLES * (10 if operation.label == EDITS else 1)

        @seed(SEED)
        @settings(max_examples=examples, phases=[Phase.generate])
        @given(operation.as_strategy(mode))
        def send_cases(case):
            self.send(case)

        try:
            send_cases()
        except Unsatisfiable:
            assert mode == GenerationMode.NEGATIVE  # it takes nothing that could be wrong

    def send(self, case):
        if not self.client.get("/api/v1/me").is_success:
            signed_in(self.client, "all")
        if self.chance.random() < 0.85:
            self.make_plausible(case)
        if self.chance.random() < 0.3:
            case.body, case.query = self.with_extremes(case.body), self.with_extremes(case.query)
        parts = case.as_transport_kwargs(base_url="http://testserver") | {"cookies": None}
        request = requests.Request(**parts).prepare()
        headers = {k: v for k, v in request.headers.items() if k.lower() == "content-type"}
        if case.path.startswith("/api/v1/live/recorder"):
            headers |= bearer(self.stocked.recorder_token)
        elif case.path.startswith("/internal/patient"):
            headers |= bearer(self.stocked.patient_token)
        route, sent = case.operation.label, f"{request.url[:300]} {request.body!r:.600}"
        try:
            answer = self.client.request(
                request.method, request.url, content=request.body, headers=headers
            )
        except Exception as error:
            self.faults[route] = f"{sent}\n{''.join(traceback.format_exception(error)[-4:])}"
            return
        self.statuses[answer.status_code] += 1
        if answer.status_code >= 500 and answer.json().get("code") != "unreachable":
            self.faults[route] = f"{sent}\n{answer.text}"

    def make_plausible(self, case):
        choose, ids = self.chance.choice, self.stocked.ids
        study_id = choose([*ids.values(), *[ids["live" if "live" in case.path else "to_edit"]] * 5])
        real = {"study_id": study_id, "number": choose([1, 2, 9]), "event_id": choose([1, 2, 3])}
        if "{upload_id}" in case.path:
            real["upload_id"] = self.client.post("/api/v1/uploads").json()["id"]
        if "/users/" in case.path:
            real["name"] = "tech2"
        given = case.path_parameters or {}
        case.path_parameters = {name: real.get(name, value) for name, value in given.items()}
        if isinstance(case.body, dict):
            revision = self.client.get(f"/api/v1/studies/{study_id}").json().get("revision", 0)
            real = {"revision": revision, "base_revision": revision, "password": PASSWORD}
            case.body = {name: real.get(name, value) for name, value in case.body.items()}
        if self.chance.random() < 0.7:
            case.body, case.query = (
                self.within_recording(case.body),
                self.within_recording(case.query),
            )

    def with_extremes(self, value):
        if isinstance(value, dict):
            return {key: self.with_extremes(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(self.with_extremes, value))
        if type(value) not in EXTREMES or self.chance.random() < 0.6:
            return value
        return self.chance.choice(EXTREMES[type(value)])

    def within_recording(self, value, name=""):
        if isinstance(value, dict):
            return {key: self.within_recording(item, key) for key, item in value.items()}
        if isinstance(value, list):
            return [self.within_recording(item, name) for item in value]
        if type(value) is int and "sample" in name:
            return self.chance.randrange(25 * RATE_HZ) + 20 * RATE_HZ * (name == "stop_sample")
        return value % 2 if type(value) is int and name in ("lead", "template") else value


@pytest.mark.parametrize("lab_template", DATABASES, indirect=True)
def test_no_request_makes_the_server_fail(lab, shared_app, client_for, monkeypatch):
    shared_app.state.policy = Policy(requests_per_minute=10**9)
    fuzzer = Fuzzer(client_for, stock(lab, client_for, "Simulated"))
    schema = schemathesis.openapi.from_dict(whole_schema()).exclude(path=SLOW_AND_WITHOUT_INPUT)
    operations = [result.ok() for result in schema.get_all_operations()]
    operations.sort(key=lambda one: (one.method == "delete", one.path.endswith(ENDINGS)))
    if IS_LONG:  # what a request has stored could break a reading
        place = next(n for n, one in enumerate(operations) if one.path.endswith(ENDINGS))
        operations[place:place] = [one for one in operations if one.method == "get"]
    with quick_hashing(), socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))  # in place of PhysioNet
        monkeypatch.setenv("OVERREAD_PHYSIONET_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        account = {"name": "all", "password": PASSWORD, "roles": ["physician", "admin"]}
        client_for("admin").post("/api/v1/users", json=account)
        for operation in operations:
            for mode in MODES:
                fuzzer.run(operation, mode)
    print(f"Answers by status: {sorted(fuzzer.statuses.items())}")
    assert not fuzzer.faults, "\n\n".join(f"{route}: {how}" for route, how in fuzzer.faults.items())
    assert fuzzer.statuses[200] > fuzzer.statuses.total() / 5  # it did reach past the refusals
