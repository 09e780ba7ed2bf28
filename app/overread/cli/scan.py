"""`overread scan`: files in, annotations and a summary out, with no server."""

import json
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from overread.cli.file_options import LeadsOption, RateOption, UnitOption, open_recording
from overread.cli.progress import progress_bar
from overread.core.errors import OverreadError

if TYPE_CHECKING:
    from overread.core.recording import Recording


def scan(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="ECG files. A WFDB record is named by its .hea."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write <stem>.ovr and <stem>.json.")
    ],
    method: Annotated[
        str, typer.Option(metavar="M", help="Ours, or a published one such as artis.")
    ] = "overread",
    leads: LeadsOption = None,
    fs: RateOption = None,
    unit: UnitOption = None,
    beats_from: Annotated[
        str | None,
        typer.Option(metavar="EXT", help="Take beat positions from this annotation file, as atr."),
    ] = None,
    models: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="A folder of models that training wrote, in place of ours."
        ),
    ] = None,
    html: Annotated[
        bool, typer.Option("--html", help="Also write <stem>.html, a page of strips.")
    ] = False,
) -> None:
    """Scan recordings, writing WFDB annotations (.ovr) and a summary (.json) for each.

    A bad file is reported and the rest go on; the exit status is then 1.
    """
    from overread.analysis import load_models
    from overread.analysis.methods import METHODS

    if method not in METHODS:
        raise OverreadError(f"There is no method {method!r}; choose from {', '.join(METHODS)}.")
    if models is not None:
        load_models(models, method)  # a bad bundle is one error, and not one for each file
    _refuse_shared_stems(files)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OverreadError(f"The folder {out} cannot be made: {error.strerror}.") from None
    failures = 0
    for file in files:
        try:
            recording = open_recording(file, fs, unit, leads)
            summary = _scan_one(file, recording, out, method, beats_from, models, html=html)
        except OverreadError as error:
            failures += 1
            message = str(error).removeprefix(f"{file.name}: ")
            typer.echo(f"{file.name}: {message}", err=True)
            continue
        for warning in summary["warnings"]:
            typer.echo(f"{file.name}: warning: {warning}", err=True)
        typer.echo(f"{file.name}: {_in_brief(summary)}")
    if failures:
        raise typer.Exit(1)


def _refuse_shared_stems(files: Sequence[Path]) -> None:
    """Raise if two files would have the same output name.

    Case is ignored, as it is by the disks of macOS and Windows.
    """
    seen: dict[str, Path] = {}
    for file in files:
        stem = unicodedata.normalize("NFC", file.stem).casefold()
        if stem in seen:
            raise OverreadError(
                f"{seen[stem]} and {file} have the same stem, so both would be written to "
                f"{file.stem}.ovr. Name a WFDB record by its .hea alone; scan others separately."
            )
        seen[stem] = file


def _scan_one(
    file: Path,
    recording: "Recording",
    out: Path,
    method: str,
    beats_from: str | None,
    models: Path | None,
    *,
    html: bool,
) -> dict[str, Any]:
    from overread import analysis
    from overread.formats.annotations import annotation_bytes
    from overread.formats.existing_labels import labels_from
    from overread.plotting.scans import scan_page
    from overread.review.findings.derivation import derive
    from overread.review.findings.scan_summary import scan_summary
    from overread.review.labels import Labels

    given = labels_from(file, recording, beats_from).beats.samples if beats_from else None
    with progress_bar(file.name) as progress:
        result = analysis.scan(
            recording, method=method, beat_samples=given, progress=progress, models=models
        )
    result = replace(result, warnings=tuple(dict.fromkeys(recording.warnings + result.warnings)))
    findings = derive(Labels.of_scan(result))
    summary = scan_summary(result, findings)
    rhythms = [(e.kind.value, e.start_sample, e.stop_sample) for e in findings.episodes()]
    annotations = annotation_bytes(findings.beats, result.spans, result.sampling_rate_hz, rhythms)
    contents = {".ovr": annotations, ".json": json.dumps(summary, indent=2).encode()}
    if html:
        contents[".html"] = scan_page(file.name, recording, result, findings).encode(
            errors="replace"
        )
    for suffix, content in contents.items():
        target = out / (file.stem + suffix)
        try:
            target.write_bytes(content)
        except OSError as error:
            raise OverreadError(f"{target} cannot be written: {error.strerror}.") from None
    return summary


def _in_brief(summary: dict[str, Any]) -> str:
    if not summary["analysable_seconds"]:
        return "nothing in it is analysable"
    counts = ", ".join(f"{count:,} {symbol}" for symbol, count in summary["beats"].items())
    return f"{summary['rhythm']}; beats: {counts}; episodes: {len(summary['episodes']):,}"
