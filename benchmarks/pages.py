"""How long a technician waits: a real server and Chromium, on a day and on a fortnight of ECG.

    scripts/bench pages [--hours 24 336]

Times are taken in the page, from the key press (or the click) until the frame that shows the result
has been painted. The recordings carry their reference labels, so no scan has to be waited for.
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from benchmarks.long_recording import RATE_HZ, write_long_recording
from tests.browser.driving import ready, wait_for_strip
from tests.browser.site import chromium, running_site

REPEATS = 15
BULK_BEATS = 20_000
PAUSE_MS = 700  # between actions, as a person leaves
SCAN_TIMEOUT_S = 3600
# Each is reported as the worst of the recordings.
HEADLINES = {
    "open_ms": "open_ms",
    "strip_ms": "next_strip_ms",
    "edit_ms": "edit_saved_ms",
    "bulk_ms": "relabel_scattered_ms",
}

# `act` does something, and each of `conditions` is timed until the paint after it first holds.
STOPWATCH = """
window.timed = (act, ...conditions) => {
  const started = performance.now();
  const times = conditions.map((holds) => new Promise((done) => {
    const watcher = new MutationObserver(() => {
      if (!holds()) return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => done(performance.now() - started)));
    });
    const changes = { subtree: true, childList: true, attributes: true, characterData: true };
    watcher.observe(document, changes);
  }));
  act();
  return Promise.all(times);
};
window.find = (selector) => document.querySelector(selector);
window.press = (key) => () => dispatchEvent(new KeyboardEvent("keydown", { key }));
let jumps = 0;
window.jump = () => {
  const track = find(".timeline-track");
  const at = { clientX: (0.1 + 0.053 * jumps++) * track.clientWidth, bubbles: true };
  for (const type of ["pointerdown", "pointerup"]) track.dispatchEvent(new PointerEvent(type, at));
};
window.changed = (read) => { const before = read(); return () => read() !== before; };
window.stripMoves = () => changed(() => find(".dock .strip").dataset.start);
window.totalChanges = () => changed(() => find("[data-total=Q]")?.textContent);
window.isOpen = () =>
  find(".dock .scatterlayer .trace") && find("[data-total=beats]") && find(".trend .js-line");
"""


def scattered_band_ms(study):
    """The narrowest band of intervals from 700 ms up with enough beats. Most hours have some."""
    for band in ((700, high) for high in range(703, 2000, 3)):
        pick = f"/internal/studies/{study.id}/pick?limit=1"
        if study.client.post(pick, json={"rr_ms": band}).json()["total"] >= BULK_BEATS:
            break
    return band


def measure(page, study):
    def repeated(script, count=REPEATS, after=lambda: None):
        times = []
        for _ in range(count):
            page.wait_for_timeout(PAUSE_MS)
            times.append(page.evaluate(script))
            after()
        return [round(statistics.median(column)) for column in zip(*times, strict=True)]

    page.goto("/studies")
    click = f"() => find('a[href=\"/studies/{study.id}\"]').click()"
    page.wait_for_load_state("networkidle")
    (first_open_ms,) = repeated(f"timed({click}, isOpen)", 1, page.go_back)
    (open_ms,) = repeated(f"timed({click}, isOpen)", 5, page.go_back)

    page.goto(f"/studies/{study.id}/strip?at=3600")
    wait_for_strip(page)
    (next_strip_ms,) = repeated("timed(press('PageDown'), stripMoves())")
    (far_strip_ms,) = repeated("timed(jump, stripMoves())")
    shown_ms, saved_ms = repeated(
        "timed(press('q'), changed(() => find('.beat-labels').textContent), totalChanges())",
        after=lambda: page.keyboard.press("PageDown"),
    )

    samples = study.get("/beats", stop_sample=8 * 3600 * RATE_HZ)["samples"]
    last = samples[min(BULK_BEATS, len(samples) - 1)]

    def undo():
        page.evaluate("timed(press('u'), totalChanges())")
        page.keyboard.press("Control+a")  # a verdict leaves only one beat selected
        page.wait_for_timeout(2 * PAUSE_MS)

    def relabel_ms(selection):
        page.goto(f"/studies/{study.id}/timing?{selection}")
        page.locator(".card").first.wait_for()
        ready(page)
        return repeated("timed(press('q'), totalChanges())", 5, undo)[0]

    consecutive_ms = relabel_ms(f"chart=tachogram&box=0_{last}")
    scattered_ms = relabel_ms("chart=rr&box={}_{}".format(*scattered_band_ms(study)))
    return {
        "beats": study.get("/summary")["beat_count"],
        "first_open_ms": first_open_ms,
        "open_ms": open_ms,
        "next_strip_ms": next_strip_ms,
        "far_strip_ms": far_strip_ms,
        "edit_shown_ms": shown_ms,
        "edit_saved_ms": saved_ms,
        "relabel_consecutive_ms": consecutive_ms,
        "relabel_scattered_ms": scattered_ms,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, nargs="+", default=[24, 336])
    results = {}
    with tempfile.TemporaryDirectory() as name, running_site(Path(name, "data")) as site:
        for hours in parser.parse_args().hours:
            with tempfile.TemporaryDirectory() as folder:
                write_long_recording(Path(folder), hours)
                files = Path(folder).iterdir()
                study = site.upload(*files, method="annotations", timeout_s=SCAN_TIMEOUT_S)
            with chromium() as browser:
                page = site.context_for(browser, "tech").new_page()
                page.add_init_script(STOPWATCH)
                results[f"{hours:g}h"] = measure(page, study)
    worst = {key: max(r[name] for r in results.values()) for key, name in HEADLINES.items()}
    print(json.dumps(worst | results))


if __name__ == "__main__":
    main()
