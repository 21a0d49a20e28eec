//! Volume factor and viscosity of one phase against pressure and what it carries of the other.
//!
//! As in other simulators, 1/B and 1/(B mu) are interpolated, and extrapolated, linearly.

use serde::{Deserialize, Serialize};
use thermo::numerics::dual::Dual;
use thermo::numerics::table::Table;

/// 1/B and 1/(B mu), against the same points.
type Pair = [Table; 2];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum PhaseTable {
    /// A liquid of constant compressibility, and a constant relative change of viscosity with pressure.
    Slight { pressure: f64, volume_factor: f64, compressibility: f64, viscosity: f64, viscosibility: f64 },
    /// Against pressure.
    Dead(Pair),
    /// The ratio at saturation against pressure, and a branch for each of its points. An oil's branches are against
    /// the pressure above its bubble point; a gas's, against the share of its oil that it lacks.
    Live { saturated: Table, branches: Vec<Pair>, is_gas: bool },
}

fn pair(x: Vec<f64>, rows: &[[f64; 4]]) -> Pair {
    let columns =
        [rows.iter().map(|row| 1.0 / row[2]).collect(), rows.iter().map(|row| 1.0 / (row[2] * row[3])).collect()];
    columns.map(|y| Table { x: x.clone(), y })
}

fn check(rows: &[[f64; 4]]) -> Result<(), String> {
    let is_valid = |row: &[f64; 4]| {
        row.iter().all(|value| value.is_finite()) && row[0] >= 0.0 && row[1] >= 0.0 && row[2] > 0.0 && row[3] > 0.0
    };
    rows.iter()
        .position(|row| !is_valid(row))
        .map_or(Ok(()), |at| Err(format!("row {} has a value that is missing, negative or zero", at + 1)))
}

fn rising(values: &[f64], name: &str) -> Result<(), String> {
    if values.is_sorted_by(|a, b| a < b) { Ok(()) } else { Err(format!("{name} from each row to the next")) }
}

impl PhaseTable {
    /// From rows of pressure, B and viscosity.
    pub fn dead(rows: &[[f64; 3]], is_gas: bool) -> Result<Self, String> {
        let rows: Vec<[f64; 4]> =
            rows.iter().map(|&[pressure, factor, viscosity]| [pressure, 0.0, factor, viscosity]).collect();
        check(&rows)?;
        let mut tables = pair(rows.iter().map(|row| row[0]).collect(), &rows);
        rising(&tables[0].x, "the pressure must rise")?;
        if rows.len() < 2 || !tables[0].y.is_sorted() {
            return Err("needs two rows or more, and a volume factor that falls as pressure rises".to_owned());
        }
        // A gas's density vanishes with its pressure.
        for table in tables.iter_mut().filter(|table| is_gas && table.x[0] > 0.0) {
            table.x.insert(0, 0.0);
            table.y.insert(0, 0.0);
        }
        Ok(Self::Dead(tables))
    }

    /// From rows of Rs, pressure, B and viscosity for an oil, or of pressure, Rv, B and viscosity for a gas. Rows that
    /// repeat the first column are undersaturated.
    pub fn live(rows: &[[f64; 4]], is_gas: bool) -> Result<Self, String> {
        check(rows)?;
        let groups: Vec<&[[f64; 4]]> = rows.chunk_by(|a, b| a[0] == b[0]).collect();
        let column = |at: usize| groups.iter().map(|group| group[0][at]).collect::<Vec<_>>();
        let mut saturated = Table { x: column(usize::from(!is_gas)), y: column(usize::from(is_gas)) };
        rising(&saturated.x, "the saturation pressure must rise")?;
        rising(&column(0), "Rs must rise")?;
        if groups.len() < 2 {
            return Err("needs two saturated rows or more".to_owned());
        }
        let mut branches = Vec::new();
        for group in &groups {
            let offset = |row: &[f64; 4]| {
                if !is_gas {
                    row[1] - group[0][1]
                } else if group[0][1] > 0.0 {
                    1.0 - row[1] / group[0][1]
                } else {
                    0.0
                }
            };
            branches.push(pair(group.iter().map(offset).collect(), group));
            rising(
                &branches[branches.len() - 1][0].x,
                if is_gas { "at each pressure, Rv must fall" } else { "at each Rs, the pressure must rise" },
            )?;
        }
        if !is_gas && groups[groups.len() - 1].len() < 2 {
            return Err("the highest Rs needs an undersaturated row".to_owned());
        }
        // A branch with only its saturated row changes in proportion to the next one.
        for at in (0..branches.len() - 1).rev().filter(|&at| groups[at].len() == 1) {
            branches[at] = [0, 1].map(|which| {
                let (next, start) = (&branches[at + 1][which], branches[at][which].y[0]);
                // A gas's branch spans the same difference in Rv as the next, not the same share.
                let stretch = if is_gas && saturated.y[at] > 0.0 { saturated.y[at + 1] / saturated.y[at] } else { 1.0 };
                let stretch = if stretch > 0.0 { stretch } else { 1.0 };
                Table {
                    x: next.x.iter().map(|x| x * stretch).collect(),
                    y: next.y.iter().map(|y| y * start / next.y[0]).collect(),
                }
            });
        }
        if is_gas && saturated.x[0] > 0.0 {
            saturated.x.insert(0, 0.0);
            saturated.y.insert(0, saturated.y[0]);
            branches.insert(0, [(); 2].map(|()| Table { x: vec![0.0], y: vec![0.0] }));
        }
        Ok(Self::Live { saturated, branches, is_gas })
    }

    /// The most of the other phase that this one can carry, in surface volumes for each of its own.
    #[inline]
    pub fn saturated_ratio<const N: usize>(&self, pressure: Dual<N>) -> Dual<N> {
        let Self::Live { saturated, .. } = self else { return Dual::constant(0.0) };
        pressure.apply(saturated.extended(pressure.value)).max(Dual::constant(0.0))
    }

    /// 1/B and 1/(B mu).
    #[inline(always)]
    pub fn at<const N: usize>(&self, pressure: Dual<N>, ratio: Dual<N>) -> [Dual<N>; 2] {
        let [inverse, fluidity] = self.with_slopes(pressure.value, ratio.value);
        [Dual::chain(inverse, pressure, ratio), Dual::chain(fluidity, pressure, ratio)]
    }

    /// The same, with slopes by pressure and by the ratio.
    #[inline(never)]
    pub(super) fn with_slopes(&self, pressure: f64, ratio: f64) -> [Dual<2>; 2] {
        let (pressure, ratio) = (Dual::variable(pressure, 0), Dual::variable(ratio, 1));
        match self {
            &Self::Slight { pressure: reference, volume_factor, compressibility, viscosity, viscosibility } => {
                let exponential = |x: Dual<2>| x * (x * 0.5 + 1.0) + 1.0;
                let rise = pressure - reference;
                [
                    exponential(rise * compressibility) / volume_factor,
                    exponential(rise * (compressibility - viscosibility)) / (volume_factor * viscosity),
                ]
            }
            Self::Dead([inverse, fluidity]) => [
                pressure.apply(inverse.extended(pressure.value)),
                pressure.apply(fluidity.extended_above_zero(pressure.value)),
            ],
            Self::Live { saturated, branches, is_gas } => {
                let (keys, key) = if *is_gas { (&saturated.x, pressure) } else { (&saturated.y, ratio) };
                let at = keys[1..keys.len() - 1].partition_point(|&knot| knot <= key.value);
                let share = (key - keys[at]) / (keys[at + 1] - keys[at]);
                let offset = if *is_gas {
                    let most = share * (saturated.y[at + 1] - saturated.y[at]) + saturated.y[at];
                    if most.value > 0.0 { (most - ratio) / most } else { most.max(Dual::constant(0.0)) }
                } else {
                    pressure - share * (saturated.x[at + 1] - saturated.x[at]) - saturated.x[at]
                };
                let (low, high) = (
                    Table::both_extended(&branches[at], offset.value),
                    Table::both_extended(&branches[at + 1], offset.value),
                );
                let blend = |which: usize| {
                    let low = offset.apply(low[which]);
                    low + share * (offset.apply(high[which]) - low)
                };
                [blend(0), blend(1)]
            }
        }
    }
}
