//! When Newton's method may stop, and what becomes of the residual that it leaves.
//!
//! A step's residual is not lost: it is taken off the amounts that the next step starts from. The error of the whole
//! run's balance is therefore that of its last step, and does not grow with the number of steps.

use super::{Assembler, System};
use crate::flow::Field;
use crate::model::SolverSettings;
use crate::parallel::World;
use crate::wells::Wells;

/// Pressure depends on the mean misfit of volumes, which must be this much smaller than that of any one cell.
const MEAN_MISFIT_SHARE: f64 = 3e-3;
/// A debt that would make an amount negative is forgiven, and such errors do add up. This is a step's allowance.
const FORGIVEN_SHARE: f64 = 0.01;

/// The debt of a component that a node can bear beyond what it holds. A wellbore repays it from what passes through.
fn credit(field: &Field, wells: &Wells, node: usize, component: usize) -> f64 {
    let passing = node.checked_sub(field.domain.cells).map_or(0.0, |at| wells.bores[at].outflow[component].abs());
    0.01 * passing * field.step
}

/// The flash gives every phase a trace of an absent component, whose flux stays below this share of a node's moles.
const FLOOR_SHARE: f64 = 1e-20;

impl Assembler {
    /// How many times the errors exceed their tolerances, or infinity if any rank has `failed`. Collective.
    ///
    /// `floors` are the least amounts to which the balances are compared.
    pub fn excess(
        &self,
        world: &World,
        system: &System,
        (settings, floors): (&SolverSettings, &[f64]),
        failed: bool,
    ) -> f64 {
        let (field, n, block) = (&system.field, system.field.layout.components, system.field.layout.block);
        let mut worst = [if failed { f64::INFINITY } else { self.worst.0 / settings.tolerance }];
        world.max(&mut worst);
        if worst[0] > 1.0 {
            return worst[0];
        }
        let (mut net, mut forgiven, mut volumes) = (vec![0.0; block], vec![0.0; block], [0.0; 2]);
        for (node, imbalance) in self.imbalance.chunks_exact(block).enumerate() {
            crate::numerics::add_scaled(&mut net, 1.0, imbalance);
            for i in 0..n {
                forgiven[i] += (imbalance[i] - field.amounts(node)[i] - credit(field, &system.wells, node, i)).max(0.0);
            }
            let content = field.storage.of(block, node).content;
            volumes = [volumes[0] + content.misfit * content.pore_volume, volumes[1] + content.pore_volume];
        }
        let mut sums = [&net[..], &forgiven, &system.magnitudes(), &volumes].concat();
        world.sum(&mut sums);
        let balances = (0..block).map(|balance| {
            let error = sums[balance].abs().max(sums[block + balance] / FORGIVEN_SHARE);
            error / (sums[2 * block + balance].max(floors[balance]) * settings.balance_tolerance)
        });
        let misfit =
            (sums[3 * block] / sums[3 * block + 1]).abs() / (MEAN_MISFIT_SHARE * settings.tolerance).max(1e-13);
        balances.fold(worst[0].max(misfit), f64::max)
    }

    /// Strikes from the field's absent components those that a node now holds or receives. Collective.
    pub fn review_absent(&self, world: &World, field: &mut Field) {
        if field.absent.is_empty() {
            return;
        }
        let (n, block) = (field.layout.components, field.layout.block);
        let mut is_present = vec![0.0; n];
        for (amounts, imbalance) in field.state.amounts.chunks_exact(block).zip(self.imbalance.chunks_exact(block)) {
            let trace = FLOOR_SHARE * amounts[..n].iter().sum::<f64>();
            for &i in field.absent.iter().filter(|&&i| amounts[i] > 0.0 || imbalance[i].abs() > trace) {
                is_present[i] = 1.0;
            }
        }
        world.max(&mut is_present);
        field.absent.retain(|&i| is_present[i] == 0.0);
    }

    /// Starts the next step from the converged state.
    pub fn carry(&mut self, field: &Field, wells: &Wells) {
        let (n, block) = (field.layout.components, field.layout.block);
        for (node, old) in self.old.chunks_exact_mut(block).enumerate() {
            for (balance, old) in old.iter_mut().enumerate() {
                let amount = field.state.amounts[node * block + balance] - self.imbalance[node * block + balance];
                *old = if balance < n { amount.max(-credit(field, wells, node, balance)) } else { amount };
            }
        }
    }
}
