//! The fluid that passes a wellhead, and the rates that a mole of it counts for.

use super::Wells;
use super::heat::Thermometer;
use crate::flow::{Field, PRESSURE_UNIT, Trouble};
use case::fluid::{FluidModel, Products};
use case::{Limit, Measure, Operation};
use thermo::FlashError;

/// A series is a value, then its derivative by each of the wellbore's unknowns.
pub struct Stream {
    /// For each balance, the series of what one mole carries of its quantity.
    pub carried: Vec<Vec<f64>>,
    /// The series of its volume in the wellbore.
    volume: Vec<f64>,
    /// What a further mole of each component adds: mass, and volume at mean conditions.
    masses: Vec<f64>,
    voidage: Vec<f64>,
    pub products: Products,
}

impl Stream {
    pub fn new(block: usize, masses: Vec<f64>) -> Self {
        let (series, n) = (vec![0.0; block + 1], masses.len());
        Self {
            carried: vec![series.clone(); block],
            volume: series,
            masses,
            products: Products::new(n),
            voidage: vec![0.0; n],
        }
    }

    /// One entry of the series for a measure of one mole.
    pub fn measure(&self, measure: Measure, entry: usize) -> f64 {
        let sum = |part: &dyn Fn(usize) -> f64| (0..self.masses.len()).map(|i| part(i) * self.carried[i][entry]).sum();
        match measure {
            Measure::Moles => f64::from(entry == 0),
            Measure::Mass => sum(&|i| self.masses[i]),
            Measure::Volume => self.volume[entry],
            Measure::Surface(wanted) => {
                sum(&|i| (0..3).filter(|&phase| wanted[phase]).map(|phase| self.products.volumes[i][phase]).sum())
            }
            Measure::Voidage | Measure::ObservedVoidage(_) => sum(&|i| self.voidage[i]),
        }
    }

    /// The rate that a limit allows, in its own measure.
    pub fn target(&self, limit: &Limit) -> f64 {
        let Measure::ObservedVoidage(observed) = limit.measure else { return limit.rate };
        // Only black oil has a history of this kind, and each of its components is one phase at the surface.
        let moles = |i: usize| {
            (0..3)
                .filter(|&phase| self.products.volumes[i][phase] > 0.0)
                .map(|phase| observed[phase] / self.products.volumes[i][phase])
                .sum::<f64>()
        };
        (0..self.masses.len()).map(|i| self.voidage[i] * moles(i)).sum()
    }

    /// Sets the surface volumes for a stream of composition `z`.
    fn separate(&mut self, fluid: &mut dyn FluidModel, operation: &Operation, z: &[f64]) -> Result<(), FlashError> {
        match operation.injection.as_ref().and_then(|injection| injection.gas_volume) {
            Some(volume) => self.products.volumes.fill([volume, 0.0, 0.0]),
            None => self.products = fluid.at_surface(z, operation.separator)?,
        }
        Ok(())
    }
}

impl Wells {
    /// Finds each owned well's stream from the evaluated field.
    pub fn evaluate(&mut self, field: &mut Field) -> Result<(), Trouble> {
        (0..self.bores.len()).try_for_each(|at| {
            self.evaluate_bore(at, field).map_err(|cause| Trouble { node: self.bores[at].node, cause })
        })
    }

    fn evaluate_bore(&mut self, at: usize, field: &mut Field) -> Result<(), FlashError> {
        let (n, block, bore) = (field.layout.components, field.layout.block, &mut self.bores[at]);
        let Some(operation) = &self.current[bore.well].operation else { return Ok(()) };
        bore.margin.evaluate(field, bore.node, operation, self.water);
        let stream = &mut bore.stream;

        // The wellbore's own mixture, from a unit volume to one mole.
        let (content, slopes) = field.record(block, bore.node).content();
        let volume = 1.0 / content[..n].iter().sum::<f64>();
        stream.volume[0] = volume;
        for (unknown, slopes) in slopes.chunks(block).enumerate() {
            stream.volume[unknown + 1] = -slopes[..n].iter().copied().map(f64::from).sum::<f64>() * volume * volume;
            for balance in 0..block {
                stream.carried[balance][0] = content[balance] * volume;
                stream.carried[balance][unknown + 1] =
                    f64::from(slopes[balance]) * volume + content[balance] * stream.volume[unknown + 1];
            }
        }
        let (pressure, region) =
            (field.state.pressure[bore.node], field.domain.nodes[bore.node].cell.regions.fluid as usize);
        let fluid = &mut *field.evaluator.fluid;
        if let Some(injection) = &operation.injection {
            stream.carried.iter_mut().for_each(|series| series.fill(0.0));
            (0..n).for_each(|i| stream.carried[i][0] = injection.z[i]);
            let mut thermometer = Thermometer { fluid, phases: &mut self.phases, memory: &mut bore.memory, region };
            if let Some((_, enthalpy)) = thermometer.measure(injection, pressure, self.water)? {
                (stream.carried[n][0], stream.carried[n][1]) = (enthalpy.value, enthalpy.slopes[0] * PRESSURE_UNIT);
            }
        }

        let z: Vec<f64> = stream.carried[..n].iter().map(|series| series[0]).collect();
        let uses = |wanted: fn(&Measure) -> bool| operation.limits.iter().any(|limit| wanted(&limit.measure));
        if uses(|measure| matches!(measure, Measure::Surface(_) | Measure::ObservedVoidage(_))) {
            stream.separate(fluid, operation, &z)?;
        }
        if uses(|measure| matches!(measure, Measure::Voidage | Measure::ObservedVoidage(_))) {
            fluid.voidage(&self.mean, region, &z, &mut stream.voidage)?;
        }
        Ok(())
    }

    /// The surface volumes of gas, oil and water that leave a wellhead each second.
    pub fn surface_outflow(&mut self, at: usize, field: &mut Field) -> Result<[f64; 3], FlashError> {
        let (bore, n) = (&mut self.bores[at], field.layout.components);
        let total: f64 = bore.outflow[..n].iter().sum();
        let Some(operation) = self.current[bore.well].operation.as_ref().filter(|_| total != 0.0) else {
            return Ok([0.0; 3]);
        };
        let z: Vec<f64> = bore.outflow[..n].iter().map(|moles| (moles / total).max(0.0)).collect();
        bore.stream.separate(&mut *field.evaluator.fluid, operation, &z)?;
        Ok(bore.stream.products.of(&bore.outflow))
    }
}
