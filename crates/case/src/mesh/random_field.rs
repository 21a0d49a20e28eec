//! Seeded, correlated Gaussian fields.

use super::{Extent, position};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The most points along an axis of the lattice from which an irregular grid takes its values.
const FINEST: usize = 256;

/// The rising places along x, y and depth at which a field is drawn.
pub struct Lattice(pub [Vec<f64>; 3]);

impl Lattice {
    /// Its places along one axis, from those that the centres of a grid's cells have there. A rectilinear grid has no more of
    /// them than its `slices` across that axis.
    pub fn thin(places: Vec<f64>, slices: usize) -> Vec<f64> {
        let stride = if places.len() <= slices { 1 } else { places.len().div_ceil(FINEST) };
        places.into_iter().step_by(stride).collect()
    }

    /// A field of zero mean and unit variance, whose correlation is exp(-|dx|/lx - |dy|/ly - |dz|/lz). Each of the `centres`
    /// takes the value of the last point of the lattice that lies before it.
    pub fn gaussian_field(&self, centres: &[[f64; 3]], lengths: [f64; 3], seed: u64) -> Vec<f64> {
        let place = |centre: &[f64; 3], axis: usize| self.0[axis].partition_point(|&own| own <= centre[axis]) - 1;
        let window = [0, 1, 2].map(|axis| {
            let places = || centres.iter().map(|centre| place(centre, axis));
            places().min().unwrap_or(0)..places().max().map_or(0, |last| last + 1)
        });
        let (field, shape) = (self.draw(&window, lengths, seed), window.each_ref().map(|own| own.len()));
        let within = |centre: &[f64; 3]| [0, 1, 2].map(|axis| place(centre, axis) - window[axis].start);
        centres.iter().map(|centre| field[position(shape, within(centre))]).collect()
    }

    /// The values in a `window`, which are those that the whole lattice has there. The covariance is separable and Markov
    /// along each axis, so a first-order recursion along each gives it exactly.
    fn draw(&self, [columns, rows, layers]: &Extent, lengths: [f64; 3], seed: u64) -> Vec<f64> {
        // Stored cases depend on these numbers, so they come from the cipher's raw output, which no library update changes.
        const WORDS_FOR_A_VALUE: usize = 4;
        let mut cipher = ChaCha8Rng::seed_from_u64(seed);
        // For each place, the weights of the value before it and of its own.
        let weights = [0, 1, 2].map(|axis| {
            let correlations = self.0[axis].windows(2).map(|pair| ((pair[0] - pair[1]) / lengths[axis]).exp());
            Vec::from_iter([0.0].into_iter().chain(correlations).map(|own: f64| [own, (1.0 - own.powi(2)).sqrt()]))
        });
        let follow = |before: &mut f64, own: f64, [old, new]: [f64; 2]| {
            *before = old * *before + new * own;
            *before
        };
        let (mut row, mut layer) = (vec![0.0; columns.end], vec![0.0; columns.len() * rows.len()]);
        let mut field = Vec::with_capacity(layer.len() * layers.len());
        for k in 0..layers.end {
            for j in 0..rows.end {
                cipher.set_word_pos((WORDS_FOR_A_VALUE * self.0[0].len() * (j + self.0[1].len() * k)) as u128);
                let (mut uniform, mut last) = (|| ((cipher.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64, 0.0);
                for i in 0..columns.end {
                    let normal = (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos();
                    let value = follow(&mut row[i], follow(&mut last, normal, weights[0][i]), weights[1][j]);
                    if i >= columns.start && j >= rows.start {
                        follow(&mut layer[i - columns.start + columns.len() * (j - rows.start)], value, weights[2][k]);
                    }
                }
            }
            field.extend_from_slice(if k >= layers.start { &layer } else { &[] });
        }
        field
    }
}

#[cfg(test)]
mod tests {
    use thermo::numerics::{assert_close, dot};

    #[test]
    fn has_the_stated_moments_and_correlations() {
        let lattice = super::Lattice([100, 100, 40].map(|n| (0..n).map(f64::from).collect()));
        let all = [0..100, 0..100, 0..40];
        let field = lattice.draw(&all, [3.0, 1.0, 0.0], 7);
        let covariance = |lag: usize| dot(&field, &field[lag..]) / (field.len() - lag) as f64;
        assert_close(field.iter().sum::<f64>() / field.len() as f64, 0.0, 0.02);
        for (lag, expected) in [(0, 1.0), (1, (-1f64 / 3.0).exp()), (100, (-1f64).exp()), (10_000, 0.0)] {
            assert_close(covariance(lag), expected, 0.02);
        }
        assert_ne!(field, lattice.draw(&all, [3.0, 1.0, 0.0], 8));
    }
}
