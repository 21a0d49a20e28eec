//! Wells with one perforation for each block, and a schedule that opens and closes those as the fine one did.

use super::faces::Strengths;
use super::near_well;
use super::window::Network;
use case::{Bore, Case, Order, Reservoir, Well, WellOrder, WellSetting};
use std::collections::BTreeMap;
use std::sync::Arc;
use thermo::error::Result;

pub fn changes_completions(order: &WellOrder) -> bool {
    use WellOrder::{Complete, Lump, Multiply, Open, Scale};
    matches!(order, Complete { .. } | Open(..) | Multiply(..) | Lump(..) | Scale(_))
}

/// A fine well, as its schedule is played through.
struct FineWell {
    setting: WellSetting,
    /// For each perforation, the position of its block's, and its [weight](near_well::NearWell::weights) there.
    positions: Vec<usize>,
    weights: Vec<f64>,
    /// The last order that each coarse perforation has had.
    ordered: BTreeMap<usize, WellOrder>,
}

impl FineWell {
    /// The orders that do to the coarse well what this one does to the fine well's completions.
    fn translate(&mut self, order: &WellOrder) -> Vec<WellOrder> {
        self.setting.apply(order);
        let mut indices = BTreeMap::<usize, f64>::new();
        for (at, own) in self.setting.completions.iter().enumerate() {
            *indices.entry(self.positions[at]).or_default() +=
                if own.is_open { self.weights[at] * own.index } else { 0.0 };
        }
        let is_news = |(position, index): (usize, f64)| {
            let order = WellOrder::Complete { position, index, is_open: index > 0.0 };
            (self.ordered.insert(position, order.clone()).as_ref() != Some(&order)).then_some(order)
        };
        indices.into_iter().filter_map(is_news).collect()
    }
}

/// Each well's cells, with the largest index that the schedule gives each.
pub fn perforations(case: &Case) -> Vec<Vec<(usize, f64)>> {
    let of_well = |well: &Well| Vec::from_iter(well.cells.iter().map(|&cell| (cell as usize, 0.0_f64)));
    let mut all = Vec::from_iter(case.wells.iter().map(of_well));
    let mut settings = vec![WellSetting::default(); case.wells.len()];
    for (_, order) in case.operations.orders.iter() {
        let Order::Well(well, order) = order else { continue };
        settings[*well].apply(order);
        all[*well].iter_mut().zip(&settings[*well].completions).for_each(|(own, now)| own.1 = own.1.max(now.index));
    }
    all
}

/// Moves a `well` into the blocks. Returns the new position of each of its perforations.
fn perforate_blocks(well: &mut Well, of_cell: &[u32], coarse: &Reservoir) -> Vec<usize> {
    let mut blocks = Vec::new();
    let position = |&cell: &u32| {
        let block = of_cell[cell as usize];
        blocks.iter().position(|&own| own == block).unwrap_or_else(|| {
            blocks.push(block);
            blocks.len() - 1
        })
    };
    let positions = Vec::from_iter(well.cells.iter().map(position));
    let centre = |&block: &u32| {
        let [x, y, _] = coarse.drawing.corners(block as usize).centre().0;
        [x, y, coarse.cells[block as usize].depth]
    };
    if let Some(heel) = (0..positions.len()).min_by_key(|&at| well.bore.perforated[at]) {
        let centres = Vec::from_iter(blocks.iter().map(centre));
        well.bore = Bore::new(&centres, positions[heel], well.reference_depth, well.volume);
    }
    (well.cells, well.stages) = (blocks, Arc::default());
    positions
}

/// Also replaces the `transmissibilities` round the wells. Returns the new position of each well's perforations.
pub fn merge(
    case: &mut Case,
    network: &Network,
    margin: usize,
    coarse: &Reservoir,
    transmissibilities: &mut Strengths,
) -> Result<Vec<Vec<usize>>> {
    let (mut fine, mut faces) = (Vec::new(), BTreeMap::<[u32; 2], Vec<f64>>::new());
    for (perforations, well) in perforations(case).into_iter().zip(&mut case.wells) {
        let near = near_well::solve(network, &perforations, margin)?;
        near.faces.into_iter().for_each(|(pair, own)| faces.entry(pair).or_default().push(own));
        let positions = perforate_blocks(well, &network.blocks.of_cell, coarse);
        fine.push(FineWell {
            setting: WellSetting::default(),
            positions,
            weights: near.weights,
            ordered: BTreeMap::new(),
        });
    }
    // A face between two wells takes the mean of what each asks for, and one that a barrier has closed stays so.
    for (pair, values) in faces {
        if let Some(own) = transmissibilities.get_mut(&pair).filter(|own| **own > 0.0) {
            *own = values.iter().sum::<f64>() / values.len() as f64;
        }
    }
    let mut orders = Vec::new();
    for (time, order) in case.operations.orders.iter() {
        match order {
            Order::Well(well, order) if changes_completions(order) => {
                orders.extend(fine[*well].translate(order).into_iter().map(|own| (*time, Order::Well(*well, own))))
            }
            _ => orders.push((*time, order.clone())),
        }
    }
    case.operations.orders = Arc::new(orders);
    case.operations.forecast(&mut case.wells);
    Ok(fine.into_iter().map(|own| own.positions).collect())
}
