//! What the next step remembers of the cells. A `right`-hand side gathers the objective's slopes by the unknowns.

use super::differences::KeptSlopes;
use super::quantity::Weights;
use super::{Later, Slopes};
use crate::model::PRESSURE_UNIT;
use crate::properties::{Record, Snapshot};
use crate::system::System;
use crate::terms::accumulation;
use bytemuck::{Pod, Zeroable};
use case::fluid::Label;
use cluster::World;
use thermo::MAX_PHASES;
use thermo::numerics::simd::Lanes;
use thermo::numerics::{add_scaled, dot};

const WATER: usize = Label::Water as usize;

/// The objective's slopes by what a step takes from one cell's past, beside its amounts.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Remembered {
    /// These two are held for the perforations.
    pub mobility: f64,
    pub density: f64,
    /// The same as the first, for a survey. That comes before the viscosities are centred afresh.
    pub surveyed_mobility: f64,
    /// The rest are entries of the history.
    pub temperature: f64,
    pub peaks: [f64; 2],
    pub least_water: f64,
    pub ratios: [f64; 2],
}

/// An entry of the history on which a cell's properties depend.
#[derive(Clone, Copy, PartialEq)]
pub enum Memory {
    Temperature,
    /// Of gas or of oil.
    Peak(usize),
    LeastWater,
    /// Rv or Rs.
    Ratio(usize),
}

impl Remembered {
    pub fn of(&mut self, memory: Memory) -> &mut f64 {
        match memory {
            Memory::Temperature => &mut self.temperature,
            Memory::Peak(phase) => &mut self.peaks[phase],
            Memory::LeastWater => &mut self.least_water,
            Memory::Ratio(phase) => &mut self.ratios[phase],
        }
    }
}

/// Those of the phases' saturations, by one `unknown`.
fn saturation_slopes(record: Record, unknown: usize) -> Lanes {
    record.reported(Lanes::from_fn(|label| record.saturation(label).1[unknown].into()))
}

/// Whether the step leaves an owned `cell`'s peaks of gas and of oil, and its least water, as they were.
pub fn keeps_extremes(at: &Snapshot, cell: usize) -> [bool; 3] {
    let saturations = at.record(cell).reported_saturations();
    let (now, peaks) = (at.model.non_wetting(cell, saturations), at.history.peaks.get(cell).unwrap_or(&[0.0; 2]));
    let is_wetter = at.history.least_water.get(cell).is_some_and(|&least| saturations[WATER] > least);
    [now[0] < peaks[0], now[1] < peaks[1], is_wetter]
}

/// The next step starts from this one's amounts, and from all that is [`Remembered`].
pub fn add_later(system: &System, later: &Later, kept: &KeptSlopes, right: &mut [f64]) {
    let (at, block) = (system.snapshot(), system.model.layout.block);
    for (cell, right) in right.chunks_exact_mut(block).take(at.model.domain.owned).enumerate() {
        let (by, record) = (&later.cells[cell], at.record(cell));
        accumulation::subtract_weighted_slopes(&at, cell, &later.multipliers[cell * block..], right);
        if *by == Remembered::default() {
            continue;
        }
        add_scaled(right, by.temperature, record.temperature().1);
        add_scaled(right, by.surveyed_mobility, record.mobility().1);
        kept.add_mobility(&at, cell, by.mobility, right);
        kept.add_ratios(cell, by.ratios, right);
        for label in (0..MAX_PHASES).filter(|&label| by.density != 0.0 && record.has(label)) {
            let (saturation, density) = (record.saturation(label), record.density(label));
            add_scaled(right, by.density * density.0, saturation.1);
            add_scaled(right, by.density * saturation.0, density.1);
        }
        if !at.history.peaks.is_empty() {
            let (keeps, all) = (keeps_extremes(&at, cell), [by.peaks[0], by.peaks[1], by.least_water]);
            let weights = [0, 1, 2].map(|own| if keeps[own] { 0.0 } else { all[own] });
            for (unknown, right) in right.iter_mut().enumerate() {
                let slopes = saturation_slopes(record, unknown);
                let [gas, oil] = at.model.non_wetting(cell, slopes);
                *right += dot(&weights, &[gas, oil, slopes[WATER]]);
            }
        }
    }
}

/// An extreme that the step has not passed is also that of the next.
pub fn pass_back(system: &System, later: &Later, earlier: &mut Later) {
    let at = system.snapshot();
    for cell in 0..at.history.peaks.len() {
        let (mut by, memories) = (later.cells[cell], [Memory::Peak(0), Memory::Peak(1), Memory::LeastWater]);
        for (memory, _) in memories.into_iter().zip(keeps_extremes(&at, cell)).filter(|own| own.1) {
            *earlier.cells[cell].of(memory) += *by.of(memory);
        }
    }
}

/// A sum of the cells' mean pressure, temperature, Rv and Rs.
struct Mean<'a> {
    system: &'a System,
    weights: [f64; 4],
    /// Whether a cell counts with its hydrocarbon pores, rather than with all.
    is_of_hydrocarbon: bool,
    /// Of all cells.
    volume: f64,
    value: f64,
}

impl<'a> Mean<'a> {
    /// Those of the objective and of the next step's voidage, if they have any. Collective.
    fn all(world: &World, system: &'a System, (weights, later): (&Weights, &Later)) -> Vec<Self> {
        let both = [([weights.means[0], weights.means[1], 0.0, 0.0], false), (later.mean, true)];
        let mean = |(weights, is_of_hydrocarbon)| {
            let (own, mut sums) = (Self { system, weights, is_of_hydrocarbon, volume: 0.0, value: 0.0 }, [0.0; 2]);
            for cell in 0..system.model.domain.owned {
                add_scaled(&mut sums, own.share(cell) * own.pores(cell).0, &[1.0, own.of(cell)]);
            }
            world.sum(&mut sums);
            Self { volume: sums[0], value: sums[1] / sums[0], ..own }
        };
        both.into_iter().filter(|own| own.0 != [0.0; 4]).map(mean).collect()
    }

    fn of(&self, cell: usize) -> f64 {
        let record = self.system.snapshot().record(cell);
        let [rv, rs] = self.system.evaluator.fluid.ratios(self.system.properties.cell_memory(cell)).values;
        dot(&self.weights, &[record.pressure(), record.temperature().0, rv, rs])
    }

    fn share(&self, cell: usize) -> f64 {
        if self.is_of_hydrocarbon { self.system.snapshot().record(cell).hydrocarbon_share() } else { 1.0 }
    }

    /// With their slope by pressure.
    fn pores(&self, cell: usize) -> (f64, f64) {
        let System { model, state, .. } = self.system;
        state.history.pore_volume(model, cell, state.unknowns.pressure[cell])
    }

    /// The slope by the volume with which a `cell` counts.
    fn by_volume(&self, cell: usize) -> f64 {
        (self.of(cell) - self.value) / self.volume
    }
}

/// Collective, as is the next.
pub fn add_means(world: &World, system: &System, weights: (&Weights, &Later), kept: &KeptSlopes, right: &mut [f64]) {
    let at = system.snapshot();
    for mean in Mean::all(world, system, weights) {
        for (cell, right) in right.chunks_exact_mut(at.layout().block).take(at.model.domain.owned).enumerate() {
            let ((pores, by_pressure), share, by_volume) = (mean.pores(cell), mean.share(cell), mean.by_volume(cell));
            let [pressure, temperature, rv, rs] = mean.weights.map(|own| own * share * pores / mean.volume);
            right[0] += (pressure + by_volume * share * by_pressure) * PRESSURE_UNIT;
            add_scaled(right, temperature, at.record(cell).temperature().1);
            kept.add_ratios(cell, [rv, rs], right);
            for (unknown, right) in right.iter_mut().enumerate().filter(|_| mean.is_of_hydrocarbon) {
                *right -= by_volume * pores * saturation_slopes(at.record(cell), unknown)[WATER];
            }
        }
    }
}

pub fn add_means_by_porosity(world: &World, system: &System, weights: (&Weights, &Later), slopes: &mut Slopes) {
    for mean in Mean::all(world, system, weights) {
        for (cell, slope) in slopes.porosities.iter_mut().enumerate() {
            *slope += mean.by_volume(cell) * mean.share(cell) * mean.pores(cell).0;
        }
    }
}
