//! An equation of state as the text of a fluid file.

use super::EosSpec;
use crate::Mixture;
use crate::helmholtz::{
    Activity, Alpha, GroupPair, Groups, Nrtl, Pair, Parameters, Pure, Sites, Subgroup, Theory, Uniquac,
};
use std::fmt::Write;

impl EosSpec {
    /// The mixture, the flash's settings and the first train of separators. Viscosities and liquids get their defaults.
    pub fn text(&self) -> String {
        let (mixture, (pressure, temperature)) = (&self.mixture, self.separators.standard);
        let settings = format!(
            "max_phases = {}\nreduction = {}\nsurface_pressure = \"{pressure:?} Pa\"\nsurface_temperature = \"{temperature:?} K\"",
            self.max_phases,
            serde_json::json!(self.reduction)
        );
        let rows: Vec<&[f64]> = mixture.kij.chunks(mixture.components.len()).collect();
        let parameters = mixture.parameters.clone().unwrap_or_default();
        let mut fluid = format!("{}\n{settings}\nkij = {rows:?}\n", equation(mixture, &parameters));
        let groups = if let Activity::Unifac(groups) = &parameters.activity { Some(groups) } else { None };
        for (i, component) in mixture.components.iter().enumerate() {
            let (name, shift) = (toml::Value::from(component.name.as_str()), component.volume_shift);
            _ = writeln!(
                fluid,
                "\n[[component]]\nname = {name}\nomega = {:?}\nvolume_shift = {shift:?}",
                component.omega
            );
            _ = writeln!(fluid, "tc = \"{:?} K\"\npc = \"{:?} Pa\"", component.tc, component.pc);
            let optional = [
                component.identity.as_deref().map(|identity| format!("identity = {}\n", toml::Value::from(identity))),
                component.molar_mass.map(|mass| format!("molar_mass = \"{mass:?} kg/mol\"\n")),
                Some(component.critical_volume()).filter(|vc| *vc > 0.0).map(|vc| format!("vc = \"{vc:?} m3/mol\"\n")),
                component.omega_a.map(|omega| format!("omega_a = {omega:?}\n")),
                component.omega_b.map(|omega| format!("omega_b = {omega:?}\n")),
                (!component.cp_over_r.is_empty()).then(|| format!("cp_over_r = {:?}\n", component.cp_over_r)),
                groups.map(|groups| group_counts(groups, i)),
            ];
            fluid.extend(optional.into_iter().flatten().chain(parameters.pures.get(i).map(pure_keys)));
        }
        fluid.extend(parameters.pairs.iter().map(|pair| pair_table(mixture, pair)).chain(groups.map(group_tables)));
        // The last stage is the stock tank.
        let stages = self.separators.trains.first().and_then(|train| train.split_last()).map_or(&[][..], |own| own.1);
        for (pressure, temperature) in stages {
            _ = writeln!(fluid, "\n[[separator]]\npressure = \"{pressure:?} Pa\"\ntemperature = \"{temperature:?} K\"");
        }
        fluid
    }
}

fn equation(mixture: &Mixture, parameters: &Parameters) -> String {
    let eos = match parameters.theory {
        Theory::Cubic => format!("\"{:?}\"", mixture.kind).to_lowercase(),
        Theory::SoreideWhitson(salinity) => format!("\"soreide-whitson\"\nsalinity = \"{salinity:?} mol/kg\""),
        Theory::Cpa => "\"cpa\"".to_owned(),
        Theory::PcSaft => "\"pc-saft\"".to_owned(),
    };
    let water = if mixture.has_real_water { "\nwater_properties = \"iapws\"" } else { "" };
    let activity = match parameters.activity {
        Activity::Nrtl => "",
        Activity::Uniquac => "\nactivity = \"uniquac\"",
        Activity::Unifac(_) => "\nactivity = \"unifac\"",
    };
    format!("eos = {eos}{water}\nmixing = {}{activity}", serde_json::json!(parameters.mixing))
}

fn pure_keys(pure: &Pure) -> String {
    let keys = [
        pure.alpha.map(|alpha| match alpha {
            Alpha::MathiasCopeman(numbers) => format!("alpha.mathias_copeman = {numbers:?}\n"),
            Alpha::Twu(numbers) => format!("alpha.twu = {numbers:?}\n"),
        }),
        pure.cpa
            .map(|[gamma, b, c1]| format!("cpa = {{ gamma = \"{gamma:?} K\", b = \"{b:?} m3/mol\", c1 = {c1:?} }}\n")),
        pure.segments.map(|[m, sigma, epsilon]| {
            format!("pc_saft = {{ segments = {m:?}, sigma = \"{sigma:?} m\", epsilon = \"{epsilon:?} K\" }}\n")
        }),
        pure.sites.map(|Sites { donors, acceptors, energy, volume }| {
            let bond = format!("energy = \"{energy:?} K\", volume = {volume:?}");
            format!("association = {{ donors = {donors}, acceptors = {acceptors}, {bond} }}\n")
        }),
        pure.uniquac.map(|[r, q]| format!("uniquac = {{ r = {r:?}, q = {q:?} }}\n")),
    ];
    keys.into_iter().flatten().collect()
}

fn pair_table(mixture: &Mixture, pair: &Pair) -> String {
    let names = toml::Value::from(pair.components.map(|i| mixture.components[i].name.as_str()).to_vec());
    let keys = [
        Some(format!("\n[[pair]]\ncomponents = {names}\n")),
        (pair.kij_slope != 0.0).then(|| format!("kij_slope = \"{:?} 1/K\"\n", pair.kij_slope)),
        (pair.lij != 0.0).then(|| format!("lij = {:?}\n", pair.lij)),
        pair.nrtl.map(|Nrtl { energies: [c12, c21], slopes, alpha }| {
            format!("nrtl = {{ c12 = \"{c12:?} K\", c21 = \"{c21:?} K\", slopes = {slopes:?}, alpha = {alpha:?} }}\n")
        }),
        pair.uniquac.map(|Uniquac { energies: [a12, a21], slopes }| {
            format!("uniquac = {{ a12 = \"{a12:?} K\", a21 = \"{a21:?} K\", slopes = {slopes:?} }}\n")
        }),
        pair.association[0].map(|energy| format!("association_energy = \"{energy:?} K\"\n")),
        pair.association[1].map(|volume| format!("association_volume = {volume:?}\n")),
    ];
    keys.into_iter().flatten().collect()
}

fn group_counts(groups: &Groups, component: usize) -> String {
    let present = groups.subgroups.iter().filter(|own| own.counts[component] > 0.0);
    let counts: toml::Table = present.map(|own| (own.name.clone(), own.counts[component].into())).collect();
    format!("groups = {}\n", toml::Value::from(counts))
}

fn group_tables(groups: &Groups) -> String {
    let subgroups = groups.subgroups.iter().map(|Subgroup { name, main, r, q, .. }| {
        let [name, main] = [name, main].map(|text| toml::Value::from(text.as_str()));
        format!("\n[[subgroup]]\nname = {name}\nmain = {main}\nr = {r:?}\nq = {q:?}\n")
    });
    let pairs = groups.pairs.iter().map(|GroupPair { mains, energies }| {
        let keys =
            |way: &str, [a, b, c]: [f64; 3]| format!("a{way} = \"{a:?} K\"\nb{way} = {b:?}\nc{way} = \"{c:?} 1/K\"\n");
        let names = toml::Value::from(mains.to_vec());
        format!("\n[[group_pair]]\nmains = {names}\n{}{}", keys("12", energies[0]), keys("21", energies[1]))
    });
    subgroups.chain(pairs).collect()
}
