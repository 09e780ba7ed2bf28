"""HL7's annotated ECG, as sent to regulators."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields
from overread.formats.contents import Contents
from overread.formats.leads import standard_name
from overread.formats.short_recordings import contents_of, placed_contents
from overread.formats.units import microvolts_per
from overread.formats.xml.document import attribute_at, parse_xml, text_at

_LEAD_PREFIX = "MDC_ECG_LEAD_"
_SECONDS = {"s": 1.0, "": 1.0, "ms": 1e-3, "us": 1e-6}


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class _Strip:
    """One sequence set: leads that were recorded together."""

    start_date: date | None
    start_time: time | None
    delay_s: float  # after that start
    rate_hz: float | None
    leads_uv: dict[str, NDArray[np.float32]]


def read_aecg(path: Path) -> Contents:
    root = parse_xml(path)
    strips = [strip for strip in _strips(root) if strip.leads_uv]
    if not strips:
        raise UnreadableFile("It is an aECG file with no rhythm strip.")
    if len(strips) > 1:
        contents = _placed_in_time(strips)
    else:
        contents = replace(
            contents_of("aecg", list(strips[0].leads_uv.items()), strips[0].rate_hz, "uV"),
            start_date=strips[0].start_date,
            start_time=strips[0].start_time,
        )
    return replace(contents, patient=_patient(root))


def _strips(root: Element) -> Iterator[_Strip]:
    """Yield the rhythm strips, by exact path: the representative beat is a series too."""
    for series in root.findall("component/series"):
        if attribute_at(series, "code", "code") == "REPRESENTATIVE_BEAT":
            continue
        for sequence_set in series.findall("component/sequenceSet"):
            stated = [_effective_time(series), _effective_time(root)]
            delay_s, step_s, leads_uv = 0.0, None, {}
            for sequence in sequence_set.findall("component/sequence"):
                code = attribute_at(sequence, "code", "code")
                if code.startswith(_LEAD_PREFIX):
                    name = standard_name(code.removeprefix(_LEAD_PREFIX))
                    leads_uv[name] = _microvolts(sequence, name)
                elif code in ("TIME_ABSOLUTE", "TIME_RELATIVE"):
                    step_s = _seconds(sequence, "value/increment")
                    if code == "TIME_ABSOLUTE":
                        stated.insert(0, attribute_at(sequence, "value/head", "value"))
                    else:
                        delay_s = _seconds(sequence, "value/head") or 0.0
            moments = [fields.compact_moment(text) for text in stated]
            start_date, start_time = next((m for m in moments if m[0]), (None, None))
            yield _Strip(
                start_date=start_date,
                start_time=start_time,
                delay_s=delay_s,
                rate_hz=round(1 / step_s, 9) if step_s else None,
                leads_uv=leads_uv,
            )


def _effective_time(element: Element) -> str:
    paths = ("effectiveTime/low", "effectiveTime/center", "effectiveTime")
    return next(filter(None, (attribute_at(element, path, "value") for path in paths)), "")


def _seconds(sequence: Element, path: str) -> float | None:
    amount = fields.number(attribute_at(sequence, path, "value"))
    unit_s = _SECONDS.get(attribute_at(sequence, path, "unit"))
    return amount * unit_s if amount is not None and unit_s else None


def _microvolts(sequence: Element, lead: str) -> NDArray[np.float32]:
    def quantity_uv(name: str) -> float:
        amount = fields.number(attribute_at(sequence, f"value/{name}", "value"))
        unit_uv = microvolts_per(attribute_at(sequence, f"value/{name}", "unit"))
        if name == "origin" and not amount:
            return 0.0
        if not amount or unit_uv is None:
            raise UnreadableFile(f"The {name} of lead {lead} is not a voltage.")
        return amount * unit_uv

    try:
        digits = np.fromstring(text_at(sequence, "value/digits"), dtype=np.float32, sep=" ")
    except ValueError:
        raise UnreadableFile(f"The digits of lead {lead} are not all numbers.") from None
    return digits * quantity_uv("scale") + quantity_uv("origin")


def _placed_in_time(strips: list[_Strip]) -> Contents:
    rate_hz = strips[0].rate_hz
    if not rate_hz or any(strip.rate_hz != rate_hz for strip in strips):
        raise UnreadableFile("Its strips differ in sampling rate, or do not give one.")

    def clock_s(strip: _Strip) -> float:
        moment = datetime.combine(strip.start_date or date.min, strip.start_time or time())
        offset = moment.utcoffset()
        local_s = (moment.replace(tzinfo=None) - datetime(2000, 1, 1)).total_seconds()
        return local_s + strip.delay_s - (offset.total_seconds() if offset else 0)

    strips = sorted(strips, key=clock_s)
    placed = [(clock_s(strip), list(strip.leads_uv.items())) for strip in strips]
    return replace(
        placed_contents("aecg", placed, rate_hz, "uV"),
        start_date=strips[0].start_date,
        start_time=strips[0].start_time,
    )


def _patient(root: Element) -> FilePatient:
    person = ".//trialSubject/subjectDemographicPerson"
    name = root.find(f"{person}/name")
    return FilePatient(
        identifier=attribute_at(root, ".//trialSubject/id", "extension"),
        name="" if name is None else fields.full_name(*name.itertext()),
        birth_date=fields.compact_moment(attribute_at(root, f"{person}/birthTime", "value"))[0],
        sex=fields.sex(attribute_at(root, f"{person}/administrativeGenderCode", "code")),
    )
