//! The black-oil tables of a deck. A compositional deck's water comes from the same ones.

use super::entry::{Deck, Record};
use super::units::Quantity::{self, *};
use crate::fluid::{Label, PhaseSpec, PhaseTable};
use thermo::error::Result;
use thermo::numerics::dual::Dual;
use thermo::numerics::table::Table;

/// The densities of air and water to which GRAVITY refers, kg/m3.
const AIR_AND_WATER: [f64; 2] = [1.22, 1000.0];

/// Rows of four for PVTO or PVTG. Each region's records end with an empty one.
fn live_rows(deck: &Deck, name: &str, region: usize, quantities: [Quantity; 4]) -> Result<Option<PhaseTable>> {
    let Some(entry) = deck.last(name) else { return Ok(None) };
    let tables: Vec<&[Record]> = entry.records.split_inclusive(|record| record.items.is_empty()).collect();
    let table = tables.get(..=region).and_then(|tables| tables.iter().rfind(|table| !table[0].items.is_empty()));
    let (table, mut rows) =
        (table.ok_or_else(|| entry.place.error(format_args!("has no table for region {}", region + 1)))?, Vec::new());
    for record in table.iter().filter(|record| !record.items.is_empty()) {
        let numbers = record.numbers()?;
        record
            .place
            .ensure(numbers.len() % 3 == 1 && numbers.len() > 1, "a record needs one value, then rows of three")?;
        for row in numbers[1..].chunks(3) {
            rows.push(
                [0, 1, 2, 3].map(|at| deck.units.to_si(quantities[at], if at == 0 { numbers[0] } else { row[at - 1] })),
            );
        }
    }
    PhaseTable::live(&rows, name == "PVTG").map(Some).map_err(|cause| table[0].place.error(cause))
}

fn dead_rows(deck: &Deck, name: &str, region: usize, factor: Quantity) -> Result<Option<PhaseTable>> {
    let Some(record) = deck.table(name, region)? else { return Ok(None) };
    let columns = deck.columns(record, &[Pressure, factor, Viscosity])?;
    let rows: Vec<[f64; 3]> = (0..columns[0].len()).map(|row| [0, 1, 2].map(|at| columns[at][row])).collect();
    PhaseTable::dead(&rows, name == "PVDG").map(Some).map_err(|cause| record.place.error(cause))
}

fn slight(deck: &Deck, name: &str, region: usize) -> Result<Option<PhaseTable>> {
    let Some(record) = deck.table(name, region)? else { return Ok(None) };
    let (volume_factor, viscosity) = (record.number(2)?.unwrap_or(1.0), deck.si(record, 4, Viscosity)?.unwrap_or(5e-4));
    let compressibility = deck.si(record, 3, Compressibility)?.unwrap_or(4e-10);
    record.place.ensure(
        volume_factor > 0.0 && viscosity > 0.0 && compressibility >= 0.0,
        "volume factor and viscosity must be above zero, and compressibility not below",
    )?;
    let (pressure, viscosibility) =
        (deck.needed_si(record, 1, Pressure)?, deck.si(record, 5, Compressibility)?.unwrap_or(0.0));
    // A wellbore is rigid, so wholly incompressible fluid would leave a shut one without a pressure.
    Ok(Some(PhaseTable::Slight {
        pressure,
        volume_factor,
        compressibility: compressibility.max(1e-15),
        viscosity,
        viscosibility,
    }))
}

fn surface_density(deck: &Deck, phase: Label, region: usize) -> Result<f64> {
    let (item, default) = [(3, 1.0), (1, 600.0), (2, 999.014)][phase as usize];
    let (record, density) = match (deck.table("DENSITY", region)?, deck.table("GRAVITY", region)?) {
        (Some(record), _) => (record, deck.si(record, item, Density)?.unwrap_or(default)),
        (None, Some(record)) if phase == Label::Oil => {
            (record, AIR_AND_WATER[1] * 141.5 / (record.number(item)?.unwrap_or(45.5) + 131.5))
        }
        (None, Some(record)) if phase == Label::Gas => {
            (record, AIR_AND_WATER[0] * record.number(item)?.unwrap_or(0.7773))
        }
        (None, Some(record)) => (record, AIR_AND_WATER[1] * record.number(item)?.unwrap_or(1.0)),
        (None, None) if deck.has("COMPS") => return Ok(default),
        (None, None) => return Err(deck.lacks("PROPS", "DENSITY or GRAVITY")),
    };
    record
        .place
        .ensure(density > 0.0 && density.is_finite(), format_args!("item {item} must give a density above zero"))
        .map(|()| density)
}

/// The column `wanted` of a table against temperature, whose values must be positive.
pub fn against_temperature(
    deck: &Deck,
    name: &str,
    region: usize,
    quantities: &[Quantity],
    wanted: usize,
) -> Result<Option<Table>> {
    let Some(record) = deck.table(name, region)? else { return Ok(None) };
    let mut columns = deck.columns(record, &[&[Temperature], quantities].concat())?;
    record.place.ensure(
        columns[wanted].iter().all(|&value| value > 0.0),
        format_args!("column {} must be above zero", wanted + 1),
    )?;
    Ok(Some(Table { y: columns.swap_remove(wanted), x: columns.swap_remove(0) }))
}

pub fn phase(deck: &Deck, phase: Label, region: usize, thermal: bool) -> Result<PhaseSpec> {
    let (table, keywords) = match phase {
        Label::Gas if deck.has("VAPOIL") => (
            live_rows(deck, "PVTG", region, [Pressure, OilGasRatio, GasVolumeFactor, Viscosity])?,
            "PVTG, since there is VAPOIL",
        ),
        Label::Gas => (dead_rows(deck, "PVDG", region, GasVolumeFactor)?, "PVDG, or PVTG with VAPOIL"),
        Label::Oil if deck.has("DISGAS") => {
            (live_rows(deck, "PVTO", region, [GasOilRatio, Pressure, One, Viscosity])?, "PVTO, since there is DISGAS")
        }
        Label::Oil => (
            dead_rows(deck, "PVDO", region, One)?.or(slight(deck, "PVCDO", region)?),
            "PVDO or PVCDO, or PVTO with DISGAS",
        ),
        _ => (slight(deck, "PVTW", region)?, "PVTW"),
    };
    let table = table.ok_or_else(|| deck.lacks("PROPS", keywords))?;

    // A table against temperature holds at the reference pressure, and scales the viscosity at every other.
    let mut viscosity_factor =
        against_temperature(deck, ["GASVISCT", "OILVISCT", "WATVISCT"][phase as usize], region, &[Viscosity], 1)?;
    if let Some(factors) = &mut viscosity_factor {
        let record = deck
            .table("VISCREF", region)?
            .ok_or_else(|| deck.lacks("PROPS", "VISCREF, since viscosity depends on temperature"))?;
        let ratio = if phase == Label::Oil { deck.si(record, 2, GasOilRatio)?.unwrap_or(0.0) } else { 0.0 };
        let [inverse, fluidity] =
            table.at(Dual::<0>::constant(deck.needed_si(record, 1, Pressure)?), Dual::constant(ratio));
        factors.y.iter_mut().for_each(|viscosity| *viscosity *= fluidity.value / inverse.value);
    }
    let expansion = deck.table("WATDENT", region)?.filter(|_| phase == Label::Water).map(|record| {
        let degree = deck.units.scale(Degree);
        let (linear, square) =
            (record.number(2)?.map_or(3e-4, |c| c / degree), record.number(3)?.map_or(3e-6, |c| c / (degree * degree)));
        deck.si(record, 1, Degree).map(|reference| [reference.unwrap_or(293.15), linear, square])
    });
    let heat_capacity = against_temperature(deck, "SPECHEAT", region, &[SpecificHeat; 3], [3, 1, 2][phase as usize]);
    let heat_capacity =
        if thermal { Some(heat_capacity?.ok_or_else(|| deck.lacks("PROPS", "SPECHEAT"))?) } else { None };
    Ok(PhaseSpec {
        surface_density: surface_density(deck, phase, region)?,
        table,
        heat_capacity,
        viscosity_factor,
        expansion: expansion.transpose()?,
    })
}
