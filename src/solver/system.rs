//! The equations: all that a step advances.

use crate::flow::{Field, Trouble};
use crate::parallel::{Domain, World};
use crate::wells::Wells;
use case::Case;
use case::fluid::{Label, Mean};
use thermo::error::{Error, Result};
use thermo::numerics::add_scaled;
use thermo::units::BAR;

pub struct System {
    pub field: Field,
    pub wells: Wells,
}

impl System {
    /// The initial state, evaluated. Collective, as is every method that takes the world.
    pub fn new(world: &World, domain: Domain, case: &Case) -> Result<Self> {
        let mut field = Field::new(domain, case);
        field.initialise(world, case)?;
        let mut system = Self { wells: Wells::new(case, &field), field };
        let evaluated = system.field.evaluate(world);
        system.settle(world, case, evaluated)?;
        system.field.set_thresholds(world, case);
        let attached = system.field.attach(case);
        system.settle(world, case, attached)?;
        system.end_step(world);
        system.update_wells(world, case, 0.0).map(|_| system)
    }

    /// Every rank takes part, even one that fails.
    pub fn evaluate(&mut self, world: &World) -> Result<(), Trouble> {
        self.field.evaluate(world).and_then(|()| self.wells.evaluate(&mut self.field))
    }

    /// Evaluates a state from which there is no shorter step to fall back on.
    pub fn insist(&mut self, world: &World, case: &Case) -> Result<()> {
        let evaluated = self.evaluate(world);
        self.settle(world, case, evaluated)
    }

    fn settle(&self, world: &World, case: &Case, outcome: Result<(), Trouble>) -> Result<()> {
        world.agree(outcome.map_err(|trouble| self.explain(trouble, case)))
    }

    /// Moves the wells to their stages at `time`.
    pub fn update_wells(&mut self, world: &World, case: &Case, time: f64) -> Result<()> {
        if self.wells.is_due(time) {
            let advanced = self.wells.advance_to(time, &mut self.field);
            self.field.implicitness.is_unsettled = true;
            self.settle(world, case, advanced)?;
            self.insist(world, case)?;
        }
        Ok(())
    }

    /// Fixes what is held constant over a step.
    pub fn begin_step(&mut self, world: &World, case: &Case, time: f64, step: f64) -> Result<()> {
        self.wells.begin_step();
        if self.field.begin_step(time, step, |well| self.wells.inertia(well)) {
            self.insist(world, case)?;
        } else {
            let evaluated = self.wells.evaluate(&mut self.field);
            self.settle(world, case, evaluated)?;
        }
        self.field.choose_explicit(world);
        Ok(())
    }

    /// Takes note of a converged state.
    pub fn end_step(&mut self, world: &World) {
        let (field, mut sums) = (&mut self.field, [0.0; 5]);
        field.accept();
        field.implicitness.is_unsettled = false;
        for node in 0..field.domain.cells {
            let (record, [rv, rs], water) =
                (field.record(field.layout.block, node), field.ratios(node), Label::Water as usize);
            // The trace gives a reservoir of water alone a mean too.
            let share = 1e-9 + if record.has(water) { (1.0 - record.saturation(water).0).max(0.0) } else { 1.0 };
            let weight = share * field.storage.of(field.layout.block, node).content.pore_volume;
            add_scaled(&mut sums, weight, &[1.0, record.pressure(), record.temperature().0, rv, rs]);
        }
        world.sum(&mut sums);
        let [_, pressure, temperature, rv, rs] = sums.map(|sum| sum / sums[0]);
        self.wells.mean = Mean { pressure, temperature, ratios: [rv, rs] };
    }

    /// The size of each balance's quantity on this rank. Energy has no natural zero, so its parts count by magnitude.
    pub fn magnitudes(&self) -> Vec<f64> {
        let (field, n, block) = (&self.field, self.field.layout.components, self.field.layout.block);
        let mut totals = vec![0.0; field.layout.stored()];
        for node in 0..field.domain.owned {
            add_scaled(&mut totals[..n], 1.0, field.amounts(node));
            if block > n {
                let content = field.storage.of(block, node).content;
                totals[n] += content.enthalpy.abs() + content.rock_capacity * field.temperature(node);
            }
        }
        totals
    }

    pub fn explain(&self, trouble: Trouble, case: &Case) -> Error {
        let mut error =
            Error::not_converged(format_args!("{} in {}", trouble.cause, self.describe(trouble.node, case)));
        error.flash_input = self.field.evaluator.fluid.failed_flash().map(Box::new);
        error
    }

    /// Names a node, with its state.
    pub(super) fn describe(&self, node: usize, case: &Case) -> String {
        let (field, moles) = (&self.field, &self.field.amounts(node)[..self.field.layout.components]);
        let z: Vec<String> = moles.iter().map(|amount| format!("{:.6e}", amount / moles.iter().sum::<f64>())).collect();
        let (pressure, temperature) = (field.state.pressure[node] / BAR, field.temperature(node));
        format!(
            "{} at {pressure:.4} bar, {temperature:.2} K, z = [{}]",
            field.domain.describe(node, case),
            z.join(", ")
        )
    }
}
