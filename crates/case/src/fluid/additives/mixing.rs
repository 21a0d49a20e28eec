//! From the base fluid's phases and the additives to the phases of the whole.

use super::solution::{Host, Solution};
use super::{Additives, Behaviour, Effects, Role};
use crate::fluid::{Label, Phases, Row, State};
use thermo::numerics::simd::Lanes;
use thermo::numerics::window::{Number, ONE, Window, ZERO};
use thermo::{MAX_PHASES, REFERENCE_TEMPERATURE};

/// Every liquid counts as filling at least this share of the pores, so that concentrations stay finite when it goes.
const TRACE: f64 = 1e-9;

/// All but the first two are for a unit of the phase's volume.
#[derive(Clone, Copy)]
pub(super) struct Phase {
    pub volume: Number,
    pub ln_viscosity: Number,
    pub moles: Number,
    pub mass: Number,
    enthalpy: Number,
    liquid: Number,
    watery: Number,
    thickening: Number,
}

pub(super) const ABSENT: Phase = Phase {
    volume: ZERO,
    ln_viscosity: ZERO,
    moles: ZERO,
    mass: ZERO,
    enthalpy: ZERO,
    liquid: ZERO,
    watery: ZERO,
    thickening: ZERO,
};

/// The lanes of the water and the oil, each with its share of a microemulsion's volume.
type Parts = [(usize, Number); 2];

impl Additives {
    /// A property of the base fluid, given its entry in each of that fluid's rows.
    fn lift(&self, window: Window, entry: &dyn Fn(usize) -> f64) -> Number {
        let by_heat = entry(self.z.len() + 2);
        window.lift(|r| entry(self.sources[r].0) * self.sources[r].1 + by_heat * self.sources[r].2)
    }

    /// The base's phases in their lanes, and then one that stays absent.
    fn base_phases(&self, window: Window, volume: Number) -> [Phase; MAX_PHASES + 1] {
        let (mut lanes, inner) = ([ABSENT; MAX_PHASES + 1], &self.inner);
        for (j, phase) in lanes[..inner.count].iter_mut().enumerate() {
            let of = |property: fn(&Row) -> &Lanes| self.lift(window, &|r| property(&inner.rows[r])[j]);
            let moles = of(|row| &row.molar_density);
            *phase = Phase {
                volume: volume * of(|row| &row.saturation),
                ln_viscosity: of(|row| &row.ln_viscosity),
                moles,
                mass: of(|row| &row.mass_density),
                enthalpy: moles * of(|row| &row.enthalpy),
                liquid: of(|row| &row.liquid),
                watery: Number::constant(inner.aqueous[j].into()),
                thickening: ZERO,
            };
        }
        lanes
    }

    /// Writes one window of the rows of `phases`. The base has this `share` of the moles.
    pub(super) fn mix(&mut self, state: &State, share: f64, window: Window, phases: &mut Phases) {
        let (n, count) = (self.z.len(), self.inner.count);
        let temperature = self.lift(window, &|r| self.inner.rows[r].temperature);
        let base_volume = self.lift(window, &|r| self.inner.rows[r].volume) * share;
        let (mut lanes, mut volume) = (self.base_phases(window, base_volume), base_volume);
        for (k, amount) in self.amounts.iter_mut().enumerate() {
            *amount = window.variable(state.z[n + k], n + k + 2, 1.0);
            volume = volume + *amount * self.spec.list[k].volume;
        }
        let [oil, water] = [Label::Oil, Label::Water].map(|label| self.inner.lane_of(label).unwrap_or(MAX_PHASES));
        let mass = |lane: usize| (lanes[lane].volume * lanes[lane].mass).max(ZERO) + volume * (1e3 * TRACE);
        let host = Host { water: mass(water), oil: mass(oil), volume, temperature, pores: state.pores };
        let solution = Solution::new(&self.spec, &self.amounts, &host);

        (phases.count, phases.labels, phases.aqueous) = (count, self.inner.labels, self.inner.aqueous);
        self.thicken(&solution, state, ([oil, water], base_volume), &mut lanes);
        let parts = self.emulsify(&solution, &host, ([oil, water], &lanes), (window, phases));
        let plugging = self.share_out(&solution, &host, ([oil, water], &lanes), parts, (window, phases));
        if self.spec.flood.is_some() {
            volume = self.follow_tables(state, &mut lanes, window, phases);
        }
        if let Some((parts, emulsion)) = parts {
            parts.iter().for_each(|&(lane, share)| lanes[lane].volume = lanes[lane].volume - share * emulsion.volume);
            lanes[count] = emulsion;
            (phases.count, phases.labels[count], phases.aqueous[count]) =
                (count + 1, Label::Solvent, emulsion.watery.value > 0.5);
        }

        let mut resistance = ONE;
        if let Some((polymer, pores)) = self.spec.polymer.as_ref().zip(state.pores) {
            let now = polymer.adsorption.map_or(ZERO, |own| solution.polymer / (solution.polymer + own.half));
            let coverage = now.max(Number::constant(pores.coverage));
            window.store(coverage, |r, number| phases.effects[r].coverage = number);
            resistance = coverage * (polymer.permeability_reduction - 1.0) + 1.0;
        }
        let open = lanes[..phases.count].iter().fold(ZERO, |sum, phase| sum + phase.volume);
        window.store(temperature, |r, number| phases.rows[r].temperature = number);
        window.store(volume, |r, number| phases.rows[r].volume = number);
        window.store(open / volume, |r, number| phases.effects[r].open = number);
        phases.effects[0].plugging = plugging.value;
        for (j, phase) in lanes[..phases.count].iter().enumerate() {
            let ln_viscosity = phase.ln_viscosity + resistance.ln() * phase.watery * phase.liquid + plugging;
            let parts = parts.map(|parts| parts.0).filter(|_| j == count).unwrap_or([(j, ONE), (MAX_PHASES, ZERO)]);
            let whole = Phase { volume: phase.volume / open, ln_viscosity, ..*phase };
            self.write_phase((j, &whole), (parts, &lanes), (state.pressure, temperature), (window, phases));
        }
    }

    /// Polymer thickens the water, and foam the gas.
    fn thicken(
        &self,
        solution: &Solution,
        state: &State,
        (liquids, volume): ([usize; 2], Number),
        lanes: &mut [Phase],
    ) {
        if let Some(polymer) = &self.spec.polymer {
            lanes[liquids[1]].thickening = polymer.thickening(solution.polymer, solution.polymer_salinity);
        }
        if let (Some(foam), Some(pores), Some(gas)) = (&self.spec.foam, state.pores, self.inner.lane_of(Label::Gas)) {
            let saturations = liquids.map(|lane| lanes[lane].volume / volume);
            // Foam fades as the gas becomes a liquid, and so is gone before the phase's label changes.
            lanes[gas].thickening = foam.thickening(solution.foamer, saturations, pores.permeability)
                * lanes[gas].liquid.smoothstep(0.0, 0.5).complement();
        }
        for phase in
            lanes[..self.inner.count].iter_mut().filter(|_| self.spec.polymer.is_some() || self.spec.foam.is_some())
        {
            phase.ln_viscosity = phase.ln_viscosity + (phase.thickening + 1.0).ln();
        }
    }

    /// Writes the surfactant's effects, and returns the microemulsion if there is one.
    fn emulsify(
        &self,
        solution: &Solution,
        host: &Host,
        ([oil, water], lanes): ([usize; 2], &[Phase]),
        (window, phases): (Window, &mut Phases),
    ) -> Option<(Parts, Phase)> {
        let (surfactant, own) =
            (self.spec.surfactant.as_ref()?, &self.spec.list[self.spec.position(Role::Surfactant)?]);
        let mut put = |number: Number, field: fn(&mut Effects) -> &mut f64| {
            window.store(number, |r, number| *field(&mut phases.effects[r]) = number)
        };
        put(solution.tension.unwrap_or(Number::constant(surfactant.tension)), |effects| &mut effects.tension);
        let Behaviour::Microemulsion(model) = &surfactant.behaviour else { return None };
        put(model.oiliness(solution.salinity), |effects| &mut effects.oiliness);
        let micelles = (solution.surfactant + solution.soap) * solution.in_micelles;
        let (in_water, in_oil) = (&lanes[water], &lanes[oil]);
        if micelles.value <= 0.0 || in_water.volume.value + in_oil.volume.value <= 0.0 {
            return None;
        }
        let volumes = [in_water.volume.max(ZERO), in_oil.volume.max(ZERO), micelles * own.volume];
        let taken = model.solubilise(volumes, solution.salinity, host.temperature - surfactant.reference_temperature);
        put(model.tension(surfactant.tension, taken.ratio, micelles * own.molar_mass / host.water), |effects| {
            &mut effects.tension
        });

        // Soap comes from the oil, and so adds no volume.
        let added = solution.surfactant * solution.in_micelles;
        let volume = taken.water + taken.oil + added * own.volume;
        let (of_water, of_oil) = (taken.water / volume, taken.oil / volume);
        let [by_water, by_oil, rest] = model.viscosity_terms(of_water, of_oil);
        let (from_water, others) = (by_water * in_water.ln_viscosity.exp(), by_oil * in_oil.ln_viscosity.exp() + rest);
        let emulsion = Phase {
            volume,
            ln_viscosity: (from_water + others).ln(),
            moles: of_water * in_water.moles + of_oil * in_oil.moles,
            mass: of_water * in_water.mass + of_oil * in_oil.mass + added * own.molar_mass / volume,
            enthalpy: of_water * in_water.enthalpy + of_oil * in_oil.enthalpy,
            liquid: ONE,
            watery: taken.water / (taken.water + taken.oil),
            thickening: (from_water + others) / (from_water / (in_water.thickening + 1.0) + others) - 1.0,
        };
        Some(([(water, of_water), (oil, of_oil)], emulsion))
    }

    /// Sets what each phase carries, and writes the concentrations. Returns the logarithm of the solids' resistance.
    fn share_out(
        &mut self,
        solution: &Solution,
        host: &Host,
        ([oil, water], lanes): ([usize; 2], &[Phase]),
        emulsion: Option<(Parts, Phase)>,
        (window, phases): (Window, &mut Phases),
    ) -> Number {
        let (count, width, mut plugging) = (self.inner.count, self.spec.list.len(), ZERO);
        for (k, additive) in self.spec.list.iter().enumerate() {
            let [mut concentration, in_water, in_oil, in_micelles] =
                solution.share_out(additive.role, additive.molar_mass, host);
            let mut carried = [ZERO; MAX_PHASES + 1];
            (carried[water], carried[oil]) = (in_water * lanes[water].mass, in_oil * lanes[oil].mass);
            match additive.role {
                Role::Tracer(weights) => {
                    // A mole of a liquid takes about 1e-4 m3.
                    let mut room = host.volume * (1e4 * TRACE);
                    for (j, phase) in lanes[..count].iter().enumerate() {
                        let as_liquid = weights[1 + usize::from(self.inner.aqueous[j])];
                        carried[j] = (phase.liquid * (as_liquid - weights[0]) + weights[0]) * phase.moles;
                        room = room + carried[j] * phase.volume.max(ZERO);
                    }
                    concentration = self.amounts[k] / room;
                    carried.iter_mut().for_each(|carried| *carried = *carried * concentration);
                }
                Role::Solid(exponent) => {
                    concentration = self.amounts[k] / host.volume;
                    plugging = plugging - (concentration * additive.volume).complement().ln() * exponent;
                }
                _ => {}
            }
            if let Some((parts, phase)) = emulsion {
                carried[count] =
                    parts.iter().fold(in_micelles / phase.volume, |sum, &(lane, share)| sum + share * carried[lane]);
            }
            self.carried[k].copy_from_slice(&carried[..MAX_PHASES]);
            window.store(concentration, |r, number| phases.concentrations[r * width + k] = number);
        }
        plugging
    }

    /// Writes lane `j`. The `phase` has its saturation for a volume, and is made of these `parts` of the base's `lanes`.
    fn write_phase(
        &self,
        (j, phase): (usize, &Phase),
        (parts, lanes): (Parts, &[Phase]),
        (pressure, temperature): (f64, Number),
        (window, phases): (Window, &mut Phases),
    ) {
        let (own, n, pressure) = (self.z.len(), self.z.len() + self.spec.list.len(), window.variable(pressure, 1, 1.0));
        let (mut moles, mut enthalpy) = (phase.moles, phase.enthalpy);
        for (additive, carried) in self.spec.list.iter().zip(&self.carried) {
            let each = (temperature - REFERENCE_TEMPERATURE) * additive.heat_capacity + pressure * additive.volume;
            (moles, enthalpy) = (moles + carried[j], enthalpy + carried[j] * each);
        }
        let inverse = moles.recip();
        for i in 0..n {
            let from_base = |sum: Number, &(lane, share): &(usize, Number)| {
                sum + share * lanes[lane].moles * self.lift(window, &|r| self.inner.x[r * own + i][lane])
            };
            let held = match i.checked_sub(own) {
                Some(k) => self.carried[k][j],
                None => parts.iter().filter(|part| part.0 < MAX_PHASES).fold(ZERO, from_base),
            };
            window.store(held * inverse, |r, number| phases.x[r * n + i][j] = number);
        }
        let mut put = |number: Number, property: fn(&mut Row) -> &mut Lanes| {
            window.store(number, |r, number| property(&mut phases.rows[r])[j] = number)
        };
        put(phase.volume, |row| &mut row.saturation);
        put(moles, |row| &mut row.molar_density);
        put(phase.mass, |row| &mut row.mass_density);
        put(phase.ln_viscosity, |row| &mut row.ln_viscosity);
        put(enthalpy * inverse, |row| &mut row.enthalpy);
        put(phase.liquid, |row| &mut row.liquid);
        window.store(phase.watery, |r, number| phases.effects[r].watery[j] = number);
        window.store(phase.thickening, |r, number| phases.effects[r].thickening[j] = number);
    }
}
