//! The preconditioner: a list of stages, each of which corrects what those before it have left.
//!
//! A [`Multigrid`] stage takes out the long-range error of one unknown. The [`Smoother`] comes last, and takes out the
//! local error of all. With pressure as that unknown, the two are the constrained pressure residual method (Wallis, 1983).

mod fill;
mod ilu;
mod multigrid;
mod planner;
mod reduced;
mod remainder;
mod smoother;

pub use multigrid::{Multigrid, Reduction};
pub(crate) use planner::{Plan, Planner};
pub use smoother::Smoother;

use crate::World;
use crate::matrix::{Jacobian, TransposedMultiplier};
use remainder::Remainder;
use thermo::error::Result;

/// Lends a part of a solver's state to a checkpoint, which reads it or writes over it.
pub type Cache<'a> = &'a mut dyn FnMut(&mut [f64]);

/// The system that a stage works on.
#[derive(Clone, Copy)]
pub struct System<'a> {
    pub(crate) world: &'a World,
    pub(crate) matrix: &'a Jacobian,
    /// See [`Reduction::Weighted`].
    pub(crate) weights: &'a [f64],
    pub(crate) plan: Plan,
    /// Whether the smoother keeps fill-in.
    pub(crate) has_fill: bool,
}

/// Every method is collective.
pub trait Stage {
    /// Prepares for a solve. A second attempt with another plan has a matrix that is not new.
    fn set_up(&mut self, system: System, is_new_matrix: bool) -> Result<()>;

    /// Corrects what remains of a `residual`. A stage for one unknown notes its correction in the `remainder`. The last
    /// stage writes the whole `correction`.
    fn apply(
        &mut self,
        system: System,
        residual: &[f64],
        remainder: &mut Remainder,
        correction: &mut [f64],
    ) -> Result<()>;

    /// The same for the transposed matrix, where the stages come in reverse. The first of them writes the `correction`,
    /// and each later one adds to it.
    fn apply_transposed(
        &mut self,
        system: System,
        residual: &[f64],
        multiplier: &mut TransposedMultiplier,
        correction: &mut [f64],
    ) -> Result<()>;

    /// Shows a checkpoint what the stage keeps from one solve to the next. If that `is_restored`, it is put to use.
    fn archive(&mut self, _world: &World, _cache: Cache, _is_restored: bool) -> Result<()> {
        Ok(())
    }
}

pub(crate) struct Preconditioner {
    pub stages: Vec<Box<dyn Stage>>,
    remainder: Remainder,
    multiplier: TransposedMultiplier,
}

impl Preconditioner {
    pub fn new(stages: Vec<Box<dyn Stage>>) -> Self {
        Self { stages, remainder: Remainder::default(), multiplier: TransposedMultiplier::default() }
    }

    pub fn apply_transposed(&mut self, system: System, residual: &[f64], correction: &mut [f64]) -> Result<()> {
        let mut stages = self.stages.iter_mut().rev();
        stages.try_for_each(|stage| stage.apply_transposed(system, residual, &mut self.multiplier, correction))
    }

    pub fn apply(&mut self, system: System, residual: &[f64], correction: &mut [f64]) -> Result<()> {
        self.remainder.clear();
        self.stages.iter_mut().try_for_each(|stage| stage.apply(system, residual, &mut self.remainder, correction))
    }
}
