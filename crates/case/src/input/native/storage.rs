//! The fluid of `model = "storage"`, and the warnings that a fluid's water may need.

use super::component::ComponentInput;
use super::document::At;
use crate::fluid::gas::StoredGas;
use crate::fluid::{FluidSpec, Label, Phases, State, StorageSpec, water};
use thermo::error::Result;
use thermo::numerics::simd::Lanes;
use thermo::units::BAR;
use thermo::{Shortcut, Substance};

/// The most NaCl that water holds when cold, mol/kg.
pub const SALTIEST: f64 = 6.0;

/// A fluid of these `components`, with fresh water at 1 atm and 60 degF.
pub fn build(components: &[ComponentInput], at: &At) -> Result<StorageSpec> {
    let (mut positions, mut gas, list) = ([None; 3], StoredGas::CarbonDioxide, at.key("component"));
    let rule = "the storage model has H2O, one of CO2 and H2, and perhaps NaCl; for other mixtures use eos = \"soreide-whitson\"";
    for (i, input) in components.iter().enumerate() {
        let at = list.entry(i);
        at.ensure(input.is_bare(), "takes only a name and an identity, since the storage model has its own constants")?;
        let is_repeated = components[..i].iter().any(|earlier| earlier.name == input.name);
        at.key("name")
            .ensure(!is_repeated && !input.name.trim().is_empty(), "each component needs a name of its own")?;
        let role = match input.named().substance() {
            Some(Substance::CarbonDioxide) => 0,
            Some(Substance::Hydrogen) => {
                gas = StoredGas::Hydrogen;
                0
            }
            Some(Substance::Water) => 1,
            _ if input.identity.as_ref().unwrap_or(&input.name).eq_ignore_ascii_case("NaCl") => 2,
            _ => return Err(at.key("name").error(rule)),
        };
        at.key("name").ensure(positions[role].replace(i).is_none(), rule)?;
    }
    list.ensure(positions[..2].iter().all(Option::is_some), rule)?;
    let names = components.iter().map(|input| input.name.clone()).collect();
    Ok(StorageSpec::new(gas, names, positions.into_iter().flatten().collect()))
}

pub fn warnings(fluid: &FluidSpec, thermal: bool) -> Vec<String> {
    let FluidSpec::Eos(spec) = fluid.base() else { return Vec::new() };
    let guessed = spec.mixture.components.iter().filter_map(|own| Some((&own.name, own.guessed_substance()?)));
    let guessed =
        guessed.filter(|own| own.1 == Substance::Water || spec.mixture.has_real_water).map(|(name, substance)| {
            let formula = substance.formula();
            format!(
                "`{name}` is taken for {formula}, whose critical point it has; say so with identity = \"{formula}\""
            )
        });
    // About the most that steam and a deep reservoir reach, K.
    let hottest = if thermal { 650.0 } else { 480.0 };
    let pole = spec.mixture.mixing_pole().filter(|pole| pole.1 < hottest).map(|(name, temperature)| {
        format!(
            "mixing = \"wong-sandler\" breaks down in a gas rich in `{name}` near {temperature:.0} K and above; choose another \
            rule if the case gets that hot"
        )
    });
    guessed.chain(pole).chain(plain_water(fluid.base()).filter(|_| thermal && !spec.mixture.has_real_water)).collect()
}

/// How far the fluid's liquid water is from the steam tables.
fn plain_water(fluid: &FluidSpec) -> Option<String> {
    let (z, pressure, [cold, hot]) = (fluid.water()?, 50.0 * BAR, [293.15, 473.15]);
    let (mut model, mut phases) = (fluid.build(Shortcut::Cold), Phases::new(z.len()));
    let (state, mut memory) = (State::at(pressure, cold, &z, 0), Lanes::zeros(model.memory_len()));
    model.evaluate(&state, &mut memory, &mut phases).ok()?;
    let [[volume, from], [_, to]] = [cold, hot].map(|temperature| water::liquid(pressure, temperature));
    let density = 100.0 * (phases.rows[0].molar_density[phases.lane_of(Label::Water)?] * volume.value - 1.0);
    let heat = 100.0
        * ((model.enthalpy(&state, hot).ok()? - model.enthalpy(&state, cold).ok()?) / (to.value - from.value) - 1.0);
    Some(format!(
        "water follows the equation of state alone, so its density at 20 degC is off by {density:+.1} % and its heat from 20 to \
        200 degC by {heat:+.1} %; add water_properties = \"iapws\" to correct it"
    ))
}

#[cfg(test)]
mod tests {
    use super::super::{Document, FluidInput};
    use super::*;

    #[test]
    fn a_case_is_warned_of_a_pole_that_it_could_reach() {
        let warned = |gas: &str, mixing: &str, thermal: bool| {
            let text = format!("mixing = '{mixing}'\ncomponent = [{{ name = 'C10' }}, {{ name = '{gas}' }}]");
            let document = Document::parse("fluid".as_ref(), &text).unwrap();
            let fluid = document.deserialize::<FluidInput>().unwrap().build(thermal, &document.top()).unwrap();
            warnings(&fluid, thermal).concat()
        };
        assert!(warned("N2", "wong-sandler", false).contains("rich in `N2`"));
        assert!(warned("C1", "wong-sandler", true).contains("rich in `C1`"));
        assert_eq!(warned("C1", "wong-sandler", false) + &warned("N2", "mhv1", true), "");
    }
}
