//! Saturation functions for any set of phases, continuous where phases change their nature or merge.
//!
//! Phases of one class (gas, oil or water) share that class's relative permeability in proportion to their
//! saturations, so two alike phases flow as one. A phase with `liquid` between 0 and 1 is averaged over both classes:
//! the result is the mean over a threshold t from 0 to 1, with every phase whose `liquid` is below t counted as gas.

use super::SaturationFunctions;
use crate::fluid::Phases;
use crate::numerics::simd::{Lanes, Vector, WIDTH};

/// Three sets of four numbers, with their derivatives by each phase's saturation and `liquid`.
#[derive(Clone, Copy, Default)]
pub struct Blended {
    values: [Lanes; 3],
    by_saturation: [[Lanes; WIDTH]; 3],
    by_liquid: [[Lanes; WIDTH]; 3],
    count: usize,
    between: bool,
}

impl Blended {
    /// Of each phase.
    pub const RELATIVE_PERMEABILITY: usize = 0;
    /// Each phase's pressure less that of oil.
    pub const CAPILLARY_PRESSURE: usize = 1;
    /// The same for each label, which a cell needs for the phases that only its neighbours have.
    pub const CAPILLARY_PRESSURE_BY_LABEL: usize = 2;

    #[inline(always)]
    pub fn evaluate(&mut self, functions: &SaturationFunctions, phases: &Phases) {
        let (count, liquid) = (phases.count, phases.rows[0].liquid);
        let mut classes = [0; WIDTH];
        (self.count, self.between) = (count, false);
        for j in 0..count {
            classes[j] = if liquid[j] > 0.0 { 1 + usize::from(phases.aqueous[j]) } else { 0 };
            self.between |= liquid[j] > 0.0 && liquid[j] < 1.0;
        }
        self.classify(functions, phases.rows[0].saturation, &classes[..count]);
        if self.between {
            self.average(functions, phases, classes);
        }
    }

    /// Raises the threshold past each phase in turn, and adds the change that this makes from there on.
    #[cold]
    fn average(&mut self, functions: &SaturationFunctions, phases: &Phases, mut classes: [usize; WIDTH]) {
        let (count, liquid) = (phases.count, phases.rows[0].liquid);
        self.by_liquid = Default::default();
        let (mut before, mut after) = (*self, *self);
        while let Some(j) =
            (0..count).filter(|&j| classes[j] != 0 && liquid[j] < 1.0).min_by(|&a, &b| liquid[a].total_cmp(&liquid[b]))
        {
            classes[j] = 0;
            after.classify(functions, phases.rows[0].saturation, &classes[..count]);
            for set in 0..3 {
                self.by_liquid[set][j] = before.values[set] - after.values[set];
                self.values[set] -= self.by_liquid[set][j] * (1.0 - liquid[j]);
                for k in 0..count {
                    self.by_saturation[set][k] +=
                        (after.by_saturation[set][k] - before.by_saturation[set][k]) * (1.0 - liquid[j]);
                }
            }
            before = after;
        }
    }

    #[inline(always)]
    fn classify(&mut self, functions: &SaturationFunctions, saturation: Lanes, classes: &[usize]) {
        let (mut totals, mut members) = ([0.0; 3], [0; 3]);
        for (j, &class) in classes.iter().enumerate() {
            totals[class] += saturation[j];
            members[class] += 1;
        }
        (self.values[0], self.by_saturation[0]) = Default::default();
        for (j, &class) in classes.iter().enumerate() {
            let (value, slopes) = functions.relative_permeability(class, &totals);
            let shared = members[class] > 1 && totals[class] > 0.0;
            let (share, per_saturation) =
                if shared { (saturation[j] / totals[class], value / totals[class]) } else { (1.0, 0.0) };
            self.values[0][j] = value * share;
            for (k, &other) in classes.iter().enumerate() {
                let by_share = if other == class { f64::from(j == k) - share } else { 0.0 };
                self.by_saturation[0][k][j] = share * slopes[other] + per_saturation * by_share;
            }
        }
        if functions.has_capillary_pressure() {
            let pressures = [0, 1, 2].map(|class| functions.capillary_pressure(class, totals[class]));
            for (set, lanes) in
                [(Self::CAPILLARY_PRESSURE, classes), (Self::CAPILLARY_PRESSURE_BY_LABEL, &[0, 1, 2, 1])]
            {
                for (j, &class) in lanes.iter().enumerate() {
                    self.values[set][j] = pressures[class].0;
                    for (k, &other) in classes.iter().enumerate() {
                        self.by_saturation[set][k][j] = if other == class { pressures[class].1 } else { 0.0 };
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub fn value(&self, set: usize) -> Lanes {
        self.values[set]
    }

    /// The change that these changes of saturation and `liquid` cause.
    #[inline(always)]
    pub fn change<V: Vector>(&self, set: usize, saturation: &Lanes, liquid: &Lanes) -> V {
        let change = V::combine(&saturation.0[..self.count], V::view(&self.by_saturation[set]));
        if self.between { change + V::combine(&liquid.0[..self.count], V::view(&self.by_liquid[set])) } else { change }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;
    use crate::numerics::table::Table;
    use crate::rock::Curve;

    fn blend(saturation: &[f64], liquid: &[f64]) -> Blended {
        let corey = |residual, end_point, exponent| Curve::Corey { residual, span: 0.85, end_point, exponent };
        let line = |from, to| Some(Table { x: vec![0.0, 1.0], y: vec![from, to] });
        let functions = SaturationFunctions {
            gas: corey(0.0, 0.9, 1.5),
            oil: corey(0.05, 0.7, 2.0),
            water: corey(0.1, 0.4, 3.0),
            three_phase: None,
            gas_oil_pressure: line(0.0, 3.0),
            oil_water_pressure: line(2.0, 0.0),
        };
        let (mut phases, mut blended) = (Phases::new(1), Blended::default());
        (phases.count, phases.aqueous[0]) = (saturation.len(), true);
        phases.rows[0].saturation.0[..phases.count].copy_from_slice(saturation);
        phases.rows[0].liquid.0[..phases.count].copy_from_slice(liquid);
        blended.evaluate(&functions, &phases);
        blended
    }

    #[test]
    fn derivatives_match_differences() {
        let (s, liquid, h) = (Lanes([0.3, 0.25, 0.35, 0.1]), Lanes([0.95, 0.2, 0.7, 0.4]), 1e-6);
        let (ds, dl) = (Lanes([0.3, -0.8, 0.1, 0.4]), Lanes([-0.5, 0.9, 0.2, -0.6]));
        let [at, up, down] = [0.0, h, -h].map(|h| blend(&(s + ds * h).0, &(liquid + dl * h).0));
        for (set, j) in (0..3).flat_map(|set| (0..4).map(move |j| (set, j))) {
            assert_close(
                at.change::<Lanes>(set, &ds, &dl)[j],
                (up.value(set)[j] - down.value(set)[j]) / (2.0 * h),
                1e-8,
            );
        }
    }

    #[test]
    fn alike_phases_flow_as_one_and_nothing_jumps_at_either_end() {
        for liquid in [0.0, 0.3, 0.5, 1.0] {
            let (one, two) =
                (blend(&[0.3, 0.7], &[1.0, liquid]).value(0), blend(&[0.3, 0.2, 0.5], &[1.0, liquid, liquid]).value(0));
            assert_close(two[1] + two[2], one[1], 1e-15);
        }
        let distinct = blend(&[0.3, 0.2, 0.5], &[1.0, 0.0, 1.0]).value(0);
        assert_close(distinct[2], 0.7 * (0.45f64 / 0.85).powi(2), 1e-15);
        let nearly = blend(&[0.3, 0.2, 0.5], &[1.0, 1e-9, 1.0 - 1e-9]).value(0);
        (0..3).for_each(|j| assert_close(nearly[j], distinct[j], 1e-8));
    }
}
