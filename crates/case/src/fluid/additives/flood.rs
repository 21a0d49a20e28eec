//! Salt, polymer and foam in black oil, by the tables of a deck.
//!
//! A "mole" of each is a kilogram, and a concentration is its mass in a surface volume of the phase that carries it.

use super::mixing::Phase;
use super::{Additives, Role, SolventTables};
use crate::fluid::{Label, PhaseTable, Phases, Pores, SURFACE_VOLUMES, State};
use serde::{Deserialize, Serialize};
use thermo::MAX_PHASES;
use thermo::numerics::table::Table;
use thermo::numerics::window::{Number, ONE, Window, ZERO, root};

/// Every carrier counts as having this surface volume in a unit of the pores, so that concentrations stay finite when it goes.
const TRACES: [f64; 3] = [1e-3, 0.0, 1e-9];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Agent {
    Salt,
    Polymer,
    Foamer,
    Solvent,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Flood {
    /// For each region of the fluid, or none.
    pub brine: Vec<BrineTables>,
    pub polymer: Option<PolymerTables>,
    pub foam: Option<FoamTables>,
    pub solvent: Option<SolventTables>,
}

/// The water at each of some rising concentrations of salt. The black oil's own water is the first.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BrineTables {
    pub waters: Vec<PhaseTable>,
    /// Against those concentrations.
    pub surface_density: Table,
}

/// What the rock of one saturation region takes up.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Uptake {
    /// For a kilogram of rock, against concentration.
    pub adsorbed: Table,
    pub rock_density: f64,
    pub desorbs: bool,
    /// These three are for polymer: the share of the water that it cannot enter, and the factor by which rock that has
    /// adsorbed the `most` resists water.
    pub inaccessible: f64,
    pub resistance: f64,
    pub most: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PolymerTables {
    /// For each region of the fluid, the viscosity of a solution over that of water.
    pub thickening: Vec<Table>,
    pub uptake: Vec<Uptake>,
    /// Todd and Longstaff's (1972) parameter, and the concentration of the solution that mixes with the water.
    pub mixing: f64,
    pub strongest: f64,
    /// The share of the thickening that holds in flow, against the logarithm of the water's speed in the pores.
    pub shear: Option<Table>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FoamTables {
    /// Gas or water.
    pub carrier: usize,
    /// For each region of the fluid, the factor on the mobility of gas.
    pub mobility: Vec<Table>,
    pub uptake: Vec<Uptake>,
}

impl BrineTables {
    /// 1/B, the logarithm of viscosity and the surface density, over or less those of the first water.
    fn change(&self, pressure: Number, salt: Number) -> [Number; 3] {
        let (knots, first) = (&self.surface_density.x, self.waters[0].at(pressure, ZERO));
        let above = knots.partition_point(|&knot| knot <= salt.value).max(1).min(knots.len() - 1);
        let Some(below) = above.checked_sub(1) else { return [ONE, ZERO, ONE] };
        let share = ((salt - knots[below]) / (knots[above] - knots[below])).clamp(-1.0, 2.0);
        let [[factor_a, viscosity_a], [factor_b, viscosity_b]] = [below, above]
            .map(|at| self.waters[at].at(pressure, ZERO))
            .map(|[inverse, fluidity]| [inverse.recip(), inverse / fluidity]);
        let (factor, viscosity) =
            (factor_a + share * (factor_b - factor_a), viscosity_a + share * (viscosity_b - viscosity_a));
        let density = salt.apply(self.surface_density.at(salt.value)) / self.surface_density.y[0];
        [(factor * first[0]).recip(), (viscosity * first[1] / first[0]).ln(), density]
    }
}

impl Uptake {
    /// The concentration that is left in a `carrier` of a `total` which it shares with the rock about a `volume` of
    /// `pores`, and what a kilogram of that rock holds.
    fn share(&self, total: Number, carrier: Number, volume: Number, pores: &Pores) -> [Number; 2] {
        let (rock, Table { x, y }) =
            (volume * (self.rock_density * (1.0 / pores.porosity - 1.0).max(0.0)), &self.adsorbed);
        let held = if self.desorbs { 0.0 } else { pores.coverage * self.most };
        let left = (total - rock * held) / carrier;
        if held > 0.0 && self.adsorbed.at(left.value).0 <= held {
            return [left.max(ZERO), Number::constant(held)];
        }
        // The balance is linear between two rows of the table.
        let row = (0..x.len())
            .take_while(|&row| carrier.value * x[row] + rock.value * y[row] <= total.value)
            .last()
            .unwrap_or(0);
        let slope = self.adsorbed.at(x[row]).1;
        let beyond = (total - carrier * x[row] - rock * y[row]) / (carrier + rock * slope);
        [beyond + x[row], beyond * slope + y[row]]
    }
}

impl PolymerTables {
    /// The viscosities of a fully mixed solution, of the water and of the polymer in it, over that of plain water.
    pub fn viscosities(&self, region: usize, concentration: Number) -> [Number; 3] {
        let table = &self.thickening[region];
        let mixed = concentration.apply(table.extended_above_zero(concentration.value));
        let of_water = mixed.powf(self.mixing);
        let of_polymer = of_water * table.extended_above_zero(self.strongest).0.powf(1.0 - self.mixing);
        let share = (concentration / self.strongest).min(ONE);
        [mixed, (share.complement() / of_water + share / of_polymer).recip(), of_polymer]
    }

    /// The factor on the viscosity of a solution that is so `thick` at rest, and would have this `speed` if it stayed so.
    pub fn shear_factor(&self, thick: Number, speed: Number) -> Number {
        let Some(table) = self.shear.as_ref().filter(|_| speed.value > 0.0) else { return ONE };
        // The factor's logarithm is linear between two rows.
        let at = |ln_speed: Number| {
            let row = table.x.partition_point(|&own| own <= ln_speed.value);
            let [low, high] = [row.saturating_sub(1), row.min(table.x.len() - 1)];
            let [first, last] = [low, high].map(|row| (((thick - 1.0) * table.y[row] + 1.0) / thick).ln());
            let share = if low < high { (ln_speed - table.x[low]) / (table.x[high] - table.x[low]) } else { ZERO };
            (first + share * (last - first)).exp()
        };
        // The unknown is the factor itself.
        root(&|factor| factor - at((speed / factor).ln()), [1e-6, 1e6], at(speed.ln()).value)
    }
}

impl Additives {
    /// Gives the `lanes` what the agents do to them, and sets what each carries. Returns the volume of all phases.
    pub(super) fn follow_tables(
        &mut self,
        state: &State,
        lanes: &mut [Phase],
        window: Window,
        phases: &mut Phases,
    ) -> Number {
        let Self { spec, inner, amounts, carried, .. } = self;
        let Some(flood) = &spec.flood else { return ZERO };
        let [gas, oil, water] =
            [Label::Gas, Label::Oil, Label::Water].map(|own| inner.lane_of(own).unwrap_or(MAX_PHASES));
        let (pressure, amount) = (window.variable(state.pressure, 1, 1.0), |agent| {
            spec.position(Role::Tabulated(agent)).map_or(ZERO, |at| amounts[at])
        });
        let total = |lanes: &[Phase]| lanes[..MAX_PHASES].iter().fold(ZERO, |sum, own| sum + own.volume);
        // Of each agent: its concentration, its lane, and its moles in a unit of the volume that flows.
        let mut found = [(ZERO, MAX_PHASES, ZERO); 4];

        if let Some(solvent) = &flood.solvent {
            let (own, density) = (
                inner.count,
                solvent.add(state, pressure, amount(Agent::Solvent), [gas, oil, water, inner.count], lanes),
            );
            (phases.count, phases.labels[own], phases.aqueous[own]) = (own + 1, Label::Solvent, false);
            found[Agent::Solvent as usize] = (lanes[own].volume / total(lanes), own, density);
        }
        let surface = |lanes: &[Phase], phase: usize| lanes[[gas, oil, water][phase]].moles * SURFACE_VOLUMES[phase];
        let carrier = |lanes: &[Phase], phase: usize| {
            (lanes[[gas, oil, water][phase]].volume * surface(lanes, phase)).max(ZERO) + total(lanes) * TRACES[phase]
        };
        if let Some(brine) = flood.brine.get(state.region) {
            let salt = amount(Agent::Salt) / carrier(lanes, 2);
            let ([shrinking, thickening, weight], own) = (brine.change(pressure, salt), &mut lanes[water]);
            (own.volume, own.moles, own.mass) =
                (own.volume / shrinking, own.moles * shrinking, own.mass * shrinking * weight);
            own.ln_viscosity = own.ln_viscosity + thickening;
            found[Agent::Salt as usize] = (salt, water, salt * surface(lanes, 2));
        }
        if let Some(polymer) = &flood.polymer {
            let (total_polymer, carrier) = (amount(Agent::Polymer), carrier(lanes, 2));
            let (mut concentration, mut lag) = (total_polymer / carrier, ONE);
            if let Some(pores) = &state.pores {
                let (uptake, adsorbed);
                uptake = &polymer.uptake[pores.region];
                [concentration, adsorbed] =
                    uptake.share(total_polymer, carrier * (1.0 - uptake.inaccessible), total(lanes), pores);
                let ([_, of_water, of_polymer], coverage) =
                    (polymer.viscosities(state.region, concentration), adsorbed / uptake.most);
                window.store(coverage, |r, number| phases.effects[r].coverage = number);
                let resistance = of_water * (coverage * (uptake.resistance - 1.0) + 1.0);
                (lanes[water].ln_viscosity, lag) = (lanes[water].ln_viscosity + resistance.ln(), of_water / of_polymer);
            }
            found[Agent::Polymer as usize] = (concentration, water, concentration * lag * surface(lanes, 2));
        }
        if let Some(foam) = &flood.foam {
            let (total_foamer, carrier) = (amount(Agent::Foamer), carrier(lanes, foam.carrier));
            let mut concentration = total_foamer / carrier;
            if let Some(pores) = &state.pores {
                concentration = foam.uptake[pores.region].share(total_foamer, carrier, total(lanes), pores)[0];
                let factor = concentration.apply(foam.mobility[state.region].at(concentration.value));
                lanes[gas].ln_viscosity = lanes[gas].ln_viscosity - factor.ln();
            }
            found[Agent::Foamer as usize] =
                (concentration, [gas, oil, water][foam.carrier], concentration * surface(lanes, foam.carrier));
        }
        for (k, additive) in spec.list.iter().enumerate() {
            let Role::Tabulated(agent) = additive.role else { continue };
            let (concentration, lane, density) = found[agent as usize];
            carried[k].get_mut(lane).into_iter().for_each(|own| *own = density);
            window.store(concentration, |r, number| phases.concentrations[r * spec.list.len() + k] = number);
        }
        total(lanes)
    }
}
