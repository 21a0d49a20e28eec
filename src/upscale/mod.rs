//! A coarse case from a fine one, by local solutions of steady single-phase flow (Chen, Huan and Ma 2006, section 14.1).

mod blocks;
mod cells;
mod faces;
mod fluids;
mod near_well;
mod outline;
mod refusals;
mod requests;
mod steady_flow;
mod vertical_equilibrium;
mod waterflood;
mod wells;
mod window;

pub use blocks::even_widths;

use blocks::Blocks;
use case::{Connection, Input};
use serde_json::json;
use thermo::error::{Error, Result};
use window::Network;

/// The saturation functions of the blocks.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Curves {
    /// Those of the rock
    Rock,
    /// Pseudo-functions from a simplified flood of the fine grid by the case's wells
    Waterflood,
    /// Pseudo-functions for water and one other phase that have segregated, in one layer of blocks
    VerticalEquilibrium,
}

pub struct Coarsening {
    /// Along each axis, how many fine cells each block takes. They add up to the fine grid's shape.
    pub widths: [Vec<usize>; 3],
    /// How many fine cells a local solution reaches beyond its blocks.
    pub margin: usize,
    pub curves: Curves,
}

pub fn upscale(fine: Input, coarsening: &Coarsening) -> Result<Input> {
    let refused = refusals::list(&fine);
    if !refused.is_empty() {
        return Err(Error::input(format_args!("upscaling cannot carry over {}", refused.join("; "))));
    }
    let Input { mut case, reservoir: fine, mut record, mut warnings } = fine;
    let (blocks, margin) = (Blocks::new(&coarsening.widths, &fine.cells), coarsening.margin);
    let mut reservoir = cells::merge(&case, &fine, &blocks, &mut warnings)?;
    let flow = Network::new(&fine, &blocks, |own| own.transmissibility, |cell| cell.pore_volume);
    cells::keep_slices(&mut case, &blocks);
    match coarsening.curves {
        Curves::Rock => {}
        Curves::Waterflood => {
            waterflood::replace_curves(&mut case, &fine, &flow, &mut reservoir.cells)?;
            warnings.extend(waterflood::caution(&case, &fine));
        }
        Curves::VerticalEquilibrium => {
            vertical_equilibrium::replace_curves(&mut case, &fine, &blocks, &mut reservoir.cells)?
        }
    }

    let mut transmissibilities = faces::upscale(&flow, margin)?;
    let positions = wells::merge(&mut case, &flow, margin, &reservoir, &mut transmissibilities)?;
    let closed = transmissibilities.values().filter(|&&own| own == 0.0).count();
    if closed > 0 {
        warnings.push(format!(
            "barriers inside blocks close {closed} faces that are open on the fine grid; put the blocks' edges on the barriers"
        ));
    }
    let heat = Network::new(&fine, &blocks, |own| own.conductance, |cell| cell.bulk_volume());
    let join = |cells: [u32; 2], transmissibility: f64, conductance: f64| {
        let [first, second] = cells.map(|block| reservoir.cells[block as usize].bulk_volume());
        Connection { cells, transmissibility, conductance, share: first / (first + second) }
    };
    let mut connections = Vec::from_iter(transmissibilities.into_iter().map(|(cells, own)| join(cells, own, 0.0)));
    connections.extend(faces::upscale(&heat, margin)?.into_iter().map(|(cells, own)| join(cells, 0.0, own)));
    connections.retain(|own| own.transmissibility + own.conductance > 0.0);
    Connection::merge(&mut connections);
    reservoir.connections = connections;

    requests::move_to_blocks(&mut case, &blocks, &positions);
    case.shape = blocks.shape;
    record["upscaling"] = json!({
        "widths": coarsening.widths,
        "margin": margin,
        "curves": coarsening.curves,
    });
    Ok(Input { case, reservoir, record, warnings })
}
