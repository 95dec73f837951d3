"""Take the README's picture of the demo's review page. Needs the test extra, and Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).parents[1] / "images" / "review-page.png"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        subprocess.run([sys.executable, "-m", "eegasr", "demo", folder, "--no-open"], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 900})
        page.goto(Path(folder, "simulated.eegasr.html").as_uri())
        page.click("#tab-foci")
        page.click(".focus")
        page.keyboard.press("a")
        page.mouse.move(0, 0)
        page.wait_for_selector("#status:empty", state="attached")
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
