"""DICOM waveform objects, through pydicom."""

import io
import logging
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields, limits
from overread.formats.contents import Contents
from overread.formats.failures import damaged
from overread.formats.leads import is_ecg
from overread.formats.short_recordings import Lead, contents_of, read_whole
from overread.formats.units import microvolts_per

SIGNATURE_OFFSET, SIGNATURE = 128, b"DICM"
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_PACING = re.compile(r"pac\w+ .*(spike|pulse|artifact|artefact)", re.IGNORECASE)


def read_dicom(path: Path) -> Contents:
    import pydicom

    content = read_whole(path)
    # Its warnings, about malformed identifiers, would put patients' details in the log.
    logging.getLogger("pydicom").propagate = False
    with damaged("a DICOM file"), warnings.catch_warnings(action="ignore"):
        if pydicom.uid.DeflatedExplicitVRLittleEndian.encode() in content[:4096]:
            raise UnreadableFile("It is deflated DICOM, which is not read. Export it uncompressed.")
        dataset = pydicom.dcmread(io.BytesIO(content))
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise UnreadableFile("It is a DICOM file with no waveform: a picture or a report.")
        # The rhythm strip is original, and is larger than any median beat.
        group = max(
            groups, key=lambda g: (g.get("WaveformOriginality") == "ORIGINAL", len(g.WaveformData))
        )
        rate_hz = fields.number(str(group.get("SamplingFrequency")))
        leads, unit, cut = _leads(group, is_little_endian=dataset.original_encoding[1] is not False)
        started = dataset.get("AcquisitionDateTime") or "".join(
            str(dataset.get(key) or "") for key in ("ContentDate", "ContentTime")
        )
        start_date, start_time = fields.compact_moment(
            f"{started}{dataset.get('TimezoneOffsetFromUTC') or ''}"
        )
        return replace(
            contents_of("dicom", leads, rate_hz, unit),
            start_date=start_date,
            start_time=start_time,
            patient=_patient(dataset),
            pacing_s=_pacing_s(dataset, rate_hz) if rate_hz else (),
            warnings=["The file is cut short; it is read up to the cut."] * cut,
            only_ecg=dataset.get("Modality") == "ECG" and all(is_ecg(name) for name, _ in leads),
            mostly_ecg=dataset.get("Modality") == "ECG",
        )


def _leads(group: Any, *, is_little_endian: bool) -> tuple[list[Lead], str, bool]:
    """Those in volts, or all if none is; their unit; and whether samples are missing."""
    definitions = list(group.ChannelDefinitionSequence)
    limits.require_at_most(len(definitions), limits.MAX_CHANNELS, "channels")
    if len(definitions) != group.NumberOfWaveformChannels:
        raise UnreadableFile("It is a DICOM file, but does not describe all its channels.")
    if (interpretation := group.WaveformSampleInterpretation) not in _SAMPLE_TYPES:
        raise UnreadableFile("Its DICOM samples are not plain integers, as an ECG's are.")
    dtype = np.dtype(("<" if is_little_endian else ">") + _SAMPLE_TYPES[interpretation])
    promised = int(group.NumberOfWaveformSamples)
    held = min(len(group.WaveformData) // dtype.itemsize // len(definitions), promised)
    counts = np.frombuffer(group.WaveformData, dtype, held * len(definitions))
    samples = counts.astype(np.float32)
    if any(padding := group.get("WaveformPaddingValue") or b""):  # zero is a sample like any other
        samples[counts == np.frombuffer(padding, dtype, 1)[0]] = np.nan
    in_volts, others = [], []
    for index, channel in enumerate(definitions):
        name = _code(channel, "ChannelSourceSequence", "CodeMeaning")
        name = name if is_ecg(name) else str(channel.get("ChannelLabel") or name)
        gain = float(channel.get("ChannelSensitivity") or 1)
        gain *= float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
        values = samples[index :: len(definitions)] * gain
        values += float(channel.get("ChannelBaseline") or 0)
        unit = _code(channel, "ChannelSensitivityUnitsSequence", "CodeValue")
        if microvolts := microvolts_per(unit):
            in_volts.append((name, values * microvolts))
        else:
            others.append((name, values))
    return in_volts or others, "uV" if in_volts else "", held < promised


def _code(item: Any, sequence: str, key: str) -> str:
    return str(next((code.get(key) or "" for code in item.get(sequence) or ()), ""))


def _patient(dataset: Any) -> FilePatient:
    family, *given = str(dataset.get("PatientName") or "").split("=")[0].split("^")
    age = str(dataset.get("PatientAge") or "")
    return FilePatient(
        identifier=str(dataset.get("PatientID") or ""),
        name=fields.full_name(*given[:2], family),
        birth_date=fields.compact_moment(str(dataset.get("PatientBirthDate") or ""))[0],
        age_years=0 if age[-1:] in ("D", "W") else _age_years(age),
        sex=fields.sex(str(dataset.get("PatientSex") or "")),
    )


def _age_years(age: str) -> int | None:
    amount = fields.number(age[:3])
    return None if amount is None else fields.age_years(str(amount / (12 if "M" in age else 1)))


def _pacing_s(dataset: Any, rate_hz: float) -> list[float]:
    times_s = []
    for note in dataset.get("WaveformAnnotationSequence") or ():
        if _PACING.search(_code(note, "ConceptNameCodeSequence", "CodeMeaning")):
            positions = np.array(note.get("ReferencedSamplePositions") or (), dtype=float, ndmin=1)
            offsets_s = np.array(note.get("ReferencedTimeOffsets") or (), dtype=float, ndmin=1)
            times_s += [*((positions - 1) / rate_hz), *offsets_s]
    return times_s
