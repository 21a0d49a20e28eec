"""Small cases, and checks of their gradients against central differences of whole runs."""

import pickle
import tomllib
from pathlib import Path

import binodal
import numpy as np
import pandas as pd
import pytest
from conftest import PROJECT, SMALL, output_of, script

OIL = "field_oil_production_total_sm3"
TIGHT = {"solver.tolerance": 1e-9, "solver.linear_tolerance": 1e-10}
CHANGE = 1e-4
# That would take some cells across the kinks of a deck's tables, and some perforations from one direction to the other.
SMALL_CHANGE = 1e-5
ROCK = {"porosity": None, "permeability": "mD", "permeability_y": "mD", "permeability_z": "mD"}


def small(kind):
    """Each kind of fluid on one grid. The producer's limit changes after a day."""
    case = tomllib.loads(SMALL.read_text())
    del case["rock"]["vertical_ratio"]
    case["rock"]["net_to_gross"] = 0.9
    injector, producer = case["well"]
    producer["produce"] = {"bhp": "20 bar", "oil_rate": "5 m3/day"}
    producer["change"] = [{"at": "1 day", "produce": {"bhp": "28 bar"}}]
    if kind == "black-oil":
        case["fluid"] = {
            "model": "black-oil",
            "oil": {"surface_density": "870 kg/m3", "compressibility": "1e-4 1/bar", "viscosity": "4 cP"},
            "water": {"surface_density": "1000 kg/m3", "compressibility": "4.5e-5 1/bar", "viscosity": "0.6 cP"},
        }
        case["initial"] = {"pressure": "30 bar", "datum": "100 m", "temperature": "350 K", "water_saturation": 0.2}
        del case["capillary_pressure"]["gas_oil"]
        injector["inject"] = {"mass_rate": "5.2 t/day", "bhp": "600 bar", "composition": {"water": 1}}
    if kind in ("black-oil", "compositional"):
        case["thermal"] = False
        injector["inject"].pop("temperature", None)
    else:
        case["heat_loss"] = [{"conductivity": "2 W/(m K)", "heat_capacity": "2 MJ/(m3 K)"}]
        injector["inject"] = {"bhp": "33 bar", "quality": 0.7, "composition": {"H2O": 1}}
    if kind == "trapped steam":
        producer["produce"] = {"bhp": "1 bar", "subcool": "100 K"}
        producer["change"][0]["produce"] = {"bhp": "1 bar", "max_drawdown": "0.05 bar"}
        injector["inject"] = {"steam_rate": "8 m3/day", "bhp": "90 bar", "quality": 0.7}
    if kind == "centred steam":
        # These steps are all as long as they may be.
        case["schedule"] |= {"adaptive": True, "first_step": "0.05 day", "max_step": "0.05 day"}
        producer["change"][0]["produce"]["bhp"] = "15 bar"
        case["solver"] = {"time_tolerance": 1}
        case["fluid"]["viscosity"] = {"oil": {"temperatures": ["390 K", "520 K"], "values": [30, 1], "unit": "cP"}}
    return case


def rock(seed):
    random = np.random.default_rng(seed)
    return np.array([size * np.exp(0.2 * random.standard_normal((4, 3, 12))) for size in (0.25, 300, 200, 20)])


def keys(arrays):
    return {f"rock.{key}": binodal.Cells(own, unit) for (key, unit), own in zip(ROCK.items(), arrays)} | TIGHT


def difference(value_at, change=CHANGE):
    return (value_at(1 + change) - value_at(1 - change)) / (2 * change)


def value(case, objective, changed):
    return binodal.gradient(case, objective, "other", changed, overwrite=True).objective


def check_rock(case, objective, rows=range(4)):
    arrays, directions = rock(1), np.random.default_rng(2).uniform(-1, 1, (4, 4, 3, 12))
    found = binodal.gradient(case, objective, "base", keys(arrays), overwrite=True)
    for row in rows:
        parts = found.results.on_grid([found.porosity, *found.permeability][row]) * arrays[row] * directions[row]

        def value_at(factor, row=row):
            moved = arrays.copy()
            moved[row] *= 1 + (factor - 1) * directions[row]
            return value(case, objective, keys(moved))

        # The cells' parts have both signs, so the error counts against their sizes.
        assert np.nansum(parts) == pytest.approx(difference(value_at), abs=1e-4 * np.nansum(abs(parts)))
    return found


def control_of(case, row):
    """The table of the input that holds the limit of a `row` of gradient.csv, and the limit's key there."""
    kind, name = row.well.split("_")
    owner = next(own for own in case[kind] if own["name"] == name)
    period = next((own for own in owner.get("change", []) if own["at"] == f"{row.start_days:g} day"), owner)
    side, _, key = row.control.rpartition(".")
    if side.endswith("injection"):
        return period["inject"][side.removesuffix("_injection")], key.replace("water_rate", "rate")
    control = period.get("produce") or period["inject"]
    if key == "feed":
        control, key = control["feed"], "molar_rate"
    return control, key.replace("molar_rate", "steam_rate")


def check_controls(case, objective, found, change=CHANGE):
    for row in found.controls.itertuples():
        control, key = control_of(case, row)
        given = control[key]
        size, _, unit = str(given).partition(" ")

        def value_at(factor, control=control, key=key, size=float(size), unit=unit):
            control[key] = f"{size * factor} {unit}" if unit else size * factor
            return value(case, objective, keys(rock(1)))

        # The matrix has single precision, which shows where two effects of a control cancel.
        expected = pytest.approx(difference(value_at, change), rel=1e-4, abs=1e-6 * abs(found.objective))
        control[key] = given
        assert row.slope_by_logarithm == expected, row
    return {f"{row.well} {row.control}" for row in found.controls.itertuples()}


def check_three_ranks(case, objective, changed, alone, share=1e-5, **options):
    Path("arguments").write_bytes(pickle.dumps(((case, objective, "three", changed), options)))
    call = "given, options = pickle.load(open('arguments', 'rb'))\nbinodal.gradient(*given, **options)"
    output_of(script(f"import pickle\n{call}", ranks=3))
    three = binodal.Gradient.read("three")
    assert three.results.record["ranks"] == 3

    def all_of(own):
        tables = [own.controls, own.named_multipliers, own.curves]
        columns = [table.iloc[:, -1].to_numpy(float) for table in tables]
        return [own.porosity, *own.permeability, *own.multipliers, *own.end_points.values(), *columns]

    for own, expected in zip(all_of(three), all_of(alone), strict=True):
        np.testing.assert_allclose(own, expected, atol=share * abs(expected).max(initial=0))
    pd.testing.assert_frame_equal(three.controls.iloc[:, :3], alone.controls.iloc[:, :3])


def deck(name, *changes):
    """One of the test decks, with each first text replaced by the second."""
    folder = PROJECT / "tests/data/decks"
    text = (folder / f"{name}.DATA").read_text()
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new, 1)
    Path("CASE.DATA").write_text(text.replace("'$TABLES/", "'tables/").replace("'tables/", f"'{folder}/tables/"))
    return "CASE.DATA"


def fixed_steps(end):
    return {**TIGHT, "schedule.adaptive": False, "schedule.end": end}


def check_deck_arrays(name, changes, objective, end, rows=range(4)):
    """Multiplies each array in a box of cells."""
    found = binodal.gradient(deck(name, *changes), objective, "base", fixed_steps(end), overwrite=True)
    check_three_ranks("CASE.DATA", objective, fixed_steps(end), found)
    arrays = {"PORO": "porosity", "PERMX": "permeability_x", "PERMY": "permeability_y", "PERMZ": "permeability_z"}
    for row in rows:
        keyword, array = list(arrays.items())[row]
        parts = found.results.on_grid([found.porosity, *found.permeability][row] * found.results.mesh(array))

        def value_at(factor, keyword=keyword):
            edit = f"\nMULTIPLY\n {keyword} {factor} 1 4 1 4 1 4 /\n/\n"
            follower = "EDIT\n" if name == "FAULTS" else "PROPS\n"
            return value(deck(name, *changes, (f"\n{follower}", edit + follower)), objective, fixed_steps(end))

        assert np.nansum(parts[:4, :4, :4]) == pytest.approx(difference(value_at, SMALL_CHANGE), rel=1e-4), keyword
    return found
