"""Every request is bounded, and a refusal is small, cheap and in people's words."""

import json
import re
import tracemalloc
from pathlib import Path

import pytest

from harness.labs import on_sqlite
from overread.review.thresholds import THRESHOLD_LABELS, Thresholds
from overread.web.app import whole_schema
from overread.web.body_limits import MOST_TOKENS

JSON = {"Content-Type": "application/json"}
EDITS = "/api/v1/studies/1/edits"


def bounds(schema, schemas, at):
    """Yield the place and the stated bound, or None, of every list and mapping."""
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    parts = {f"{at}.{name}": part for name, part in schema.get("properties", {}).items()}
    if schema.get("type") == "array":
        yield at, schema.get("maxItems")
    elif schema.get("type") == "object" and schema.get("additionalProperties") is not False:
        yield at, schema.get("maxProperties")
    inner = [schema.get("items"), schema.get("additionalProperties")]
    inner += [part for key in ("anyOf", "oneOf", "prefixItems") for part in schema.get(key, [])]
    for place, part in [*parts.items(), *((at, one) for one in inner if isinstance(one, dict))]:
        yield from bounds(part, schemas, place)


def test_every_list_and_mapping_in_every_request_states_a_bound_that_can_be_reached():
    document, found = whole_schema(), []
    for path, operations in document["paths"].items():
        for operation in operations.values():
            content = operation.get("requestBody", {}).get("content", {})
            inputs = {one["name"]: one["schema"] for one in operation.get("parameters", [])}
            inputs["body"] = content.get("application/json", {}).get("schema", {})
            inputs |= content.get("multipart/form-data", {}).get("schema", {}).get("properties", {})
            for name, schema in inputs.items():
                found += bounds(schema, document["components"]["schemas"], f"{path} {name}")
    assert ("/internal/setup body.roles", 100) in found
    assert [place for place, bound in found if bound is None] == []
    large = {re.split(r"[ .]", place)[-1] for place, bound in found if 2 * bound > MOST_TOKENS}
    assert large == {"samples", "templates", "files"}


def test_a_list_without_a_bound_is_found_however_deep():
    schemas = {"Inner": {"properties": {"ids": {"anyOf": [{"type": "array"}, {"type": "null"}]}}}}
    outer = {"type": "array", "maxItems": 3, "items": {"$ref": "#/Inner"}}
    assert list(bounds(outer, schemas, "body")) == [("body", 3), ("body.ids", None)]


def edit_with(beats):
    return f'{{"base_revision": 1, "edit": {{"kind": "delete", "beats": {beats}}}}}'


def many(item, count):
    return ",".join([item] * count)


HEAVY = {
    "2 MB of roles": (None, "/internal/setup", lambda: f'{{"roles":[{many("0", 10**6)}]}}', 413),
    "40 kB of roles": (None, "/internal/setup", lambda: f'{{"roles":[{many("0", 19_000)}]}}', 422),
    "unknown keys": (
        "admin",
        "/api/v1/users",
        lambda: json.dumps(dict.fromkeys(range(50_000), 0)),
        413,
    ),
    "nesting": (None, "/internal/session", lambda: "[" * 60_000, 413),
    "empty lists": ("tech", EDITS, lambda: f"[{many('[]', 10**6)}]", 413),
    "bad samples": ("tech", EDITS, lambda: edit_with(f'{{"samples":[{many("-1", 10**6)}]}}'), 422),
    "too many": ("tech", EDITS, lambda: edit_with(f'{{"samples":[{many("0", 3 * 10**6)}]}}'), 413),
    "no account": (None, EDITS, lambda: edit_with(f'{{"samples":[{many("0.5", 10**6)}]}}'), 401),
    "UTF-16": ("tech", EDITS, lambda: f'["\u2200",{many("[]", 10**6)}]'.encode("utf-16"), 413),
}


@on_sqlite
@pytest.mark.parametrize("name", HEAVY)
def test_a_heavy_request_is_refused_in_little_memory(client_for, name):
    user, path, make, status = HEAVY[name]
    client, content = client_for(user), make()
    client.post(path, json={})  # whatever is built on first use
    tracemalloc.start()
    try:
        refused = client.post(path, content=content, headers=JSON)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert refused.status_code == status, refused.text
    assert peak_bytes < 40e6
    assert len(refused.content) < 1000


@on_sqlite
def test_a_long_query_is_refused(client_for):
    listed = client_for("tech").get("/api/v1/studies", params={"state": ["signed"] * 101})
    assert listed.json()["detail"] == "`state` can have 100 items at most."
    assert client_for("tech").get("/api/v1/studies?" + "a=1&" * 5000).status_code == 413


@on_sqlite
def test_a_selection_of_a_million_samples_and_text_full_of_brackets_still_work(study_as):
    tech = study_as("tech")
    samples = tech.get("/beats")["samples"][:10]
    tech.edit("relabel", beats={"samples": samples * 100_000}, label="Q")
    assert tech.get("/summary")["beats"]["Q"] == 10
    text = '[{,"\\' * 2000
    details = {"indication": text, "patient": {"medication": text}}
    tech.edit("set_details", details=details, was=details | {"indication": text[1:]})
    assert tech.get()["notes"]["details"]["indication"] == text


@on_sqlite
def test_a_refusal_names_the_field_as_its_form_does_and_gives_programs_its_place(study_as):
    tech = study_as("tech")
    assert tech.try_edit("set_thresholds", thresholds={"critical_pause_s": 0}).json() == {
        "code": "invalid_request",
        "detail": "“Pause from, s” under Call now must be at least 0.5.",
        "question": None,
        "fields": ["body.edit.set_thresholds.thresholds.critical_pause_s"],
    }

    def detail(kind, **fields):
        return tech.try_edit(kind, **fields).json()["detail"]

    assert detail("set_details", details={"time_zone": "Rome", "patient": {"name": "x" * 201}}) == (
        "“Name” can have 200 characters at most. "
        "“Time zone”: that is no time zone; give one like Europe/Rome or +02:00."
    )
    call = {"outcome": "reached", "findings": ["pause"], "to_whom": " "}
    assert detail("record_call", call=call) == "A call needs “To whom”."
    assert detail("write_statement", key="k", text=" ") == "“Statement” cannot be empty."
    assert detail("insert", colour=1) == (
        "`sample` is missing. `colour` is not a field of this request."
    )
    broken = tech.client.post(EDITS, content="{", headers=JSON)
    assert broken.json()["detail"] == "The request is not valid JSON."


def test_each_threshold_is_named_as_on_its_form():
    form = (Path(__file__).parents[2] / "frontend/src/study/ThresholdFields.tsx").read_text()
    groups = {"DEFINITION": "", "CALL_NOW": " under Call now", "READ_TODAY": " under Read today"}
    shown = re.findall(r'(\w+): \[(\w+), "(.+)"\]', form)
    assert {name: f"“{label}”{groups[group]}" for name, group, label in shown} == THRESHOLD_LABELS
    assert set(THRESHOLD_LABELS) == set(Thresholds.model_fields)
