//! The black-oil tables of a deck. A compositional deck's water comes from the same ones.

use super::entry::Deck;
use super::keywords::table::{density, gravity, pvtw, viscref, watdent};
use super::record::Record;
use crate::fluid::{BlackOilSpec, Label, PhaseSpec, PhaseTable};
use thermo::error::Result;
use thermo::numerics::dual::Dual;
use thermo::numerics::table::Table;
use thermo::units::BAR;

/// The densities of air and water to which GRAVITY refers, kg/m3.
const AIR_AND_WATER: [f64; 2] = [1.22, 1000.0];

/// PVTO or PVTG. Each region's records end with an empty one.
fn live_rows(deck: &Deck, name: &str, region: usize) -> Result<Option<PhaseTable>> {
    let Some(entry) = deck.last(name) else { return Ok(None) };
    let tables: Vec<&[Record]> = entry.records.split_inclusive(|record| record.items.is_empty()).collect();
    let table = tables.get(..=region).and_then(|tables| tables.iter().rfind(|table| !table[0].items.is_empty()));
    let table = table.ok_or_else(|| entry.place.error(format_args!("has no table for region {}", region + 1)))?;
    let (quantities, mut rows) = (deck.quantities(name), Vec::new());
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

/// PVDO, PVDG or PVDS.
pub fn dead_rows(deck: &Deck, name: &str, region: usize) -> Result<Option<PhaseTable>> {
    let Some(columns) = deck.columns(name, region)? else { return Ok(None) };
    let rows = Vec::from_iter((0..columns.values[0].len()).map(|row| [0, 1, 2].map(|at| columns.values[at][row])));
    PhaseTable::dead(&rows, name != "PVDO").map(Some).map_err(|cause| columns.place.error(cause))
}

/// A liquid with the `values` that PVTW gives after its `pressure`.
pub fn slightly_compressible(
    pressure: f64,
    [volume_factor, compressibility, viscosity, viscosibility]: [f64; 4],
) -> PhaseTable {
    // A wellbore is rigid, so wholly incompressible fluid would leave a shut one without a pressure.
    PhaseTable::Slight {
        pressure,
        volume_factor,
        compressibility: compressibility.max(1e-15),
        viscosity,
        viscosibility,
    }
}

/// PVTW or PVCDO.
fn slight(deck: &Deck, name: &str, region: usize) -> Result<Option<PhaseTable>> {
    let Some(record) = deck.table(name, region)? else { return Ok(None) };
    let values = [
        record.positive(pvtw::VOLUME_FACTOR)?,
        record.size(pvtw::COMPRESSIBILITY)?,
        record.positive(pvtw::VISCOSITY)?,
        record.needed(pvtw::VISCOSIBILITY)?,
    ];
    Ok(Some(slightly_compressible(record.needed(pvtw::PRESSURE)?, values)))
}

pub fn surface_density(deck: &Deck, phase: Label, region: usize) -> Result<f64> {
    let item = [density::GAS, density::OIL, density::WATER][phase as usize];
    match (deck.table("DENSITY", region)?, deck.table("GRAVITY", region)?) {
        (Some(record), _) => record.positive(item),
        (None, Some(record)) if phase == Label::Oil => {
            let api = record.needed(gravity::OIL_API)?;
            record
                .place
                .ensure(api > -131.5, "the API gravity must be above -131.5")
                .map(|()| AIR_AND_WATER[1] * 141.5 / (api + 131.5))
        }
        (None, Some(record)) if phase == Label::Gas => Ok(AIR_AND_WATER[0] * record.positive(gravity::GAS)?),
        (None, Some(record)) => Ok(AIR_AND_WATER[1] * record.positive(gravity::WATER)?),
        (None, None) if deck.has("COMPS") => deck.record_or_defaults("DENSITY").needed(item),
        (None, None) => Err(deck.lacks("PROPS", "DENSITY or GRAVITY")),
    }
}

/// One `column` of a table against temperature.
pub fn against_temperature(deck: &Deck, name: &str, region: usize, column: usize) -> Result<Option<Table>> {
    deck.columns(name, region)?.map(|own| own.positive(column)).transpose()
}

/// The keywords that may give a phase's table, and what a deck without any of them needs.
fn keywords_of(deck: &Deck, phase: Label) -> (&'static [&'static str], &'static str) {
    match phase {
        Label::Gas if deck.has("VAPOIL") => (&["PVTG"], "PVTG, since there is VAPOIL"),
        Label::Gas => (&["PVDG"], "PVDG, or PVTG with VAPOIL"),
        Label::Oil if deck.has("DISGAS") => (&["PVTO"], "PVTO, since there is DISGAS"),
        Label::Oil => (&["PVDO", "PVCDO"], "PVDO or PVCDO, or PVTO with DISGAS"),
        _ if deck.has("BRINE") => (&["PVTWSALT"], "PVTWSALT, since there is BRINE"),
        _ => (&["PVTW"], "PVTW"),
    }
}

pub fn phase(deck: &Deck, phase: Label, region: usize) -> Result<PhaseSpec> {
    let ((names, needed), mut surface_density) = (keywords_of(deck, phase), None);
    let table = match names.iter().copied().find(|name| deck.has(name)).unwrap_or(names[0]) {
        name @ ("PVTG" | "PVTO") => live_rows(deck, name, region)?,
        name @ ("PVDG" | "PVDO") => dead_rows(deck, name, region)?,
        "PVTWSALT" => super::floods::brine(deck, region)?.map(|mut brine| {
            surface_density = Some(brine.surface_density.y[0]);
            brine.waters.swap_remove(0)
        }),
        name => slight(deck, name, region)?,
    };
    let table = table.ok_or_else(|| deck.lacks("PROPS", needed))?;

    // A table against temperature holds at the reference pressure, and scales the viscosity at every other.
    let mut viscosity_factor =
        against_temperature(deck, ["GASVISCT", "OILVISCT", "WATVISCT"][phase as usize], region, 1)?;
    if let Some(factors) = &mut viscosity_factor {
        let record = deck.table("VISCREF", region)?;
        let record = record.ok_or_else(|| deck.lacks("PROPS", "VISCREF, since viscosity depends on temperature"))?;
        let ratio = if phase == Label::Oil { record.needed(viscref::RS)? } else { 0.0 };
        let [inverse, fluidity] =
            table.at(Dual::<0>::constant(record.needed(viscref::PRESSURE)?), Dual::constant(ratio));
        factors.y.iter_mut().for_each(|viscosity| *viscosity *= fluidity.value / inverse.value);
    }
    let expansion = deck.table("WATDENT", region)?.filter(|_| phase == Label::Water).map(|record| {
        Ok([record.needed(watdent::TEMPERATURE)?, record.needed(watdent::LINEAR)?, record.needed(watdent::SQUARE)?])
    });
    let heat_capacity =
        deck.is_thermal().then(|| deck.needed_columns("SPECHEAT", region)?.positive([3, 1, 2][phase as usize]));
    Ok(PhaseSpec {
        surface_density: surface_density.map_or_else(|| self::surface_density(deck, phase, region), Ok)?,
        table,
        heat_capacity: heat_capacity.transpose()?,
        viscosity_factor,
        expansion: expansion.transpose()?,
    })
}

/// Names the table of a `phase` if it has no sound values at this initial `pressure` and `ratio`, when carried on that far.
pub fn check_reach(
    deck: &Deck,
    spec: &BlackOilSpec,
    region: usize,
    pressure: f64,
    phase: usize,
    ratio: f64,
) -> Result<()> {
    let (Some(own), at) = (&spec.regions[region][phase], Dual::<0>::constant(pressure)) else { return Ok(()) };
    let is_sound =
        own.table.at(at, own.table.saturated_ratio(at).min(Dual::constant(ratio))).iter().all(|own| own.value > 0.0);
    let (names, bar) = (keywords_of(deck, Label::ALL[phase]).0, pressure / BAR);
    deck.place(names.iter().find(|name| deck.has(name)).unwrap_or(&names[0])).ensure(
        is_sound,
        format_args!(
            "the table of region {} gives no volume factor and viscosity above zero at the initial {bar:.1} bar; add rows up to there",
            region + 1
        ),
    )
}
