"""The report in headless Chromium, without a network."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
from playwright.sync_api import Page, expect, sync_playwright
from runs import binodal, run

MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;"
GRIDS = ["steam-flood", "faulted-black-oil", "radial-coning", "hybrid-depletion", "channel-waterflood", "spe6"]


@contextmanager
def opened(*folders: Path) -> Iterator[Page]:
    """Fails if the page has an error or asks for any other file. It leaves a screenshot beside the first folder."""
    binodal("report", *map(str, folders))
    faults: list[object] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1500, "height": 900}, offline=True)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.goto((folders[0] / "report.html").resolve().as_uri())
        page.on("request", lambda request: faults.append(request.url))
        page.wait_for_selector("body[data-drawn]")
        page.screenshot(path=folders[0].with_suffix(".png"), full_page=True)
        yield page
        assert not faults and page.is_hidden("#problem"), faults


def choose(page: Page, control: str, value: str) -> None:
    """Sets a control of the maps, and waits for their new drawing."""
    drawn = page.get_attribute("body", "data-drawn")
    page.eval_on_selector(f"#{control}", "(node, value) => { node.value = value; node.oninput() }", value)
    page.wait_for_selector(f"body:not([data-drawn='{drawn}'])")


def options(page: Page, control: str) -> list[str]:
    return list(page.eval_on_selector_all(f"#{control} option", "all => all.map(option => option.value)"))


def assert_reads_pressure(page: Page, folder: Path, report: int, per_bar: float) -> None:
    """The cell under the pointer shows the pressure that results.h5 has for it."""
    page.locator("#field-maps canvas").first.hover(force=True)
    reading = re.search(r"Cell \(?([\d, ]+)\)?: about (\S+)", page.inner_text("#field-maps"))
    assert reading, page.inner_text("#field-maps")
    with h5py.File(folder / "results.h5") as results:
        nx, ny, _ = map(int, results["mesh"].attrs["shape"])
        index = sum((int(place) - 1) * stride for place, stride in zip(reading[1].split(","), [1, nx, nx * ny]))
        pressure = per_bar * list(results["steps"].values())[report]["pressure"][:]
        (expected,) = pressure[results["mesh/input_index"][:] == index]
    assert abs(float(reading[2]) - expected) < 0.005 * expected + (pressure.max() - pressure.min()) / 500, reading[0]


def check_pages(folder: Path) -> None:
    for name in GRIDS:
        run(Path(f"examples/{name}.toml"), folder / name, 2)
        with opened(folder / name) as page:
            for control in "field", "view":
                for value in reversed(options(page, control)):
                    choose(page, control, value)
                    expect(page.locator("#field-maps canvas")).to_have_count(1)
            choose(page, "field", "pressure")
            assert_reads_pressure(page, folder / name, -1, 1)
            choose(page, "time", "1")
            choose(page, "units", "field")
            assert_reads_pressure(page, folder / name, 1, 14.5038)
            assert "stb/day" in page.inner_text("#flows") and "(ft)" in page.inner_text("#partition")

    small = Path("tests/data/small.toml")
    run(small, folder / "marked", 3, f"title={MARKUP}", f"well.P.name={MARKUP}")
    run(small, folder / "plain", 1, "well.I.inject.mass_rate=5 t/day")
    with opened(folder / "marked", folder / "plain") as page:
        page.select_option("#owner", f"well_{MARKUP}")
        assert MARKUP in page.title() and MARKUP in page.inner_text("#flows") and page.locator("img").count() == 0
        expect(page.locator("#field-maps canvas")).to_have_count(2)
        expect(page.locator("#any-column polyline")).to_have_count(2)


def check_million(folder: Path) -> None:
    """Noise, which does not compress, is the worst for the page's size."""

    def noise(median: str, seed: int) -> str:
        return (
            f"lognormal = {{ median = {median}, sigma = 0.3, correlation = ['1 cm', '1 cm', '1 cm'], seed = {seed} }}"
        )

    keys = [
        f"rock={{ porosity = {{ {noise('0.1', 1)} }}, permeability = {{ {noise(repr('1 D'), 2)} }} }}",
        f"initial.water_saturation={{ {noise('0.3', 3)}, max = 0.9 }}",
        "initial.composition={ oil = 1 }",
        "well.I.perforations=[{ i = 1, j = 1, k = 1 }]",
        "schedule={ end = '1e-4 day', first_step = '1e-5 day', max_step = '1e-5 day' }",
    ]
    for name, cells in ("cube", [100, 100, 100]), ("sheet", [1000, 1000, 1]):
        run(Path("tests/data/core.toml"), folder / name, 2, f"grid.cells={cells}", *keys)
        with opened(folder / name) as page:
            assert_reads_pressure(page, folder / name, -1, 1)
        megabytes = (folder / name / "report.html").stat().st_size / 1e6
        print(f"A {name} of a million cells takes {megabytes:.1f} MB")
        assert megabytes < 20
        shutil.rmtree(folder / name)
