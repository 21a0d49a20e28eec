//! A region's saturation functions as one cell has them: moved to its own end points, and with its own history.

use super::hysteresis::{Bounds, Scan};
use super::view::View;
use super::{Curve, EndPoints, SaturationFunctions, ScanShape};
use thermo::numerics::table::Table;

/// Below the `peak` saturation, a phase follows its curve of imbibition at a saturation this much higher.
#[derive(Clone, Copy, Debug)]
struct Shift {
    peak: f64,
    by: f64,
}

/// A curve, and how one cell sees it.
#[derive(Clone, Debug)]
pub struct Adapted {
    curve: Curve,
    pub(super) critical: f64,
    /// The least and the most saturation.
    pub(super) range: [f64; 2],
    view: View,
    imbibition: Option<Curve>,
    imbibition_view: View,
    scan: Option<Scan>,
    shift: Option<Shift>,
    /// What the rival phase would leave behind, if the cell's history has any say in that.
    trapped: Option<f64>,
}

impl Adapted {
    #[inline(never)]
    pub(super) fn at(&self, saturation: f64) -> (f64, f64) {
        let Some(curve) = &self.imbibition else { return self.view.at(&self.curve, saturation) };
        if let Some(shift) = self.shift.filter(|shift| saturation < shift.peak) {
            return self.imbibition_view.at(curve, saturation + shift.by);
        }
        let scanned = self.scan.and_then(|scan| {
            let [outer, _, view] = self.scan_views();
            let (on_scan, stretch) = outer.translate(saturation);
            let (value, slope) = scan.at(on_scan, |own| view.at(curve, own))?;
            Some((outer.factor * value, outer.factor * stretch * slope))
        });
        scanned.unwrap_or_else(|| self.view.at(&self.curve, saturation))
    }

    /// How the cell sees a scanning curve, and how that sees the curves of drainage and of imbibition. If the latter has no
    /// end points of its own, the scanning curve is drawn first and moved with the rest.
    fn scan_views(&self) -> [&View; 3] {
        match self.imbibition_view.knots {
            Some(_) => [&View::PLAIN, &self.view, &self.imbibition_view],
            None => [&self.view, &View::PLAIN, &View::PLAIN],
        }
    }

    /// That which joins the curve of imbibition to that of drainage at a `peak`. Only a table has one.
    fn shift_to(&self, peak: f64) -> Option<Shift> {
        let Some(Curve::Table(Table { x, y })) = &self.imbibition else { return None };
        if peak < self.critical {
            return None;
        }
        let value = self.imbibition_view.unscale(self.view.at(&self.curve, peak).0);
        let above = y.partition_point(|&own| own < value).min(y.len() - 1);
        let below = above.checked_sub(1).filter(|_| value > 0.0)?;
        let share = if value < y[above] { (value - y[below]) / (y[above] - y[below]) } else { 1.0 };
        Some(Shift { peak, by: self.imbibition_view.restore(x[below] + share * (x[above] - x[below])) - peak })
    }

    /// Those of a non-wetting phase that has had this `peak`, unless it has never flowed.
    fn bounds(&self, peak: f64, modifier: f64) -> Option<Bounds> {
        let ([outer, drainage, imbibition], curve) = (self.scan_views(), self.imbibition.as_ref()?);
        let ends = [drainage.restore(self.curve.critical(0.0).0), imbibition.restore(curve.critical(0.0).0)];
        Bounds::new(ends, drainage.restore(self.curve.top()), outer.translate(peak).0, modifier)
    }

    /// `draw` gets the values of the curves of drainage and of imbibition.
    fn draw_scan(&mut self, draw: impl FnOnce(&dyn Fn(f64) -> f64, &dyn Fn(f64) -> f64) -> Option<Scan>) {
        let ([_, drainage, imbibition], Some(curve)) = (self.scan_views(), &self.imbibition) else { return };
        self.scan = draw(&|own| drainage.at(&self.curve, own).0, &|own| imbibition.at(curve, own).0);
    }
}

/// Moves a table of capillary pressure from the first range of saturations and height to the second.
fn stretch(table: &mut Option<Table>, original: &Option<Table>, [from, to]: [[f64; 3]; 2]) {
    let Some((table, original)) = table.as_mut().zip(original.as_ref()) else { return };
    let (slope, factor) = ((to[1] - to[0]) / (from[1] - from[0]), if from[2] == 0.0 { 1.0 } else { to[2] / from[2] });
    table.x.iter_mut().zip(&original.x).for_each(|(x, original)| *x = to[0] + slope * (original - from[0]));
    table.y.iter_mut().zip(&original.y).for_each(|(y, original)| *y = factor * original);
}

/// For the capillary pressures of gas and of water, what [`stretch`] needs.
fn pressure_ranges(ends: [&EndPoints; 2]) -> [[[f64; 3]; 2]; 2] {
    let [a, b] = ends;
    [
        [[0.0, a.max_gas, a.pressures[0]], [0.0, b.max_gas, b.pressures[0]]],
        [[a.connate_water, a.max_water, a.pressures[1]], [b.connate_water, b.max_water, b.pressures[1]]],
    ]
}

impl SaturationFunctions {
    /// In the order of [`EndPoints::knots`].
    pub(crate) fn curves(&mut self) -> impl Iterator<Item = &mut Curve> {
        let in_gas = self.three_phase.as_mut().map(|model| &mut model.oil_in_gas);
        [&mut self.gas, &mut self.oil, &mut self.water].into_iter().chain(in_gas)
    }

    fn adapted(&mut self) -> impl Iterator<Item = &mut Adapted> {
        self.curves().filter_map(|curve| if let Curve::Adapted(own) = curve { Some(&mut **own) } else { None })
    }

    /// The same one by one, so that each is compiled for its own place.
    #[inline(always)]
    fn for_each_adapted(&mut self, mut visit: impl FnMut(usize, &mut Adapted)) {
        let in_gas = self.three_phase.as_mut().map(|model| &mut model.oil_in_gas);
        for (at, curve) in
            [Some(&mut self.gas), Some(&mut self.oil), Some(&mut self.water), in_gas].into_iter().enumerate()
        {
            if let Some(Curve::Adapted(own)) = curve {
                visit(at, own);
            }
        }
    }

    /// A copy that can be adapted to one cell after another.
    pub fn adaptable(&self) -> Self {
        let (mut copy, scans_wetting) =
            (self.clone(), self.imbibition.as_ref().is_some_and(|own| own.wetting_curvature.is_some()));
        for (at, curve) in copy.curves().enumerate() {
            let imbibition =
                self.imbibition.as_ref().and_then(|own| own.curves.iter().chain(&own.wetting).nth(at)?.clone());
            *curve = Curve::Adapted(Box::new(Adapted {
                curve: curve.clone(),
                critical: curve.critical(0.0).0,
                range: [curve.least(0.0).0, curve.most()],
                view: View::PLAIN,
                imbibition,
                imbibition_view: View::PLAIN,
                scan: None,
                shift: (at >= 2 && !scans_wetting).then_some(Shift { peak: f64::INFINITY, by: 0.0 }),
                trapped: None,
            }));
        }
        copy
    }

    /// Moves the curves of imbibition in such a copy of the `original` to a `cell`'s end points for them.
    pub fn move_imbibition_ends(&mut self, original: &Self, cell: &EndPoints, has_middle: bool) {
        let Some((original, own)) = original.imbibition.as_ref().and_then(|it| Some((it, it.ends.as_ref()?))) else {
            return;
        };
        self.for_each_adapted(|at, adapted| {
            let Some(curve) = &adapted.imbibition else { return };
            adapted.imbibition_view.place(curve, at, [own, cell], has_middle);
        });
        let tables = self.imbibition.iter_mut().flat_map(|own| &mut own.pressures).zip(&original.pressures);
        tables
            .zip(pressure_ranges([own, cell]))
            .for_each(|((table, original), ranges)| stretch(table, original, ranges));
    }

    /// Moves such a copy of the `original` from that one's end points to a cell's, by two points or by three.
    pub fn move_ends(&mut self, original: &Self, [own, cell]: [&EndPoints; 2], has_middle: bool) {
        self.for_each_adapted(|at, adapted| {
            adapted.view.place(&adapted.curve, at, [own, cell], has_middle);
            let Some([[critical, _, most], _]) = adapted.view.knots else { return };
            adapted.critical = critical;
            adapted.range = [if at == 2 { cell.connate_water } else { 0.0 }, most];
        });
        let [of_gas, of_water] = pressure_ranges([own, cell]);
        stretch(&mut self.gas_oil_pressure, &original.gas_oil_pressure, of_gas);
        stretch(&mut self.oil_water_pressure, &original.oil_water_pressure, of_water);
    }

    /// The saturation of gas that water would leave behind, given the cell's history.
    pub fn trapped_gas(&self, temperature: f64) -> f64 {
        self.gas.trapped(temperature)
    }

    /// Gives such a copy the highest saturations of gas and oil that a cell has had, and the lowest of water.
    pub fn set_peaks(&mut self, peaks: [f64; 2], least_water: f64) {
        let Some(own) = &self.imbibition else { return };
        let (modifier, shape, wetting_curvature) = (own.modifier, own.shape, own.wetting_curvature);
        if own.pressures.iter().any(Option::is_some) {
            self.reversals = Some([peaks[0], if self.lacks_oil { peaks[0] } else { 1.0 - least_water }]);
        }
        let mut bounds = [None; 2];
        for ((adapted, peak), bounds) in self.adapted().zip(peaks).zip(&mut bounds) {
            if shape == ScanShape::Carlson {
                adapted.shift = adapted.shift_to(peak);
                continue;
            }
            *bounds = adapted.bounds(peak, modifier);
            adapted.trapped = bounds.map(|own| adapted.scan_views()[0].restore(own.trapped));
            if shape == ScanShape::Killough {
                adapted.draw_scan(|drainage, imbibition| Some(bounds.as_ref()?.of_non_wetting(drainage, imbibition)));
            }
        }
        let Some(curvature) = wetting_curvature else { return };
        // Water gives way to oil, or to gas if there is no oil. Oil gives way to gas in the pores that water leaves.
        let rivals = [(bounds[usize::from(!self.lacks_oil)], 1.0), (bounds[0], 1.0 - self.water.least(0.0).0)];
        for (adapted, (bounds, whole)) in self.adapted().skip(2).zip(rivals) {
            adapted.draw_scan(|drainage, imbibition| bounds?.of_wetting(whole, curvature, drainage, imbibition));
        }
    }
}

impl Curve {
    /// The saturation of a non-wetting phase that its rival would leave behind, given the cell's history.
    pub(super) fn trapped(&self, temperature: f64) -> f64 {
        let Self::Adapted(adapted) = self else { return self.critical(temperature).0 };
        match adapted.shift.zip(adapted.imbibition.as_ref()) {
            Some((shift, curve)) => (adapted.imbibition_view.restore(curve.critical(0.0).0) - shift.by).max(0.0),
            None => adapted.trapped.unwrap_or(adapted.critical),
        }
    }
}
