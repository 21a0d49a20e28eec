"""Writes the tables in tests/data/mixing from other programs, which must be installed.

They are thermo 0.6.1, thermopack 2.2.3 and phasepy 0.0.56. A table's name is its fluid, cubic and mixing rule.
"""

import csv
import itertools
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import chemicals
import numpy as np
import phasepy
from phasepy.cubic.alphas import alpha_soave
from phasepy.cubic.cubicmix import cubicm
from runs import Array, Record
from thermo import PRMIX, PSRK, SRKMIX, UNIQUAC, unifac
from thermopack.cubic import cubic

FOLDER = Path(__file__).parents[1] / "tests/data/mixing"
R = 8.31446261815324
DATUM = 298.15
FEEDS = [[0.9, 0.08, 0.019, 0.001], [0.01, 0.02, 0.95, 0.02], [0.02, 0.1, 0.18, 0.7], [0.4, 0.4, 0.1, 0.1]]
STATES = [(300.0, 1.0), (350.0, 100.0), (500.0, 20.0), (620.0, 400.0)]
# Wong and Sandler's, between the components in their order. The test gives Binodal the same.
KIJ = np.array([[0, 0.1, 0.3, 0.6], [0.1, 0, 0.25, 0.35], [0.3, 0.25, 0, 0.5], [0.6, 0.35, 0.5, 0]])
# From temperature, pressure and composition to Z, the residual enthalpy and each ln phi.
Phase = Callable[[float, float, Array], list[float]]


def number(text: str) -> float:
    return float(text.split()[0])


def constants(fluid: Record) -> tuple[Array, Array, Array]:
    """Tc in K, pc in Pa and omega."""
    tc, pc, omega = np.array([[number(own["tc"]), number(own["pc"]), own["omega"]] for own in fluid["component"]]).T
    return tc, 1e5 * pc, omega


def slope(function: Callable[[float], float]) -> float:
    """At zero, by central differences of fourth order."""
    h = 1e-4
    return (8 * (function(h) - function(-h)) - function(2 * h) + function(-2 * h)) / (12 * h)


def ordered_pairs(fluid: Record, model: str) -> list[tuple[int, int, Record]]:
    names = [own["name"] for own in fluid["component"]]
    return [(names.index(own["components"][0]), names.index(own["components"][1]), own[model]) for own in fluid["pair"]]


def energies(fluid: Record, model: str, letter: str) -> tuple[Array, Array]:
    """The matrices of the energies at 0 K and of their slopes."""
    at_datum, slopes = np.zeros((2, len(fluid["component"]), len(fluid["component"])))
    for i, k, own in ordered_pairs(fluid, model):
        at_datum[i, k], at_datum[k, i] = number(own[f"{letter}12"]), number(own[f"{letter}21"])
        slopes[i, k], slopes[k, i] = own.get("slopes", [0, 0])
    return at_datum - DATUM * slopes, slopes


def subgroups(component: Record) -> dict[int, float]:
    """By PSRK's numbers. A gas is a group of its own, and thermo has the Dortmund Data Bank's for other substances."""
    gas = {"CO2": "CO2", "N2": "N2", "H2S": "H2S", "H2": "H2", "methane": "CH4"}.get(component["name"])
    if groups := component.get("groups", gas and {gas: 1}):
        # Of the two that are called CHO, the ether's comes last.
        numbers = {own.group: key for key, own in unifac.PSRKSG.items()}
        return {numbers[name]: count for name, count in groups.items()}
    name = {"nC6": "hexane", "DME": "dimethyl ether"}.get(component["name"], component["name"])
    return dict(unifac.UNIFAC_group_assignment_DDBST(chemicals.CAS_from_any(name), "PSRK"))


def by_thermopack(fluid: Record, eos: str, _mixing: str) -> Phase:
    model, n = cubic("PSEUDO,PSEUDO,PSEUDO,PSEUDO", eos.upper(), "WS"), len(KIJ)
    model.init_pseudo("A,B,C,D", *constants(fluid), np.full(n, 0.1), mixing="WS")
    tau, alpha = energies(fluid, "nrtl", "c")[1], np.zeros((n, n))
    for i, k, own in ordered_pairs(fluid, "nrtl"):
        alpha[i, k] = alpha[k, i] = own["alpha"]
    for i, k in itertools.combinations(range(n), 2):
        model.set_ws_param(i + 1, k + 1, alpha[i, k], alpha[k, i], KIJ[i, k], KIJ[k, i], tau[i, k], tau[k, i])

    def phase(t: float, p: float, z: Array) -> list[float]:
        root = min(model.LIQPH, model.VAPPH, key=lambda root: float(z @ model.thermo(t, p, z, root)[0]))
        enthalpy = model.enthalpy(t, p, z, root, residual=True)[0]
        return [model.zfac(t, p, z, root)[0], enthalpy, *model.thermo(t, p, z, root)[0]]

    return phase


def by_phasepy(fluid: Record, eos: str, mixing: str) -> Phase:
    """Its UNIFAC is the original one, from its own table. Its SRK has other constants, so it gets thermo's."""
    tc, pc, omega = constants(fluid)
    pures = []
    for i, own in enumerate(fluid["component"]):
        if size := own.get("uniquac"):
            keys: Record = {"ri": size["r"], "qi": size["q"]}
        else:
            keys = {"GC": {unifac.PSRKSG[key].group: count for key, count in subgroups(own).items()}}
        pures.append(phasepy.component(Tc=tc[i], Pc=pc[i] / 1e5, w=omega[i], **keys))
    mixture = sum(pures[2:], phasepy.mixture(*pures[:2]))
    mixture.kij_ws(KIJ)
    if fluid["activity"] == "uniquac":
        mixture.uniquac(*energies(fluid, "uniquac", "a"))
    rule = {"wong-sandler": "ws", "mhv1": "mhv1"}[mixing] + "_" + fluid["activity"].replace("unifac", "original_unifac")
    if eos == "pr":
        model = phasepy.preos(mixture, rule)
    else:
        model = cubicm(mixture, 0.0, 1.0, SRKMIX.c1, SRKMIX.c2, alpha_soave, rule)
        model.k = np.array(SRKMIX(Tcs=tc, Pcs=pc, omegas=omega, zs=np.array(FEEDS[0]), T=DATUM, P=1e5).ms)

    def phase(t: float, p: float, z: Array) -> list[float]:
        def ln_phi(root: str, t: float) -> Array:
            return np.array(model.logfugef(z, t, p / 1e5, root)[0])

        root, roots = min("LV", key=lambda root: float(z @ ln_phi(root, t))), model.Zmix(z, t, p / 1e5)
        enthalpy = -R * t * slope(lambda change: float(z @ ln_phi(root, t * (1 + change))))
        return [min(roots) if root == "L" else max(roots), enthalpy, *ln_phi(root, t)]

    return phase


def activity_by_thermo(fluid: Record, t: float, z: list[float]) -> Any:
    if fluid["activity"] == "unifac":
        groups = [subgroups(own) for own in fluid["component"]]
        return unifac.UNIFAC.from_subgroups(t, z, groups, unifac.PSRKSG, unifac.PSRKIP, version=0)
    offsets, slopes = energies(fluid, "uniquac", "a")
    r, q = ([own["uniquac"][key] for own in fluid["component"]] for key in "rq")
    return UNIQUAC(T=t, xs=z, rs=r, qs=q, tau_as=(-slopes).tolist(), tau_bs=(-offsets).tolist())


def of_gibbs(state: Callable[[float, float, Array], Any]) -> Phase:
    """thermo has no fugacities for these rules, so they and the enthalpy are differences of its Gibbs energy."""

    def phase(t: float, p: float, z: Array) -> list[float]:
        root = state(t, p, z).more_stable_phase

        def gibbs(t: float, moles: Array) -> float:
            return float(moles.sum() * getattr(state(t, p, moles / moles.sum()), f"G_dep_{root}") / (R * t))

        def ln_phi(unit: Array) -> float:
            return slope(lambda change: gibbs(t, z + change * unit))

        enthalpy = -R * t * slope(lambda change: gibbs(t * (1 + change), z))
        return [getattr(state(t, p, z), f"Z_{root}"), enthalpy, *map(ln_phi, np.eye(len(z)))]

    return phase


def by_thermo(fluid: Record, _eos: str, _mixing: str) -> Phase:
    """Its PSRK, with Soave's alpha."""
    tc, pc, omega = (own.tolist() for own in constants(fluid))
    activity = activity_by_thermo(fluid, DATUM, [1 / len(tc)] * len(tc))
    alphas = [[0.0, 0.0, m, 1.0] for m in SRKMIX(Tcs=tc, Pcs=pc, omegas=omega, zs=activity.xs, T=DATUM, P=1e5).ms]
    return of_gibbs(lambda t, p, z: PSRK(tc, pc, omega, z.tolist(), alphas, activity, T=t, P=p))


def by_formula(fluid: Record, eos: str, mixing: str) -> Phase:
    """No peer has these rules with UNIQUAC or UNIFAC. Here they join thermo's excess Gibbs energy to its cubic."""
    tc, pc, omega = (own.tolist() for own in constants(fluid))
    activity, family = activity_by_thermo(fluid, DATUM, [1 / len(tc)] * len(tc)), {"pr": PRMIX, "srk": SRKMIX}[eos]

    def state(t: float, p: float, z: Array) -> Any:
        plain = family(Tcs=tc, Pcs=pc, omegas=omega, zs=z.tolist(), T=t, P=p)
        b, g = np.array(plain.bs), activity.to_T_xs(t, z.tolist()).GE() / (R * t)
        e = np.array(plain.a_alphas) / (b * R * t)
        if mixing == "huron-vidal":
            # It takes the residual part alone. The combinatorial part is UNIQUAC's without any energies.
            g -= UNIQUAC(T=t, xs=z.tolist(), rs=activity.rs, qs=activity.qs).GE() / (R * t)
            mixed = z @ e - g / {"pr": np.arcsinh(1) / np.sqrt(2), "srk": np.log(2)}[eos]
        else:
            q1, q2 = {"pr": (-0.4347, -0.003654), "srk": (-0.478, -0.0047)}[eos]
            mixed = max(np.roots([q2, q1, -(z @ (q1 * e + q2 * e**2 + np.log(z @ b / b)) + g)]))
        # At its critical temperature a pure fluid has alpha = 1, so this one has the mixture's a and b.
        own = type("Mixed", (family.eos_pure,), {"c1": mixed * family.c2, "c1R2_c2R": mixed * R})
        return own(Tc=t, Pc=family.c2 * R * t / (z @ b), omega=0.0, T=t, P=p)

    return of_gibbs(state)


def main() -> None:
    tables = [
        ("nrtl", "pr", "wong-sandler", by_thermopack),
        ("nrtl", "srk", "wong-sandler", by_thermopack),
        ("uniquac", "srk", "psrk", by_thermo),
        ("every-group", "srk", "psrk", by_thermo),
        ("uniquac", "pr", "wong-sandler", by_phasepy),
        ("unifac", "srk", "wong-sandler", by_phasepy),
        ("uniquac", "srk", "mhv1", by_phasepy),
        ("unifac", "pr", "mhv1", by_phasepy),
        ("uniquac", "pr", "huron-vidal", by_formula),
        ("unifac", "srk", "huron-vidal", by_formula),
        ("uniquac", "srk", "mhv2", by_formula),
        ("unifac", "pr", "mhv2", by_formula),
    ]
    for name, eos, mixing, peer in tables:
        fluid = tomllib.loads((FOLDER / f"{name}.toml").read_text())
        phase, names = peer(fluid, eos, mixing), [own["name"] for own in fluid["component"]]
        feeds = [np.resize(feed, len(names)) / np.resize(feed, len(names)).sum() for feed in FEEDS]
        header = ["T_K", "p_bar", *names, "Z", "residual_h_J_mol", *(f"ln_phi_{name}" for name in names)]
        rows = [[f"{x:.12g}" for x in [t, p, *z, *phase(t, 1e5 * p, z)]] for t, p in STATES for z in feeds]
        with (FOLDER / f"{name}_{eos}_{mixing}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *rows])


if __name__ == "__main__":
    main()
