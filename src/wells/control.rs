//! The flow through a wellhead, and the choice between pressure and rate control.
//!
//! The molar rate is one more unknown, and is eliminated on the spot. Under rate control it is known. Under pressure
//! control it is whatever closes the wellbore's total balance, and that balance's place goes to the pressure's.

use super::Wells;
use crate::flow::{PRESSURE_UNIT, add_outer};
use crate::model::Limit;
use crate::numerics::add_scaled;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    /// Shut, or held by the pressure limit from flowing the wrong way.
    Stopped,
    Pressure,
    Rate(Limit),
}

impl Wells {
    /// Picks the control of an owned wellbore, and completes its row: the `residual`, the block `own`, and the
    /// `others` in the order of its links.
    pub fn add_wellhead(
        &mut self,
        at: usize,
        step: f64,
        residual: &mut [f64],
        own: &mut [f64],
        others: [&mut [f64]; 3],
    ) {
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
        let moles = match tightest {
            _ if at_limit < 0.0 => return,
            Some(limit) if allowed(limit) == 0.0 => return,
            Some(limit) if allowed(limit) < at_limit => {
                bore.control = Control::Rate(*limit);
                let per_mole = stream.measure(limit.measure, 0);
                let slopes: Vec<f64> = (1..=block).map(|entry| stream.measure(limit.measure, entry)).collect();
                add_outer(own, -sign * allowed(limit) / per_mole, &carried, &slopes);
                allowed(limit)
            }
            _ => {
                bore.control = Control::Pressure;
                let others = others.into_iter().flat_map(|blocks| blocks.chunks_mut(block));
                let slopes = (0..block)
                    .map(|unknown| f64::from(unknown == 0))
                    .chain(bore.margin.slopes.iter().map(|slope| slope / PRESSURE_UNIT));
                for (column, slope) in own.chunks_mut(block).chain(others).zip(slopes) {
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
