"""An order from the front desk to its study, with a server that watches a folder."""

from playwright.sync_api import expect

from harness.driving import assert_accessible, button, choose_from_menu, click
from harness.site import running_site
from tests.ordering import PIA, export, place


def test_an_order_is_placed_fitted_and_given_its_doubtful_file(browser, tmp_path):
    export(tmp_path / "exports", "a1", identifier="H2")
    with running_site(tmp_path / "data", OVERREAD_WATCH_DIR=str(tmp_path / "exports")) as site:
        page = site.context_for(browser, "tech").new_page()
        page.goto("/orders")
        click(button(page, "New order…"))
        click(button(page, "New patient"))
        typed = {"Family name": "Müller <b>", "Patient ID": "H1", "Accession number": "A1"}
        for label, text in typed.items():
            page.get_by_label(label).fill(text)
        assert_accessible(page)
        button(page, "Place the order").dblclick()
        click(button(page, "Fit…"))
        page.get_by_label("serial number").fill("R7")
        click(button(page, "Save the fitting"))
        expect(page.get_by_role("row", name="Müller <b>")).to_contain_text("Fitted")

        place(site.clients["tech"], "A2", PIA)
        click(page.get_by_role("link", name="Worklist"))
        click(page.get_by_role("link", name="1 file from the watched folder"))
        click(button(page, "Say whose it is…"))
        page.get_by_role("radio", name="Müller").check()
        click(button(page, "Make the study"))
        expect(page.get_by_role("dialog")).to_contain_text("is H2, but order A1 has H1")
        page.get_by_role("radio", name="Verdi").check()
        click(button(page, "Make the study"))
        expect(page.get_by_text("No file is waiting")).to_be_visible()

        page.goto("/patients?search=muller")
        click(page.get_by_role("link", name="Müller <b>"))
        choose_from_menu(page, "More for this patient", "Merge a duplicate…")
        page.get_by_role("radio", name="Verdi").check()
        click(button(page, "Merge for good"))
        page.get_by_label("they are one person").check()
        click(button(page, "Merge for good"))
        expect(page.get_by_role("region", name="Studies")).to_contain_text("Müller <b>")
        assert_accessible(page)
        page.context.close()
