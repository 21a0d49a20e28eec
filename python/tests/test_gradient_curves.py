"""Gradients by the relative permeabilities, and through hysteresis."""

import binodal
import numpy as np
import pytest
from conftest import command_line
from differences import (
    OIL,
    SMALL_CHANGE,
    check_rock,
    check_three_ranks,
    deck,
    difference,
    fixed_steps,
    keys,
    rock,
    small,
    value,
)


def with_curves(kind):
    case = small(kind)
    case["relative_permeability"] = {
        "gas": {"exponent": 2.2, "residual": 0.01, "end_point": 0.8, "span": 0.85},
        "oil": {"exponent": 2.1, "residual": 0.1, "end_point": 0.9, "span": 0.8},
        "water": {"exponent": 2.5, "residual": 0.05, "end_point": 0.5, "span": 0.82},
        "imbibition": {"oil": {"exponent": 2.4, "residual": 0.3, "end_point": 0.9, "span": 0.62}},
    }
    if kind == "compositional":
        # A step that is cut in one run and not in the next would spoil their difference.
        case["schedule"]["max_step"] = "0.05 day"
        case["solver"] = {"max_newton_iterations": 60}
    if kind == "black-oil":
        # The cells start with as little water as the curve allows.
        del case["initial"]["water_saturation"]
        case["initial"]["water_contact"] = "124 m"
    return case


@pytest.mark.parametrize("kind", ["black-oil", "compositional", "centred steam"])
def test_every_number_of_a_formula_has_its_slope(kind):
    case = with_curves(kind)
    check_rock(case, OIL, rows=[0, 1])
    found = binodal.gradient(case, OIL, "curves", keys(rock(1)), relative_permeability=True)
    assert len(found.curves) == 16
    for row in found.curves.itertuples():
        key = f"relative_permeability.{row.parameter}"
        expected = difference(lambda by, key=key, given=row.value: value(case, OIL, keys(rock(1)) | {key: given * by}))
        assert row.slope * row.value == pytest.approx(expected, rel=1e-4, abs=1e-6 * found.objective), row
    check_three_ranks(case, OIL, keys(rock(1)), found, relative_permeability=True)


def test_the_end_points_of_cells_have_their_slopes():
    # A height of 1 could not be raised.
    lower = ("SOLUTION\n", "MULTIPLY\n KRO 0.9 /\n KRG 0.9 /\n/\nSOLUTION\n")
    found = binodal.gradient(deck("SCALED", lower), OIL, "base", fixed_steps("90 day"), relative_permeability=True)
    check_three_ranks("CASE.DATA", OIL, fixed_steps("90 day"), found, 1e-4, relative_permeability=True)
    keywords = ["SWCR", "SGCR", "SOWCR", "SOGCR", "KRG", "KRO", "KRW"]
    names = ["critical_water", "critical_gas", "residual_oil", "residual_oil_in_gas", "gas", "oil", "water"]
    for keyword, name in zip(keywords, names, strict=True):

        def value_at(factor, keyword=keyword):
            edit = f"ADD\n {keyword} {0.1 * (factor - 1)} 1 6 1 1 1 2 /\n/\nSOLUTION\n"
            return value(deck("SCALED", lower, ("SOLUTION\n", edit)), OIL, fixed_steps("90 day"))

        parts = found.results.on_grid(found.end_points[name])[:6, :, :2]
        assert 0.1 * np.sum(parts) == pytest.approx(difference(value_at, SMALL_CHANGE), rel=1e-4), keyword


def test_curves_without_parameters_are_refused():
    done = command_line("gradient", deck("HISTORY"), "--objective", OIL, "--relative-permeability")
    assert done.returncode == 2 and "ENDSCALE" in done.stderr
