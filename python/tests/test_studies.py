import os
import re
import shutil
import subprocess
from pathlib import Path

import binodal
import matplotlib
import numpy as np
import pytest
from binodal.studies import Sweep, match_ensemble
from conftest import PROJECT, SMALL

MEMBERS = {"low": {"rock.porosity": 0.2}, "wrong": {"rock.porosity": 2}, "high": {"rock.porosity": 0.3}}


def execute(page):
    """Runs a page's Python from top to bottom, and returns its variables."""
    variables = {}
    matplotlib.use("agg")
    for block in re.findall(r"^```python\n(.*?)^```", (PROJECT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL):
        exec(block, variables)  # noqa: S102
    if "BINODAL_PICTURES" in os.environ:
        for picture in Path().glob("*.png"):
            shutil.copy(picture, PROJECT / "docs")
    return variables


def test_the_page_on_python_runs():
    assert execute("python.md")["oil"] > 0


def test_the_ensemble_of_the_guide_matches_and_holds_the_truth():
    found = execute("studies.md")
    before, after, truth = found["before"], found["after"], found["truth"]
    assert np.median(after.misfits) < 2 < 0.1 * np.median(before.misfits)
    errors = [np.std(own.parameters.mean(0) - truth) for own in (before, after)]
    assert errors[1] < errors[0]

    def oil(results):
        return results.summary["field_oil_production_total_sm3"].iloc[-1]

    wide, narrow = ([oil(own.sweep.results(name)) for name in own.sweep.names] for own in (before, after))
    assert min(narrow) < oil(found["hidden"]) < max(narrow) and np.std(narrow) < np.std(wide)


def test_the_gradient_match_of_the_guide_recovers_the_field():
    found = execute("matching.md")
    assert found["best"].fun < 0.01 * found["misfits"][0]
    assert np.corrcoef(found["matched"], found["truth"])[0, 1] > 0.9


def test_the_optimised_sagd_of_the_guide_takes_less_steam_for_the_same_oil():
    found = execute("optimising.md")
    before, after = (found[own].iloc[-1] for own in ("before", "after"))
    assert after[found["RATIO"]] < 0.95 * before[found["RATIO"]] and after[found["OIL"]] > before[found["OIL"]]


def test_a_sweep_survives_a_failure_and_goes_on_where_it_was():
    sweep = Sweep(SMALL, "my sweep", MEMBERS)
    with binodal.Simulation(SMALL, "my sweep/high", MEMBERS["high"]) as simulation:
        simulation.advance(1)
    assert set(sweep.status()["status"]) == {"unfinished"}
    status = sweep.run(workers=1)
    assert (
        list(status["status"]) == ["completed", "failed", "completed"] and "between 0 and 1" in status["error"]["wrong"]
    )
    assert sweep.results("high").record["restarts"] == [1]
    written = Path("my sweep/low/run.json").stat().st_mtime_ns
    assert set(
        Sweep(SMALL, "my sweep", {**MEMBERS, "wrong": {}}, ranks=2).run(launcher=["mpirun", "--oversubscribe", "-n"])[
            "status"
        ]
    ) == {"completed"}
    assert Path("my sweep/low/run.json").stat().st_mtime_ns == written and sweep.results("wrong").record["ranks"] == 2
    with pytest.raises(binodal.InputError, match="other keys"):
        Sweep(SMALL, "my sweep", {"low": {"rock.porosity": 0.21}})
    with pytest.raises(binodal.InputError, match="cannot name"):
        Sweep(SMALL, "my sweep", {"../low": {}})


def test_a_member_whose_process_dies_takes_no_other_with_it():
    sweep = Sweep(SMALL, "sweep", [{"schedule.end": "0.1 day"}] * 5)
    Path("sweep/0000/member.json").write_text("{")
    assert list(sweep.run(workers=1)["status"]) == ["failed"] + ["completed"] * 4


def test_each_task_of_the_slurm_array_runs_one_member():
    sweep = Sweep(SMALL, "it's a sweep", MEMBERS)
    Path("srun").write_text('#!/bin/sh\nexec "$@"\n')
    Path("srun").chmod(0o755)
    job = sweep.slurm("--time=10")
    assert "#SBATCH --array=0-2\n" in job.read_text() and "#SBATCH --time=10\n" in job.read_text()
    variables = {**os.environ, "PATH": f"{Path.cwd()}:{os.environ['PATH']}"}
    codes = [
        subprocess.run(["bash", job], env={**variables, "SLURM_ARRAY_TASK_ID": own}, check=False).returncode
        for own in "12"
    ]
    assert codes == [1, 0] and list(sweep.status()["status"]) == ["unfinished", "failed", "completed"]
    assert "--array=0-1\n" in sweep.slurm().read_text()


def test_an_ensemble_leaves_out_a_member_that_fails_and_resumes():
    def match():
        return match_ensemble(
            SMALL,
            "match",
            prior=[[0.18], [0.22], [-1], [0.3], [0.33]],
            keys=lambda row: {"rock.porosity": row[0], "schedule.end": "0.01 day"},
            respond=lambda results: results.mesh("pore_volume")[0],
            observed=0.27 * 4 * 3,
            errors=0.01,
            assimilations=1,
        )

    with pytest.warns(UserWarning, match="1 of 5 members"):
        first, again = match()[-1], match()[-1]
    assert first.members.tolist() == [0, 1, 3, 4] and (first.parameters == again.parameters).all()
    np.testing.assert_allclose(first.parameters, 0.27, atol=0.005)
