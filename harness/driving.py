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
  const isCalm = () =>
    document.querySelector("#app > *") && !root.matches("[data-busy], [data-guarded]");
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
    """Wait until every request is answered and drawn, but for those that a test holds back."""
    wait_until(lambda: page.evaluate(READY), PATIENCE_MS / 1000)


def wait_for_notice(page, words):
    """Wait until a notice with these words has been shown since the page was loaded."""
    wait_until(lambda: words in page.evaluate("[...noticed].join()"), PATIENCE_MS / 1000)


def assert_accessible(page):
    """Assert that axe-core finds nothing serious, in the light theme or the dark."""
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
    """Press each key once the page is ready, which `page.keyboard.press` does not wait for."""
    for key in keys:
        ready(page)
        page.keyboard.press(key)


def click(locator):
    """Click once the page is ready, and so not too soon after something new was shown."""
    expect(locator).to_be_visible()
    ready(locator.page)
    locator.click()


def double_tap(page, key):
    """Press a key, and again as soon as the page has drawn the answer to the first press."""
    ready(page)
    page.evaluate(DOUBLE_TAP, key)


def total(page, name):
    """Return the locator of the total beside a beat's symbol or an episode's kind."""
    return page.locator(f'[data-total="{name}"]')


def target(page):
    """Return the locator of the words that say what the keys act on."""
    return page.locator(".action-bar .target b")


def beat_label(page, sample):
    return page.locator(f'.dock .beat[data-sample="{sample}"] .chip')


def place_in(locator, across, down=0.5):
    """Return the screen point at these shares of an element's width and height."""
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
    """Open the strip by its address, with the cursor on the beat nearest to `sample`."""
    page.goto(f"/studies/{study.id}/strip?at={sample / study.get()['sampling_rate_hz']}")
    wait_for_strip(page)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def choose_from_menu(page, menu, item):
    ready(page)
    button(page, menu).click()
    page.get_by_role("menu").get_by_text(item, exact=True).click()


def type_diary_line(page, time, words):
    """Fill in the diary's new line, for Enter to save, and return the saved row's locator."""
    ready(page)
    page.locator(".diary-line [name=time]").fill(time)
    page.get_by_label("In the patient's words").fill(words)
    return page.get_by_role("row", name=words)


def drop_files(page, *paths):
    """Drop files from disk on the page, as a real drag from outside the browser."""
    ready(page)
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 500, "data": data})


def slow_down(page, times):
    """Slow the page's CPU by `times`, and add 200 ms of network latency.

    This overrides `set_offline`, so a test cuts the network with a route.
    """
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setCPUThrottlingRate", {"rate": times})
    network = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
    session.send("Network.enable")
    session.send("Network.emulateNetworkConditions", {"latency": 200, **network})
