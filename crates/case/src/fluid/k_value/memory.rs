//! What a cell keeps of its last split, from which the next one is predicted.
//!
//! The first entry has the temperature and the amount of gas, which are zero before any split. One entry follows for
//! pressure, each mole fraction and the fluid's enthalpy: the slopes of those two by it, and its own value.

use crate::fluid::{Heat, State};
use thermo::numerics::simd::Lanes;

/// A prediction that moves the temperature by more than this, K, has probably crossed the boundary of a phase.
const FURTHEST: f64 = 20.0;
const VALUE: usize = 2;

/// Where the search for a split starts.
#[derive(Clone, Copy, Default)]
pub struct Start {
    pub temperature: f64,
    pub gas: f64,
}

pub fn len(components: usize) -> usize {
    components + 3
}

/// The state's value in each direction, if it is at this `temperature`.
#[inline(always)]
fn values(state: &State, temperature: f64) -> impl Iterator<Item = f64> {
    let enthalpy = match state.heat {
        Heat::Enthalpy { total, inert_capacity, .. } => Some(total - inert_capacity * temperature),
        Heat::Temperature(_) => None,
    };
    [state.pressure].into_iter().chain(state.z.iter().copied()).chain(enthalpy)
}

#[inline(always)]
pub fn predict(state: &State, memory: &[Lanes]) -> Start {
    let (last, mut change) = (Start { temperature: memory[0][0], gas: memory[0][1] }, [0.0; 2]);
    for (value, entry) in values(state, last.temperature).zip(&memory[1..]) {
        change = [change[0] + entry[0] * (value - entry[VALUE]), change[1] + entry[1] * (value - entry[VALUE])];
    }
    let (temperature, gas) = (last.temperature + change[0], last.gas + change[1]);
    if change[0].abs() < FURTHEST && gas >= 0.0 { Start { temperature, gas } } else { last }
}

/// The slopes are already in place.
#[inline(always)]
pub fn keep(state: &State, found: Start, memory: &mut [Lanes]) {
    (memory[0][0], memory[0][1]) = (found.temperature, found.gas);
    values(state, found.temperature).zip(&mut memory[1..]).for_each(|(value, entry)| entry[VALUE] = value);
}
