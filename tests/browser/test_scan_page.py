import re

from playwright.sync_api import expect
from typer.testing import CliRunner

from overread.cli.main import app
from overread.formats import write_wfdb
from overread.simulate import Pause, Sinus, simulate


def test_the_scans_page_draws_itself_offline_and_keeps_names_as_text(browser, tmp_path):
    recording = simulate([Sinus(30), Pause(3.5), Sinus(30)], leads=("II",)).recording
    header = write_wfdb(recording, tmp_path, "rec")
    header.write_text(header.read_text().replace(" II", " ECG </script><b>"))
    arguments = ["scan", str(header), "--out", str(tmp_path), "--html"]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    with browser.new_context(offline=True) as context:
        page, noticed = context.new_page(), []
        page.on("request", lambda request: noticed.append(request.url))
        page.on("console", lambda message: noticed.append(message.text))
        address = (tmp_path / "rec.html").as_uri()
        page.goto(address)
        expect(page.locator(".plot").first).to_contain_text("ECG </script><b>, mV")
        pause = page.locator("h2:has-text('Pause (1)') + figure")
        pause.scroll_into_view_if_needed()
        expect(pause.locator(".textpoint", has_text=re.compile(r"^3[45]\d\d$"))).to_have_count(1)
        assert noticed == [address]
