import pytest

from overread.core.folding import folded


@pytest.mark.parametrize(
    ("written", "typed"),
    [("Müller", "MULLER"), ("Weiß", "weiss"), ("Łukasz Søren", "lukasz soren"), ("İnönü", "inonu")],
)
def test_a_name_is_folded_as_it_is_typed_without_accents(written, typed):
    assert folded(written) == folded(typed) == typed.lower()


def test_the_worklist_finds_a_patient_with_or_without_accents(study_as):
    study = study_as("tech")
    study.edit("set_details", details={"patient": {"name": "José Nunez"}})
    found = {
        words: study.client.get("/api/v1/studies", params={"search": words}).json()["total"]
        for words in ("jose", "JOSÉ núñez", "josa")
    }
    assert found == {"jose": 1, "JOSÉ núñez": 1, "josa": 0}
