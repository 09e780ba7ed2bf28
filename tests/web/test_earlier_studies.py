from harness.labs import StudyClient, run_scan, upload
from overread.formats import write_wfdb
from overread.simulate import Pattern, Sinus, simulate
from tests.report.studies import page_texts

PATIENT = {"identifier": "TEST-1", "name": "Test Placeholder", "birth_date": "1950-01-02"}


def test_a_report_keeps_the_comparison_that_it_was_signed_with(lab, client_for, tmp_path):
    def holter(year, pattern):
        made = simulate([Pattern(pattern, repeat=8), Sinus(110)], leads=("II", "V1"), seed=year)
        write_wfdb(made.recording, tmp_path, f"of{year}")
        (row,) = upload(client_for("tech"), *tmp_path.glob(f"of{year}.*")).json()["studies"]
        run_scan(lab, row["id"])
        study = StudyClient(client_for("doctor"), row["id"])
        study.edit("set_details", details={"patient": PATIENT, "start_date": f"{year}-03-01"})
        study.hand_over()
        return study

    def comparison(study):
        return study.client.get(f"/internal/studies/{study.id}/comparison").json()["comparison"]

    later, first = holter(2025, "NNNNV"), holter(2024, "NNV")
    assert comparison(later) is None  # nothing is signed
    first.sign()
    signed_with = comparison(later)
    same = "The main PVC has the same shape as that of 1 Mar 2024, in leads II and V1."
    assert same in signed_with["changes"]
    later.sign()
    assert same in " ".join(page_texts(later.client.get(later.url + "/report").content))

    first.post("/amend", reason="They were aberrant")
    assert comparison(first) is None  # a later recording is no earlier study
    first.edit("relabel", beats={"labels": ["V"]}, label="S")
    first.sign()
    assert comparison(later) == signed_with
