"""GE MUSE's XML export."""

import base64
import re
import zlib
from dataclasses import replace
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields
from overread.formats.contents import Contents
from overread.formats.short_recordings import contents_of
from overread.formats.units import microvolts_per
from overread.formats.xml.document import parse_xml, text_at


def read_muse(path: Path) -> Contents:
    root = parse_xml(path)
    strips = (w for w in root.findall("Waveform") if text_at(w, "WaveformType").lower() == "rhythm")
    strip = next(strips, None)
    if strip is None:
        raise UnreadableFile("It is a MUSE file with no rhythm strip.")
    stored, gains_uv, warnings = [], [], []
    for lead in strip.findall("LeadData"):
        name = text_at(lead, "LeadID")
        try:
            raw = base64.b64decode("".join(text_at(lead, "WaveFormData").split()), validate=True)
        except ValueError:
            raise UnreadableFile(f"The samples of lead {name[:20]} are damaged.") from None
        if fields.number(text_at(lead, "LeadDataCRC32")) not in (None, zlib.crc32(raw)):
            warnings.append("A checksum is wrong, so some samples may be damaged.")
        if len(raw) // 2 < (fields.number(text_at(lead, "LeadSampleCountTotal")) or 0):
            warnings.append("A lead is cut short; it is read up to the cut.")
        stored.append((name, np.frombuffer(raw, "<i2", len(raw) // 2).astype(np.float64)))
        per_count = fields.number(text_at(lead, "LeadAmplitudeUnitsPerBit"))
        if not per_count:
            raise UnreadableFile(f"Lead {name[:20]} has no LeadAmplitudeUnitsPerBit.")
        gains_uv.append((per_count, microvolts_per(text_at(lead, "LeadAmplitudeUnits"))))
    has_units = all(microvolts for _, microvolts in gains_uv)
    leads = [
        (name, counts * per_count * ((microvolts or 1) if has_units else 1))
        for (name, counts), (per_count, microvolts) in zip(stored, gains_uv, strict=True)
    ]
    base = fields.number(text_at(strip, "SampleBase")) or 0
    rate_hz = fields.number(f"{base:f}e{text_at(strip, 'SampleExponent') or 0}")
    spikes_ms = (fields.number(spike.text) for spike in root.findall("PacerSpikes/Spike/Time"))
    pacing_s = [spike_ms / 1000 for spike_ms in spikes_ms if spike_ms is not None]
    for offsets in strip.findall("PaceSpikes/IndexOffsets") if rate_hz else ():
        samples = map(fields.number, re.split(r"[\s,]+", offsets.text or ""))
        pacing_s += [sample / (rate_hz or 1) for sample in samples if sample is not None]
    return replace(
        contents_of("muse", leads, rate_hz, "uV" if has_units else ""),
        start_date=_date(text_at(root, "TestDemographics/AcquisitionDate")),
        start_time=fields.find_time(text_at(root, "TestDemographics/AcquisitionTime")),
        patient=_patient(root),
        pacing_s=pacing_s,
        warnings=warnings,
    )


def _date(text: str) -> date | None:
    found = re.fullmatch(r"(\d\d?)[-/](\d\d?)[-/](\d{4})", text)
    return fields.valid_date(found[3], found[1], found[2]) if found else fields.find_date(text)


def _patient(root: Element) -> FilePatient:
    def detail(name: str) -> str:
        return text_at(root, f"PatientDemographics/{name}")

    age = fields.number(detail("PatientAge"))
    per_year = {"MONTHS": 12, "WEEKS": 52, "DAYS": 365, "HOURS": 8766}.get(detail("AgeUnits"), 1)
    return FilePatient(
        identifier=detail("PatientID"),
        name=fields.full_name(detail("PatientFirstName"), detail("PatientLastName")),
        birth_date=_date(detail("DateofBirth")),
        age_years=None if age is None else fields.age_years(str(age / per_year)),
        sex=fields.sex(detail("Gender")),
    )
