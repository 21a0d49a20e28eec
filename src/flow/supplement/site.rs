//! A cell, or the two cells of a face, as a term sees them while their row is assembled.

use super::Supplement;
use crate::flow::advection::Potentials;
use crate::flow::{Field, PRESSURE_UNIT, Record, Terms};
use case::FaceShape;
use thermo::numerics::simd::Lanes;
use thermo::numerics::window::{Number, Window};

/// Side 0 is the row's own cell. Slopes are by its unknowns, and then by those of side 1.
pub struct Site<'a, 'b> {
    window: Window,
    pub records: [Record<'a>; 2],
    slots: [&'a [f64]; 2],
    pub step: f64,
    /// Whether any electrode is connected.
    pub has_current: bool,
    terms: &'a mut Terms<'b>,
}

pub struct Crossing {
    pub transmissibility: f64,
    pub shape: FaceShape,
    potentials: Potentials<Lanes>,
}

impl Crossing {
    /// That of two half cells in series, for a conductivity on each side.
    pub fn mean(&self, [own, other]: [Number; 2]) -> Number {
        own * other / (other * self.shape.share + own * (1.0 - self.shape.share) + 1e-100)
    }
}

impl Site<'_, '_> {
    fn block(&self) -> usize {
        self.records[0].layout.block
    }

    /// `slope` is by a side and one of its unknowns.
    fn lift(&self, value: f64, slope: &dyn Fn(usize, usize) -> f64) -> Number {
        let block = self.block();
        self.window.lift(|entry| match entry.checked_sub(1) {
            None => value,
            Some(direction) if direction < block => slope(0, direction),
            Some(direction) => slope(1, direction - block),
        })
    }

    pub fn slot(&self, side: usize, slot: usize) -> Number {
        let slot = &self.slots[side][slot * (self.block() + 1)..];
        self.lift(slot[0], &|by, unknown| if by == side { slot[unknown + 1] } else { 0.0 })
    }

    pub fn both(&self, slot: usize) -> [Number; 2] {
        [self.slot(0, slot), self.slot(1, slot)]
    }

    /// A quantity of a side's record.
    pub fn series(&self, side: usize, (value, slopes): (f64, &[f32])) -> Number {
        self.lift(value, &|by, unknown| if by == side { slopes[unknown].into() } else { 0.0 })
    }

    /// What drives a phase out of the own cell.
    pub fn potential(&self, crossing: &Crossing, label: usize) -> Number {
        let Potentials { value, by_density, by_saturation } = &crossing.potentials;
        self.lift(value[label], &|side, unknown| {
            let (record, at) = (self.records[side], |series: (f64, &[f32])| f64::from(series.1[unknown]));
            let pressure = if unknown == 0 { PRESSURE_UNIT } else { 0.0 } + at(record.capillary(label));
            [pressure, -pressure][side]
                + by_density[side][label] * at(record.density(label))
                + by_saturation[side][label] * at(record.saturation(label))
        })
    }

    /// The side that a phase comes from, if that has it. At rest, this is the side that advection picks.
    pub fn upstream(&self, label: usize, potential: f64) -> Option<usize> {
        let [own, other] = self.records;
        let at_rest = own.has(label) && (own.precedes(other) || !other.has(label));
        Some(usize::from(potential < 0.0 || (potential == 0.0 && !at_rest)))
            .filter(|&side| self.records[side].has(label))
    }

    /// Adds Darcy's flow of a side's phase, for this product of transmissibility and potential.
    pub fn carry(&mut self, side: usize, label: usize, drive: Number) {
        let (block, (values, slopes)) = (self.block(), self.records[side].flux(label));
        for balance in 0..self.records[0].layout.stored() {
            let slope =
                |by: usize, unknown: usize| if by == side { slopes[unknown * block + balance].into() } else { 0.0 };
            self.add(balance, self.lift(values[balance], &slope) * drive * self.step);
        }
    }

    pub fn add(&mut self, balance: usize, amount: Number) {
        let (block, terms) = (self.block(), &mut *self.terms);
        self.window.store(amount, |entry, number| match entry.checked_sub(1) {
            None => terms.residual[balance] += number,
            Some(direction) if direction < block => terms.own[direction * block + balance] += number,
            Some(direction) => terms.other[(direction - block) * block + balance] += number,
        });
    }
}

impl Field {
    /// Calls `add` with each window over the unknowns of so many `sides` of these `nodes`.
    fn visit(&self, (nodes, sides): ([usize; 2], usize), terms: &mut Terms, add: &dyn Fn(&Supplement, &mut Site)) {
        let Some(supplement) = &self.evaluator.supplement else { return };
        let (records, slots) =
            (nodes.map(|node| self.record(self.layout.block, node)), nodes.map(|node| supplement.of(node)));
        for window in Window::over(sides * self.layout.block) {
            add(
                supplement,
                &mut Site { window, records, slots, step: self.step, has_current: self.has_current, terms },
            );
        }
    }

    /// Adds the supplementary terms of an owned cell that do not involve another.
    pub fn add_sources(&self, cell: usize, terms: &mut Terms) {
        self.visit(([cell; 2], 1), terms, &|supplement, site| {
            supplement.terms.iter().for_each(|term| term.add_source(site))
        });
    }

    /// The same for the face of one of its links. Returns whether there is any.
    pub fn add_face(&self, cell: usize, link: usize, terms: &mut Terms) -> bool {
        let Some(&shape) = self.domain.shapes.get(link).filter(|shape| shape.factor > 0.0) else { return false };
        let (link, other) = (self.domain.links[link], self.domain.links[link].neighbour as usize);
        let crossing =
            Crossing { transmissibility: link.transmissibility, shape, potentials: self.potentials([cell, other]) };
        let add = |supplement: &Supplement, site: &mut Site| {
            supplement.terms.iter().for_each(|term| term.add_face(site, &crossing))
        };
        self.visit(([cell, other], 2), terms, &add);
        true
    }
}
