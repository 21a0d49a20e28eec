"""The gains that two of the sources claim, measured on their own cases, as Markdown tables."""

import tempfile
from pathlib import Path

from runs import Record, markdown, read_table, run

# Chen, Huan and Ma (2006), section 7.3.2. Their fluids are incompressible, and these all but so.
CHEN = """
[fluid]
model = "black-oil"
oil = { surface_density = "897.5 kg/m3", compressibility = "1e-7 1/bar", viscosity = "0.954 cP" }
water = { surface_density = "981.4 kg/m3", compressibility = "1e-7 1/bar", viscosity = "0.96 cP" }

[grid]
cells = [9, 9, 6]
dx = "300 ft"
dy = { values = [620, 400, 200, 100, 60, 100, 200, 400, 620], unit = "ft" }
dz = { values = [20, 20, 20, 20, 30, 50], unit = "ft" }
top = "3590 ft"

[rock]
porosity = 0.2
permeability = "300 mD"
vertical_ratio = 0.1

[relative_permeability]
water = { saturation = [0.22, 0.3, 0.4, 0.5, 0.6, 0.8, 0.9, 1], values = [0, 0.07, 0.15, 0.24, 0.33, 0.65, 0.83, 1] }
oil = { saturation = [0.2, 0.4, 0.5, 0.6, 0.7, 0.78], values = [0, 0.0048, 0.0649, 0.125, 0.4, 1] }

[capillary_pressure.oil_water]
saturation = [0.22, 0.3, 0.4, 0.5, 0.6, 0.8, 0.9, 1]
values = [6.3, 3.6, 2.7, 2.25, 1.8, 0.9, 0.45, 0]
unit = "psi"

[initial]
pressure = "3600 psi"
datum = "3600 ft"
temperature = "200 degF"
water_saturation.by_layer = [0.289, 0.348, 0.473, 0.649, 0.869, 1]

[schedule]
end = "1500 day"

[[well]]
name = "I"
radius = "2.25 in"
reference_depth = "3600 ft"
perforations = [{ j = 5, k = 6 }]
inject = { bhp = "3651.4 psi", composition = { water = 1 } }

[[well]]
name = "P"
radius = "2.25 in"
reference_depth = "3600 ft"
perforations = [{ i = [6, 8], j = 5, k = 1 }]
produce = { bhp = "3513.6 psi" }
"""
# Chen's steps of pressure.
LONG_STEPS = ["schedule.adaptive=false", "schedule.first_step=100 day", "schedule.max_step=100 day"]

# Li (2007), table 2.1: Tc in F, Pc in psia, omega, z, h and g. The molar masses, in g/mol, affect no flash.
OIL_A = [
    (87.89, 1069.87, 0.225, 0.05, 1.0, 1.17, 44),
    (-116.59, 667.2, 0.008, 0.10, 0.3, 0.25, 16),
    (90.05, 708.35, 0.098, 0.12, 0.0, 0.103, 30),
    (205.97, 615.76, 0.152, 0.12, 0.0, 0.103, 44),
    (305.69, 551.1, 0.193, 0.15, 0.0, 0.103, 58),
    (385.61, 489.38, 0.251, 0.17, 0.0, 0.103, 72),
    (652.01, 305.68, 0.49, 0.29, 2.0, 0.098, 142),
]


def depletion(count: int) -> str:
    """Li's near-critical state, drawn down a little in each step, so that every flash starts close to its answer."""
    rows = OIL_A[:-1] + OIL_A[-1:] * (count - 6)
    kij = [[(a[4] - b[4]) ** 2 * (a[5] * b[5]) for b in rows] for a in rows]
    text = f'[fluid]\neos = "pr"\nmax_phases = 2\nkij = {kij}\n'
    for at, (tc, pc, omega, _, _, _, mass) in enumerate(rows):
        text += f'[[fluid.component]]\nname = "X{at}"\ntc = "{tc} degF"\npc = "{pc} psi"\nomega = {omega}\n'
        text += f'molar_mass = "{mass} g/mol"\n'
    shares = ", ".join(f"X{at} = {row[3] / (1 if at < 6 else count - 6)}" for at, row in enumerate(rows))
    text += '[grid]\ncells = [20, 1, 1]\ndx = "10 m"\ndy = "10 m"\ndz = "10 m"\n[rock]\nporosity = 0.2\npermeability = "1 mD"\n'
    text += f'[initial]\npressure = "1040 psi"\ntemperature = "480 degF"\ncomposition = {{ {shares} }}\n'
    text += '[[well]]\nname = "P"\nperforations = [{ i = 1 }]\nproduce = { bhp = "1000 psi" }\n'
    return text + '[schedule]\nend = "200 day"\nmax_step = "1 day"\n[solver]\nflash = "shadow-region"\n'


def measure(text: str, *overrides: str) -> tuple[Record, float]:
    """The quickest of three runs, and the oil that it has produced."""
    with tempfile.TemporaryDirectory() as name:
        case, out = Path(name) / "case.toml", Path(name) / "out"
        case.write_text(text)
        record = min((run(case, out, 1, *overrides) for _ in range(3)), key=lambda own: own["wall_seconds"])
        if record["status"] != "completed":
            raise SystemExit(f"the run with {overrides} did not finish")
        return record, float(read_table(out / "summary.csv")["field_oil_production_total_sm3"][-1])


def solving_seconds(record: Record) -> float:
    return float(sum(own for stage, own in record["seconds"].items() if stage not in ("setup", "output")))


def methods() -> str:
    rows, first = [], None
    for name, keys in [
        ("Implicit", []),
        ("Implicit, steps of 100 days", LONG_STEPS),
        ("Sequential, steps of 100 days", [*LONG_STEPS, "solver.method=sequential"]),
        ("IMPEC", ["solver.method=impec"]),
    ]:
        record, oil = measure(CHEN, *keys)
        seconds, first = record["seconds"], first or oil
        linear = seconds["linear_setup"] + seconds["linear_solve"]
        times = [f"{1e3 * own:.0f}" for own in (solving_seconds(record), linear, seconds["setup"] + seconds["output"])]
        rows.append(
            [name, str(record["steps"]), str(record["newton_iterations"]), *times, f"{100 * (oil / first - 1):.1f} %"]
        )
    header = ["Method", "Steps", "Newton iterations", "Solving, ms", "Of that linear, ms", "Set-up and output, ms"]
    return markdown([*header, "Oil differs by"], rows)


def reduction() -> str:
    rows = []
    for count in 12, 50:
        records = [measure(depletion(count), f"fluid.reduction={own}")[0] for own in ("never", "always")]
        full, reduced = (1e6 * own["seconds"]["flash"] / own["flash"]["calls"] for own in records)
        share = records[0]["seconds"]["flash"] / solving_seconds(records[0])
        rows.append([str(count), f"{full:.1f}", f"{reduced:.1f}", f"{full / reduced:.1f}", f"{100 * share:.0f} %"])
    return markdown(["Components", "Warm flash, µs", "Reduced", "Ratio", "The flash's share of the solving"], rows)


if __name__ == "__main__":
    print(methods(), reduction(), sep="\n\n")
