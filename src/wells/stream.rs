//! The fluid that passes a wellhead, and the rates that a mole of it counts for.

use super::Wells;
use crate::flow::{Evaluator, Field, PRESSURE_UNIT, Trouble};
use crate::fluid::{Heat, Label, Phases, State};
use crate::model::{Injection, Measure};
use crate::numerics::dot;
use crate::thermo::FlashError;

/// Each entry is a series: a value, then its derivative by each of the wellbore's unknowns.
pub struct Stream {
    /// What one mole carries of each balance's quantity.
    pub carried: Vec<Vec<f64>>,
    mass: Vec<f64>,
    volume: Vec<f64>,
    /// Of gas, oil and water.
    surface: [Vec<f64>; 3],
}

impl Stream {
    pub fn new(block: usize) -> Self {
        let series = vec![0.0; block + 1];
        Self {
            carried: vec![series.clone(); block],
            mass: series.clone(),
            volume: series.clone(),
            surface: [(); 3].map(|()| series.clone()),
        }
    }

    /// One entry of the series for a measure of one mole.
    pub fn measure(&self, measure: Measure, entry: usize) -> f64 {
        match measure {
            Measure::Moles => f64::from(entry == 0),
            Measure::Mass => self.mass[entry],
            Measure::Volume => self.volume[entry],
            Measure::Surface(wanted) => {
                (0..3).filter(|&phase| wanted[phase]).map(|phase| self.surface[phase][entry]).sum()
            }
        }
    }
}

/// The volumes of gas, oil and water in one row of `phases`.
fn surface_volumes(phases: &Phases, row: usize) -> [f64; 3] {
    let (values, slopes, mut volumes) = (&phases.rows[0], &phases.rows[row], [0.0; 3]);
    for j in 0..phases.count {
        let label = if phases.labels[j] == Label::Solvent { Label::Oil } else { phases.labels[j] };
        volumes[label as usize] +=
            values.volume * slopes.saturation[j] + if row > 0 { slopes.volume * values.saturation[j] } else { 0.0 };
    }
    volumes
}

impl Wells {
    /// Finds each owned well's stream from the evaluated field.
    pub fn evaluate(&mut self, field: &mut Field) -> Result<(), Trouble> {
        (0..self.bores.len()).try_for_each(|at| {
            self.evaluate_bore(at, field).map_err(|cause| Trouble { node: self.bores[at].node, cause })
        })
    }

    fn evaluate_bore(&mut self, at: usize, field: &mut Field) -> Result<(), FlashError> {
        let (layout, node) = (field.layout, self.bores[at].node);
        let (n, block, well) = (layout.components, layout.block, self.bores[at].well);
        let Some(operation) = &self.all[well].stages[self.stages[well]].operation else { return Ok(()) };
        let (stream, [surface_memory, downhole_memory]) = {
            let bore = &mut self.bores[at];
            (&mut bore.stream, &mut bore.memory)
        };

        // The wellbore's own mixture, from a unit volume to one mole.
        let (content, slopes) = field.record(block, node).content();
        let volume = 1.0 / content[..n].iter().sum::<f64>();
        stream.volume[0] = volume;
        for (unknown, slopes) in slopes.chunks(block).enumerate() {
            stream.volume[unknown + 1] = -slopes[..n].iter().sum::<f64>() * volume * volume;
            for balance in 0..block {
                stream.carried[balance][0] = content[balance] * volume;
                stream.carried[balance][unknown + 1] =
                    slopes[balance] * volume + content[balance] * stream.volume[unknown + 1];
            }
        }
        let (pressure, pivot) = (field.state.pressure[node], field.storage.of(block, node).content.pivot);
        let fluid = &mut field.evaluator.fluid;
        if let Some(Injection { z, temperature, .. }) = &operation.injection {
            stream.carried.iter_mut().for_each(|series| series.fill(0.0));
            (0..n).for_each(|i| stream.carried[i][0] = z[i]);
            if let Some(temperature) = *temperature {
                let total = fluid.enthalpy(pressure, temperature, z)?;
                let heat = Heat::Enthalpy { total, inert_capacity: 0.0, temperature_guess: temperature };
                fluid.evaluate(&State { pressure, z, heat }, downhole_memory, &mut self.phases)?;
                // The change of enthalpy with pressure that leaves the temperature as it is.
                let slope = -self.phases.rows[1].temperature / self.phases.rows[n + 2].temperature;
                (stream.carried[n][0], stream.carried[n][1]) =
                    (total, if slope.is_finite() { slope * PRESSURE_UNIT } else { 0.0 });
            }
        }

        let column = |entry: usize| stream.carried[..n].iter().map(|series| series[entry]).collect::<Vec<_>>();
        if operation.limits.iter().any(|limit| matches!(limit.measure, Measure::Surface(_))) {
            fluid.at_surface(&column(0), surface_memory, &mut self.phases)?;
            let values = surface_volumes(&self.phases, 0);
            for entry in 0..block + 1 {
                // An unknown adds moles of one component, and the stream stays one mole.
                let source = Evaluator::source(layout, pivot, entry).0;
                let mixes = operation.injection.is_none() && (2..n + 2).contains(&source);
                let slopes = if mixes { surface_volumes(&self.phases, source) } else { values };
                (0..3).for_each(|phase| {
                    stream.surface[phase][entry] = slopes[phase] - if entry > 0 { values[phase] } else { 0.0 }
                });
            }
        }
        for entry in 0..block + 1 {
            stream.mass[entry] = dot(&column(entry), &self.molar_masses);
        }
        Ok(())
    }

    /// The surface volumes of gas, oil and water that leave a wellhead each second.
    pub fn surface_outflow(&mut self, at: usize, field: &mut Field) -> Result<[f64; 3], FlashError> {
        let (bore, n) = (&mut self.bores[at], field.layout.components);
        let total: f64 = bore.outflow[..n].iter().sum();
        if total == 0.0 {
            return Ok([0.0; 3]);
        }
        let z: Vec<f64> = bore.outflow[..n].iter().map(|moles| (moles / total).max(0.0)).collect();
        field.evaluator.fluid.at_surface(&z, &mut bore.memory[0], &mut self.phases)?;
        Ok(surface_volumes(&self.phases, 0).map(|volume| volume * total))
    }
}
