//! Small general linear systems and least squares, for code outside the hot loops.

use super::dot;

/// Solves a square system, given by rows, with partial pivoting. `None` if it is singular.
pub fn solve(matrix: &[f64], right: &[f64]) -> Option<Vec<f64>> {
    let (n, mut a, mut x) = (right.len(), matrix.to_vec(), right.to_vec());
    for k in 0..n {
        let pivot = (k..n).max_by(|&i, &j| a[i * n + k].abs().total_cmp(&a[j * n + k].abs()))?;
        (k..n).for_each(|column| a.swap(k * n + column, pivot * n + column));
        x.swap(k, pivot);
        for i in k + 1..n {
            let factor = a[i * n + k] / a[k * n + k];
            (k + 1..n).for_each(|column| a[i * n + column] -= factor * a[k * n + column]);
            x[i] -= factor * x[k];
        }
    }
    for k in (0..n).rev() {
        x[k] = (x[k] - dot(&a[k * n + k + 1..(k + 1) * n], &x[k + 1..])) / a[k * n + k];
    }
    x.iter().all(|x| x.is_finite()).then_some(x)
}

/// The weights of the `columns` whose sum is nearest to `target`. `damping` is added to the normal equations' diagonal.
pub fn least_squares(columns: &[Vec<f64>], target: &[f64], damping: f64) -> Option<Vec<f64>> {
    let n = columns.len();
    let normal = (0..n * n).map(|at| dot(&columns[at / n], &columns[at % n]) + damping * f64::from(at / n == at % n));
    solve(&normal.collect::<Vec<_>>(), &columns.iter().map(|column| dot(column, target)).collect::<Vec<_>>())
}

/// The coefficients, by rising power, of the polynomial nearest to these points.
pub fn fit_polynomial(points: &[[f64; 2]], degree: i32) -> Option<Vec<f64>> {
    let columns: Vec<_> = (0..=degree).map(|power| points.iter().map(|point| point[0].powi(power)).collect()).collect();
    let values: Vec<f64> = points.iter().map(|point| point[1]).collect();
    least_squares(&columns, &values, 0.0).filter(|_| points.len() >= columns.len())
}

pub fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

pub fn largest_size(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    #[test]
    fn pivots_reports_singularity_and_recovers_a_parabola() {
        assert_eq!(solve(&[0.0, 2.0, 4.0, 1.0], &[6.0, 7.0]), Some(vec![1.0, 3.0]));
        assert_eq!(solve(&[1.0, 2.0, 2.0, 4.0], &[1.0, 1.0]), None);
        let points = [-1.0, 0.0, 2.0, 3.0].map(|x| [x, 1.0 - 2.0 * x + 0.5 * x * x]);
        assert_close(polynomial(&fit_polynomial(&points, 2).unwrap(), 10.0), 31.0, 1e-11);
    }
}
