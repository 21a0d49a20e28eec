//! The matrix of a stage for one unknown. It has one row for each cell, and then one for each well.

use crate::matrix::Jacobian;
use crate::multigrid::{Operator, Sparse};
use crate::{Halo, Neighbour};
use std::collections::BTreeMap;

/// The column of each node: that of its own row, or else its place among the ghosts.
pub struct Columns {
    pub cells: Vec<u32>,
    /// All segments of an owned well have the well's.
    pub segments: Vec<u32>,
    pub rows: usize,
    pub halo: Halo,
}

impl Columns {
    pub fn new(matrix: &Jacobian) -> Self {
        let (owned, halos) = (matrix.owned_cells(), [&matrix.halos.cells, &matrix.halos.segments]);
        let of_wells = (owned as u32..).zip(&matrix.wells).flat_map(|(row, well)| well.segments().map(move |_| row));
        let mut columns = [Vec::from_iter(0..owned as u32), Vec::from_iter(of_wells)];
        let mut by_rank = BTreeMap::<usize, Vec<(usize, &Neighbour)>>::new();
        for (kind, halo) in halos.into_iter().enumerate() {
            halo.neighbours.iter().for_each(|own| by_rank.entry(own.rank).or_default().push((kind, own)));
        }
        let (rows, mut halo) = (owned + matrix.wells.len(), Halo::default());
        for (rank, parts) in by_rank {
            let (first, mut both) = (rows + halo.ghosts(), Neighbour { rank, sent: Vec::new(), received: 0 });
            for (kind, part) in parts {
                both.sent.extend(part.sent.iter().map(|&node| columns[kind][node as usize]));
                columns[kind].extend((first + both.received..).take(part.received).map(|column| column as u32));
                both.received += part.received;
            }
            halo.neighbours.push(both);
        }
        let [cells, segments] = columns;
        Self { cells, segments, rows, halo }
    }
}

/// The entries, which are always handed over in one order. Those for one place add up.
pub struct Reduced {
    /// The place of each entry in that order.
    places: Vec<u32>,
    /// Of each row's places, and the column of each. The diagonal's comes first.
    starts: Vec<u32>,
    columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Reduced {
    /// From the row and the column of each entry.
    pub fn new(rows: usize, entries: &[[u32; 2]]) -> Self {
        let key = |&[row, column]: &[u32; 2]| [row, if column == row { 0 } else { column + 1 }];
        let mut keys = Vec::from_iter(entries.iter().map(key).chain((0..rows as u32).map(|row| [row, 0])));
        keys.sort_unstable_by_key(|&[row, column]| u64::from(row) << 32 | u64::from(column));
        keys.dedup();
        let mut starts = vec![0; rows + 1];
        (1..).zip(&keys).for_each(|(end, key)| starts[key[0] as usize + 1] = end);
        let place = |key: [u32; 2]| {
            let start = starts[key[0] as usize];
            start + keys[start as usize..starts[key[0] as usize + 1] as usize].partition_point(|&own| own < key) as u32
        };
        Self {
            places: entries.iter().map(key).map(place).collect(),
            columns: keys.iter().map(|&[row, column]| column.checked_sub(1).unwrap_or(row)).collect(),
            values: vec![0.0; keys.len()],
            starts,
        }
    }

    /// Clears the values, and returns what takes the next one.
    pub fn refill(&mut self) -> impl FnMut(f64) {
        self.values.fill(0.0);
        let (mut places, values) = (self.places.iter(), &mut self.values);
        move |value| places.next().into_iter().for_each(|&place| values[place as usize] += value)
    }

    pub fn operator(&self) -> Operator {
        let rows = self.starts.len() - 1;
        let off_diagonal = Sparse::with_capacity(rows, self.values.len() - rows);
        let mut operator = Operator { off_diagonal, diagonal: Vec::with_capacity(rows) };
        for ends in self.starts.windows(2) {
            let (first, others) = (ends[0] as usize, ends[0] as usize + 1..ends[1] as usize);
            operator.push_row(self.values[first], others.map(|place| (self.columns[place], self.values[place])));
        }
        operator
    }
}
