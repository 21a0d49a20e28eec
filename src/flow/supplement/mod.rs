//! The terms that only some cases have, and what they need of each node beyond its record.
//!
//! A [`Term`] asks for slots when it is made, fills them for each cell, and reads them for a cell or a face. It is
//! written as plain formulas in [`Number`], which carries the derivatives.

mod cell;
mod current;
mod diffusion;
mod drainage;
mod drives;
mod non_darcy;
mod reaction;
mod site;
mod tension;

use super::properties::source_of;
use super::record::RecordMut;
use super::{Archive, Field, Layout};
use crate::parallel::Node;
use case::Case;
use case::fluid::{Phases, Pores};
use case::rock::{Blended, SaturationFunctions};
use cell::CellView;
use site::{Crossing, Site};
use thermo::MAX_PHASES;
use thermo::numerics::simd::Lanes;
use thermo::numerics::window::Window;

trait Term {
    /// Fills the term's slots.
    fn evaluate(&self, cell: &mut CellView);

    /// Adds what leaves the first cell of a site in the step, to nowhere or across a face.
    fn add_source(&self, _site: &mut Site) {}
    fn add_face(&self, _site: &mut Site, _crossing: &Crossing) {}
}

/// A slot that goes into the results.
pub struct Reported {
    pub group: &'static str,
    pub name: String,
    pub unit: &'static str,
    slot: usize,
}

/// Deals out the slots of a node. Each holds a value, and then its slope by each of the node's unknowns.
#[derive(Default)]
struct Slots {
    count: usize,
    reported: Vec<Reported>,
}

impl Slots {
    /// Returns the first of so many.
    fn take(&mut self, count: usize) -> usize {
        self.count += count;
        self.count - count
    }

    fn report(&mut self, group: &'static str, name: &str, unit: &'static str) -> usize {
        self.reported.push(Reported { group, name: name.to_owned(), unit, slot: self.count });
        self.take(1)
    }
}

pub struct Supplement {
    layout: Layout,
    terms: Vec<Box<dyn Term>>,
    slots: Slots,
    /// The slots of owned nodes and ghosts.
    pub(super) data: Vec<f64>,
    /// The first slots of: the additives' concentrations; the voltage, with the conductivity next; the drive; the
    /// polymer's coverage; and each reaction's rate.
    concentrations: usize,
    voltage: Option<usize>,
    drive: Option<usize>,
    coverage: Option<usize>,
    rates: std::ops::Range<usize>,
    tension: Option<tension::Tension>,
    /// For each owned node, what is held over a step: its drive, and the most that polymer has covered.
    held: Vec<[f64; 2]>,
    /// Of the additives.
    typical_fractions: Vec<f64>,
    /// For the last node and each entry of a slot: the fluid's row, the unknown's unit, and the relative permeabilities.
    sources: Vec<(usize, f64)>,
    relative: Vec<Lanes>,
}

impl Supplement {
    pub fn new(case: &Case, layout: Layout, [owned, nodes]: [usize; 2]) -> Self {
        let (mut slots, mut terms, physics) = (Slots::default(), Vec::<Box<dyn Term>>::new(), &case.physics);
        let concentrations = slots.count;
        for additive in case.fluid.additives() {
            slots.report("concentration", &additive.name, additive.role.unit());
        }
        let drive = case.needs_drives().then(|| slots.take(1));
        let coverage = case.fluid.additive_spec().and_then(|spec| spec.polymer).map(|_| slots.take(1));
        let tension = tension::Tension::new(case, drive, &mut slots);
        let voltage = physics.electrical.as_ref().map(|archie| {
            let term = current::Current::new(archie, case, &mut slots);
            terms.push(Box::new(term.clone()));
            term.voltage
        });
        let first_rate = slots.count;
        for reaction in &physics.reactions {
            terms.push(Box::new(reaction::Kinetics::new(reaction, &mut slots)));
        }
        let rates = first_rate..slots.count;
        if let Some(diffusion) = &physics.diffusion {
            terms.push(Box::new(diffusion::Spreading::new(diffusion, drive, &mut slots)));
        }
        if case.is_non_darcy() {
            terms.push(Box::new(non_darcy::NonDarcy::new(case, &mut slots)));
        }
        if physics.has_drainage {
            terms.push(Box::new(drainage::Drainage::new(&mut slots)));
        }
        Self {
            layout,
            data: vec![0.0; nodes * slots.count * (layout.block + 1)],
            terms,
            slots,
            concentrations,
            voltage,
            drive,
            coverage,
            rates,
            tension,
            held: vec![[0.0; 2]; owned],
            typical_fractions: case.typical_fractions.clone(),
            sources: vec![(0, 0.0); layout.block + 1],
            relative: Lanes::zeros(layout.block + 1),
        }
    }

    /// The numbers that a node takes.
    pub fn len(&self) -> usize {
        self.slots.count * (self.layout.block + 1)
    }

    fn of(&self, node: usize) -> &[f64] {
        &self.data[node * self.len()..][..self.len()]
    }

    fn slot(&self, node: usize, slot: usize) -> &[f64] {
        &self.of(node)[slot * (self.layout.block + 1)..][..self.layout.block + 1]
    }

    pub fn pores(&self, index: usize, node: &Node) -> Option<Pores> {
        (!node.is_well).then(|| Pores { permeability: node.cell.permeability.into(), coverage: self.held[index][1] })
    }

    /// The last cell's relative permeabilities and their slopes, if they are not those of its saturation functions.
    #[inline(always)]
    pub fn desaturated(&self) -> Option<&[Lanes]> {
        self.tension.as_ref().map(|_| &self.relative[..])
    }

    /// Fills the slots of an owned node that has just been flashed.
    #[inline(never)]
    pub fn evaluate(
        &mut self,
        (index, node, pivot): (usize, &Node, usize),
        (pressure, pore_volume, z): (f64, (f64, f64), &[f64]),
        (phases, blended, functions): (&Phases, &Blended, &SaturationFunctions),
    ) {
        let (layout, length, set) = (self.layout, self.len(), Blended::RELATIVE_PERMEABILITY);
        let slots = &mut self.data[index * length..][..length];
        slots.fill(0.0);
        if node.is_well {
            return;
        }
        for (entry, (source, relative)) in self.sources.iter_mut().zip(&mut self.relative).enumerate() {
            *source = source_of(layout, pivot, entry);
            *relative = if entry == 0 { blended.value(set) } else { blended.change(set, &phases.rows[source.0]) };
        }
        self.drive.inspect(|slot| slots[slot * (layout.block + 1)] = self.held[index][0]);
        for window in Window::over(layout.block) {
            let mut cell = CellView {
                window,
                sources: &self.sources,
                phases,
                z,
                rock: &node.cell,
                functions,
                pressure: window.variable(pressure, 1, 1.0),
                pore_volume: window.variable(pore_volume.0, 1, pore_volume.1),
                relative: &mut self.relative,
                slots: &mut *slots,
            };
            (0..self.typical_fractions.len()).for_each(|k| cell.set(self.concentrations + k, cell.concentration(k)));
            self.coverage.inspect(|&slot| cell.set(slot, cell.effect(|effects| effects.coverage)));
            self.tension.as_ref().inspect(|tension| tension.evaluate(&mut cell));
            self.terms.iter().for_each(|term| term.evaluate(&mut cell));
        }
    }

    /// Completes the record that has since been written, and the `scales` of the node's rows.
    #[inline(never)]
    pub fn amend(&self, (index, node): (usize, &Node), mut record: RecordMut, scales: &mut [f64]) {
        let (layout, block) = (self.layout, self.layout.block);
        for (scale, typical) in scales[..layout.components].iter_mut().rev().zip(self.typical_fractions.iter().rev()) {
            *scale /= typical;
        }
        if let Some(voltage) = self.voltage {
            // No phase carries charge.
            for flux in (0..MAX_PHASES).map(|label| layout.flux(label)) {
                record.values[flux.value + block - 1] = 0.0;
                (0..block).for_each(|unknown| record.slopes[flux.slopes + unknown * block + block - 1] = 0.0);
            }
            // This makes a cell's residual about the volts by which it is wrong.
            let conductance = self.slot(index, voltage + 1)[0] * node.cell.bulk_volume().cbrt();
            scales[block - 1] = if node.is_well { 1.0 } else { conductance.recip() };
        }
        if let Some(tension) = self.tension.as_ref().filter(|_| layout.has_capillary_pressure) {
            for (label, slot) in tension.capillary_slots() {
                let entries = self.slot(index, slot).iter().enumerate();
                entries.for_each(|(entry, &number)| record.set(layout.capillary(label as usize), entry, number));
            }
        }
    }

    pub fn set_voltage(&mut self, node: usize, voltage: f64) {
        let (length, width) = (self.len(), self.layout.block + 1);
        if let Some(start) = self.voltage.map(|slot| node * length + slot * width) {
            (self.data[start], self.data[start + width - 1]) = (voltage, 1.0);
        }
    }

    /// Takes note of a converged state.
    pub fn accept(&mut self) {
        let Some(slot) = self.coverage else { return };
        for node in 0..self.held.len() {
            self.held[node][1] = self.slot(node, slot)[0];
        }
    }

    pub fn archive(&mut self, archive: &mut dyn Archive) {
        archive.nodes("drive_and_polymer_coverage", 2, self.held.as_flattened_mut());
        archive.cache(&mut self.data);
    }
}

impl Field {
    pub fn has_supplement(&self) -> bool {
        self.evaluator.supplement.is_some()
    }

    /// What the results hold beyond pressure, temperature, saturations and composition.
    pub fn reported(&self) -> &[Reported] {
        self.evaluator.supplement.as_ref().map_or(&[], |supplement| &supplement.slots.reported)
    }

    pub fn reported_values(&self, node: usize) -> impl Iterator<Item = f64> {
        let supplement = self.evaluator.supplement.iter();
        supplement.flat_map(move |own| own.slots.reported.iter().map(move |reported| own.slot(node, reported.slot)[0]))
    }

    /// The moles of each reaction in a second, in all of the rank's cells.
    pub fn reaction_rates(&self) -> Vec<f64> {
        let Some(own) = &self.evaluator.supplement else { return Vec::new() };
        own.rates.clone().map(|slot| (0..self.domain.cells).map(|cell| own.slot(cell, slot)[0]).sum()).collect()
    }

    /// A node's voltage, and its electrical conductivity with that one's slopes. Only if the layout has them.
    pub fn electrical(&self, node: usize) -> (f64, &[f64]) {
        let own = self.evaluator.supplement.as_ref().and_then(|own| Some((own, own.voltage?)));
        own.map_or((0.0, &[]), |(own, slot)| (own.slot(node, slot)[0], own.slot(node, slot + 1)))
    }
}
