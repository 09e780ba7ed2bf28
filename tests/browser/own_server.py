"""A server in this process, for tests that change its settings or its time, or fill its lab."""

import socket
from contextlib import contextmanager
from threading import Thread

import uvicorn

from harness.driving import KEEP_NOTICES, PATIENCE_MS, press
from harness.labs import PASSWORD, quick_hashing
from harness.site import SMALLEST_SCREEN


@contextmanager
def serving_here(app):
    with socket.create_server(("127.0.0.1", 0)) as listener, quick_hashing():
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off"))
        thread = Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def watched_page(browser, url):
    """A script's error fails the test, and so does whatever the security policy blocks."""
    with browser.new_context(base_url=url, viewport=SMALLEST_SCREEN) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(KEEP_NOTICES)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        yield page
    assert faults == []


def enter(page, name, path):
    page.goto(path)
    page.get_by_label("User name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Enter")
