"""What a physician does to sign: reading to the end, and giving the password again."""

from playwright.sync_api import expect

from harness.driving import press, ready
from harness.labs import PASSWORD

MOST_SCREENFULS = 20


def give_password(page):
    field = page.get_by_label("Your password")
    expect(field).to_be_focused()
    field.fill(PASSWORD)
    field.press("Enter")
    expect(field).to_have_count(0)


def press_until(page, key, locator):
    """Presses a key that turns to the next screenful, until this appears."""
    for _ in range(MOST_SCREENFULS):
        ready(page)
        if locator.count():
            return
        press(page, key)
    expect(locator).to_be_visible()


def open_sign_dialog(page, key="Control+Enter"):
    press_until(page, key, page.get_by_role("dialog", name="Sign the report"))


def fill_sign_dialog(page):
    """Gives the password, and ticks whatever the check asks."""
    field = page.get_by_label("Your password")
    expect(field).to_be_focused()
    field.fill(PASSWORD)
    ready(page)
    for box in page.get_by_role("dialog").get_by_role("checkbox").all():
        box.check()
    return field


def sign(page, key="Control+Enter"):
    open_sign_dialog(page, key)
    field = fill_sign_dialog(page)
    field.press("Enter")
    expect(field).to_have_count(0)
