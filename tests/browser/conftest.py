"""One server and one browser serve every test here; each test has a study of its own."""

import os
from datetime import datetime
from itertools import count
from pathlib import Path
from zlib import crc32

import pytest
from playwright.sync_api import expect

from harness.driving import KEEP_NOTICES, PATIENCE_MS, slow_down
from harness.site import chromium, running_site
from overread.formats import write_wfdb
from overread.formats.annotations import annotation_bytes
from overread.simulate import AtrialFibrillation, Mark, Pattern, Pause, Sinus, Svt, Vt, simulate

# To provoke races: this many times slower a processor, and 200 ms more for each request.
SLOWDOWN = int(os.environ.get("OVERREAD_TEST_SLOWDOWN", "0"))

# Five minutes with one of each finding. Its labels are the simulator's truth, so counts are exact.
STEPS = (
    Sinus(20, bpm=60),
    Pattern("NVVVN"),
    Sinus(20),
    Vt(7),
    Sinus(20),
    Pause(3.5),
    Sinus(20),
    Mark("Dizzy"),
    Svt(9),
    Sinus(20),
    Pattern("NNNNS", repeat=8),
    Sinus(20),
    AtrialFibrillation(60),
    Sinus(60),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="package")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="package")
def site(browser, tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("site") / "data") as running:
        yield running


@pytest.fixture
def visit(browser, site):
    """Gives a page at a path, as a user. A script's error or a request elsewhere fails."""
    contexts, faults = [], []

    def note_console(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            faults.append(message.text)

    def note_request(request):
        if not request.url.startswith((site.url, "data:", "blob:")):
            faults.append(f"a request to {request.url}")

    def open_page(user, path, **options):
        contexts.append(site.context_for(browser, user, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(KEEP_NOTICES)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", note_console)
        page.on("request", note_request)
        if SLOWDOWN:
            slow_down(page, SLOWDOWN)
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def new_study(site, tmp_path, request):
    """Gives the technician's client for a new simulated study, ready to edit."""
    seeds = count(crc32(request.node.name.encode()))  # the same whichever tests run before

    def make(*steps):
        seed = next(seeds)
        made = simulate(
            steps or STEPS, leads=("II", "V1"), seed=seed, start=datetime(2024, 3, 1, 9)
        )
        header = write_wfdb(made.recording, tmp_path, f"simulated{seed}")
        labels = annotation_bytes(
            made.beats,
            made.spans,
            made.recording.sampling_rate_hz,
            [(span.kind.value, span.start_sample, span.stop_sample) for span in made.spans],
        )
        header.with_suffix(".atr").write_bytes(labels)
        return site.upload(*tmp_path.glob(f"{header.stem}.*"), method="annotations")

    return make
