//! The choice of the rows that the next level keeps: the first pass of Ruge and Stueben (1987).

use super::sparse::{Entry, Operator, Sparse};

/// A row depends strongly on the columns whose entries are at least this share of its largest.
const STRONG: f32 = 0.5;
/// A row whose sum is above this share of its diagonal is left to the smoother.
const DOMINANT: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Undecided,
    Coarse,
    Fine,
    /// It depends on no other row, and gets no correction from the next level.
    Isolated,
}

pub struct Splitting {
    pub kinds: Vec<Kind>,
    /// The entries on which each row depends strongly, among the rank's own columns.
    pub strong: Sparse,
    pub coarse_rows: usize,
}

/// With the kinds that follow from the strengths alone.
fn strong_entries(operator: &Operator) -> (Sparse, Vec<Kind>) {
    let (rows, all) = (operator.rows(), &operator.off_diagonal);
    let (mut strong, mut kinds, mut count) = (Sparse::with_capacity(rows, 0), Vec::with_capacity(rows), 0);
    strong.entries = vec![Entry::default(); all.entries.len()];
    for (row, &diagonal) in operator.diagonal.iter().enumerate() {
        let (sign, start) = (if diagonal < 0.0 { 1.0 } else { -1.0 }, count);
        let (mut largest, mut sum) = (0.0, 0.0);
        for entry in all.row(row) {
            largest = if sign * entry.value > largest { sign * entry.value } else { largest };
            sum += entry.value;
        }
        let is_isolated = largest == 0.0 || (diagonal + f64::from(sum)).abs() > DOMINANT * diagonal.abs();
        for entry in if is_isolated { &[] } else { all.row(row) } {
            strong.entries[count] = *entry;
            count += usize::from((sign * entry.value >= STRONG * largest) & ((entry.column as usize) < rows));
        }
        strong.starts.push(count as u32);
        // A row that depends only on other ranks has nothing to interpolate from.
        kinds.push(if is_isolated {
            Kind::Isolated
        } else if count == start {
            Kind::Coarse
        } else {
            Kind::Undecided
        });
    }
    strong.entries.truncate(count);
    (strong, kinds)
}

/// The undecided rows by how many others they could serve. Of equals the earliest comes first, which keeps patterns regular.
struct Queue {
    measures: Vec<u32>,
    /// For each measure: the rows that have had it, and how many of those have been looked at.
    buckets: Vec<(Vec<u32>, usize)>,
    highest: usize,
}

impl Queue {
    #[inline(always)]
    fn set(&mut self, row: usize, measure: u32) {
        self.measures[row] = measure;
        if self.buckets.len() <= measure as usize {
            self.buckets.resize(measure as usize + 1, (Vec::new(), 0));
        }
        self.buckets[measure as usize].0.push(row as u32);
        self.highest = self.highest.max(measure as usize);
    }

    fn pop(&mut self, kinds: &[Kind]) -> Option<usize> {
        loop {
            let (rows, passed) = self.buckets.get_mut(self.highest)?;
            while let Some(row) = rows.get(*passed).map(|&row| row as usize) {
                *passed += 1;
                if kinds[row] == Kind::Undecided && self.measures[row] as usize == self.highest {
                    return Some(row);
                }
            }
            self.highest = self.highest.checked_sub(1)?;
        }
    }
}

pub fn split(operator: &Operator) -> Splitting {
    let (rows, (strong, mut kinds)) = (operator.rows(), strong_entries(operator));
    let (dependants, mut queue) =
        (strong.transposed(rows), Queue { measures: vec![0; rows], buckets: Vec::new(), highest: 0 });
    for row in (0..rows).filter(|&row| kinds[row] == Kind::Undecided) {
        queue.set(row, dependants.row(row).len() as u32);
    }
    let make_fine = |row: usize, kinds: &mut [Kind], queue: &mut Queue| {
        kinds[row] = Kind::Fine;
        for other in strong.row(row).iter().map(|entry| entry.column as usize) {
            if kinds[other] == Kind::Undecided {
                queue.set(other, queue.measures[other] + 1);
            }
        }
    };
    for row in 0..rows {
        let is_served = || strong.row(row).iter().any(|entry| kinds[entry.column as usize] == Kind::Coarse);
        if kinds[row] == Kind::Undecided && (dependants.row(row).is_empty() || is_served()) {
            make_fine(row, &mut kinds, &mut queue);
        }
    }
    while let Some(row) = queue.pop(&kinds) {
        kinds[row] = Kind::Coarse;
        for other in dependants.row(row).iter().map(|entry| entry.column as usize) {
            if kinds[other] == Kind::Undecided {
                make_fine(other, &mut kinds, &mut queue);
            }
        }
        for other in strong.row(row).iter().map(|entry| entry.column as usize) {
            match queue.measures[other] {
                _ if kinds[other] != Kind::Undecided => {}
                0 | 1 => make_fine(other, &mut kinds, &mut queue),
                measure => queue.set(other, measure - 1),
            }
        }
    }
    Splitting { coarse_rows: kinds.iter().filter(|&&kind| kind == Kind::Coarse).count(), kinds, strong }
}
