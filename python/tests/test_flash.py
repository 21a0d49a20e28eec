import io
import pickle
import threading

import binodal
import numpy as np
import pandas as pd
import pytest
from conftest import PROJECT, command_line, output_of, script

FLUIDS = ["spe5", "bsb", "bsb-water", "c1-c10-water", "steam-medium"]


def reference(name):
    fluid = binodal.Fluid.read(PROJECT / f"examples/fluids/{name}.toml")
    table = pd.read_csv(PROJECT / f"tests/data/flash/{name}.csv")
    z = table.iloc[:, 2 : 2 + len(fluid.components)].to_numpy()
    return fluid, table, {"T": table.iloc[:, 0].to_numpy(), "p": 1e5 * table.iloc[:, 1].to_numpy(), "z": z}


@pytest.mark.parametrize("name", FLUIDS)
def test_the_reference_states_have_their_phases_and_balance(name):
    fluid, table, given = reference(name)
    found = fluid.flash(**given)
    assert (found.n_phases == table["n_phases"]).all()
    np.testing.assert_allclose(np.einsum("sj,sji->si", found.beta, found.x), given["z"], atol=1e-7)


def test_every_pair_leads_back_to_the_same_state():
    fluid, _, given = reference("c1-c10-water")
    first = fluid.flash(**given)
    for pair in "ph", "ps", "Tv", "uv", "sv":
        again = fluid.flash(z=given["z"], **{name: getattr(first, name) for name in pair})
        np.testing.assert_allclose([again.T, again.p], [given["T"], given["p"]], rtol=1e-5)


@pytest.mark.parametrize("pair", ["Tp", "ph"])
@pytest.mark.parametrize("name", FLUIDS)
def test_derivatives_agree_with_central_differences(name, pair):
    fluid, _, given = reference(name)
    # An amount that is absent cannot fall, and a total other than 1 must cancel.
    z = 3 * (given["z"] + 1e-3)
    state = fluid.flash(T=given["T"], p=given["p"], z=z)
    values = np.column_stack([*(getattr(state, own) for own in pair), z])

    def flash(rows, **options):
        return fluid.flash(**dict(zip(pair, rows.T, strict=False)), z=rows[:, 2:], **options)

    exact = flash(values, derivatives=True)
    for at in range(values.shape[1]):
        size = np.abs(values[:, at]) + (1e4 if pair[at : at + 1] == "h" else 0)
        shift = 1e-6 * size[:, None] * np.eye(values.shape[1])[at]
        above, below = flash(values + shift), flash(values - shift)
        is_smooth = (above.n_phases == exact.n_phases) & (below.n_phases == exact.n_phases)
        assert is_smooth.mean() > 0.95
        for key in "T", "v", "beta", "x":
            unit = getattr(exact, key) if key in "Tv" else 1
            differences = (getattr(above, key) - getattr(below, key)).T / 2e-6 / unit
            slopes = getattr(exact.slopes, key)[..., at].T * size / unit
            np.testing.assert_allclose(slopes.T[is_smooth], differences.T[is_smooth], rtol=2e-3, atol=2e-3)


def test_shapes_broadcast_and_one_state_gives_plain_numbers():
    fluid = pickle.loads(pickle.dumps(binodal.Fluid.from_toml("component = [{ name = 'C1' }, { name = 'C10' }]")))
    many = fluid.flash(T=[[300], [350], [400]], p=[1e6, 5e7], z=[0.5, 0.5], derivatives=True)
    assert many.n_phases.tolist() == [[2, 1]] * 3 and many.slopes.x.shape == (3, 2, 4, 2, 4)
    one = fluid.flash(T=350, p=1e6, z=[1, 1])
    assert (one.n_phases, one.T, one.beta.tolist()) == (2, 350, many.beta[1, 0].tolist())
    assert fluid.flash(T=350, p=1e6, z=[1, 1], max_phases=1).capped
    assert fluid.flash(T=[], p=1e6, z=[1, 1]).beta.shape == (0, 4)


def test_a_state_without_an_answer_is_named_or_marked():
    fluid = binodal.Fluid.from_toml("component = [{ name = 'C1' }, { name = 'C10' }]")
    given = {"T": [300, np.nan, 310, -1], "p": 1e6, "z": [0.5, 0.5]}
    with pytest.raises(binodal.InputError, match=r"state \[1\]: temperature.*2 of 4"):
        fluid.flash(**given)
    found = fluid.flash(**given, errors="nan", derivatives=True)
    assert found.n_phases.tolist() == [2, 0, 2, 0] and np.isnan(found.slopes.beta[1]).all()
    assert found.beta[2].tolist() == fluid.flash(T=310, p=1e6, z=[1, 1]).beta.tolist()
    for wrong, message in [
        ({"T": 300, "z": [1, 1]}, "one of these pairs"),
        ({"T": 300, "p": 1e5, "z": [1, 1, 1]}, "each of C1, C10"),
        ({"T": [1, 2], "p": [1, 2, 3], "z": [1, 1]}, "shapes"),
        ({"T": 300, "v": 1e-3, "z": [1, 1], "derivatives": True}, "has derivatives"),
    ]:
        with pytest.raises(binodal.InputError, match=message):
            fluid.flash(**wrong)
    with pytest.raises(binodal.InputError, match="fluid:1: .*unknown key `componnt`"):
        binodal.Fluid.from_toml("componnt = []")


def test_another_thread_runs_during_a_flash():
    fluid, _, given = reference("bsb-water")
    rows = {key: np.concatenate([own] * 10) for key, own in given.items()}
    worker, turns = threading.Thread(target=lambda: fluid.flash(**rows)), 0
    worker.start()
    # With the lock held, this thread would get a turn only before and after the one piece.
    while worker.is_alive():
        worker.join(1e-4)
        turns += 1
    assert turns > 30


def test_the_laboratory_gives_the_table_and_the_messages_of_the_command_line():
    path = PROJECT / "examples/fluids/spe5.toml"
    fluid, z = binodal.Fluid.from_toml(path.read_text()), [0.5, 0.03, 0.07, 0.2, 0.15, 0.05]
    table = fluid.pvt("cce", z=np.array(z), temperature=344.0, pressures=np.array([300e5, 100e5]))
    words = ["pvt", "cce", path, "--z", ",".join(map(str, z)), "--temperature", "344 K"]
    printed = command_line(*words, "--pressures", "300,100 bar").stdout
    pd.testing.assert_frame_equal(table, pd.read_csv(io.StringIO(printed)))
    with pytest.raises(binodal.InputError) as caught:
        binodal.pvt("cce", path, z={"C2": 1}, temperature=344)
    assert (
        f"error: {caught.value}\n" == command_line("pvt", "cce", path, "--z", "C2=1", "--temperature", "344 K").stderr
    )
    with pytest.raises(binodal.InputError, match="--temperature.*between 1 and 6000 K$"):
        fluid.pvt("cce", z=z, temperature=-3)
    lumped = fluid.pvt("lump", z=z, group=["heavy=C15,C20"])
    assert "heavy" in binodal.Fluid.from_toml(lumped.attrs["fluid"]).components


def test_a_flash_loads_no_library_of_a_cluster():
    text = """
import sys
sys.modules["binodal._simulator"] = None
fluid = binodal.Fluid.from_toml("component = [{ name = 'C1' }, { name = 'C10' }]")
assert fluid.flash(T=300, p=1e6, z=[1, 1]).n_phases == 2 and len(fluid.pvt("critical", z=[0.5, 0.5])) == 1
loaded = open("/proc/self/maps").read()
assert "libmpi" not in loaded and "libpetsc" not in loaded
try:
    binodal.run(SMALL, "out")
except binodal.BinodalError as error:
    print(error)
"""
    assert "cannot run cases" in output_of(script(text))
