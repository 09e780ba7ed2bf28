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
from overread.formats.contents import Contents, Holds
from overread.formats.failures import damaged
from overread.formats.leads import LEADS_BY_CODE, is_ecg
from overread.formats.short_recordings import Lead, contents_of, placed_contents, read_whole
from overread.formats.units import microvolts_per

# Saved without its preamble, a file opens with the first element of group 2 or of group 8.
_FIRST_ELEMENT = re.compile(
    rb"\x02\0[\0-\x02]\0(?:UL|OB|UI)|\x08\0[\0\x05\x08\x12\x16]\0(?:UL|CS|DA|UI|.\0\0\0)"
)
_LEAD_CODE = re.compile(r"(?:2:|5\.6\.3-9-)(\d{1,3})", re.ASCII)  # in MDC, and in SCPECG
_MEDIAN_BEAT = re.compile(r"median|representative|average", re.IGNORECASE)
_SAMPLE_TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4", "UL": "u4"}
_PACING = re.compile(r"pac\w+ .*(spike|pulse|artifact|artefact)", re.IGNORECASE)


def looks_like_dicom(head: bytes) -> bool:
    return head[128:132] == b"DICM" or bool(
        _FIRST_ELEMENT.match(head) and b"1.2.840." in head[:512]
    )


def read_dicom(path: Path) -> Contents:
    import pydicom

    content = read_whole(path)
    # Its warnings, about malformed identifiers, would put patients' details in the log.
    logging.getLogger("pydicom").propagate = False
    with damaged("a DICOM file"), warnings.catch_warnings(action="ignore"):
        if pydicom.uid.DeflatedExplicitVRLittleEndian.encode() in content[:4096]:
            raise UnreadableFile("It is deflated DICOM, which is not read. Export it uncompressed.")
        dataset = pydicom.dcmread(io.BytesIO(content), force=True)
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise UnreadableFile("It is a DICOM file with no waveform: a picture or a report.")
        is_little_endian = dataset.original_encoding[1] is not False
        contents = _joined(_rhythm_groups(groups), is_little_endian=is_little_endian)
        holds = Holds.ANY_SIGNALS
        if dataset.get("Modality") == "ECG":
            are_leads = all(is_ecg(channel.name) for channel in contents.channels)
            holds = Holds.ONLY_ECG if are_leads else Holds.ECG_BY_DEFAULT
        started = dataset.get("AcquisitionDateTime") or "".join(
            str(dataset.get(key) or "") for key in ("ContentDate", "ContentTime")
        )
        start_date, start_time = fields.compact_moment(
            f"{started}{dataset.get('TimezoneOffsetFromUTC') or ''}"
        )
        return replace(
            contents,
            start_date=start_date,
            start_time=start_time,
            patient=_patient(dataset),
            pacing_s=_pacing_s(dataset, groups),
            holds=holds,
        )


def _rhythm_groups(groups: list[Any]) -> list[Any]:
    """Return the groups of signal as recorded or, without any, the largest of the others."""
    return [
        group
        for group in groups
        if group.get("WaveformOriginality") == "ORIGINAL"
        and not _MEDIAN_BEAT.search(str(group.get("MultiplexGroupLabel")))
    ] or [max(groups, key=lambda group: len(group.WaveformData))]


def _joined(groups: list[Any], *, is_little_endian: bool) -> Contents:
    """Lay out the groups that share the largest one's rate and unit, each at its time offset."""
    decoded = [_leads(group, is_little_endian=is_little_endian) for group in groups]
    largest = int(np.argmax([len(group.WaveformData) for group in groups]))
    rate_hz, unit = _rate_hz(groups[largest]), decoded[largest][1]
    strips, problems = [], []
    for group, (leads, own_unit, is_cut) in zip(groups, decoded, strict=True):
        if group is groups[largest] or (
            rate_hz and _rate_hz(group) == rate_hz and own_unit == unit
        ):
            strips.append((_offset_s(group), leads))
            problems += ["The file is cut short; it is read up to the cut."] * is_cut
        elif any(is_ecg(name) for name, _ in leads):
            problems.append("A group of leads with another sampling rate or unit was left out.")
    if rate_hz and len(strips) > 1:
        return replace(placed_contents("dicom", strips, rate_hz, unit), warnings=problems)
    return replace(contents_of("dicom", strips[0][1], rate_hz, unit), warnings=problems)


def _rate_hz(group: Any) -> float | None:
    return fields.number(str(group.get("SamplingFrequency")))


def _offset_s(group: Any) -> float:
    return (fields.number(str(group.get("MultiplexGroupTimeOffset"))) or 0.0) / 1000


def _leads(group: Any, *, is_little_endian: bool) -> tuple[list[Lead], str, bool]:
    """Return the channels in volts (or all, if none is), their unit, and if they are cut short."""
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
        name = _channel_name(channel)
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


def _channel_name(channel: Any) -> str:
    """Return the lead of the channel's code (CID 3001), since the text beside a code varies."""
    code = _LEAD_CODE.fullmatch(_code(channel, "ChannelSourceSequence", "CodeValue"))
    if code and int(code[1]) in LEADS_BY_CODE:
        return LEADS_BY_CODE[int(code[1])]
    meaning = _code(channel, "ChannelSourceSequence", "CodeMeaning")
    return meaning if is_ecg(meaning) else str(channel.get("ChannelLabel") or meaning)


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


def _pacing_s(dataset: Any, groups: list[Any]) -> list[float]:
    """Return the spikes' times from the first rhythm group's start. A note counts in its group."""
    rhythm_groups, times_s = _rhythm_groups(groups), []
    for note in dataset.get("WaveformAnnotationSequence") or ():
        if not _PACING.search(_code(note, "ConceptNameCodeSequence", "CodeMeaning")):
            continue
        number = int(np.ravel(note.get("ReferencedWaveformChannels") or 0)[0])
        group = groups[number - 1] if 0 < number <= len(groups) else rhythm_groups[0]
        if rate_hz := _rate_hz(group):
            positions = np.array(note.get("ReferencedSamplePositions") or (), dtype=float, ndmin=1)
            offsets_s = np.array(note.get("ReferencedTimeOffsets") or (), dtype=float, ndmin=1)
            start_s = _offset_s(group) - min(map(_offset_s, rhythm_groups))
            times_s += [*(start_s + (positions - 1) / rate_hz), *(start_s + offsets_s)]
    return times_s
