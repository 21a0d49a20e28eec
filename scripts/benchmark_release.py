"""Times this build and an earlier one in turn on each case, and fails if this one is more than 10 % slower."""

import argparse
import os
import time
from dataclasses import dataclass
from pathlib import Path

from runs import Record, markdown, run, work_folder

DATA = Path(os.environ["BINODAL_DATA"])
DECKS = {"spe9": "spe9/SPE9_CP", "spe10_top5": "spe10_top5/SPE10_TOP5"}
EXAMPLES = ["steam-2d", "gas-3d", "spe10-steam", "steam-solvent", "steam-solvent-hv", "steam-solvent-cpa"]
# Each build takes ten minutes on two ranks, so it runs only when named.
FULL_GRID = "spe10-full"
LARGEST_RATIO = 1.1


@dataclass
class Timing:
    seconds: float
    record: Record

    def __str__(self) -> str:
        steps, newton, linear = (self.record[key] for key in ("steps", "newton_iterations", "linear_iterations"))
        memory = sum(self.record["peak_rss_mb"])
        return f"{self.seconds:.1f} s, {steps} steps, {newton} Newton, {linear} linear, {memory:.0f} MB"


def write_full_grid(example: Path) -> Path:
    """SPE10's steam flood on all 85 layers, for 240 days: twenty of the release's steps on three layers."""
    text = example.read_text().replace("[60, 220, 3]", "[60, 220, 85]").replace("[1, 3]", "[1, 85]")
    case = example.with_stem(FULL_GRID)
    case.write_text(text.replace('end = "600 day"', 'end = "240 day"\nmax_step = "30 day"'))
    return case


def find_case(checkout: Path, name: str) -> Path:
    if name == FULL_GRID:
        return write_full_grid(checkout / "examples/spe10-steam.toml")
    return DATA / f"decks/{DECKS[name]}.DATA" if name in DECKS else checkout / f"examples/{name}.toml"


def timed(program: Path, case: Path, ranks: int) -> Timing:
    start = time.perf_counter()
    record = run(case, work_folder("benchmark") / "out", ranks, program=program)
    if record["status"] != "completed":
        raise SystemExit(f"{program} did not finish {case}")
    return Timing(time.perf_counter() - start, record)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="the earlier commit, built; both builds run its examples")
    parser.add_argument("names", nargs="*", help=f"of {', '.join([*EXAMPLES, *DECKS])}, all by default; or {FULL_GRID}")
    parser.add_argument("--repeats", type=int, default=2, help="the shortest time counts")
    options = parser.parse_args()
    programs = [options.checkout / "target/release/binodal", Path(os.environ["BINODAL"])]
    rows, misses = [], 0
    for name in options.names or [*EXAMPLES, *DECKS]:
        case, ranks = find_case(options.checkout, name), 2 if name == FULL_GRID else 1
        rounds = [[timed(program, case, ranks) for program in programs] for _ in range(options.repeats)]
        then, now = (min(timings, key=lambda timing: timing.seconds) for timings in zip(*rounds, strict=True))
        misses += now.seconds > LARGEST_RATIO * then.seconds
        rows.append([f"`{name}`", str(then), str(now), f"{now.seconds / then.seconds:.2f}"])
    print(markdown(["Case", "Earlier build", "This build", f"Ratio of times (limit {LARGEST_RATIO})"], rows))
    raise SystemExit(f"{misses} cases are slower than the limit" if misses else 0)


if __name__ == "__main__":
    main()
