//! Splitting a plus fraction into cuts, and lumping components together.

use super::chart::Mark;
use super::source::{FluidSource, table};
use super::{Lab, Report};
use crate::error::{Error, Result};
use crate::fluid::water::COLD_DENSITY;
use crate::numerics::dot;
use crate::units::{BAR, GAS_CONSTANT};
use crate::{Component, LIQUID_ROOT};
use toml::{Table, Value};

/// Whitson's (1983) gamma distribution of molar mass.
pub struct Distribution {
    pub cuts: usize,
    pub shape: f64,
    /// The least molar mass, kg/mol.
    pub lightest: f64,
}

/// A component of the new fluid, its mole fraction, and its shares of the old components.
struct Part {
    keys: Table,
    z: f64,
    origins: Vec<f64>,
}

/// The integral of t^(a - 1) exp(-t) from 0 to `x`.
fn lower_gamma(a: f64, x: f64) -> f64 {
    let terms = (0..400).scan(1.0 / x, |term, k| {
        *term *= x / (a + f64::from(k));
        Some(*term)
    });
    if x > 0.0 { terms.sum::<f64>() * (a * x.ln() - x).exp() } else { 0.0 }
}

/// Where a rising function is zero.
fn bisect(mut range: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (range[0] + range[1]);
        range[usize::from(function(middle) > 0.0)] = middle;
    }
    range[0]
}

impl Distribution {
    /// The mole fraction, molar mass and specific gravity of cuts of equal mass. Soreide's (1989) rule spreads the gravity.
    fn split(&self, molar_mass: f64, gravity: f64) -> Vec<[f64; 3]> {
        let (width, far, count) = ((molar_mass - self.lightest) / self.shape, 100.0, self.cuts as f64);
        let moles = |x: f64| lower_gamma(self.shape, x) / lower_gamma(self.shape, far);
        let mass =
            |x: f64| self.lightest * moles(x) + width * lower_gamma(self.shape + 1.0, x) / lower_gamma(self.shape, far);
        let inner = (1..self.cuts).map(|cut| moles(bisect([0.0, far], |x| mass(x) - molar_mass * cut as f64 / count)));
        let borders: Vec<f64> = [0.0].into_iter().chain(inner).chain([1.0]).collect();
        let cuts: Vec<_> =
            borders.windows(2).map(|pair| [pair[1] - pair[0], molar_mass / count / (pair[1] - pair[0])]).collect();
        let of = |factor: f64, mass: f64| 0.2855 + factor * (1e3 * mass - 66.0).powf(0.13);
        let factor = bisect([0.0, 1.0], |factor| {
            count / cuts.iter().map(|cut| of(factor, cut[1]).recip()).sum::<f64>() - gravity
        });
        cuts.iter().map(|&[share, mass]| [share, mass, of(factor, mass)]).collect()
    }
}

impl Lab {
    /// The components as they are.
    fn parts(&self, file: &impl FluidSource, z: &[f64]) -> Result<Vec<Part>> {
        let mut file = file.clone();
        let is_li = file.components().any(|component| component.contains_key("li_h"));
        if self.spec.mixture.parameters.is_some() || self.spec.surface_mixture.is_some() || is_li {
            return Err(Error::input("this needs a plain cubic with kij, and no second tuning for the separators"));
        }
        Ok(file
            .components()
            .enumerate()
            .map(|(i, keys)| Part { keys: keys.clone(), z: z[i], origins: self.feed(&[i], &[1.0]) })
            .collect())
    }

    /// Each kij is the mean of those of the parts' origins.
    fn rebuilt<F: FluidSource>(&self, file: &F, parts: &[Part]) -> F {
        let (mut file, count, rows) = (file.clone(), parts.len(), self.spec.mixture.kij.chunks(self.names.len()));
        let mean =
            |a: &Part, b: &Part| dot(&a.origins, &rows.clone().map(|row| dot(row, &b.origins)).collect::<Vec<_>>());
        let kij = |[i, k]: [usize; 2]| if i == k { 0.0 } else { mean(&parts[i.min(k)], &parts[i.max(k)]) };
        file.set_kij(&(0..count * count).map(|at| kij([at / count, at % count])).collect::<Vec<_>>());
        file.table()
            .insert("component".to_owned(), parts.iter().map(|part| part.keys.clone()).collect::<Vec<_>>().into());
        file
    }

    fn listing(&self, file: &impl FluidSource, parts: &[Part]) -> Result<Report> {
        let mut file = self.rebuilt(file, parts);
        let mut report =
            Report::new(&["component", "z", "molar_mass_g_mol", "Tc_K", "pc_bar", "omega", "volume_shift"]);
        report.fluid = Some(file.text(|file| file.spec().map(drop))?);
        for (c, part) in file.spec()?.mixture.components.iter().zip(parts) {
            report.add_named(
                &c.name,
                &[&[part.z, 1e3 * c.molar_mass.unwrap_or(f64::NAN), c.tc, c.pc / BAR, c.omega, c.volume_shift]],
            );
        }
        Ok(report.drawing_by_name("molar_mass_g_mol", "z", |_| Mark::Dots(5)))
    }

    /// Each cut gets the volume shift that gives it its specific gravity.
    pub fn split_plus(
        &mut self,
        file: &impl FluidSource,
        plus: usize,
        distribution: &Distribution,
        z: &[f64],
    ) -> Result<Report> {
        let (mut parts, name) = (self.parts(file, z)?, &self.names[plus]);
        let gravity = parts[plus]
            .keys
            .get("specific_gravity")
            .and_then(|value| value.as_float().or(value.as_integer().map(|whole| whole as f64)));
        let (gravity, molar_mass) = gravity
            .zip(self.spec.mixture.components[plus].molar_mass)
            .ok_or_else(|| Error::input(format_args!("give `{name}` a molar_mass and a specific_gravity")))?;
        if !(0.07..molar_mass).contains(&distribution.lightest) {
            return Err(Error::input(format_args!(
                "--lightest must lie between 70 g/mol and the molar mass of `{name}`"
            )));
        }
        let (cuts, origins) = (distribution.split(molar_mass, gravity), parts[plus].origins.clone());
        let part = |(number, [share, mass, gravity]): (usize, &[f64; 3])| {
            let (name, mass) = (format!("{name}_{}", number + 1), format!("{} g/mol", 1e3 * mass));
            let keys =
                table([("name", name.into()), ("molar_mass", mass.into()), ("specific_gravity", (*gravity).into())]);
            Part { keys, z: z[plus] * share, origins: origins.clone() }
        };
        parts.splice(plus..=plus, cuts.iter().enumerate().map(part));
        let (mut unshifted, (pressure, temperature)) =
            (Lab::new(self.rebuilt(file, &parts).spec()?), self.spec.separators.standard);
        for (i, [_, mass, gravity]) in (plus..).zip(cuts) {
            let pure = unshifted.feed(&[i], &[1.0]);
            let at = unshifted.probe.at((temperature, pressure), &pure, LIQUID_ROOT);
            let volume = at.compressibility * GAS_CONSTANT * temperature / pressure;
            parts[i].keys.insert(
                "volume_shift".to_owned(),
                ((1.0 - mass / (gravity * COLD_DENSITY * volume)) / at.packing).into(),
            );
        }
        self.listing(file, &parts)
    }

    /// Each group becomes one component, with the means by mole fraction of its members' constants (Kay's rule).
    pub fn lump(&mut self, file: &impl FluidSource, groups: &[(String, Vec<usize>)], z: &[f64]) -> Result<Report> {
        let (mut parts, components): (Vec<_>, _) =
            (self.parts(file, z)?.into_iter().map(Some).collect(), &self.spec.mixture.components);
        let members: Vec<usize> = groups.iter().flat_map(|group| group.1.clone()).collect();
        if (1..members.len()).any(|at| members[..at].contains(&members[at])) {
            return Err(Error::input("--group: a component may be named only once"));
        }
        for (name, members) in groups {
            let total: f64 = members.iter().map(|&i| z[i]).sum();
            let shares: Vec<f64> =
                members.iter().map(|&i| if total > 0.0 { z[i] / total } else { 1.0 / members.len() as f64 }).collect();
            let mean = |of: &dyn Fn(&Component) -> Option<f64>| {
                members.iter().zip(&shares).map(|(&i, share)| Some(share * of(&components[i])?)).sum::<Option<f64>>()
            };
            let quantity = |of: &dyn Fn(&Component) -> Option<f64>, unit: &str| {
                mean(of).map(|value| Value::from(format!("{value} {unit}")))
            };
            let terms = members.iter().map(|&i| components[i].cp_over_r.len()).max().unwrap_or(0).max(1);
            let heat = (0..terms)
                .map(|power| mean(&|c| c.cp_over_r.first().map(|_| c.cp_over_r.get(power).copied().unwrap_or(0.0))));
            let entries = [
                ("name", Some(name.as_str().into())),
                ("tc", quantity(&|c| Some(c.tc), "K")),
                ("pc", quantity(&|c| Some(c.pc / BAR), "bar")),
                ("omega", mean(&|c| Some(c.omega)).map(Value::from)),
                ("molar_mass", quantity(&|c| Some(1e3 * c.molar_mass?), "g/mol")),
                ("vc", quantity(&|c| Some(1e6 * c.vc?), "cm3/mol")),
                ("omega_a", mean(&|c| c.omega_a).map(Value::from)),
                ("omega_b", mean(&|c| c.omega_b).map(Value::from)),
                // The co-volume, of which the shift is a share, is in proportion to Tc/pc.
                (
                    "volume_shift",
                    mean(&|c| Some(c.volume_shift * c.tc / c.pc))
                        .zip(mean(&|c| Some(c.tc / c.pc)))
                        .map(|(shift, b)| (shift / b).into()),
                ),
                ("cp_over_r", heat.collect::<Option<Vec<f64>>>().map(Value::from)),
            ];
            let keys = entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect();
            members.iter().for_each(|&i| parts[i] = None);
            parts[members[0]] = Some(Part { keys, z: total, origins: self.feed(members, &shares) });
        }
        self.listing(file, &parts.into_iter().flatten().collect::<Vec<_>>())
    }
}
