"""A review page open in real Chromium."""

import os
import shutil
from pathlib import Path

import pytest

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")


def launch_chromium(playwright):
    """Chromium from the PATH, or Playwright's own. Without either a test skips, except in CI."""
    found = next(filter(None, map(shutil.which, PROGRAMS)), playwright.chromium.executable_path)
    if not Path(found).exists():
        message = "no Chromium on the PATH: install it, or run 'playwright install chromium'"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    return playwright.chromium.launch(executable_path=found)


class Reader:
    """Uses a page as a person does, and notes every error, dialog and request for another file."""

    def __init__(self, context, path):
        self.problems = []
        self.page = page = context.new_page()
        address = path.resolve().as_uri()
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("dialog", lambda dialog: (self.problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != address and self.problems.append(request.url))
        page.goto(address)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    @property
    def chosen(self):
        """The text of the chosen event's row."""
        return self.text(".event[aria-selected=true]")

    @property
    def time(self):
        """The time at the left edge of the EEG."""
        return self.page.input_value("#time")

    def download(self, folder):
        """Save the labels under the name that the browser gives them."""
        with self.page.expect_download() as started:
            self.page.click("#download")
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path
