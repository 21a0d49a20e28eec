"""A report in headless Chromium, without a network."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from runs import binodal

# What Chromium says whenever a picture is copied out of WebGL without a graphics card.
SOFTWARE_DRIVER = "GPU stall due to ReadPixels"


@contextmanager
def opened(*folders: Path, measured: Sequence[Path] = (), width: int = 1500, has_webgl: bool = True) -> Iterator[Page]:
    """Fails if the page has an error or asks for any other file. It leaves a screenshot beside the first folder."""
    binodal("report", *map(str, folders), *(f"--measured={path}" for path in measured))
    faults: list[str] = []
    with sync_playwright() as playwright:
        switch = "--enable-unsafe-swiftshader" if has_webgl else "--disable-3d-apis"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[switch])
        # Dates must not depend on the reader's time zone.
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True, timezone_id="America/Edmonton")
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: faults.append(message.text))
        page.goto((folders[0] / "report.html").resolve().as_uri())
        page.on("request", lambda request: faults.append(request.url))
        page.wait_for_selector("body[data-drawn]")
        page.screenshot(path=f"{folders[0]}-{width}{'' if has_webgl else '-no-webgl'}.png", full_page=True)
        yield page
        assert all(SOFTWARE_DRIVER in fault for fault in faults) and page.is_hidden("#problem"), faults


def choose(page: Page, control: str, value: str) -> None:
    """Sets a control of the maps or of the 3D view, and waits for their new drawing."""
    drawn = page.get_attribute("body", "data-drawn")
    page.eval_on_selector(f"#{control}", "(node, value) => { node.value = value; node.oninput() }", value)
    page.wait_for_selector(f"body:not([data-drawn='{drawn}'])")


def options(page: Page, control: str) -> list[str]:
    return list(page.eval_on_selector_all(f"#{control} option", "all => all.map(option => option.value)"))
