//! The properties of the fluids at the start, which pseudo-functions take as constant.

use case::fluid::{FluidModel, Phases, State};
use case::{Case, Initial};
use thermo::error::{Error, Result};
use thermo::numerics::simd::Lanes;

pub struct Sampler(Box<dyn FluidModel>);

impl Sampler {
    pub fn new(case: &Case) -> Self {
        Self(case.fluid.build(case.solver.flash))
    }

    /// What the mole fractions `z` split into at the datum of an `initial` state.
    pub fn at_datum(&mut self, initial: &Initial, fluid_region: usize, z: &[f64]) -> Result<Phases> {
        let (mut memory, mut phases) = (Lanes::zeros(self.0.memory_len()), Phases::with_rows(z.len(), z.len() + 3));
        let state =
            State::at(initial.pressure, initial.temperature.at(initial.datum.unwrap_or(0.0)).0, z, fluid_region);
        let flashed = self.0.evaluate(&state, &mut memory, &mut phases);
        flashed.map_err(|cause| Error::input(format_args!("the initial state at its datum: {cause}")))?;
        Ok(phases)
    }
}
