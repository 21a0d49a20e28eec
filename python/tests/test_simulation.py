import json
import signal
import time
import tomllib
from pathlib import Path

import binodal
import numpy as np
import pandas as pd
import pytest
from conftest import PROJECT, SMALL, command_line, output_of, script

TIGHT = {"solver.tolerance": 1e-9, "solver.balance_tolerance": 1e-11, "solver.linear_tolerance": 1e-6}
SLOWER = {"bhp": "28 bar", "oil_rate": "5 m3/day"}


def test_a_run_gives_what_the_command_line_does():
    results = binodal.run(SMALL, out="python", set={"schedule.end": "1 day", "rock.porosity": 0.3})
    assert (
        command_line(
            "run", SMALL, "--out", "cli", "--set", "schedule.end=1 day", "--set", "rock.porosity=0.3"
        ).returncode
        == 0
    )
    pd.testing.assert_frame_equal(results.summary, pd.read_csv("cli/summary.csv"), rtol=1e-9)
    assert results.report_days.tolist() == [0, 1] and results.record["status"] == "completed"
    assert "saturation/gas" in results.field_names and set(results.table("wells")["well"]) == {"well_I", "well_P"}
    with pytest.raises(binodal.InputError, match="did you mean `pressure`"):
        results.field("presure")
    with pytest.raises(binodal.InputError, match="holds earlier results"):
        binodal.run(SMALL, out="python")


def test_a_later_run_of_a_process_repeats_the_first():
    text = "runs = [binodal.run(SMALL, out) for out in 'ab']\nassert runs[0].summary.equals(runs[1].summary)"
    output_of(script(text))


def test_a_case_built_in_python_has_its_arrays_cell_by_cell():
    case, porosity = tomllib.loads(SMALL.read_text()), np.random.default_rng(1).uniform(0.1, 0.3, (4, 3, 12))
    case["rock"]["porosity"], case["title"] = binodal.Cells(porosity.copy()), 'A "title" with \\ and é'
    case["grid"]["dy"]["values"] = np.array([3.0, 4.0, 5.0])
    keys = {"rock.permeability": binodal.Cells(1000 * porosity, "mD"), "schedule.end": "0.1 day"}
    results = binodal.run(case, "a folder", keys)
    porosity[1, 1, 1:3] = np.nan
    np.testing.assert_array_equal(results.on_grid(results.mesh("porosity")), porosity)
    np.testing.assert_allclose(results.on_grid(results.mesh("permeability_x")), 1000 * porosity)
    assert results.record["input"]["title"] == case["title"]
    with pytest.raises(binodal.InputError, match="has 3 values"):
        binodal.run(case, "short", {"rock.porosity": binodal.Cells([0.1, 0.2, 0.3])})


def test_errors_have_the_messages_of_the_command_line():
    with pytest.raises(binodal.InputError) as caught:
        binodal.run(SMALL, "out", {"rock.porosty": 0.2})
    assert f"error: {caught.value}\n" == command_line("run", SMALL, "--set", "rock.porosty=0.2").stderr
    keys = {"solver.max_newton_iterations": 1, "solver.tolerance": 1e-12, "schedule.min_step": "0.005 day"}
    with binodal.Simulation(SMALL, "stuck", keys) as simulation:
        with pytest.raises(binodal.ConvergenceError, match="min_step"):
            simulation.advance()
        assert simulation.is_over and simulation.results.record["status"] == "failed"
        with pytest.raises(binodal.InputError, match="is over"):
            simulation.step()


def steered(out, **options):
    with binodal.Simulation(SMALL, out, TIGHT, **options) as simulation:
        simulation.advance(1)
        simulation.set_well("P", produce=SLOWER)
        simulation.advance()
        np.testing.assert_array_equal(simulation.field("temperature"), simulation.results.field("temperature"))
    return simulation.results


def test_a_new_control_acts_as_one_of_the_schedule_and_outlasts_a_restart():
    scheduled = binodal.run(SMALL, "scheduled", {**TIGHT, "well.P.change": [{"at": "1 day", "produce": SLOWER}]})
    whole = steered("whole")
    pd.testing.assert_frame_equal(whole.summary, scheduled.summary, rtol=1e-6)
    assert whole.summary["well_P_oil_production_rate_sm3_day"].iloc[-1] == pytest.approx(5)
    with binodal.Simulation(SMALL, "broken", TIGHT) as simulation:
        simulation.advance(1)
        simulation.set_well("P", produce=SLOWER)
    assert simulation.results.record["status"] == "stopped"
    with binodal.Simulation(SMALL, "broken", TIGHT, restart=True) as simulation:
        simulation.step()
    pd.testing.assert_frame_equal(
        binodal.run(SMALL, "broken", TIGHT, restart=True).summary, whole.summary, rtol=0, atol=0
    )


def test_a_wrong_call_leaves_the_run_as_it_was():
    with binodal.Simulation(SMALL, "out", {"well.I.change": [{"at": "0.3 day", "produce": SLOWER}]}) as simulation:
        simulation.advance(0.3)
        for call, message in [
            (lambda: simulation.set_well("Q"), "no well `Q`"),
            (lambda: simulation.set_well("P", produce={"bph": "1 bar"}), "well P:1: .*unknown key `bph`"),
            (lambda: simulation.set_well("I", inject={"reinject": {}, "temperature": "400 K"}), "first `reinject`"),
            (lambda: simulation.advance(0.1), "not after day 0.3"),
            (lambda: simulation.field("presure"), "did you mean `pressure`"),
        ]:
            with pytest.raises(binodal.InputError, match=message):
                call()
        # This overrules what the schedule has for the same day.
        simulation.set_well("I")
        simulation.advance()
    assert simulation.results.table("wells").query("well == 'well_I'")["control"].iloc[-1] == "shut"


def test_a_well_of_a_deck_takes_a_new_control():
    with binodal.Simulation(PROJECT / "tests/data/decks/FAULTS.DATA", "out") as simulation:
        simulation.step()
        last = simulation.results.summary.iloc[-1]
        name = max(simulation.well_names, key=lambda own: last[f"well_{own}_oil_production_rate_sm3_day"])
        simulation.set_well(name, produce={"oil_rate": "1.5 sm3/day"})
        simulation.step()
    assert simulation.results.summary[f"well_{name}_oil_production_rate_sm3_day"].iloc[-1] == pytest.approx(1.5)


@pytest.mark.parametrize("is_first", [True, False])
def test_three_ranks_with_mpi4py_steer_a_run_as_one_does(is_first):
    text = f"""
{"from mpi4py import MPI" if is_first else ""}
simulation = binodal.Simulation(SMALL, "three", {TIGHT!r})
from mpi4py import MPI
simulation.advance(1)
assert simulation.size == 3 and len(set(MPI.COMM_WORLD.allgather(simulation.field("pressure").tobytes()))) == 1
try:
    simulation.set_well("Q")
except binodal.InputError:
    simulation.set_well("P", produce={SLOWER!r})
simulation.advance()
assert MPI.COMM_WORLD.allreduce(simulation.results.summary["time_days"].iloc[-1]) == 6
"""
    output_of(script(text, ranks=3))
    np.testing.assert_allclose(binodal.Results("three").field("pressure"), steered("one").field("pressure"), rtol=1e-6)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_a_run_with_a_checkpoint(number):
    keys = {"schedule.end": "2000 day", "schedule.report_every": "500 day", "schedule.max_step": "0.01 day"}
    process, summary = script(f"binodal.run(SMALL, 'out', {keys!r})"), Path("out/summary.csv")
    while process.poll() is None and (not summary.exists() or summary.read_text().count("\n") < 3):
        time.sleep(0.01)
    process.send_signal(number)
    messages = process.communicate(timeout=60)[1]
    assert "with a checkpoint" in messages and ("KeyboardInterrupt" in messages) == (number == signal.SIGINT), messages
    record = json.loads(Path("out/run.json").read_text())
    with binodal.Simulation(SMALL, "out", keys, restart=True) as simulation:
        assert record["status"] == "stopped" and simulation.day == record["time_days"] > 0
