"""Writes the tables in tests/data/pvt from teqp 0.23.2, feos 0.10.5 and thermopack 2.2.3, which must be installed."""

import csv
import itertools
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

import feos
import numpy as np
import si_units
import teqp
from runs import Array, Record
from thermopack.cubic import cubic

FOLDER = Path(__file__).parents[1] / "tests/data/pvt"
R = 8.31446261815324
FEEDS = [[0.9, 0.08, 0.019, 0.001], [0.01, 0.02, 0.95, 0.02], [0.02, 0.1, 0.18, 0.7], [0.4, 0.4, 0.1, 0.1]]
STATES = [(300.0, 1.0), (350.0, 100.0), (500.0, 20.0), (620.0, 400.0)]
# From temperature, pressure and composition to Z, the residual enthalpy and each ln phi.
Phase = Callable[[float, float, Array], list[float]]


def number(text: str) -> float:
    return float(text.split()[0])


def pairs(fluid: Record) -> Iterator[tuple[str, str, float]]:
    return ((first, second, kij) for first, row in fluid["kij"].items() for second, kij in row.items())


def cpa(fluid: Record) -> Phase:
    names, pures = [component["name"] for component in fluid["component"]], []
    for component in fluid["component"]:
        own, sites = component["cpa"], component.get("association", {})
        b = 1e-6 * number(own["b"])
        pures.append(
            {
                "a0i / Pa m^6/mol^2": number(own["gamma"]) * b * R,
                "bi / m^3/mol": b,
                "c1": own["c1"],
                "Tc / K": number(component["tc"]),
                "epsABi / J/mol": R * number(sites.get("energy", "0")),
                "betaABi": sites.get("volume", 0.0),
                "sites": ["H"] * sites.get("donors", 0) + ["e"] * sites.get("acceptors", 0),
            }
        )
    kij = np.zeros((len(names), len(names)))
    for first, second, value in pairs(fluid):
        kij[names.index(first), names.index(second)] = value
    options = {"cubic": "SRK", "radial_dist": "KG", "R_gas / J/mol/K": R, "kmat": (kij + kij.T).tolist()}
    model = teqp.make_model({"kind": "CPA", "model": {"pures": pures, **options}}, False)

    def phase(t: float, p: float, z: Array) -> list[float]:
        def is_above(density: float) -> bool:
            return bool(density * R * t * (1 + model.get_Ar01(t, density, z)) > p)

        roots, densest = [], 0.99 / (z @ [pure["bi / m^3/mol"] for pure in pures])
        for low, high in itertools.pairwise(np.geomspace(1, densest, 200)):
            if is_above(high) and not is_above(low):
                for _ in range(55):
                    low, high = (low, (low + high) / 2) if is_above((low + high) / 2) else ((low + high) / 2, high)
                compressibility = p / (low * R * t)
                ln_phi = model.build_Psir_gradient_autodiff(t, low * z) / (R * t) - np.log(compressibility)
                roots.append([compressibility, R * t * (model.get_Ar10(t, low, z) + compressibility - 1), *ln_phi])
        return min(roots, key=lambda root: float(z @ root[2:]))

    return phase


def pc_saft(fluid: Record) -> Phase:
    records = []
    for component in fluid["component"]:
        own = component["pc_saft"]
        keys = {"m": own["segments"], "sigma": number(own["sigma"]), "epsilon_k": number(own["epsilon"])}
        if sites := component.get("association"):
            bond = {"kappa_ab": sites["volume"], "epsilon_k_ab": number(sites["energy"])}
            keys["association_sites"] = [{"na": sites["donors"], "nb": sites["acceptors"], **bond}]
        records.append(feos.PureRecord(feos.Identifier(name=component["name"]), 1.0, **keys))
    binaries = [feos.BinaryRecord(feos.Identifier(name=a), feos.Identifier(name=b), k_ij=k) for a, b, k in pairs(fluid)]
    model = feos.EquationOfState.pcsaft(feos.Parameters.from_records(records, binaries), tol_cross_assoc=1e-13)

    def phase(t: float, p: float, z: Array) -> list[float]:
        state = feos.State(model, temperature=t * si_units.KELVIN, pressure=p * si_units.PASCAL, composition=z)
        enthalpy = state.molar_enthalpy(feos.Contributions.Residual) / (si_units.JOULE / si_units.MOL)
        return [state.compressibility(), enthalpy, *state.ln_phi()]

    return phase


def write(name: str, header: list[str], rows: list[list[float]]) -> None:
    with (FOLDER / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *([f"{x:.12g}" for x in row] for row in rows)])


def envelope(name: str, eos: str, constants: list[list[float]], kij: dict[tuple[int, int], float], z: Array) -> None:
    """`constants` are Tc in K, pc in bar and omega. The first row is the critical point."""
    tc, pc, omega = np.array(constants).T
    model = cubic(",".join(["PSEUDO"] * len(z)), eos)
    names, alpha = ",".join(f"X{i}" for i in range(len(z))), "PR78" if eos == "PR" else "Classic"
    model.init_pseudo(names, tc, 1e5 * pc, omega, np.full(len(z), 0.1), alpha=alpha)
    for (i, k), value in kij.items():
        model.set_kij(i + 1, k + 1, value)
    t, p = model.get_envelope_twophase(1e5, z, maximum_pressure=1e8)
    critical_t, _, critical_p = model.critical(z)
    points = [(critical_t, critical_p), *list(zip(t, p, strict=True))[2:-2:3]]
    write(f"{name}-envelope", ["T_K", "p_bar"], [[t, p / 1e5] for t, p in points])


def main() -> None:
    for name, build in [("cpa", cpa), ("pc-saft", pc_saft)]:
        fluid = tomllib.loads((FOLDER / f"{name}.toml").read_text())
        phase, names = build(fluid), [component["name"] for component in fluid["component"]]
        header = ["T_K", "p_bar", *names, "Z", "residual_h_J_mol", *(f"ln_phi_{name}" for name in names)]
        write(name, header, [[t, p, *z, *phase(t, 1e5 * p, np.array(z))] for t, p in STATES for z in FEEDS])

    gas = [[190.564, 45.99, 0.0115], [305.32, 48.72, 0.0995], [369.83, 42.48, 0.1523], [425.12, 37.96, 0.2002]]
    gas += [[469.7, 33.7, 0.2515], [507.6, 30.25, 0.3013], [126.2, 34.0, 0.0377]]
    kij = {(i, 6): value for i, value in enumerate([0.02, 0.06, 0.08, 0.08, 0.08, 0.08])}
    envelope("natural-gas", "SRK", gas, kij, np.array([0.943, 0.027, 0.0074, 0.0049, 0.0027, 0.001, 0.014]))
    oil = tomllib.loads((FOLDER.parents[2] / "examples/fluids/spe5.toml").read_text())
    constants = [
        [number(component["tc"]), number(component["pc"]), component["omega"]] for component in oil["component"]
    ]
    kij = {(i, k): oil["kij"][i][k] for i, k in itertools.combinations(range(6), 2)}
    envelope("spe5", "PR", constants, kij, np.array([0.5, 0.03, 0.07, 0.2, 0.15, 0.05]))


if __name__ == "__main__":
    main()
