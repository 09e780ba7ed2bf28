"""A real server with its accounts, and a real browser. The page benchmark uses them too."""

import shutil
from contextlib import ExitStack, contextmanager
from functools import cache

import httpx
from playwright.sync_api import sync_playwright

from harness.labs import PASSWORD, USERS, StudyClient
from harness.postgres import require
from harness.servers import serving, wait_until
from overread.services.access.accounts import add_user
from overread.services.access.credentials import create_token
from overread.services.lab import Lab

# Even with no window, Chromium would build its address bar's pages for every new profile.
NO_ADDRESS_BAR = "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup"
SMALLEST_SCREEN = {"width": 1366, "height": 768}


class Site:
    def __init__(self, url, tokens):
        self.url = url
        self.clients = {
            name: httpx.Client(
                base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=300
            )
            for name, token in tokens.items()
        }
        self.session_cookies = cache(self._sign_in)

    def study(self, study_id, user="tech"):
        return StudyClient(self.clients[user], study_id)

    def upload(self, *paths, timeout_s=180, **fields):
        """Upload a study, wait for its scan, and return the technician's client for it."""
        with ExitStack() as stack:
            files = [("files", (path.name, stack.enter_context(path.open("rb")))) for path in paths]
            made = self.clients["tech"].post("/api/v1/studies", files=files, data=fields)
        assert made.is_success, made.text
        study = self.study(made.json()["studies"][0]["id"])
        # The worklist tells without opening the study, which leaves its first opening cold.
        scanning = f"/api/v1/studies?state=scanning&search=%23{study.id}"
        wait_until(lambda: not study.client.get(scanning).json()["total"], timeout_s)
        return study

    def _sign_in(self, user):
        answer = httpx.post(
            f"{self.url}/internal/session", json={"name": user, "password": PASSWORD}, timeout=60
        )
        return [{"name": n, "value": v, "url": self.url} for n, v in answer.cookies.items()]

    def context_for(self, browser, user, **options):
        """Return a new browser context, signed in as this user, or as nobody for None."""
        context = browser.new_context(base_url=self.url, **{"viewport": SMALLEST_SCREEN, **options})
        if user:
            context.add_cookies(self.session_cookies(user))
        return context


@contextmanager
def running_site(data_dir, **environment):
    """Yield a running server with the test users, creating its lab if there is none."""
    new_users = {} if data_dir.exists() else USERS
    lab = Lab.open(data_dir)
    for name, role in new_users.items():
        add_user(lab, name, PASSWORD, [role], by="tests")
    tokens = {name: create_token(lab, name, by="tests") for name in USERS}
    lab.close()
    with serving(data_dir, **environment) as server:
        site = Site(server.url, tokens)
        yield site
        for client in site.clients.values():
            client.close()


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = require(next(filter(None, map(shutil.which, names)), None), "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[NO_ADDRESS_BAR])
