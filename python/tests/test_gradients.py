"""Gradients against central differences of whole runs."""

import tomllib
from pathlib import Path

import binodal
import numpy as np
import pytest
from conftest import PROJECT, SMALL, command_line, output_of, script

OIL = "field_oil_production_total_sm3"
TIGHT = {"solver.tolerance": 1e-9, "solver.linear_tolerance": 1e-10}
CHANGE = 1e-4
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


def difference(value_at):
    return (value_at(1 + CHANGE) - value_at(1 - CHANGE)) / (2 * CHANGE)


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


@pytest.mark.parametrize("kind", ["black-oil", "compositional", "steam", "trapped steam", "centred steam"])
def test_the_slopes_by_rock_and_controls_are_those_of_the_run(kind):
    case = small(kind)
    found = check_rock(case, OIL)
    assert found.objective == found.results.summary[OIL].iloc[-1]
    assert len(found.controls) >= 3 and set(found.controls["start_days"]) == {0, 1}
    for row in found.controls.itertuples():
        well = case["well"][row.well == "well_P"]
        period = well["change"][0] if row.start_days > 0 else well
        control = period.get("produce") or period["inject"]
        limit = row.control.replace("molar_rate", "steam_rate")
        size, unit = control[limit].split()

        def value_at(factor, control=control, key=limit, size=size, unit=unit):
            control[key] = f"{float(size) * factor} {unit}"
            return value(case, OIL, keys(rock(1)))

        # The matrix has single precision, which shows where two effects of a control cancel.
        assert row.slope_by_logarithm == pytest.approx(difference(value_at), rel=1e-4, abs=1e-6 * found.objective)
        control[limit] = f"{size} {unit}"


@pytest.mark.parametrize(
    "objective",
    [
        "p_avg_bar",
        "T_avg_K",
        "energy_injected_J",
        "produced_H2O_mol",
        "well_P_water_production_rate_sm3_day",
        "field_oil_recovery_factor",
        "field_steam_oil_ratio",
        binodal.Objective("npv", {OIL: 400, "well_I_water_injection_total_sm3": -30}, discount=5),
    ],
)
def test_every_kind_of_objective_has_its_slopes(objective):
    check_rock(small("steam"), objective, rows=[0, 1])


def test_the_misfit_is_the_mean_square_of_the_gaps():
    Path("data.csv").write_text(f"time_days,well_I_bhp_bar,{OIL}\n0.5,31,\n1.5,32,5\n9,33,6\n")
    case = small("compositional") | {"output": {"measured": [Path("data.csv")]}}
    found = check_rock(case, binodal.Objective("misfit", errors={"well_I_bhp_bar": 0.5}), rows=[0, 1])
    summary = found.results.summary
    pressures, oil = (np.interp([0.5, 1.5], summary["time_days"], summary[own]) for own in ("well_I_bhp_bar", OIL))
    assert found.objective == pytest.approx(np.mean(np.square([*(pressures - [31, 32]) / 0.5, (oil[1] - 5) / 5])))


def test_three_ranks_find_the_slopes_of_one():
    case = small("centred steam")
    alone = binodal.gradient(case, OIL, "alone", keys(rock(1)))
    text = f"import sys\nsys.path.append({str(Path(__file__).parent)!r})\nfrom test_gradients import *\n"
    output_of(script(f"{text}binodal.gradient(small('centred steam'), OIL, 'three', keys(rock(1)))", ranks=3))
    three = binodal.Gradient.read("three")
    assert three.results.record["ranks"] == 3
    for own, expected in zip([three.porosity, *three.permeability], [alone.porosity, *alone.permeability]):
        np.testing.assert_allclose(own, expected, atol=1e-5 * abs(expected).max())
    np.testing.assert_allclose(three.controls["slope_by_logarithm"], alone.controls["slope_by_logarithm"], rtol=1e-5)


def deck(edit=""):
    """Live oil with faults, a pinch-out, thresholds and changes to its wells, in steps of three days."""
    folder = PROJECT / "tests/data/decks"
    text = (folder / "FAULTS.DATA").read_text().replace("DRSDT\n 0.02 /\n", "")
    text = text.replace("EDIT\nEDITNNC\n 2 5 2 7 2 4 0.25 /\n/\n", edit)
    text = text.replace("'$TABLES/", f"'{folder}/tables/")
    Path("CASE.DATA").write_text(text)
    return "CASE.DATA"


@pytest.mark.parametrize("row, name", list(enumerate(["PORO", "PERMX", "PERMY", "PERMZ"])))
def test_a_deck_has_the_slopes_of_its_own_arrays(row, name):
    objective, fixed = (
        "field_gas_production_total_sm3",
        {**TIGHT, "schedule.adaptive": False, "schedule.end": "150 day"},
    )
    found = binodal.gradient(deck(), objective, "base", fixed)
    values = found.results.mesh(["porosity", "permeability_x", "permeability_y", "permeability_z"][row])
    parts = found.results.on_grid([found.porosity, *found.permeability][row] * values)[:4, :, :4]
    expected = difference(lambda by: value(deck(f"MULTIPLY\n {name} {by} 1 4 1 6 1 4 /\n/\n"), objective, fixed))
    assert np.nansum(parts) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "words, message",
    [
        (["--objective", "field_oil_production_totl_sm3"], f"did you mean `{OIL}`"),
        (["--objective", "heat_lost_J"], "no gradient for a column `heat_lost_J`"),
        (["--objective", "npv"], "needs a price"),
        (["--objective", "misfit"], "needs measurements"),
        (["--objective", OIL, "--set", "grid.stencil=nine-point"], "the nine-point stencil has no gradient"),
        (["--objective", OIL, "--set", "relative_permeability.imbibition.gas.residual=0.2"], "hysteresis"),
        (["--objective", OIL, "--set", "well.P.produce={ voidage_rate = '1 m3/day', bhp = '5 bar' }"], "voidage"),
    ],
)
def test_what_has_no_gradient_is_refused_by_name(words, message):
    done = command_line("gradient", SMALL, "--out", "out", *words)
    assert done.returncode == 2 and message in done.stderr and not Path("out/gradient.h5").exists(), done.stderr


def test_a_new_run_leaves_no_gradient_of_the_old_one():
    binodal.gradient(SMALL, OIL, "out")
    binodal.run(SMALL, "out", overwrite=True)
    assert not list(Path("out").glob("gradient*"))


def test_a_run_that_has_gone_back_for_its_gradient_shows_no_state():
    with binodal.Simulation(SMALL, "out", objective=OIL) as simulation:
        simulation.advance()
        with pytest.raises(binodal.InputError, match="from its results"):
            simulation.field("pressure")
