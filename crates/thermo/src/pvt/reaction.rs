//! Chemical and phase equilibrium together, with pure solids, by the RAND method.
//!
//! Each step solves for the elements' potentials and the amounts of the phases. A flash of the new fluid then adds and
//! removes fluid phases, and a solid enters when it would lower the Gibbs energy.

use super::chart::Mark;
use super::{Conditions, Lab, Report, describe};
use crate::error::{Error, Result};
use crate::numerics::dense::{largest_size, solve};
use crate::numerics::{add_scaled, dot};
use crate::units::{BAR, GAS_CONSTANT};
use crate::{BEST_ROOT, Chemistry, LIQUID_ROOT, REFERENCE_PRESSURE, SolidEnergy};
use std::collections::BTreeMap;

const MOST_ITERATIONS: usize = 2000;
/// A species below this share of the fluid moves freely up to `NOTICED`.
const TRACE: f64 = 1e-8;
const NOTICED: f64 = 1e-4;
const FLOOR: f64 = 1e-38;

/// The components, and then the solids.
struct Species {
    /// Each one's count of every independent element. `None` if the feed lacks one of its elements.
    atoms: Vec<Option<Vec<f64>>>,
    /// The feed's amount of each.
    totals: Vec<f64>,
}

impl Species {
    fn new(chemistry: &Chemistry, z: &[f64]) -> Self {
        // An inert component is an element of its own.
        let formula = |i: usize| {
            chemistry.fluids[i].as_ref().map_or(BTreeMap::from([(format!(" {i}"), 1.0)]), |own| own.formula.clone())
        };
        let solids = chemistry.solids.iter().map(|solid| match &solid.energy {
            SolidEnergy::Frozen { component, .. } => formula(*component),
            SolidEnergy::Formed { formation, .. } => formation.formula.clone(),
        });
        let formulas: Vec<_> = (0..z.len()).map(formula).chain(solids).collect();
        let is_fed =
            |element: &String| formulas.iter().zip(z).any(|(formula, z)| *z > 0.0 && formula.contains_key(element));
        let is_possible: Vec<bool> = formulas.iter().map(|formula| formula.keys().all(is_fed)).collect();
        let (mut rows, mut basis) = (Vec::new(), Vec::<Vec<f64>>::new());
        for element in formulas.iter().flat_map(BTreeMap::keys) {
            let count = |(formula, &is_possible): (&BTreeMap<String, f64>, &bool)| {
                formula.get(element).map_or(0.0, |count| count * f64::from(is_possible))
            };
            let row: Vec<f64> = formulas.iter().zip(&is_possible).map(count).collect();
            let mut rest = row.clone();
            basis.iter().for_each(|known| add_scaled(&mut rest, -dot(&row, known) / dot(known, known), known));
            if largest_size(&rest) > 1e-9 {
                rows.push(row);
                basis.push(rest);
            }
        }
        let atoms = is_possible
            .iter()
            .enumerate()
            .map(|(i, is_possible)| is_possible.then(|| rows.iter().map(|row| row[i]).collect()));
        Self { atoms: atoms.collect(), totals: rows.iter().map(|row| dot(row, z)).collect() }
    }

    fn count(&self, species: usize, element: usize) -> f64 {
        self.atoms[species].as_ref().map_or(0.0, |atoms| atoms[element])
    }
}

/// A fluid phase, with the relative change of its composition for each element's potential and, last, for its own.
struct Linearised {
    moles: f64,
    x: Vec<f64>,
    potentials: Vec<f64>,
    responses: Vec<Vec<f64>>,
}

impl Lab {
    /// Over RT, with each component as an ideal gas at the pressure.
    fn standard_potentials(&mut self, chemistry: &Chemistry, (temperature, pressure): Conditions) -> Vec<f64> {
        let gas = |i: usize| {
            chemistry.fluids[i].as_ref().map_or(0.0, |own| own.potential(temperature))
                + (pressure / REFERENCE_PRESSURE).ln()
        };
        let mut potentials: Vec<f64> = (0..self.names.len()).map(gas).collect();
        potentials.extend(chemistry.solids.iter().map(|solid| match solid.energy {
            SolidEnergy::Frozen { component, melting_point, latent_heat } => {
                let pure = self.feed(&[component], &[1.0]);
                let liquid =
                    gas(component) + self.probe.at((temperature, pressure), &pure, LIQUID_ROOT).ln_phi[component];
                liquid - latent_heat / GAS_CONSTANT * (temperature.recip() - melting_point.recip())
            }
            SolidEnergy::Formed { ref formation, volume } => {
                formation.potential(temperature)
                    + volume * (pressure - REFERENCE_PRESSURE) / (GAS_CONSTANT * temperature)
            }
        }));
        potentials
    }

    fn linearise(
        &mut self,
        (species, standard): (&Species, &[f64]),
        state: Conditions,
        fluid: &[f64],
    ) -> Result<Option<Vec<Linearised>>> {
        let (n, total, equilibrium) = (fluid.len(), fluid.iter().sum::<f64>(), self.equilibrium(state, fluid)?);
        let phases = equilibrium.phases().iter().map(|phase| {
            let (x, at) = (phase.composition.clone(), self.probe.at(state, &phase.composition, BEST_ROOT));
            let potentials: Vec<f64> = (0..n).map(|i| standard[i] + x[i].max(1e-100).ln() + at.ln_phi[i]).collect();
            let hessian: Vec<f64> = (0..n * n).map(|k| at.by_moles[k] * x[k % n] + f64::from(k / n == k % n)).collect();
            let columns = (0..species.totals.len())
                .map(|element| (0..n).map(|i| species.count(i, element)).collect())
                .chain([potentials.clone()]);
            let responses = columns.map(|column: Vec<f64>| solve(&hessian, &column)).collect::<Option<_>>()?;
            Some(Linearised { moles: total * phase.fraction, x, potentials, responses })
        });
        Ok(phases.collect())
    }

    /// The moles of each species that one mole of feed becomes.
    fn react(&mut self, chemistry: &Chemistry, state: Conditions, z: &[f64]) -> Result<Vec<f64>> {
        let (n, species, standard) = (z.len(), Species::new(chemistry, z), self.standard_potentials(chemistry, state));
        let start = |i: usize| {
            if i < n && species.atoms[i].is_some() {
                z[i].max(0.01 * f64::from(chemistry.fluids[i].is_some()))
            } else {
                0.0
            }
        };
        let (mut amounts, mut solids) = ((0..standard.len()).map(start).collect::<Vec<_>>(), Vec::<usize>::new());
        for iteration in 0..MOST_ITERATIONS {
            let total: f64 = amounts[..n].iter().sum();
            if total < 1e-12 {
                return Err(Error::input(format_args!("at {} the whole feed turns solid", describe(state))));
            }
            let Some(phases) = self.linearise((&species, &standard), state, &amounts[..n])? else { break };
            let Some((potentials, changes)) = rand_step((&species, &standard), &amounts, (&phases, &solids)) else {
                break;
            };
            // Shorter steps end any cycle across a phase boundary.
            let (reach, mut length) = (2.0 / (1.0 + (iteration / 200) as f64).powi(2), 1f64);
            for (&amount, &change) in amounts[..n].iter().zip(&changes).filter(|pair| *pair.0 > 0.0) {
                let room = if amount > TRACE * total {
                    reach / change.abs()
                } else {
                    (NOTICED * total / amount).ln() / change.max(0.0)
                };
                length = length.min(room);
            }
            solids.iter().filter(|&&s| changes[s] < 0.0).for_each(|&s| length = length.min(-amounts[s] / changes[s]));
            let size =
                (0..amounts.len()).map(|i| changes[i].abs() * if i < n { amounts[i] } else { 1.0 }).fold(0.0, f64::max);
            for (i, (amount, change)) in amounts.iter_mut().zip(&changes).enumerate() {
                *amount = if i >= n {
                    *amount + length * change
                } else {
                    (*amount * (length * change).exp()).max(FLOOR) * f64::from(*amount > 0.0)
                };
            }
            if let Some(at) = solids.iter().position(|&s| changes[s] < 0.0 && amounts[s] < 1e-14) {
                amounts[solids.remove(at)] = 0.0;
            } else if size < 1e-11 && length == 1.0 {
                let gain =
                    |s: usize| species.atoms[s].as_ref().map_or(0.0, |atoms| dot(atoms, &potentials) - standard[s]);
                let absent = (n..amounts.len()).filter(|s| !solids.contains(s) && gain(*s) > 1e-8);
                match absent.max_by(|&a, &b| gain(a).total_cmp(&gain(b))) {
                    Some(solid) => solids.push(solid),
                    None => return Ok(amounts),
                }
            }
        }
        Err(Error::not_converged(format_args!("the chemical equilibrium at {} did not converge", describe(state))))
    }

    pub fn reactions(&mut self, chemistry: &Chemistry, states: &[Conditions], z: &[f64]) -> Result<Report> {
        if chemistry.solids.is_empty() && chemistry.fluids.iter().all(Option::is_none) {
            return Err(Error::input("nothing can react or freeze; give components a `formation`, or add a [[solid]]"));
        }
        let solids: Vec<String> = chemistry.solids.iter().map(|solid| solid.name.clone()).collect();
        let mut report =
            Report::new(&["T_K", "p_bar", "fluid_phases"]).with("mol", &self.names).with("solid_mol", &solids);
        for &state in states {
            let amounts = self.react(chemistry, state, z)?;
            let phases = self.equilibrium(state, &amounts[..z.len()])?.phases().len();
            report.add(&[&[state.0, state.1 / BAR, phases as f64], &amounts]);
        }
        let columns = self
            .names
            .iter()
            .map(|name| format!("mol_{name}"))
            .chain(solids.iter().map(|name| format!("solid_mol_{name}")));
        let (columns, mark) = (columns.collect::<Vec<_>>(), if states.len() > 1 { Mark::Line } else { Mark::Dots(6) });
        let free = if states[0].1 == states[states.len() - 1].1 { "T_K" } else { "p_bar" };
        Ok(report.drawing(free, &columns.iter().map(String::as_str).collect::<Vec<_>>(), mark))
    }
}

/// The elements' potentials; and the change of ln n for each component, and of n for each solid.
fn rand_step(
    (species, standard): (&Species, &[f64]),
    amounts: &[f64],
    (phases, solids): (&[Linearised], &[usize]),
) -> Option<(Vec<f64>, Vec<f64>)> {
    let (n, elements) = (phases[0].x.len(), species.totals.len());
    let size = elements + phases.len() + solids.len();
    let (mut matrix, mut right) = (vec![0.0; size * size], vec![0.0; size]);
    for e in 0..elements {
        right[e] = species.totals[e] - (0..amounts.len()).map(|i| species.count(i, e) * amounts[i]).sum::<f64>();
        let mut border: Vec<f64> = Vec::new();
        for phase in phases {
            let held: Vec<f64> = (0..n).map(|i| species.count(i, e) * phase.x[i]).collect();
            (0..elements).for_each(|f| matrix[e * size + f] += phase.moles * dot(&held, &phase.responses[f]));
            right[e] += phase.moles * dot(&held, &phase.responses[elements]);
            border.push(held.iter().sum());
        }
        border.extend(solids.iter().map(|&s| species.count(s, e)));
        for (k, entry) in (elements..).zip(border) {
            (matrix[e * size + k], matrix[k * size + e]) = (entry, entry);
        }
        // Traces alone may tell two elements apart.
        matrix[e * size + e] *= 1.0 + 1e-14;
    }
    let gibbs = phases.iter().map(|phase| dot(&phase.x, &phase.potentials)).chain(solids.iter().map(|&s| standard[s]));
    for (k, gibbs) in (elements..).zip(gibbs) {
        // With more phases than elements, this makes one of them go.
        (right[k], matrix[k * size + k]) = (gibbs, -1e-10);
    }
    let (solution, mut changes) = (solve(&matrix, &right)?, vec![0.0; amounts.len()]);
    for (phase, growth) in phases.iter().zip(&solution[elements..]) {
        for i in (0..n).filter(|&i| amounts[i] > 0.0) {
            let relative =
                (0..elements).map(|e| phase.responses[e][i] * solution[e]).sum::<f64>() - phase.responses[elements][i];
            changes[i] += phase.x[i] / amounts[i] * (phase.moles * relative + growth);
        }
    }
    solids.iter().zip(&solution[elements + phases.len()..]).for_each(|(&s, change)| changes[s] = *change);
    Some((solution[..elements].to_vec(), changes))
}
