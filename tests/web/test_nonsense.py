"""Impossible limits and dates are refused as new input, and load with a warning once stored."""

from datetime import date, timedelta

import pytest

from harness.labs import on_sqlite
from overread.review.thresholds import Thresholds, threshold_problems
from overread.store.tables.lab import SettingRow

SILENCING = {"pause_s": 10, "long_pause_s": 10}
PAUSE_PROBLEM = "“Pause from, s” (10) cannot be above “Pause from, s” under Call now (3)."


@pytest.mark.parametrize(
    "limits",
    [
        SILENCING,
        {"long_pause_s": 1.5},
        {"critical_pause_in_af_s": 2.5},
        {"bradycardia_bpm": 100},
        {"critical_slow_bpm": 51},
        {"tachycardia_bpm": 181},
        {"accelerated_ivr_bpm": 101},
    ],
    ids=str,
)
def test_each_wrong_order_is_one_problem(limits):
    assert len(threshold_problems(Thresholds(**limits))) == 1


def test_the_defaults_and_limits_that_meet_are_in_order():
    assert threshold_problems(Thresholds()) == []
    assert threshold_problems(Thresholds(pause_s=3, bradycardia_bpm=40, tachycardia_bpm=180)) == []


@on_sqlite
def test_a_study_and_the_lab_refuse_nonsense(study_as, client_for):
    tech = study_as("tech")
    for refused in (
        tech.try_edit("set_thresholds", thresholds=SILENCING),
        client_for("admin").put("/api/v1/settings", json={"thresholds": SILENCING}),
    ):
        assert (refused.status_code, refused.json()["detail"]) == (422, PAUSE_PROBLEM)

    future = {"patient": {"birth_date": str(date.today() + timedelta(days=30))}}
    late = {"patient": {"birth_date": "2024-03-02"}, "start_date": "2024-03-01"}
    assert "in the future" in tech.try_edit("set_details", details=future).json()["detail"]
    assert "after the recording" in tech.try_edit("set_details", details=late).json()["detail"]
    stream = {"sampling_rate_hz": 250, "leads": [{"name": "II", "mv_per_count": 0.005}]}
    live = {"stream": stream | {"chunk_samples": 250}, "details": future}
    assert "in the future" in tech.client.post("/api/v1/live", json=live).json()["detail"]
    assert tech.revision == 1
    tech.edit("set_details", details=late | {"start_date": "2024-03-02"})  # a newborn


@on_sqlite
def test_two_changes_that_are_nonsense_only_together_are_refused(study_as):
    study_as("tech").edit("set_thresholds", thresholds={"bradycardia_bpm": 90}, was={})
    second = study_as("tech2").try_edit(
        "set_thresholds", base_revision=1, thresholds={"tachycardia_bpm": 80}, was={}
    )
    assert "must be below" in second.json()["detail"]


@pytest.fixture
def stored_nonsense(lab):
    """The lab's limits as a release without these checks could store them."""
    with lab.database.writing() as db:
        db.merge(SettingRow(name="lab", value={"thresholds": SILENCING}))


@on_sqlite
def test_stored_nonsense_loads_with_a_warning_and_hides_no_asystole(
    stored_nonsense, study_as, client_for, lab
):
    tech, admin = study_as("tech"), client_for("admin")
    study = tech.get()
    assert study["notes"]["thresholds"]["pause_s"] == 10
    warnings = [f"Correct the limits: {PAUSE_PROBLEM}", "Until then, pauses count from 3 s."]
    assert study["warnings"][-2:] == warnings
    assert admin.get("/internal/settings-form").json()["warnings"] == warnings
    assert "Long pause" in " ".join(study["critical_titles"])
    statements = " ".join(one["text"] for one in tech.get("/statements")["statements"])
    assert "1 pause of 3.5 s" in statements

    tech.edit("set_thresholds", thresholds=SILENCING | {"long_pr_ms": 220})
    renamed = admin.get("/api/v1/settings").json() | {"name": "Renamed"}
    assert admin.put("/api/v1/settings", json=renamed).json() == renamed
    tech.edit("set_thresholds", thresholds={})
    assert not set(warnings) & set(tech.get()["warnings"])


@on_sqlite
def test_a_stored_birth_date_in_the_future_warns_and_blocks_no_other_change(study_as, monkeypatch):
    tech, details = study_as("tech"), {"patient": {"birth_date": "2999-01-01"}}
    with monkeypatch.context() as unchecked:
        unchecked.setattr("overread.review.edit_commands.notes.require_possible", lambda *_: None)
        tech.edit("set_details", details=details)
    tech.edit("set_details", details=details | {"indication": "Syncope"})
    assert "Correct the details: “Birth date” cannot be in the future." in tech.get()["warnings"]


def test_a_stale_form_changes_only_what_its_user_changed(client_for):
    admin = client_for("admin")

    def save(overwrite=False, **settings):
        body = {"settings": settings, "was": {}, "overwrite": overwrite}
        return admin.put("/internal/settings-form", json=body)

    assert save(thresholds={"bradycardia_bpm": 45}).is_success
    assert save(name="Mine").is_success
    contested = save(thresholds={"bradycardia_bpm": 55})
    assert contested.status_code == 409
    assert "changed “Bradycardia under, bpm” to 45." in contested.json()["detail"]
    assert save(overwrite=True, thresholds={"bradycardia_bpm": 55}).is_success
    stored = admin.get("/api/v1/settings").json()
    assert (stored["name"], stored["thresholds"]["bradycardia_bpm"]) == ("Mine", 55)

    user, was = "/api/v1/users/tech", {"full_name": "tech", "roles": ["technician"]}
    was["disabled"] = False
    admin.patch(user, json={"disabled": True, "roles": ["physician"]})
    renamed = admin.patch(user, json=was | {"full_name": "Tess", "was": was}).json()
    assert (renamed["disabled"], renamed["roles"]) == (True, ["physician"])
    promoted = admin.patch(user, json={"roles": ["technician", "admin"], "was": was})
    assert promoted.status_code == 409
