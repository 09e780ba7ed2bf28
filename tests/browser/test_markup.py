"""The same markup is in every name, note and file name, and is shown as typed wherever it shows."""

from playwright.sync_api import expect
from sqlalchemy import select

from harness.driving import PATIENCE_MS, ready
from harness.labs import on_sqlite
from harness.servers import wait_until
from overread.store.tables.studies import ReportRow
from tests.browser.own_server import enter, serving_here, watched_page
from tests.report.studies import page_texts
from tests.stocked_lab import LEAD_NAME_LENGTH, stock

# HTML, and the tags, entities and templates of Plotly and Typst. Read as markup, it would leave
# its first letters without the rest.
START = "QZ"
WORDS = f"{START}<b>'<img src=x onerror=alert(1)>&lt;%{{y}}#panic()*$x$*"

VIEWS = ("overview", "strip", "disclosure", "diary", "hand-over", "confirm", "details", "history")
# A live lead's name has room for only the start of the words, so its strips are checked apart.
TEXTS = """() => {
  const body = document.body.cloneNode(true);
  for (const strip of body.querySelectorAll(".event-strip")) strip.remove();
  const fields = [...document.querySelectorAll("input, textarea")];
  return [body.textContent, ...fields.map((field) => field.value)].join(" ");
}"""
# As a link does, without loading the scripts again.
FOLLOW = (
    "(to) => { history.pushState(null, '', to); dispatchEvent(new PopStateEvent('popstate')); }"
)


def assert_shown_as_typed(page, path=None):
    if path:
        page.evaluate(FOLLOW, path)
    ready(page)
    # The top bar always has one.
    wait_until(lambda: page.evaluate(TEXTS).count(START) > 1, PATIENCE_MS / 1000)
    text = page.evaluate(TEXTS)
    assert text.count(START) == text.count(WORDS), path
    expect(page.locator("img[src=x]")).to_have_count(0)


@on_sqlite
def test_markup_stays_text_in_pages_charts_and_the_report(browser, shared_app, lab, client_for):
    stocked = stock(lab, client_for, WORDS)
    ids = stocked.ids
    client_for("admin").patch("/api/v1/users/tech", json={"roles": ["physician", "admin"]})
    with lab.database.writing() as db:  # Plotly's labels come from here
        for report in db.scalars(select(ReportRow)):
            report.edit_measures = report.edit_measures | {"version": WORDS}

    with serving_here(shared_app) as url, watched_page(browser, url) as page:
        enter(page, "tech", "/studies")
        expect(page.get_by_role("row", name=WORDS).first).to_be_visible()
        assert_shown_as_typed(page)
        for view in VIEWS:
            assert_shown_as_typed(page, f"/studies/{ids['signed']}/{view}")
        assert_shown_as_typed(page, f"/studies/{ids['closed']}/details")
        assert_shown_as_typed(page, f"/live/{ids['live']}")
        expect(page.locator(".event-strip").first).to_contain_text(WORDS[:LEAD_NAME_LENGTH])
        for path in ("/live", "/users", "/lab", "/audit", "/account", "/screening"):
            assert_shown_as_typed(page, path)
        assert_shown_as_typed(page, "/edit-rates?group_by=version")
        expect(page.locator(".rate-chart .xtick text")).to_contain_text(WORDS)

    pdf = client_for("doctor").get(f"/api/v1/studies/{ids['signed']}/reports/2").content
    text = "".join(page_texts(pdf)).replace(" ", "")
    assert text.count(START) == text.count(WORDS.replace(" ", "")) > 10
