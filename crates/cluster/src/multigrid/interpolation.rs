//! The "extended+i" interpolation of De Sterck, Falgout, Nolting and Yang (2008).
//!
//! A fine row takes its value from the coarse rows on which it, or one of its strong fine neighbours, depends strongly.

use super::coarsening::{Kind, Splitting};
use super::sparse::{Entry, Operator, Sparse};

/// A row keeps so many of its weights, which are scaled to have the sum of all.
pub const MOST_WEIGHTS: usize = 3;

/// The places in a row's list of sums. Its coarse rows follow these three.
const IGNORED: u32 = 0;
const OWN: u32 = 1;
const STRONG_FINE: u32 = 2;
const FIRST_COARSE: usize = 3;

/// Work space for one row after another.
struct Row<'a> {
    operator: &'a Operator,
    splitting: &'a Splitting,
    /// For each column, its place among the `sums`.
    places: Vec<u32>,
    sums: Vec<f64>,
    coarse: Vec<u32>,
}

impl Row<'_> {
    #[inline(always)]
    fn add_coarse(&mut self, column: u32) {
        if self.splitting.kinds[column as usize] == Kind::Coarse && self.places[column as usize] == IGNORED {
            self.places[column as usize] = (FIRST_COARSE + self.coarse.len()) as u32;
            self.coarse.push(column);
        }
    }

    /// Shares out the `entry` of a strong fine neighbour, by that one's own entries for the coarse rows and for this one.
    #[inline(always)]
    fn distribute(&mut self, entry: Entry) {
        let (other, places) = (entry.column as usize, &self.places);
        let (entries, sign) = (self.operator.off_diagonal.row(other), -self.operator.diagonal[other].signum() as f32);
        let part = |own: &Entry| if sign * own.value > 0.0 { own.value } else { 0.0 };
        let counts = |own: &Entry| !matches!(places[own.column as usize], IGNORED | STRONG_FINE);
        let total: f32 = entries.iter().map(|own| part(own) * f32::from(counts(own))).sum();
        if total == 0.0 {
            self.sums[OWN as usize] += f64::from(entry.value);
            return;
        }
        let (share, mut left) = (f64::from(entry.value) / f64::from(total), f64::from(entry.value));
        for own in entries {
            let place = places[own.column as usize] as usize;
            if place >= FIRST_COARSE {
                self.sums[place] += share * f64::from(part(own));
                left -= share * f64::from(part(own));
            }
        }
        self.sums[OWN as usize] += left;
    }

    /// Leaves the row's coarse columns in `coarse`, and returns the weight of each.
    #[inline(always)]
    fn weights(&mut self, row: usize) -> &mut [f64] {
        let (Splitting { kinds, strong, .. }, operator) = (self.splitting, self.operator);
        self.coarse.clear();
        for entry in strong.row(row) {
            self.add_coarse(entry.column);
            if kinds[entry.column as usize] == Kind::Fine {
                self.places[entry.column as usize] = STRONG_FINE;
                strong.row(entry.column as usize).iter().for_each(|further| self.add_coarse(further.column));
            }
        }
        self.places[row] = OWN;
        self.sums.clear();
        self.sums.resize(FIRST_COARSE + self.coarse.len(), 0.0);
        for &entry in operator.off_diagonal.row(row) {
            match self.places[entry.column as usize] {
                STRONG_FINE => self.distribute(entry),
                // An isolated row stands still, while a weak neighbour moves with this one.
                IGNORED if kinds.get(entry.column as usize) == Some(&Kind::Isolated) => {}
                place => self.sums[place as usize] += f64::from(entry.value),
            }
        }
        let marked = strong.row(row).iter().map(|entry| &entry.column).chain(&self.coarse);
        marked.for_each(|&column| self.places[column as usize] = IGNORED);
        self.places[row] = IGNORED;
        let diagonal = operator.diagonal[row] + self.sums[OWN as usize] + self.sums[IGNORED as usize];
        let (scale, weights) = (if diagonal == 0.0 { 0.0 } else { -1.0 / diagonal }, &mut self.sums[FIRST_COARSE..]);
        weights.iter_mut().for_each(|weight| *weight *= scale);
        weights
    }
}

/// From the coarse rows, numbered in their order, to all rows.
pub fn extended(operator: &Operator, splitting: &Splitting) -> Sparse {
    let (rows, kinds, mut count) = (operator.rows(), &splitting.kinds, 0);
    let numbers = Vec::from_iter(kinds.iter().map(|&kind| {
        count += u32::from(kind == Kind::Coarse);
        count.wrapping_sub(1)
    }));
    let columns = operator.off_diagonal.entries.iter().fold(rows, |most, own| most.max(own.column as usize + 1));
    let mut work = Row { operator, splitting, places: vec![IGNORED; columns], sums: Vec::new(), coarse: Vec::new() };
    let mut interpolation = Sparse::with_capacity(rows, 3 * rows);
    for (row, &kind) in kinds.iter().enumerate() {
        if kind == Kind::Coarse {
            interpolation.entries.push(Entry { column: numbers[row], value: 1.0 });
        } else if kind == Kind::Fine {
            let (weights, mut kept, mut count) = (work.weights(row), [(0, 0.0f64); MOST_WEIGHTS], 0);
            let whole: f64 = weights.iter().sum();
            while count < MOST_WEIGHTS.min(weights.len()) {
                let larger = |best: usize, at: usize| if weights[at].abs() > weights[best].abs() { at } else { best };
                let best = (1..weights.len()).fold(0, larger);
                if weights[best] == 0.0 {
                    break;
                }
                kept[count] = (best, std::mem::take(&mut weights[best]));
                count += 1;
            }
            let sum: f64 = kept.iter().map(|own| own.1).sum();
            let scale = if sum == 0.0 { 1.0 } else { whole / sum };
            interpolation.entries.extend(kept[..count].iter().map(|&(at, weight)| Entry {
                column: numbers[work.coarse[at] as usize],
                value: (scale * weight) as f32,
            }));
        }
        interpolation.end_row();
    }
    interpolation
}
