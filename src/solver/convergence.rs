//! When Newton's method may stop, and what becomes of the residual that it leaves.
//!
//! A step's residual is not lost: it is taken off the amounts that the next step starts from. The error of the whole
//! run's balance is therefore that of its last step, and does not grow with the number of steps.

use crate::assembly::Residual;
use crate::system::System;
use crate::terms::current::ElectricalSlots;
use crate::terms::site::WellView;
use case::SolverSettings;
use cluster::World;
use thermo::numerics::add_scaled;

/// Pressure depends on the mean misfit of volumes, which must be this much smaller than that of any one cell.
const MEAN_MISFIT_SHARE: f64 = 3e-3;
/// A residual that would make an amount negative is not carried, nor is a well's, and such errors do add up. This is a
/// step's allowance for them, as a share of the tolerance of the balances.
const LOST_SHARE: f64 = 0.01;

/// How many times the errors exceed their tolerances. `floors` are the least amounts to which the balances are compared.
/// Collective.
pub fn excess(world: &World, system: &System, residual: &Residual, settings: &SolverSettings, floors: &[f64]) -> f64 {
    let mut worst = [residual.worst.size / settings.tolerance];
    world.max(&mut worst);
    if worst[0] > 1.0 {
        return worst[0];
    }
    let (layout, stored) = (system.model.layout, system.model.layout.stored());
    let (mut net, mut lost, mut volumes) = (vec![0.0; stored], residual.well_imbalance[..stored].to_vec(), [0.0; 2]);
    for (cell, imbalance) in residual.imbalance.chunks_exact(layout.block).enumerate() {
        add_scaled(&mut net, 1.0, imbalance);
        for (i, amount) in system.state.unknowns.amounts(layout.block, cell)[..layout.components].iter().enumerate() {
            lost[i] += (imbalance[i] - amount).max(0.0);
        }
        let content = system.properties.storage.of(layout.block, cell).content;
        volumes = [volumes[0] + content.misfit * content.pore_volume, volumes[1] + content.pore_volume];
    }
    let mut sums = [&net[..], &lost, &system.magnitudes(), &volumes].concat();
    world.sum(&mut sums);
    let balances = (0..stored).map(|balance| {
        let error = sums[balance].abs().max(sums[stored + balance] / LOST_SHARE);
        error / (sums[2 * stored + balance].max(floors[balance]) * settings.balance_tolerance)
    });
    let misfit = (sums[3 * stored] / sums[3 * stored + 1]).abs() / (MEAN_MISFIT_SHARE * settings.tolerance).max(1e-13);
    let current =
        system.terms.slots.electrical.map_or(0.0, |slots| excess_of_current(world, system, slots, residual, settings));
    balances.fold(worst[0].max(misfit).max(current), f64::max)
}

/// Current that is lost anywhere shifts the voltage everywhere, and parts the Joule heat from the electrodes' power.
fn excess_of_current(
    world: &World,
    system: &System,
    slots: ElectricalSlots,
    residual: &Residual,
    settings: &SolverSettings,
) -> f64 {
    // Each has a current and a power.
    let (layout, [mut errors, mut sizes, mut roundings]) = (system.model.layout, [[0.0; 2]; 3]);
    for (cell, imbalance) in residual.imbalance.chunks_exact(layout.block).enumerate() {
        let (lost, voltage) =
            (imbalance[layout.current()], system.state.unknowns.amounts(layout.block, cell)[layout.current()]);
        let rounding =
            1e-14 * voltage.abs() / system.properties.storage.of(layout.block, cell).scales[layout.current()];
        add_scaled(&mut errors, 1.0, &[lost.abs(), lost * voltage]);
        add_scaled(&mut roundings, rounding, &[1.0, voltage.abs()]);
    }
    for well in 0..system.model.domain.wells.len() {
        let [voltage, current] = slots.electrode(&WellView::plain(system.snapshot(), well));
        add_scaled(&mut sizes, 1.0, &[current.abs(), current * voltage]);
    }
    let mut sums = [errors, sizes, roundings];
    world.sum(sums.as_flattened_mut());
    let ([errors, sizes, roundings], shares) = (sums, [0.01 * settings.tolerance, settings.balance_tolerance]);
    let excess = |at: usize| errors[at].abs() / (shares[at] * sizes[at].abs() + roundings[at] + 1e-30);
    excess(0).max(excess(1))
}

/// Starts the next step from the converged state.
pub fn carry(system: &mut System, residual: &Residual) {
    let (layout, state) = (system.model.layout, &mut system.state);
    for (at, old) in state.history.amounts.iter_mut().enumerate() {
        let amount = state.unknowns.amounts[at] - residual.imbalance[at];
        *old = if at % layout.block < layout.components { amount.max(0.0) } else { amount };
    }
}
