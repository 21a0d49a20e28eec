//! The terms of the equations.
//!
//! A [`Term`] states what leaves a node in the step: to nowhere, across a face, through a perforation or along a pipe.
//! It is written as plain formulas in [`Number`](thermo::numerics::window::Number), which carries the derivatives. What
//! it needs of a cell beyond the cell's record, it computes after each flash into slots of its own.

pub mod accumulation;
pub mod advection;
pub mod conduction;
mod devices;
pub mod drives;
mod friction;
pub mod limiter;
pub mod margin;
pub mod site;
pub mod upwind;

use crate::domain::Node;
use crate::model::Model;
use crate::properties::Snapshot;
use crate::state::Surroundings;
use case::fluid::FluidModel;
use case::{Attachment, Case};
use cluster::World;
use serde::{Deserialize, Serialize};
use site::{CellSite, FaceSite, FlashedCell, PerforationSite, PipeSite, RowSite, Slots, WellheadSite};
use thermo::FlashError;

/// Declares each module, and calls its `register` for every case.
macro_rules! terms {
    ($($module:ident,)*) => {
        $(pub mod $module;)*
        const REGISTERS: &[fn(&mut Setup)] = &[$($module::register),*];
    };
}

// Accumulation, advection and conduction are vectorised kernels, which assembly compiles into its loop over the
// cells. All others are here. They are evaluated in this order, and the first five change what later ones see.
terms! {
    additives,
    solvent,
    tension,
    compaction,
    dilation,
    current,
    reaction,
    second_order,
    diffusion,
    non_darcy,
    multipoint,
    polymer,
    drainage,
    burden,
    fixed_temperature,
    heater,
    source,
    boundary,
    aquifer,
    perforation,
    pipe,
    well_heat,
    wellhead,
}

pub trait Term {
    /// Fills the term's slots in a cell that has just been flashed.
    fn evaluate(&self, _cell: &mut FlashedCell) {}

    /// Each of these adds the term's part at one site that it [reaches](Reach).
    fn add_cell(&self, _site: &mut CellSite) {}
    fn add_face(&self, _site: &mut FaceSite) {}
    fn add_row(&self, _site: &mut RowSite) {}
    fn add_perforation(&self, _site: &mut PerforationSite) {}
    fn add_pipe(&self, _site: &mut PipeSite) {}
    fn add_wellhead(&self, _site: &mut WellheadSite) {}

    /// Where the run's balances count what [`Self::add_cell`] takes away.
    fn account(&self) -> Account {
        Account::Made
    }

    /// Takes what the term needs of the initial state, once that has been evaluated.
    fn prepare(&mut self, _initial: Snapshot, _fluid: &mut dyn FluidModel) -> Result<(), FlashFailure> {
        Ok(())
    }

    /// Writes to `next` what the term remembers of a converged step. Collective.
    fn advance(&self, _world: &World, _converged: Snapshot, _next: &mut Surroundings) {}

    /// For a gradient. `later` has an objective's slopes by all that the term remembers of a step, and this adds what
    /// follows for the `slopes` by the cells' unknowns.
    fn add_later_slopes(&self, _converged: Snapshot, _later: &Surroundings, _slopes: &mut [f64]) {}

    /// Turns those into the slopes by what it remembered before the step. `weight` gives the slope by what the term takes
    /// from a cell, of a balance's quantity. Collective.
    fn step_back(&self, _world: &World, _converged: Snapshot, _weight: Weight, _later: &mut Surroundings) {}
}

/// Of a cell and a balance.
pub type Weight<'a> = &'a dyn Fn(usize, usize) -> f64;

/// A kind of site at which a term adds something.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Cells,
    /// The cells that meet the case's exterior of this number.
    Exterior(usize),
    Faces,
    /// Each cell with all its neighbours.
    Rows,
    /// Perforations, pipes and wellheads.
    Wells,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Account {
    Made,
    Injected,
    Carried,
    HeatLost,
    Heating,
}

/// What has left or entered the reservoir other than through wells. The names are part of the checkpoint's format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Exchanged {
    /// Of each balance's quantity: what has left with fluid through boundaries and to aquifers.
    pub carried: Vec<f64>,
    /// What reactions and other sources have made of each.
    #[serde(default)]
    pub made: Vec<f64>,
    pub heat_lost: f64,
    pub heating: f64,
}

/// A node whose flash failed.
#[derive(Clone, Copy, Debug)]
pub struct FlashFailure {
    pub node: Node,
    pub cause: FlashError,
}

pub struct Entry {
    pub term: Box<dyn Term>,
    reach: Vec<Reach>,
    /// Its owned cells, if it belongs to an exterior.
    pub attachments: Vec<Attachment>,
}

impl Entry {
    pub fn reaches(&self, sites: Reach) -> bool {
        self.reach.contains(&sites)
    }

    /// The same on every rank.
    pub fn adds_to_cells(&self) -> bool {
        self.reach.iter().any(|sites| matches!(sites, Reach::Cells | Reach::Exterior(_)))
    }
}

/// What a module's `register` works with.
pub struct Setup<'a> {
    pub case: &'a Case,
    pub model: &'a Model,
    pub slots: &'a mut Slots,
    entries: &'a mut Vec<Entry>,
}

impl Setup<'_> {
    pub fn add(&mut self, term: impl Term + 'static, reach: &[Reach]) {
        let exterior = |sites: &Reach| if let Reach::Exterior(exterior) = *sites { Some(exterior) } else { None };
        let attachments = reach.iter().find_map(exterior).map_or(Vec::new(), |exterior| self.attachments(exterior));
        self.entries.push(Entry { term: Box::new(term), reach: reach.to_vec(), attachments });
    }

    /// The owned cells that meet an `exterior`.
    pub fn attachments(&self, exterior: usize) -> Vec<Attachment> {
        self.model.domain.attachments.iter().filter(|own| own.exterior as usize == exterior).copied().collect()
    }
}

/// Those of one case. Once they have been prepared, they stay the same.
#[derive(Default)]
pub struct Terms {
    pub entries: Vec<Entry>,
    pub slots: Slots,
}

impl Terms {
    pub fn new(case: &Case, model: &Model) -> Self {
        let mut terms = Self::default();
        REGISTERS.iter().for_each(|register| terms.register(case, model, *register));
        terms
    }

    pub fn register(&mut self, case: &Case, model: &Model, register: fn(&mut Setup)) {
        register(&mut Setup { case, model, slots: &mut self.slots, entries: &mut self.entries });
    }

    pub fn reaching(&self, sites: Reach) -> impl Iterator<Item = &dyn Term> {
        self.entries.iter().filter(move |entry| entry.reaches(sites)).map(|entry| &*entry.term)
    }
}
