"""The routes that serve screens, at the edges that the browser tests do not reach."""

import numpy as np
import pytest

from harness.labs import on_sqlite


@pytest.fixture
def study(study_as):
    return study_as("tech")


def ask(study, route, body=None, **params):
    url = f"/internal/studies/{study.id}/{route}"
    return study.client.request("GET" if body is None else "POST", url, params=params, json=body)


def test_the_strips_samples_are_the_signal_and_missing_past_its_end(study):
    end = study.get()["sample_count"]
    window = ask(study, "samples", start_sample=end - 50, stop_sample=end + 10).content
    mv = np.frombuffer(window, "<f4").reshape(2, 60)
    expected = study.get("/signal", start_sample=end - 50, stop_sample=end)["mv"]
    np.testing.assert_allclose(mv[:, :50], expected, atol=1e-5)
    assert np.isnan(mv[:, 50:]).all()


def test_the_clock_strikes_across_a_change_of_clocks(study):
    start = {"start_date": "2024-03-31", "start_time": "01:59:30", "time_zone": "Europe/Rome"}
    study.edit("set_details", details=start)
    hour_starts = ask(study, "clock").json()["hour_starts"]
    assert hour_starts == [[0, 7170], [30 * 250, pytest.approx(3 * 3600, abs=0.01)]]


def test_too_much_signal_and_an_unknown_lead_are_refused(study):
    assert ask(study, "samples", start_sample=0, stop_sample=10**9).status_code == 413
    request = {"ranges": [[0, 10**9]], "lead": 0, "columns": 10}
    assert ask(study, "traces", request).status_code == 413
    assert "no lead number 2" in ask(study, "traces", request | {"lead": 2}).json()["detail"]


def test_every_chart_answers_for_a_recording_that_is_all_noise(study):
    whole = {"start_sample": 0, "stop_sample": study.get()["sample_count"]}
    study.edit("add_span", span_kind="noise", **whole)
    assert ask(study, "tachogram", columns=9, rows=9, **whole).json()["scatter"]["points"] == {}
    assert ask(study, "timing", **whole).json()["rr_ms"]["counts"] == {}
    assert set(ask(study, "trends").json()["mean_bpm"]) == {None}
    assert ask(study, "templates").json() == ask(study, "extremes").json() == []
    assert ask(study, "pick", {"order": "oddest"}).json()["total"] == 0
    group = {"template": 0, "label": "N", "most_beats": 9}
    assert ask(study, "overlays", {"lead": 0, "groups": [group]}).json()[0]["beat_count"] == 0
    assert "No readable signal" in ask(study, "draft-summary").json()["text"]


@on_sqlite
def test_beats_that_were_lost_are_found_again(study_as):
    study = study_as("tech")
    before = study.get("/beats")
    stretch = {
        "start_sample": before["samples"][10] - 30,
        "stop_sample": before["samples"][30] + 30,
    }
    study.edit("delete", beats=stretch)

    def find(**body):
        return study.client.post(f"/internal/studies/{study.id}/find-beats", json=stretch | body)

    assert "There is no lead V9" in find(leads=["V9"]).text
    found = find(leads=["II"]).json()
    study.edit("replace_beats", samples=found["samples"], labels=list(found["labels"]), **stretch)
    after = study.get("/beats")
    assert after["labels"] == before["labels"]
    assert after["samples"] == pytest.approx(before["samples"], abs=10)
