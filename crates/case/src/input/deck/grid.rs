//! The rock and the regions of a deck's cells, and which of them are active.

use super::arrays::{Arrays, Pass, Rule};
use super::entry::Deck;
use super::keywords::table::{minpv, multregp, pinch};
use super::numerical_aquifers::AquiferCell;
use super::units::Quantity;
use super::{compaction, fractures, geometry, local};
use crate::Regions;
use crate::input::rock::Rock;
use crate::mesh::{Doubled, Grid, Pinch};
use thermo::error::Result;

/// The arrays of the cells that ACTNUM leaves active.
struct Flagged(Vec<f64>);

impl Flagged {
    fn cells(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&cell| self.0[cell] == 1.0)
    }

    /// With zero in the other cells.
    fn read(&self, arrays: &Arrays, name: &str, rule: Rule) -> Result<Vec<f64>> {
        let values = arrays.checked(name, self.cells(), rule)?.ok_or_else(|| arrays.deck.lacks("GRID", name))?;
        Ok(values.into_iter().zip(&self.0).map(|(value, flag)| if *flag == 1.0 { value } else { 0.0 }).collect())
    }

    fn times(&self, arrays: &Arrays, values: Vec<f64>, name: &str) -> Result<Vec<f64>> {
        Ok(values
            .iter()
            .zip(self.read(arrays, name, Rule::NotNegative)?)
            .map(|(value, factor)| value * factor)
            .collect())
    }
}

pub fn build(deck: &Deck, arrays: &mut Arrays, aquifers: &[AquiferCell]) -> Result<Rock> {
    let grid = geometry::build(arrays)?;
    let grid: Box<dyn Grid> = if deck.is_fractured() { Box::new(Doubled(grid)) } else { grid };
    let mut flagged = Flagged(arrays.checked("ACTNUM", 0..grid.len(), Rule::Flag)?.unwrap_or_default());
    aquifers.iter().filter_map(|own| own.cell).for_each(|cell| flagged.0[cell] = 0.0);
    let names = if deck.has("RADIAL") || (deck.has("SPIDER") && arrays.has("PERMR")) {
        ["PERMR", if arrays.has("PERMTHT") { "PERMTHT" } else { "PERMR" }, "PERMZ"]
    } else {
        ["PERMX", "PERMY", "PERMZ"]
    };
    // A deck that gives its transmissibilities, and its wells' indices, may do without permeabilities.
    let edits =
        || deck.entries.iter().flat_map(|own| own.records.iter().flat_map(|own| own.words()).chain([own.name()]));
    let is_spare =
        |axis: usize| !arrays.has(names[axis]) && edits().any(|own| own == ["TRANX", "TRANY", "TRANZ"][axis]);
    let [kx, ky, kz] = [0, 1, 2].map(|axis| {
        if is_spare(axis) { Ok(vec![0.0; grid.len()]) } else { flagged.read(arrays, names[axis], Rule::NotNegative) }
    });
    let (porosity, net) = (flagged.read(arrays, "PORO", Rule::Share)?, flagged.read(arrays, "NTG", Rule::NotNegative)?);
    let mut rock = Rock::new(deck.strip.clone(), grid, porosity, net, [kx?, ky?, kz?]);
    fractures::scale(deck, &mut rock)?;
    edit_volumes(arrays, &flagged, &mut rock)?;
    aquifers.iter().for_each(|own| own.replace(&mut rock));
    local::split(deck, &mut rock, |cell| aquifers.iter().any(|own| own.cell == Some(cell)))?;
    activate(arrays, aquifers, &mut rock)?;

    let region = |name: &str| arrays.checked(name, rock.active_cells(), Rule::Region).map(Option::unwrap_or_default);
    let numbers = [region("PVTNUM")?, region("SATNUM")?, region(compaction::region_array(arrays)?)?, region("EQLNUM")?];
    for cell in rock.active_cells().collect::<Vec<_>>() {
        let [fluid, saturation, compressibility, initial] = numbers.each_ref().map(|numbers| numbers[cell] as u16 - 1);
        rock.regions[cell] = Regions { fluid, saturation, compressibility, initial, inventory: 0, report: 0 };
    }
    aquifers.iter().for_each(|own| own.set_regions(&mut rock));
    if deck.is_thermal() {
        add_heat(arrays, &flagged, &mut rock)?;
    }
    fractures::join(arrays, &mut rock).map(|()| rock)
}

fn edit_volumes(arrays: &mut Arrays, flagged: &Flagged, rock: &mut Rock) -> Result<()> {
    let pore_volumes = flagged.times(arrays, std::mem::take(&mut rock.pore_volume), "MULTPV")?;
    let mut unedited = Vec::new();
    rock.strip.readers.note(|_| unedited.clone_from(&pore_volumes));
    arrays.edit(Pass::Volumes, [("PORV", pore_volumes), ("DEPTH", std::mem::take(&mut rock.depth))])?;
    let edited = flagged.read(arrays, "PORV", Rule::NotNegative)?;
    let is_changed = |cell: usize| (edited[cell] - unedited[cell]).abs() > 1e-14 * unedited[cell];
    rock.note_obstacle(!unedited.is_empty() && flagged.cells().any(is_changed), "a change to PORV");
    rock.pore_volume = flagged.times(arrays, edited, "MULTPV EDIT")?;
    rock.depth = arrays.checked("DEPTH", flagged.cells(), Rule::Any)?.unwrap_or_default();
    // The last record for a region counts.
    let mut done = Vec::new();
    for record in arrays.deck.all("MULTREGP").rev().flat_map(|entry| entry.records.iter().rev()) {
        let region = (arrays.region_array(record, multregp::REGIONS)?, record.needed(multregp::REGION)?);
        let factor = if done.contains(&region) { 1.0 } else { record.size(multregp::FACTOR)? };
        let cells = rock.pore_volume.iter_mut().zip(arrays.get(region.0).unwrap_or_default());
        cells.filter(|own| own.1 == region.1).for_each(|(volume, _)| *volume *= factor);
        done.push(region);
    }
    Ok(())
}

/// MINPV and PINCH.
fn activate(arrays: &Arrays, aquifers: &[AquiferCell], rock: &mut Rock) -> Result<()> {
    let deck = arrays.deck;
    let least = deck.record_or_defaults(if deck.has("MINPV") { "MINPV" } else { "MINPORV" });
    // The default is a millionth of the deck's own unit.
    let unit = if least.is_set(minpv::LEAST) { 1.0 } else { deck.units.scale(Quantity::Reservoir) };
    let (least, mut by_cell) = (unit * least.needed(minpv::LEAST)?, arrays.get("MINPVV").unwrap_or_default());
    by_cell.resize(rock.grid.len(), f64::NAN);
    aquifers.iter().filter_map(|own| own.cell).for_each(|cell| by_cell[cell] = 0.0);
    // A cell without pores is inactive of itself. Only one that MINPV takes out is bridged whatever its thickness.
    let has_pores = Vec::from_iter(rock.pore_volume.iter().map(|&own| own > 0.0));
    if rock.activate(|cell, pores| pores >= if by_cell[cell].is_nan() { least } else { by_cell[cell] })? == 0 {
        return Err(deck.lacks("GRID", "at least one active cell with pore volume"));
    }
    if deck.has("PINCH") || deck.has("PINCHOUT") {
        let (record, cells) = (deck.record_or_defaults("PINCH"), 0..has_pores.len());
        let bridges_removed = record.choice(pinch::REMOVED_CELLS, &["GAP", "NOGAP"])? == 0;
        let removed = cells.map(|cell| bridges_removed && has_pores[cell] && rock.number(cell).is_none()).collect();
        let has_gaps = deck.has("RADIAL") && rock.active_cells().count() < has_pores.len();
        deck.refuse_if(has_gaps, &record.place, "bridging inactive cells of a radial grid");
        rock.grid.set_pinch(Pinch {
            thickness: record.size(pinch::THICKNESS)?,
            gap: record.size(pinch::WIDEST_GAP)?,
            removed,
        });
    }
    Ok(())
}

fn add_heat(arrays: &Arrays, flagged: &Flagged, rock: &mut Rock) -> Result<()> {
    let deck = arrays.deck;
    // With SPECROCK, this is the rock's volume, and the table supplies the rest.
    let capacity = match deck.has("SPECROCK") {
        true => flagged.0.clone(),
        false => flagged
            .read(arrays, "HEATCR", Rule::NotNegative)
            .map_err(|_| deck.lacks("PROPS", "SPECROCK, or a valid HEATCR"))?,
    };
    let is_storage = deck.has("CO2STORE") || deck.has("H2STORE");
    let grains = |cell: usize| {
        // Rock that is not net holds heat too. As in Flow, pores that a storage deck adds come with their rock.
        let net = rock.porosity[cell] * rock.net_to_gross[cell];
        let solid = (1.0 - net).max(0.0);
        if is_storage && net > 0.0 { rock.pore_volume[cell] * solid / net } else { rock.grid.volume(cell) * solid }
    };
    rock.heat_capacity = (0..capacity.len()).map(|cell| grains(cell) * capacity[cell]).collect();
    if arrays.has("THCONR") {
        rock.conductivity = flagged.read(arrays, "THCONR", Rule::NotNegative)?;
    }
    Ok(())
}
