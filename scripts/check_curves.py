"""The report's charts in headless Chromium. Their values are read off the drawing, by the ticks of its axes."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from browser import choose, opened, options
from numpy.testing import assert_allclose
from playwright.sync_api import Locator, Page
from runs import Array, run

SMALL = Path("tests/data/small.toml")
BARREL, PSI_IN_BAR = 0.158987294928, 14.503773773
OIL_RATE = "field_oil_production_rate_sm3_day"


class Chart:
    def __init__(self, page: Page, title: str, section: str = "flows") -> None:
        self.drawing: Locator = page.locator(f'#{section} svg[aria-label="{title}"]')
        self.figure: Locator = self.drawing.locator("xpath=ancestor::figure")

    def ticks(self, axis: str) -> dict[str, float]:
        """The place of each text along the axis that runs `across` or `up`."""
        place = "+own.getAttribute('x')" if axis == "across" else "own.getAttribute('y') - 4"
        return dict(self.drawing.locator(f".{axis}").evaluate_all(f"all => all.map(own => [own.textContent, {place}])"))

    def read(self, axis: str, places: Array) -> Array:
        ticks = self.ticks(axis)
        values, known = np.array(list(ticks), float), np.array(list(ticks.values()))
        line = np.polyfit(known, values, 1)
        assert_allclose(np.polyval(line, known), values, atol=1e-6 * np.ptp(values), err_msg="the axis is not linear")
        return np.asarray(np.polyval(line, places))

    def points(self, kind: str = "curve", position: int = 0) -> tuple[Array, Array]:
        """The times and the values of a `curve`, or of what is `measured`."""
        path = self.drawing.locator(f".{kind}").nth(position).get_attribute("d") or ""
        x, y = np.array(re.findall(r"([-\d.]+),([-\d.]+)", path), float).T
        return self.read("across", x), self.read("up", y)


def summary(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "summary.csv")


def check_measured(folder: Path) -> None:
    out, wells, field = folder / "dated", folder / "wells.csv", folder / "field.csv"
    run(SMALL, out, 1, "schedule.start=2024-02-28")
    wells.write_text(
        "date,well,oil rate (bbl/d),bhp [psi]\n2024-02-29,P,200,420\n2024-03-01,P,150,\n2024-02-29,I,7,\n2024-02-29,Q,1,\n"
    )
    field.write_text("time (day),water rate (m3/day)\n0.5,12\n")
    (out / "measured.csv").write_text("time_days,p_avg_bar,T_avg_K\n0.25,31,\n1.5,,403.15\n")
    with opened(out, measured=[wells, field]) as page:

        def assert_points(title: str, days: list[float], values: list[float]) -> None:
            assert_allclose(Chart(page, title).points("measured"), [days, values], rtol=2e-3)

        choose(page, "clock", "days")
        assert_points("Water production rate", [0.5], [12])
        assert_points("Mean pressure", [0.25], [31])
        assert_points("Mean temperature", [1.5], [130])
        assert_points("Bottom-hole pressure", [1], [420 / PSI_IN_BAR])
        assert "well_Q_oil_production_rate_sm3_day" in page.inner_text("#flow-notes")
        page.select_option("#owner", "well_P")
        assert_points("Oil production rate", [1, 2], [200 * BARREL, 150 * BARREL])
        choose(page, "units", "field")
        assert_points("Oil production rate", [1, 2], [200, 150])
        # The injector makes no oil, but its chart must show that some was measured.
        page.select_option("#owner", "measured")
        assert_points("Oil production rate, I", [1], [7])
        assert page.locator("#flows figure").count() == 6
    (out / "measured.csv").unlink()


def check_colours(folder: Path) -> None:
    """Wherever a run is named, and in every line that its legend stands for."""
    names = [folder / name for name in ["first", "second", "third"]]
    for name, rate in zip(names, [10, 5, 2], strict=True):
        run(SMALL, name, 1, f"well.I.inject.mass_rate={rate} t/day")
    keys = """all => all.map(own => [own.closest("span, td, figcaption, p").textContent,
        getComputedStyle(own)[own.matches("i") ? "backgroundColor" : "stroke"]])"""
    lines = """all => all.map(figure => [".plot .curve", ".legend .curve"].map(kind => [...figure.querySelectorAll(kind)]
        .map(own => [own.getAttribute("stroke"), own.getAttribute("stroke-dasharray"), own.nextSibling?.getAttribute("d").split(/M[^m]*/)[1]])))"""
    with opened(*names) as page:
        colours: dict[Path, set[str]] = {name: set() for name in names}
        for owner in options(page, "owner"):
            page.select_option("#owner", owner)
            for text, colour in page.eval_on_selector_all(".swatch, .legend .curve", keys):
                colours[next(name for name in names if text.startswith(str(name)))].add(colour)
            for drawn, legend in page.eval_on_selector_all("figure:has(.legend)", lines):
                assert [own[:2] for own in drawn] == [own[:2] for own in legend]
                assert len(set(map(tuple, legend))) == len(legend), f"two curves look alike: {legend}"
        assert "along the well" in page.inner_text("#flows")
        assert [len(own) for own in colours.values()] == [1, 1, 1] and len(set.union(*colours.values())) == 3, colours
        bars = page.eval_on_selector_all(".bar:first-of-type", "all => all.map(own => getComputedStyle(own).fill)")
        assert [{own} for own in bars] == list(colours.values())


def check_averages(folder: Path) -> None:
    """Forty thousand uneven steps over twenty years, with all the oil in one step of every thousand."""
    out = folder / "spiky"
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir()
    steps = np.random.default_rng(1).uniform(0.01, 0.355, 40_000)
    rates = np.where(np.arange(steps.size) % 1000 == 503, 900.0, 0.0)
    pd.DataFrame({"time_days": steps.cumsum(), OIL_RATE: rates}).to_csv(out / "summary.csv", index=False)
    with opened(out) as page:
        assert page.input_value("#clock") == "years" and options(page, "clock") == ["days", "years"]
        assert "averaged over periods of 3 months" in page.inner_text("#flow-notes")
        assert "holds the 40000 steps as" in page.inner_text("#flow-notes")
        for averaging in options(page, "averaging"):
            page.select_option("#averaging", averaging)
            years, drawn = Chart(page, "Oil production rate").points()
            assert_allclose(365.25 * np.trapezoid(drawn, years), rates @ steps, rtol=0.01, err_msg=averaging)


def check_steam_oil_ratio(folder: Path) -> None:
    """Steam at 30 m3/day. Oil at a trickle for 100 days, then at 10 m3/day, and at 7.5 from day 600."""
    out = folder / "start-up"
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir()
    days = np.arange(1.0, 1001)
    oil = np.select([days <= 20, days <= 100, days <= 600], [0, 1e-3, 10], 7.5).cumsum()
    columns = {
        "time_days": days,
        "field_water_injection_total_sm3": 30 * days,
        "field_oil_recovery_factor": oil / 1e5,
        "field_steam_oil_ratio": np.divide(30 * days, oil, where=oil > 0, out=np.zeros_like(oil)),
    }
    pd.DataFrame(columns).to_csv(out / "summary.csv", index=False)
    with opened(out) as page:
        for kind, expected in ("Cumulative", [4.5, 27000 / 7250]), ("Instantaneous", [3, 4]):
            chart = Chart(page, f"{kind} steam-oil ratio")
            assert_allclose(np.interp([300, 900], *chart.points()), expected, rtol=2e-3)
            ticks = list(map(float, chart.ticks("up")))
            assert ticks[0] == 0 and 4 <= ticks[-1] <= 12 and "off the scale" in chart.figure.inner_text()


def check_deck(folder: Path) -> None:
    """It lasts 300 days from 1 March 2030. The history of OIL1 is 1500 and then 1200 stb/day, and of GAS1 100."""
    decks, out = Path("tests/data/decks"), folder / "history"
    text = (decks / "HISTORY.DATA").read_text().replace("tables/", f"{decks.resolve()}/tables/")
    (folder / "HISTORY.DATA").write_text(text.replace("FPR\n", "FPR\nFOPRH\n"))
    run(folder / "HISTORY.DATA", out, 1)
    with opened(out) as page:
        chart = Chart(page, "Oil production rate")
        ticks = chart.ticks("across")
        assert list(ticks) == ["Mar 2030", "May 2030", "Jul 2030", "Sep 2030", "Nov 2030"]
        assert_allclose(np.diff(list(ticks.values())) / (ticks["May 2030"] - ticks["Mar 2030"]) * 61, [61, 61, 62, 61])
        assert page.inner_text("#time-text") == "26 Dec 2030" and "26 Dec 2030" in page.inner_text("#solids")
        box = chart.drawing.bounding_box()
        assert box
        chart.drawing.hover(position={"x": (ticks["Jul 2030"] + 0.6) * box["width"] / 440, "y": 50})
        tooltip = chart.figure.locator(".tooltip").inner_text()
        assert re.match(r"(30 Jun|1 Jul|2 Jul) 2030\s+field \S+\s+field measured 1600", tooltip), tooltip

        choose(page, "clock", "days")
        days, rates = chart.points("measured")
        assert_allclose(days, np.cumsum(2 * [1, 2, *49 * [3]]), atol=0.02)
        assert_allclose(rates, np.where(days < 151, 1600, 1300), rtol=1e-3)
        page.select_option("#owner", "well_OIL1")
        assert_allclose(chart.points("measured"), [[150, 300], [1500, 1200]], rtol=1e-3)
        choose(page, "clock", "years")
        assert_allclose(chart.points()[0][-1], 300 / 365.25, rtol=1e-3)

        # A month's mean is the gain of the total over that month of the calendar.
        choose(page, "clock", "days")
        page.select_option("#owner", "field")
        page.select_option("#averaging", "monthly")
        table = summary(out)
        july = np.diff(np.interp([122, 153], table["time_days"], table["field_oil_production_total_sm3"])) / 31
        assert_allclose(np.interp([122.5, 152.5], *Chart(page, "Oil production rate").points()), july[0] / BARREL, 1e-3)


def check_places(folder: Path) -> None:
    out, measured = folder / "places", folder / "point.csv"
    regions = "output.region=[{ name = '<b>a:b', k = [1, 6] }, { name = 'c', k = [7, 12] }]"
    fields = "output.fields=['composition', 'relative_permeability', 'enthalpy', 'flux']"
    run(SMALL, out, 2, regions, fields, "output.point=[{ name = 'T1', cell = [1, 1, 2] }]")
    measured.write_text("time (day),point,temperature (degC)\n1.5,T1,150\n")
    last = {**pd.read_csv(out / "regions.csv").iloc[-1], **pd.read_csv(out / "observations.csv").iloc[-1]}
    with opened(out, measured=[measured]) as page:
        assert options(page, "regions") == ["", "<b>a:b", "c"]
        choose(page, "units", "field")
        for title, column, size in [
            ("Pressure", "pressure_bar", 1 / PSI_IN_BAR),
            ("Gas in place", "gas_in_place_sm3", 28.316846592),
            ("Oil in place", "oil_in_place_sm3", BARREL),
            ("CO2 in place", "CO2_in_place_mol", 453.59237),
            ("Oil saturation", "oil_saturation", 1),
        ]:
            drawn = Chart(page, title, "regions-charts").points()[1][-1]
            assert_allclose(size * drawn, last[f"region_<b>a:b:{column}"], rtol=1e-3, err_msg=title)
        chart, expected = Chart(page, "Temperature", "observations-charts"), last["point_T1:temperature_K"]
        assert_allclose([chart.points()[1][-1], chart.points("measured")[1][0]], [1.8 * expected - 459.67, 302], 1e-3)
        heat = Chart(page, "Heat, from the steam tables' zero", "balances").points()[1][-1]
        assert_allclose(1.05505585262e9 * heat, summary(out)["heat_injected_J"].iloc[-1], rtol=1e-3)
        for field, unit in ("composition/oil/CO2", "fraction"), ("enthalpy/oil", "Btu/lb"), ("flux/oil/x", "ft/day"):
            choose(page, "field", field)
            assert unit in page.inner_text("#field-maps")


def check_half_well(folder: Path) -> None:
    """The only producer has the field's steam-oil ratio, although its own totals are twice the field's."""
    run(SMALL, folder / "half", 1, "well.P.fraction=0.5")
    with opened(folder / "half") as page:
        page.select_option("#owner", "well_P")
        expected = summary(folder / "half")["field_steam_oil_ratio"].iloc[-1]
        assert_allclose(Chart(page, "Cumulative steam-oil ratio").points()[1][-1], expected, rtol=1e-3)


def check(folder: Path) -> None:
    check_measured(folder)
    check_colours(folder)
    check_averages(folder)
    check_steam_oil_ratio(folder)
    check_half_well(folder)
    check_deck(folder)
    check_places(folder)
