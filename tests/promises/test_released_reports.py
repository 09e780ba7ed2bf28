"""A report that a release signed is still shown and exported as it was signed."""

import json
import zipfile

import pytest

from harness.labs import StudyClient
from overread.report.exports import FORMATS
from overread.web.app import create_app
from tests.promises.released_lab import DATA, RECORD, RELEASES, clients_of, open_lab


@pytest.mark.parametrize("archive", sorted(RELEASES.glob("*.zip")), ids=lambda path: path.stem)
def test_a_signed_report_is_shown_and_exported(archive, tmp_path):
    with zipfile.ZipFile(archive) as zipped:
        zipped.extractall(tmp_path)
    record, lab = json.loads((tmp_path / RECORD).read_text()), open_lab(tmp_path / DATA)
    client = clients_of(create_app(lab), record["tokens"])("doctor")
    study = StudyClient(client, record["ids"]["signed"])
    signed = [s["text"] for s in study.get("/statements", view="signed")["statements"]]
    shown = client.get(f"/internal/studies/{study.id}/confirmation").json()
    assert [statement["text"] for statement in shown["statements"]] == signed
    exports = {name: client.get(study.url + "/export", params={"format": name}) for name in FORMATS}
    assert all(response.is_success for response in exports.values())
    report, _, *results = (entry["resource"] for entry in exports["fhir"].json()["entry"])
    assert signed[0] in report["conclusion"]
    found = {result["code"]["coding"][0]["code"]: result for result in results}
    beat_count = study.get("/summary", view="signed")["beat_count"]
    assert found["beat_count"]["valueQuantity"]["value"] == beat_count
    lab.close()
