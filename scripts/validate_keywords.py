"""The table that `binodal keywords` prints, against the definitions in OPM's parser."""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from runs import Finding, binodal

ITEM = re.compile(r"(\d+)(?:-(\d+)| on)? ([^=(]*?)(?: = (\S+)( \S+)??)?(?: \((no effect|warned|refused)\))?$")
# OPM's names for those of our units that it spells in one way.
UNITS = {
    "metres": ["Length"],
    "barsa": ["Pressure"],
    "1/bar": ["1/Pressure"],
    "days": ["Time", "Timestep"],
    "md": ["Permeability"],
    "cp": ["Viscosity"],
    "c": ["Temperature"],
}
# Where the table departs from OPM 2022.10, and why.
DEPARTURES = {
    "MAPAXES 1": "It is in the units of MAPUNITS",
    "STCOND 1": "This is 60 F, which OPM rounds",
    "WSEGSICD 7": "0.45 cP is the released default. A deck should give this item",
    "WSEGAICD 7": "The same",
}


@dataclass
class Item:
    unit: str | None
    default: str


def of_opm(folder: Path) -> dict[tuple[str, int, int], Item]:
    program = str(folder / "opm_keywords")
    source = str(Path(__file__).with_name("opm_keywords.cpp"))
    subprocess.run(["mpicxx", "-std=c++17", source, "-lopmcommon", "-o", program], check=True)
    lines = subprocess.run([program], check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    rows = (line.split("\t") for line in lines)
    return {(row[0], int(row[1]), int(row[2])): Item(row[3].strip(), row[4]) for row in rows}


def of_binodal() -> Iterator[tuple[tuple[str, int, int], Item]]:
    """The items that have any effect."""
    for line in binodal("keywords").splitlines()[2:]:
        _, names, _, data = (cell.strip() for cell in line.strip("|").split("|"))
        for record, text in enumerate(data.split("<br>Then: ")):
            for found in filter(None, map(ITEM.match, text.split(", "))):
                # One that is warned of or refused has no need of a unit.
                unit = None if found[6] else (found[5] or found[3]).split()[-1]
                numbers = range(int(found[1]), int(found[2] or found[1]) + 1) if found[6] != "no effect" else []
                for name in names.split():
                    yield from (((name, record, number), Item(unit, found[4] or "")) for number in numbers)


def is_same(ours: str, theirs: str) -> bool:
    try:
        return abs(float(ours) - float(theirs)) <= 1e-4 * abs(float(theirs))
    except ValueError:
        # Words may be cut short.
        words = sorted((word.strip("'").upper() for word in (ours, theirs)), key=len)
        return words[1].startswith(words[0]) and bool(words[0]) == bool(words[1])


def check(folder: Path) -> Iterator[Finding]:
    theirs, count, differing = of_opm(folder), 0, set()
    for key, ours in of_binodal():
        if (other := theirs.get(key)) is None:
            continue
        count += 1
        has_other_unit = other.unit and other.unit not in UNITS.get(ours.unit or "", [other.unit])
        lacks_unit = ours.unit not in [None, *UNITS] and any(other.unit in names for names in UNITS.values())
        has_other_default = ours.default and other.default and not is_same(ours.default, other.default)
        if has_other_unit or lacks_unit or has_other_default:
            print(f"{key[0]} item {key[2]}: {ours} against {other}")
            differing.add(f"{key[0]} {key[2]}")
    unexplained = differing - set(DEPARTURES)
    yield Finding(
        "Items whose unit or default differs from OPM's without a stated reason",
        f"{len(unexplained)} of {count}",
        "none",
        count > 0 and not unexplained,
    )
