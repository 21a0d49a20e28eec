//! Initial saturations of water that evaporates, dissolves or boils.

use crate::evaluation::{Boiler, Evaluator, Saturated};
use crate::model::{Model, PoreHistory};
use crate::state::Unknowns;
use case::fluid::State;
use case::{Cell, CellState};
use thermo::FlashError;
use thermo::numerics::dot;
use thermo::numerics::roots::Bracket;
use thermo::numerics::simd::Lanes;

/// Whether what is not liquid water in a cell is to be water too, and so steam.
pub fn is_boiling(model: &Model, state: &CellState) -> bool {
    let is_water = |water: usize| state.compositions[1].get(water) == Some(&1.0);
    !state.compositions[2].is_empty()
        && state.saturations[2] < 1.0
        && state.is_overall
        && model.water.is_some_and(is_water)
}

/// Fills a `cell` with water and steam at the vapour pressure of its temperature. `last` keeps that for the next cell.
pub fn fill_boiling(
    model: &Model,
    evaluator: &mut Evaluator,
    cell: usize,
    state: &CellState,
    last: &mut Option<(f64, Saturated)>,
    unknowns: &mut Unknowns,
) -> Result<(), FlashError> {
    let (layout, place, water) = (model.layout, &model.domain.cells[cell], model.water.ok_or(FlashError::BadState)?);
    let mut boiler = Boiler { fluid: &mut *evaluator.fluid, model, region: place.regions.fluid.into() };
    let known = last.filter(|last| last.0 == state.temperature).map(|last| last.1);
    let boiling = known.map_or_else(|| boiler.boil_at(water, state.temperature), Ok)?;
    *last = Some((state.temperature, boiling));
    let (pore_volume, wet) =
        (model.rock.pore_volume(place, PoreHistory::NONE, boiling.pressure).0, state.saturations[2]);
    let moles = [(1.0 - wet) * boiling.densities[0], wet * boiling.densities[1]].map(|own| own * pore_volume);
    let (amounts, rock) = (&mut unknowns.amounts[cell * layout.block..], model.rock.heat(place, boiling.temperature).0);
    amounts[water] = moles[0] + moles[1];
    amounts[layout.energy()] = dot(&moles, &boiling.enthalpies) + rock - boiling.pressure * pore_volume;
    (unknowns.pressure[cell], unknowns.temperature[cell]) = (boiling.pressure, boiling.temperature);
    Ok(())
}

/// Changes the water in the mole fractions `z`, so that the liquid has the saturation asked for once the phases have
/// dissolved in one another.
pub fn top_up(
    model: &Model,
    evaluator: &mut Evaluator,
    cell: &Cell,
    state: &CellState,
    mut z: Vec<f64>,
) -> Result<Vec<f64>, FlashError> {
    let (wanted, stored) = (state.saturations[2], model.fluid.storage());
    let mixes = model.fluid.has_steam() || (stored.is_some() && wanted < 1.0);
    let Some(water) = model.water.filter(|&water| mixes && wanted > 0.0 && z[water] < 1.0) else {
        return Ok(z);
    };
    // Salt comes and goes with its water.
    let mut wet = stored.map_or_else(Vec::new, |spec| spec.brine(0.0));
    [&mut z, &mut wet].into_iter().for_each(|own| own.resize(model.layout.components, 0.0));
    wet[water] = if stored.is_some() { wet[water] } else { 1.0 };
    let (mut memory, mut bracket) = (Lanes::zeros(evaluator.fluid.memory_len()), Bracket::new(0.0, 1.0 - 1e-12, 1.0));
    let (first, mut share) = (z.clone(), z[water] / wet[water]);
    let dry: Vec<f64> = z.iter().zip(&wet).map(|(own, wet)| ((own - share * wet) / (1.0 - share)).max(0.0)).collect();
    for _ in 0..100 {
        let fluid = State::at(state.pressure, state.temperature, &z, cell.regions.fluid.into());
        evaluator.fluid.evaluate(&fluid, &mut memory, &mut evaluator.phases)?;
        let phases = &evaluator.phases;
        let lanes = (0..phases.count).filter(|&lane| phases.aqueous[lane] && phases.rows[0].liquid[lane] >= 0.5);
        let saturation = |row: usize| lanes.clone().map(|lane| phases.rows[row].saturation[lane]).sum::<f64>();
        let slope: f64 = wet.iter().enumerate().map(|(i, wet)| wet * saturation(i + 2)).sum();
        if (saturation(0) - wanted).abs() < 1e-9 {
            return Ok(z);
        }
        share = bracket.advance(share, saturation(0) - wanted, slope / (1.0 - share));
        (0..z.len()).for_each(|i| z[i] = dry[i] * (1.0 - share) + wet[i] * share);
    }
    // No amount of water is liquid where it is hotter than water boils.
    Ok(first)
}
