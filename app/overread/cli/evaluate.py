"""`overread evaluate`: score a method, or ready-made annotation files."""

import json
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from overread.cli.file_options import LeadsOption, split_names
from overread.cli.progress import progress_bar
from overread.core.errors import OverreadError

if TYPE_CHECKING:
    from overread.evaluation.folder import Options, Outcome, Record
    from overread.evaluation.tables import TextTable

STRIPS_PER_KIND = 4


def evaluate(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="WFDB records, with .atr files or a labels.csv.")
    ],
    more_records: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="NAME")] = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help="The method to run; overread if not given.")
    ] = None,
    annotations: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Score the .ovr files here instead.")
    ] = None,
    records: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME...", help="Only these, separated by spaces or commas."),
    ] = None,
    leads: LeadsOption = None,
    beats_from: Annotated[
        str | None,
        typer.Option(metavar="EXT", help="Take beat positions from this annotation file, as atr."),
    ] = None,
    whole_records: Annotated[
        bool, typer.Option("--whole-records", help="Score the first five minutes too.")
    ] = False,
    mix: Annotated[
        str | None,
        typer.Option(metavar="sinus=900,...", help="Weight the rhythm figures to these counts."),
    ] = None,
    without: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="Compare farrell with itself less these: spectrum, lead-selection, t-alignment.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page of the disagreements.")
    ] = None,
    strips: Annotated[
        int, typer.Option(min=1, help="Strips on that page for each kind of error in a record.")
    ] = STRIPS_PER_KIND,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Records at a time; one a core if not given.")
    ] = None,
) -> None:
    """Score a method, or ready-made annotation files, against reference annotations.

    A record that cannot be scored is reported and the rest go on; the exit status is then 1.
    """
    from overread.analysis.methods import DEFAULT_METHOD, METHODS
    from overread.evaluation.folder import Options, find_records
    from overread.evaluation.page import disagreement_page
    from overread.evaluation.results import compare_rhythms, summarise
    from overread.evaluation.tables import result_tables

    if more_records and not records:
        raise OverreadError(f"Give one folder; to choose records, use --records {more_records[0]}.")
    if annotations and (method or leads or beats_from):
        raise OverreadError("--annotations cannot go with --method, --leads or --beats-from.")
    if annotations and not annotations.is_dir():
        raise OverreadError(f"{annotations} is not a folder.")
    if method and method not in METHODS:
        raise OverreadError(f"There is no method {method!r}; choose from {', '.join(METHODS)}.")
    if html and (html.is_dir() or not html.parent.is_dir()):
        raise OverreadError(f"{html} must name a file in a folder that exists.")
    weights = _parse_mix(mix) if mix else None
    switched_off = _parse_without(without, method) if without else ()
    chosen = find_records(folder, split_names(*(records or ()), *(more_records or ())))
    options = Options(
        method=method or DEFAULT_METHOD,
        annotations=annotations,
        leads=split_names(leads) if leads else None,
        beats_from=beats_from and beats_from.lstrip("."),
        whole_records=whole_records,
        strips_per_kind=strips if html else 0,
    )

    outcomes = _score(chosen, options, jobs)
    scores = {outcome.name: outcome.score for outcome in outcomes if outcome.score}
    results = {
        "method": None if annotations else options.method,
        "leads": options.leads,
        "beats_from": options.beats_from,
        "whole_records": whole_records,
        **summarise(scores, weights),
        "failed": {outcome.name: outcome.error for outcome in outcomes if outcome.error},
    }
    if switched_off:
        earlier = _score(chosen, replace(options, without=switched_off, strips_per_kind=0), jobs)
        comparison = compare_rhythms(scores, {o.name: o.score for o in earlier if o.score}, weights)
        results["without"] = {"enhancements": switched_off, **comparison}
    title = f"{annotations or options.method} against {folder.resolve().name}"
    if as_json:
        typer.echo(json.dumps(results, indent=2))
    else:
        _print_tables(title, result_tables(results))
    if html:
        page = disagreement_page(title, results, {o.name: o.disagreements for o in outcomes})
        try:
            html.write_text(page, encoding="utf-8")
        except OSError as error:
            raise OverreadError(f"{html} cannot be written: {error.strerror}.") from None
    failures = [outcome for outcome in outcomes if outcome.error]
    for outcome in failures:
        typer.echo(f"{outcome.name} was not scored: {outcome.error}", err=True)
    if failures:
        raise typer.Exit(1)


def _score(records: Sequence["Record"], options: "Options", jobs: int | None) -> list["Outcome"]:
    from overread.evaluation.folder import score_records

    outcomes = []
    with progress_bar("Scoring") as progress:
        for outcome in score_records(records, options, jobs or os.cpu_count() or 1):
            outcomes.append(outcome)
            progress(len(outcomes) / len(records))
    return outcomes


def _parse_without(text: str, method: str | None) -> tuple[str, ...]:
    from overread.analysis.published.farrell import Enhancement

    names = split_names(text)
    if method != "farrell" or not set(names) <= set(Enhancement):
        raise OverreadError(
            f"--without needs --method farrell, and some of {', '.join(Enhancement)}."
        )
    return names


def _parse_mix(text: str) -> dict[str, float]:
    from overread.evaluation.rhythm import CHALLENGE_CLASSES, RHYTHM_CLASSES

    try:
        mix = {
            name: float(count) for name, count in (part.split("=") for part in split_names(text))
        }
    except ValueError:
        mix = {}
    if not mix or not all(0 < count < math.inf for count in mix.values()):
        raise OverreadError(f"--mix needs positive counts, as sinus=900,flutter=10; not {text!r}.")
    known = (*RHYTHM_CLASSES, *CHALLENGE_CLASSES)
    if unknown := [name for name in mix if name not in known]:
        raise OverreadError(f"--mix has no class {unknown[0]!r}; choose from {', '.join(known)}.")
    return mix


def _print_tables(title: str, tables: Iterable["TextTable"]) -> None:
    typer.echo(title)
    for table in tables:
        rows = [table.headings, *table.rows]
        first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
        typer.secho(f"\n{table.title}", bold=True)
        for name, *cells in rows:
            typer.echo("  ".join([name.ljust(first), *map(str.rjust, cells, others)]))
