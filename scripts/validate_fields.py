"""Two field models and all of OPM's test decks, unchanged, beside OPM Flow."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from resdata.rft import ResdataRFTFile
from resdata.summary import Summary
from runs import Finding, gap, run
from validate_operations import verdicts

DATA = Path(os.environ["BINODAL_DATA"])
FIELD = ["FOPT", "FGPT", "FWPT", "FWIT", "FGIT", "FPR"]
# Those of the run that is the reference.
NORNE_ITERATIONS = 1549


def gaps(ours: Summary, theirs: Summary, keys: list[str]) -> dict[str, float]:
    """At the reference's reports, for each of the `keys` that is ever more than rounding there."""
    times, own_times = theirs.numpy_vector("TIME", report_only=True), ours.numpy_vector("TIME")
    columns = {key: theirs.numpy_vector(key, report_only=True) for key in keys if key in theirs}
    return {
        key: gap(np.interp(times, own_times, ours.numpy_vector(key)), column)
        for key, column in columns.items()
        if column.max() > 1e-6
    }


def worst(check: str, found: dict[str, float], target: float) -> Finding:
    key = max(found, key=lambda key: found[key])
    return Finding(check, f"{found[key]:.2g} % in {key}", f"{target:g} %", found[key] <= target)


def log_gaps(ours: Path, theirs: Path) -> dict[str, float]:
    """For each log that both files have, the mean difference of its cells' pressures."""

    def pressures(path: Path) -> dict[str, dict[tuple[int, int, int], float]]:
        logs = (log for log in ResdataRFTFile(str(path)) if len(log) > 0)
        return {f"{log.get_well_name()} on {log.get_date()}": {c.get_ijk(): c.pressure for c in log} for log in logs}

    own, other = pressures(ours), pressures(theirs)
    return {
        name: float(100 * np.mean([abs(own[name][cell] / cells[cell] - 1) for cell in cells if cell in own[name]]))
        for name, cells in other.items()
        if name in own
    }


def check_norne(folder: Path) -> Iterator[Finding]:
    deck = DATA / "fields/norne/NORNE_ATW2013.DATA"
    reference = deck.parent / "reference/flow_pycopm" / deck.stem
    for ranks, words in (1, "one rank"), (2, "two ranks"), (4, "four ranks"):
        out = folder / f"norne-{ranks}"
        record = run(deck, out, ranks)
        if record["status"] != "completed":
            yield Finding(f"Norne on {words}", record["status"], "completed", False)
            continue
        yield from compare_norne(out / deck.stem, reference, record["newton_iterations"], words)


def compare_norne(case: Path, reference: Path, iterations: int, words: str) -> Iterator[Finding]:
    ours, theirs, name = Summary(str(case)), Summary(str(reference)), f"Norne on {words}"
    yield worst(f"{name}: field totals and pressure", gaps(ours, theirs, FIELD), 2)
    oil = gaps(ours, theirs, list(theirs.keys("WOPT:*")))
    yield worst(f"{name}: each well's oil", oil, 5)
    yield worst(f"{name}: the next well", dict(sorted(oil.items(), key=lambda own: own[1])[:-1]), 5)
    logs = reference.parents[1] / "eclipse_2014.2" / f"{reference.name}.RFT"
    yield worst(f"{name}: ECLIPSE's logs of pressure", log_gaps(case.with_suffix(".RFT"), logs), 2)
    yield Finding(f"{name}: Newton iterations", str(iterations), str(NORNE_ITERATIONS), iterations <= NORNE_ITERATIONS)


def check_reek(folder: Path) -> Iterator[Finding]:
    deck, flow = DATA / "fields/reek/model/REEK_FLOW.DATA", folder / "reek-flow"
    run(deck, folder / "reek", 2)
    shutil.rmtree(flow, ignore_errors=True)
    # Flow heeds the deck's largest step only if it is told to.
    command = ["flow", str(deck), f"--output-dir={flow}", "--enable-tuning=true", "--threads-per-process=1"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    ours, theirs = Summary(str(folder / "reek" / deck.stem)), Summary(str(flow / deck.stem))
    yield worst("Reek on two ranks: field totals and pressure", gaps(ours, theirs, FIELD), 2)


def check(folder: Path) -> Iterator[Finding]:
    yield from check_norne(folder)
    yield from check_reek(folder)


def check_corpus(folder: Path) -> Iterator[Finding]:
    found = verdicts([DATA / "corpus/decks"], 1, folder)
    ran, passed = len(found) - found.count("refused"), found.count("agrees") + found.count("unjudged")
    result = f"{passed} of the {ran} that are accepted, of {len(found)}"
    yield Finding("Decks that agree, or that Flow cannot judge", result, "140", passed >= 140)
    yield Finding("Decks that are accepted and do not finish", str(found.count("fails")), "none", "fails" not in found)
