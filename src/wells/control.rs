//! The flow through a wellhead, and the choice between pressure and rate control.
//!
//! The molar rate is one more unknown, and is eliminated on the spot. Under rate control it is known. Under pressure
//! control it is whatever closes the wellbore's total balance, and that balance's place goes to the pressure's.

use super::Wells;
use crate::flow::{PRESSURE_UNIT, add_outer};
use case::Limit;
use thermo::numerics::add_scaled;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    /// Shut, or held by the pressure limit from flowing the wrong way.
    Stopped,
    Pressure,
    Rate(Limit),
}

/// Keeps a well from chattering between controls within a step.
///
/// Stopped and at full rate can lie a hundredth of a bar apart, and Newton's method would leap from one to the other for
/// ever. So the way between them leads through the pressure limit, and each return there lasts an iteration longer.
#[derive(Clone, Copy, Default)]
pub struct Switch {
    last: Option<Control>,
    /// Steam is slow to settle, so in a thermal case even the first departure waits.
    is_hesitant: bool,
    returns: u32,
    waited: u32,
    is_waiting: bool,
}

impl Switch {
    /// Whether the well is held at a control that is not the right one for its state.
    pub fn is_waiting(&self) -> bool {
        self.is_waiting
    }

    fn choose(&mut self, wanted: Control) -> Control {
        let chosen = match (self.last, wanted) {
            (Some(Control::Rate(_)), Control::Stopped) | (Some(Control::Stopped), Control::Rate(_)) => {
                Control::Pressure
            }
            (Some(Control::Pressure), Control::Stopped | Control::Rate(_))
                if self.waited < self.returns + u32::from(self.is_hesitant) =>
            {
                Control::Pressure
            }
            _ => wanted,
        };
        self.returns += u32::from(chosen == Control::Pressure && self.last.is_some_and(|last| last != chosen));
        (self.last, self.is_waiting) = (Some(chosen), chosen != wanted);
        self.waited = if self.is_waiting { self.waited + 1 } else { 0 };
        chosen
    }
}

impl Wells {
    /// Lets every well take the control that its state asks for.
    pub fn begin_step(&mut self) {
        let switch = Switch { is_hesitant: self.is_thermal, ..Switch::default() };
        self.bores.iter_mut().for_each(|bore| bore.switch = switch);
    }

    /// How far an owned wellbore's `pressure` may fall and rise in one iteration. On rate, it stops just past its limit.
    pub fn room(&self, at: usize, pressure: f64) -> [f64; 2] {
        let (bore, free) = (&self.bores[at], f64::INFINITY);
        match (self.operation(bore.well), bore.control) {
            (Some(operation), Control::Rate(_)) if operation.injection.is_some() => {
                // The tables of steam end just above the highest limit.
                [free, (1.01 * operation.bhp - pressure).max(0.0)]
            }
            (Some(operation), Control::Rate(_)) => [(pressure - 0.99 * operation.bhp).max(0.01 * pressure), free],
            _ => [free; 2],
        }
    }

    /// Picks the control of an owned wellbore, and completes its row: the `residual`, the block `own`, and the
    /// `others` in the order of its links.
    pub fn add_wellhead(&mut self, at: usize, step: f64, residual: &mut [f64], own: &mut [f64], others: &mut [f64]) {
        let (n, block, bore) = (self.components, residual.len(), &mut self.bores[at]);
        bore.outflow.fill(0.0);
        bore.control = Control::Stopped;
        let Some(operation) = &self.current[bore.well].operation else { return };
        let (stream, sign) = (&bore.stream, if operation.injection.is_some() { -1.0 } else { 1.0 });
        let carried: Vec<f64> = stream.carried.iter().map(|series| series[0]).collect();

        // The moles that would pass the wellhead in this step: as things stand, and at the pressure limit.
        let closing = -sign * residual[..n].iter().sum::<f64>();
        let stiffness = own[..n].iter().sum::<f64>().abs();
        let pressure_error = stiffness * bore.margin.value / PRESSURE_UNIT;
        let at_limit = closing + sign * pressure_error;
        let allowed = |limit: &Limit| {
            if stream.target(limit) > 0.0 {
                step * stream.target(limit) / stream.measure(limit.measure, 0).max(0.0)
            } else {
                0.0
            }
        };
        let tightest = operation.limits.iter().min_by(|a, b| allowed(a).total_cmp(&allowed(b)));
        bore.control = match tightest {
            Some(limit) if allowed(limit) == 0.0 => {
                bore.switch = Switch::default();
                Control::Stopped
            }
            _ if at_limit < 0.0 => bore.switch.choose(Control::Stopped),
            Some(limit) if allowed(limit) < at_limit => bore.switch.choose(Control::Rate(*limit)),
            _ => bore.switch.choose(Control::Pressure),
        };
        let moles = match &bore.control {
            Control::Stopped => return,
            Control::Rate(limit) => {
                let per_mole = stream.measure(limit.measure, 0);
                let slopes: Vec<f64> = (1..=block).map(|entry| stream.measure(limit.measure, entry)).collect();
                add_outer(own, -sign * allowed(limit) / per_mole, &carried, &slopes);
                allowed(limit)
            }
            Control::Pressure => {
                let slopes = (0..block)
                    .map(|unknown| f64::from(unknown == 0))
                    .chain(bore.margin.slopes.iter().map(|slope| slope / PRESSURE_UNIT));
                for (column, slope) in own.chunks_mut(block).chain(others.chunks_mut(block)).zip(slopes) {
                    add_scaled(column, stiffness * slope - column[..n].iter().sum::<f64>(), &carried);
                }
                closing
            }
        };
        for (balance, series) in stream.carried.iter().enumerate() {
            // A producer under pressure control reports all that came in, so that its mixture need not be exact.
            let passes = if bore.control == Control::Pressure && sign > 0.0 {
                -residual[balance]
            } else {
                sign * moles * series[0]
            };
            bore.outflow[balance] = passes / step;
            residual[balance] += sign * moles * series[0];
            if bore.control == Control::Pressure {
                residual[balance] += pressure_error * series[0];
            }
            for unknown in 0..block {
                own[unknown * block + balance] += sign * moles.abs() * series[unknown + 1];
            }
        }
    }
}
