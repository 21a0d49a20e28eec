"""Writes the tables in tests/data/pvt from other programs, which must be installed.

They are teqp 0.23.2, feos 0.10.5, thermopack 2.2.3, chemicals 1.5.2 and CoolProp 8.2.0.
"""

import csv
import itertools
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

import chemicals
import feos
import numpy as np
import si_units
import teqp
from CoolProp.CoolProp import PropsSI
from runs import Array, Record
from thermopack.cubic import cubic

FOLDER = Path(__file__).parents[1] / "tests/data/pvt"
R = 8.31446261815324
FEEDS = [[0.9, 0.08, 0.019, 0.001], [0.01, 0.02, 0.95, 0.02], [0.02, 0.1, 0.18, 0.7], [0.4, 0.4, 0.1, 0.1]]
STATES = [(300.0, 1.0), (350.0, 100.0), (500.0, 20.0), (620.0, 400.0)]
# Among them are azeotropes, nearly pure fluids, and envelopes that are open or have several branches.
CRITICAL_FEEDS = [
    {"H2S": 0.5, "CO2": 0.5},
    {"H2S": 0.75, "C3": 0.25},
    {"H2S": 0.3, "C2": 0.7},
    {"H2S": 0.7, "C1": 0.3},
    {"H2S": 0.9999, "CO2": 0.0001},
    {"CO2": 0.7, "C2": 0.3},
    {"CO2": 0.95, "H2": 0.05},
    {"CO2": 0.999, "H2": 0.001},
    {"H2": 0.4, "C3": 0.6},
    {"H2S": 0.2, "CO2": 0.3, "H2": 0.05, "C1": 0.2, "C2": 0.1, "C3": 0.05, "nC10": 0.1},
]
LIBRARY = ["water", "carbon dioxide", "nitrogen", "hydrogen sulfide", "methane", "ethane", "propane", "isobutane"]
LIBRARY += ["butane", "isopentane", "pentane", "hexane", "heptane", "octane", "decane", "hexadecane", "eicosane"]
LIBRARY += ["hydrogen", "oxygen", "carbon monoxide", "argon", "ammonia", "methanol", "dimethyl ether", "benzene"]
LIBRARY += ["toluene", "cyclohexane", "nonane", "dodecane", "tetradecane"]
# The heaviest alkanes crack before their critical points, and the tables differ. These are the library's.
PRESSURE_TABLES = {"hexadecane": "IUPAC", "eicosane": "YAWS"}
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


def cubic_of(eos: str, constants: list[list[float]], kij: dict[tuple[int, int], float]) -> cubic:
    """`constants` are Tc in K, pc in bar and omega."""
    tc, pc, omega = np.array(constants).T
    model = cubic(",".join(["PSEUDO"] * len(tc)), eos)
    names, alpha = ",".join(f"X{i}" for i in range(len(tc))), "PR78" if eos == "PR" else "Classic"
    model.init_pseudo(names, tc, 1e5 * pc, omega, np.full(len(tc), 0.1), alpha=alpha)
    for (i, k), value in kij.items():
        model.set_kij(i + 1, k + 1, value)
    return model


def constants_of(fluid: Record) -> list[list[float]]:
    return [[number(own["tc"]), number(own["pc"]), own["omega"]] for own in fluid["component"]]


def envelope(name: str, model: cubic, z: Array) -> None:
    """The first row is the critical point."""
    t, p = model.get_envelope_twophase(1e5, z, maximum_pressure=1e8)
    critical_t, _, critical_p = model.critical(z)
    points = [(critical_t, critical_p), *list(zip(t, p, strict=True))[2:-2:3]]
    write(f"{name}-envelope", ["T_K", "p_bar"], [[t, p / 1e5] for t, p in points])


def critical_points() -> None:
    """Thermopack solves the conditions of criticality directly, in temperature and volume."""
    fluid, rows = tomllib.loads((FOLDER / "sour.toml").read_text()), []
    constants = dict(zip((own["name"] for own in fluid["component"]), constants_of(fluid), strict=True))
    for feed in CRITICAL_FEEDS:
        names = list(feed)
        kij = {(names.index(a), names.index(b)): value for a, b, value in pairs(fluid) if a in feed and b in feed}
        t, _, p = cubic_of("PR", [constants[name] for name in names], kij).critical(np.array(list(feed.values())))
        rows.append([t, p / 1e5, *(feed.get(name, 0.0) for name in constants)])
    write("critical", ["T_K", "p_bar", *constants], rows)


def library() -> None:
    """In the library's order. Vapour pressures are those of Perry's handbook, and heat capacities those of the TRC."""
    rows = []
    for name in LIBRARY:
        cas = chemicals.CAS_from_any(name)
        tc, pc, vc = chemicals.Tc(cas), chemicals.Pc(cas, method=PRESSURE_TABLES.get(name)), chemicals.Vc(cas)
        if name == "hexadecane":
            tc, vdi = chemicals.Tc(cas, method="IUPAC"), chemicals.volume.rho_data_VDI_PPDS_2.loc[cas]
            vc = 1e-3 * vdi["MW"] / vdi["rhoc"]
        a, b, c, d, e = chemicals.vapor_pressure.Psat_data_Perrys2_8.loc[cas, ["C1", "C2", "C3", "C4", "C5"]]
        heats = [2.5] * 3
        if name != "argon":
            terms = chemicals.heat_capacity.TRC_gas_data.loc[cas, [f"a{k}" for k in range(8)]]
            heats = [chemicals.TRCCp(t, *terms) / R for t in (300.0, 600.0, 1000.0)]
        omega = -np.log10(np.exp(a + b / (0.7 * tc) + c * np.log(0.7 * tc) + d * (0.7 * tc) ** e) / pc) - 1
        rows.append([tc, pc, 1e-3 * chemicals.MW(cas), vc, omega, *heats])
    write("library", ["tc", "pc", "molar_mass", "vc", "omega", "cp_300", "cp_600", "cp_1000"], rows)


def gas_and_water() -> None:
    """A gas of gravity 0.6 and pure water at 200 degF, from their reference equations."""
    gas, t, rows = "Methane[0.92]&Ethane[0.06]&Propane[0.02]", 659.67 / 1.8, []
    standard = PropsSI("D", "T", 519.67 / 1.8, "P", 101325, "Water")
    for bar in (80, 160, 240, 320):
        z, viscosity = (PropsSI(key, "T", t, "P", 1e5 * bar, gas) for key in "ZV")
        keys = ["D", "isothermal_compressibility", "V"]
        density, compressibility, of_water = (PropsSI(key, "T", t, "P", 1e5 * bar, "Water") for key in keys)
        rows.append([bar, z, 1e3 * viscosity, standard / density, 1e5 * compressibility, 1e3 * of_water])
    write("gas-and-water", ["p_bar", "gas_Z", "gas_viscosity_cP", "Bw_rm3_sm3", "cw_1_bar", "water_viscosity_cP"], rows)


def main() -> None:
    critical_points()
    library()
    gas_and_water()
    for name, build in [("cpa", cpa), ("pc-saft", pc_saft)]:
        fluid = tomllib.loads((FOLDER / f"{name}.toml").read_text())
        phase, names = build(fluid), [component["name"] for component in fluid["component"]]
        header = ["T_K", "p_bar", *names, "Z", "residual_h_J_mol", *(f"ln_phi_{name}" for name in names)]
        write(name, header, [[t, p, *z, *phase(t, 1e5 * p, np.array(z))] for t, p in STATES for z in FEEDS])

    gas = [[190.564, 45.99, 0.0115], [305.32, 48.72, 0.0995], [369.83, 42.48, 0.1523], [425.12, 37.96, 0.2002]]
    gas += [[469.7, 33.7, 0.2515], [507.6, 30.25, 0.3013], [126.2, 34.0, 0.0377]]
    kij = {(i, 6): value for i, value in enumerate([0.02, 0.06, 0.08, 0.08, 0.08, 0.08])}
    envelope("natural-gas", cubic_of("SRK", gas, kij), np.array([0.943, 0.027, 0.0074, 0.0049, 0.0027, 0.001, 0.014]))
    oil = tomllib.loads((FOLDER.parents[2] / "examples/fluids/spe5.toml").read_text())
    kij = {(i, k): oil["kij"][i][k] for i, k in itertools.combinations(range(6), 2)}
    envelope("spe5", cubic_of("PR", constants_of(oil), kij), np.array([0.5, 0.03, 0.07, 0.2, 0.15, 0.05]))


if __name__ == "__main__":
    main()
