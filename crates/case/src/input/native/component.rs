//! The `[[component]]` tables of a fluid.

use super::activity::SizeInput;
use super::chemistry::FormationInput;
use super::document::At;
use super::equation::{CpaInput, SegmentsInput, SitesInput};
use super::values::{
    Compressibility, Density, Either, Expansion, MolarMass, MolarVolume, Pressure, Quantity, SquareExpansion,
    Temperature, TemperatureStep,
};
use super::viscosity::{LawInput, law};
use crate::fluid::{Liquid, ViscosityLaw, Volatility};
use crate::input::text::suggestion;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::helmholtz::Alpha;
use thermo::{Component, library_component, library_names, petroleum};

/// A well-known name supplies the rest, and explicit values win. Otherwise it needs `tc`, `pc` and `omega`, unless it
/// is a cut.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ComponentInput {
    /// Compositions and results use it.
    pub name: String,
    /// A name in the library, for a component that is that substance under another name.
    pub identity: Option<String>,
    /// The critical temperature.
    tc: Option<Quantity<Temperature>>,
    /// The critical pressure.
    pc: Option<Quantity<Pressure>>,
    /// The acentric factor.
    omega: Option<f64>,
    /// For densities.
    pub molar_mass: Option<Quantity<MolarMass>>,
    /// With `molar_mass`, it makes a petroleum cut, whose constants and heat capacity are Kesler and Lee's (1976).
    specific_gravity: Option<f64>,
    /// Of a cut. By default Søreide's (1989).
    boiling_point: Option<Quantity<Temperature>>,
    /// The critical volume, for Lohrenz-Bray-Clark.
    vc: Option<Quantity<MolarVolume>>,
    /// The ideal gas's Cp/R as a polynomial in kelvins, for energy.
    pub cp_over_r: Option<Vec<f64>>,
    /// By default the cubic's exact value.
    omega_a: Option<f64>,
    /// Likewise.
    omega_b: Option<f64>,
    /// As a share of b. Default 0.
    #[serde(default)]
    volume_shift: f64,
    /// `{ mathias_copeman = [c1, c2, c3] }` or `{ twu = [L, M, N] }`, in place of Soave's.
    pub alpha: Option<Alpha>,
    /// By default they follow from the critical point.
    pub cpa: Option<CpaInput>,
    /// The library has water, CO2, N2, the alkanes and cyclohexane.
    pub pc_saft: Option<SegmentsInput>,
    /// For CPA and PC-SAFT.
    pub association: Option<SitesInput>,
    /// For `activity = "uniquac"`, which needs it.
    pub uniquac: Option<SizeInput>,
    /// The count of each of UNIFAC's subgroups, such as `{ CH3 = 2, CH2 = 10.5 }`. The library has those of most of its
    /// components.
    pub groups: Option<BTreeMap<String, f64>>,
    /// For `binodal pvt react`, in which a component without it is inert.
    pub formation: Option<FormationInput>,
    /// With `li_g`, instead of `kij`, which is then (hi - hj)^2 gi gj.
    pub li_h: Option<f64>,
    /// See `li_h`.
    pub li_g: Option<f64>,
    /// For the separators alone.
    surface_omega_a: Option<f64>,
    /// Likewise.
    surface_omega_b: Option<f64>,
    /// As a liquid, for a mixing rule. Water has its own.
    viscosity: Option<LawInput>,
    /// The same as a gas.
    gas_viscosity: Option<LawInput>,
    /// For K-values and fitted densities. By default water follows the steam tables, and the others have Rackett's
    /// volume.
    pub liquid: Option<LiquidInput>,
    /// By default Wilson's. With 0 it never evaporates, needs no critical constants, and its `cp_over_r` is the
    /// liquid's.
    pub k_value: Option<Either<f64, VolatilityInput>>,
}

/// From 1 atm and 60 degF, ln v rises by `expansion` dT + `second_expansion` dT^2 - `compressibility` dp.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LiquidInput {
    /// At that state.
    density: Quantity<Density>,
    /// Default 1e-4/bar.
    compressibility: Option<Quantity<Compressibility>>,
    /// Default 8e-4/K, or 0 beside `second_expansion`.
    expansion: Option<Quantity<Expansion>>,
    /// Default 0.
    second_expansion: Option<Quantity<SquareExpansion>>,
}

/// K = (a/p) exp(b/(T - c)).
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct VolatilityInput {
    /// The factor.
    a: Quantity<Pressure>,
    /// Negative, for K to rise with temperature.
    b: Quantity<TemperatureStep>,
    /// Default 0 K.
    c: Option<Quantity<Temperature>>,
}

impl ComponentInput {
    pub fn build(&mut self, at: &At) -> Result<Component> {
        if let Some(identity) = self.identity.as_ref().filter(|identity| library_component(identity).is_none()) {
            let hint = suggestion(identity, library_names());
            return Err(at.key("identity").error(format_args!("`{identity}` is not in the library{hint}")));
        }
        if let Some(known) =
            self.as_cut(at)?.or_else(|| library_component(self.identity.as_ref().unwrap_or(&self.name)))
        {
            self.tc.get_or_insert(Quantity::from_si(known.tc, "K"));
            self.pc.get_or_insert(Quantity::from_si(known.pc, "Pa"));
            self.omega.get_or_insert(known.omega);
            self.cp_over_r.get_or_insert(known.cp_over_r);
            self.molar_mass = self.molar_mass.take().or(known.molar_mass.map(|mass| Quantity::from_si(mass, "kg/mol")));
            self.vc = self.vc.take().or(known.vc.map(|volume| Quantity::from_si(volume, "m3/mol")));
        }
        let (tc, pc, omega) = match (&self.tc, &self.pc, self.omega) {
            (Some(tc), Some(pc), Some(omega)) => (
                at.key("tc").positive(tc.si)?,
                at.key("pc").positive(pc.si)?,
                at.key("omega").within(omega, -1.0, 5.0)?,
            ),
            // What never evaporates has no use for them.
            (None, None, None) if matches!(self.k_value, Some(Either::Short(_))) => (f64::NAN, f64::NAN, f64::NAN),
            _ => {
                let hint = suggestion(&self.name, library_names());
                return Err(
                    at.error(format_args!("`{}` is not in the library, so it needs tc, pc and omega, or molar_mass and specific_gravity{hint}", self.name))
                );
            }
        };
        let positive = |key: &str, value: Option<f64>| value.map(|value| at.key(key).positive(value)).transpose();
        if let Some(cp) = &self.cp_over_r {
            let at_room_temperature = thermo::numerics::dense::polynomial(cp, 298.15);
            at.key("cp_over_r").ensure(
                at_room_temperature > 1.0 && at_room_temperature.is_finite(),
                "must give Cp/R above 1 at 298 K",
            )?;
        }
        Ok(Component {
            name: self.name.clone(),
            identity: self.identity.clone(),
            tc,
            pc,
            omega,
            molar_mass: positive("molar_mass", self.molar_mass.as_ref().map(|mass| mass.si))?,
            vc: positive("vc", self.vc.as_ref().map(|volume| volume.si))?,
            cp_over_r: self.cp_over_r.clone().unwrap_or_default(),
            omega_a: positive("omega_a", self.omega_a)?,
            omega_b: positive("omega_b", self.omega_b)?,
            volume_shift: at.key("volume_shift").within(self.volume_shift, -5.0, 0.99)?,
        })
    }

    /// Writes in the critical volume that viscosities would otherwise estimate.
    pub fn complete(&mut self, component: &Component) {
        let volume = component.critical_volume();
        self.vc = self.vc.take().or((volume > 0.0).then(|| Quantity::from_si(volume, "m3/mol")));
    }

    /// Without any constants.
    pub fn named(&self) -> Component {
        Component { name: self.name.clone(), identity: self.identity.clone(), ..Component::default() }
    }

    /// Whether it has no key but its name and its identity.
    pub fn is_bare(&self) -> bool {
        let is_blank = |(key, value): (&String, &serde_json::Value)| {
            matches!(&**key, "name" | "identity") || value.is_null() || *value == 0.0
        };
        serde_json::json!(self).as_object().is_some_and(|keys| keys.iter().all(is_blank))
    }

    fn as_cut(&self, at: &At) -> Result<Option<Component>> {
        let Some(gravity) = self.specific_gravity else {
            return at
                .key("boiling_point")
                .ensure(self.boiling_point.is_none(), "needs specific_gravity")
                .map(|()| None);
        };
        let gravity = at.key("specific_gravity").within(gravity, 0.6, 1.3)?;
        let mass =
            at.key("molar_mass").required(self.molar_mass.as_ref(), "a cut with a specific gravity needs it")?.si;
        at.key("molar_mass").ensure((0.07..=2.0).contains(&mass), "of a cut must lie between 70 and 2000 g/mol")?;
        let boiling_point =
            self.boiling_point.as_ref().map_or_else(|| petroleum::boiling_point(mass, gravity), |given| given.si);
        let cut = petroleum::cut(mass, gravity, at.key("boiling_point").within(boiling_point, 280.0, 1100.0)?);
        at.ensure(
            cut.tc > boiling_point,
            "is beyond the correlations; give tc, pc and omega without specific_gravity",
        )?;
        Ok(Some(cut))
    }

    /// The component with the constants of the separators, if it has any.
    pub fn at_surface(&self, component: &Component, at: &At) -> Result<Component> {
        let positive = |key: &str, value: Option<f64>| value.map(|value| at.key(key).positive(value)).transpose();
        Ok(Component {
            omega_a: positive("surface_omega_a", self.surface_omega_a)?.or(component.omega_a),
            omega_b: positive("surface_omega_b", self.surface_omega_b)?.or(component.omega_b),
            ..component.clone()
        })
    }

    pub fn viscosity(&self, component: &Component, as_gas: bool, at: &At) -> Result<ViscosityLaw> {
        let (given, at, of_water) = if as_gas {
            (&self.gas_viscosity, at.key("gas_viscosity"), ViscosityLaw::Steam)
        } else {
            (&self.viscosity, at.key("viscosity"), ViscosityLaw::Water)
        };
        match given {
            None if component.is_water() => Ok(of_water),
            _ => law(at.required(given.as_ref(), "the fluid's mixing rule needs it")?, "", &at),
        }
    }

    /// Refuses a viscosity that none of the fluid's `laws` would use.
    pub fn check_viscosities(&self, laws: &[ViscosityLaw], at: &At) -> Result<()> {
        let mixes = |laws: &[ViscosityLaw]| laws.iter().any(|law| matches!(law, ViscosityLaw::Mixed { .. }));
        let advice = "has no effect unless the phase's viscosity is \"linear\" or \"logarithmic\"";
        at.key("gas_viscosity").ensure(self.gas_viscosity.is_none() || mixes(&laws[..1]), advice)?;
        at.key("viscosity").ensure(self.viscosity.is_none() || mixes(&laws[1..]), advice)
    }

    pub fn liquid(&self, component: &Component, at: &At) -> Result<Liquid> {
        let (typical, at) = (Liquid::typical(component), at.key("liquid"));
        let Some(given) = &self.liquid else {
            return at
                .ensure(typical.volume.is_finite(), "is missing; give the density, or tc, pc and omega")
                .map(|()| typical);
        };
        let compressibility = given.compressibility.as_ref().map_or(typical.compressibility, |value| value.si);
        let expansion = match (&given.expansion, &given.second_expansion) {
            (None, None) => typical.expansion,
            (first, second) => {
                [first.as_ref().map_or(0.0, |value| value.si), second.as_ref().map_or(0.0, |value| value.si)]
            }
        };
        Ok(Liquid {
            volume: component.molar_mass.unwrap_or(f64::NAN) / at.key("density").positive(given.density.si)?,
            compressibility: at.key("compressibility").within(compressibility, 1e-15, 1e-6)?,
            expansion: [
                at.key("expansion").within(expansion[0], -0.01, 0.01)?,
                at.key("second_expansion").within(expansion[1], -1e-4, 1e-4)?,
            ],
        })
    }

    pub fn volatility(&self, component: &Component, at: &At) -> Result<Option<Volatility>> {
        let at = at.key("k_value");
        match &self.k_value {
            None => Ok(Some(Volatility::wilson(component))),
            Some(Either::Short(value)) => {
                at.ensure(*value == 0.0, "must be 0, or { a, b, c } for (a/p) exp(b/(T - c))").map(|()| None)
            }
            Some(Either::Table(VolatilityInput { a, b, c })) => Ok(Some(Volatility {
                a: at.key("a").positive(a.si)?,
                b: at.key("b").within(b.difference(), -1e5, 0.0)?,
                c: at.key("c").within(c.as_ref().map_or(0.0, |c| c.si), -1000.0, 250.0)?,
            })),
        }
    }
}
