//! Slopes by what acts only through a cell's own properties: its history, and its saturation functions.
//!
//! The change of the properties comes from a difference of two flashes. It is written into the cell's record in the place of
//! the slopes by an unknown. Assembly, and all else that reads those slopes, then yields the slope in that direction, and no
//! term needs a derivative of its own. Pressure has slopes outside the record, so only the other unknowns lend their places.

use super::Later;
use super::curves::{Curves, Parameter};
use super::history::{Memory, keeps_extremes};
use crate::domain::Node;
use crate::evaluation::{CellUnknowns, Context};
use crate::properties::{CellProperties, Record, RecordMut, Snapshot, Storage};
use crate::system::System;
use crate::terms::FlashFailure;
use case::Case;
use case::fluid::{FluidSpec, Label, State};
use cluster::World;
use thermo::error::Result;
use thermo::numerics::simd::Lanes;
use thermo::numerics::{add_scaled, dot};

/// The changes of a temperature, K, of a saturation, and of a ratio as a share of itself.
const WARMING: f64 = 1e-3;
const SATURATION_CHANGE: f64 = 1e-7;
const RATIO_CHANGE: f64 = 1e-7;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    History(Memory),
    Curve(Parameter),
}

impl Direction {
    /// Those on which the present step depends.
    pub fn of_history(System { state, step, .. }: &System) -> Vec<Self> {
        let (history, mut all) = (&state.history, Vec::new());
        all.extend((!history.temperatures.is_empty()).then_some(Memory::Temperature));
        all.extend((0..2).filter(|_| !history.peaks.is_empty()).map(Memory::Peak));
        all.extend((!history.least_water.is_empty()).then_some(Memory::LeastWater));
        let is_limited = |&phase: &usize| step.ratio_limits.iter().any(|own| own[phase].rate.is_finite());
        all.extend((0..2).filter(is_limited).map(Memory::Ratio));
        all.into_iter().map(Self::History).collect()
    }

    /// That for a `cell`, unless nothing depends on it there. Many cells lie at a kink, and the change must keep each on the
    /// side whose slopes are in the matrix. An error would otherwise grow from step to step.
    fn change(self, system: &System, cell: usize) -> Option<f64> {
        let (at, Self::History(memory)) = (system.snapshot(), self) else { return Some(Curves::CHANGE) };
        let away =
            |extreme: usize| if keeps_extremes(&at, cell)[extreme] { SATURATION_CHANGE } else { -SATURATION_CHANGE };
        match memory {
            Memory::Temperature => Some(WARMING),
            Memory::Peak(phase) => (at.history.peaks[cell][phase] > 0.0).then(|| away(phase)),
            Memory::LeastWater => Some(-away(2)),
            Memory::Ratio(phase) => {
                let limit = context(system).pores(cell).ratio_limits[phase];
                let ratio = system.evaluator.fluid.ratios(at.properties.cell_memory(cell)).values[phase];
                let has_other = at.record(cell).has([Label::Oil, Label::Gas][phase] as usize);
                (ratio == limit && has_other && ratio > 0.0).then_some(-RATIO_CHANGE * ratio)
            }
        }
    }

    /// Does some `work` while the `cell` has that `change`.
    fn with<R>(
        self,
        system: &mut System,
        curves: &mut Curves,
        (cell, change): (usize, f64),
        work: impl FnOnce(&mut System) -> R,
    ) -> R {
        let memory = match self {
            Self::History(memory) => memory,
            Self::Curve(parameter) => return curves.with(system, parameter, cell, work),
        };
        let replace = |system: &mut System, new: &dyn Fn(f64) -> f64| {
            let history = &mut system.state.history;
            let entry = match memory {
                Memory::Temperature => &mut history.temperatures[cell],
                Memory::Peak(phase) => &mut history.peaks[cell][phase],
                Memory::LeastWater => &mut history.least_water[cell],
                Memory::Ratio(phase) => &mut history.ratios[cell].values[phase],
            };
            std::mem::replace(entry, new(*entry))
        };
        let before = replace(system, &|old| old + change);
        let result = work(system);
        replace(system, &|_| before);
        result
    }
}

fn context(System { model, terms, state, step, .. }: &System) -> Context<'_> {
    Context { model, terms, history: &state.history, step }
}

/// The properties of one cell, apart from the system's.
struct Probe {
    record: Vec<f64>,
    slots: Vec<f64>,
    storage: Storage,
    memory: Vec<Lanes>,
    misfit: f64,
    /// See [`KeptSlopes::mobilities`].
    held_mobility: f64,
}

impl Probe {
    fn new(System { model, properties, .. }: &System) -> Self {
        Self {
            record: vec![0.0; model.layout.record_len()],
            slots: vec![0.0; properties.slots_len],
            storage: Storage::new(1, model.layout.block),
            memory: Lanes::zeros(properties.memory_len),
            misfit: 0.0,
            held_mobility: 0.0,
        }
    }

    /// Takes the values that the system has.
    fn copy(&mut self, at: &Snapshot, cell: usize) {
        let values = at.record(cell).values;
        self.record[..values.len()].copy_from_slice(values);
        self.slots.copy_from_slice(at.properties.slots(cell));
        self.memory.copy_from_slice(at.properties.cell_memory(cell));
        (self.misfit, self.held_mobility) = (at.properties.storage.of(at.layout().block, cell).content.misfit, 0.0);
    }

    /// Every flash of a `cell` starts from the same memory, so its own error drops out of a difference.
    fn flash(&mut self, system: &mut System, cell: usize) -> Result<(), FlashFailure> {
        let System { model, terms, state, step, properties, evaluator, .. } = system;
        let (context, unknowns) = (Context { model, terms, history: &state.history, step }, &state.unknowns);
        let (pressure, temperature) = (unknowns.pressure[cell], unknowns.temperature[cell]);
        let now = CellUnknowns { pressure, amounts: unknowns.amounts(model.layout.block, cell), temperature };
        self.memory.copy_from_slice(properties.cell_memory(cell));
        let Self { record, slots, storage, memory, .. } = self;
        let fit =
            evaluator.cell(&context, cell, now, CellProperties { record, slots, stored: storage.of_mut(0), memory });
        self.misfit = fit.map_err(|cause| FlashFailure { node: Node::Cell(cell), cause })?.misfit;
        Ok(())
    }

    /// The same with viscosities that are not centred.
    fn flash_as_held(&mut self, system: &mut System, cell: usize) -> Result<(), FlashFailure> {
        let centres = std::mem::take(&mut system.state.history.temperatures);
        let flashed = self.flash(system, cell);
        system.state.history.temperatures = centres;
        self.held_mobility = Record::new(system.model.layout, &self.record).mobility().0;
        flashed
    }

    fn flash_both(&mut self, system: &mut System, cell: usize, is_held: bool) -> Result<(), FlashFailure> {
        self.held_mobility = 0.0;
        if is_held {
            self.flash_as_held(system, cell)?
        }
        self.flash(system, cell)
    }
}

/// The slopes by each owned cell's unknowns of what the next step takes from it, where the record lacks them. A list that is
/// not needed is empty.
pub struct KeptSlopes {
    /// The next step holds the mobility of a perforated cell, with viscosities that are not centred.
    mobilities: Vec<f64>,
    ratios: Vec<[f64; 2]>,
}

impl KeptSlopes {
    pub fn new(system: &mut System, case: &Case, later: &Later) -> Result<Self, FlashFailure> {
        let (layout, owned) = (system.model.layout, system.model.domain.owned);
        let length = |is_needed: bool| if is_needed { owned * layout.block } else { 0 };
        let has_ratios = later.mean[2..] != [0.0; 2] || later.cells.iter().any(|own| own.ratios != [0.0; 2]);
        let mut mobilities = vec![0.0; length(case.centres_viscosity())];
        let (mut ratios, mut probe, mut z) = (vec![[0.0; 2]; length(has_ratios)], Probe::new(system), Vec::new());
        for (cell, slopes) in mobilities.chunks_exact_mut(layout.block).enumerate() {
            if later.cells[cell].mobility != 0.0 {
                probe.flash_as_held(system, cell)?;
                add_scaled(slopes, 1.0, Record::new(layout, &probe.record).mobility().1);
            }
        }
        let at = system.snapshot();
        for (cell, slopes) in ratios.chunks_exact_mut(layout.block).enumerate() {
            let (record, content) = (at.record(cell), at.properties.storage.of(layout.block, cell).content);
            z.clear();
            z.extend(at.amounts(cell)[..layout.components].iter().map(|own| own * (1.0 / content.moles)));
            let state = State::at(
                record.pressure(),
                record.temperature().0,
                &z,
                at.model.domain.cells[cell].regions.fluid.into(),
            );
            let state = State { pores: Some(context(system).pores(cell)), ..state };
            system.evaluator.fluid.ratio_slopes(&state, &mut |row, by_row| {
                for (unknown, slopes) in slopes.iter_mut().enumerate() {
                    let (own, unit) = layout.fluid_row(unknown, content.pivot);
                    *slopes = if own == row { by_row.map(|slope| slope * unit) } else { *slopes };
                }
            });
        }
        Ok(Self { mobilities, ratios })
    }

    /// Adds those of a `cell`, times a `weight`, to its part of a `right`-hand side.
    pub fn add_mobility(&self, at: &Snapshot, cell: usize, weight: f64, right: &mut [f64]) {
        match self.mobilities.get(cell * right.len()..(cell + 1) * right.len()) {
            Some(slopes) => add_scaled(right, weight, slopes),
            None => add_scaled(right, weight, at.record(cell).mobility().1),
        }
    }

    pub fn add_ratios(&self, cell: usize, weights: [f64; 2], right: &mut [f64]) {
        let slopes = self.ratios.get(cell * right.len()..).unwrap_or_default();
        right.iter_mut().zip(slopes).for_each(|(right, slopes)| *right += dot(&weights, slopes));
    }
}

/// Puts the slopes in a `batch` of directions in the places of those by the unknowns after pressure. The properties are then
/// of use for nothing else, until they are evaluated again. Collective.
pub fn write(
    world: &World,
    case: &Case,
    system: &mut System,
    (batch, curves): (&[Direction], &mut Curves),
    later: &Later,
    kept: &mut KeptSlopes,
) -> Result<()> {
    // Black oil has a closed form, and so repeats its last result. Any flash comes near enough to that for a temperature.
    let is_black_oil = matches!(case.fluid, FluidSpec::BlackOil(_));
    let can_copy = is_black_oil || batch == [Direction::History(Memory::Temperature)];
    let (layout, mut base, mut moved) = (system.model.layout, Probe::new(system), Probe::new(system));
    let outcome = (0..system.model.domain.owned).try_for_each(|cell| {
        let is_held = !can_copy && !kept.mobilities.is_empty() && later.cells[cell].mobility != 0.0;
        if can_copy {
            base.copy(&system.snapshot(), cell)
        } else {
            base.flash_both(system, cell, is_held)?
        }
        for (&direction, unknown) in batch.iter().zip(1..) {
            let mut scale = 0.0;
            // A phase that appears or goes would make its properties jump, so the other way is tried too.
            for change in direction.change(system, cell).into_iter().flat_map(|own| [own, -own]) {
                direction.with(system, curves, (cell, change), |system| moved.flash_both(system, cell, is_held))?;
                if Record::new(layout, &moved.record).labels() == Record::new(layout, &base.record).labels() {
                    scale = change.recip();
                    break;
                }
            }
            let slope = |new: f64, old: f64| if scale == 0.0 { 0.0 } else { (new - old) * scale };
            let ratios = [&moved, &base].map(|own| system.evaluator.fluid.ratios(&own.memory).values);
            let (mut owned, place) = (system.properties.split(&system.model).0, cell * layout.block + unknown);
            let CellProperties { record, slots, stored, .. } = owned.cell(cell);
            RecordMut::new(layout, record).set_slopes(layout, unknown, |at| slope(moved.record[at], base.record[at]));
            for at in (0..slots.len()).step_by(layout.block + 1) {
                slots[at + unknown + 1] = slope(moved.slots[at], base.slots[at]);
            }
            stored.misfit_slopes[unknown] = if is_black_oil { slope(moved.misfit, base.misfit) } else { 0.0 };
            // An unknown adds fluid in proportion to this, and a direction adds none.
            stored.content.moles = 0.0;
            kept.mobilities
                .get_mut(place)
                .into_iter()
                .for_each(|own| *own = slope(moved.held_mobility, base.held_mobility));
            kept.ratios
                .get_mut(place)
                .into_iter()
                .for_each(|own| *own = [0, 1].map(|at| slope(ratios[0][at], ratios[1][at])));
        }
        Ok(())
    });
    system.properties.share_cells(world, &system.model);
    system.agree(world, case, outcome)
}
