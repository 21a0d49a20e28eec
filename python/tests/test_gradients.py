"""Gradients against central differences of whole runs."""

from pathlib import Path

import binodal
import numpy as np
import pytest
from conftest import SMALL, command_line
from differences import OIL, SMALL_CHANGE, check_controls, check_rock, check_three_ranks, keys, rock, small


@pytest.mark.parametrize("kind", ["black-oil", "compositional", "steam", "trapped steam", "centred steam"])
def test_the_slopes_by_rock_and_controls_are_those_of_the_run(kind):
    case = small(kind)
    found = check_rock(case, OIL)
    assert found.objective == found.results.summary[OIL].iloc[-1]
    assert len(found.controls) >= 3 and set(found.controls["start_days"]) == {0, 1}
    check_controls(case, OIL, found)
    check_three_ranks(case, OIL, keys(rock(1)), found)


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
        "heat_lost_J",
        "heat_produced_J",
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


@pytest.mark.parametrize("objective", ["field_steam_oil_ratio", "field_solvent_recovery_factor", "heat_injected_J"])
def test_a_solvent_that_comes_back_is_no_oil(objective):
    case = small("steam")
    case["fluid"] = {
        "kij": {"C6": {"H2O": 0.48}, "C10": {"H2O": 0.48}},
        "component": [{"name": "C6"}, {"name": "C10"}, {"name": "H2O", "volume_shift": 0.17}],
    }
    case["initial"]["composition"] = {"C6": 0.05, "C10": 0.35, "H2O": 0.6}
    case["well"][0]["inject"]["composition"] = {"C6": 0.05, "H2O": 0.95}
    found = check_rock(case, objective, rows=[0, 1])
    assert found.results.summary["field_solvent_recovery_factor"].iloc[-1] > 0.01


def test_a_steam_trap_that_holds_back_solvent_follows_the_injection():
    case = small("steam")
    injector, producer = case["well"]
    injector["inject"]["composition"] = {"CO2": 0.2, "H2O": 0.8}
    case["initial"]["composition"] = {"CO2": 0.1, "C10": 0.3, "H2O": 0.6}
    producer["change"][0]["produce"] = {"bhp": "20 bar", "subcool": "5 K"}
    found = check_rock(case, OIL, rows=[0, 1])
    assert any("solvent" in own for own in found.results.table("wells")["control"])
    check_controls(case, OIL, found)


@pytest.mark.parametrize("objective", [OIL, "influx_H2O_mol"])
@pytest.mark.parametrize("kind", ["fetkovich", "carter_tracy", "boundary"])
def test_aquifers_and_boundaries_have_their_part(kind, objective):
    case = small("centred steam")
    aquifers = {
        "fetkovich": {"volume": "2e4 m3", "productivity": "5 m3/(day bar)"},
        "carter_tracy": {
            "permeability": "20 mD",
            "porosity": 0.2,
            "viscosity": "0.3 cP",
            "radius": "9 m",
            "thickness": "9 m",
        },
    }
    if kind == "boundary":
        case["boundary"] = [{"sides": ["x+", "bottom"], "i": [3, 4]}]
    else:
        case["aquifer"] = [{"sides": ["bottom"], "compressibility": "2e-4 1/bar", kind: aquifers[kind]}]
    found = check_rock(case, objective, rows=[0, 1, 3])
    assert found.results.summary["influx_H2O_mol"].iloc[-1] > 1e4
    if objective == OIL:
        check_three_ranks(case, OIL, keys(rock(1)), found)


@pytest.mark.parametrize("objective", [OIL, "well_I_bhp_bar", "heat_lost_J"])
def test_tubing_liners_and_feeds_have_their_part(objective):
    case = small("steam")
    injector, producer = case["well"]
    rock_above = {"conductivity": "2 W/(m K)", "heat_capacity": "2 MJ/(m3 K)", "surface_temperature": "290 K"}
    wall = {"layers": [{"diameter": "0.2 m", "conductivity": "0.2 W/(m K)"}], **rock_above}
    injector["tubing"] = {"diameter": "0.04 m", "segments": 4, "heat_loss": wall}
    injector["inject"] = {"thp": "34.3 bar", "bhp": "60 bar", "quality": 0.7, "composition": {"H2O": 1}}
    producer["liner"] = {"diameter": "0.1 m", "inner_string": {"diameter": "0.04 m"}}
    producer["produce"] = {"bhp": "27 bar", "feed": {"steam_rate": "3 m3/day", "quality": 0.9}}
    found = check_rock(case, objective, rows=[0, 1])
    assert {"well_I thp", "well_P feed", "well_P bhp"} <= check_controls(case, objective, found, SMALL_CHANGE)


@pytest.mark.parametrize(
    "words, message",
    [
        (["--objective", "field_oil_production_totl_sm3"], f"did you mean `{OIL}`"),
        (["--objective", "npv"], "needs a price"),
        (["--objective", "misfit"], "needs measurements"),
        (["--objective", OIL, "--set", "grid.stencil=nine-point"], "the nine-point stencil has no gradient"),
        (["--objective", OIL, "--set", "solver.method=sequential"], "solver.method"),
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
