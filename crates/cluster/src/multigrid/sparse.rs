//! Scalar matrices by rows.

#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    pub column: u32,
    pub value: f32,
}

/// The columns of a row are in no order.
#[derive(Clone)]
pub struct Sparse {
    pub starts: Vec<u32>,
    pub entries: Vec<Entry>,
}

/// A rank's rows of a square matrix. Columns beyond the last row are ghosts.
///
/// Storage may be a tiny share of the flow in a row. The diagonal is therefore in double precision, and makes up for the
/// rounding of the other entries, so that the row's sum is right.
pub struct Operator {
    pub off_diagonal: Sparse,
    pub diagonal: Vec<f64>,
}

impl Default for Sparse {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Sparse {
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, entries: Vec::with_capacity(entries) }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Entry] {
        &self.entries[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// The entries since the last call are a row.
    #[inline(always)]
    pub fn end_row(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    /// For a matrix with so many `columns`.
    pub fn transposed(&self, columns: usize) -> Self {
        let mut starts = vec![0; columns + 2];
        self.entries.iter().for_each(|entry| starts[entry.column as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut entries = vec![Entry::default(); self.entries.len()];
        for row in 0..self.rows() {
            for entry in self.row(row) {
                let next = &mut starts[entry.column as usize + 1];
                entries[*next as usize] = Entry { column: row as u32, value: entry.value };
                *next += 1;
            }
        }
        starts.pop();
        Self { starts, entries }
    }
}

impl Operator {
    pub fn rows(&self) -> usize {
        self.diagonal.len()
    }

    /// Adds a row with this `diagonal` and these `others`, by column.
    #[inline(always)]
    pub fn push_row(&mut self, mut diagonal: f64, others: impl Iterator<Item = (u32, f64)>) {
        for (column, exact) in others {
            let value = thermo::numerics::simd::narrow(exact);
            diagonal += exact - f64::from(value);
            if value != 0.0 {
                self.off_diagonal.entries.push(Entry { column, value });
            }
        }
        self.off_diagonal.end_row();
        self.diagonal.push(diagonal);
    }
}

/// Sums of a few of many columns.
pub struct Accumulator {
    sums: Vec<f64>,
    /// The first `count` are the columns that have been added to. One whose sum has passed through zero comes twice.
    columns: Vec<u32>,
    count: usize,
}

impl Accumulator {
    pub fn new(columns: usize) -> Self {
        Self { sums: vec![0.0; columns], columns: Vec::new(), count: 0 }
    }

    /// Adds a `factor` times these `entries`. It has no branch that the processor could not foresee.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, entries: &[Entry]) {
        if self.columns.len() < self.count + entries.len() {
            self.columns.resize(2 * (self.count + entries.len()), 0);
        }
        let (sums, columns, mut count) = (&mut self.sums[..], &mut self.columns[..], self.count);
        for entry in entries {
            let sum = &mut sums[entry.column as usize];
            columns[count] = entry.column;
            count += usize::from(sum.to_bits() == 0);
            *sum += factor * f64::from(entry.value);
        }
        self.count = count;
    }

    #[inline(always)]
    pub fn take(&mut self, column: usize) -> f64 {
        std::mem::take(&mut self.sums[column])
    }

    /// Each column with its sum, which starts again from zero.
    #[inline(always)]
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        let (sums, columns) = (&mut self.sums, &self.columns[..std::mem::take(&mut self.count)]);
        columns.iter().map(|&column| (column, std::mem::take(&mut sums[column as usize])))
    }
}
