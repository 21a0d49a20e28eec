//! Finding a cell in a list by its number.

/// Numbers mostly come in runs, so this is smaller and faster than a hash table.
pub struct Rows {
    /// The first number of each run of consecutive ones, with its place among the sorted numbers. One more ends the list.
    runs: Vec<[u32; 2]>,
    /// The row of each of the sorted numbers.
    rows: Vec<u32>,
}

impl Rows {
    pub fn new(numbers: &[u32]) -> Self {
        let (mut rows, mut runs) = (Vec::from_iter(0..numbers.len() as u32), Vec::<[u32; 2]>::new());
        rows.sort_unstable_by_key(|&row| numbers[row as usize]);
        for (place, number) in (0..).zip(rows.iter().map(|&row| numbers[row as usize])) {
            runs.extend(runs.last().is_none_or(|run| number - run[0] != place - run[1]).then_some([number, place]));
        }
        runs.push([u32::MAX, rows.len() as u32]);
        Self { runs, rows }
    }

    #[inline]
    pub fn find(&self, number: u32) -> Option<usize> {
        let run = self.runs.partition_point(|run| run[0] <= number).checked_sub(1)?;
        let place = self.runs[run][1] + (number - self.runs[run][0]);
        (place < self.runs[run + 1][1]).then(|| self.rows[place as usize] as usize)
    }
}
