//! Transmissibilities, with a deck's edits and extra connections.

use super::arrays::{Arrays, Pass, Rule};
use super::entry::Deck;
use super::keywords::table::{nnc, pinch};
use super::multipliers::{Link, Multipliers};
use super::numerical_aquifers::{self, AquiferCell};
use super::record::Record;
use super::units::Quantity;
use crate::Connection;
use crate::input::rock::Rock;
use crate::mesh::{Face, next_along};
use std::collections::HashMap;
use thermo::error::Result;

/// The axis along which two cells follow each other, if they do.
pub fn neighbour_axis(shape: [usize; 3], cells: [u32; 2]) -> Option<usize> {
    (0..3).find(|&axis| next_along(shape, cells[0] as usize, axis) == Some(cells[1] as usize))
}

/// The cells that NNC, its edits and the numerical aquifers name. They may lie in any reader's strip.
pub struct NamedCells<'a> {
    pub rock: &'a Rock,
    pub positions: Vec<usize>,
    /// Of the active ones.
    numbers: HashMap<usize, u32>,
}

impl<'a> NamedCells<'a> {
    /// Collective.
    pub fn new(deck: &Deck, rock: &'a Rock, aquifers: &[AquiferCell]) -> Result<Self> {
        let mut positions = Vec::from_iter(aquifers.iter().map(|own| own.position));
        for record in ["NNC", "EDITNNC", "EDITNNCR"].into_iter().flat_map(|name| deck.records(name)) {
            positions.extend([record.cell(nnc::FIRST_CELL, deck.shape)?, record.cell(nnc::SECOND_CELL, deck.shape)?]);
        }
        Ok(Self { numbers: rock.strip.values_at(&positions, |cell| rock.number(cell))?, positions, rock })
    }

    fn number(&self, position: u32) -> Option<u32> {
        let (rock, position) = (self.rock, position as usize);
        rock.strip.cell(position).map_or_else(|| self.numbers.get(&position).copied(), |cell| rock.number(cell))
    }

    /// Of two active cells, which are named or held.
    pub fn numbers(&self, positions: [u32; 2]) -> [u32; 2] {
        positions.map(|own| self.number(own).unwrap_or_default())
    }

    /// The positions of the two cells of a record of NNC or its edits, if both are active and the lower, which comes first,
    /// is the reader's own.
    pub fn pair(&self, record: &Record) -> Result<Option<[u32; 2]>> {
        let strip = &self.rock.strip;
        let (a, b) = (record.cell(nnc::FIRST_CELL, strip.whole)?, record.cell(nnc::SECOND_CELL, strip.whole)?);
        record.place.ensure(a != b, "joins a cell to itself")?;
        let pair = strip.own_cell(a.min(b)).map(|_| ordered([a as u32, b as u32]));
        Ok(pair.filter(|both| both.iter().all(|&own| self.number(own).is_some())))
    }
}

/// What is left of a vertical transmissibility, once the cells that its `face` bridges are put in series with it.
fn share_past_bridged(rock: &Rock, face: &Face) -> f64 {
    let ([first, second], [nx, ny, _]) = (face.cells.map(|cell| cell as usize), rock.grid.shape());
    let resistance = |cell: usize| {
        let ([x, y, z], permeability) = (rock.grid.size(cell), rock.permeability[2][cell]);
        if z <= 0.0 {
            0.0
        } else if permeability > 0.0 {
            z / (x * y * permeability)
        } else {
            f64::INFINITY
        }
    };
    let resistance: f64 = (first..second).step_by(nx * ny).skip(1).map(resistance).sum();
    let own = face.transmissibility(|cell| rock.gross_permeability(cell)).0;
    if own > 0.0 { 1.0 / (1.0 + own * resistance) } else { 0.0 }
}

/// Between the numbers of cells.
pub fn build(arrays: &mut Arrays, named: &NamedCells, aquifers: &[AquiferCell]) -> Result<Vec<Connection>> {
    let (deck, rock) = (arrays.deck, named.rock);
    let entries = Vec::from_iter(deck.entries.iter().filter(|entry| &*entry.section != "SCHEDULE"));
    let mut multipliers = Multipliers::new(arrays, arrays, named, &entries)?;
    let in_series = deck.record_or_defaults("PINCH").choice(pinch::TRANSMISSIBILITY, &["TOPBOT", "ALL"])? == 1;
    rock.note_obstacle(in_series, "PINCH with ALL");
    rock.note_obstacle(!aquifers.is_empty(), "numerical aquifers");
    rock.note_obstacle(deck.has("NNC") && deck.has("NONNC"), "NNC beside NONNC");
    let mut connections = rock.connections(|face| {
        multipliers.of_face(face) * if in_series && face.axis == 2 { share_past_bridged(rock, face) } else { 1.0 }
    });
    if deck.has("NONNC") {
        connections.retain(|connection| neighbour_axis(rock.grid.shape(), connection.cells).is_some());
    }
    multipliers.note(deck, named)?;
    drop(std::mem::take(&mut multipliers.of_faces));
    edit_neighbours(arrays, rock, &mut connections)?;
    rock.number_connections(&mut connections);
    for record in deck.records("NNC") {
        let value = record.optional_size(nnc::VALUE.of(Quantity::Transmissibility))?.unwrap_or(0.0);
        let joined = |cells: [u32; 2]| {
            Connection::for_flow(named.numbers(cells), value * multipliers.between_regions(cells, Link::Given))
        };
        connections.extend(named.pair(record)?.map(joined));
    }
    edit_others(deck, named, &mut connections)?;
    for own in numerical_aquifers::connections(deck, rock, aquifers)? {
        let factor = multipliers.between_regions(own.cells, Link::Aquifer);
        connections.push(Connection::for_flow(named.numbers(own.cells), own.transmissibility * factor));
    }
    Ok(connections)
}

/// TRANX, TRANY and TRANZ.
fn edit_neighbours(arrays: &mut Arrays, rock: &Rock, connections: &mut Vec<Connection>) -> Result<()> {
    let (shape, names) = (rock.grid.shape(), ["TRANX", "TRANY", "TRANZ"]);
    let mut along = [(); 3].map(|()| vec![0.0; rock.grid.len()]);
    for connection in connections.iter() {
        if let Some(axis) = neighbour_axis(shape, connection.cells) {
            along[axis][connection.cells[0] as usize] = connection.transmissibility;
        }
    }
    arrays.edit(Pass::Transmissibilities, names.into_iter().zip(along.clone()))?;
    for (axis, (name, computed)) in names.into_iter().zip(along).enumerate() {
        let edited = arrays.checked(name, rock.active_cells(), Rule::NotNegative)?.unwrap_or_default();
        let changed =
            rock.active_cells().filter(|&cell| (edited[cell] - computed[cell]).abs() > 1e-14 * computed[cell]);
        let pair = |cell: usize| {
            let next =
                next_along(shape, cell, axis).filter(|&next| rock.number(next).is_some() && rock.is_permeable(cell))?;
            (next / rock.geometry().len() == cell / rock.geometry().len())
                .then_some(([cell as u32, next as u32], edited[cell]))
        };
        let values: HashMap<_, _> = changed.filter_map(pair).collect();
        rock.note_obstacle(!values.is_empty(), "a change to TRANX, TRANY or TRANZ");
        replace(connections, values);
    }
    Ok(())
}

/// EDITNNC and EDITNNCR.
fn edit_others(deck: &Deck, named: &NamedCells, connections: &mut Vec<Connection>) -> Result<()> {
    let (mut scaled, mut replaced) = (HashMap::<[u32; 2], (f64, &Record)>::new(), HashMap::new());
    for record in deck.records("EDITNNC").chain(deck.records("EDITNNCR")) {
        let Some(cells) = named.pair(record)? else { continue };
        let (are_neighbours, cells) = (neighbour_axis(deck.shape, cells).is_some(), named.numbers(cells));
        if are_neighbours {
            deck.warnings.add(&record.place, "these cells are neighbours, so the record has no effect");
        } else if &*record.place.keyword == "EDITNNC" {
            scaled.entry(cells).or_insert((1.0, record)).0 *= record.optional_size(nnc::VALUE)?.unwrap_or(1.0);
        } else {
            replaced.insert(cells, record.size(nnc::VALUE.of(Quantity::Transmissibility))?);
        }
    }
    let factor = |cells: [u32; 2]| scaled.get(&ordered(cells)).map_or(1.0, |own| own.0);
    let readers = &named.rock.strip.readers;
    readers.note(|noted| noted.scale(|cells| if replaced.contains_key(&ordered(cells)) { 0.0 } else { factor(cells) }));
    let mut unmet = scaled.clone();
    for connection in connections.iter_mut().filter(|_| !scaled.is_empty()) {
        connection.transmissibility *= factor(connection.cells);
        unmet.remove(&ordered(connection.cells));
    }
    let mut unmet = Vec::from_iter(unmet.into_values().map(|own| &own.1.place));
    unmet.sort_by_key(|place| place.line);
    unmet
        .into_iter()
        .for_each(|place| deck.warnings.add(place, "these cells are not connected, so the record has no effect"));
    replace(connections, replaced);
    Ok(())
}

fn ordered([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// Gives these pairs of cells these transmissibilities, whether they were connected or not.
fn replace(connections: &mut Vec<Connection>, values: HashMap<[u32; 2], f64>) {
    if !values.is_empty() {
        connections
            .iter_mut()
            .filter(|connection| values.contains_key(&ordered(connection.cells)))
            .for_each(|connection| connection.transmissibility = 0.0);
        connections
            .extend(values.into_iter().map(|(cells, transmissibility)| Connection::for_flow(cells, transmissibility)));
    }
}
