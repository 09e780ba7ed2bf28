"""Small files in each format, built from the formats' own descriptions."""

import base64
import binascii
import struct
import zipfile
import zlib

import numpy as np

from overread.simulate import Sinus, simulate


def ecg_uv(leads=("I", "II"), seconds=4, rate_hz=250):
    """Return simulated sinus rhythm in whole microvolts, shaped (leads, samples)."""
    recording = simulate([Sinus(seconds)], leads=leads, sampling_rate_hz=rate_hz).recording
    return np.round(whole(recording) * 1000).astype(np.int16)


def whole(recording):
    return recording.read_mv(0, recording.sample_count)


def assert_holds(recording, expected_uv, atol_mv=1e-5):
    np.testing.assert_allclose(whole(recording), np.atleast_2d(expected_uv) / 1000, atol=atol_mv)


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def save_zip(path, entries, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return path


def wfdb_files(counts, name="rec", start=""):
    lines = [f"{name} {len(counts)} 250 {counts.shape[1]} {start}"]
    lines += [f"{name}.dat 16 1000/mV 16 0 0 0 0 {lead}" for lead in ("I", "II")[: len(counts)]]
    return {f"{name}.hea": "\n".join(lines).encode(), f"{name}.dat": counts.T.tobytes()}


def save_wfdb(folder, counts, name="rec", start=""):
    return next(iter([save(folder / n, c) for n, c in wfdb_files(counts, name, start).items()]))


def edf_bytes(signals, *, record_s=1, onsets=None, notes=None, patient="X X X X", bdf=False):
    """Return an EDF or BDF file.

    `signals` are (label, unit, samples a record, counts); a count is one unit.
    """
    records = len(signals[0][3]) // signals[0][2]
    width, limit = (3, 2**23) if bdf else (2, 2**15)
    table = [(label, unit, length) for label, unit, length, _ in signals]
    if onsets is not None:
        table.append(("EDF Annotations", "", 60))
    is_continuous = onsets is None or np.allclose(np.diff(onsets), record_s)
    kind = "" if onsets is None else "EDF+C" if is_continuous else "EDF+D"

    def pad(value, size):
        return str(value).encode("latin-1").ljust(size)

    parts = [b"\xffBIOSEMI" if bdf else pad(0, 8), pad(patient, 80), pad("Startdate X X X X", 80)]
    parts += [b"31.12.24", b"23.59.58", pad(256 * (len(table) + 1), 8), pad(kind, 44)]
    parts += [pad(records, 8), pad(record_s, 8), pad(len(table), 4)]
    rows = [(n, "", u, -limit, limit - 1, -limit, limit - 1, "", size, "") for n, u, size in table]
    for column, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        parts += [pad(row[column], size) for row in rows]
    for record in range(records):
        for _, _, length, counts in signals:
            wide = np.asarray(counts[record * length :][:length], "<i4").view("u1").reshape(-1, 4)
            parts.append(wide[:, :width].tobytes())
        if onsets is not None:
            text = f"+{onsets[record]}\x14\x14\0" + (notes or {}).get(record, "")
            parts.append(text.encode().ljust(60 * width, b"\0"))
    return b"".join(parts)


def ishne_bytes(counts, *, codes=(6, 11), nanovolts=1000, stated_count=None):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, 0, stated_count or counts.shape[1], 522, 522)
    struct.pack_into("<40s40s20sh", header, 28, b"Test", "Müller".encode("latin-1"), b"ID-1", 2)
    struct.pack_into("<6h", header, 132, 2, 3, 1950, 31, 12, 2024)
    struct.pack_into(f"<4h{len(codes)}h", header, 150, 23, 59, 58, len(counts), *codes)
    struct.pack_into("<13h", header, 206, *[nanovolts] * 12, 1)
    struct.pack_into("<h", header, 272, 250)
    struct.pack_into("<H", header, 8, binascii.crc_hqx(header[10:], 0xFFFF))
    return bytes(header) + counts.T.tobytes()


def atc_bytes(counts, started="2024-12-31T23:59:58.25-7:00"):
    def block(key, payload):
        body = key + struct.pack("<I", len(payload)) + payload
        return body + struct.pack("<I", sum(body))

    keys = (b"ecg ", b"ecg2", b"ecg3", b"ecg4", b"ecg5", b"ecg6")
    return b"".join(
        [
            b"ALIVE\0\0\0" + struct.pack("<I", 4),
            block(b"info", started.encode().ljust(264, b"\0")),
            block(b"fmt ", struct.pack("<BHHBH", 1, 300, 500, 2, 0)),
            block(b"avg ", bytes(range(200))),
            *(block(key, (2 * lead).tobytes()) for key, lead in zip(keys, counts, strict=False)),
        ]
    )


EIGHT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


def muse_text(counts, per_bit="1.00"):
    def waveform(kind, leads):
        body = "".join(
            f"<LeadData><LeadSampleCountTotal>{len(lead)}</LeadSampleCountTotal>"
            f"<LeadAmplitudeUnitsPerBit>{per_bit}</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(lead.tobytes())}</LeadDataCRC32>"
            f"<WaveFormData>\n{base64.encodebytes(lead.tobytes()).decode()}</WaveFormData>"
            "</LeadData>\n"
            for name, lead in zip(EIGHT_LEADS, leads, strict=True)
        )
        rate = "<SampleBase>25</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}\n{body}</Waveform>\n"

    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
        "<RestingECG><PatientDemographics><PatientID>ID-1</PatientID>"
        "<DateofBirth>03-02-1950</DateofBirth><Gender>FEMALE</Gender>"
        "<PatientLastName>Müller</PatientLastName><PatientFirstName>Test</PatientFirstName>"
        "</PatientDemographics>\n<TestDemographics><AcquisitionTime>23:59:58</AcquisitionTime>"
        "<AcquisitionDate>12-01-2024</AcquisitionDate></TestDemographics>\n"
        "<PacerSpikes><Spike><Time>400</Time></Spike></PacerSpikes>\n"
        f"{waveform('Median', counts[:, :50])}{waveform('Rhythm', counts)}</RestingECG>\n"
    )


def aecg_text(*strips):
    """Return HL7 aECG XML. Each strip is (start as YYYYMMDDhhmmss, counts of leads I and II)."""

    def series(start, counts):
        sequences = [
            f'<code code="TIME_ABSOLUTE"/><value><head value="{start}"/>'
            '<increment value="4" unit="ms"/></value>',
            *(
                f'<code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.01" unit="mV"/>'
                f'<scale value="0.5" unit="uV"/><digits>{" ".join(map(str, 2 * (lead - 10)))}'
                "</digits></value>"
                for name, lead in zip(("I", "II"), counts, strict=True)
            ),
        ]
        inner = "".join(f"<component><sequence>{s}</sequence></component>\n" for s in sequences)
        return (
            f"<component><series><component><sequenceSet>\n{inner}</sequenceSet></component>"
            "</series></component>\n"
        )

    body = "".join(series(*strip) for strip in strips)
    return f'<AnnotatedECG xmlns="urn:hl7-org:v3">\n{body}</AnnotatedECG>\n'


def apple_text(lead_uv, keys=("Recorded Date", "Sample Rate", "Unit"), mark=".", rate="512 hertz"):
    header = [
        "Name,Test Patient",
        'Date of Birth,"Mar 2, 1950"',
        f"{keys[0]},2024-12-31 23:59:58 +0100",
        "Classification,Sinus Rhythm",
        "Symptoms,",
        "Software Version,1.90",
        'Device,"Watch6,2"',
        f"{keys[1]},{rate}",
        "",
        "",
        "Lead,Lead I",
        f"{keys[2]},µV",
        "",
    ]
    return "\n".join([*header, *(f"{value:.3f}".replace(".", mark) for value in lead_uv)]) + "\n"


def table_rows(counts, rate_hz=250):
    """Return rows of text cells: the time in seconds, then each lead in millivolts."""
    return [
        [f"{n / rate_hz:.3f}", *(f"{value / 1000:.3f}" for value in column)]
        for n, column in enumerate(counts.T)
    ]


def table_text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)
