"""Damage good files at random, and hold every reader to a Recording or a clear error.

`scripts/fuzz` runs this for as long as you like; the test suite runs the first seeds.
"""

import argparse
import faulthandler
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from itertools import islice
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import soundfile

from harness import files
from overread.core.beats import Beats
from overread.core.errors import MissingInformation, OverreadError
from overread.core.spans import Span, SpanKind
from overread.formats import find_recordings, read
from overread.formats.annotations import annotation_bytes
from overread.formats.existing_labels import find_labels
from training.manifest import DATA_DIR

SLOW_S, HANG_S = 5, 120
PUBLIC_SAMPLES = ("dicom/example.dcm", "scp/example.scp", "sierra/v1_03.xml", "edf/faros180.edf")
AWKWARD_WORDS = [
    *b"0 -1 1e308 -1e308 1e-320 nan inf 99999999999999999999 4294967295 0.0000001 1e9".split(),
    *b'. , ; : " - ~ .. / # < > & x9999 :99999 +99999999 212 8 516'.split(),
    *b"24:61:61 0/0/0000 99999999".split(),
    *(b"", b" ", b"\n", b"\t", b"\0", b"9" * 5000, "²٣µ".encode()),
]
FIELD = re.compile(rb"(?<![\d.])(?<!\d )(?<!\d -)[-+]?\d[\d.]*")
AWKWARD_BYTES = [b"\0" * 4, b"\xff" * 4, b"\xff\xff\xff\x7f", b"\0\0\0\x80", b"\xff\x7f", b"\1\0"]


def _written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def good_files():
    """For each kind, its files by name, the one to open first."""
    counts = files.ecg_uv(seconds=2)
    rows = files.table_rows(counts)
    atr = annotation_bytes(Beats.create([9, 200, 5000], "NVS"), [Span(SpanKind.AF, 5, 90)], 250)
    record = files.wfdb_files(counts, start="23:59:58 31/12/2024") | {"rec.atr": atr}
    signals = [("ECG I", "uV", 250, counts[0]), ("ECG II", "uV", 125, counts[1, ::2])]
    signals.append(("Marker", "", 1, [0, 1]))
    notes = {0: "+0.5\x14N\x14\0+0.7\x151\x14Dizzy\x14\0"}
    variables = {"s": {"data": counts, "fs": 250.0, "unit": "uV", "cell": [[1], "a"]}}
    clock_rows = [[f"2024-12-31 23:59:0{t}", lead, 0] for t, lead, _ in rows]

    def write_zip(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in record.items():
                archive.writestr(zipfile.ZipInfo(f"a/{name}"), content, zipfile.ZIP_DEFLATED)

    def write_hdf5(buffer):
        with h5py.File(buffer, "w", userblock_size=512) as file:
            file["ecg"], file["fs"] = counts.T, [[250.0]]

    single = {
        "edf": files.edf_bytes(signals, onsets=[0.25, 3], notes=notes),
        "bdf": files.edf_bytes(signals, bdf=True),
        "ishne": files.ishne_bytes(counts),
        "atc": files.atc_bytes(counts),
        "muse": files.muse_text(files.ecg_uv(files.EIGHT_LEADS, 1)[:, :60]).encode(),
        "aecg": files.aecg_text(*[(f"202412312359{s}", counts[:, :60]) for s in (10, 20)]).encode(),
        "apple": files.apple_text(counts[0]).encode(),
        "csv": files.table_text([["t (s)", "I (mV)", "II (mV)"], *rows]).encode(),
        "clock": files.table_text([["time", "ecg_mv", "event"], *clock_rows], ";").encode(),
        "bare": files.table_text([row[1:] for row in rows[:40]], " ").encode(),
        "mat4": _written(lambda f: scipy.io.savemat(f, {"val": counts}, format="4")),
        "mat5": b"MATLAB 5.0".ljust(116) + _written(lambda f: scipy.io.savemat(f, variables))[116:],
        "mat7": b"MATLAB 5.0".ljust(116)
        + _written(lambda f: scipy.io.savemat(f, variables, do_compression=True))[116:],
        "mat73": b"MATLAB 7.3" + _written(write_hdf5)[10:],
        "zip": _written(write_zip),
    }
    for name in PUBLIC_SAMPLES:
        if (path := DATA_DIR / "formats" / name).exists():
            single[path.stem if path.suffix == ".edf" else path.parent.name] = path.read_bytes()
    flac = _written(lambda f: soundfile.write(f, counts.T, 96000, format="FLAC"))
    return {kind: {"rec.bin": content} for kind, content in single.items()} | {
        "wfdb": record,
        "flac": {"rec.hea": record["rec.hea"].replace(b".dat 16", b".dat 516"), "rec.dat": flac},
        "segments": {"all.hea": b"all/3 2 250 1100\nrec 500\n~ 100\nrec 500\n"} | record,
    }


def damage(content, rng):
    """Headers come first in most formats, so that is where most changes fall."""
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = int(min(len(content), rng.choice((100, 600, 1500, len(content)))) * rng.random())
        word = re.compile(rb"[-\d.]+|[A-Za-z]+").search(content, at)
        if rng.random() < 0.5:  # a number that stands alone or opens a list, as fields do
            numbers = list(islice(FIELD.finditer(content), 80))
            word = rng.choice(numbers) if numbers else word
        change = rng.randrange(12)
        if change == 0:
            content = content[:at]
        elif change == 1:
            content = content[:at] + content[max(at + rng.randint(-200, 200), 0) :]
        elif change < 5 or word is None:
            new = rng.randbytes(1) if change < 4 else rng.choice(AWKWARD_BYTES)
            content = content[:at] + new + content[at + len(new) :]
        else:
            new = rng.choice(AWKWARD_WORDS)
            keeps_width = b"\0" in content[-200:] or change == 5
            new = new[:8].ljust(len(word[0])) if keeps_width else new
            end = word.start() + len(new) if keeps_width else word.end()
            content = content[: word.start()] + new + content[end:]
    return content


def try_damaged(good, seed, folder):
    """Gives "read" or "refused". Anything else that happens is a fault, and is raised."""
    rng = random.Random(seed)
    victim = rng.choice([next(iter(good)), rng.choice(list(good))])
    for name, content in good.items():
        files.save(folder / name, damage(content, rng) if name == victim else content)
    path = folder / next(iter(good))
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            try:
                recording = read(path)
            except MissingInformation:
                recording = read(path, fs=250, unit="mV")
            for start in (0, rng.randrange(recording.sample_count), recording.sample_count - 100):
                window = recording.read_mv(start, start + 300)
                assert window.shape == (len(recording.leads), 300)
                assert window.dtype == np.float32
                assert not np.isinf(window).any()
            assert all(0 <= mark.sample < recording.sample_count for mark in recording.marks)
            find_labels(path, recording)
            find_recordings(folder)
    except OverreadError:
        return "refused"
    return "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    parser.add_argument("--kinds", nargs="+", help="only these, such as edf csv")
    options = parser.parse_args()
    kinds = {k: good for k, good in good_files().items() if k in (options.kinds or [k])}
    seed, tried, faults = options.seed, 0, {}
    deadline = time.monotonic() + 60 * options.minutes
    while seed == options.seed or time.monotonic() < deadline:
        for kind, good in kinds.items():
            started = time.process_time()
            faulthandler.dump_traceback_later(HANG_S, exit=True)
            with tempfile.TemporaryDirectory() as folder:
                try:
                    try_damaged(good, seed, Path(folder))
                    assert time.process_time() - started < SLOW_S, "too slow"
                except Exception as error:
                    place = traceback.extract_tb(error.__traceback__)[-1]
                    if faults.setdefault((place.filename, place.lineno), seed) == seed:
                        print(f"--kinds {kind} --seed {seed} --minutes 0", flush=True)
                        traceback.print_exc(limit=-3)
            tried += 1
        seed += 1
    print(f"{tried:,} damaged files, {len(faults)} kinds of fault")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
