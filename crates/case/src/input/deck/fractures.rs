//! Dual porosity and dual permeability in a deck. The first half of its layers is the matrix, and the second the fractures.

use super::arrays::{Arrays, Rule};
use super::entry::Deck;
use super::keywords::Item;
use super::keywords::table::{dzmtrx, sigma};
use crate::input::fractures::Fractures;
use crate::input::rock::Rock;
use thermo::error::Result;

pub fn check(deck: &Deck) -> Result<()> {
    if let Some(entry) = deck.last("DUALPORO").or(deck.last("DUALPERM")) {
        return entry.place.ensure(
            deck.shape[2].is_multiple_of(2),
            "needs an even number of layers in DIMENS: the matrix's, then the fractures'",
        );
    }
    let stray = ["SIGMA", "SIGMAV", "GRAVDR", "DPGRID"].into_iter().find_map(|name| deck.last(name));
    stray.map_or(Ok(()), |entry| Err(entry.place.error("needs DUALPORO or DUALPERM in the RUNSPEC section")))
}

/// Turns what a deck gives for the fractures into properties of the bulk rock.
pub fn scale(deck: &Deck, rock: &mut Rock) -> Result<()> {
    let count = rock.geometry().len();
    let has_net = rock.net_to_gross[count..].iter().any(|&net| net != 1.0 && net != 0.0);
    let copies_net = deck.has("DPGRID") && !rock.strip.readers.any(has_net)?;
    for cell in count..rock.grid.len() {
        if copies_net && rock.net_to_gross[cell - count] > 0.0 {
            rock.pore_volume[cell] *= rock.net_to_gross[cell - count];
            rock.net_to_gross[cell] *= rock.net_to_gross[cell - count];
        }
        if !deck.has("NODPPM") {
            rock.permeability.iter_mut().for_each(|along| along[cell] *= rock.porosity[cell]);
        }
    }
    Ok(())
}

/// Joins the fractures of activated rock to their matrix.
pub fn join(arrays: &Arrays, rock: &mut Rock) -> Result<()> {
    let (deck, count) = (arrays.deck, rock.geometry().len());
    if !deck.is_fractured() {
        return Ok(());
    }
    let read = |names: &[&str], item: Item| -> Result<Vec<f64>> {
        let paired = (0..count).filter(|&cell| rock.number(cell).and(rock.number(cell + count)).is_some());
        match (
            arrays.checked(names[0], paired, Rule::NotNegative)?,
            names[1..].iter().find_map(|name| deck.record(name)),
        ) {
            (Some(values), _) => Ok(values[..count].to_vec()),
            (None, Some(record)) => Ok(vec![record.size(item)?; count]),
            (None, None) => Err(deck.lacks("GRID", format_args!("{} or {}", names[1], names[0]))),
        }
    };
    let drainage = deck.last("GRAVDR");
    drainage.inspect(|entry| {
        deck.refuse_if(deck.has("THPRES"), &entry.place, "gravity drainage beside threshold pressures")
    });
    let fractures = Fractures {
        shape_factor: read(&["SIGMAV", "SIGMA"], sigma::SHAPE_FACTOR)?,
        height: drainage.map_or(Ok(Vec::new()), |_| read(&["DZMTRXV", "DZMTRX", "DZMATRIX"], dzmtrx::HEIGHT))?,
        is_dual_permeability: deck.has("DUALPERM"),
    };
    rock.fractures = Some(fractures);
    // The grains belong to the matrix.
    rock.heat_capacity[count..].fill(0.0);
    Ok(())
}
