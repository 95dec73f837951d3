import os
from contextlib import ExitStack
from functools import cache

import pytest

from eegasr.report.page.write import write_page
from tests.support.browser import Reader, open_browser


def pytest_generate_tests(metafunc):
    if "window" in metafunc.fixturenames:
        both = hasattr(metafunc.function, "in_firefox_too") or os.environ.get("EEGASR_FIREFOX") == "all"
        metafunc.parametrize("window", ["chromium", "firefox"] if both else ["chromium"], indirect=True)


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    """Gives a browser's window by its name, and starts the browser the first time."""
    with ExitStack() as stack:
        yield cache(lambda name: stack.enter_context(open_browser(name, tmp_path_factory.mktemp(name))))


@pytest.fixture
def window(request, windows):
    return windows(request.param)


@pytest.fixture
def open_page(window, tmp_path):
    """Opens a page, or first writes one for a result, in a browser with no decisions. Any error fails."""
    readers = []

    def open_page(source, **options):
        path = source
        if hasattr(source, "codes"):
            write_page(source, path := tmp_path / "page.html", **options)
        readers.append(Reader(window, path))
        if len(readers) == 1 and window.evaluate("() => localStorage.length"):
            readers[0].change_browser()
        return readers[-1]

    window.resize(1400, 900)
    window.problems.clear()
    yield open_page
    assert window.problems == []
