"""Philips's Sierra XML, decompressed by sierraecg."""

import base64
import io
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np
from numpy.typing import NDArray

from overread.core.errors import UnreadableFile
from overread.core.median_beat import LIMB_WEIGHTS
from overread.core.recording import FilePatient
from overread.formats import fields, limits
from overread.formats.contents import Contents
from overread.formats.failures import damaged
from overread.formats.short_recordings import contents_of
from overread.formats.xml.document import attribute_at, parse_xml, text_at

_SIGNAL = "dataacquisition/signalcharacteristics"
_MOST_LEAD_BYTES = 2 * 60_000  # a minute at 1,000 Hz; carts write eleven seconds
_CHUNK_HEADER_BYTES = 8


def read_sierra(path: Path) -> Contents:
    import sierraecg

    root = parse_xml(path)
    with damaged("a Philips Sierra file"):
        _check_compressed_leads(root)
        try:
            # It is given the tree that was parsed within our limits, rather than the file.
            stored = sierraecg.read_file(io.BytesIO(tostring(root))).leads  # type: ignore[arg-type]
        except sierraecg.UnsupportedXmlFileError as error:
            raise UnreadableFile(f"It is a Philips file of another kind. {error}.") from None
        measured = [lead.samples for lead in stored if lead.label not in LIMB_WEIGHTS]
        length = _length_before_calibration(np.array(measured))
    resolution = text_at(root, f"{_SIGNAL}/resolution") or text_at(
        root, f"{_SIGNAL}/signalresolution"
    )
    microvolts = fields.number(attribute_at(root, ".//parsedwaveforms", "resolution") or resolution)
    leads = [(lead.label, lead.samples[:length] * (microvolts or 1.0)) for lead in stored]
    spikes_ms = (fields.number(pulse.get("starttime")) for pulse in _pacing_pulses(root))
    return replace(
        contents_of("sierra", leads, float(stored[0].sampling_freq), "uV" if microvolts else ""),
        start_date=fields.find_date(attribute_at(root, "dataacquisition", "date")),
        start_time=fields.find_time(attribute_at(root, "dataacquisition", "time")),
        patient=_patient(root),
        pacing_s=[spike_ms / 1000 for spike_ms in spikes_ms if spike_ms is not None],
    )


def _pacing_pulses(root: Element) -> list[Element]:
    """Return the cart's own list. Each lead also has one, which is only that lead's guess."""
    # Version 1.03 keeps it among the global measurements, and says there if it found paced beats.
    lists = (".//crossleadmeasurements", ".//globalmeasurements[@pacebeatmeasflag='True']")
    return [pulse for path in lists for pulse in root.findall(f"{path}/pacepulses/pacepulse")]


def _check_compressed_leads(root: Element) -> None:
    """Raise unless each chunk expands within limits: the library trusts their sizes."""
    from sierraecg.lzw import LzwDecoder

    waveforms = next(root.iter("parsedwaveforms"))
    if waveforms.get("compressmethod", waveforms.get("compression")) != "XLI":
        raise UnreadableFile("Its samples are not XLI-compressed, the only Philips form read.")
    stated = waveforms.get("numberofleads") or text_at(root, f"{_SIGNAL}/numberchannelsallocated")
    for count in (stated, text_at(root, f"{_SIGNAL}/numberchannelsallocated") or stated):
        limits.require_at_most(int(count), limits.MAX_LEADS, "ECG leads")
    payload, chunks = base64.b64decode(waveforms.text or ""), 0
    while payload:
        chunks += 1
        end = _CHUNK_HEADER_BYTES + int.from_bytes(payload[:4], "little")
        decoder = LzwDecoder(payload[_CHUNK_HEADER_BYTES:end], bits=10)
        ends_in_time = any(decoder.read() == -1 for _ in range(_MOST_LEAD_BYTES))
        if end > len(payload) or chunks > limits.MAX_LEADS or not ends_in_time:
            raise UnreadableFile("It is a Philips Sierra file, but its samples are damaged.")
        payload = payload[end:]


def _length_before_calibration(counts: NDArray[np.int16]) -> int:
    """Return the length before the closing padding and 1 mV pulse, equal in every lead."""
    differing = np.flatnonzero((counts != counts[0]).any(axis=0))
    return int(differing[-1]) + 1 if len(differing) else counts.shape[1]


def _patient(root: Element) -> FilePatient:
    def detail(name: str) -> str:
        return text_at(root, f"patient/generalpatientdata//{name}")

    status = detail("pacestatus").lower()
    return FilePatient(
        identifier=detail("patientid"),
        name=fields.full_name(detail("firstname"), detail("lastname")),
        birth_date=fields.find_date(detail("dateofbirth")),
        age_years=fields.age_years(detail("years")),
        sex=fields.sex(detail("sex")),
        has_pacemaker=True if status.startswith("paced") else None,
    )
