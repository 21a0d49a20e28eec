//! A reaction with Arrhenius kinetics.

use super::site::{CellSite, FlashedCell};
use super::{Reach, Setup, Term};
use case::{Basis, Factor, Reaction};
use thermo::numerics::window::{Number, ZERO};
use thermo::units::{BAR, GAS_CONSTANT};

/// A factor of an order below one turns linear below this, so that a reaction stops as its reactant runs out.
const LAST_REACTANT: f64 = 1e-3;
/// A partial pressure fades as the last of this saturation of gas goes.
const LAST_GAS: f64 = 1e-4;

struct Kinetics {
    reaction: Reaction,
    /// The slot of the moles that react in the cell each second.
    rate: usize,
}

pub fn register(setup: &mut Setup) {
    for reaction in &setup.case.physics.reactions {
        let rate = setup.slots.report("reaction_rate", &reaction.name, "mol/s");
        setup.slots.reaction_rates.push(rate);
        setup.add(Kinetics { reaction: reaction.clone(), rate }, &[Reach::Cells]);
    }
}

/// In mol/m3 of pores, or in bar.
fn activity(cell: &FlashedCell, Factor { component, basis, .. }: Factor) -> Number {
    if basis == Basis::All {
        return cell.overall(component);
    }
    cell.lanes().filter(|&(lane, _)| basis.includes(cell.phases.labels[lane])).fold(ZERO, |sum, (lane, _)| {
        let saturation = cell.saturation(lane).max(ZERO);
        let whole = if basis == Basis::Pressure {
            cell.pressure / BAR * saturation / (saturation + LAST_GAS)
        } else {
            cell.open() * saturation * cell.of(|row| row.molar_density[lane])
        };
        sum + whole * cell.fraction(component, lane)
    })
}

impl Term for Kinetics {
    fn evaluate(&self, cell: &mut FlashedCell) {
        let Reaction { frequency, activation_energy, ref factors, .. } = self.reaction;
        let warmth = (cell.temperature().recip() * (-activation_energy / GAS_CONSTANT)).exp();
        let rate = factors.iter().fold(cell.pore_volume * warmth * frequency, |rate, &factor| {
            let (activity, offset) =
                (activity(cell, factor).max(ZERO), if factor.order < 1.0 { LAST_REACTANT } else { 1e-30 });
            rate * activity * (activity + offset).powf(factor.order - 1.0)
        });
        cell.set(self.rate, rate);
    }

    fn add_cell(&self, site: &mut CellSite) {
        let moles = site.cell.slot(self.rate) * site.step();
        for (balance, made) in self.reaction.yields.iter().enumerate().filter(|(_, made)| **made != 0.0) {
            site.add(balance, moles * -made);
        }
    }
}
