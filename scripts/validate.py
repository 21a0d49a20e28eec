"""Reruns the comparisons with outside results, and writes docs/validation.md. Start it through validate.sh."""

import json
import os
import subprocess
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import validate_boiling
import validate_decks
import validate_examples
import validate_fields
import validate_hard
import validate_keywords
import validate_operations
import validate_physics
import validate_storage
from runs import Finding, choose_parts, markdown, work_folder

PAGE = """# Validation

`scripts/validate.sh` reruns every comparison and writes this page. A gap is the largest difference over the reference's
peak value. A **bold** result misses its target.

## Exact solutions, tables and peers

These are also tests. Other tests hold runs on one to four ranks within 1e-6 of each other, every derivative to its
finite difference, and the flash to its [references](flash.md#checks).

{tests}
SPE3's fluid was tuned by others, and the solubilities are predictions, so those gaps are the models' own.
The ranges of SPE7 are those of its 14 participants, less an outlier and a misprint. Its producer has the roughness of commercial
steel, 0.045 mm, since the book gives none. That of SPE2 is the two results of Chen, Huan and Ma (2006).

## Recovery processes

Each example runs at default settings on one and on two ranks. The table gives the share of Newton iterations lost to
cut steps on each, and the worse errors of mass and of energy.

{examples}
The slim tubes have 100, 200 and 400 cells, and count as miscible where their extrapolated recovery reaches 99 %.
Butler's formula takes the temperature at the side of the chamber. The oil's light ends gather there as vapour, and keep it
about 75 K below the steam's. With the steam's own temperature, the ratio would be 0.32. Chen et al. do not say how they measure SPE3's dry gas. Here it is all
that leaves the three separators, whose oil matches theirs.

![Saturations in the two CO2 floods](co2-floods.png)

![Cross-sections of three steam chambers](steam-chambers.png)

Petitfrere et al. (2020) omit the rock, the viscosities and the producers' controls, so these runs can match theirs only
in kind. Each case file marks what it assumes. Their synthetic chamber is a triangle, where this one has a rounded top,
and their Athabasca chamber reaches the cap rock, which this one misses by about 2 m.

## Hard cases

These steam and CO2 cases come with the public data, each with a budget of Newton iterations, and run at default settings.
A case may waste 5 % of its iterations, or 20, and may take 15 linear iterations for each. Its time error is the largest
change of final pressure, or of a component's production, when no step may exceed a quarter of the mean step. In each
variant, the permeability, the rates and the sizes of cells are drawn at random.

{hard}
## Further physics

These are reported in the same way. Each also stops halfway on one rank and goes on on two, at default tolerances.

{physics}
The producer of `in-situ-upgrading` has a liquid level, and its rate surges as that rises and falls. Its final oil
therefore varies by a few per cent with the steps that a run happens to take.

## Boiling water

The table gives the largest differences of pressure, temperature and saturation at the end of each run, apart from the
cells on either side of a boiling front. The references are AUTOUGH2's results for the Stanford comparison of 1980, from
the benchmarks of Waiwera (LGPL), and figure 5 of Weis, Driesner and Heinrich (2014). Water follows IAPWS-IF97, as in the
K-value model. Weis's curves were digitised to about 10 m, so each cell is compared with the nearest value within that distance.

{boiling}
Stanford 2c is sensitive to viscosity. It runs with the laws of temperature alone, which are nearer to AUTOUGH2's of 1967.
With `"iapws"`, as in Weis's column, its pressure at the well differs by 3.7 %.

## CO2 storage

These run on two ranks. The decks are from the OPM project. The deck of SPE11B and the native case are compared over the whole run.
The native case takes the deck's tables for gas, which flows above a saturation of 0.096. With the specification's 0.1, it
traps 5 % more than the deck.

{storage}
SPE11B is compared with OPM's first submission to the project, which has the same grid and took 276 s on 32 ranks.

{spe11b}
The gaps in box A come from dispersion, of which OPM's result shows next to none. With both dispersivities set to zero, the
mobile CO2 is 21.89 and 36.23 kt, and the dissolved 0.997 and 4.758 kt, each within 7 % of OPM's.

The gaps in pressure come from the enthalpy of water, which in OPM's `SimpleHuDuanH2O` does not depend on pressure. A rise of
100 bar then warms the rock and its water by 0.84 K, where IAPWS-95 gives 0.13 K. The water's expansion makes the pressure rise
9.4 % further. OPM's does rise 9 % further than ours in the first 50 years. Later, more of our CO2 dissolves.

SPE11A and SPE11C have no reference here.

{spe11ac}
## Public decks

They run unchanged on two ranks. The decks and their results come from the OPM project (ODbL) and OpenCAEPoro (LGPL), and
are not part of Binodal. The references are ECLIPSE 100 for `spe1`, `spe3_blackoil` and `spe9`; ECLIPSE 300, digitised,
for `spe3_comp` and `spe5_comp`; and OPM for the rest.

{decks}
The producer of `spe3_comp` drifts 18 psi below the digitised curve in ten years, with long steps or short. ECLIPSE 300
and GEM differ by 0.25 % there. Decks of our own, in `tests/data/decks`, use the other keywords, and tests hold
their field totals to OPM Flow's.

## Field models

Norne (Statoil, ODbL) and Reek (Equinor, GPL) run unchanged. Norne has 44,431 cells, 36 wells and 3,312 days of history, and its grid
file was rebuilt from a processed copy. Its references are a run of OPM Flow by the pycopm project, and the logs of ECLIPSE 2014.2.
Reek has 35,817 cells and is compared with OPM Flow 2022.10, both with the deck's steps of at most 5 days.

{fields}
K-3H opens in the last month, at the gas-oil contact, and gives 2,500 of the field's 67 million m³ of oil. Flow's pressure there is
0.85 bar below ECLIPSE's, and ours is within 0.01 bar of it. Flow takes more from any well whose observed gas-oil ratio is below the
field's mean Rs, since its target then has another volume factor than its rate. An estimate of that is 140,000 m³, which fits the gap.

## OPM's test decks

The judge that comes with the public data runs each of 151 decks beside OPM Flow 2022.10. A deck agrees if its field totals are within 2 %,
those of wells and groups within 5 %, and its mean pressure within 1 %. One that does not is tried again with 1,000 steps in both
programs. Flow cannot judge a deck that it does not run, or one that reports no flow.

{corpus}
Three of the refused decks have local refinement, one has ROCK2D and one PVTSOL. The other five are restarts whose base runs are not
in the suite. Of the 23 that differ, 15 are [operated fields](#operated-fields), and these are the rest:

| Decks that differ | What is seen |
| --- | --- |
| Three of `model1-MULT` with `EDIT2` | Flow multiplies two values of MULTZ in EDIT. The decks say that only the last counts, and that two of them equal their base case, as they do here |
| `SPE10_MODEL1`, `SPE10_MODEL1_CP` | No well flows in Flow 2022.10. On the first, Flow 2026.4 agrees within 0.5 % in totals, and 1.9 % in pressure |
| `STONE2_MOD1` | The same. With 1,000 steps, Flow 2026.4 agrees within 0.3 % |
| `SPE9` | The deck says that Flow misreads its grid. Flow's water is 533 % from ours, and ECLIPSE's on the corner-point grid 9.5 % |
| `BASE3_MSW_HFA` | Both programs give under 0.1 m³ of liquid with 455 million m³ of gas, and the judge compares those traces |

The [table of keywords](keywords.md) is compared with the definitions in OPM's parser. `scripts/validate_keywords.py` gives the reasons for
its four departures.

{keywords}
## Operated fields

These are the decks of that suite with groups, segments, tables of lift, economic limits and rules.

{operations}
| Decks that differ | What is seen |
| --- | --- |
| `0A1`, `0A2` and `0A3` of `model2` | Their guide rates are damped step by step, and Flow takes longer steps. With short ones, oil and gas fill its water zone |
| Those of `model5` whose wells die | Flow keeps such a well at a low rate, or revives it |
| `MIN_BHP_1`, `MIN_BHP_2` | Flow shuts the producer, which here goes on with gas alone |
| `UDQ_WCONPROD` | With short steps, Flow lets almost no oil into the injector's cell, which changes its injectivity |
| `MAX_WATERCUT_3`, `MAX_WATERCUT_4`, `MAX_WGR_1` | Each test and shut-in shifts the next. The second also ends far beyond its table of gas |
| `0A_AQUCT_MODEL6` | Its produced water is 2.02 % off. Flow takes the aquifer's influx for a volume at the surface |
| `MOD4_GRP`, on one rank | One producer needs up to 4 bar more drawdown here. The cause is not known |
"""


def from_tests(_folder: Path) -> Iterator[Finding]:
    command = ["cargo", "test", "--locked", "--test", "integration", "--", "--show-output", "run::", "pvt::"]
    done = subprocess.run(command, check=False, stdout=subprocess.PIPE, text=True)
    for line in sorted(line for line in done.stdout.splitlines() if line.startswith("FINDING\t")):
        _, check, size, target = line.split("\t")
        yield Finding.of_gap(check, float(size), float(target))
    if done.returncode:
        yield Finding("The other tests of runs", "some fail", "all pass", False)


def main() -> None:
    parts = {
        "tests": from_tests,
        "examples": validate_examples.check,
        "hard": validate_hard.check,
        "physics": validate_physics.check,
        "boiling": validate_boiling.check,
        "decks": validate_decks.check,
        "fields": validate_fields.check,
        "corpus": validate_fields.check_corpus,
        "keywords": validate_keywords.check,
        "operations": validate_operations.check,
        "storage": validate_storage.check,
        "spe11b": validate_storage.check_b,
        "spe11ac": validate_storage.check_a_and_c,
    }
    chosen, folder, tables, misses = choose_parts(__doc__, list(parts)), work_folder("validation"), {}, 0
    for name, check in parts.items():
        saved = folder / f"{name}.json"
        needs_data = name not in ("tests", "examples", "physics", "keywords", "spe11ac")
        if needs_data and not (Path(os.environ["BINODAL_DATA"]) / "decks").is_dir():
            print(f"SKIPPED {name}, which needs the public data: set BINODAL_DATA")
        elif name in chosen:
            fresh = []
            for finding in check(folder):
                print(f"{'ok  ' if finding.is_met else 'MISS'} {finding.check}: {finding.result}", flush=True)
                fresh.append(asdict(finding))
                misses += not finding.is_met
            saved.write_text(json.dumps(fresh))
        if saved.exists():
            findings = [Finding(**entry) for entry in json.loads(saved.read_text())]
            rows = [[f.check, f.result if f.is_met else f"**{f.result}**", f.target] for f in findings]
            tables[name] = markdown(["Check", "Result", "Target"], rows)
    if len(tables) == len(parts):
        Path("docs/validation.md").write_text(PAGE.format(**tables))
    else:
        print("docs/validation.md stays as it is until every part has run")
    raise SystemExit(f"{misses} targets missed" if misses else 0)


if __name__ == "__main__":
    main()
