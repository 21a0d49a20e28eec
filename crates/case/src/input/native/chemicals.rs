//! The tables of brine, polymer, alkali and foam under `[additives]`.

use super::additives::{Collected, solute};
use super::document::At;
use super::property::{Property, optional};
use super::values::{Frequency, Molality, PerMolality, Permeability, Quantity, Share, Velocity};
use crate::fluid::additives::{Adsorption, Alkali, Exchange, Foam, Polymer, Role, Shear};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// kg/mol. They only turn masses into the moles that results report: NaCl, an equivalent of calcium in place of sodium,
/// NaOH, the acid of a crude, a unit of polyacrylamide, and a sulphonate.
const SALT: f64 = 0.058_44;
const CALCIUM: f64 = 0.020_04;
const ALKALI: f64 = 0.040;
const ACID: f64 = 0.4;
const MONOMER: f64 = 0.071_08;
const FOAMER: f64 = 0.32;

/// Langmuir's isotherm. The rock holds (slope + salinity_slope x salinity) c/(1 + c/half) for each kilogram of water
/// that would fill its pores.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "adsorption")]
pub struct AdsorptionInput {
    /// Of the isotherm at no concentration and no salinity.
    slope: f64,
    /// Default 0.
    salinity_slope: Option<Quantity<PerMolality>>,
    /// The concentration at which the rock holds half its most.
    half: Quantity<Share>,
    /// With it, adsorption goes as the root of this over the cell's permeability.
    permeability: Option<Quantity<Permeability>>,
}

fn reference(permeability: &Option<Quantity<Permeability>>, at: &At) -> Result<Option<f64>> {
    permeability.as_ref().map(|own| at.key("permeability").positive(own.si)).transpose()
}

pub fn adsorption(input: &mut Option<AdsorptionInput>, at: &At) -> Result<Option<Adsorption>> {
    let (Some(input), at) = (input, at.key("adsorption")) else { return Ok(None) };
    Ok(Some(Adsorption {
        slope: at.key("slope").not_negative(input.slope)?,
        salinity_slope: at
            .key("salinity_slope")
            .not_negative(input.salinity_slope.get_or_insert(Quantity::of("0 kg/mol")).si)?,
        half: at.key("half").positive(input.half.si)?,
        permeability: reference(&input.permeability, &at)?,
    }))
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BrineInput {
    /// The anions in the water at the start, in equivalents. Default 0.
    salt: Option<Property<Molality>>,
    /// Calcium, and its exchange for sodium on clay and micelles.
    exchange: Option<ExchangeInput>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ExchangeInput {
    /// In the water at the start, in equivalents. The clay starts in equilibrium with it. Default 0.
    calcium: Option<Property<Molality>>,
    /// The clay's equivalents, for a kilogram of water that would fill the pores.
    capacity: Quantity<Molality>,
    /// Hirasaki's constant for clay.
    clay: Quantity<PerMolality>,
    /// His constant for micelles. By default that of clay.
    micelles: Option<Quantity<PerMolality>>,
}

impl BrineInput {
    pub fn add_to(&mut self, all: &mut Collected, at: &At) -> Result<()> {
        let salt = optional(&self.salt, all.geometry, 30.0, &at.key("salt"))?;
        all.add(solute("salt", Role::Salt, SALT), salt.clone(), at)?;
        let (Some(input), at) = (&mut self.exchange, at.key("exchange")) else { return Ok(()) };
        let (clay, micelles) = (input.clay.si, input.micelles.get_or_insert(input.clay.clone()).si);
        let constants = [at.key("clay").positive(clay)?, at.key("micelles").positive(micelles)?];
        all.spec.exchange = Some(Exchange { capacity: at.key("capacity").not_negative(input.capacity.si)?, constants });
        let calcium = optional(&input.calcium, all.geometry, 30.0, &at.key("calcium"))?;
        let fits =
            |(cell, &calcium): (usize, &f64)| calcium == 0.0 || salt.as_ref().is_some_and(|salt| calcium < salt[cell]);
        at.key("calcium").ensure(
            calcium.iter().flatten().enumerate().all(fits),
            "must be less than the salt, which counts all anions",
        )?;
        all.add(solute("calcium", Role::Calcium, CALCIUM), calcium, &at)
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PolymerInput {
    /// Flory's three factors: the viscosity is water's times 1 + (a c + b c^2 + d c^3) salinity^salinity_exponent, with
    /// c in wt% and salinity in mol/kg.
    viscosity: [f64; 3],
    /// Default 0.
    #[serde(default)]
    salinity_exponent: f64,
    /// How many times calcium counts in that salinity. Default 1.
    calcium_weight: Option<f64>,
    /// By default none.
    adsorption: Option<AdsorptionInput>,
    /// The factor by which fully covered rock resists water, even after the polymer has gone. It needs `adsorption`.
    /// Default 1.
    permeability_reduction: Option<f64>,
    /// The share of the water's pores that polymer cannot enter. Default 0.
    #[serde(default)]
    inaccessible: f64,
    /// By default none.
    shear: Option<ShearInput>,
}

/// Meter and Bird's thinning.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ShearInput {
    /// The shear rate that takes away half of the added viscosity.
    half_rate: Quantity<Frequency>,
    /// From 1 to 2. Default 1.8.
    exponent: Option<f64>,
    /// The shear rate over u/sqrt(k kr porosity S). Default 3.97.
    coefficient: Option<f64>,
}

impl PolymerInput {
    pub fn add_to(&mut self, all: &mut Collected, at: &At) -> Result<()> {
        self.viscosity.iter().try_for_each(|&factor| at.key("viscosity").not_negative(factor).map(drop))?;
        let (adsorption, reduction) =
            (adsorption(&mut self.adsorption, at)?, *self.permeability_reduction.get_or_insert(1.0));
        at.key("permeability_reduction").ensure(reduction == 1.0 || adsorption.is_some(), "needs `adsorption`")?;
        let shear = self.shear.as_mut().map(|ShearInput { half_rate, exponent, coefficient }| {
            let at = at.key("shear");
            Ok(Shear {
                half_rate: at.key("half_rate").positive(half_rate.si)?,
                exponent: at.key("exponent").within(*exponent.get_or_insert(1.8), 1.0, 2.0)?,
                coefficient: at.key("coefficient").positive(*coefficient.get_or_insert(3.97))?,
            })
        });
        all.spec.polymer = Some(Polymer {
            viscosity: self.viscosity,
            salinity_exponent: at.key("salinity_exponent").within(self.salinity_exponent, -3.0, 3.0)?,
            calcium_weight: at.key("calcium_weight").within(*self.calcium_weight.get_or_insert(1.0), 0.0, 1e3)?,
            adsorption,
            permeability_reduction: at.key("permeability_reduction").within(reduction, 1.0, 1e3)?,
            inaccessible: at.key("inaccessible").within(self.inaccessible, 0.0, 0.9)?,
            shear: shear.transpose()?,
        });
        all.add(solute("polymer", Role::Polymer, MONOMER), None, at)
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AlkaliInput {
    /// The oil's acid at the start. An acid number of 1 mg KOH/g is 17.8 mmol/kg. By default it has none, and no soap
    /// forms.
    acid: Option<Property<Molality>>,
    /// Soap in the water over the product of acid in the oil and hydroxide. Default 100 kg/mol.
    saponification: Option<Quantity<PerMolality>>,
    /// The most alkali that the rock takes up, for a kilogram of water that would fill its pores. Default 0.
    consumption: Option<Quantity<Molality>>,
    /// The hydroxide at which it takes half of that. Default 0.01 mol/kg.
    half: Option<Quantity<Molality>>,
}

impl AlkaliInput {
    pub fn add_to(&mut self, all: &mut Collected, at: &At) -> Result<()> {
        let half = at.key("half").positive(self.half.get_or_insert(Quantity::of("0.01 mol/kg")).si)?;
        let most = at.key("consumption").not_negative(self.consumption.get_or_insert(Quantity::of("0 mol/kg")).si)?;
        all.spec.alkali = Some(Alkali {
            saponification: at
                .key("saponification")
                .positive(self.saponification.get_or_insert(Quantity::of("100 kg/mol")).si)?,
            consumption: Some(Adsorption { slope: most / half, salinity_slope: 0.0, half, permeability: None }),
        });
        all.add(solute("alkali", Role::Alkali, ALKALI), None, at)?;
        let acid = optional(&self.acid, all.geometry, 1.0, &at.key("acid"))?;
        acid.map_or(Ok(()), |acid| all.add(solute("acid", Role::Acid, ACID), Some(acid), at))
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FoamInput {
    /// The factor by which the strongest foam slows gas.
    resistance: f64,
    /// With it, that factor holds at this permeability, and goes as the square of 1 + the cell's over this.
    permeability: Option<Quantity<Permeability>>,
    /// The foamer in the water that gives full strength.
    critical_concentration: Quantity<Share>,
    /// Foam collapses below this saturation of water.
    critical_water: f64,
    /// And above this saturation of oil. By default it does not.
    critical_oil: Option<f64>,
    /// It does so within this distance of each. Default 0.05.
    width: Option<f64>,
    /// By default none.
    adsorption: Option<AdsorptionInput>,
    /// With it, the resistance holds at this Darcy velocity of gas, and goes as the velocity to the power
    /// `velocity_exponent` - 1.
    velocity: Option<Quantity<Velocity>>,
    /// From 0.1 to 1. Default 0.6.
    velocity_exponent: Option<f64>,
    /// With it, foam weakens above this ratio of gas to liquid, as the ratio to the power minus `ratio_exponent`.
    best_ratio: Option<f64>,
    /// Less than `velocity_exponent`. Default 0.3.
    ratio_exponent: Option<f64>,
}

impl FoamInput {
    pub fn add_to(&mut self, all: &mut Collected, at: &At) -> Result<()> {
        at.key("velocity_exponent")
            .ensure(self.velocity_exponent.is_none() || self.velocity.is_some(), "needs `velocity`")?;
        at.key("ratio_exponent")
            .ensure(self.ratio_exponent.is_none() || self.best_ratio.is_some(), "needs `best_ratio`")?;
        let velocity = self.velocity.as_ref().map(|velocity| {
            let power = at.key("velocity_exponent").within(*self.velocity_exponent.get_or_insert(0.6), 0.1, 1.0)?;
            at.key("velocity").positive(velocity.si).map(|velocity| (velocity, power))
        });
        let velocity = velocity.transpose()?;
        let ratio = self.best_ratio.map(|best| {
            // With more, a faster flow would need less pressure.
            let most = velocity.map_or(1.0, |velocity| velocity.1) - 0.05;
            let power = at.key("ratio_exponent").within(*self.ratio_exponent.get_or_insert(0.3), 0.0, most)?;
            at.key("best_ratio").positive(best).map(|best| (best, power))
        });
        all.spec.foam = Some(Foam {
            resistance: at.key("resistance").within(self.resistance, 1.0, 1e6)?,
            permeability: reference(&self.permeability, at)?,
            critical_concentration: at.key("critical_concentration").positive(self.critical_concentration.si)?,
            critical_water: at.key("critical_water").within(self.critical_water, 0.0, 1.0)?,
            critical_oil: self.critical_oil.map_or(Ok(2.0), |oil| at.key("critical_oil").within(oil, 0.0, 1.0))?,
            width: at.key("width").within(*self.width.get_or_insert(0.05), 1e-3, 0.5)?,
            adsorption: adsorption(&mut self.adsorption, at)?,
            velocity,
            ratio: ratio.transpose()?,
        });
        all.add(solute("foamer", Role::Foamer, FOAMER), None, at)
    }
}
