//! Every equation of state but the plain cubic. A model states its residual Helmholtz energy F = A/RT, and fugacities,
//! volumes and heats follow from it (Michelsen and Mollerup, 2007, chapter 2).

mod alpha;
mod association;
mod brine;
mod excess;
mod expansion;
mod groups;
mod mixed_cubic;
mod nrtl;
mod parameters;
mod pc_saft;
#[cfg(test)]
mod tests;
mod uniquac;
mod volume;
mod wong_sandler;

pub use brine::dry_kij;
pub use groups::{GroupPair, Groups, Subgroup};
pub use parameters::{Activity, Alpha, Mixing, Nrtl, Pair, Parameters, Pure, Sites, Theory, Uniquac};

use super::Mixture;
use super::eos::{Detail, Eos, Fugacity};
use crate::numerics::second::{Jet, Second};
use crate::numerics::simd::{Lanes, Vector, vectorised};
use crate::units::GAS_CONSTANT;
use expansion::{Expansion, Variables, row};

/// F of one mole of each of four phases. An evaluation calls the methods in this order.
trait Helmholtz: Sized {
    /// `temperature` is a function of its logarithm.
    fn set_temperature(&mut self, temperature: Jet);

    /// Computes what does not depend on the volume.
    fn mix<V: Vector>(&mut self, x: &[V], variables: &Variables, is_curved: bool);

    /// Whether the volume takes a search.
    fn is_searched(&self) -> bool {
        true
    }

    /// The volume on the root that `wanted` picks, and G/RT above that of the best root.
    #[inline(always)]
    fn volume<V: Vector>(&mut self, x: &[V], wanted: &volume::Wanted<V>) -> [V; 2] {
        volume::search(self, x, wanted)
    }

    /// The volume of the molecules, and the shares of the whole that it has in a dense liquid and at most.
    fn core(&self) -> (Lanes, [f64; 2]);

    /// F as a function of the volume alone.
    fn isotherm<V: Vector>(&mut self, x: &[V], volume: V) -> Second<V, 1>;

    /// Adds F to `energy`.
    fn expand<V: Vector>(&mut self, x: &[V], variables: &Variables, energy: &mut Expansion);
}

#[derive(Clone)]
enum Kind {
    Cubic(Box<mixed_cubic::MixedCubic>),
    PcSaft(Box<pc_saft::PcSaft>),
}

/// A model with its work space.
#[derive(Clone)]
pub struct Model {
    kind: Kind,
    work: Work,
}

#[derive(Clone)]
struct Work {
    temperature: f64,
    variables: Variables,
    energy: Expansion,
    /// The derivatives of p/RT by each component's moles, and the inverse of that by volume.
    pressure_slopes: Vec<Lanes>,
    compliance: Lanes,
    /// Of the last evaluation: b/v, the pressure, and d ln v by ln T and by ln p.
    packing: Lanes,
    pressure: f64,
    responses: [Lanes; 2],
    /// See [`Model::follow_volumes`].
    follows_volumes: bool,
}

/// The largest relative error of a volume that is left to the next iteration.
const LARGEST_CORRECTION: f64 = 0.02;

impl Model {
    pub fn new(mixture: &Mixture, parameters: &Parameters) -> Self {
        let n = mixture.components.len();
        let kind = match parameters.theory {
            Theory::PcSaft => Kind::PcSaft(Box::new(pc_saft::PcSaft::new(mixture, parameters))),
            _ => Kind::Cubic(Box::new(mixed_cubic::MixedCubic::new(mixture, parameters))),
        };
        let (variables, energy, pressure_slopes) = (Variables::new(n), Expansion::new(n + 2), Lanes::zeros(n));
        let (zero, temperature, pressure) = (Lanes::ZERO, 0.0, 0.0);
        let work = Work {
            temperature,
            variables,
            energy,
            pressure_slopes,
            compliance: zero,
            packing: zero,
            pressure,
            responses: [zero; 2],
            follows_volumes: false,
        };
        Self { kind, work }
    }

    /// Paterson's (2017) vol-RAND, with the volumes eliminated from its equations. While this `is_allowed`, each phase's
    /// volume takes one Newton step with the other unknowns in place of a search, and its other root goes unseen.
    /// Returns whether the last evaluation did that.
    pub fn follow_volumes(&mut self, is_allowed: bool) -> bool {
        std::mem::replace(&mut self.work.follows_volumes, is_allowed)
    }

    /// Fills in all of `fugacity` but the cubic's A and B, of which B must be there already.
    pub(crate) fn evaluate(
        &mut self,
        eos: &Eos,
        x: &[Lanes],
        [hint, bias]: [Lanes; 2],
        detail: Detail,
        fugacity: &mut Fugacity,
    ) {
        let (work, is_curved) = (&mut self.work, detail > Detail::Values);
        match &mut self.kind {
            Kind::Cubic(model) => {
                vectorised!(V => work.evaluate(&mut **model, eos, V::view(x), [V::load(hint), V::load(bias)], is_curved, fugacity));
            }
            Kind::PcSaft(model) => {
                vectorised!(V => work.evaluate(&mut **model, eos, V::view(x), [V::load(hint), V::load(bias)], is_curved, fugacity));
            }
        }
    }

    /// See [`Fugacity::composition_derivatives`].
    #[inline(always)]
    pub fn composition_derivatives<V: Vector>(&self, n: usize, offset: V, matrix: &mut [V]) {
        let (slopes, compliance) = (V::view(&self.work.pressure_slopes[..n]), V::load(self.work.compliance));
        for i in 0..n {
            let (curvature, scale) = (V::view(&self.work.energy.curvature[row(i)..][..i + 1]), slopes[i] * compliance);
            for k in 0..i + 1 {
                matrix[i * n + k] = scale.mul_add(slopes[k], curvature[k] + offset + 1.0);
            }
        }
    }
}

impl Work {
    /// The volume that the last linearisation expects. A lane that now holds another phase keeps that phase's packing.
    #[inline(always)]
    fn predict_volume<V: Vector>(&self, eos: &Eos, x: &[V], [covolume, hint]: [V; 2]) -> V {
        let mixed = -V::dot(V::view(&self.pressure_slopes), x) * V::load(self.compliance);
        let changes = [(eos.temperature / self.temperature).ln(), (eos.pressure / self.pressure).ln()];
        let is_same = (hint - V::load(self.packing)).abs().less(hint * 1e-12);
        is_same.select(mixed * V::combine(&changes, V::view(&self.responses)).exp(), covolume / hint)
    }

    /// Moves the volume and the energy's slopes by a Newton step towards the pressure, unless that step is too long.
    #[inline(always)]
    fn correct_volume<V: Vector>(&mut self, volume: &mut V, ideal_density: f64) -> bool {
        let (last, density) = (self.energy.slopes.len() - 1, volume.recip());
        let by_volume = V::view(&self.energy.curvature[row(last)..]);
        let stiffness = density.mul_add(density, by_volume[last]);
        let step = (density - V::load(self.energy.slopes[last]) - ideal_density) / stiffness;
        expansion::add_multiple(&mut self.energy.slopes, step, by_volume);
        *volume += step;
        step.abs().less(*volume * LARGEST_CORRECTION).and(V::zero().less(stiffness)).bits() == 0b1111
    }

    #[inline(always)]
    fn evaluate<V: Vector>(
        &mut self,
        model: &mut impl Helmholtz,
        eos: &Eos,
        x: &[V],
        [hint, bias]: [V; 2],
        is_curved: bool,
        fugacity: &mut Fugacity,
    ) {
        let (n, x, ideal_density) = (eos.n, &x[..eos.n], eos.pressure / (GAS_CONSTANT * eos.temperature));
        let covolume = V::load(fugacity.b) * (1.0 / ideal_density);
        self.follows_volumes &= is_curved && model.is_searched();
        let mut volume = if self.follows_volumes { self.predict_volume(eos, x, [covolume, hint]) } else { V::zero() };
        self.pressure = eos.pressure;
        if std::mem::replace(&mut self.temperature, eos.temperature) != eos.temperature {
            model.set_temperature(Jet::new([eos.temperature; 3]));
        }
        let mut excess = V::zero();
        loop {
            model.mix(x, &self.variables, is_curved);
            if !self.follows_volumes {
                [volume, excess] = model.volume(x, &volume::Wanted { ideal_density, covolume, hint, bias });
            }
            self.variables.volume.value = volume.store();
            self.energy.clear(is_curved);
            model.expand(x, &self.variables, &mut self.energy);
            if !self.follows_volumes || self.correct_volume(&mut volume, ideal_density) {
                break;
            }
            self.follows_volumes = false;
        }

        let (slopes, z, density) = (V::view(&self.energy.slopes), volume * ideal_density, volume.recip());
        // A liquid's stiffness magnifies the rounding of its volume. G = F + Z - 1 - ln Z is stationary in it, and the
        // flash's descent needs that, so the fugacities are made to add up to it.
        let rounding =
            if self.follows_volumes { V::zero() } else { V::dot(x, slopes) - V::load(self.energy.value) - z + 1.0 };
        let (ln_z, shifted) = (z.ln() + rounding, z - V::combine(&eos.cubic.shift, x));
        for i in 0..n {
            fugacity.ln_phi[i] = (slopes[i] - ln_z - eos.cubic.shift[i]).store();
        }
        (fugacity.z, fugacity.packing, fugacity.root_excess) =
            (shifted.store(), (covolume * density).store(), excess.store());
        if !is_curved {
            return;
        }
        let curvature = V::view(&self.energy.curvature);
        let (by_temperature, by_volume) = (&curvature[row(n)..], &curvature[row(n + 1)..]);
        let compliance = -density.mul_add(density, by_volume[n + 1]).recip();
        // T (dp/dT)/RT.
        let thermal_pressure = -by_volume[n] + ideal_density;
        for i in 0..n {
            let pressure_slope = density - by_volume[i];
            let partial = -pressure_slope * compliance;
            self.pressure_slopes[i] = pressure_slope.store();
            fugacity.volume_partial[i] = (partial * ideal_density - eos.cubic.shift[i]).store();
            fugacity.enthalpy_partial[i] =
                (partial * thermal_pressure - by_temperature[i] - (1.0 + eos.cubic.shift[i])).store();
        }
        let expansion = -thermal_pressure * compliance;
        (self.compliance, self.packing) = (compliance.store(), fugacity.packing);
        self.responses = [(expansion * density).store(), (compliance * density * ideal_density).store()];
        fugacity.z_pressure = (compliance * ideal_density.powi(2)).store();
        fugacity.z_temperature = (expansion * ideal_density).store();
        fugacity.enthalpy = (shifted - slopes[n] - 1.0).store();
        fugacity.heat_capacity = (expansion * thermal_pressure - by_temperature[n] - slopes[n] - 1.0).store();
    }
}

/// The coefficients 1 - kij, which may fall or rise with temperature.
#[derive(Clone)]
struct Couplings(Vec<[f64; 2]>);

impl Couplings {
    fn new(mixture: &Mixture, parameters: &Parameters) -> Self {
        let n = mixture.components.len();
        let slope = |at: usize| parameters.pair(at / n, at % n).map_or(0.0, |pair| pair.kij_slope);
        Self((0..n * n).map(|at| [1.0 - mixture.kij[at] + slope(at) * Pair::DATUM, -slope(at)]).collect())
    }

    /// `mean` times the coefficient at `place`, which counts by rows.
    #[inline(always)]
    fn weaken(&self, mean: Jet, place: usize, temperature: Jet) -> Jet {
        let [offset, slope] = self.0[place];
        if slope == 0.0 { mean * offset } else { mean * (temperature * slope + offset) }
    }
}
