"""The report's maps, 3D view and layout, in headless Chromium."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
from browser import choose, opened, options
from numpy.testing import assert_allclose
from playwright.sync_api import Page, expect
from runs import Array, run

MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;"
GRIDS = ["steam-flood", "faulted-black-oil", "radial-coning", "hybrid-depletion", "channel-waterflood", "spe6"]
SMALL = Path("tests/data/small.toml")


def read_cell(page: Page, section: str) -> tuple[list[int], float]:
    """The indices and the value of the cell in the middle of a picture."""
    page.locator(f"#{section} canvas").first.hover(force=True)
    reading = re.search(r"Cell \(?([\d, ]+)\)?: about (\S+)", page.inner_text(f"#{section}"))
    assert reading, page.inner_text(f"#{section}")
    return [int(place) for place in reading[1].split(",")], float(reading[2])


def assert_reads_pressure(page: Page, section: str, folder: Path, report: int, per_bar: float) -> None:
    """The cell under the pointer shows the pressure that results.h5 has for it."""
    places, value = read_cell(page, section)
    with h5py.File(folder / "results.h5") as results:
        nx, ny, _ = map(int, results["mesh"].attrs["shape"])
        index = sum((place - 1) * stride for place, stride in zip(places, [1, nx, nx * ny]))
        pressure = per_bar * list(results["steps"].values())[report]["pressure"][:]
        (expected,) = pressure[results["mesh/input_index"][:] == index]
    assert abs(value - expected) < 0.005 * expected + (pressure.max() - pressure.min()) / 500, (places, value)


def cells_shown(page: Page) -> int:
    count = re.search(r"(\d+) of \d+ cells are shown", page.inner_text("#solids"))
    assert count
    return int(count[1])


def painted_share(page: Page) -> float:
    """Of the 3D view's pixels."""
    script = """canvas => {
        const { width, height } = canvas, copy = new OffscreenCanvas(width, height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        return new Uint32Array(copy.getImageData(0, 0, width, height).data.buffer).filter(Boolean).length / width / height;
    }"""
    return float(page.eval_on_selector("#solids canvas", script))


def check_grids(folder: Path) -> None:
    for name in GRIDS:
        cells = run(Path(f"examples/{name}.toml"), folder / name, 2)["cells"]
        with opened(folder / name) as page:
            for control in "field", "view":
                for value in reversed(options(page, control)):
                    choose(page, control, value)
                    expect(page.locator("#field-maps canvas")).to_have_count(1)
                    expect(page.locator("#solids canvas")).to_have_count(1)
            assert 0.1 < painted_share(page) < 0.6, name
            assert cells_shown(page) == (cells / 2 if name == "spe6" else cells), name
            wells = {own.removeprefix("well_") for own in options(page, "owner") if own.startswith("well_")}
            assert wells and wells < set(page.locator("#solids .well-name").all_text_contents()), name
            choose(page, "field", "pressure")
            for section in "field-maps", "solids":
                assert_reads_pressure(page, section, folder / name, -1, 1)
            choose(page, "time", "1")
            choose(page, "units", "field")
            for section in "field-maps", "solids":
                assert_reads_pressure(page, section, folder / name, 1, 14.5038)
            assert "stb/day" in page.inner_text("#flows") and "(ft)" in page.inner_text("#partition")
            if name == "spe6":
                matrix = read_cell(page, "solids")[0]
                choose(page, "part", "fractures")
                assert read_cell(page, "solids")[0] == [*matrix[:2], matrix[2] + 5]


def well_ends(page: Page) -> Array:
    """For each well of the 3D view, the pixels of its first and its last perforation."""
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    paths = page.eval_on_selector_all("#solids .open:not(.halo)", "all => all.map(own => own.getAttribute('d'))")
    points = [re.findall(r"[ML]([-\d.e]+),([-\d.e]+)", path) for path in paths]
    return np.array([[own[0], own[-1]] for own in points], float)


def drag(page: Page, right: float, down: float, is_moving: bool = False) -> None:
    page.locator("#solids .stage").hover()
    box = page.locator("#solids .stage").bounding_box()
    assert box
    page.mouse.down(button="right" if is_moving else "left")
    page.mouse.move(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 + down, steps=2)
    page.mouse.up(button="right" if is_moving else "left")


def pinch(page: Page, factor: float) -> None:
    box, touch = page.locator("#solids .stage").bounding_box(), page.context.new_cdp_session(page)
    assert box
    for kind, gap in ("touchStart", 100), ("touchMove", 100 * factor):
        points = [{"x": box["x"] + box["width"] / 2 + side * gap, "y": box["y"] + 270} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def check_solid(folder: Path) -> None:
    """The five-spot has 21 x 21 x 5 cells, its injector in the middle, and P1 to P4 anticlockwise from the origin."""
    with opened(folder) as page, h5py.File(folder / "results.h5") as results:
        first = well_ends(page)
        drag(page, 40, -30, is_moving=True)
        assert_allclose(well_ends(page) - first, np.broadcast_to([40, -30], first.shape), atol=1)
        page.mouse.wheel(0, -200)
        page.wait_for_timeout(300)
        assert np.ptp(well_ends(page)[..., 0]) > 1.3 * np.ptp(first[..., 0])
        page.click("#reset")
        assert_allclose(well_ends(page), first, atol=0.01)

        page.locator("#solids .stage").press("+")
        assert_allclose(np.ptp(well_ends(page)[..., 0]), 1.25 * np.ptp(first[..., 0]), rtol=1e-3)
        pinch(page, 0.8)
        assert_allclose(np.ptp(well_ends(page)[..., 0]), np.ptp(first[..., 0]), rtol=1e-3)
        page.click("#reset")
        for wells, count in ("none", 0), ("flowing", 5):
            page.select_option("#wells", wells)
            expect(page.locator("#solids .open:not(.halo)")).to_have_count(count)

        def steepness() -> float:
            ends = well_ends(page)
            return float(np.ptp(ends[1, :, 1]) / np.ptp(ends[..., 0]))

        usual = steepness() / float(page.input_value("#stretch"))
        page.fill("#stretch", "7")
        assert_allclose(steepness(), 7 * usual, rtol=1e-3)

        # From straight above, with x to the right, it is the map.
        drag(page, 75, 200)
        injector, *producers = well_ends(page)[:, 0]
        assert np.sign(producers - injector).tolist() == [[-1, 1], [1, 1], [1, -1], [-1, -1]]
        assert read_cell(page, "solids")[0] == [11, 11, 1]
        choose(page, "k-from", "2")
        assert read_cell(page, "solids")[0] == [11, 11, 3] and cells_shown(page) == 21 * 21 * 3
        whole = painted_share(page)
        choose(page, "i-to", "6")
        assert cells_shown(page) == 7 * 21 * 3 and abs(painted_share(page) / whole - 1 / 3) < 0.01
        page.click("#fit")
        well_ends(page)
        assert read_cell(page, "solids")[0] == [4, 11, 3]
        choose(page, "i-to", "20")
        choose(page, "k-from", "0")

        choose(page, "least", "150")
        celsius = list(results["steps"].values())[-1]["temperature"][:] - 273.15
        level = np.ptp(celsius) / 254
        assert 0 < (celsius > 150 + level).sum() <= cells_shown(page) <= (celsius > 150 - level).sum() < celsius.size
        choose(page, "field", "pressure")
        assert cells_shown(page) == celsius.size

    with opened(folder, has_webgl=False) as page:
        assert "needs WebGL 2" in page.inner_text("#solids") and page.is_hidden("#solid-controls")
        expect(page.locator("#field-maps canvas")).to_have_count(1)


def check_two_runs(folder: Path) -> None:
    run(SMALL, folder / "marked", 3, f"title={MARKUP}", f"well.P.name={MARKUP}")
    run(SMALL, folder / "plain", 1, "well.I.inject.mass_rate=5 t/day")
    for width in 1500, 360:
        with opened(folder / "marked", folder / "plain", width=width) as page:
            page.select_option("#owner", f"well_{MARKUP}")
            assert MARKUP in page.title() and MARKUP in page.inner_text("#flows") and page.locator("img").count() == 0
            assert MARKUP in page.locator("#solids .well-name").all_text_contents()
            expect(page.locator("#field-maps canvas")).to_have_count(2)
            expect(page.locator("#solids canvas")).to_have_count(2)
            expect(page.locator("#any-column .plot .curve")).to_have_count(2)
            assert page.evaluate("document.documentElement.scrollWidth") <= width


def check_unknown_field(folder: Path) -> None:
    """One that the page's scripts know nothing of, with values of both signs."""
    run(SMALL, folder, 1)
    with h5py.File(folder / "results.h5", "r+") as results:
        for step in results["steps"].values():
            step["odd_kind/oil/C7%2FC9"] = np.where(results["mesh/input_index"][:] % 2, -3.0, 5.0)
            step["odd_kind/oil/C7%2FC9"].attrs["units"] = "<i>t/h"
    with opened(folder) as page:
        choose(page, "field", "odd_kind/oil/C7%2FC9")
        for section in "field-maps", "solids":
            (i, _, _), value = read_cell(page, section)
            assert value == (5 if i % 2 else -3)
            assert all(text in page.inner_text(f"#{section}") for text in ["oil odd kind, C7/C9", "<i>t/h"])


def check_gradient(folder: Path) -> None:
    """The report of a run with a gradient maps its arrays."""
    objective = "field_oil_production_total_sm3"
    subprocess.run([os.environ["BINODAL"], "gradient", SMALL, "--objective", objective, "--out", folder], check=True)
    with (
        opened(folder) as page,
        h5py.File(folder / "gradient.h5") as gradient,
        h5py.File(folder / "results.h5") as results,
    ):
        for name in "porosity", "permeability_x":
            choose(page, "field", f"gradient/{name}")
            (i, j, k), value = read_cell(page, "solids")
            slopes = gradient[name][:]
            (expected,) = slopes[results["mesh/input_index"][:] == i - 1 + 4 * (j - 1) + 12 * (k - 1)]
            assert abs(value - expected) < 0.005 * abs(expected) + 0.01 * np.sqrt(abs(expected) * abs(slopes).max())
        assert all(text in page.inner_text("#field-maps") for text in ["gradient by permeability x", "per mD"])


def check_pages(folder: Path) -> None:
    check_grids(folder)
    check_solid(folder / "steam-flood")
    check_two_runs(folder)
    check_unknown_field(folder / "unknown")
    check_gradient(folder / "gradient")


def check_large(folder: Path, name: str) -> None:
    with opened(folder) as page:
        for section in "field-maps", "solids":
            assert_reads_pressure(page, section, folder, -1, 1)
        assert "of 1000000 cells" in page.inner_text("#omissions")
        assert "each block here stands for" in page.inner_text("#solids")
    megabytes = (folder / "report.html").stat().st_size / 1e6
    print(f"A {name} of a million cells takes {megabytes:.1f} MB")
    assert megabytes < 20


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
        check_large(folder / name, name)
        if name == "cube":
            with h5py.File(folder / name / "results.h5", "r+") as results:
                results["mesh"].attrs["kind"] = "unstructured"
            check_large(folder / name, "mesh without structure")
        shutil.rmtree(folder / name)
