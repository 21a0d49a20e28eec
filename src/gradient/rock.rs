//! From the slopes by pore volumes, transmissibilities and well indices to those by the rock and its multipliers.
//!
//! The readers know how the first follow from the second, and the owners of the cells have the slopes.

use super::Slopes;
use crate::domain::Domain;
use crate::output::gradient::CellArray;
use case::Case;
use case::input::RockSlopes;
use cluster::{Directory, InputOrder, World};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use thermo::error::Result;
use thermo::numerics::add_scaled;
use thermo::units::MILLIDARCY;

/// Each with what its slopes are by, and the size of that unit.
const ARRAYS: [(&str, &str, f64); 7] = [
    ("porosity", "1", 1.0),
    ("permeability_x", "mD", MILLIDARCY),
    ("permeability_y", "mD", MILLIDARCY),
    ("permeability_z", "mD", MILLIDARCY),
    ("multiplier_x", "logarithm", 1.0),
    ("multiplier_y", "logarithm", 1.0),
    ("multiplier_z", "logarithm", 1.0),
];
const PERMEABILITY: usize = 1;
const MULTIPLIER: usize = 4;

/// What a reader asks the owner of a cell about: its pores, its face to another cell, or its contact with an exterior.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Part {
    Pores,
    Face(u32),
    Boundary(u32),
}

/// The objective's slope by each of these `parts` of the cells with these numbers. Collective.
fn ask(world: &World, domain: &Domain, slopes: &Slopes, parts: Vec<(u32, Part)>) -> Result<Vec<f64>> {
    let directory = Directory::new(world, &domain.numbers[..domain.owned], domain.total_cells)?;
    let places: HashMap<u32, usize> = domain.numbers.iter().copied().zip(0..).collect();
    let holders = directory.holders(world, &Vec::from_iter(parts.iter().map(|own| own.0)))?;
    let slope = |(number, part): (u32, Part)| match (*places.get(&number)?, part) {
        (cell, Part::Pores) => Some(slopes.porosities[cell]),
        (cell, Part::Face(other)) => {
            let other = *places.get(&other)?;
            let mut faces = domain.face_range(cell.min(other));
            Some(slopes.faces[faces.find(|&face| domain.faces[face].neighbour as usize == cell.max(other))?])
        }
        (cell, Part::Boundary(exterior)) => {
            let all = &domain.attachments;
            let own = all.partition_point(|own| (own.cell as usize) < cell)
                ..all.partition_point(|own| own.cell as usize <= cell);
            own.into_iter()
                .find(|&at| all[at].exterior == exterior && all[at].size > 0.0)
                .map(|at| slopes.boundaries[at])
        }
    };
    let answer = |asked: Vec<(u32, Part)>| asked.into_iter().map(|own| slope(own).unwrap_or(0.0)).collect();
    world.ask(holders.into_iter().map(|own| own as usize).zip(parts), answer)
}

/// The name of each multiplier, with the slope by its logarithm.
type NamedSlopes = Vec<(String, f64)>;

/// The arrays and, on rank 0, the slopes by the named multipliers. Collective.
pub fn by_rock(
    world: &World,
    case: &Case,
    (domain, order): (&Domain, &InputOrder),
    rock: &RockSlopes,
    slopes: &Slopes,
) -> Result<(Vec<CellArray>, NamedSlopes)> {
    let (face, mut parts) = (|[cell, other]: [u32; 2]| (cell, Part::Face(other)), Vec::new());
    parts.extend(rock.porosities.iter().map(|own| (own.0, Part::Pores)));
    parts.extend(rock.faces.iter().map(|own| face(own.cells)));
    parts.extend(rock.boundaries.iter().map(|own| {
        let position = case.exteriors.iter().position(|known| *known == own.exterior);
        (own.cell, Part::Boundary(position.map_or(u32::MAX, |own| own as u32)))
    }));
    parts.extend(rock.multiplied.iter().map(|own| face(own.cells)));
    let mut answers = ask(world, domain, slopes, parts)?.into_iter();

    let mut lists = vec![Vec::new(); world.size];
    // A cell gets a multiple of some `slopes`, for the arrays from the `first`.
    let mut send = |cell: u32, first: usize, multiple: f64, slopes: &[f64]| {
        let own = (first..)
            .zip(slopes)
            .filter(|own| *own.1 != 0.0)
            .map(|(array, slope)| (cell, array as u8, multiple * slope));
        lists[order.holder(cell)].extend(own);
    };
    for (&(cell, porosity), slope) in rock.porosities.iter().zip(&mut answers) {
        send(cell, 0, slope, &[porosity.recip()]);
    }
    for (face, slope) in rock.faces.iter().zip(&mut answers) {
        (0..2).for_each(|side| send(face.cells[side], PERMEABILITY, slope, &face.slopes[side]));
        send(face.cells[0], MULTIPLIER + face.axis, slope, &[face.by_multiplier]);
    }
    for (own, slope) in rock.boundaries.iter().zip(&mut answers) {
        send(own.cell, PERMEABILITY + own.axis, slope, &[own.slope]);
    }
    let mut named = vec![0.0; rock.multipliers.len()];
    rock.multiplied.iter().zip(answers).for_each(|(own, slope)| named[own.multiplier] += slope * own.transmissibility);
    let mut sums = vec![0.0; named.len()];
    world.collect(&named)?.iter().for_each(|own| add_scaled(&mut sums, 1.0, own));

    let owned = domain.wells.iter().flat_map(|well| well.perforations.clone()).map(|number| {
        let perforation = domain.perforations[number];
        ((perforation.well, domain.numbers[perforation.cell]), slopes.indices[number])
    });
    let indices = world.collect(&Vec::from_iter(owned))?.into_iter().flatten();
    let mut indices: HashMap<_, _> =
        indices.map(|((well, cell), slope)| ((&case.wells[well].name, cell), slope)).collect();
    for own in &rock.perforations {
        if let Some(slope) = indices.remove(&(&own.well, own.cell)) {
            send(own.cell, PERMEABILITY, slope, &own.slopes);
        }
    }

    let mut arrays =
        ARRAYS.map(|(name, per, _)| CellArray { name: name.to_owned(), per, values: vec![0.0; order.run.len()] });
    for (cell, array, part) in world.trade(|rank| std::mem::take(&mut lists[rank]))?.into_iter().flatten() {
        arrays[usize::from(array)].values[cell as usize - order.run.start] += part * ARRAYS[usize::from(array)].2;
    }
    Ok((arrays.into(), rock.multipliers.iter().cloned().zip(sums).collect()))
}
