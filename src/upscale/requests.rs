//! Output that names a cell or a perforation, which now comes from its block.

use super::blocks::Blocks;
use case::mesh::{indices, position};
use case::{Case, Passage, Selection, Source};
use std::collections::HashSet;

/// Calls `visit` for each source that a `source` is made of.
pub fn each_leaf(source: &mut Source, visit: &mut dyn FnMut(&mut Source)) {
    match source {
        Source::Within(_, inner) | Source::Integral(inner) => each_leaf(inner, visit),
        Source::Quotient(parts) => parts.iter_mut().for_each(|part| each_leaf(part, visit)),
        _ => visit(source),
    }
}

/// `positions` has the new position of each well's perforations.
pub fn move_to_blocks(case: &mut Case, blocks: &Blocks, positions: &[Vec<usize>]) {
    let sensors = case.inventory.iter_mut().flat_map(|own| &mut own.sensors).chain(&mut case.output.points);
    sensors.for_each(|sensor| sensor.cell = blocks.of_cell[sensor.cell as usize]);
    let Some(summary) = &mut case.summary else { return };
    let mut seen = HashSet::new();
    summary.vectors.retain_mut(|vector| {
        let mut has_moved = false;
        each_leaf(&mut vector.source, &mut |source| {
            match source {
                Source::Cell(cell, _) => *cell = blocks.of_cell[*cell as usize],
                Source::Perforation(well, at, _) => *at = positions[*well][*at],
                Source::Passage(Passage { flow, selection: Selection::Position(at), .. }) => {
                    *at = positions[flow.wells[0]][*at]
                }
                _ => return,
            }
            has_moved = true;
        });
        if has_moved {
            let block = blocks.holding(indices(blocks.fine_shape, vector.number as usize - 1));
            vector.number = position(blocks.shape, block) as i32 + 1;
        }
        // Requests for several cells of one block have become the same.
        !has_moved || seen.insert((vector.keyword.clone(), vector.owner.clone(), vector.number))
    });
    for head in &mut summary.files.heads {
        let [i, j, _] = blocks.holding([head[0], head[1], 0]);
        *head = [i, j];
    }
    for log in &mut summary.files.logs {
        log.completions = positions[log.well].iter().take(log.completions).max().map_or(0, |last| last + 1);
    }
}
