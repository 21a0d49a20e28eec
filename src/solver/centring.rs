//! The start of a step in a case whose viscosities are those at the middle of each step.
//!
//! A heavy oil's viscosity halves in a few kelvins. At the end-of-step temperature, heat would let in more heat half a step
//! too early in every cell, and fronts would run ahead. This is the largest error of a step in such a case.

use super::tangent::Tangent;
use crate::domain::Node;
use crate::evaluation::{CellUnknowns, Context};
use crate::system::System;
use crate::terms::FlashFailure;
use case::Case;
use cluster::World;
use thermo::error::Result;

/// A cell that has warmed or cooled by less than this is not flashed until Newton's method moves it, K. A perforated
/// cell always is, because the step holds its mobility.
const SLIGHT: f64 = 0.1;

/// Notes the present temperatures, and brings the viscosities up to them. Collective.
pub fn begin_step(world: &World, system: &mut System, case: &Case, tangent: &mut Tangent) -> Result<()> {
    if !case.centres_viscosity() {
        return Ok(());
    }
    let System { model, terms, state, step, properties, evaluator, .. } = system;
    let outcome = properties.update_cells(world, model, |cells, owned| {
        for cell in cells.iter().map(|&cell| cell as usize) {
            let (pressure, temperature) = (state.unknowns.pressure[cell], state.unknowns.temperature[cell]);
            let warming = temperature - std::mem::replace(&mut state.history.temperatures[cell], temperature);
            if warming.abs() < SLIGHT && model.perforated.binary_search(&cell).is_err() {
                tangent.add_warming(cell, warming);
                continue;
            }
            let now = CellUnknowns { pressure, amounts: state.unknowns.amounts(model.layout.block, cell), temperature };
            let context = Context { model, terms, history: &state.history, step };
            let flashed = evaluator.cell(&context, cell, now, owned.cell(cell));
            flashed.map_err(|cause| FlashFailure { node: Node::Cell(cell), cause })?;
            tangent.distances[cell] = 0.0;
        }
        Ok(())
    });
    system.agree(world, case, outcome)
}
