//! One level's matrices, laid out for the cycle.

use super::sparse::{Entry, Operator, Sparse};
use crate::Halo;

/// Rows are short, and a loop over their entries would end where the processor does not expect it. In packs of four, most
/// rows of a level are equally long.
const PACK: usize = 4;

/// Spare places repeat a column, with the value zero.
#[derive(Clone, Copy)]
struct Pack {
    columns: [u32; PACK],
    values: [f32; PACK],
}

impl Pack {
    #[inline(always)]
    fn new(entries: &[Entry]) -> Self {
        let spare = Entry { column: entries.first().map_or(0, |entry| entry.column), value: 0.0 };
        let entries: [Entry; PACK] = std::array::from_fn(|at| entries.get(at).copied().unwrap_or(spare));
        Self { columns: entries.map(|own| own.column), values: entries.map(|own| own.value) }
    }

    #[inline(always)]
    fn times(&self, x: &[f64]) -> f64 {
        let term = |at: usize| f64::from(self.values[at]) * x[self.columns[at] as usize];
        (term(0) + term(1)) + (term(2) + term(3))
    }
}

struct Packed {
    starts: Vec<u32>,
    packs: Vec<Pack>,
}

impl Packed {
    fn new(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, packs: Vec::with_capacity(rows + entries / PACK) }
    }

    #[inline(always)]
    fn push_row(&mut self, entries: &[Entry]) {
        self.packs.extend(entries.chunks(PACK).map(Pack::new));
        self.starts.push(self.packs.len() as u32);
    }

    #[inline(always)]
    fn times(&self, row: usize, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for pack in &self.packs[self.starts[row] as usize..self.starts[row + 1] as usize] {
            sum += pack.times(x);
        }
        sum
    }
}

/// The entries of the previous row and of the next one are kept apart. The rest of a Cartesian row then fits one
/// pack, and a sweep need not wait for the value that it has just found to pass through memory.
#[derive(Clone, Copy)]
struct Centre {
    inverse: f64,
    previous: f32,
    next: f32,
}

pub struct Level {
    pub halo: Halo,
    centres: Vec<Centre>,
    /// The operator's other entries.
    others: Packed,
    interpolation: Vec<Pack>,
    restriction: Packed,
}

impl Level {
    pub fn new(operator: &Operator, interpolation: &Sparse, restriction: &Sparse, halo: Halo) -> Self {
        let rows = operator.rows();
        let mut level = Self {
            halo,
            centres: Vec::with_capacity(rows),
            others: Packed::new(rows, operator.off_diagonal.entries.len()),
            interpolation: (0..rows).map(|row| Pack::new(interpolation.row(row))).collect(),
            restriction: Packed::new(restriction.rows(), restriction.entries.len()),
        };
        let mut others = Vec::new();
        for (row, &diagonal) in operator.diagonal.iter().enumerate() {
            let (entries, inverse) =
                (operator.off_diagonal.row(row), if diagonal == 0.0 { 0.0 } else { 1.0 / diagonal });
            let (mut centre, mut count) = (Centre { inverse, previous: 0.0, next: 0.0 }, 0);
            others.resize(others.len().max(entries.len()), Entry::default());
            for entry in entries {
                let column = entry.column as usize;
                let (is_previous, is_next) = (column + 1 == row, (column == row + 1) & (column < rows));
                others[count] = *entry;
                count += usize::from(!(is_previous | is_next));
                centre.previous += entry.value * f32::from(is_previous);
                centre.next += entry.value * f32::from(is_next);
            }
            level.centres.push(centre);
            level.others.push_row(&others[..count]);
        }
        (0..restriction.rows()).for_each(|row| level.restriction.push_row(restriction.row(row)));
        level
    }

    /// From this level's `right`-hand side to the next one's.
    pub fn restrict(&self, right: &[f64], coarse: &mut [f64]) {
        coarse.iter_mut().enumerate().for_each(|(row, own)| *own = self.restriction.times(row, right));
    }

    /// From the next level's solution to this one's.
    pub fn interpolate(&self, coarse: &[f64], solution: &mut [f64]) {
        if coarse.is_empty() {
            return solution.fill(0.0);
        }
        solution.iter_mut().zip(&self.interpolation).for_each(|(own, pack)| *own = pack.times(coarse));
    }

    /// One sweep of Gauss and Seidel's method, from the last row to the first.
    pub fn sweep_backward(&self, right: &[f64], solution: &mut [f64]) {
        let mut next = 0.0;
        for (row, (centre, right)) in self.centres.iter().zip(right).enumerate().rev() {
            let known = self.others.times(row, solution) + f64::from(centre.previous) * solution[row.saturating_sub(1)];
            next = (right - known) * centre.inverse - f64::from(centre.next) * centre.inverse * next;
            solution[row] = next;
        }
    }

    /// The same from the first row to the last.
    pub fn sweep_forward(&self, right: &[f64], solution: &mut [f64]) {
        let mut previous = 0.0;
        for (row, (centre, right)) in self.centres.iter().zip(right).enumerate() {
            let next = solution.get(row + 1).copied().unwrap_or(0.0);
            let known = self.others.times(row, solution) + f64::from(centre.next) * next;
            previous = (right - known) * centre.inverse - f64::from(centre.previous) * centre.inverse * previous;
            solution[row] = previous;
        }
    }
}
