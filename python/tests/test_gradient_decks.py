"""Gradients of decks: limits on Rs and Rv, hysteresis, voidage and multipliers."""

import binodal
import numpy as np
import pytest
from conftest import PROJECT
from differences import OIL, check_deck_arrays, deck, difference, fixed_steps, value

GAS = "field_gas_production_total_sm3"
IMBIBITION = """
 0.15 0    1    0.3
 0.25 0.01 0.55 0.1
 0.45 0.09 0.12 0.02
 0.68 0.31 0    0
 1    1    0    0 /
"""
TRAPPED_GAS = """
 0    0    1    0
 0.25 0    0.30 0.01
 0.50 0.25 0.04 0.05
 0.85 0.95 0    0.2 /
"""


def hysteresis(model):
    """The gas cap of the deck is drawn down into the oil, and water then drives both back."""
    water, gas = (PROJECT / "tests/data/decks/tables/first-family.inc").read_text().split("SGOF")
    tables = f"EHYSTR\n 0.1 {model} /\n{water.rstrip()}{IMBIBITION}SGOF{gas.rstrip()}{TRAPPED_GAS}REGIONS\nEQUALS\n IMBNUM 2 /\n/\n"
    return [("TABDIMS\n", "SATOPTS\n HYSTER /\nTABDIMS\n 2 "), ("INCLUDE\n 'tables/first-family.inc' /", tables)]


@pytest.mark.parametrize("limit", ["DRSDT\n 0.02 /\n", "DRSDT\n 0 /\n", ""])
def test_a_deck_has_the_slopes_of_its_own_arrays(limit):
    check_deck_arrays("FAULTS", [("DRSDT\n 0.02 /\n", limit)], GAS, "150 day")


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("SCHEDULE\n", "SCHEDULE\nDRSDT\n 0 /\nDRVDT\n 1e-6 /\n")],
        [("SCHEDULE\n", "SCHEDULE\nVAPPARS\n 0.5 0.2 /\n")],
        hysteresis("0 1* 1* KR"),
        hysteresis("2 1* 1* BOTH"),
        hysteresis("4 1* 1* KR"),
    ],
    ids=["plain", "limited", "vappars", "carlson", "killough", "wetting"],
)
def test_what_cells_remember_has_its_part_and_so_has_voidage(changes):
    found = check_deck_arrays("HISTORY", changes, OIL, "240 day", rows=[0, 1])
    assert "voidage_rate" in set(found.controls["control"])


def test_the_multipliers_of_cells_faults_and_regions_have_their_slopes():
    regions = (
        "MINPV\n",
        "EQUALS\n MULTNUM 1 /\n MULTNUM 2 6 8 1 6 1 5 /\n/\nMULTREGT\n 1 2 0.3 XYZ ALL M /\n/\nMINPV\n",
    )

    def by_logarithm(old, new):
        return difference(
            lambda factor: value(deck("FAULTS", regions, (old, new(factor))), GAS, fixed_steps("150 day"))
        )

    found = binodal.gradient(deck("FAULTS", regions), GAS, "base", fixed_steps("150 day"))
    named = dict(found.named_multipliers.to_numpy())
    texts = {"fault_F1": "F1 0.05", "fault_F2": "F2 0.01", "multregt_1": "1 2 0.3"}
    assert set(named) == set(texts)
    for name, text in texts.items():
        words, _, given = text.rpartition(" ")
        expected = by_logarithm(text, lambda by, words=words, given=float(given): f"{words} {given * by}")
        assert named[name] == pytest.approx(expected, rel=1e-4), name
    for axis, slopes in zip("XYZ", found.multipliers, strict=True):
        expected = by_logarithm(
            "MINPV\n", lambda by, axis=axis: f"MULTIPLY\n MULT{axis} {by} 3 6 2 4 1 4 /\n/\nMINPV\n"
        )
        assert np.nansum(found.results.on_grid(slopes)[2:6, 1:4, :4]) == pytest.approx(expected, rel=1e-4), axis
