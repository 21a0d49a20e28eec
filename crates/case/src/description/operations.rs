//! How the field is operated: orders to wells and groups, from the schedule or from actions.

use super::{
    Action, Circumstances, FIELD, Formula, GroupOrder, GroupSetting, GuideFormula, Injection, LiftOptimisation,
    LiftTable, Stage, UserQuantity, Well, WellOrder, WellSetting,
};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Operations {
    /// Their names, from the [`FIELD`] on.
    pub groups: Vec<String>,
    pub tables: Vec<LiftTable>,
    /// In the order in which they are evaluated.
    pub quantities: Vec<UserQuantity>,
    pub formulas: Vec<Formula>,
    pub actions: Vec<Action>,
    /// The schedule, by rising time. Copies share it. In a run, only rank 0 has it.
    pub orders: Arc<Vec<(f64, Order)>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Amount {
    Fixed(f64),
    /// A user's quantity, times the size of its unit. One that has no value counts as zero.
    User {
        quantity: usize,
        unit: f64,
    },
}

/// The names of these variants are part of the checkpoint's format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Order {
    Well(usize, WellOrder),
    Group(usize, GroupOrder),
    Guide(Option<GuideFormula>),
    Optimise(Option<LiftOptimisation>),
    /// Puts one of the tables at this position of [`Settings::tables`].
    Table {
        position: usize,
        table: usize,
    },
    /// Gives a quantity a value for these wells or groups, or else for all, and ends its formula.
    Assign {
        quantity: usize,
        owners: Option<Vec<usize>>,
        value: f64,
    },
    Define {
        quantity: usize,
        formula: usize,
    },
    /// A quantity is next evaluated so many more times, or else after every step.
    Update {
        quantity: usize,
        times: Option<usize>,
    },
    /// An action is watched from now on, in place of any with its name.
    Arm(usize),
}

impl Order {
    /// The well that it gives something to inject, and that stream.
    pub fn stream(&self) -> Option<(usize, &Injection)> {
        match self {
            Self::Well(well, WellOrder::Operate { operation, .. }) => Some((*well, operation.stream()?)),
            Self::Well(well, WellOrder::Stream(stream)) => Some((*well, stream)),
            _ => None,
        }
    }
}

/// All that has been ordered so far.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub wells: Vec<WellSetting>,
    pub groups: Vec<GroupSetting>,
    pub guide: Option<GuideFormula>,
    pub optimisation: Option<LiftOptimisation>,
    /// Wells and pipelines name a position in this list of [`Operations::tables`], so that a table can be replaced.
    pub tables: Vec<usize>,
    /// For each quantity.
    pub formulas: Vec<Option<usize>>,
    pub armed: Vec<usize>,
}

impl Settings {
    pub fn new(operations: &Operations, wells: usize) -> Self {
        Self {
            wells: vec![WellSetting::default(); wells],
            groups: vec![GroupSetting::default(); operations.groups.len().max(1)],
            guide: None,
            optimisation: None,
            tables: Vec::from_iter(0..operations.tables.len()),
            formulas: vec![None; operations.quantities.len()],
            armed: Vec::new(),
        }
    }

    pub fn apply(&mut self, operations: &Operations, order: &Order) {
        match *order {
            Order::Well(well, ref order) => self.wells[well].apply(order),
            Order::Group(group, ref order) => self.groups[group].apply(order),
            Order::Guide(formula) => self.guide = formula,
            Order::Optimise(optimisation) => self.optimisation = optimisation,
            Order::Table { position, table } => self.tables[position] = table,
            Order::Assign { quantity, .. } => self.formulas[quantity] = None,
            Order::Define { quantity, formula } => self.formulas[quantity] = Some(formula),
            Order::Update { .. } => {}
            Order::Arm(action) => {
                self.armed.retain(|&other| operations.actions[other].name != operations.actions[action].name);
                self.armed.push(action);
            }
        }
    }

    /// A `group` and all above it, up to the field.
    pub fn lineage(&self, group: usize) -> impl Iterator<Item = usize> {
        let parent = |&own: &usize| (own != FIELD).then(|| self.groups[own].parent);
        std::iter::successors(Some(group), parent).take(self.groups.len())
    }

    pub fn is_within(&self, well: usize, group: usize) -> bool {
        self.lineage(self.wells[well].conduct.group).any(|own| own == group)
    }

    /// The share of the time that a `group` and all above it are up.
    pub fn uptime(&self, group: usize) -> f64 {
        self.lineage(group).map(|own| self.groups[own].efficiency).product()
    }
}

impl Operations {
    /// Gives each of these `wells` the stages that the schedule alone leads to.
    pub fn forecast(&self, wells: &mut [Well]) {
        let mut settings = Settings::new(self, wells.len());
        let starts_late = self.orders.first().is_none_or(|first| first.0 > 0.0);
        let batches = starts_late.then_some(&[][..]).into_iter().chain(self.orders.chunk_by(|a, b| a.0 == b.0));
        for batch in batches {
            batch.iter().for_each(|(_, order)| settings.apply(self, order));
            for (well, setting) in wells.iter_mut().zip(&settings.wells) {
                let (cells, uptime) = (well.cells.len(), settings.uptime(setting.conduct.group));
                let circumstances = Circumstances { cells, uptime, is_closed: false, worked_over: &[] };
                let value = |amount: Amount| if let Amount::Fixed(value) = amount { value } else { 0.0 };
                let stage = setting.stage(batch.first().map_or(0.0, |first| first.0), circumstances, &value);
                if well.stages.last().is_none_or(|last| Stage { start: last.start, ..stage.clone() } != *last) {
                    Arc::make_mut(&mut well.stages).push(stage);
                }
            }
        }
    }

    /// About how many bytes the schedule takes, with the stages of these `wells`.
    pub fn bytes(&self, wells: &[Well]) -> usize {
        // A small list on the heap, such as an operation's limits.
        const LIST: usize = 112;
        let of_order = |order: &Order| match order {
            Order::Well(_, WellOrder::Operate { .. }) => size_of::<super::Operation>() + 2 * LIST,
            _ => 0,
        };
        let of_well = |well: &Well| well.stages.len() * (size_of::<Stage>() + 8 * well.cells.len() + LIST);
        self.orders.iter().map(|own| size_of_val(own) + of_order(&own.1)).chain(wells.iter().map(of_well)).sum()
    }

    /// All that any well may come to inject.
    pub fn streams(&self) -> impl Iterator<Item = &Injection> + Clone {
        self.all_orders().filter_map(Order::stream).map(|own| own.1).filter(|stream| !stream.z.is_empty())
    }

    /// Every order of the schedule and of any action.
    pub fn all_orders(&self) -> impl Iterator<Item = &Order> + Clone {
        let of_actions = self.actions.iter().flat_map(|action| &action.steps).map(|step| &step.order);
        self.orders.iter().map(|(_, order)| order).chain(of_actions)
    }
}
