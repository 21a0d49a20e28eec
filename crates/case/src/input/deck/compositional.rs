//! The equation of state and separators of a compositional deck.

use super::MOST_COMPONENTS;
use super::entry::Deck;
use super::keywords::Item;
use super::keywords::table::{acf, cnames, comps, eos, fieldsep, pcrit, sepcond, stcond, tcrit, vcrit};
use super::record::Record;
use crate::fluid::{EosSpec, Label, Separators, ViscosityLaw};
use thermo::error::Result;
use thermo::units::GAS_CONSTANT;
use thermo::{Component, CubicKind, Mixture, Reduction};

/// Standard pressure and temperature.
pub fn standard_conditions(deck: &Deck) -> Result<(f64, f64)> {
    conditions(&deck.record_or_defaults("STCOND"), [stcond::PRESSURE, stcond::TEMPERATURE], (0.0, 0.0))
}

fn conditions(record: &Record, [pressure, temperature]: [Item; 2], default: (f64, f64)) -> Result<(f64, f64)> {
    let (pressure, temperature) =
        (record.number(pressure)?.unwrap_or(default.0), record.temperature(temperature)?.unwrap_or(default.1));
    record.place.ensure(pressure > 0.0, "the pressure must be above zero").map(|()| (pressure, temperature))
}

/// The names of the trains of SEPCOND. The field's own train comes before them in the fluid's list.
pub fn separator_names(deck: &Deck) -> Vec<&str> {
    let mut names: Vec<&str> = Vec::new();
    deck.records("SEPCOND")
        .filter_map(|record| record.text(sepcond::NAME))
        .for_each(|name| names.extend((!names.contains(&name)).then_some(name)));
    names
}

/// From records of FIELDSEP or of SEPCOND.
fn train<'a>(deck: &Deck, records: impl Iterator<Item = &'a Record>, standard: (f64, f64)) -> Result<Vec<(f64, f64)>> {
    let mut stages = Vec::new();
    for record in records {
        let [stage, pressure, temperature, liquid_to] = match &*record.place.keyword {
            "FIELDSEP" => [fieldsep::STAGE, fieldsep::PRESSURE, fieldsep::TEMPERATURE, fieldsep::LIQUID_TO],
            _ => [sepcond::STAGE, sepcond::PRESSURE, sepcond::TEMPERATURE, sepcond::LIQUID_TO],
        };
        deck.refuse_if(
            record.needed(stage)? != stages.len() as f64 + 1.0,
            &record.place,
            "a stage out of order, or given again,",
        );
        stages.push(conditions(record, [pressure, temperature], standard)?);
        let skips = record.if_positive(liquid_to)?.is_some_and(|own| own != stages.len() as f64 + 1.0);
        deck.refuse_if(skips, &record.place, "a train that does not just pass its liquid to the next stage");
    }
    stages.extend((stages.last() != Some(&standard)).then_some(standard));
    Ok(stages)
}

pub fn build(deck: &Deck, count: &Record) -> Result<EosSpec> {
    let n = count.needed_index(comps::COMPONENTS, MOST_COMPONENTS)? + 1;
    let list = |name: &str, count: usize, item: Item, is_valid: fn(f64) -> bool| -> Result<Option<Vec<f64>>> {
        let Some(record) = deck.record(name) else { return Ok(None) };
        let values = record.values(item)?;
        record.place.ensure(
            values.len() == count,
            format_args!("has {} values, but {n} components need {count}", values.len()),
        )?;
        match values.iter().position(|&value| !is_valid(value)) {
            Some(at) => Err(record.place.error(format_args!("value {} is missing or out of range", at + 1))),
            None => Ok(Some(values)),
        }
    };
    let positive = |name: &str, item: Item| list(name, n, item, |value| value > 0.0);
    let needed = |name: &str, values: Option<Vec<f64>>| values.ok_or_else(|| deck.lacks("PROPS", name));
    let (tc, pc) =
        (needed("TCRIT", positive("TCRIT", tcrit::VALUES)?)?, needed("PCRIT", positive("PCRIT", pcrit::VALUES)?)?);
    let (omega, grams) = (
        needed("ACF", list("ACF", n, acf::VALUES, |omega| (-1.0..=5.0).contains(&omega))?)?,
        needed("MW", positive("MW", acf::VALUES)?)?,
    );
    let (omega_a, omega_b, shifts) = (
        positive("OMEGAA", acf::VALUES)?,
        positive("OMEGAB", acf::VALUES)?,
        list("SSHIFT", n, acf::VALUES, |shift| (-5.0..1.0).contains(&shift))?,
    );
    let volumes = |by_volume: &str, by_factor: &str| -> Result<Option<Vec<f64>>> {
        let from_factors = positive(by_factor, acf::VALUES)?
            .map(|factors| (0..n).map(|i| factors[i] * GAS_CONSTANT * tc[i] / pc[i]).collect());
        Ok(positive(by_volume, vcrit::VALUES)?.or(from_factors))
    };
    let vc = volumes("VCRITVIS", "ZCRITVIS")?.or(volumes("VCRIT", "ZCRIT")?);

    let names: Vec<String> = (0..n)
        .map(|i| {
            deck.record("CNAMES")
                .and_then(|own| own.text(cnames::NAMES.at(i)))
                .map_or((i + 1).to_string(), str::to_owned)
        })
        .collect();
    if let Some(record) = deck.record("CNAMES") {
        let is_distinct = (0..n).all(|i| !names[..i].contains(&names[i]) && names[i] != Label::Water.name());
        record.place.ensure(
            record.items.len() == n && is_distinct,
            format_args!("needs {n} different names, none of them `water`"),
        )?;
    }
    let components = names.into_iter().enumerate().map(|(i, name)| {
        let pick = |values: &Option<Vec<f64>>| values.as_ref().map(|values| values[i]);
        let (molar_mass, volume_shift) = (Some(1e-3 * grams[i]), pick(&shifts).unwrap_or(0.0));
        let (omega_a, omega_b) = (pick(&omega_a), pick(&omega_b));
        Component {
            name,
            tc: tc[i],
            pc: pc[i],
            omega: omega[i],
            molar_mass,
            vc: pick(&vc),
            cp_over_r: Vec::new(),
            omega_a,
            omega_b,
            volume_shift,
            identity: None,
        }
    });
    let lower =
        list("BIC", n * (n - 1) / 2, acf::VALUES, |k| k.is_nan() || k.abs() <= 2.0)?.unwrap_or(vec![0.0; n * n]);
    let pair = |i: usize, k: usize| if i == k { 0.0 } else { lower[i.max(k) * (i.max(k) - 1) / 2 + i.min(k)] };
    let kij = (0..n * n).map(|at| pair(at / n, at % n)).map(|k| if k.is_nan() { 0.0 } else { k }).collect();
    let mut kind = if deck.has("PRCORR") { CubicKind::Pr78 } else { CubicKind::Pr };
    if let Some(record) = deck.record("EOS") {
        let name = record.word(eos::EQUATION);
        deck.refuse_if(name != "PR" && name != "SRK", &record.place, format_args!("the equation {name}"));
        kind = if name == "SRK" { CubicKind::Srk } else { kind };
    }

    let standard = standard_conditions(deck)?;
    let mut separators = vec![train(deck, deck.records("FIELDSEP"), standard)?];
    for name in separator_names(deck) {
        separators.push(train(
            deck,
            deck.records("SEPCOND").filter(|record| record.text(sepcond::NAME) == Some(name)),
            standard,
        )?);
    }
    Ok(EosSpec {
        mixture: Mixture { kind, components: components.collect(), kij, parameters: None, has_real_water: false },
        reduction: Reduction::Automatic,
        // A deck has saturation functions for one gas and one oil.
        max_phases: 2,
        viscosity: [ViscosityLaw::Lbc, ViscosityLaw::Lbc, ViscosityLaw::Water],
        liquids: Vec::new(),
        separators: Separators { standard, trains: separators },
        surface_mixture: None,
    })
}
