//! A solvent as a fourth phase beside black oil, which mixes with the oil and the gas as Todd and Longstaff (1972) have it.

use super::mixing::{ABSENT, Phase};
use crate::fluid::{PhaseTable, SURFACE_VOLUMES, State};
use serde::{Deserialize, Serialize};
use thermo::numerics::table::Table;
use thermo::numerics::window::{Number, ZERO};

/// Each phase has this much more of the saturation that mixes, so that a mixture of nothing has properties.
const TRACE: f64 = 1e-6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SolventTables {
    /// For each region of the fluid, with the surface density.
    pub phases: Vec<(PhaseTable, f64)>,
    /// For each saturation region: the shares of gas and of solvent in the relative permeability of both, each against its
    /// share of their saturation.
    pub shares: Vec<[Table; 2]>,
    pub miscibility: Option<Miscibility>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Miscibility {
    /// The degree of miscibility is the product of these: against the solvent's share of all gas, and against pressure.
    pub by_solvent: Table,
    pub by_pressure: Table,
    /// The gas and the oil that water shields, against its saturation.
    pub shielded: [Table; 2],
    /// For each saturation region: the relative permeability of all that is not water, and the shares of all gas and of
    /// oil in it against the former's share of the mobile saturation.
    pub curves: Vec<[Table; 3]>,
    /// The mixing parameters of viscosity and of density, and a factor on both against pressure.
    pub mixing: [f64; 2],
    pub mixing_by_pressure: Table,
}

impl SolventTables {
    /// 1/B and 1/(B mu).
    pub(super) fn phase(&self, region: usize, pressure: Number) -> [Number; 2] {
        self.phases[region].0.at(pressure, ZERO)
    }

    /// Puts so many `moles` into the last of the `places` of gas, oil, water and solvent, and returns their density.
    pub(super) fn add(
        &self,
        state: &State,
        pressure: Number,
        moles: Number,
        places: [usize; 4],
        lanes: &mut [Phase],
    ) -> Number {
        let ([gas, oil, water, own], [inverse, fluidity]) = (places, self.phase(state.region, pressure));
        lanes[own] = ABSENT;
        (lanes[own].volume, lanes[own].mass) =
            (moles * SURFACE_VOLUMES[0] / inverse, inverse * self.phases[state.region].1);
        lanes[own].ln_viscosity = (inverse / fluidity).ln();
        if let Some(miscibility) = self.miscibility.as_ref().filter(|_| state.pores.is_some()) {
            miscibility.mix(pressure, lanes[water].volume, [gas, oil, own], lanes);
        }
        inverse / SURFACE_VOLUMES[0]
    }
}

impl Miscibility {
    /// Moves the viscosities and the weights of gas, oil and solvent towards those of their mixtures. A phase keeps its volume.
    fn mix(&self, pressure: Number, water: Number, places: [usize; 3], lanes: &mut [Phase]) {
        let (pure, at) = (places.map(|lane| lanes[lane]), |table: &Table, x: Number| x.apply(table.at(x.value)));
        let volume = pure.iter().fold(water, |sum, own| sum + own.volume);
        let shielded = self.shielded.each_ref().map(|table| at(table, water / volume));
        let mobile = [0, 1, 2].map(|phase| {
            let is_there = places[phase] < thermo::MAX_PHASES;
            if is_there { (pure[phase].volume / volume - shielded[phase % 2]).max(ZERO) + TRACE } else { ZERO }
        });
        let degree = at(&self.by_pressure, pressure);
        let [of_viscosity, of_density] = self.mixing.map(|own| at(&self.mixing_by_pressure, pressure) * own);
        // Gas and oil each mix with the solvent, and the solvent with both.
        for (phase, partners) in
            [&[0, 2][..], &[1, 2], &[0, 1, 2]].into_iter().enumerate().filter(|own| mobile[own.0].value > 0.0)
        {
            let sum =
                |of: &dyn Fn(usize) -> Number| partners.iter().fold(ZERO, |sum, &own| sum + mobile[own] * of(own));
            let whole = sum(&|_| Number::constant(1.0));
            // Viscosities mix by the rule of the quarter power.
            let ln_mixed = (sum(&|own| (pure[own].ln_viscosity * -0.25).exp()) / whole).ln() * -4.0;
            let (own, density) = (&mut lanes[places[phase]], sum(&|own| pure[own].mass) / whole);
            let thinning = ((own.ln_viscosity - ln_mixed) * of_viscosity).exp();
            own.ln_viscosity = own.ln_viscosity - (degree * (thinning - 1.0) + 1.0).ln();
            own.mass = own.mass + (density - own.mass) * of_density * degree;
        }
    }
}
