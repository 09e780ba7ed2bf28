"""What a person does and sees on the pages."""

from pathlib import Path

from playwright.sync_api import expect

from harness.postgres import require
from harness.servers import wait_until

AXE = Path(__file__).parents[1] / "frontend/node_modules/axe-core/axe.min.js"
PATIENCE_MS = 60_000


# Two frames running, so that effects, and the requests that they start, have had their turn.
READY = """async () => {
  const root = document.documentElement;
  const isCalm = () => document.querySelector("#app > *") && !root.hasAttribute("data-busy");
  for (let frames = 0; frames < 2; frames++) {
    if (!isCalm()) return false;
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
  }
  return Boolean(isCalm());
}"""


# A notice goes after a few seconds, and a busy machine can be slower than that to look.
KEEP_NOTICES = """
window.noticed = new Set();
new MutationObserver(() => {
  for (const notice of document.querySelectorAll(".notices .notice")) {
    noticed.add(notice.textContent);
  }
}).observe(document, { childList: true, subtree: true });
"""


# Made in the page, since a busy machine could leave any time between two presses sent from here.
DOUBLE_TAP = """async (key) => {
  for (const _ of [1, 2]) {
    for (const type of ["keydown", "keyup"]) {
      document.body.dispatchEvent(new KeyboardEvent(type, { key, bubbles: true }));
    }
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume, 50)));
  }
}"""


def ready(page):
    """Waits until every request is answered and drawn. A request that a test holds back is not."""
    wait_until(lambda: page.evaluate(READY), PATIENCE_MS / 1000)


def wait_for_notice(page, words):
    """It may have come and gone since the page was loaded."""
    wait_until(lambda: words in page.evaluate("[...noticed].join()"), PATIENCE_MS / 1000)


def assert_accessible(page):
    """No serious axe-core finding, in light or in dark."""
    require(AXE.exists(), "axe-core (npm ci, in frontend/)")
    ready(page)
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text())
    for scheme in ("dark", "light"):
        page.emulate_media(color_scheme=scheme)
        expect(page.locator("html")).to_have_attribute("data-theme", scheme)
        found = page.evaluate("axe.run({resultTypes: ['violations']}).then((r) => r.violations)")
        serious = [
            f"{scheme}: {one['id']}: {[node['html'][:160] for node in one['nodes'][:3]]}"
            for one in found
            if one["impact"] in ("serious", "critical")
        ]
        assert serious == [], serious


def open_view(visit, study, view, user="tech", **options):
    page = visit(user, f"/studies/{study.id}/{view}", **options)
    wait_for_strip(page)
    return page


def wait_for_strip(page):
    expect(page.locator(".dock .strip:not(.waiting) .scatterlayer .trace").first).to_be_attached()
    ready(page)


def press(page, *keys):
    """Each key waits for the page to be ready. `page.keyboard.press` does not."""
    for key in keys:
        ready(page)
        page.keyboard.press(key)


def click(locator):
    """Clicks once the page is ready, and so not too soon after something new was shown."""
    expect(locator).to_be_visible()
    ready(locator.page)
    locator.click()


def double_tap(page, key):
    """The second press comes as soon as the page has drawn the answer to the first."""
    ready(page)
    page.evaluate(DOUBLE_TAP, key)


def total(page, name):
    """The count beside a beat's symbol or an episode's kind, in the totals."""
    return page.locator(f'[data-total="{name}"]')


def target(page):
    """The words that say what the keys act on."""
    return page.locator(".action-bar .target b")


def beat_label(page, sample):
    return page.locator(f'.dock .beat[data-sample="{sample}"] .chip')


def place_in(locator, across, down=0.5):
    """A point on the screen, given as shares of an element's width and height."""
    expect(locator).to_be_visible()
    ready(locator.page)
    box = locator.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def drag(page, start, end):
    ready(page)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def go_to(page, study, sample):
    """Puts the strip's cursor on the beat nearest to a position, by the address."""
    page.goto(f"/studies/{study.id}/strip?at={sample / study.get()['sampling_rate_hz']}")
    wait_for_strip(page)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def choose_from_menu(page, menu, item):
    ready(page)
    button(page, menu).click()
    page.get_by_role("menu").get_by_text(item, exact=True).click()


def type_diary_line(page, time, words):
    """Fills in the diary's new line, for Enter to save."""
    ready(page)
    page.locator(".diary-line [name=time]").fill(time)
    page.get_by_label("In the patient's words").fill(words)
    return page.get_by_role("row", name=words)


def drop_files(page, *paths):
    """A real drag from outside the browser, with the files as they lie on disk."""
    ready(page)
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 500, "data": data})


def slow_down(page, times):
    """This overrides `set_offline`, so a test cuts the network with a route."""
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setCPUThrottlingRate", {"rate": times})
    network = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
    session.send("Network.enable")
    session.send("Network.emulateNetworkConditions", {"latency": 200, **network})
