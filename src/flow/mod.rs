//! The state of the control volumes, and the terms of their balances.
//!
//! A node has one balance for each component and, if thermal, one for energy. Its state is pressure and those
//! amounts. The volume constraint is eliminated on the spot, by letting the whole fluid scale until it fits, which
//! changes no intensive property. That leaves as many unknowns as balances: pressure, then the moles added of every
//! component but the most plentiful, then the enthalpy added, each for one mole of the node's fluid.
//! With electrical heating the voltage follows, and has the balance of current.

pub mod accumulation;
mod advection;
mod archive;
mod backtrack;
mod conduction;
mod courant;
mod curves;
mod equilibrium;
mod exterior;
mod face;
mod implicitness;
mod initial;
mod properties;
mod record;
mod supplement;
mod tangent;
mod thresholds;

pub use accumulation::Storage;
pub use advection::Advection;
pub use archive::Archive;
pub use conduction::Conduction;
pub use exterior::{Exchanged, Exteriors};
pub use face::Tile;
pub use properties::{Evaluator, Trouble};
pub use record::{Layout, Record};

use crate::parallel::{Domain, Halo, Link, World};
use case::Case;
use case::fluid::additives::Role;
use implicitness::Implicitness;
use std::mem::take;
use tangent::{Move, Tangent};
use thermo::Shortcut;
use thermo::numerics::simd::Lanes;
use thermo::numerics::size::specialised;

/// The units of the pressure and enthalpy unknowns, which keep the matrix within single precision's range.
pub const PRESSURE_UNIT: f64 = 1e5;
pub const ENTHALPY_UNIT: f64 = 1e4;

/// Less than this share of a node's moles is the linear solver's noise.
const NOISE: f64 = 1e-15;

/// The reach of a cell's tangent, as a share of Newton's tolerance.
const REACH_SHARE: f64 = 0.1;

/// The most that an iteration changes a chemical, as a share of its typical mole fraction.
const TYPICAL_SHARE: f64 = 0.5;

/// The unknowns of the owned nodes.
#[derive(Clone)]
pub struct State {
    pub pressure: Vec<f64>,
    /// For each node, the moles of each component and, if thermal, the internal energy of fluid and rock. A
    /// voltage comes last.
    pub amounts: Vec<f64>,
}

/// A rank's nodes with their state and all that follows from it.
pub struct Field {
    pub domain: Domain,
    pub layout: Layout,
    pub state: State,
    /// The amounts from which the nodes were moved, if they have been `displaced` since the last evaluation.
    origins: Vec<f64>,
    displaced: bool,
    /// The components that no rank has yet held or received. Any amount that an update gives them is rounding.
    pub absent: Vec<usize>,
    /// The length of the present step.
    pub step: f64,
    /// Whether any electrode is connected.
    pub has_current: bool,
    /// The additives that change the flow, each with the most that an iteration may change its mole fraction.
    pub limits: Vec<(usize, f64)>,
    tangent: Tangent,
    pub implicitness: Implicitness,
    /// Of owned nodes and ghosts.
    records: Vec<f64>,
    pub storage: Storage,
    /// Fixed in an isothermal case, and otherwise the last one found.
    temperatures: Vec<f64>,
    /// The fluid model's, for each owned node.
    memory: Vec<Lanes>,
    pub evaluator: Evaluator,
    pub thresholds: thresholds::Thresholds,
    pub exteriors: Exteriors,
    /// The owned nodes that other ranks hold as ghosts, and the rest.
    border: Vec<u32>,
    interior: Vec<u32>,
    /// The owned wellbores and cells that have perforations, rising.
    pub perforated: Vec<u32>,
    halo: Halo,
}

impl Field {
    /// An empty field, to be filled by [`Field::initialise`].
    pub fn new(mut domain: Domain, case: &Case) -> Self {
        let evaluator = Evaluator::new(case, [domain.owned, domain.nodes.len()], take(&mut domain.end_points));
        let (layout, owned) = (evaluator.layout, domain.owned);
        let is_border =
            |&node: &u32| domain.links_of(node as usize).iter().any(|link| link.neighbour as usize >= owned);
        let (border, interior) = (0..owned as u32).partition(is_border);
        let is_perforated =
            |&node: &u32| domain.links_of(node as usize).iter().any(|link| link.perforation != Link::FACE);
        let follows =
            case.solver.flash == Shortcut::Tangent && !evaluator.fluid.has_history() && !case.has_supplement();
        let reach = if follows { REACH_SHARE * case.solver.tolerance } else { 0.0 };
        let additives = (layout.components - case.typical_fractions.len()..)
            .zip(case.fluid.additives().iter().zip(&case.typical_fractions));
        let is_active = |role: Role| matches!(role, Role::Polymer | Role::Surfactant | Role::Foamer | Role::Alkali);
        Self {
            layout,
            tangent: Tangent::new(reach, domain.cells, layout.block),
            implicitness: Implicitness::new(case.solver.method, layout, [domain.cells, domain.nodes.len()]),
            state: State { pressure: vec![0.0; owned], amounts: vec![0.0; owned * layout.block] },
            origins: vec![0.0; owned * layout.block],
            displaced: false,
            absent: (0..layout.components).collect(),
            step: 0.0,
            has_current: false,
            limits: additives
                .filter(|(_, (additive, _))| is_active(additive.role))
                .map(|(i, (_, typical))| (i, TYPICAL_SHARE * typical))
                .collect(),
            records: vec![0.0; domain.nodes.len() * layout.len()],
            storage: Storage::new(owned, layout.block),
            temperatures: vec![0.0; owned],
            memory: Lanes::zeros(owned * evaluator.fluid.memory_len()),
            evaluator,
            thresholds: Default::default(),
            exteriors: Exteriors::default(),
            border,
            interior,
            perforated: (0..owned as u32).filter(is_perforated).collect(),
            halo: domain.halo.clone(),
            domain,
        }
    }

    /// A node's unknowns, and the bytes that its record, its supplement and the fluid model's memory take.
    pub fn node_size(case: &Case) -> [usize; 2] {
        let Evaluator { layout, fluid, supplement, .. } = Evaluator::new(case, [0; 2], Vec::new());
        let numbers = layout.len() + supplement.map_or(0, |supplement| supplement.len());
        [layout.block, numbers * size_of::<f64>() + fluid.memory_len() * size_of::<Lanes>()]
    }

    /// `block` must be the layout's; passing it lets a specialised kernel know it at compile time.
    #[inline(always)]
    pub fn record(&self, block: usize, node: usize) -> Record<'_> {
        let layout = Layout { block, ..self.layout };
        Record::new(layout, &self.records[node * layout.len()..])
    }

    #[inline(always)]
    pub fn amounts(&self, node: usize) -> &[f64] {
        &self.state.amounts[node * self.layout.block..][..self.layout.block]
    }

    /// Flashes the owned nodes, and fetches the ghosts' records while the interior is at work. Collective.
    pub fn evaluate(&mut self, world: &World) -> Result<(), Trouble> {
        let (mut records, mut halo, length) = (take(&mut self.records), take(&mut self.halo), self.layout.len());
        let (border, interior) = (take(&mut self.border), take(&mut self.interior));
        let (owned, ghosts) = records.split_at_mut(self.domain.owned * length);
        let first = self.evaluate_into(&border, owned);
        let outcome = halo.exchange(world, length, (owned, ghosts), |owned| {
            first.and_then(|()| self.evaluate_into(&interior, owned))
        });
        (self.records, self.halo, self.border, self.interior, self.displaced) =
            (records, halo, border, interior, false);
        self.share_supplement(world);
        self.review_explicit(world);
        outcome
    }

    /// The same if only these `nodes` have moved. Other ranks learn of it by [`Self::share_records`].
    pub fn evaluate_some(&mut self, nodes: &[u32]) -> Result<(), Trouble> {
        let mut records = take(&mut self.records);
        let outcome = self.evaluate_into(nodes, &mut records);
        (self.records, self.displaced) = (records, false);
        outcome
    }

    /// Collective.
    pub fn share_records(&mut self, world: &World) {
        let length = self.layout.len();
        self.halo.exchange(world, length, self.records.split_at_mut(self.domain.owned * length), |_| ());
        self.share_supplement(world);
    }

    fn share_supplement(&mut self, world: &World) {
        if let Some(supplement) = &mut self.evaluator.supplement {
            let length = supplement.len();
            self.halo.exchange(world, length, supplement.data.split_at_mut(self.domain.owned * length), |_| ());
        }
    }

    fn evaluate_into(&mut self, nodes: &[u32], records: &mut [f64]) -> Result<(), Trouble> {
        let (length, block, memory_len) = (self.layout.len(), self.layout.block, self.evaluator.fluid.memory_len());
        let displaced = self.displaced;
        for (at, node) in nodes.iter().map(|&node| node as usize).enumerate() {
            if let Some(&next) = nodes.get(at + 1) {
                Record::new(self.layout, &records[next as usize * length..]).prefetch();
            }
            let (amounts, origin) =
                (&mut self.state.amounts[node * block..][..block], &self.origins[node * block..][..block]);
            let (memory, record) =
                (&mut self.memory[node * memory_len..][..memory_len], &mut records[node * length..][..length]);
            if displaced && self.tangent.covers(node) {
                let pressure = self.state.pressure[node];
                let pore_volume = self.evaluator.pore_volume(&self.domain.nodes[node], pressure);
                let moved = Move { from: origin, to: amounts, pressure, pore_volume };
                let followed = specialised!(block in [2, 3, 4, 5, 6] => {
                    self.tangent.follow((Layout { block, ..self.layout }, node), moved, record, self.storage.of_mut(node))
                });
                if let Some(temperature) = followed {
                    self.temperatures[node] = temperature;
                    continue;
                }
            }
            self.tangent.note_flash(node);
            let is_guarded = node < self.domain.cells && self.layout.is_thermal();
            let mobility = is_guarded.then(|| record[self.layout.mobility().value]);
            let drive = || self.step * self.domain.drive(node, &self.state.pressure);
            let flash = |amounts: &mut [f64]| {
                let state = (self.state.pressure[node], amounts, &mut self.temperatures[node]);
                self.evaluator.evaluate(
                    (node, &self.domain.nodes[node]),
                    state,
                    memory,
                    (record, self.storage.of_mut(node)),
                )
            };
            backtrack::settle(
                &mut amounts[..self.layout.stored()],
                displaced.then_some(origin),
                (mobility, drive),
                flash,
            )
            .map_err(|cause| Trouble { node, cause })?;
            if let Some(supplement) = &mut self.evaluator.supplement {
                supplement.set_voltage(node, amounts[block - 1]);
            }
        }
        Ok(())
    }

    /// Moves a node by `pressure_change`, and by `length` times the `change` of its other unknowns. Its fluid grows by
    /// the share `growth`. Amounts stop at zero.
    #[inline(always)]
    pub fn displace(
        &mut self,
        block: usize,
        node: usize,
        (pressure_change, length, change): (f64, f64, &[f64]),
        growth: f64,
    ) {
        let (layout, content) = (Layout { block, ..self.layout }, *self.storage.of(block, node).content);
        let (amounts, before) = (&mut self.state.amounts[node * block..][..block], self.state.pressure[node]);
        self.origins[node * block..][..block].copy_from_slice(amounts);
        self.displaced = true;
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
        self.absent.iter().for_each(|&component| amounts[component] = 0.0);
        let pressure = before + pressure_change;
        self.state.pressure[node] = pressure;
        if layout.is_thermal() {
            amounts[layout.components] -= pressure * self.evaluator.pore_volume(&self.domain.nodes[node], pressure).0
                - before * content.pore_volume;
        }
    }

    /// Tells all that has a history that the cells' present state has ended a step.
    pub fn accept(&mut self) {
        self.note_peaks();
        self.evaluator.supplement.iter_mut().for_each(|supplement| supplement.accept());
        let fluid = &self.evaluator.fluid;
        self.memory
            .chunks_exact_mut(fluid.memory_len())
            .take(self.domain.cells)
            .for_each(|memory| fluid.accept(memory));
    }

    /// See [`case::fluid::FluidModel::ratios`].
    pub fn ratios(&self, node: usize) -> [f64; 2] {
        self.evaluator.fluid.ratios(&self.memory[node * self.evaluator.fluid.memory_len()..])
    }

    /// Fixes what is held constant over a step, in every node, owned or not. Each well's column keeps the share
    /// `inertia` of its last density. Returns whether the field must be evaluated again.
    pub fn begin_step(&mut self, time: f64, step: f64, inertia: impl Fn(usize) -> f64) -> bool {
        self.step = step;
        self.exteriors.begin_step(time, step);
        for (record, node) in self.records.chunks_exact_mut(self.layout.len()).zip(&self.domain.nodes) {
            self.layout.hold(record, node.is_well, if node.is_well { inertia(node.number as usize) } else { 0.0 });
        }
        self.hold_drives() | self.evaluator.fluid.begin_step(time, step)
    }
}

/// The blocks of one link in a node's row, each by columns, and the node's residual. Terms add to them.
pub struct Terms<'a> {
    pub residual: &'a mut [f64],
    /// By the node's own unknowns.
    pub own: &'a mut [f64],
    /// By the neighbour's.
    pub other: &'a mut [f64],
}

/// `block += scale * column * row'`, with the block stored by columns.
#[inline(always)]
pub fn add_outer<R: Copy + Into<f64>>(block: &mut [f64], scale: f64, column: &[f64], row: &[R]) {
    let size = column.len();
    for (unknown, &slope) in row.iter().enumerate() {
        thermo::numerics::add_scaled(&mut block[unknown * size..][..size], scale * slope.into(), column);
    }
}
