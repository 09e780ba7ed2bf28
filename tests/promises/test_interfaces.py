"""Fails when something promised is taken away. After adding, `scripts/promise` records it."""

import copy
import json
from typing import Annotated

import pytest
import typer.main

from tests.promises.interfaces import (
    SNAPSHOTS,
    api_facts,
    broken_promises,
    command_facts,
    openapi,
    python_facts,
)

PROMISED_API = json.loads((SNAPSHOTS / "openapi.json").read_text())
SIGN = "/api/v1/studies/{study_id}/sign"


def test_the_api_keeps_its_promises():
    assert broken_promises(api_facts(PROMISED_API), api_facts(openapi())) == []


def test_the_commands_and_the_python_names_keep_theirs():
    promised = set((SNAPSHOTS / "commands.txt").read_text().splitlines())
    assert broken_promises(promised, command_facts() | python_facts()) == []


def add_field(schema, *, required):
    schema["properties"]["extra"] = {"type": "string"}
    schema["required"] += ["extra"] * required


def add_parameter(paths, *, required):
    parameter = {"name": "extra", "in": "query", "required": required, "schema": {}}
    paths[SIGN]["post"]["parameters"].append(parameter)


BREAKS = {
    "a route goes": lambda paths, _: paths.pop(SIGN),
    "an input goes": lambda _, models: models["Signing"]["properties"].pop("password"),
    "an output goes": lambda _, models: models["ReportInfo"]["properties"].pop("pdf_sha256"),
    "a choice goes": lambda _, models: models["Role"]["enum"].pop(),
    "an edit goes": lambda _, models: models["EditRequest"]["properties"]["edit"]["oneOf"].pop(),
    "a type changes": lambda _, m: m["Signing"]["properties"]["revision"].update(type="string"),
    "an input becomes required": lambda _, models: models["Insert"]["required"].append("label"),
    "a required input comes": lambda _, models: add_field(models["Signing"], required=True),
    "a required parameter comes": lambda paths, _: add_parameter(paths, required=True),
}
ADDITIONS = {
    "a route comes": lambda paths, _: paths.update({"/api/v1/extra": paths[SIGN]}),
    "an optional input comes": lambda _, models: add_field(models["Signing"], required=False),
    "an optional parameter comes": lambda paths, _: add_parameter(paths, required=False),
    "an output comes": lambda _, models: add_field(models["ReportInfo"], required=True),
    "a choice comes": lambda _, models: models["Role"]["enum"].append("nurse"),
    "an input becomes optional": lambda _, models: models["Signing"]["required"].clear(),
}


@pytest.mark.parametrize("change", BREAKS | ADDITIONS)
def test_the_check_tells_a_break_from_an_addition(change):
    changed = copy.deepcopy(PROMISED_API)
    (BREAKS | ADDITIONS)[change](changed["paths"], changed["components"]["schemas"])
    assert bool(broken_promises(api_facts(PROMISED_API), api_facts(changed))) == (change in BREAKS)


def test_the_check_does_so_for_flags_too():
    def before(port: int = 0): ...
    def with_more(port: int = 0, host: str = ""): ...
    def demanding(host: Annotated[str, typer.Option()], port: int = 0): ...

    def facts(function):
        app = typer.Typer(add_completion=False)
        app.command()(function)
        return command_facts(typer.main.get_command(app))

    assert broken_promises(facts(before), facts(with_more)) == []
    assert "gone: overread --host" in broken_promises(facts(with_more), facts(before))
    assert broken_promises(facts(before), facts(demanding)) == ["new: overread --host is required"]
