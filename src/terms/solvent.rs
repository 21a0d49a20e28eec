//! The relative permeabilities of gas, oil and a deck's solvent, from those of oil and of all gas together.

use super::site::FlashedCell;
use super::{Setup, Term};
use case::fluid::Label;
use case::fluid::additives::SolventTables;
use thermo::numerics::table::Table;
use thermo::numerics::window::{Number, ZERO};

/// Less gas and solvent than this have no proportion worth the name.
const TRACE: f64 = 1e-9;

struct Shares(SolventTables);

pub fn register(setup: &mut Setup) {
    if let Some(tables) = setup.case.fluid.flood().and_then(|own| own.solvent.clone()) {
        setup.add(Shares(tables), &[]);
    }
}

impl Term for Shares {
    fn evaluate(&self, cell: &mut FlashedCell) {
        let (lanes, region) =
            (Label::ALL.map(|label| cell.phases.lane_of(label)), usize::from(cell.rock.regions.saturation));
        let [gas, oil, water, solvent] = lanes.map(|lane| lane.map_or(ZERO, |lane| cell.saturation(lane).max(ZERO)));
        let at = |table: &Table, x: Number| x.apply(table.at(x.value));
        // The curves are taken afresh, since each window of derivatives comes here in turn.
        let relative = |class: usize| {
            let classes = [gas + solvent, oil, water];
            let (value, slopes, _) =
                cell.functions.relative_permeability(class, &[classes[0].value, oil.value, water.value, 0.0], 0.0);
            Number { value, ..classes.iter().zip(slopes).fold(ZERO, |sum, (own, slope)| sum + *own * slope) }
        };
        let (mut of_gas, mut of_oil, share) = (relative(0), relative(1), solvent / (gas + solvent + TRACE));
        if let Some(own) = &self.0.miscibility {
            let degree = at(&own.by_solvent, share) * at(&own.by_pressure, cell.pressure);
            let residuals = [&cell.functions.gas, &cell.functions.oil].map(|curve| curve.critical(0.0).0);
            let [held_gas, held_oil] =
                [0, 1].map(|phase| (at(&own.shielded[phase], water) - residuals[phase]) * degree + residuals[phase]);
            let mobile = (gas + solvent + oil - held_gas - held_oil).max(ZERO) + TRACE;
            let (share, [whole, by_gas, by_oil]) = ((gas + solvent - held_gas).max(ZERO) / mobile, &own.curves[region]);
            let whole = at(whole, gas + solvent + oil);
            of_gas = of_gas + (whole * at(by_gas, share) - of_gas) * degree;
            of_oil = of_oil + (whole * at(by_oil, share) - of_oil) * degree;
        }
        let [by_gas, by_solvent] = &self.0.shares[region];
        let values = [of_gas * at(by_gas, gas / (gas + solvent + TRACE)), of_oil, of_gas * at(by_solvent, share)];
        for (lane, value) in [lanes[0], lanes[1], lanes[3]].into_iter().zip(values) {
            lane.inspect(|&lane| cell.set_relative_permeability(lane, value));
        }
    }
}
