//! From the slopes by pore volumes, transmissibilities and well indices to those by porosity and permeability.
//!
//! The readers know how the first follow from the second, and the owners of the cells have the slopes.

use super::Slopes;
use crate::domain::Domain;
use crate::output::gradient::CellSlopes;
use case::Case;
use case::input::RockSlopes;
use cluster::{Directory, World};
use std::collections::HashMap;
use thermo::error::Result;
use thermo::numerics::add_scaled;

/// Collective.
pub fn by_rock(world: &World, case: &Case, domain: &Domain, rock: &RockSlopes, slopes: &Slopes) -> Result<CellSlopes> {
    let directory = Directory::new(world, &domain.numbers[..domain.owned], domain.total_cells)?;
    let places: HashMap<u32, usize> = domain.numbers.iter().copied().zip(0..).collect();
    // A cell is asked for as a pair of itself.
    let pairs = rock.porosities.iter().map(|own| [own.0; 2]).chain(rock.faces.iter().map(|own| own.cells));
    let holders = directory.holders(world, &Vec::from_iter(pairs.clone().map(|own| own[0])))?;
    let slope = |pair: [u32; 2]| {
        let [a, b] = [*places.get(&pair[0])?, *places.get(&pair[1])?];
        let face = domain.face_range(a.min(b)).find(|&face| domain.faces[face].neighbour as usize == a.max(b));
        if a == b { Some(slopes.porosities[a]) } else { Some(slopes.faces[face?]) }
    };
    let answer = |asked: Vec<[u32; 2]>| asked.into_iter().map(|pair| slope(pair).unwrap_or(0.0)).collect();
    let answers: Vec<f64> = world.ask(holders.into_iter().map(|own| own as usize).zip(pairs), answer)?;

    let (length, mut lists) = (domain.total_cells.div_ceil(world.size), vec![Vec::new(); world.size]);
    let mut send = |cell: u32, values: [f64; 4]| lists[cell as usize / length].push((cell, values));
    let by_permeability = |[x, y, z]: [f64; 3], slope: f64| [0.0, x * slope, y * slope, z * slope];
    let (of_cells, of_faces) = answers.split_at(rock.porosities.len());
    for (&(cell, porosity), slope) in rock.porosities.iter().zip(of_cells) {
        send(cell, [slope / porosity, 0.0, 0.0, 0.0]);
    }
    for (face, &slope) in rock.faces.iter().zip(of_faces) {
        (0..2).for_each(|side| send(face.cells[side], by_permeability(face.slopes[side], slope)));
    }
    let owned = domain.wells.iter().flat_map(|well| well.perforations.clone()).map(|number| {
        let perforation = domain.perforations[number];
        ((perforation.well, domain.numbers[perforation.cell]), slopes.indices[number])
    });
    let indices = world.collect(&Vec::from_iter(owned))?.into_iter().flatten();
    let mut indices: HashMap<_, _> =
        indices.map(|((well, cell), slope)| ((&case.wells[well].name, cell), slope)).collect();
    for own in &rock.perforations {
        if let Some(slope) = indices.remove(&(&own.well, own.cell)) {
            send(own.cell, by_permeability(own.slopes, slope));
        }
    }

    let run = domain.input_order(world).run;
    let mut values = vec![[0.0; 4]; run.len()];
    for (cell, part) in world.trade(|rank| std::mem::take(&mut lists[rank]))?.into_iter().flatten() {
        add_scaled(&mut values[cell as usize - run.start], 1.0, &part);
    }
    Ok(CellSlopes { start: run.start, total: domain.total_cells, values })
}
