//! A picture whose pixels name cells.

/// A pixel holds a cell's number from 1, or 0 for none.
pub struct Raster {
    size: [usize; 2],
    pub pixels: Vec<u32>,
}

impl Raster {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, pixels: vec![0; size[0] * size[1]] }
    }

    /// Marks the pixels whose centres lie in the convex hull of these points.
    pub fn fill(&mut self, points: &[[f64; 2]], mark: u32) {
        let centres = |[low, high]: [f64; 2], count: usize| {
            // The margin keeps round-off from leaving a centre to neither of two neighbours.
            let [first, end] = [low - 1e-6, high + 1e-6].map(|edge| ((edge - 0.5).ceil() as usize).min(count));
            first..end.max(first)
        };
        for row in centres(range(points.iter().map(|point| point[1])), self.size[1]) {
            let y = row as f64 + 0.5;
            let pairs = points.iter().enumerate().flat_map(|(at, a)| points[..at].iter().map(move |b| (a, b)));
            let crossings = pairs.filter(|(a, b)| (a[1] - y) * (b[1] - y) <= 0.0 && a[1] != b[1]);
            let across = range(crossings.map(|(a, b)| a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])));
            self.pixels[row * self.size[0]..][centres(across, self.size[0])].fill(mark);
        }
    }

    /// For each band of equal rows: its height, then the length of each run and the change of its label from the last.
    pub fn runs(&self, mut label: impl FnMut(u32) -> i32) -> Vec<i32> {
        let (rows, mut words, mut last) = (self.pixels.chunks(self.size[0]).collect::<Vec<_>>(), Vec::new(), 0);
        for band in rows.chunk_by(|a, b| a == b) {
            words.push(band.len() as i32);
            for run in band[0].chunk_by(|a, b| a == b) {
                let own = label(run[0]);
                words.extend([run.len() as i32, own - std::mem::replace(&mut last, own)]);
            }
        }
        words
    }
}

/// The least and the most.
pub fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_share_a_square_without_a_gap() {
        let mut raster = Raster::new([4, 3]);
        raster.fill(&[[0.0, 0.0], [0.0, 3.0], [3.0, 3.0]], 1);
        raster.fill(&[[0.0, 0.0], [3.0, 3.0], [3.0, 0.0]], 2);
        assert_eq!(raster.pixels, [2, 2, 2, 0, 1, 2, 2, 0, 1, 1, 2, 0]);
    }

    #[test]
    fn equal_rows_are_written_once() {
        let mut raster = Raster::new([4, 3]);
        raster.fill(&[[1.0, 0.0], [9.0, 2.0], [1.0, 2.0], [9.0, 0.0]], 7);
        assert_eq!(raster.runs(|mark| mark as i32), [2, 1, 0, 3, 7, 1, 4, -7]);
    }
}
