//! AQUNUM and AQUCON: aquifers that are chains of the grid's own cells, with sizes of their own.

use super::aquifers::outer_cells;
use super::arrays::Arrays;
use super::entry::Deck;
use super::keywords::table::{aqucon, aqunum};
use crate::input::rock::Rock;
use crate::{Adjustment, Connection};
use thermo::error::Result;

pub struct AquiferCell {
    /// From 0.
    pub aquifer: usize,
    /// In the whole grid, and in the reader's strip.
    pub position: usize,
    pub cell: Option<usize>,
    area: f64,
    length: f64,
    permeability: f64,
    porosity: f64,
    /// What is not given is that of the grid's cell.
    depth: Option<f64>,
    pressure: Option<f64>,
    /// Those of the fluid and of the saturation functions.
    tables: [Option<usize>; 2],
}

/// In the order of their chains.
pub fn read(arrays: &Arrays) -> Result<Vec<AquiferCell>> {
    let (deck, mut cells) = (arrays.deck, Vec::<AquiferCell>::new());
    for record in deck.records("AQUNUM") {
        record.place.ensure(deck.has("WATER"), "needs WATER in the RUNSPEC section")?;
        deck.refuse_if(
            deck.is_fractured() || deck.is_thermal(),
            &record.place,
            "this in a fractured or a thermal deck",
        );
        let position = record.cell(aqunum::CELL, deck.shape)?;
        let is_new = cells.iter().all(|own| own.position != position);
        record.place.ensure(is_new, "this cell already belongs to an aquifer")?;
        let porosity = match record.number(aqunum::POROSITY)? {
            None => deck.strip.values_at(&[position], |cell| Some(arrays.get("PORO")?[cell]))?.remove(&position),
            given => given,
        };
        let porosity = porosity.filter(|&own| own > 0.0 && own <= 1.0);
        cells.push(AquiferCell {
            aquifer: record.needed_index(aqunum::AQUIFER, 10_000)?,
            position,
            cell: deck.strip.cell(position),
            area: record.positive(aqunum::AREA)?,
            length: record.positive(aqunum::LENGTH)?,
            permeability: record.size(aqunum::PERMEABILITY)?,
            porosity: porosity.ok_or_else(|| record.place.error("needs a porosity above 0 and at most 1"))?,
            depth: record.number(aqunum::DEPTH)?,
            pressure: record.if_positive(aqunum::PRESSURE)?,
            tables: [record.index(aqunum::FLUID_TABLE, 10_000)?, record.index(aqunum::SATURATION_TABLE, 10_000)?],
        });
    }
    Ok(cells)
}

impl AquiferCell {
    /// The cell keeps no connection to its neighbours in the grid.
    pub fn replace(&self, rock: &mut Rock) {
        let Some(cell) = self.cell else { return };
        (rock.porosity[cell], rock.net_to_gross[cell]) = (self.porosity, 1.0);
        rock.pore_volume[cell] = self.porosity * self.area * self.length;
        rock.depth[cell] = self.depth.unwrap_or(rock.depth[cell]);
    }

    pub fn set_regions(&self, rock: &mut Rock) {
        let Some(regions) = self.cell.map(|cell| &mut rock.regions[cell]) else { return };
        for (region, table) in [&mut regions.fluid, &mut regions.saturation].into_iter().zip(self.tables) {
            *region = table.map_or(*region, |own| own as u16);
        }
    }

    pub fn adjust(&self, adjustment: &mut Adjustment) {
        (adjustment.is_aquifer, adjustment.pressure, adjustment.held_water) = (true, self.pressure, None);
    }

    /// From its middle to one end, through this `area`.
    fn half(&self, area: f64) -> f64 {
        2.0 * self.permeability * area / self.length
    }
}

/// Along each chain, and from its first cell to the reader's own cells. Cells are known by their position. Collective.
pub fn connections(deck: &Deck, rock: &Rock, cells: &[AquiferCell]) -> Result<Vec<Connection>> {
    let join = |cells: [usize; 2], [a, b]: [f64; 2], factor: f64| {
        Connection::for_flow(cells.map(|own| own as u32), if a * b > 0.0 { factor * a * b / (a + b) } else { 0.0 })
    };
    let mut connections = Vec::new();
    for (at, own) in cells.iter().enumerate() {
        let next = cells[at + 1..].iter().find(|next| next.aquifer == own.aquifer);
        let link = next.filter(|_| deck.strip.own_cell(own.position).is_some()).map(|next| [own, next]);
        connections.extend(link.map(|both| join(both.map(|it| it.position), both.map(|it| it.half(it.area)), 1.0)));
    }
    let is_reservoir = |cell: usize| rock.number(cell).is_some() && cells.iter().all(|own| own.cell != Some(cell));
    for record in deck.records("AQUCON") {
        let number = record.needed_index(aqucon::AQUIFER, 10_000)?;
        let first = cells
            .iter()
            .find(|own| own.aquifer == number)
            .ok_or_else(|| record.place.error("AQUNUM has no such aquifer"))?;
        let (side, factor) = (record.side(aqucon::FACE)?, record.size(aqucon::FACTOR)?);
        let has_face_area = record.choice(aqucon::AREA_OF_FACE, &["0", "1"])? == 1;
        let joined = outer_cells(
            record,
            [aqucon::CELLS, aqucon::FACE],
            record.is_yes(aqucon::INNER_FACES)?,
            deck,
            &is_reservoir,
        )?;
        deck.warn_if(
            !deck.strip.readers.any(!joined.is_empty())?,
            &record.place,
            "this box has no active cell with such a face, so the record has no effect",
        );
        for cell in joined {
            let size = rock.grid.size(cell);
            let area = size[(side.axis + 1) % 3] * size[(side.axis + 2) % 3];
            let of_cell = 2.0 * rock.gross_permeability(cell)[side.axis] * area / size[side.axis];
            connections.push(join(
                [first.position, deck.strip.position(cell)],
                [first.half(if has_face_area { area } else { first.area }), of_cell],
                factor,
            ));
        }
    }
    Ok(connections)
}
