//! Where phases appear along an isotherm or an isobar.
//!
//! The flash is asked at close intervals, and each change is then bisected. It tests stability, so no boundary is
//! trivial or metastable. A fluid that boils within one interval shows itself by the jump in its volume.

use super::chart::Mark;
use super::{Conditions, Lab, Report, spread};
use crate::error::{Error, Result};
use crate::numerics::dot;
use crate::units::BAR;
use crate::{BEST_ROOT, Equilibrium};

pub const PRESSURES: [f64; 2] = [1.0, 2000.0 * BAR];
/// A phase packed more densely than this is a liquid, even beside a denser one.
const PLAINLY_LIQUID: f64 = 0.6;
/// A change of ln Z that calls for a closer look.
const JUMP: f64 = 0.02;
const RESOLUTION: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Bubble,
    Dew,
    LiquidLiquid,
}

impl Kind {
    /// From the packings of the new phase and of the lightest other.
    pub(super) fn of(incipient: f64, lightest: f64) -> Self {
        match (incipient.min(lightest) > PLAINLY_LIQUID, incipient < lightest) {
            (true, _) => Self::LiquidLiquid,
            (_, true) => Self::Bubble,
            _ => Self::Dew,
        }
    }

    pub(super) fn name(self) -> &'static str {
        ["bubble", "dew", "liquid-liquid"][self as usize]
    }
}

pub struct Boundary {
    pub kind: Kind,
    /// On the side without the new phase, and on the side with it.
    pub outside: Conditions,
    pub inside: Conditions,
}

#[derive(Clone, Copy)]
pub enum Line {
    Isotherm(f64),
    Isobar(f64),
}

impl Line {
    fn at(self, ln_free: f64) -> Conditions {
        match self {
            Self::Isotherm(temperature) => (temperature, ln_free.exp()),
            Self::Isobar(pressure) => (ln_free.exp(), pressure),
        }
    }
}

struct Look {
    at: f64,
    state: Equilibrium,
}

impl Look {
    fn ln_compressibility(&self) -> f64 {
        (self.state.volume * self.state.pressure / self.state.temperature).ln()
    }

    fn conditions(&self) -> Conditions {
        (self.state.temperature, self.state.pressure)
    }
}

impl Lab {
    /// The range of the free variable that is searched unless another is given.
    pub(super) fn range(&self, line: Line, z: &[f64]) -> [f64; 2] {
        let critical: Vec<f64> = self.spec.mixture.components.iter().map(|component| component.tc).collect();
        let hottest = critical.iter().zip(z).map(|(tc, z)| tc * f64::from(*z > 0.0)).fold(0.0, f64::max);
        match line {
            Line::Isotherm(_) => PRESSURES,
            Line::Isobar(_) => [0.35 * dot(&critical, z), 1.3 * hottest],
        }
    }

    /// Every boundary within `range`, from the highest down.
    pub(super) fn boundaries(&mut self, line: Line, range: [f64; 2], z: &[f64]) -> Result<Vec<Boundary>> {
        let ([low, high], spacing) = (range.map(f64::ln), if matches!(line, Line::Isotherm(_)) { 0.01 } else { 0.002 });
        self.boundaries_among(line, &spread(high, low, 2 + ((high - low) / spacing) as usize), z)
    }

    /// The same, between these falling logarithms of the free variable.
    pub(super) fn boundaries_among(&mut self, line: Line, logarithms: &[f64], z: &[f64]) -> Result<Vec<Boundary>> {
        let (mut found, mut last) = (Vec::new(), None);
        for &at in logarithms {
            let look = Look { at, state: self.equilibrium(line.at(at), z)? };
            if let Some(last) = &last {
                self.search(line, z, [last, &look], &mut found)?;
            }
            last = Some(look);
        }
        Ok(found)
    }

    fn search(&mut self, line: Line, z: &[f64], [high, low]: [&Look; 2], found: &mut Vec<Boundary>) -> Result<()> {
        let counts = [high, low].map(|look| look.state.phases().len());
        let jump = low.ln_compressibility() - high.ln_compressibility();
        if counts[0] == counts[1] && jump.abs() < JUMP {
            return Ok(());
        }
        if high.at - low.at > RESOLUTION {
            let at = 0.5 * (high.at + low.at);
            let middle = Look { at, state: self.equilibrium(line.at(at), z)? };
            return self
                .search(line, z, [high, &middle], found)
                .and_then(|()| self.search(line, z, [&middle, low], found));
        }
        if jump.abs() >= JUMP {
            // The whole of a phase boils here, as a pure fluid does.
            let [liquid, vapour] = if jump > 0.0 { [high, low] } else { [low, high] };
            for (kind, outside, inside) in [(Kind::Bubble, liquid, vapour), (Kind::Dew, vapour, liquid)] {
                found.push(Boundary { kind, outside: outside.conditions(), inside: inside.conditions() });
            }
            return Ok(());
        }
        let [inside, outside] = if counts[0] > counts[1] { [high, low] } else { [low, high] };
        let mut phases = inside.state.phases().to_vec();
        phases.sort_by(|a, b| a.fraction.total_cmp(&b.fraction));
        let packings: Vec<f64> = phases
            .iter()
            .map(|phase| self.probe.at(inside.conditions(), &phase.composition, BEST_ROOT).packing)
            .collect();
        found.push(Boundary {
            kind: Kind::of(packings[0], packings[1..].iter().copied().fold(f64::INFINITY, f64::min)),
            outside: outside.conditions(),
            inside: inside.conditions(),
        });
        Ok(())
    }

    /// The highest bubble or dew point, if there is any.
    pub(super) fn upper_boundary(&mut self, line: Line, z: &[f64]) -> Result<Option<Boundary>> {
        let boundaries = self.boundaries(line, self.range(line, z), z)?;
        Ok(boundaries.into_iter().find(|boundary| boundary.kind != Kind::LiquidLiquid))
    }

    /// The same, which an experiment cannot do without.
    pub(super) fn saturation_point(&mut self, line: Line, z: &[f64]) -> Result<Boundary> {
        self.upper_boundary(line, z)?.ok_or_else(|| self.no_boundary(line, z))
    }

    fn no_boundary(&mut self, line: Line, z: &[f64]) -> Error {
        let [low, high] = self.range(line, z);
        let place = match line {
            Line::Isotherm(temperature) => format!("{temperature:.2} K between {} and {} bar", low / BAR, high / BAR),
            Line::Isobar(pressure) => format!("{:.3} bar between {low:.0} and {high:.0} K", pressure / BAR),
        };
        let count = self.equilibrium(line.at(high.ln()), z).map_or(0, |state| state.phases().len());
        let state = if count == 1 { "it is one phase throughout" } else { "its phases never merge" };
        Error::input(format_args!(
            "the fluid has no bubble or dew point at {place}: {state}; `binodal pvt envelope` shows where it has one"
        ))
    }

    pub fn saturation(&mut self, line: Line, z: &[f64]) -> Result<Report> {
        let (mut report, boundaries) =
            (Report::new(&["kind", "T_K", "p_bar"]), self.boundaries(line, self.range(line, z), z)?);
        if boundaries.is_empty() {
            return Err(self.no_boundary(line, z));
        }
        boundaries
            .iter()
            .for_each(|point| report.add_named(point.kind.name(), &[&[point.outside.0, point.outside.1 / BAR]]));
        Ok(report.drawing_by_name("T_K", "p_bar", |_| Mark::Dots(6)))
    }
}
