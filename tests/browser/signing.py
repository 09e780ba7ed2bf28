"""The dialog that asks for the password again."""

from playwright.sync_api import expect

from tests.labs import PASSWORD


def give_password(page):
    field = page.get_by_label("Your password")
    expect(field).to_be_focused()
    field.fill(PASSWORD)
    field.press("Enter")
    expect(field).to_have_count(0)
