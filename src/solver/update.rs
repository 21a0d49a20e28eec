//! Newton's update, damped cell by cell, and the properties that follow it.

use super::backtrack::{self, Vapour};
use super::capillary::{Intended, MovedCell};
use super::reversal::Reversal;
use super::tangent::{Move, Tangent};
use crate::assembly::{Residual, Rows};
use crate::domain::Node;
use crate::evaluation::{CellUnknowns, Context, Fit};
use crate::model::{Model, PRESSURE_UNIT};
use crate::properties::{BOILING, Content, OwnedCells, Record};
use crate::state::{History, Unknowns};
use crate::system::System;
use crate::terms::FlashFailure;
use crate::terms::site::WellView;
use crate::wells;
use case::Case;
use case::fluid::Label;
use case::fluid::additives::{Agent, Role};
use cluster::World;
use thermo::numerics::dot;
use thermo::numerics::simd::packed;
use thermo::numerics::size::specialised;
use thermo::{MAX_PHASES, Shortcut};

/// The most that one iteration lowers a pressure, as a share of it; it may rise by twice as much. Condensing steam
/// draws in more cold fluid as its pressure falls, so the cells of a thermal case have the lower limit.
const LARGEST_PRESSURE_DROP: f64 = 0.4;
const LARGEST_THERMAL_PRESSURE_DROP: f64 = 0.1;
const LARGEST_TEMPERATURE_CHANGE: f64 = 25.0;
/// Kelvin. The rest of the way may be taken by the change of pressure, which is not shortened with the heat.
const COLD_MARGIN: f64 = 0.5;
const LARGEST_FRACTION_CHANGE: f64 = 0.3;
/// The most that an iteration changes a chemical, as a share of its typical mole fraction.
const LARGEST_CHEMICAL_CHANGE: f64 = 0.5;
/// A cell has moved far at this share of the largest change that is allowed.
const FAR: f64 = 0.03;
/// So it has if flows that the update turns round bring it this share of its content.
const FAR_INFLOW: f64 = 0.1;
/// A vapour's latent heat over its pressure times its volume, by Trouton's rule.
const TROUTON: f64 = 10.0;
/// Less than this share of a cell's moles is the linear solver's noise.
pub const NOISE: f64 = 1e-15;
/// The flash gives every phase a trace of an absent component, whose flux stays below this share of a cell's moles.
const FLOOR_SHARE: f64 = 1e-20;
/// The reach of a cell's tangent, as a share of Newton's tolerance.
const REACH_SHARE: f64 = 0.1;

pub struct Update {
    max_saturation_change: f64,
    coldest: f64,
    /// The additives that change the flow, each with the most that an iteration may change its mole fraction.
    chemicals: Vec<(usize, f64)>,
    /// The components that no rank has yet held or received. Any amount that an update gives them is rounding.
    pub absent: Vec<usize>,
    /// The amounts from which the cells were last moved.
    pub origins: Vec<f64>,
    pub tangent: Tangent,
    /// A limit on Rs or Rv puts a kink just where a cell with oil or gas stands, so no such cell can follow its tangent.
    has_ratio_limits: bool,
    /// The cells that the last update moved far.
    pub far: Vec<u32>,
    /// The rise of pressure that the update gives each cell and ghost. Zero between updates.
    rises: Vec<f64>,
    reversal: Reversal,
    /// Empty without capillary pressure.
    capillary: Vec<Option<Intended>>,
    /// Room for a change of one cell's unknowns.
    scratch: Vec<f64>,
}

/// A move of one cell.
pub struct Displacement<'a> {
    /// Pa.
    pub pressure: f64,
    /// The other unknowns move by `length` times their `change`.
    pub length: f64,
    pub change: &'a [f64],
    /// The share by which the fluid grows.
    pub growth: f64,
}

/// A cell that is to be moved.
pub struct Mover<'a> {
    pub model: &'a Model,
    pub history: &'a History,
    pub unknowns: &'a mut Unknowns,
    pub cell: usize,
    pub content: Content,
}

impl Mover<'_> {
    /// Amounts stop at zero.
    #[inline(always)]
    pub fn displace(self, Displacement { pressure, length, change, growth }: Displacement) {
        let (Self { model, history, unknowns, cell, content }, block) = (self, change.len());
        let layout = model.layout.sized(block);
        let (amounts, before) = (&mut unknowns.amounts[cell * block..][..block], unknowns.pressure[cell]);
        for balance in 0..block {
            amounts[balance] += growth * content.scalable(layout, amounts, balance);
        }
        for unknown in 1..block {
            let balance = content.balance_of(unknown);
            amounts[balance] += length * change[unknown] * content.added_by(layout, balance);
        }
        for amount in &mut amounts[..layout.components] {
            *amount = if *amount < NOISE * content.moles { 0.0 } else { *amount };
        }
        let after = before + pressure;
        unknowns.pressure[cell] = after;
        if layout.is_thermal() {
            amounts[layout.energy()] -=
                after * history.pore_volume(model, cell, after).0 - before * content.pore_volume;
        }
    }
}

impl Update {
    pub fn new(system: &System, case: &Case) -> Self {
        let (layout, owned) = (system.model.layout, system.model.domain.owned);
        let has_ratio_limits = case.fluid.ratio_limits().is_some_and(|limits| limits.iter().any(|own| !own.is_empty()));
        let follows = case.solver.flash == Shortcut::Tangent && system.terms.slots.count == 0;
        let additives = (layout.components - case.typical_fractions.len()..)
            .zip(case.fluid.additives().iter().zip(&case.typical_fractions));
        let is_active = |role: Role| {
            matches!(
                role,
                Role::Polymer | Role::Surfactant | Role::Foamer | Role::Alkali | Role::Tabulated(Agent::Polymer)
            )
        };
        let chemicals = additives.filter(|(_, (additive, _))| is_active(additive.role));
        Self {
            max_saturation_change: case.solver.max_saturation_change,
            coldest: system.evaluator.fluid.coldest(),
            chemicals: chemicals.map(|(i, (_, typical))| (i, LARGEST_CHEMICAL_CHANGE * typical)).collect(),
            absent: (0..layout.components).collect(),
            origins: vec![0.0; owned * layout.block],
            tangent: Tangent::new(if follows { REACH_SHARE * case.solver.tolerance } else { 0.0 }, owned, layout.block),
            has_ratio_limits,
            far: Vec::new(),
            rises: vec![0.0; system.model.domain.cells.len()],
            reversal: Reversal::default(),
            capillary: vec![None; if layout.has_capillary_pressure { owned } else { 0 }],
            scratch: vec![0.0; layout.block],
        }
    }

    /// Strikes from the absent components those that a cell now holds or receives. Collective.
    pub fn review_absent(&mut self, world: &World, system: &System, residual: &Residual) {
        if self.absent.is_empty() {
            return;
        }
        let (n, block) = (system.model.layout.components, system.model.layout.block);
        let mut is_present = vec![0.0; n];
        for (amounts, imbalance) in
            system.state.unknowns.amounts.chunks_exact(block).zip(residual.imbalance.chunks_exact(block))
        {
            let trace = FLOOR_SHARE * amounts[..n].iter().sum::<f64>();
            for &i in self.absent.iter().filter(|&&i| amounts[i] > 0.0 || imbalance[i].abs() > trace) {
                is_present[i] = 1.0;
            }
        }
        world.max(&mut is_present);
        self.absent.retain(|&i| is_present[i] == 0.0);
    }

    /// Moves the cells by their `solution` of the Newton system. A `damping` from 0 to 1 shortens it.
    pub fn move_cells(
        &mut self,
        system: &mut System,
        world: Option<&World>,
        rows: Rows,
        solution: &[f64],
        damping: f64,
    ) {
        let (block, last) = (system.model.layout.block, system.model.domain.owned.saturating_sub(1));
        self.far.clear();
        let drop = if system.model.layout.is_thermal() { LARGEST_THERMAL_PRESSURE_DROP } else { LARGEST_PRESSURE_DROP };
        for (row, change) in solution.chunks_exact(block).enumerate() {
            let most = drop * system.state.unknowns.pressure[rows.cell(row)];
            self.rises[rows.cell(row)] = (damping * change[0] * PRESSURE_UNIT).clamp(-most, 2.0 * most);
        }
        world.inspect(|world| system.model.domain.halo.share(world, 1, &mut self.rises));
        specialised!(block in [2, 3, 4, 5, 6] => {
            for (row, change) in solution.chunks_exact(block).enumerate() {
                let cell = rows.cell(row);
                let ahead = rows.cell(row + 4).min(last);
                system.properties.record(block, ahead).prefetch_saturations();
                for face in system.model.domain.faces_of(ahead) {
                    system.properties.record(block, face.neighbour as usize).prefetch_mobility();
                }
                let rise = self.rises[cell] + self.reversal.correction(block, &system.snapshot(), cell, &self.rises);
                let excess = self.move_cell(system, cell, change, damping, rise);
                if excess > FAR || self.reversal.unforeseen_inflow() > FAR_INFLOW {
                    self.far.push(cell as u32);
                }
            }
        });
        let count = solution.len() / block;
        if world.is_some() { self.rises.fill(0.0) } else { (0..count).for_each(|row| self.rises[rows.cell(row)] = 0.0) }
    }

    /// The same for the wells. This is only where their own solves start, and their contents follow there.
    pub fn move_wells(&self, system: &mut System, rows: Rows, solution: &[f64], damping: f64) {
        let layout = system.model.layout;
        for (well, changes) in rows.parts_of_wells(&system.model, solution) {
            if wells::is_sealed(&WellView::plain(system.snapshot(), well)) {
                continue;
            }
            let segments = &mut system.state.unknowns.segments[system.model.domain.wells[well].segments.clone()];
            for (segment, change) in segments.iter_mut().zip(changes.chunks_exact(2 * layout.block)) {
                let most = LARGEST_PRESSURE_DROP * segment.pressure;
                segment.pressure += (damping * change[0] * PRESSURE_UNIT).clamp(-most, 2.0 * most);
                segment.rate += damping * change[layout.pipe()];
            }
        }
    }

    /// A cell's `change` over the largest that is allowed.
    #[inline(always)]
    fn excess(&self, record: Record, pivot: usize, change: &[f64]) -> f64 {
        let n = record.layout.components;
        // Cooling goes at most half the way to the edge of the fluid model, so that a wild iterate stays inside it.
        let warming = dot(record.temperature().1, change);
        let cooling_room = (0.5 * (record.temperature().0 - self.coldest - COLD_MARGIN)).max(0.02 * COLD_MARGIN);
        let mut excess = (warming.abs() / LARGEST_TEMPERATURE_CHANGE).max(-warming / cooling_room);
        for change in &change[1..n] {
            excess = excess.max(change.abs() / LARGEST_FRACTION_CHANGE);
        }
        for &(component, limit) in self.chemicals.iter().filter(|limit| limit.0 != pivot) {
            excess = excess.max(change[component + usize::from(component < pivot)].abs() / limit);
        }
        for label in (0..MAX_PHASES).filter(|&label| record.has(label)) {
            excess = excess.max(dot(record.saturation(label).1, change).abs() / self.max_saturation_change);
        }
        excess
    }

    /// Returns the `change` over the largest that is allowed.
    #[inline(always)]
    fn move_cell(&mut self, system: &mut System, cell: usize, change: &[f64], damping: f64, pressure: f64) -> f64 {
        let (block, record) = (change.len(), system.properties.record(change.len(), cell));
        let (layout, stored) = (record.layout, system.properties.storage.of(block, cell));
        let n = layout.components;

        if layout.has_capillary_pressure {
            self.capillary[cell] = Some(Intended::new(record, stored.scales, change, damping));
        }
        let excess = self.excess(record, stored.content.pivot, change);
        let (length, slopes) = (damping / excess.max(1.0), stored.misfit_slopes);

        // A boiling cell's pressure is tied to its heat. Where the two are shortened unequally, the heat makes up for it.
        let boiling = if layout.is_thermal() { stored.content.boiling(record.temperature().1[n].into()) } else { 0.0 };
        let heat = if boiling > 0.0 {
            boiling * (length * change[0] - pressure / PRESSURE_UNIT) * slopes[0] / slopes[n]
        } else {
            0.0
        };
        let shrinkage = slopes[0] * pressure / PRESSURE_UNIT
            + length * dot(&slopes[1..], &change[1..])
            + heat * slopes[layout.stored() - 1];
        let (growth, heat) = (
            (system.state.history.due(cell, stored.content.misfit) + shrinkage).max(-0.9),
            heat * stored.content.added_by(layout, n),
        );
        self.displace(system, cell, Displacement { pressure, length, change, growth });
        let amounts = &mut system.state.unknowns.amounts[cell * block..][..block];
        amounts[layout.stored() - 1] += heat;
        // Voltage is linear, and must stay smooth from cell to cell.
        if layout.has_voltage() {
            amounts[layout.current()] += (damping - length) * change[layout.current()];
        }
        excess
    }

    /// Notes where the cell has come from.
    #[inline(always)]
    pub fn displace(&mut self, system: &mut System, cell: usize, displacement: Displacement) {
        let (block, model, unknowns) = (displacement.change.len(), &system.model, &mut system.state.unknowns);
        self.origins[cell * block..][..block].copy_from_slice(unknowns.amounts(block, cell));
        let content = *system.properties.storage.of(block, cell).content;
        Mover { model, history: &system.state.history, unknowns, cell, content }.displace(displacement);
        self.absent.iter().for_each(|&component| unknowns.amounts[cell * block + component] = 0.0);
    }

    /// Brings the properties along with cells that have all just moved, and fetches the ghosts. A cell that has moved too
    /// far takes part of its move back. Collective.
    pub fn follow_all(&mut self, world: &World, system: &mut System) -> Result<(), FlashFailure> {
        let System { model, terms, state, step, properties, evaluator, .. } = system;
        let context = Context { model, terms, history: &state.history, step };
        properties.update_cells(world, model, |cells, owned| {
            self.follow(&context, evaluator, &mut state.unknowns, cells, owned)
        })
    }

    /// The same if they have moved from these `amounts` without an update.
    pub fn follow_guess(&mut self, world: &World, system: &mut System, amounts: &[f64]) -> Result<(), FlashFailure> {
        self.origins.copy_from_slice(amounts);
        self.capillary.fill(None);
        self.follow_all(world, system)
    }

    /// The same if only these `cells` have moved. Other ranks do not learn of it.
    pub fn follow_some(&mut self, system: &mut System, cells: &[u32]) -> Result<(), FlashFailure> {
        let System { model, terms, state, step, properties, evaluator, .. } = system;
        let context = Context { model, terms, history: &state.history, step };
        self.follow(&context, evaluator, &mut state.unknowns, cells, &mut properties.split(model).0)
    }

    fn follow(
        &mut self,
        context: &Context,
        evaluator: &mut crate::evaluation::Evaluator,
        unknowns: &mut Unknowns,
        cells: &[u32],
        owned: &mut OwnedCells,
    ) -> Result<(), FlashFailure> {
        let (model, layout, block) = (context.model, context.model.layout, context.model.layout.block);
        for (at, cell) in cells.iter().map(|&cell| cell as usize).enumerate() {
            cells.get(at + 1).inspect(|&&next| owned.record(next as usize).prefetch());
            let (amounts, origin) =
                (&mut unknowns.amounts[cell * block..][..block], &self.origins[cell * block..][..block]);
            let (pressure, temperature) = (unknowns.pressure[cell], &mut unknowns.temperature[cell]);
            if self.tangent.is_in_use() && (!self.has_ratio_limits || is_only_water(owned.record(cell))) {
                let moved = Move {
                    from: origin,
                    to: amounts,
                    pressure,
                    pore_volume: context.history.pore_volume(model, cell, pressure),
                };
                let followed = packed!(V, S, block => self.tangent.follow::<S>(layout.sized(block), cell, moved, owned.cell(cell)));
                if let Some(followed) = followed {
                    *temperature = followed;
                    continue;
                }
            }
            self.tangent.distances[cell] = 0.0;
            let drive = || context.step.length * drive(model, cell, &unknowns.pressure);
            let vapour = layout.is_thermal().then(|| {
                let content = *owned.cell(cell).stored.content;
                let record = owned.record(cell);
                let boils = content.boiling(record.temperature().1[layout.components].into()) > BOILING;
                let latent_heat = if boils { TROUTON * pressure * content.pore_volume } else { 0.0 };
                Vapour { mobility: record.mobility().0, drive: &drive, latent_heat }
            });
            let intended =
                self.capillary.get(cell).map(|own| own.unwrap_or_else(|| Intended::unchanged(owned.record(cell))));
            let pressures = [owned.record(cell).pressure(), pressure];
            let flash = |pressure: f64, amounts: &[f64]| {
                let now = CellUnknowns { pressure, amounts, temperature: *temperature };
                let fit = evaluator.cell(context, cell, now, owned.cell(cell))?;
                let misfit = context.history.due(cell, fit.misfit);
                *temperature = fit.temperature;
                Ok(Fit { misfit, heat: fit.heat.map(|heat| heat * (misfit / fit.misfit)), ..fit })
            };
            unknowns.pressure[cell] = backtrack::settle(pressures, amounts, &origin[..layout.stored()], vapour, flash)
                .map_err(|cause| FlashFailure { node: Node::Cell(cell), cause })?;
            if let Some(intended) = intended {
                let (pressure_before, amounts_before, scratch) = (pressures[0], origin, &mut self.scratch[..]);
                MovedCell { context, evaluator, unknowns, owned, cell, pressure_before, amounts_before, scratch }
                    .approach(intended)?;
            }
        }
        Ok(())
    }
}

fn is_only_water(record: Record) -> bool {
    record.saturation(Label::Water as usize).0 > 1.0 - 1e-9
}

/// The pore volumes that a unit of mobility would drive out of a cell in a second, by the owned cells' `pressures`.
fn drive(model: &Model, cell: usize, pressures: &[f64]) -> f64 {
    let excess = |other: u32| pressures.get(other as usize).map_or(0.0, |other| (pressures[cell] - other).max(0.0));
    let faces = model.domain.faces_of(cell).iter();
    faces.map(|face| face.transmissibility * excess(face.neighbour)).sum::<f64>() / model.domain.cells[cell].pore_volume
}
