//! Seeded, correlated Gaussian fields.

use super::{Grid, GridKind, position};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The most points along an axis of the lattice from which an irregular grid takes its values.
const FINEST: usize = 256;

/// A field of zero mean and unit variance, whose correlation is exp(-|dx|/lx - |dy|/ly - |dz|/lz).
///
/// It is exact at the centres of a rectilinear grid. Any other takes the nearest value from a fine lattice.
pub fn gaussian_field(grid: &dyn Grid, lengths: [f64; 3], seed: u64) -> Vec<f64> {
    let centres: Vec<_> =
        (0..grid.len()).map(|cell| grid.centre(cell).0.map(|value| (value * 1e6).round() / 1e6)).collect();
    let lattice = [0, 1, 2].map(|axis| {
        let mut places: Vec<f64> = centres.iter().map(|centre| centre[axis]).collect();
        places.sort_by(f64::total_cmp);
        places.dedup();
        let stride = if places.len() <= grid.shape()[axis] && grid.kind() != GridKind::Unstructured {
            1
        } else {
            places.len().div_ceil(FINEST)
        };
        places.into_iter().step_by(stride).collect::<Vec<_>>()
    });
    let (field, shape) = (on_lattice(&lattice, lengths, seed), lattice.each_ref().map(Vec::len));
    let place =
        |centre: &[f64; 3]| [0, 1, 2].map(|axis| lattice[axis].partition_point(|&place| place <= centre[axis]) - 1);
    centres.iter().map(|centre| field[position(shape, place(centre))]).collect()
}

/// The covariance is separable and Markov along each axis, so three sweeps of a first-order recursion give it exactly.
fn on_lattice(centres: &[Vec<f64>; 3], lengths: [f64; 3], seed: u64) -> Vec<f64> {
    // Stored cases depend on these numbers, so they come from the cipher's raw output, which no library update changes.
    let mut cipher = ChaCha8Rng::seed_from_u64(seed);
    let mut uniform = || ((cipher.next_u64() >> 11) as f64 + 0.5) / (1u64 << 53) as f64;
    let count = centres.iter().map(Vec::len).product();
    let mut field: Vec<f64> =
        (0..count).map(|_| (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()).collect();
    let mut stride = 1;
    for (centres, length) in centres.iter().zip(lengths) {
        let correlations: Vec<f64> = centres.windows(2).map(|pair| ((pair[0] - pair[1]) / length).exp()).collect();
        for at in 0..count {
            if let Some(gap) = (at / stride % centres.len()).checked_sub(1) {
                field[at] =
                    correlations[gap] * field[at - stride] + (1.0 - correlations[gap].powi(2)).sqrt() * field[at];
            }
        }
        stride *= centres.len();
    }
    field
}

#[cfg(test)]
mod tests {
    use thermo::numerics::{assert_close, dot};

    #[test]
    fn has_the_stated_moments_and_correlations() {
        let centres = [100, 100, 40].map(|n| (0..n).map(f64::from).collect());
        let field = super::on_lattice(&centres, [3.0, 1.0, 0.0], 7);
        let covariance = |lag: usize| dot(&field, &field[lag..]) / (field.len() - lag) as f64;
        assert_close(field.iter().sum::<f64>() / field.len() as f64, 0.0, 0.02);
        for (lag, expected) in [(0, 1.0), (1, (-1f64 / 3.0).exp()), (100, (-1f64).exp()), (10_000, 0.0)] {
            assert_close(covariance(lag), expected, 0.02);
        }
        assert_ne!(field, super::on_lattice(&centres, [3.0, 1.0, 0.0], 8));
    }
}
