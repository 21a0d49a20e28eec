//! The volume and the viscosity of real water in flow, with its salt and its dissolved gases.
//!
//! The flash has pure water right. What is added here moves neither the equilibrium nor the enthalpies.

use super::EosSpec;
use crate::fluid::water::{self, Property};
use crate::fluid::{Label, Liquid, Phases, ViscosityLaw, ViscosityLaws, brine};
use crate::numerics::dual::Dual;
use crate::numerics::simd::Lanes;
use crate::{Split, Substance};

/// The correlations take over in this range of water's mole fraction, and fade out in these of temperature and pressure.
const WATERY: [f64; 2] = [0.7, 0.9];
const HOT: [f64; 2] = [623.15, water::HOTTEST_LIQUID];
const COLD: [f64; 2] = [240.0, 250.0];
const COMPRESSED: [f64; 2] = [1.2e8, 1.5e8];

pub struct Aqueous {
    water: usize,
    salinity: f64,
    /// A component that is no known gas has its volume as a liquid.
    solutes: Vec<(Option<Substance>, Liquid)>,
    /// Whether the laws of gas and of water are those that IAPWS improves on.
    amends_gas: bool,
    replaces_water: bool,
    /// Of each component in the water, and of pure water, in the last flash that had any.
    volumes: Vec<Property>,
    pure: Property,
}

/// The change of a `property` in row `r`, which warms by so much.
fn change(property: Property, r: usize, warming: f64) -> f64 {
    property.slopes[1] * warming + if r == 1 { property.slopes[0] } else { 0.0 }
}

impl Aqueous {
    /// `None` unless the fluid has real water.
    pub fn new(spec: &EosSpec) -> Option<Self> {
        let (components, zero) = (&spec.mixture.components, Property::constant(0.0));
        Some(Self {
            water: spec.mixture.water().filter(|_| spec.mixture.has_real_water)?,
            salinity: spec.mixture.salinity(),
            solutes: components.iter().map(|own| (own.substance(), Liquid::typical(own))).collect(),
            amends_gas: spec.viscosity[Label::Gas as usize].is_lbc(),
            replaces_water: matches!(spec.viscosity[Label::Water as usize], ViscosityLaw::Water | ViscosityLaw::Iapws),
            volumes: vec![zero; components.len()],
            pure: zero,
        })
    }

    /// The `laws` without what [`Self::add_viscosities`] supplies.
    pub fn other_laws(&self, laws: &ViscosityLaws) -> ViscosityLaws {
        let [gas, oil, water] = laws.clone();
        [gas, oil, if self.replaces_water { ViscosityLaw::Exponential { a: 1.0, b: 0.0 } } else { water }]
    }

    /// Must come before [`Self::add_viscosities`].
    #[inline(never)]
    pub fn replace_volumes(&mut self, pressure: f64, count: usize, splits: &mut [Split], x: &[Lanes]) {
        let (n, values, w) = (self.volumes.len(), splits[0], self.water);
        let mut lanes = (0..count).filter(|&lane| x[w][lane] > 0.5 && values.liquid[lane] > 0.0).peekable();
        if lanes.peek().is_none() {
            return;
        }
        let (p, t) = (Property::variable(pressure, 0), Property::variable(values.temperature, 1));
        let (held_p, held_t) = (p.clamp(0.0, COMPRESSED[1]), t.clamp(COLD[0], HOT[1]));
        self.pure = Property::chain(water::liquid(held_p.value, held_t.value)[0], held_p, held_t);
        for (volume, (substance, liquid)) in self.volumes.iter_mut().zip(&self.solutes) {
            *volume = substance.map_or_else(|| liquid.volume_at(pressure, t.value), |own| brine::solute_volume(own, t));
        }
        self.volumes[w] = brine::volume(self.pure, held_p, held_t, Property::constant(self.salinity));
        let range = t.smoothstep(COLD[0], COLD[1])
            * t.smoothstep(HOT[0], HOT[1]).complement()
            * p.smoothstep(COMPRESSED[0], COMPRESSED[1]).complement();
        for lane in lanes {
            let mixed = self.volumes.iter().zip(x).fold(Property::constant(0.0), |sum, (own, x)| sum + *own * x[lane]);
            let (watery, by_water) = crate::numerics::smoothstep(x[w][lane], WATERY[0], WATERY[1]);
            let (liquid, gain) = (values.liquid[lane], mixed.value - values.volume[lane]);
            let weight = liquid * watery * range.value;
            splits[0].volume[lane] += weight * gain;
            for (r, split) in splits.iter_mut().enumerate().skip(1) {
                let dx = &x[r * n..][..n];
                let mixing: f64 = self.volumes.iter().zip(dx).map(|(own, dx)| own.value * dx[lane]).sum();
                let heavier = (split.liquid[lane] * watery + liquid * by_water * dx[w][lane]) * range.value
                    + liquid * watery * change(range, r, split.temperature);
                split.volume[lane] +=
                    weight * (mixing + change(mixed, r, split.temperature) - split.volume[lane]) + heavier * gain;
            }
        }
    }

    /// The liquid has pure water's viscosity, times the salt's factor. A gas passes over to steam's with its water.
    #[inline(never)]
    pub fn add_viscosities(&self, rows: usize, phases: &mut Phases) {
        let (n, w, values) = (self.volumes.len(), self.water, phases.rows[0]);
        let t = Property::variable(values.temperature, 1);
        for lane in 0..phases.count {
            let (liquid, fraction) = (values.liquid[lane], phases.x[w][lane]);
            let is_replaced = self.replaces_water && phases.aqueous[lane];
            if self.amends_gas && liquid < 1.0 {
                let density = values.molar_density[lane];
                let Dual { value, slopes } = water::ln_viscosity(density * fraction, t.value);
                // Until its liquid's part is added below, such a phase has only the gas's share of the logarithm.
                let [inner, outer] = if is_replaced { [1.0, 0.0] } else { [0.0, 1.0] };
                let (scale, share) = (1.0 - inner * liquid, 1.0 - outer * liquid);
                let (weight, gain) = (share * fraction, scale * value - phases.rows[0].ln_viscosity[lane]);
                phases.rows[0].ln_viscosity[lane] += weight * gain;
                for (r, row) in phases.rows[..rows].iter_mut().enumerate().skip(1) {
                    let wetter = phases.x[r * n + w][lane];
                    let steam = slopes[0] * (row.molar_density[lane] * fraction + density * wetter)
                        + slopes[1] * row.temperature;
                    row.ln_viscosity[lane] += weight
                        * (scale * steam - inner * row.liquid[lane] * value - row.ln_viscosity[lane])
                        + (share * wetter - outer * row.liquid[lane] * fraction) * gain;
                }
            }
            if is_replaced && liquid > 0.0 {
                let (density, t) = (self.pure.recip(), t.max(Property::constant(COLD[1])));
                let mut ln = Property::chain(water::ln_viscosity(density.value, t.value), density, t);
                if self.salinity > 0.0 {
                    ln = ln + brine::ln_thickening(t, Property::constant(self.salinity));
                }
                phases.rows[0].ln_viscosity[lane] += liquid * ln.value;
                for (r, row) in phases.rows[..rows].iter_mut().enumerate().skip(1) {
                    row.ln_viscosity[lane] += liquid * change(ln, r, row.temperature) + row.liquid[lane] * ln.value;
                }
            }
        }
    }
}
