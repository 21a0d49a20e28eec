//! Killough's (1976) hysteresis in relative permeability and in capillary pressure, with Land's (1968) trapping; or
//! Carlson's (1981) in the relative permeability of a non-wetting phase.

use super::{Curve, EndPoints, SaturationFunctions};
use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Imbibition {
    /// Of gas and of oil in water, from the highest saturation that each can have.
    pub curves: [Option<Curve>; 2],
    /// Above zero, it keeps a short scanning curve from being vertical.
    pub modifier: f64,
    /// In place of the drainage curves against the saturations of gas and of water.
    pub pressures: [Option<Table>; 2],
    /// The smaller it is, the sooner a scanning curve of capillary pressure nears that of imbibition.
    pub curvature: f64,
    pub shape: ScanShape,
    /// Of water and of oil in gas. Those always follow them, unless they have scanning curves of this curvature.
    pub wetting: [Option<Curve>; 2],
    pub wetting_curvature: Option<f64>,
    /// Those of all these curves, if cells move them apart from the curves of drainage.
    pub ends: Option<EndPoints>,
}

/// How the curve of imbibition is moved to start from a cell's highest saturation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum ScanShape {
    /// It is squeezed, to end at Land's trapped saturation.
    #[default]
    Killough,
    /// It is shifted along the saturations.
    Carlson,
    /// It is not followed, and only tells the capillary pressure of Land's trapped saturation.
    Drainage,
}

impl Imbibition {
    /// Says what is wrong with a pair of curves, if anything.
    pub fn check([drainage, imbibition]: [&Curve; 2]) -> Result<(), &'static str> {
        if imbibition.critical(0.0).0 < drainage.critical(0.0).0 - 1e-12 {
            return Err("the imbibition curve must trap no less than the drainage curve's critical saturation");
        }
        if imbibition.at(drainage.top(), 0.0).value > 0.0 {
            Ok(())
        } else {
            Err("the imbibition curve must be above zero where the drainage curve ends")
        }
    }
}

/// The saturations of a non-wetting phase between which its scanning curves lie.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Where drainage starts, and where imbibition from the `top` ends.
    critical: f64,
    most_trapped: f64,
    top: f64,
    /// The highest so far, and where imbibition from there ends.
    peak: f64,
    pub(super) trapped: f64,
}

impl Bounds {
    /// `None` if the phase has never flowed.
    pub fn new([critical, most_trapped]: [f64; 2], top: f64, peak: f64, modifier: f64) -> Option<Self> {
        let (peak, land) = (peak.min(top), 1.0 / (most_trapped - critical).max(1e-30) - 1.0 / (top - critical));
        let trapped = critical + (peak - critical) / (1.0 + modifier * (top - peak) + land * (peak - critical));
        (peak > critical && peak > trapped && top > most_trapped).then_some(Self {
            critical,
            most_trapped,
            top,
            peak,
            trapped,
        })
    }

    fn stretch(&self) -> f64 {
        (self.top - self.most_trapped) / (self.peak - self.trapped)
    }

    pub fn of_non_wetting(&self, drainage: &dyn Fn(f64) -> f64, imbibition: &dyn Fn(f64) -> f64) -> Scan {
        let (range, ends) = ([f64::NEG_INFINITY, self.peak], [self.trapped, self.most_trapped]);
        Scan { range, ends, stretch: self.stretch(), factor: drainage(self.peak) / imbibition(self.top), offset: 0.0 }
    }

    /// That of the phase which fills the rest of a `whole` saturation.
    pub fn of_wetting(
        &self,
        whole: f64,
        curvature: f64,
        drainage: &dyn Fn(f64) -> f64,
        imbibition: &dyn Fn(f64) -> f64,
    ) -> Option<Scan> {
        let [turn, end, first, last] = [self.peak, self.trapped, self.top, self.most_trapped].map(|own| whole - own);
        let share = ((self.trapped - self.critical) / (self.most_trapped - self.critical).max(1e-30)).min(1.0);
        let highest = drainage(end) + (imbibition(last) - drainage(last)) * share.powf(curvature);
        let factor = (highest - drainage(turn)).max(0.0) / (imbibition(last) - imbibition(first));
        let (range, offset) = ([turn, f64::INFINITY], drainage(turn) - factor * imbibition(first));
        factor.is_finite().then_some(Scan { range, ends: [end, last], stretch: self.stretch(), factor, offset })
    }
}

/// The curve of imbibition, squeezed to start from where a cell has left that of drainage.
#[derive(Clone, Copy, Debug)]
pub struct Scan {
    /// The saturations at which it is followed.
    range: [f64; 2],
    /// Where it ends, and where the curve of imbibition does.
    ends: [f64; 2],
    stretch: f64,
    factor: f64,
    offset: f64,
}

impl Scan {
    /// The value and its slope, unless the phase is on its curve of drainage.
    pub fn at(&self, saturation: f64, imbibition: impl FnOnce(f64) -> (f64, f64)) -> Option<(f64, f64)> {
        (self.range[0] < saturation && saturation < self.range[1]).then(|| {
            let (value, slope) = imbibition(self.ends[1] + (saturation - self.ends[0]) * self.stretch);
            (self.offset + self.factor * value, self.factor * self.stretch * slope)
        })
    }
}

impl SaturationFunctions {
    /// Says what is wrong with the capillary pressures of imbibition, if anything.
    pub fn check_imbibition_pressures(&self) -> Result<(), &'static str> {
        let pairs = self
            .imbibition
            .iter()
            .flat_map(|own| &own.pressures)
            .zip([&self.gas_oil_pressure, &self.oil_water_pressure]);
        let is_below = |(imbibition, drainage): (&Table, Option<&Table>)| {
            let mut knots = imbibition.x.iter().chain(drainage.iter().flat_map(|own| &own.x));
            knots.all(|&s| drainage.is_some_and(|own| imbibition.at(s).0 <= own.at(s).0 + 1e-9 * own.at(s).0.abs()))
        };
        let is_sound =
            pairs.filter_map(|(imbibition, drainage)| Some((imbibition.as_ref()?, drainage.as_ref()))).all(is_below);
        if is_sound { Ok(()) } else { Err("the capillary pressure of imbibition must not exceed that of drainage") }
    }

    /// Takes a class's capillary pressure and its slope from the curve of `drainage` to the scanning curve, if it has one.
    #[inline(never)]
    pub(super) fn scan_pressure(
        &self,
        class: usize,
        saturation: f64,
        peaks: [f64; 2],
        drainage: (f64, f64),
    ) -> (f64, f64) {
        let Some(imbibition) = self.imbibition.as_ref().filter(|_| class.is_multiple_of(2)) else { return drainage };
        let (non_wetting, sign) = if class == 0 { (saturation, -1.0) } else { (1.0 - saturation, 1.0) };
        let (curve, peak) = (if class == 0 || self.lacks_oil { &self.gas } else { &self.oil }, peaks[class / 2]);
        let (way, whole, curvature) = (peak - non_wetting, peak - curve.trapped(0.0), imbibition.curvature);
        let Some(table) = imbibition.pressures[class / 2].as_ref().filter(|_| way > 0.0 && whole > 0.0) else {
            return drainage;
        };
        let (imbibed, scale) = (table.at(saturation), (whole + curvature) / whole);
        let (share, slope) = if way < whole {
            (scale * way / (way + curvature), sign * scale * curvature / (way + curvature).powi(2))
        } else {
            (1.0, 0.0)
        };
        let gap = imbibed.0 - drainage.0;
        (drainage.0 + share * gap, drainage.1 + share * (imbibed.1 - drainage.1) + slope * gap)
    }
}
