"""Gradients of cases whose wells share their groups' targets."""

import pytest
from differences import SMALL_CHANGE, check_controls, check_rock, check_three_ranks, keys, rock, small


def grouped(kind, target):
    """Three producers and two injectors. One producer cannot give its share."""
    case = small(kind)
    injector, _ = case["well"]
    stream = {key: own for key, own in injector["inject"].items() if not key.endswith("rate")} | {"bhp": "45 bar"}

    def well(name, i, j, layers, **more):
        return {"name": name, "perforations": [{"i": i, "j": j, "k": layers}], **more}

    case["well"] = [
        well("I", 1, 1, [1, 12], inject=stream),
        well("J", 1, 3, [7, 12], inject=stream | {"bhp": "40 bar"}),
        well("P", 4, 3, [1, 12], produce={"bhp": "15 bar"}, group="A"),
        well("Q", 4, 1, [1, 6], produce={"bhp": "20 bar"}, group="A"),
        well("R", 3, 2, [9, 10], produce={"bhp": "28 bar"}),
    ]
    supply = {"water": {"rate": "5 m3/day"}}
    field = {"name": "FIELD", "produce": {"liquid_rate": "8 m3/day"}, "inject": supply}
    # Where the rock stores little, shares settle slowly.
    case["solver"] = case.get("solver", {}) | {"max_newton_iterations": 400}
    case["group"] = [field, {"name": "A"}]
    if kind == "compositional":
        # Longer steps would be cut, and not alike on three ranks.
        case["schedule"]["max_step"] = "0.05 day"
    if target == "potentials":
        field["change"] = [{"at": "1 day", "produce": {"oil_rate": "4 m3/day"}}]
    if target == "voidage":
        field |= {"produce": {"voidage_rate": "9 m3/day"}, "inject": {"water": {"replace_voidage": 0.8}}}
    if target == "formula":
        case["guide_rates"] = {"phase": "oil", "constants": [1, 1, 4, 1, 0, 0], "damping": 0.5, "every": "0.3 day"}
    if target == "nested":
        case["group"][1]["produce"] = {"oil_rate": "4 m3/day"}
        case["well"][3]["produce"]["liquid_rate"] = "1 m3/day"
        case["well"][4]["produce"]["bhp"] = "10 bar"
    return case


@pytest.mark.parametrize(
    "kind, target",
    [("black-oil", own) for own in ("potentials", "voidage", "formula", "nested")]
    + [("compositional", "voidage"), ("centred steam", "potentials")],
)
def test_shares_follow_the_wells(kind, target):
    case, objective = grouped(kind, target), "well_P_oil_production_total_sm3"
    # The compositional case's vertical permeability moves its oil by only 4e-5, which single precision cannot give to 1e-4.
    found = check_rock(case, objective, rows=range(3 if kind == "compositional" else 4))
    assert any(own.startswith("group_FIELD") for own in check_controls(case, objective, found, SMALL_CHANGE))
    check_three_ranks(case, objective, keys(rock(1)), found, 1e-4)
