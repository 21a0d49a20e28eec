//! From a solved split to the phases and their derivatives.

use super::KValue;
use super::equations::{Number, PRESSURE, Phase, System};
use crate::fluid::{Heat, Phases, Row, State};
use thermo::numerics::simd::{Lanes, Vector, WIDTH};

/// A quantity of each lane's phase, with its slopes as in a [`Number`].
#[derive(Clone, Copy, Default)]
pub struct ByPhase {
    value: Lanes,
    slopes: [Lanes; 4],
}

impl ByPhase {
    /// `numbers` are those of gas, oil and water, and each lane has one of these `classes`.
    #[inline(always)]
    fn new(numbers: [&Number; 3], classes: [usize; WIDTH]) -> Self {
        let mut own = Self::default();
        for lane in 0..WIDTH {
            let number = numbers[classes[lane]];
            own.value[lane] = number.value;
            (0..4).for_each(|k| own.slopes[k][lane] = number.slopes[k]);
        }
        own
    }

    #[inline(always)]
    fn change<V: Vector>(&self, moved: &[f64; 4]) -> V {
        V::combine(moved, V::view(&self.slopes))
    }
}

/// What a direction does while the unknowns stand still.
struct Direct<V> {
    phase: Phase<V>,
    /// A component, and the change of its mole fractions.
    fraction: Option<(usize, V)>,
    residuals: [f64; 3],
}

impl KValue {
    /// The effect of a mole of component `i`. `masks` pick the lanes of gas, of oil and of water.
    #[inline(always)]
    fn added<V: Vector>(&self, i: usize, system: &System, [of_gas, of_oil, of_water]: [V; 3]) -> Direct<V> {
        let (split, alone, zero) = (system.split, &self.pure.components[i], V::zero());
        if i == self.pure.water && split.has_water {
            let phase = Phase { moles: of_water, volume: zero, enthalpy: zero };
            return Direct { phase, fraction: None, residuals: [alone.liquid_enthalpy.value, 0.0, 0.0] };
        }
        let (y, x, [gas_volume, gas_enthalpy]) = if i == self.pure.water {
            (1.0 / split.gas, 0.0, system.by_steam)
        } else {
            let x = 1.0 / (split.oil + split.gas * alone.k.value);
            (alone.k.value * x, x, [0.0, alone.gas_enthalpy.value])
        };
        let (gas_enthalpy, oil_enthalpy) = (y * gas_enthalpy, x * alone.liquid_enthalpy.value);
        Direct {
            phase: Phase {
                moles: zero,
                volume: of_gas * (y * gas_volume) + of_oil * (x * alone.liquid_volume.value),
                enthalpy: of_gas * gas_enthalpy + of_oil * oil_enthalpy,
            },
            fraction: Some((i, of_gas * y + of_oil * x)),
            residuals: [
                split.gas * gas_enthalpy + split.oil * oil_enthalpy,
                if split.gas > 0.0 { y } else { 0.0 },
                if split.oil > 0.0 { x } else { 0.0 },
            ],
        }
    }

    /// Writes so many `rows` of `phases`, whose labels are set, after moving the unknowns by a small `last_step`. A lane
    /// without a phase repeats the first, with no saturation. `slopes` gets each direction's effect on the unknowns.
    #[inline(always)]
    pub(super) fn write_rows<V: Vector>(
        &mut self,
        state: &State,
        system: &System,
        last_step: [f64; 3],
        phases: &mut Phases,
        slopes: &mut [Lanes],
    ) {
        let (n, is_thermal, is_phase) =
            (self.z.len(), matches!(state.heat, Heat::Enthalpy { .. }), V::first(phases.count));
        let mut classes = [phases.labels[0] as usize; WIDTH];
        (1..phases.count).for_each(|lane| classes[lane] = phases.labels[lane] as usize);
        let mask = |class: usize| V::load(Lanes::from_fn(|lane| f64::from(classes[lane] == class)));
        let (masks, [gas, oil, water]) = ([mask(0), mask(1), mask(2)], &system.phases);
        let moles = ByPhase::new([&gas.moles, &oil.moles, &water.moles], classes);
        let volume = ByPhase::new([&gas.volume, &oil.volume, &water.volume], classes);
        let enthalpy = ByPhase::new([&gas.enthalpy, &oil.enthalpy, &water.enthalpy], classes);

        let (moved, x, mut mass) =
            ([last_step[0], last_step[1], last_step[2], 0.0], V::view_mut(&mut phases.x), V::zero());
        for (i, [in_gas, in_oil, in_water]) in self.fractions.iter().enumerate() {
            self.fractions_by_phase[i] = ByPhase::new([in_gas, in_oil, in_water], classes);
            x[i] = V::load(self.fractions_by_phase[i].value) + self.fractions_by_phase[i].change::<V>(&moved);
            mass += x[i] * self.molar_masses[i];
        }
        let at = Phase {
            moles: (V::load(moles.value) + moles.change::<V>(&moved)).and(is_phase),
            volume: V::load(volume.value) + volume.change::<V>(&moved),
            enthalpy: V::load(enthalpy.value) + enthalpy.change::<V>(&moved),
        };
        let (total, density) = ((at.moles * at.volume).sum(), at.volume.recip());
        let (per_total, saturation) = (1.0 / total, at.moles * at.volume / V::splat(total));
        phases.rows[0] = Row {
            temperature: system.split.temperature + moved[0],
            volume: total,
            saturation: saturation.store(),
            molar_density: density.store(),
            mass_density: (mass * density).store(),
            ln_viscosity: Lanes::ZERO,
            enthalpy: at.enthalpy.store(),
            liquid: (masks[1] + masks[2]).store(),
        };

        let nothing = Phase { moles: V::zero(), volume: V::zero(), enthalpy: V::zero() };
        for r in 1..n + 2 + usize::from(is_thermal) {
            let mut direct = if r == 1 {
                Direct { phase: nothing, fraction: None, residuals: system.residuals.map(|own| own.slopes[PRESSURE]) }
            } else if r < n + 2 {
                self.added(r - 2, system, masks)
            } else {
                Direct { phase: nothing, fraction: None, residuals: [-1.0, 0.0, 0.0] }
            };
            direct.residuals[0] = if is_thermal { direct.residuals[0] } else { 0.0 };
            let [warming, more_gas, more_oil] = system.cancel(direct.residuals);
            let (moved, mut heavier) = ([warming, more_gas, more_oil, f64::from(r == 1)], V::zero());
            (slopes[r - 1][0], slopes[r - 1][1]) = (warming, more_gas);
            for (i, change) in x[r * n..][..n].iter_mut().enumerate() {
                *change = self.fractions_by_phase[i].change::<V>(&moved);
                *change += direct.fraction.filter(|own| own.0 == i).map_or(V::zero(), |own| own.1);
                heavier += *change * self.molar_masses[i];
            }
            let larger = volume.change::<V>(&moved) + direct.phase.volume;
            let more = (moles.change::<V>(&moved) + direct.phase.moles).and(is_phase);
            let (growth, denser) = (more.mul_add(at.volume, at.moles * larger), -larger * density * density);
            phases.rows[r] = Row {
                temperature: warming,
                volume: growth.sum(),
                saturation: ((growth - saturation * growth.sum()) * per_total).store(),
                molar_density: denser.store(),
                mass_density: heavier.mul_add(density, mass * denser).store(),
                enthalpy: (enthalpy.change::<V>(&moved) + direct.phase.enthalpy).store(),
                ..Row::default()
            };
        }
    }
}
