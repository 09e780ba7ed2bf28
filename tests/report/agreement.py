"""Whether the Confirm screen, the totals, the PDF and the FHIR export say the same."""

from overread.report.content import compose_report, withheld_now
from overread.report.summary import figures_in_words, row_title
from overread.review.kinds import EpisodeKind
from tests.report.studies import exported, flat_signal, observations, page_texts, pdf_of

# By FHIR code: the group and the row in which the screen gives the same count.
ROWS = {
    "v_beats": ("Ventricular", "PVCs"),
    "s_beats": ("Supraventricular", "PACs"),
    "paced_beats": ("Rhythm and rate", "Paced beats"),
    "v_couplet_count": ("Ventricular", "Couplets"),
    "s_couplet_count": ("Supraventricular", "Couplets"),
}


def assert_outputs_agree(state, *, with_pdf=False):
    """A PDF takes about half a second, so it is asked for."""
    report = compose_report(state)
    groups = {group.title: dict(group.rows) for group in figures_in_words(report)}
    assert withheld_now(state) == report.withheld
    found = observations(exported(state, flat_signal(state.scan)))
    assert found["rhythm"]["valueCodeableConcept"]["coding"][0]["code"] == report.rhythm
    shown = {code: groups.get(title, {}).get(name) for code, (title, name) in ROWS.items()}
    rows = {name: words for group in groups.values() for name, words in group.items()}
    kinds = [kind for kind in EpisodeKind if kind.spec.fhir_title and kind.spec.statement]
    shown |= {f"{kind}_count": rows.get(row_title(kind)) for kind in kinds}
    for code, words in shown.items():
        value = found[code].get("valueQuantity", {}).get("value")
        if words is None:  # a row of none may be left out
            assert not value or report.is_short_ecg, code
        elif value is None:
            assert found[code]["dataAbsentReason"]["text"].casefold() == words, code
        else:
            assert f"{value:,}" in words if value else words == "none", code
    if with_pdf:
        printed = "".join(page_texts(pdf_of(state), 2)).replace(" ", "")
        figures = (
            [] if report.is_short_ecg else [n + w for g in groups.values() for n, w in g.items()]
        )
        conclusions = [s.text for s in report.standing if not s.key.startswith("diary:")]
        for words in figures + conclusions:
            assert "".join(words.split()) in printed
