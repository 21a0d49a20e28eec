//! When Newton's method may stop, and what becomes of the residual that it leaves.
//!
//! A step's residual is not lost: it is taken off the amounts that the next step starts from. The error of the whole
//! run's balance is therefore that of its last step, and does not grow with the number of steps.

use super::{Assembler, System};
use crate::flow::Field;
use crate::parallel::World;
use crate::wells::Wells;
use case::SolverSettings;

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
        let stored = field.layout.stored();
        let (mut net, mut forgiven, mut volumes) = (vec![0.0; stored], vec![0.0; stored], [0.0; 2]);
        for (node, imbalance) in self.imbalance.chunks_exact(block).enumerate() {
            thermo::numerics::add_scaled(&mut net, 1.0, imbalance);
            for i in 0..n {
                forgiven[i] += (imbalance[i] - field.amounts(node)[i] - credit(field, &system.wells, node, i)).max(0.0);
            }
            let content = field.storage.of(block, node).content;
            volumes = [volumes[0] + content.misfit * content.pore_volume, volumes[1] + content.pore_volume];
        }
        let mut sums = [&net[..], &forgiven, &system.magnitudes(), &volumes].concat();
        world.sum(&mut sums);
        let balances = (0..stored).map(|balance| {
            let error = sums[balance].abs().max(sums[stored + balance] / FORGIVEN_SHARE);
            error / (sums[2 * stored + balance].max(floors[balance]) * settings.balance_tolerance)
        });
        let misfit =
            (sums[3 * stored] / sums[3 * stored + 1]).abs() / (MEAN_MISFIT_SHARE * settings.tolerance).max(1e-13);
        let current = if field.layout.has_voltage() { self.excess_of_current(world, system, settings) } else { 0.0 };
        balances.fold(worst[0].max(misfit).max(current), f64::max)
    }

    /// Current that is lost anywhere shifts the voltage everywhere, and parts the Joule heat from the electrodes' power.
    fn excess_of_current(&self, world: &World, System { field, wells }: &System, settings: &SolverSettings) -> f64 {
        let (block, mut sums) = (field.layout.block, [[0.0; 2]; 3]);
        for node in 0..field.domain.owned {
            let (at, voltage) = (node * block + block - 1, field.electrical(node).0);
            let (lost, rounding) = (self.imbalance[at], 1e-14 * voltage.abs() / self.scales[at]);
            let bore = node.checked_sub(field.domain.cells).map(|at| wells.bores[at].current);
            let (current, unheated) = bore.map_or((0.0, lost * voltage), |current| (current, 0.0));
            let terms = [lost.abs(), unheated, current.abs(), current * voltage, rounding, rounding * voltage.abs()];
            thermo::numerics::add_scaled(sums.as_flattened_mut(), 1.0, &terms);
        }
        world.sum(sums.as_flattened_mut());
        let ([errors, sizes, roundings], shares) = (sums, [0.01 * settings.tolerance, settings.balance_tolerance]);
        let excess = |at: usize| errors[at].abs() / (shares[at] * sizes[at].abs() + roundings[at] + 1e-30);
        excess(0).max(excess(1))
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
