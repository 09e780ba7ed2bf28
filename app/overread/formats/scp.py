"""SCP-ECG (EN 1064), through ecgdatakit."""

import struct
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from overread.core.errors import UnreadableFile
from overread.core.recording import FilePatient
from overread.formats import fields, limits
from overread.formats.contents import Contents
from overread.formats.failures import damaged
from overread.formats.short_recordings import contents_of

_LEAD_SECTION = 3
_MOST_SAMPLES = 8 * 0xFFFF  # a lead's bytes are counted in 16 bits, and a sample takes a bit


def looks_like_scp(head: bytes) -> bool:
    """Not every cart writes the signature, but all open with section 0 pointing at itself."""
    opens_with_pointers = head[8:10] == head[22:24] == b"\0\0" and head[28:32] == b"\7\0\0\0"
    return head[16:22] == b"SCPECG" or (opens_with_pointers and head[10:14] == head[24:28])


def read_scp(path: Path) -> Contents:
    from ecgdatakit.exceptions import UnsupportedFormatError
    from ecgdatakit.parsing.parsers.scp_ecg import SCPECGParser

    limits.require_size_at_most(path.stat().st_size, limits.MAX_WHOLE_FILE_BYTES, "SCP-ECG")
    with damaged("an SCP-ECG file"), warnings.catch_warnings(action="ignore"):
        _check_lead_ranges(path.read_bytes())
        try:
            record = SCPECGParser().parse(path)
        except UnsupportedFormatError as error:
            raise UnreadableFile(f"{error}.") from None
    if not record.leads:
        raise UnreadableFile("It is an SCP-ECG file with no rhythm strip.")
    leads = []
    for lead in record.leads:  # those recorded in turn start late
        late = np.full(int(lead.annotations.get("start_sample", 1)) - 1, np.nan)
        leads.append((lead.label, np.concatenate([late, lead.samples * lead.resolution])))
    details, patient, started = record.raw_metadata, record.patient, record.recording.date
    rate_hz = 1e6 / details["rhythm_sample_interval_us"]
    return replace(
        contents_of("scp", leads, rate_hz, record.leads[0].resolution_unit),
        start_date=started.date() if started else None,
        start_time=started.timetz() if started else None,
        patient=FilePatient(
            identifier=patient.patient_id,
            name=fields.full_name(patient.first_name, patient.last_name),
            birth_date=patient.birth_date.date() if patient.birth_date else None,
            age_years=fields.age_years(str(patient.age)),
            sex=fields.sex(patient.sex),
            medication=", ".join(patient.medications),
            has_pacemaker=patient.has_pacemaker or None,
        ),
        pacing_s=[spike["time_ms"] / 1000 for spike in details.get("pacemaker_spikes", ())],
        warnings=["A checksum is wrong, so some samples may be damaged."]
        * (details.get("checksum_valid") is False),
    )


def _check_lead_ranges(content: bytes) -> None:
    """The library sizes its arrays by what section 3 says."""
    (pointers_bytes,) = struct.unpack_from("<I", content, 10)
    for section, length, position in struct.iter_unpack("<HII", content[22 : 6 + pointers_bytes]):
        if section == _LEAD_SECTION and length:
            body = position - 1 + 16
            limits.require_at_most(content[body], limits.MAX_LEADS, "ECG leads")
            for lead in range(content[body]):
                (last_sample,) = struct.unpack_from("<I", content, body + 6 + 9 * lead)
                limits.require_at_most(last_sample, _MOST_SAMPLES, "samples in an SCP-ECG lead")
