//! Local grids: CARFIN, and what stands between it and ENDFIN.

use super::entry::{Deck, Entry};
use super::keywords::Item;
use super::keywords::table::{carfin, hxfin, nxfin};
use super::record::Record;
use crate::input::hosts::Hosts;
use crate::input::rock::Rock;
use crate::mesh::MOST_CELLS;
use crate::mesh::local::LocalGrid;
use thermo::error::Result;

/// For each axis: the new cells in each slice of the box, and their relative widths.
const SPACINGS: [[&str; 2]; 3] = [["NXFIN", "HXFIN"], ["NYFIN", "HYFIN"], ["NZFIN", "HZFIN"]];

fn is_spacing(entry: &Entry) -> bool {
    SPACINGS.as_flattened().contains(&entry.name())
}

/// The edges along an `axis` of so many `cells` in so many `slices`. The `entries` follow the `record` of CARFIN.
fn edges(record: &Record, entries: &[Entry], axis: usize, [cells, slices]: [usize; 2]) -> Result<Vec<Vec<f64>>> {
    let [counts, widths] =
        SPACINGS[axis].map(|name| entries.iter().rfind(|own| own.name() == name).map(|own| &own.records[0]));
    let counts = match counts {
        Some(own) => {
            let counts = (0..slices).map(|at| own.needed_index(nxfin::CELLS.at(at), cells).map(|own| own + 1));
            let counts = counts.collect::<Result<Vec<_>>>()?;
            let fits = counts.iter().sum::<usize>() == cells && own.items.len() <= slices;
            own.place.ensure(fits, format_args!("needs {slices} numbers that add up to {cells}"))?;
            counts
        }
        None => {
            let advice = format_args!("{cells} cells do not divide evenly among {slices}; give {}", SPACINGS[axis][0]);
            record.place.ensure(cells.is_multiple_of(slices), advice)?;
            vec![cells / slices; slices]
        }
    };
    let mut sizes = widths.map_or(Ok(Vec::new()), |own| own.values(hxfin::WIDTHS))?;
    let place = &widths.unwrap_or(record).place;
    place.ensure(sizes.len() <= cells, format_args!("may have at most {cells} widths"))?;
    sizes.resize(cells, f64::NAN);
    let mut rest = &sizes[..];
    let of_slice = |count: usize| match rest.split_off(..count).unwrap_or_default() {
        own if own.iter().all(|size| size.is_nan()) => Ok(LocalGrid::edges_of(&vec![1.0; count])),
        own if own.iter().all(|&size| size > 0.0) => Ok(LocalGrid::edges_of(own)),
        _ => Err(place.error("the widths within one cell must all be above zero, or all be defaulted")),
    };
    counts.into_iter().map(of_slice).collect()
}

/// Before any array is read, since one within a local grid would be taken for that of the whole.
pub fn check_keywords(deck: &Deck) -> Result<()> {
    let mut is_within = false;
    for entry in &deck.entries {
        is_within = entry.name() == "CARFIN" || (is_within && entry.name() != "ENDFIN" && &*entry.section == "GRID");
        entry.place.ensure(is_within || !is_spacing(entry), "belongs between CARFIN and ENDFIN")?;
        entry.place.ensure(
            !is_within || is_spacing(entry) || entry.name() == "CARFIN",
            "is not supported within a local grid, whose cells take the data of those that they split; remove it, or put ENDFIN before it",
        )?;
    }
    Ok(())
}

/// Splits the cells of the `rock`, but for any that `stays_whole`.
pub fn split(deck: &Deck, rock: &mut Rock, stays_whole: impl Fn(usize) -> bool) -> Result<()> {
    let mut hosts = Hosts::default();
    for (at, entry) in deck.entries.iter().enumerate().filter(|own| own.1.name() == "CARFIN") {
        let ends = |own: &Entry| matches!(own.name(), "CARFIN" | "ENDFIN") || own.section != entry.section;
        let (record, later) = (&entry.records[0], &deck.entries[at + 1..]);
        record.place.ensure(deck.strip.readers.size() == 1, "needs LGR in the RUNSPEC section")?;
        let (name, parent) = (record.name(carfin::NAME)?, record.word(carfin::PARENT) != "GLOBAL");
        let parent = parent.then(|| find(&hosts, record, carfin::PARENT)).transpose()?;
        let extent = record.extent(carfin::CELLS, parent.map_or(deck.shape, |own| hosts.grids[own].shape()))?;
        let [x, y, z] =
            [0, 1, 2].map(|axis| record.needed_index(carfin::SHAPE.at(axis), MOST_CELLS).map(|own| own + 1));
        let (shape, later) = ([x?, y?, z?], &later[..later.iter().position(ends).unwrap_or(later.len())]);
        Hosts::check_size(shape).map_err(|fault| record.place.error(fault))?;
        let [x, y, z] = [0, 1, 2].map(|axis| edges(record, later, axis, [shape[axis], extent[axis].len()]));
        let grid = LocalGrid { name: name.to_owned(), parent, first: extent.map(|own| own.start), edges: [x?, y?, z?] };
        hosts.add(grid).map_err(|fault| record.place.error(fault))?;
    }
    let Some(place) = deck.last("CARFIN").map(|own| &own.place) else { return Ok(()) };
    deck.refuse_all("RESTART", "this keyword in a deck with local grids");
    let lacks_permeability = rock.permeability.iter().any(|own| own.iter().all(|&value| value == 0.0));
    let gives_faces = ["TRANX", "TRANY", "TRANZ"].iter().any(|name| deck.has(name));
    deck.refuse_if(
        lacks_permeability && gives_faces,
        place,
        "a local grid in a deck that gives only transmissibilities",
    );
    rock.split(hosts, stays_whole).map_err(|fault| place.error(fault))
}

/// The local grid that an `item` names.
pub fn find(hosts: &Hosts, record: &Record, item: Item) -> Result<usize> {
    let name = record.name(item)?;
    hosts.find(name).ok_or_else(|| record.place.error(format_args!("no earlier CARFIN has made a local grid {name}")))
}
