"""Reruns the comparisons with outside results, and writes docs/validation.md. Start it through validate.sh."""

import json
import os
import subprocess
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import validate_adaptive
import validate_boiling
import validate_decks
import validate_examples
import validate_fields
import validate_hard
import validate_keywords
import validate_operations
import validate_orientation
import validate_physics
import validate_published
import validate_storage
import validate_upscaling
from runs import Finding, choose_parts, markdown, work_folder

WITHOUT_DATA = ("tests", "examples", "published", "physics", "orientation", "adaptive", "keywords", "spe11ac")
PAGE = """# Validation

`scripts/validate.sh` reruns every comparison and writes this page. Unless a row says otherwise, a result in per cent is a
gap from the reference: the largest difference, divided by the reference's peak value. The target is the largest gap that is
allowed, and a **bold** result misses its target.

## Exact solutions, tables and peers

Every row of this table is also one of the project's tests. Other tests check that runs on one to four ranks agree within
1e-6, that every derivative agrees with its finite difference, and that the flash agrees with its [references](flash.md#checks).

{tests}
SPE3's fluid was tuned by others, and the solubilities of CO2 are predictions, so those gaps measure the fluid models
rather than the code. The ranges given for SPE7 are those of its 14 participants, without one outlier and one misprint.
The data come from Chen, Huan and Ma (2006), who give no roughness for SPE7's producer, so it has that of commercial steel,
0.045 mm. The range given for SPE2 runs between the two results in the same book.

## Recovery processes

Each example runs at default settings, once on one rank and once on two. Its row gives:

- the number of steps;
- the share of Newton's iterations that was wasted on steps that were then cut, for each of the two runs;
- the number of flashes that had no answer;
- the errors of the balances of mass and of energy, each from the worse run;
- how far the two runs differ in the oil produced.

The targets are for the waste, the flashes and the two balances, in that order.

{examples}
Each slim tube is simulated with 100, 200 and 400 cells, and its recovery is extrapolated to cells of no size. It counts as
miscible at the pressure where that recovery reaches 99 %.

Butler's formula for the rate of drainage is given the temperature at the side of the chamber. The oil's light ends gather
there as vapour, and keep the side about 75 K cooler than the steam. With the steam's own temperature, the ratio would be 0.32.

Chen et al. do not say how they measure SPE3's dry gas. Here it is all the gas that leaves the three separators. The oil from
those separators matches theirs.

![Saturations in the two CO2 floods](co2-floods.png)

![Cross-sections of three steam chambers](steam-chambers.png)

Petitfrere et al. (2020) omit the rock, the viscosities and the producers' controls, so these runs can match theirs only
in kind. Each case file marks what it assumes. Their chamber in the synthetic oil is a triangle, whereas Binodal's has a
rounded top. Their chamber in Athabasca bitumen reaches the cap rock, whereas Binodal's stops about 2 m short of it.

## Results that the sources state

Chen, Huan and Ma (2006) give these results for SPE3 and SPE8, and Varavei (2009) gives the days on which water reaches
his producers. SPE3's oil has the same target as its first case. The target of 10 % is what SPE8 allows between two grids,
and it serves for the rest too, for which the sources give none.

{published}
In SPE3's second case, less gas is sold in the first five years and more in the next five. The book gives its lead both in
barrels and as a share of the first case's oil, and the totals follow from those.

SPE8's data are symmetric, so both producers have the same days here. The book's differ by 47 and 60 days, and it does not
say why. It gives neither the vertical permeability, which is taken to be the horizontal one, nor the initial gas in the oil,
which is taken from its table of undersaturated oil.

Water arrives later than Varavei says in all four cases, and the cause is not known. His figures were not at hand, and he
does not say how much water counts as its arrival. Here it is a water cut of 10 %. At a cut of 1 %, the two five-spots are
within the target, and the other two cases are still 30 and 35 % late. The inputs are also uncertain:

- Some of his heat capacities are negative, so each cut has that of n-decane for the same mass.
- His water follows the cubic equation of state and Grabowski's viscosity, and Binodal's has the properties of IAPWS.
- His chapters and his decks disagree, as on the porosity of the section. The decks' values are used. The first five-spot has
  no deck, and takes its table's 950 lbmol/day rather than its text's 800.
- His electrical decks have a switch, `COND_CONST`, that he does not explain. It is left out.

## Hard cases

These steam and CO2 cases come with the public data, and run at default settings. Each has a budget of Newton iterations,
which is its first target. It may waste 5 % of its iterations, or 20 of them, on steps that are cut, and it may take 15
linear iterations for each Newton iteration.

To find its time error, the case is run again with no step longer than a quarter of its mean step. The error is the largest
change that this makes to the final pressure or to the production of any component. A variant is a copy of a case whose
permeability, rates and sizes of cells are drawn at random.

{hard}
## Further physics

These examples are reported in the same way as the [recovery processes](#recovery-processes). Each is also stopped halfway
on one rank and restarted on two, at default tolerances.

{physics}
The producer of `in-situ-upgrading` has a liquid level, and its rate surges as that rises and falls. Its final oil
therefore varies by a few per cent with the steps that a run happens to take.

## Grid orientation

SPE4's steam drive runs on two grids, of which one is turned by 45 degrees. Their nodes lie on the pattern's lines of symmetry,
23.6 and 23.3 ft apart. Each row gives the gap between the two for one value of `solver.method`. Steam's arrival is known to
5 days, which is 1.5 % at the near producer.

{orientation}
It takes the [nine-point stencil](discretisation.md#nine-points) to meet the target. Second order alone does not.

## Adaptive grids

Each example runs on its own grid, and again with that grid [adaptive](grids.md#adaptive-grids). SAGD runs on one rank, with blocks of
8 x 1 x 8 cells and the default limits. SPE11B runs on two, with blocks of 16 x 1 x 8, a `composition` of 0.01 and a `margin` of 4.

{adaptive}
Both shares of time are close to the target, and vary by a few per cent from run to run. In its first 50 years, the adaptive SPE11B has 11 %
or more too much dissolved CO2, as a share of that dissolved by then. A `margin` of 8 with `every = 1` cuts that to 2 % at 50 years, but
adapts at every step and is slower.

## Boiling water

The table gives the largest differences of pressure, temperature and saturation at the end of each run, apart from the
cells on either side of a boiling front. The references are AUTOUGH2's results for the Stanford comparison of 1980, from
the benchmarks of Waiwera (LGPL), and figure 5 of Weis, Driesner and Heinrich (2014). Water follows IAPWS-IF97, as in the
K-value model. Weis's curves were digitised to about 10 m, so each cell is compared with the nearest value within that distance.

{boiling}
Stanford 2c is sensitive to viscosity. It runs with the viscosities that depend on temperature alone, because those are
nearer to the laws of 1967 that AUTOUGH2 uses. With the law `"iapws"`, which Weis's column uses, its pressure at the well
differs by 3.7 %.

## CO2 storage

These cases run on two ranks, and the decks are from the OPM project. The last four rows compare two descriptions of SPE11B,
the deck and the native case, over the whole run. For that comparison the native case takes the deck's tables, in which gas
starts to flow at a saturation of 0.096. With the specification's value of 0.1, it traps 5 % more than the deck.

{storage}
SPE11B is compared with OPM's first submission to the project, which has the same grid and took 276 s on 32 ranks.

{spe11b}
The gaps in box A come from dispersion, of which OPM's result shows next to none. With both dispersivities set to zero, the
mobile CO2 is 21.89 kt at 50 years and 36.23 kt at 1000, and the dissolved CO2 is 0.997 and 4.758 kt. Each of those is within
7 % of OPM's.

The gaps in pressure come from the enthalpy of water, which in OPM's model `SimpleHuDuanH2O` does not depend on pressure.
With that model, a rise of 100 bar warms the rock and its water by 0.84 K, whereas IAPWS-95 gives 0.13 K. The warmer water
expands, which should make the pressure rise 9.4 % further. In the first 50 years, OPM's pressure does rise 9 % further than
Binodal's. Later the gap grows, as more of the CO2 dissolves in Binodal.

SPE11A and SPE11C have no reference here.

{spe11ac}
## Public decks

These decks run unchanged on two ranks. The decks and their results come from the OPM project (ODbL) and OpenCAEPoro (LGPL), and
are not part of Binodal. The references are ECLIPSE 100 for `spe1`, `spe3_blackoil` and `spe9`; ECLIPSE 300, digitised,
for `spe3_comp` and `spe5_comp`; and OPM for the rest.

{decks}
The producer of `spe3_comp` drifts 18 psi below the digitised curve in ten years, with long steps or short. ECLIPSE 300
and GEM differ by 0.25 % there. The project's own decks, in `tests/data/decks`, use the keywords that these do not, and tests
compare their field totals with OPM Flow's.

## Upscaling

The second model of SPE10 has 1,094,421 active cells. Each row [upscales](upscaling.md) its public deck to under 20,000
blocks. The reference is Binodal's own run of the unchanged deck, which gives 465,400 m³ of oil in 2,000 days. The results are
the gaps at the end in the field's oil, which the target is for, in the oil of the worst well, and in the mean pressure.

{upscaling}
With the rock's own curves, every grid gives too much oil, because a block hides the oil that water passes by in its slow cells.

## Field models

Norne (Statoil, ODbL) and Reek (Equinor, GPL) run unchanged. Norne has 44,431 cells, 36 wells and 3,312 days of history, and its grid
file was rebuilt from a processed copy. Its references are a run of OPM Flow by the pycopm project, and the logs of ECLIPSE 2014.2.
Reek has 35,817 cells and is compared with OPM Flow 2022.10. Both programs take the deck's steps of at most 5 days.

Each row names the quantity with the largest gap. "The next well" is the one with the second largest gap in its oil, and the
target for Newton's iterations is the number that Flow took.

{fields}
The well that misses its target, K-3H, opens in the last month at the gas-oil contact, and gives only 2,500 of the field's
67 million m³ of oil. Flow's pressure there is 0.85 bar below ECLIPSE's, whereas Binodal's is within 0.01 bar of ECLIPSE's.
Flow takes too much from any well whose observed gas-oil ratio is below the field's mean Rs, because it then converts the well's
target and its rate with different volume factors. That extra volume is estimated at 140,000 m³, which fits the gap.

## OPM's test decks

A script that comes with the public data, called the judge below, runs each of 151 decks beside OPM Flow 2022.10. A deck agrees if its field totals are within 2 %,
those of wells and groups within 5 %, and its mean pressure within 1 %. A deck that does not agree is tried again with 1,000 steps in both
programs. There is nothing to compare if Flow does not run a deck, or if the deck reports no flow. The table says that Flow
cannot judge those.

{corpus}
Flow does not run the three decks with local grids, so the first table of this page compares those with ECLIPSE.
One of the refused decks has ROCK2D and one PVTSOL. The other five are restarts whose base runs are not in the suite. Of the 23 that differ, 15 are [operated fields](#operated-fields), and these are the rest:

| Decks that differ | What is seen |
| --- | --- |
| Three of `model1-MULT` with `EDIT2` | Flow multiplies two values of MULTZ in EDIT. The decks' comments say that only the last value counts, so that two of the decks should equal their base case. In Binodal they do |
| `SPE10_MODEL1`, `SPE10_MODEL1_CP` | No well flows in Flow 2022.10. On the first, Flow 2026.4 agrees within 0.5 % in totals, and 1.9 % in pressure |
| `STONE2_MOD1` | No well flows in Flow 2022.10 here either. With 1,000 steps, Flow 2026.4 agrees within 0.3 % |
| `SPE9` | The deck says that Flow misreads its grid. Flow's water differs from Binodal's by 533 %. ECLIPSE's, on the corner-point grid, differs by 9.5 % |
| `BASE3_MSW_HFA` | Both programs give under 0.1 m³ of liquid with 455 million m³ of gas, and the judge compares those traces |

The [table of keywords](keywords.md) is compared with the definitions in OPM's parser. `scripts/validate_keywords.py` gives the reasons for
its four departures.

{keywords}
## Operated fields

These are the decks of that suite with groups, segments, tables of lift, economic limits and rules.

{operations}
| Decks that differ | What is seen |
| --- | --- |
| `0A1`, `0A2` and `0A3` of `model2` | Their guide rates are damped at each step, so they depend on the length of the steps, and Flow takes longer ones. When Flow takes short steps, oil and gas fill its water zone |
| Those of `model5` whose wells die | Flow keeps such a well at a low rate, or revives it |
| `MIN_BHP_1`, `MIN_BHP_2` | Flow shuts the producer, which in Binodal goes on with gas alone |
| `UDQ_WCONPROD` | With short steps, Flow lets almost no oil into the injector's cell, which changes its injectivity |
| `MAX_WATERCUT_3`, `MAX_WATERCUT_4`, `MAX_WGR_1` | Each test and shut-in of a well shifts the time of the next, so small differences grow. The second deck also ends far beyond its table of gas |
| `0A_AQUCT_MODEL6` | Its produced water is 2.02 % off. Flow takes the aquifer's influx for a volume at the surface |
| `MOD4_GRP`, on one rank | One producer needs up to 4 bar more drawdown in Binodal. The cause is not known |
"""


def from_tests(_folder: Path) -> Iterator[Finding]:
    command = ["cargo", "test", "--locked", "--test", "integration", "--", "--show-output"]
    command += ["run::", "pvt::", "deck::local"]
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
        "published": validate_published.check,
        "hard": validate_hard.check,
        "physics": validate_physics.check,
        "orientation": validate_orientation.check,
        "adaptive": validate_adaptive.check,
        "boiling": validate_boiling.check,
        "decks": validate_decks.check,
        "upscaling": validate_upscaling.check,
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
        needs_data = name not in WITHOUT_DATA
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
