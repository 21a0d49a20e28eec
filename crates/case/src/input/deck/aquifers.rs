//! Analytical aquifers: AQUFETP and AQUCT with AQUTAB and AQUANCON, and AQUFET.

use super::entry::Deck;
use super::exterior::Exteriors;
use super::keywords::Item;
use super::keywords::table::{aquancon, aquct, aqufet, aqufetp, pvtw};
use super::record::Record;
use crate::input::rock::Rock;
use crate::mesh::position;
use crate::mesh::{OuterFace, Side};
use crate::{Aquifer, Exterior};
use std::collections::BTreeMap;
use thermo::error::Result;

/// An aquifer's number from 0, and its position among the exteriors.
pub type Numbered = (usize, usize);

pub fn add(deck: &Deck, rock: &Rock, exteriors: &mut Exteriors) -> Result<Vec<Numbered>> {
    let mut known = Vec::<Numbered>::new();
    for entry in deck.entries.iter().filter(|entry| matches!(entry.name(), "AQUFETP" | "AQUFET" | "AQUCT")) {
        entry.place.ensure(deck.has("WATER"), "needs WATER in the RUNSPEC section")?;
        for (at, record) in entry.records.iter().filter(|record| !record.items.is_empty()).enumerate() {
            let (number, aquifer) = match entry.name() {
                "AQUCT" => (record.needed_index(aquct::AQUIFER, usize::MAX)?, carter_tracy(deck, record)?),
                "AQUFETP" => (record.needed_index(aqufetp::AQUIFER, usize::MAX)?, fetkovich(deck, record, &AQUFETP)?),
                _ => (at, fetkovich(deck, record, &AQUFET)?),
            };
            record.place.ensure(known.iter().all(|own| own.0 != number), "another aquifer has this number")?;
            let mut areas = connected_areas(deck, rock, number)?;
            if entry.name() == "AQUFET" {
                let side = record.side(aqufet::FACE)?;
                for cell in
                    outer_cells(record, [aqufet::CELLS, aqufet::FACE], true, deck, &|cell| rock.number(cell).is_some())?
                {
                    areas.extend(face_areas(rock, cell, side, None));
                }
            }
            let total = deck.strip.readers.sum(areas.values().sum())?;
            record.place.ensure(total > 0.0, "this aquifer is connected to no active cell")?;
            let shares = areas.into_iter().map(|(cell, area)| (cell, area / total)).collect();
            known.push((number, exteriors.push(Exterior::Aquifer(aquifer), shares)));
        }
    }
    for record in deck.records("AQUANCON") {
        let number = record.needed_index(aquancon::AQUIFER, usize::MAX)?;
        record.place.ensure(known.iter().any(|own| own.0 == number), "no AQUFETP or AQUCT has this aquifer")?;
    }
    Ok(known)
}

/// The record of PVTW that an `item` of an aquifer names, and the volume factor at the aquifer's `pressure`.
fn water<'a>(deck: &'a Deck, record: &Record, item: Item, pressure: Option<f64>) -> Result<(&'a Record, f64)> {
    let water = deck.needed_table("PVTW", record.index(item, usize::MAX)?.unwrap_or(0))?;
    let rise = pressure.map_or(Ok(0.0), |own| water.needed(pvtw::PRESSURE).map(|reference| own - reference))?;
    let compressibility = if water.is_set(pvtw::COMPRESSIBILITY) { water.needed(pvtw::COMPRESSIBILITY)? } else { 0.0 };
    Ok((water, water.needed(pvtw::VOLUME_FACTOR)? * (-rise * compressibility).exp()))
}

/// Where a keyword has the parts of a tank.
struct Tank {
    datum: Item,
    pressure: Item,
    volume: Item,
    compressibility: Item,
    productivity: Item,
    water: Item,
}

const AQUFETP: Tank = {
    use aqufetp::*;
    Tank {
        datum: DATUM,
        pressure: PRESSURE,
        volume: VOLUME,
        compressibility: COMPRESSIBILITY,
        productivity: PRODUCTIVITY,
        water: WATER_TABLE,
    }
};
const AQUFET: Tank = {
    use aqufet::*;
    Tank {
        datum: DATUM,
        pressure: PRESSURE,
        volume: VOLUME,
        compressibility: COMPRESSIBILITY,
        productivity: PRODUCTIVITY,
        water: WATER_TABLE,
    }
};

/// The volume and the index are those at the surface.
fn fetkovich(deck: &Deck, record: &Record, items: &Tank) -> Result<Aquifer> {
    let (capacity, pressure) =
        (record.positive(items.volume)? * record.positive(items.compressibility)?, record.if_positive(items.pressure)?);
    Ok(Aquifer {
        capacity: capacity * water(deck, record, items.water, pressure)?.1,
        time_scale: capacity / record.positive(items.productivity)?,
        is_endless: false,
        datum: Some(record.needed(items.datum)?),
        pressure,
        influence: None,
    })
}

fn carter_tracy(deck: &Deck, record: &Record) -> Result<Aquifer> {
    let storage = record.positive(aquct::POROSITY)?
        * record.positive(aquct::COMPRESSIBILITY)?
        * record.positive(aquct::RADIUS)?.powi(2);
    let pressure = record.if_positive(aquct::PRESSURE)?;
    let (water, _) = water(deck, record, aquct::WATER_TABLE, pressure)?;
    // The first table is that of an endless aquifer, and is not in the deck.
    let influence = record.index(aquct::INFLUENCE_TABLE, usize::MAX)?.and_then(|at| at.checked_sub(1)).map(|at| {
        let columns = deck.needed_columns("AQUTAB", at)?;
        columns.place.ensure(columns.values[1].is_sorted(), "the pressures must rise").and(columns.positive(1))
    });
    Ok(Aquifer {
        capacity: record.positive(aquct::ANGLE)? * record.positive(aquct::THICKNESS)? * storage,
        time_scale: storage * water.needed(pvtw::VISCOSITY)? / record.positive(aquct::PERMEABILITY)?,
        is_endless: true,
        datum: Some(record.needed(aquct::DATUM)?),
        pressure,
        influence: influence.transpose()?,
    })
}

/// The reader's cells of the reservoir in the box of the first item, whose face of the second leads out of it, or is allowed not to.
pub fn outer_cells(
    record: &Record,
    [cells, face]: [Item; 2],
    allows_inner: bool,
    deck: &Deck,
    is_reservoir: &dyn Fn(usize) -> bool,
) -> Result<Vec<usize>> {
    let (side, strip) = (record.side(face)?, &deck.strip);
    let is_outer = |cell: usize| {
        let mut beyond = strip.indices(cell);
        beyond[side.axis] = if side.is_far { beyond[side.axis] + 1 } else { beyond[side.axis].wrapping_sub(1) };
        beyond[side.axis] >= deck.shape[side.axis]
            || !strip.cell(position(deck.shape, beyond)).is_some_and(is_reservoir)
    };
    Ok(strip
        .own_cells_in(record.extent(cells, deck.shape)?)
        .filter(|&cell| is_reservoir(cell) && (allows_inner || is_outer(cell)))
        .collect())
}

/// That on one `side` of a `cell`, unless it is `given`, as its parts share it.
fn face_areas(rock: &Rock, cell: usize, side: Side, given: Option<f64>) -> impl Iterator<Item = (u32, f64)> {
    let face = rock.grid.outer_face(cell, side.axis, side.is_far);
    rock.outer_parts(OuterFace { area: given.unwrap_or(face.area), ..face }, side)
        .map(|(number, own)| (number, own.area))
}

/// By active cell, those that AQUANCON gives the aquifer of this `number`.
fn connected_areas(deck: &Deck, rock: &Rock, number: usize) -> Result<BTreeMap<u32, f64>> {
    let mut areas = BTreeMap::new();
    for record in deck.records("AQUANCON") {
        if record.needed_index(aquancon::AQUIFER, usize::MAX)? != number {
            continue;
        }
        let (side, allows_inner) = (record.side(aquancon::FACE)?, record.is_yes(aquancon::INNER_FACES)?);
        let (given, factor) = (record.optional_size(aquancon::AREA)?, record.size(aquancon::FACTOR)?);
        for cell in outer_cells(record, [aquancon::CELLS, aquancon::FACE], allows_inner, deck, &|cell| {
            rock.number(cell).is_some()
        })? {
            face_areas(rock, cell, side, given)
                .for_each(|(number, area)| *areas.entry(number).or_default() += area * factor);
        }
    }
    Ok(areas)
}
