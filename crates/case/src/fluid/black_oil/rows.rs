//! From a split to the phases and their derivatives, with one phase in each lane.

use super::{BlackOil, GAS, Property, SURFACE_VOLUMES, Split, TEMPERATURE, WATER};
use crate::fluid::{Heat, Label, Phases, Row, State};
use thermo::FlashError;
use thermo::numerics::dual::Dual;
use thermo::numerics::simd::{Lanes, Vector};

pub(super) struct Phase {
    /// 1/B.
    pub inverse_factor: Property,
    pub viscosity: Property,
    /// For a unit surface volume of its own component.
    pub enthalpy: Property,
}

/// A quantity of each lane's phase, with its slopes.
struct ByPhase<const N: usize> {
    value: Lanes,
    slopes: [Lanes; N],
}

impl<const N: usize> ByPhase<N> {
    /// Lanes without a phase keep this `value`.
    #[inline(always)]
    fn new(value: f64) -> Self {
        Self { value: Lanes::splat(value), slopes: [Lanes::ZERO; N] }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, number: Dual<N>) {
        self.value[lane] = number.value;
        (0..N).for_each(|k| self.slopes[k][lane] = number.slopes[k]);
    }

    #[inline(always)]
    fn change<V: Vector>(&self, moved: &[V; N]) -> V {
        V::dot(V::view(&self.slopes), moved)
    }
}

impl BlackOil {
    #[inline(always)]
    pub(super) fn write_rows<V: Vector>(
        &self,
        state: &State,
        split: &Split,
        temperature: f64,
        phases: &mut Phases,
    ) -> Result<(), FlashError> {
        let (mut amounts, mut ratios) = (ByPhase::<4>::new(0.0), ByPhase::<4>::new(0.0));
        let (mut factors, mut viscosities, mut enthalpies) = (ByPhase::new(1.0), ByPhase::new(1.0), ByPhase::new(0.0));
        // The moles and the mass in a surface volume of a phase's own component, and of the one that it carries.
        let (mut moles, mut masses) = ([Lanes::splat(1.0), Lanes::ZERO], [Lanes::ZERO; 2]);
        // For each component: 1 in the lane of its own phase, and in that of the phase that may carry it.
        let (mut homes, mut carriers, mut count) = ([Lanes::ZERO; 3], [Lanes::ZERO; 3], 0);
        let density =
            |phase: usize| self.spec.regions[state.region][phase].as_ref().map_or(0.0, |own| own.surface_density);
        for phase in 0..3 {
            let Some(own) = self.phase(state, split, phase, temperature)? else { continue };
            amounts.set(count, split.amounts[phase]);
            ratios.set(count, split.ratios[phase]);
            factors.set(count, own.inverse_factor);
            viscosities.set(count, own.viscosity);
            enthalpies.set(count, own.enthalpy);
            (moles[0][count], masses[0][count], homes[phase][count]) =
                (1.0 / SURFACE_VOLUMES[phase], density(phase), 1.0);
            if let Some(other) = 1usize.checked_sub(phase) {
                (moles[1][count], masses[1][count]) = (1.0 / SURFACE_VOLUMES[other], density(other));
                carriers[other][count] = 1.0;
            }
            (phases.labels[count], phases.aqueous[count]) = (Label::ALL[phase], phase == WATER);
            count += 1;
        }
        phases.count = count;

        let (n, x, ratio) = (self.present.len(), V::view_mut(&mut phases.x), V::load(ratios.value));
        let (amount, inverse_factor) = (V::load(amounts.value), V::load(factors.value));
        let (carried_moles, carried_mass) = (V::load(moles[1]), V::load(masses[1]));
        let (all_moles, mass) =
            (ratio.mul_add(carried_moles, V::load(moles[0])), ratio.mul_add(carried_mass, V::load(masses[0])));
        let (per_mole, factor, fluidity) =
            (all_moles.recip(), inverse_factor.recip(), V::load(viscosities.value).recip());
        let (own_share, enthalpy, volume) = (V::load(moles[0]) * per_mole, V::load(enthalpies.value), amount * factor);
        let (carried_share, per_volume) = (ratio * carried_moles * per_mole, volume.spread_sum().recip());
        phases.rows[0] = Row {
            temperature,
            volume: volume.sum(),
            saturation: (volume * per_volume).store(),
            molar_density: (all_moles * inverse_factor).store(),
            mass_density: (mass * inverse_factor).store(),
            ln_viscosity: V::load(viscosities.value).ln().store(),
            enthalpy: (enthalpy * per_mole).store(),
            liquid: (V::splat(1.0).and(V::first(count)) - V::load(homes[GAS])).store(),
        };
        for (x, &component) in x.iter_mut().zip(&self.present) {
            *x = V::load(homes[component]).mul_add(own_share, V::load(carriers[component]) * carried_share);
        }

        let capacity = match state.heat {
            Heat::Enthalpy { inert_capacity, .. } => {
                Some(inert_capacity + (amount * V::load(enthalpies.slopes[TEMPERATURE])).sum())
            }
            Heat::Temperature(_) => None,
        };
        for r in 1..n + 2 + usize::from(capacity.is_some()) {
            let slope = if r == 1 { Some(0) } else { self.present.get(r - 2).map(|component| component + 1) };
            let (more, richer) =
                slope.map_or((V::zero(), V::zero()), |at| (V::load(amounts.slopes[at]), V::load(ratios.slopes[at])));
            let (mut moved, mut warming) = ([V::splat(f64::from(r == 1)), richer, V::zero()], 0.0);
            if let Some(capacity) = capacity {
                let taken = more.mul_add(enthalpy, amount * enthalpies.change(&moved)).sum();
                warming = (f64::from(slope.is_none()) - taken) / capacity;
                moved[TEMPERATURE] = V::splat(warming);
            }
            let (denser, diluted) = (factors.change(&moved), richer * carried_moles * per_mole);
            let growth = (more - volume * denser) * factor;
            phases.rows[r] = Row {
                temperature: warming,
                volume: growth.sum(),
                saturation: ((growth - volume * per_volume * growth.spread_sum()) * per_volume).store(),
                molar_density: (richer * carried_moles).mul_add(inverse_factor, all_moles * denser).store(),
                mass_density: (richer * carried_mass).mul_add(inverse_factor, mass * denser).store(),
                ln_viscosity: (viscosities.change(&moved) * fluidity).store(),
                enthalpy: ((enthalpies.change(&moved) - enthalpy * diluted) * per_mole).store(),
                liquid: Lanes::ZERO,
            };
            for (x, &component) in x[r * n..].iter_mut().zip(&self.present) {
                *x = (V::load(carriers[component]) - V::load(homes[component])) * own_share * diluted;
            }
        }
        Ok(())
    }
}
