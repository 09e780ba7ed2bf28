"""How long a technician waits: a real server and Chromium, on a day and on a fortnight of ECG.

    scripts/bench pages [--hours 24 336] [--cache FOLDER] [--rescan]

Times are taken in the page, from the key press (or the click) until the frame that shows the result
has been painted; the double-tap guard that follows is not counted. The studies are made by the
default scan, once, and kept in the cache folder.
"""

import argparse
import json
import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.long_recording import RATE_HZ
from benchmarks.scanned_lab import STUDY_ID, add_earlier_edits, copy_lab, scanned_lab
from benchmarks.tables import print_table
from harness.driving import ready, wait_for_strip
from harness.site import chromium, running_site

CACHE = Path(__file__).parents[1] / ".cache" / "pages"
REPEATS = 15
SLOW_REPEATS = 5  # of whatever needs a new page or an undo
EARLIER_EDITS = 3000
BULK_BEATS = 20_000
PAUSE_MS = 700  # between actions, as a person leaves
# Each view's key, and what is there once it has been drawn.
VIEWS = {
    "Overview": ("1", "find('.trend .js-line')"),
    "Queue": ("2", "find('.queue .choice[aria-current=true]')"),
    "Templates": ("3", "find('.card canvas') && !find('.card .picture > span')"),
    "Timing": ("4", "find('.view .plot .main-svg')"),
    "Events": ("5", "find('.card canvas')"),
    "Strip": ("6", "find('.view .plot .main-svg')"),
    "Full disclosure": ("7", "find('.ecg-page canvas')"),
}
ROWS = {
    "open_ms": "Open a study",
    "first_open_ms": "Open it first since the server started (one reading)",
    **{name: f"View: {name}" for name in VIEWS},
    "next_strip_ms": "The next strip",
    "far_strip_ms": "A strip far away",
    "edit_shown_ms": "An edit shows",
    "edit_saved_ms": "It is saved, and the totals follow",
    "relabel_consecutive_ms": f"Relabel {BULK_BEATS:,} consecutive beats",
    "relabel_scattered_ms": f"Relabel {BULK_BEATS:,} scattered beats",
}
# Each is reported as the worst of the recordings.
HEADLINES = {
    "open_ms": "open_ms",
    "view_ms": "slowest_view_ms",
    "strip_ms": "next_strip_ms",
    "far_strip_ms": "far_strip_ms",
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
window.isCalm = () => !document.documentElement.hasAttribute("data-busy");
window.isOpen = () =>
  find(".dock .scatterlayer .trace") && find("[data-total=beats]") && find(".trend .js-line");
"""


def scattered_band_ms(study):
    """Return the narrowest band of RR intervals from 700 ms that holds `BULK_BEATS` beats."""
    for band in ((700, high) for high in range(703, 2000, 3)):
        pick = f"/internal/studies/{study.id}/pick?limit=1"
        if study.client.post(pick, json={"rr_ms": band}).json()["total"] >= BULK_BEATS:
            break
    return band


def view_ms(page, study, key, is_drawn):
    """Time a view until nothing is still being read, after an edit and with nothing cached."""
    times = []
    for repeat in range(SLOW_REPEATS):
        study.edit("relabel", beats={"start_sample": 0, "stop_sample": 999}, label="NV"[repeat % 2])
        page.goto(f"/studies/{study.id}/diary")
        wait_for_strip(page)
        page.wait_for_timeout(PAUSE_MS)
        times += page.evaluate(f"timed(press('{key}'), () => {is_drawn} && isCalm())")
    return round(statistics.median(times))


def measure(page, study):
    """Return the median times in ms of opening, paging, editing and each view."""

    def repeated(script, count=REPEATS, after=lambda: None):
        times = []
        for _ in range(count):
            page.wait_for_timeout(PAUSE_MS)
            times.append(page.evaluate(script))
            after()
        return [round(statistics.median(column)) for column in zip(*times, strict=True)]

    link = f'a[href="/studies/{study.id}"]'

    def go_back():
        page.go_back()
        page.wait_for_selector(link)

    page.goto("/studies")
    page.wait_for_selector(link)
    page.wait_for_load_state("networkidle")
    opening = f"timed(() => find('{link}').click(), isOpen)"
    (first_open_ms,) = repeated(opening, 1, go_back)
    (open_ms,) = repeated(opening, SLOW_REPEATS, go_back)

    page.goto(f"/studies/{study.id}/strip?at=3600")
    wait_for_strip(page)
    (next_strip_ms,) = repeated("timed(press('PageDown'), stripMoves())")
    (far_strip_ms,) = repeated("timed(jump, stripMoves())")
    shown_ms, saved_ms = repeated(
        "timed(press('q'), changed(() => find('.beat-labels').textContent), totalChanges())",
        after=lambda: page.keyboard.press("PageDown"),
    )

    views_ms = {name: view_ms(page, study, *view) for name, view in VIEWS.items()}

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
        return repeated("timed(press('q'), totalChanges())", SLOW_REPEATS, undo)[0]

    consecutive_ms = relabel_ms(f"chart=tachogram&box=0_{last}")
    scattered_ms = relabel_ms("chart=rr&box={}_{}".format(*scattered_band_ms(study)))
    return {
        "beats": study.get("/summary")["beat_count"],
        "first_open_ms": first_open_ms,
        "open_ms": open_ms,
        **views_ms,
        "slowest_view_ms": max(views_ms.values()),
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
    parser.add_argument("--cache", type=Path, default=CACHE)
    parser.add_argument("--rescan", action="store_true", help="scan again what is kept")
    options, results = parser.parse_args(), {}
    for hours in options.hours:
        if options.rescan:
            shutil.rmtree(options.cache / f"{hours:g}h", ignore_errors=True)
        kept = scanned_lab(options.cache, hours)
        with tempfile.TemporaryDirectory(dir=kept.parent) as name:
            copy_lab(kept, data_dir := Path(name, "data"))
            add_earlier_edits(data_dir, EARLIER_EDITS)
            with running_site(data_dir) as site, chromium() as browser:
                page = site.context_for(browser, "tech").new_page()
                page.add_init_script(STOPWATCH)
                results[f"{hours:g}h"] = measure(page, site.study(STUDY_ID))
    print_table(
        ["Milliseconds", *(f"{hours:g} hours" for hours in options.hours)],
        [[title, *(times[key] for times in results.values())] for key, title in ROWS.items()],
    )
    worst = {key: max(r[name] for r in results.values()) for key, name in HEADLINES.items()}
    print(json.dumps(worst | results))


if __name__ == "__main__":
    main()
