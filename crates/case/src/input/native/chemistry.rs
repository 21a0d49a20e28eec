//! What chemical equilibrium needs of a fluid: formulas, energies of formation, and solids.

use super::component::ComponentInput;
use super::document::At;
use super::interaction::component_position;
use super::values::{MolarEnergy, MolarVolume, Quantity, Temperature};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::{Chemistry, Component, Formation, Solid, SolidEnergy};

pub type Formula = BTreeMap<String, f64>;

/// At 298.15 K and 1 bar, of an ideal gas or a pure solid.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FormationInput {
    /// The number of atoms of each element.
    formula: Formula,
    /// Of formation.
    enthalpy: Quantity<MolarEnergy>,
    /// The Gibbs energy of formation.
    gibbs: Quantity<MolarEnergy>,
}

/// It has `melting`, or `formation` and `cp_over_r`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SolidInput {
    /// For the results.
    name: String,
    /// For the frozen form of a component.
    melting: Option<MeltingInput>,
    /// For a solid that reacts.
    formation: Option<FormationInput>,
    /// Cp/R as a polynomial in kelvins.
    cp_over_r: Option<Vec<f64>>,
    /// Default 0.
    volume: Option<Quantity<MolarVolume>>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MeltingInput {
    /// What it melts to.
    component: String,
    /// The melting point.
    temperature: Quantity<Temperature>,
    /// Of fusion.
    enthalpy: Quantity<MolarEnergy>,
}

impl FormationInput {
    fn build(&self, cp_over_r: Option<&Vec<f64>>, top: &At) -> Result<Formation> {
        let at = top.key("formation").key("formula");
        at.ensure(!self.formula.is_empty(), "must count the atoms, as in { C = 1, H = 4 }")?;
        self.formula.iter().try_for_each(|(element, &count)| at.key(element).positive(count).map(drop))?;
        let cp_over_r =
            top.key("cp_over_r").required(cp_over_r, "it carries `formation` to other temperatures")?.clone();
        top.key("cp_over_r").ensure(cp_over_r.iter().all(|c| c.is_finite()), "must be finite")?;
        Ok(Formation { formula: self.formula.clone(), enthalpy: self.enthalpy.si, gibbs: self.gibbs.si, cp_over_r })
    }
}

pub fn build(
    (inputs, components): (&[ComponentInput], &[Component]),
    solids: &[SolidInput],
    top: &At,
) -> Result<Chemistry> {
    let fluids = inputs.iter().enumerate().map(|(i, input)| {
        let at = top.key("component").entry(i);
        input.formation.as_ref().map(|formation| formation.build(input.cp_over_r.as_ref(), &at)).transpose()
    });
    let solids = solids.iter().enumerate().map(|(entry, solid)| {
        let at = top.key("solid").entry(entry);
        let energy = match (&solid.melting, &solid.formation) {
            (Some(melting), None) if solid.cp_over_r.is_none() && solid.volume.is_none() => {
                let (names, at) = (components.iter().map(|component| component.name.as_str()), at.key("melting"));
                SolidEnergy::Frozen {
                    component: component_position(names, &melting.component, &at.key("component"))?,
                    melting_point: at.key("temperature").positive(melting.temperature.si)?,
                    latent_heat: at.key("enthalpy").positive(melting.enthalpy.si)?,
                }
            }
            (None, Some(formation)) => SolidEnergy::Formed {
                formation: formation.build(solid.cp_over_r.as_ref(), &at)?,
                volume: at.key("volume").not_negative(solid.volume.as_ref().map_or(0.0, |volume| volume.si))?,
            },
            _ => return Err(at.error("give either `melting` alone, or `formation` with cp_over_r")),
        };
        Ok(Solid { name: solid.name.clone(), energy })
    });
    Ok(Chemistry { fluids: fluids.collect::<Result<_>>()?, solids: solids.collect::<Result<_>>()? })
}
