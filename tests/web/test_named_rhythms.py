from harness.labs import on_sqlite
from tests.report.studies import page_texts


@on_sqlite
def test_the_rhythms_that_a_person_names_reach_the_pdf_and_the_exports(study_as):
    study = study_as("tech")
    samples = study.get("/beats")["samples"]

    def mark(new_kind, start, stop, **more):
        study.edit(
            "retype_episode", new_kind=new_kind, start_sample=start, stop_sample=stop, **more
        )

    (pause,), (_, vt) = study.episodes("pause"), study.episodes("vt")
    mark("sinus_arrhythmia", samples[0], samples[8])
    mark("ectopic_atrial", samples[10], samples[18])
    mark("sinus_arrest", pause["start_sample"], pause["stop_sample"], episode_kind="pause")
    mark("svt", vt["start_sample"], vt["stop_sample"], episode_kind="vt", detail="atrial")

    def read(path, **params):
        return study.client.get(study.url + path, params=params)

    printed = " ".join(" ".join(page_texts(read("/report").content)).lower().split())
    fhir = read("/export", format="fhir").text.lower()
    for name in ("sinus arrhythmia", "ectopic atrial rhythm", "sinus arrest", "atrial tachycardia"):
        assert name in printed
        assert name in fhir
