"""The PDF of a day's recording, its exports, and the edit rates of 10,000 signed studies."""

import json
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from fastapi.testclient import TestClient
from sqlalchemy import insert

from benchmarks.long_recording import write_long_recording
from benchmarks.tables import print_table
from harness.labs import PASSWORD, run_scan, upload
from overread.review.edit_rates.study_changes import Change, EditMeasures, Effort
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.lab import Lab
from overread.services.people import Role
from overread.store.tables.studies import ReportRow, Stage, StudyRow
from overread.web.app import create_app

SIGNED_STUDIES = 10_000
DAYS = 730
TITLES = {
    "pdf": "The report, the first after starting",
    "full_disclosure": "Full disclosure, 48 pages",
    "wfdb": "WFDB export",
    "edf": "EDF+ export",
    "beats": "Beats CSV",
    "fhir": "FHIR bundle",
    "edit_rates": "Edit rates of 10,000 simulated signed studies",
}
EPISODE_KINDS = ("svt", "s_couplet", "vt", "v_couplet", "v_bigeminy", "pause", "tachycardia")


def simulated_measures(generator, version):
    """Return the edit measures of a simulated study. The later version needs less editing."""
    is_edited = generator.random() < (0.7 if version == "0.1.0" else 0.55)
    false_s, missed_v, false_beats = (is_edited * generator.geometric([0.01, 0.03, 0.05])).tolist()
    table = {"NN": 100_000, "SS": 400, "VV": 900, "SN": false_s, "NV": missed_v, "N-": false_beats}
    none = dict.fromkeys(Change.model_fields, 0) | {"beats": sum(table.values()), "statements": 12}
    change = none | {
        "beats_changed": false_s + missed_v + false_beats,
        "statements_changed": is_edited * int(generator.integers(1, 5)),
        "episodes_rejected": int(is_edited),
    }
    rhythms = ["sinus", "fibrillation", "flutter"]
    scanned = generator.choice(rhythms, p=[0.85, 0.12, 0.03])
    return EditMeasures(
        kind="holter",
        method="overread",
        version=version,
        not_assessed=(),
        scan_rhythm=scanned,
        confirmed_rhythm=generator.choice(rhythms) if generator.random() < 0.05 else scanned,
        beat_table=table,
        episodes={
            k: (3, cut, 3 - cut, 0) for k in EPISODE_KINDS for cut in [is_edited and k == "svt"]
        },
        overall=change,
        by_technician=change,
        by_physician=none,
        efforts=[
            Effort(
                person=f"{role}-{generator.integers(1, 5)}",
                role=role,
                actions=generator.poisson(actions),
                active_s=generator.exponential(15 * actions),
            )
            for role, actions in (("technician", 30), ("physician", 5))
        ],
        handed_over_at=None,
    )


def add_signed_studies(lab, count, first_id=1000):
    """Insert rows for signed studies with no signals, which is enough for the edit rates."""
    generator, today = np.random.default_rng(0), datetime.now(UTC)
    unused = dict.fromkeys(("uploaded_by", "file_name", "content_sha256", "format"), "")
    unused |= {"read_options": {}, "uploaded_notes": {}, "leads": [], "warnings": []}
    unused |= {"sampling_rate_hz": 250, "sample_count": 1, "kind": "holter", "simulated": True}
    studies, reports = [], []
    for number in range(count):
        study_id, signed_at = first_id + number, today - timedelta(DAYS * (1 - number / count))
        uploaded_at = signed_at - timedelta(hours=generator.exponential(20))
        measures = simulated_measures(generator, "0.1.0" if number < count / 2 else "0.2.0")
        studies.append(
            unused
            | {"id": study_id, "folder": str(study_id), "stage": Stage.SIGNED}
            | {"uploaded_at": uploaded_at}
        )
        reports.append(
            {"study_id": study_id, "number": 1, "revision": 1, "signed_at": signed_at}
            | {
                "folder": "",
                "reason": "",
                "pdf_sha256": "",
                "signed_by": measures.efforts[1].person,
            }
            # As large as a real snapshot, which the query must read past.
            | {"snapshot": {"": "x" * 12_000}, "edit_measures": measures.model_dump(mode="json")}
        )
    with lab.database.writing() as db:
        db.execute(insert(StudyRow), studies)
        db.execute(insert(ReportRow), reports)


def timed(client, address):
    """Return the time and size of one GET request."""
    wall, cpu = time.perf_counter(), time.process_time()
    response = client.get(f"/api/v1/{address}").raise_for_status()
    return {
        "wall_s": round(time.perf_counter() - wall, 2),
        "cpu_s": round(time.process_time() - cpu, 2),
        "mb": round(len(response.content) / 1e6, 1),
    }


def main():
    with tempfile.TemporaryDirectory() as name:
        lab = Lab.open(Path(name) / "lab")
        add_user(lab, "bench", PASSWORD, list(Role), by="bench")
        token = create_token(lab, "bench", by="bench")
        client = TestClient(create_app(lab), headers={"Authorization": f"Bearer {token}"})
        header = write_long_recording(Path(name), 24)
        upload(client, header, header.with_suffix(".dat")).raise_for_status()
        run_scan(lab, 1)
        add_signed_studies(lab, SIGNED_STUDIES)
        addresses = {
            "pdf": "studies/1/report",
            "edit_rates": "edit-rates",
            "edit_rates_again": "edit-rates",
            "edit_rates_by_person": "edit-rates?group_by=person&split_version=0.2.0",
            "edit_rates_by_day": "edit-rates?group_by=day",
            "full_disclosure": "studies/1/full-disclosure",
            **{f: f"studies/1/export?format={f}" for f in ("wfdb", "edf", "beats", "fhir")},
        }
        times = {title: timed(client, address) for title, address in addresses.items()}
        lab.close()
    print_table(
        ["Request", "Wall time, s", "CPU time, s", "MB"],
        [[title, *times[name].values()] for name, title in TITLES.items()],
    )
    edit_rates_ms = round(1000 * times["edit_rates"]["wall_s"])
    print(json.dumps({"pdf_s": times["pdf"]["wall_s"], "edit_rates_ms": edit_rates_ms, **times}))


if __name__ == "__main__":
    main()
