//! How the pores follow pressure: ROCK or ROCKTAB, with ROCKOPTS, ROCKCOMP and OVERBURD.

use super::arrays::Arrays;
use super::entry::Deck;
use super::keywords::table::{rock, rockcomp, rockopts, tabdims};
use crate::Compaction;
use crate::rock::Compressibility;
use thermo::error::Result;
use thermo::numerics::table::Table;

/// The array that picks each cell's table.
pub fn region_array(arrays: &Arrays) -> Result<&'static str> {
    const ARRAYS: [&str; 3] = ["PVTNUM", "SATNUM", "ROCKNUM"];
    let (deck, options) = (arrays.deck, arrays.deck.record_or_defaults("ROCKOPTS"));
    let has_own_tables =
        deck.has("ROCKCOMP") || deck.record_or_defaults("TABDIMS").if_positive(tabdims::ROCK_TABLES)?.is_some();
    let is_implied =
        has_own_tables && arrays.has("ROCKNUM") && (deck.has("ROCKCOMP") || !options.is_set(rockopts::REGIONS));
    let name = if is_implied { "ROCKNUM" } else { ARRAYS[options.choice(rockopts::REGIONS, &ARRAYS)?] };
    if let Some(place) = arrays.place_of("ROCKNUM").filter(|_| name != "ROCKNUM") {
        deck.warnings
            .add(place, format_args!("{name} picks the tables of ROCK; to use ROCKNUM, name it in item 3 of ROCKOPTS"));
    }
    Ok(name)
}

/// See [`crate::Physics::stores_pressure`].
pub fn stores_pressure(deck: &Deck) -> Result<bool> {
    let options = deck.record_or_defaults("ROCKOPTS");
    let stores = options.choice(rockopts::REFERENCE, &["NOSTORE", "STORE"])? == 1;
    deck.refuse_if(
        stores && (deck.has("ROCKCOMP") || deck.has("RESTART")),
        &options.place,
        "STORE with ROCKCOMP or RESTART",
    );
    Ok(stores)
}

pub fn compressibility(deck: &Deck, region: usize) -> Result<Compressibility> {
    let Some(record) = deck.table("ROCK", region)? else {
        return Ok(Compressibility { value: 0.0, reference_pressure: 0.0 });
    };
    Ok(Compressibility {
        value: record.size(rock::COMPRESSIBILITY)?,
        reference_pressure: record.needed(rock::PRESSURE)?,
    })
}

/// For these `regions`, or none without ROCKCOMP.
pub fn tables(deck: &Deck, regions: impl Iterator<Item = usize>) -> Result<Vec<Compaction>> {
    let Some(options) = deck.record("ROCKCOMP") else {
        let stray = deck.last("ROCKTAB").or(deck.last("OVERBURD"));
        return stray.map_or(Ok(Vec::new()), |own| Err(own.place.error("needs ROCKCOMP in the RUNSPEC section")));
    };
    let path = options.word(rockcomp::PATH);
    deck.refuse_if(
        !matches!(&*path, "REVERS" | "IRREVERS"),
        &options.place,
        format_args!("compaction of the kind {path}"),
    );
    let is_by_stress = deck.record_or_defaults("ROCKOPTS").choice(rockopts::METHOD, &["PRESSURE", "STRESS"])? == 1;
    let of = |region: usize| {
        let columns = deck.needed_columns("ROCKTAB", region)?;
        // The effective stress is the overburden less the pressure.
        let against_pressure = |own: Table| match is_by_stress {
            true => {
                Table { x: own.x.iter().rev().map(|stress| -stress).collect(), y: own.y.into_iter().rev().collect() }
            }
            false => own,
        };
        let (pore_volume, permeability) =
            (against_pressure(columns.positive(1)?), against_pressure(columns.positive(2)?));
        columns.place.ensure(pore_volume.y.is_sorted(), "the factor on pore volume must not fall as pressure rises")?;
        let overburden = deck.columns("OVERBURD", region)?.map(|own| own.table(1));
        columns.place.ensure(overburden.is_some() || !is_by_stress, "a table against stress needs OVERBURD")?;
        Ok(Compaction { pore_volume, permeability, is_irreversible: path == "IRREVERS", overburden })
    };
    regions.map(of).collect()
}
