//! The equations of the next level: the restriction times the operator times the interpolation.

use super::interpolation::MOST_WEIGHTS;
use super::sparse::{Accumulator, Entry, Operator, Sparse};
use crate::{Halo, Neighbour, World};

/// The columns of these `entries`, rising and each once.
fn columns<'a>(entries: impl Iterator<Item = &'a Entry>) -> Vec<u32> {
    let mut columns = Vec::from_iter(entries.filter(|entry| entry.value != 0.0).map(|entry| entry.column));
    columns.sort_unstable();
    columns.dedup();
    columns
}

/// Adds the rows of a `halo`'s ghosts to an `interpolation` from so many `coarse_rows`. Returns the halo of the next level,
/// whose ghosts are the further columns of those rows. Collective.
pub fn add_ghost_rows(world: &World, halo: &Halo, interpolation: &mut Sparse, coarse_rows: usize) -> Halo {
    const WIDTH: usize = 2 * MOST_WEIGHTS;
    let mut coarse = Halo::default();
    if halo.neighbours.is_empty() {
        return coarse;
    }
    let (mut owned, mut ghosts) = (vec![0.0; interpolation.rows() * WIDTH], vec![0.0; halo.ghosts() * WIDTH]);
    for row in halo.neighbours.iter().flat_map(|neighbour| &neighbour.sent).map(|&row| row as usize) {
        for (pair, entry) in owned[row * WIDTH..].as_chunks_mut().0.iter_mut().zip(interpolation.row(row)) {
            *pair = [entry.column.into(), entry.value.into()];
        }
    }
    halo.exchange(world, WIDTH, &owned, &mut ghosts, |_| ());
    let entry = |&[column, value]: &[f64; 2]| Entry { column: column as u32, value: value as f32 };
    let (entries, mut start) = (Vec::from_iter(ghosts.as_chunks().0.iter().map(entry)), 0);
    for neighbour in &halo.neighbours {
        let rows = &entries[start * MOST_WEIGHTS..][..neighbour.received * MOST_WEIGHTS];
        let sent = columns(neighbour.sent.iter().flat_map(|&row| interpolation.row(row as usize)));
        let (received, first) = (columns(rows.iter()), coarse_rows + coarse.ghosts());
        for row in rows.chunks_exact(MOST_WEIGHTS) {
            interpolation.entries.extend(row.iter().filter(|entry| entry.value != 0.0).map(|entry| Entry {
                column: (first + received.partition_point(|&own| own < entry.column)) as u32,
                value: entry.value,
            }));
            interpolation.end_row();
        }
        start += neighbour.received;
        if sent.len() + received.len() > 0 {
            coarse.neighbours.push(Neighbour { rank: neighbour.rank, sent, received: received.len() });
        }
    }
    coarse
}

/// The `interpolation` has rows for the ghosts, and so many `coarse_ghosts` among its columns.
pub fn product(restriction: &Sparse, fine: &Operator, interpolation: &Sparse, coarse_ghosts: usize) -> Operator {
    let rows = restriction.rows();
    let (mut restricted, mut whole) = (Accumulator::new(interpolation.rows()), Accumulator::new(rows + coarse_ghosts));
    let off_diagonal = Sparse::with_capacity(rows, fine.off_diagonal.entries.len());
    let mut coarse = Operator { off_diagonal, diagonal: Vec::with_capacity(rows) };
    for row in 0..rows {
        for &Entry { column, value } in restriction.row(row) {
            restricted.add(fine.diagonal[column as usize], &[Entry { column, value }]);
            restricted.add(value.into(), fine.off_diagonal.row(column as usize));
        }
        restricted.drain().for_each(|(column, sum)| whole.add(sum, interpolation.row(column as usize)));
        coarse.push_row(whole.take(row), whole.drain());
    }
    coarse
}
