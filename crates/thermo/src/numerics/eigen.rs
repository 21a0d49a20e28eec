//! Eigenvalues of a small symmetric matrix by Jacobi rotations.

/// Returns each eigenvalue with its unit eigenvector, largest magnitude first.
pub fn symmetric_eigen(matrix: &[f64], n: usize) -> Vec<(f64, Vec<f64>)> {
    let mut a = matrix.to_vec();
    let mut vectors: Vec<f64> = (0..n * n).map(|k| f64::from(k / n == k % n)).collect();
    let negligible = 1e-18 * a.iter().map(|v| v * v).sum::<f64>().sqrt();
    for _sweep in 0..60 {
        let mut rotated = false;
        for (p, q) in (0..n).flat_map(|p| (p + 1..n).map(move |q| (p, q))) {
            if a[p * n + q].abs() <= negligible {
                continue;
            }
            rotated = true;
            let theta = (a[q * n + q] - a[p * n + p]) / (2.0 * a[p * n + q]);
            let tangent = theta.signum() / (theta.abs() + theta.hypot(1.0));
            let cosine = 1.0 / tangent.hypot(1.0);
            let rotate = |m: &mut [f64], i: usize, k: usize| {
                (m[i], m[k]) = (cosine * (m[i] - tangent * m[k]), cosine * (m[k] + tangent * m[i]));
            };
            (0..n).for_each(|k| rotate(&mut a, p * n + k, q * n + k));
            (0..n).for_each(|k| rotate(&mut a, k * n + p, k * n + q));
            (0..n).for_each(|k| rotate(&mut vectors, p * n + k, q * n + k));
        }
        if !rotated {
            break;
        }
    }
    let mut pairs: Vec<_> = (0..n).map(|i| (a[i * n + i], vectors[i * n..][..n].to_vec())).collect();
    pairs.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    pairs
}

#[cfg(test)]
mod tests {
    use crate::numerics::assert_close;

    #[test]
    fn second_difference_matrix_has_its_known_spectrum() {
        let pairs = super::symmetric_eigen(&[2.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 2.0], 3);
        let root = 2f64.sqrt();
        pairs.iter().zip([2.0 + root, 2.0, 2.0 - root]).for_each(|(pair, exact)| assert_close(pair.0, exact, 1e-14));
        assert_close(pairs[0].1[1] / pairs[0].1[0], -root, 1e-14);
    }
}
