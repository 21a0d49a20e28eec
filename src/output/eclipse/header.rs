//! The arrays that head an INIT file, and each report of a restart file.

use super::records::{put_doubles, put_falsehoods, put_integers};
use case::Date;

/// How many values a restart file has for each well and for each connection, in its arrays of integers, of reals and of
/// doubles; and how many texts for each well. These are the sizes that OPM Flow writes.
pub const WELL_ROWS: [usize; 3] = [155, 122, 130];
pub const CONNECTION_ROWS: [usize; 3] = [25, 41, 58];
pub const NAME_ROW: usize = 3;

#[derive(Clone, Copy)]
pub struct Header {
    /// 1 for metric, 2 for field and 3 for laboratory units.
    pub unit_system: i32,
    pub shape: [usize; 3],
    pub active_cells: usize,
    /// Whether there is gas, oil and water.
    pub phases: [bool; 3],
    pub report: usize,
    pub date: Date,
    /// Since the start, in the files' unit.
    pub time: f64,
    pub wells: usize,
    /// The most that any of them has.
    pub connections: usize,
}

/// Zeros, but for these items, counted from 0.
pub fn sparse<T: Copy + Default>(length: usize, items: &[(usize, T)]) -> Vec<T> {
    let mut values = vec![T::default(); length];
    items.iter().for_each(|&(at, value)| values[at] = value);
    values
}

impl Header {
    pub fn put(&self, buffer: &mut Vec<u8>) {
        let (Date([day, month, year, seconds]), [gas, oil, water]) = (self.date, self.phases.map(i32::from));
        // 100 stands for the conventions of ECLIPSE 100.
        let mut items =
            vec![(2, self.unit_system), (14, oil + 2 * water + 4 * gas), (64, day), (65, month), (66, year), (94, 100)];
        items.extend([(206, seconds / 3600), (207, seconds / 60 % 60), (410, seconds % 60 * 1_000_000)]);
        let counts =
            [(11, self.active_cells), (16, self.wells), (17, self.connections), (27, NAME_ROW), (68, self.report)];
        let sizes = (8..).zip(self.shape).chain((24..).zip(WELL_ROWS)).chain((32..).zip(CONNECTION_ROWS));
        items.extend(sizes.chain(counts).map(|(at, count)| (at, count as i32)));
        put_integers(buffer, "INTEHEAD", sparse(411, &items));
        put_falsehoods(buffer, "LOGIHEAD", 121);
        put_doubles(buffer, "DOUBHEAD", &[self.time]);
    }
}
