"""Fixtures and steps for the tests in Chromium, against a server of their own. PYTEST_DONT_REWRITE"""

import contextlib
import os
import shutil
import subprocess
import sys

import pytest
from conftest import lacking
from playwright.sync_api import expect, sync_playwright

WIDTHS = {"laptop": (1280, 800), "phone": (375, 700)}
both_widths = pytest.mark.parametrize("page", WIDTHS, indirect=True)
expect.set_options(timeout=60_000)
PLAN = 'format-version = 1\nprocedure = "bioequivalence"\ncv = 0.2\npower = 0.8\n'  # 20 subjects in PowerTOST


@contextlib.contextmanager
def served(folder, *arguments, **variables):
    command = [sys.executable, "-m", "powerproof", "serve", "--port", "0", "--no-browser", *arguments]
    environment = os.environ | {"TMPDIR": str(folder), **variables}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, cwd=folder) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.kill()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as (_, address):
        yield address


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("google-chrome") or lacking("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(request, browser, address):
    """It must end without a script's error, a request to elsewhere, or a sideways scroll."""
    width, height = WIDTHS[getattr(request, "param", "laptop")]
    page, faults = browser.new_page(viewport={"width": width, "height": height}), []
    page.on("pageerror", faults.append)
    page.on("console", lambda x: x.type == "error" and faults.append(x.text))
    page.on(
        "request", lambda x: x.url.startswith(("http://127.0.0.1:", "data:", "blob:")) or faults.append(x.url)
    )
    page.goto(address)
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not faults, faults
    page.close()


def choose(page, title):
    page.get_by_role("link").filter(has=page.get_by_text(title, exact=True)).click()


def headline(page):
    return expect(page.locator(".headline"))


def downloaded(page, label):
    with page.expect_download(timeout=60_000) as download:
        page.get_by_role("button", name=label, exact=True).click()
    return download.value.path().read_bytes()


def pick(page, path):
    with page.expect_file_chooser() as dialog:
        page.locator("#file").click()
    dialog.value.set_files(path)


def drop(page, *paths):
    dropping = """files => {
      const dataTransfer = new DataTransfer();
      for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(dropping, [[path.name, list(path.read_bytes())] for path in paths])


def wait_for(page, held, count):
    for _ in range(6000):
        if len(held) == count:
            return
        page.wait_for_timeout(10)
    pytest.fail(f"{len(held)} of {count} requests came.")


def assert_labelled(page):
    assert page.evaluate(
        "[...document.querySelectorAll('input, select, textarea')].every(x => x.labels.length)"
    )


def tab_to(page, selector):
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate("x => document.activeElement.matches(x)", selector):
            return
    pytest.fail(f"The keyboard does not reach {selector}.")
