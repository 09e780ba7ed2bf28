"""What scripts rely on, as one fact a line. A promise is broken when a line goes.

An input that must be given has a line that says so. Such a line may go but may not come, unless
what it belongs to is new too.
"""

from enum import EnumType
from pathlib import Path
from typing import get_args

import typer.main

import overread
from overread.cli.main import app
from overread.web.app import create_app

SNAPSHOTS = Path(__file__).parent / "snapshots"
REQUIRED = " is required"


def openapi():
    return create_app(None).openapi()


def broken_promises(old, new):
    """Of two sets of facts."""
    gone = [f"gone: {fact}" for fact in old - new if not fact.endswith(REQUIRED)]
    demanded = [
        f"new: {fact}"
        for fact in new - old
        if fact.endswith(REQUIRED) and fact.removesuffix(REQUIRED).rpartition(" ")[0] in old
    ]
    return sorted(gone + demanded)


def api_facts(document):
    facts, schemas = set(), document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            route = f"{verb.upper()} {path}"
            facts.add(route)
            for parameter in operation.get("parameters", []):
                at = f"{route} {parameter['in']}:{parameter['name']}"
                facts.update(_schema_facts(at, parameter["schema"], schemas, is_input=True))
                facts.update([at + REQUIRED] * parameter["required"])
            body = operation.get("requestBody", {})
            facts.update([f"{route} body{REQUIRED}"] * body.get("required", False))
            for media, content in body.get("content", {}).items():
                at = f"{route} body:{media}"
                facts.update(_schema_facts(at, content["schema"], schemas, is_input=True))
            for status, response in operation["responses"].items():
                facts.add(f"{route} {status}")
                for media, content in response.get("content", {}).items():
                    at, schema = f"{route} {status}:{media}", content.get("schema", {})
                    facts.update(_schema_facts(at, schema, schemas, is_input=False))
    return facts


def _schema_facts(at, schema, schemas, *, is_input):
    """References are followed, so that the names of models are free to change."""

    def within(place, part):
        return _schema_facts(place, part, schemas, is_input=is_input)

    def resolved(part):
        return schemas[part["$ref"].rpartition("/")[2]] if "$ref" in part else part

    schema = resolved(schema)
    yield at
    for choice in map(resolved, schema.get("anyOf", []) + schema.get("oneOf", [])):
        tag = choice.get("properties", {}).get("kind", {}).get("const")
        if is_input or choice.get("type") != "null":  # an answer may stop being null
            yield from within(f"{at} kind={tag}" if tag else at, choice)
    if "type" in schema:
        yield f"{at} type={schema['type']}"
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{at} value={value}"
    for name, part in schema.get("properties", {}).items():
        yield from within(f"{at} {name}", part)
        if is_input and name in schema.get("required", []):
            yield f"{at} {name}{REQUIRED}"
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from within(f"{at} *", schema[key])


def command_facts(command=None, at="overread"):
    command = command or typer.main.get_command(app)
    facts = {at}
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            names = [f"argument{arguments.index(parameter) + 1}"]
        else:
            names = parameter.opts + parameter.secondary_opts
        for place in (f"{at} {name}" for name in names):
            traits = [f"value={choice}" for choice in _choices(parameter)]
            traits += ["repeats"] * (parameter.multiple or parameter.nargs == -1)
            traits += ["is a switch" if getattr(parameter, "is_flag", False) else "takes a value"]
            facts |= {place, *(f"{place} {trait}" for trait in traits)}
            facts.update([place + REQUIRED] * parameter.required)
    for name, subcommand in getattr(command, "commands", {}).items():
        facts |= command_facts(subcommand, f"{at} {name}")
    return facts


def _choices(parameter):
    annotation = parameter.type_descriptor.annotation
    for one in (annotation, *get_args(annotation)):
        if isinstance(one, EnumType):
            yield from (member.value for member in one)
        elif isinstance(one, str):  # of a Literal
            yield one


def python_facts():
    return {f"import overread.{name}" for name in overread.__all__}
