"""`overread simulate`: write a simulated recording with its truth."""

from pathlib import Path
from typing import Annotated

import typer

from overread.cli.progress import progress_bar
from overread.core.errors import OverreadError


def simulate(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where to write NAME.hea, NAME.dat and NAME.atr.")
    ],
    scenario: Annotated[
        str,
        typer.Option(
            metavar="S",
            help="demo, holter, healthy, exercise, atrial, ventricular, blocks or paced.",
        ),
    ] = "demo",
    hours: Annotated[
        float | None, typer.Option(metavar="H", help="Its length; each scenario has a default.")
    ] = None,
    leads: Annotated[
        str, typer.Option(metavar="I,II", help="Any of the twelve standard leads.")
    ] = "II,V1,V5",
    fs: Annotated[float, typer.Option(metavar="HZ", help="The sampling rate.")] = 250,
    seed: Annotated[int, typer.Option(min=0, help="Another seed is another patient.")] = 0,
    name: Annotated[
        str | None, typer.Option(help="The record's name; the scenario's by default.")
    ] = None,
) -> None:
    """Write a simulated ECG as a WFDB record, with its true beats and rhythms in an .atr file."""
    from overread import simulate as simulator
    from overread.formats import limits, write_wfdb
    from overread.formats.annotations import annotation_bytes

    if not limits.MIN_RATE_HZ <= fs <= limits.MAX_RATE_HZ:
        raise OverreadError(f"--fs must be from {limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,}.")
    if hours is not None and not 1 / 3600 <= hours <= 24 * limits.MAX_DAYS:
        raise OverreadError(f"--hours must be from one second to {limits.MAX_DAYS} days.")
    lead_names = [lead.strip() for lead in leads.split(",")]
    try:
        with progress_bar("Simulating") as progress:
            made = simulator.scenario(
                scenario, hours=hours, leads=lead_names, sampling_rate_hz=fs, seed=seed
            )
            header = write_wfdb(made.recording, out, name or scenario, progress)
        truth = annotation_bytes(made.beats, made.spans, fs, made.rhythms)
        header.with_suffix(".atr").write_bytes(truth)
    except OSError as error:
        raise OverreadError(f"{out} cannot be written: {error.strerror}.") from None
    typer.echo(header)
