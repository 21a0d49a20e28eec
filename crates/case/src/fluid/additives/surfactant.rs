//! A surfactant's phase behaviour and interfacial tension, after Chen, Huan and Ma (2006), section 11.2, with the
//! dependence on temperature of Varavei (2009), chapter 6.

use super::Adsorption;
use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;
use thermo::numerics::window::{Number, ONE, ZERO};
use thermo::units::CENTIPOISE;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Surfactant {
    pub reference_temperature: f64,
    /// The effective salinity is divided by 1 + this times the warming or, if the second holds, multiplied.
    pub warming: (f64, bool),
    /// It is also divided by 1 - this times the share of the micelles that holds calcium.
    pub calcium_effect: f64,
    pub adsorption: Option<Adsorption>,
    /// Adsorption falls by the first from the pH of the second to that of the third.
    pub alkali_effect: Option<[f64; 3]>,
    /// Between oil and water without surfactant.
    pub tension: f64,
    pub behaviour: Behaviour,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Behaviour {
    Microemulsion(Microemulsion),
    /// The surfactant stays in the water. For each of its concentrations, the logarithm of tension against alkali.
    Tabulated(Vec<(f64, Table)>),
}

/// Hand's rule with a symmetric binodal curve, and excess phases that are pure.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Microemulsion {
    /// Each with its slope by temperature: the critical micelle concentration, and the height of the binodal curve at
    /// no salinity, at the optimum and at twice that.
    pub cmc: [f64; 2],
    pub heights: [[f64; 2]; 3],
    /// The effective salinities between which there are three phases.
    pub window: [f64; 2],
    /// The optimum of soap alone, if it is another.
    pub soap_optimum: Option<f64>,
    /// Huh's (1979) constant, and the rate at which his law takes over from the tension of plain water.
    pub huh: [f64; 2],
    /// The concentration of micelles over which the tension falls.
    pub onset: f64,
    pub viscosity: [f64; 5],
}

/// The volumes of water and oil in a microemulsion, and what follows from them.
pub(super) struct Solubilised {
    pub water: Number,
    pub oil: Number,
    /// The lower of the two solubilisation ratios, which sets the higher tension.
    pub ratio: Number,
}

impl Surfactant {
    pub fn has_microemulsion(&self) -> bool {
        matches!(self.behaviour, Behaviour::Microemulsion(_))
    }

    pub(super) fn effective_salinity(&self, anions: Number, calcium_share: Number, temperature: Number) -> Number {
        let factor = ((temperature - self.reference_temperature) * self.warming.0 + 1.0).clamp(0.01, f64::MAX);
        anions / (calcium_share * self.calcium_effect).complement()
            * if self.warming.1 { factor } else { factor.recip() }
    }

    /// The factor on adsorption at this molality of hydroxide.
    pub(super) fn adsorbing(&self, hydroxide: Number) -> Number {
        let Some([share, low, high]) = self.alkali_effect else { return ONE };
        let ph = (hydroxide + 1e-7).ln() / std::f64::consts::LN_10 + 14.0;
        (((ph - low) / (high - low)).clamp(0.0, 1.0) * share).complement()
    }
}

/// Linear in the logarithm between the `rows`, and held beyond them.
pub(super) fn tabulated_tension(rows: &[(f64, Table)], surfactant: Number, alkali: Number) -> Number {
    let above = rows.partition_point(|row| row.0 <= surfactant.value).clamp(1, rows.len() - 1);
    let (low, high) = (&rows[above - 1], &rows[above]);
    let (from, to) = (alkali.apply(low.1.at(alkali.value)), alkali.apply(high.1.at(alkali.value)));
    (from + (to - from) * ((surfactant - low.0) / (high.0 - low.0)).clamp(0.0, 1.0)).exp()
}

impl Microemulsion {
    pub(super) fn cmc(&self, warming: Number) -> Number {
        (warming * self.cmc[1] + self.cmc[0]).clamp(1e-9, 1.0)
    }

    fn optimum(&self) -> f64 {
        0.5 * (self.window[0] + self.window[1])
    }

    /// The salinity that would act on the surfactant alone as this one does on its blend with a share of `soap`.
    pub(super) fn blended(&self, salinity: Number, soap: Number) -> Number {
        self.soap_optimum.map_or(salinity, |optimum| salinity * (soap * (self.optimum() / optimum).ln()).exp())
    }

    /// 0 for Winsor's type I, 1 for type II, and between them for type III.
    pub(super) fn oiliness(&self, salinity: Number) -> Number {
        ((salinity - self.window[0]) / (self.window[1] - self.window[0])).clamp(0.0, 1.0)
    }

    /// On the binodal curve, the square of the surfactant's volume is this times those of water and oil.
    fn hand(&self, salinity: Number, warming: Number) -> Number {
        let at = |[height, slope]: [f64; 2]| {
            let height = (warming * slope + height).clamp(1e-3, 0.9);
            height * height * 4.0 / (height.complement() * height.complement())
        };
        let (best, off) = (at(self.heights[1]), salinity / self.optimum() - 1.0);
        let (far, distance) = if off.value < 0.0 { (self.heights[0], off * -1.0) } else { (self.heights[2], off) };
        (best + (at(far) - best) * distance).clamp(1e-6, f64::MAX)
    }

    /// From the volumes of water, oil and micelles, the last above zero.
    pub(super) fn solubilise(
        &self,
        [water, oil, micelles]: [Number; 3],
        salinity: Number,
        warming: Number,
    ) -> Solubilised {
        let (hand, oiliness) = (self.hand(salinity, warming), self.oiliness(salinity));
        // The ratios of oil and of water to surfactant at the invariant point.
        let (of_oil, of_water) = if oiliness.value <= 0.0 {
            (ZERO, Number::constant(1e50))
        } else if oiliness.value >= 1.0 {
            (Number::constant(1e50), ZERO)
        } else {
            let product = hand * oiliness;
            let of_oil = ((product * (product + oiliness.complement() * 4.0)).sqrt() + product)
                / (hand * oiliness.complement() * 2.0);
            (of_oil, (hand * of_oil).recip())
        };
        // Where one liquid runs out, the microemulsion leaves that point and takes more of the other.
        let short_of = |other: Number| micelles / (hand * (other + 1e-30));
        let (of_oil, of_water) = (of_oil.max(short_of(water)), of_water.max(short_of(oil)));
        Solubilised {
            water: water.min(of_water * micelles),
            oil: oil.min(of_oil * micelles),
            ratio: of_oil.min(of_water),
        }
    }

    /// `plain` is the tension without surfactant.
    pub(super) fn tension(&self, plain: f64, ratio: Number, concentration: Number) -> Number {
        let ([constant, rate], ratio) = (self.huh, ratio.clamp(1e-4, 1e4));
        let own = (ratio * -rate).exp() * plain
            + (ratio * ratio * ratio * -rate).exp().complement() * constant / (ratio * ratio);
        ((own / plain).ln() * concentration.smoothstep(0.0, self.onset)).exp() * plain
    }

    /// From its shares of water and oil by volume: the factors of their viscosities in its own, and the rest.
    pub(super) fn viscosity_terms(&self, water: Number, oil: Number) -> [Number; 3] {
        let [a, b, own, c, d] = self.viscosity;
        [
            water * (water.complement() * a).exp(),
            oil * (oil.complement() * b).exp(),
            (water + oil).complement() * (water * c + oil * d).exp() * (own * CENTIPOISE),
        ]
    }
}
