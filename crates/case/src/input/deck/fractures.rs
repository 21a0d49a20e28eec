//! Dual porosity and dual permeability in a deck. The first half of its layers is the matrix, and the second the fractures.

use super::arrays::Arrays;
use super::entry::Deck;
use super::units::Quantity;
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
pub fn scale(deck: &Deck, rock: &mut Rock) {
    let count = rock.geometry().len();
    let copies_net = deck.has("DPGRID") && rock.net_to_gross[count..].iter().all(|&net| net == 1.0 || net == 0.0);
    for cell in count..rock.grid.len() {
        if copies_net && rock.net_to_gross[cell - count] > 0.0 {
            rock.pore_volume[cell] *= rock.net_to_gross[cell - count];
            rock.net_to_gross[cell] *= rock.net_to_gross[cell - count];
        }
        if !deck.has("NODPPM") {
            rock.permeability.iter_mut().for_each(|along| along[cell] *= rock.porosity[cell]);
        }
    }
}

/// Joins the fractures of activated rock to their matrix.
pub fn join(deck: &Deck, arrays: &Arrays, rock: &mut Rock) -> Result<()> {
    if !deck.is_fractured() {
        return Ok(());
    }
    let (count, length) = (rock.geometry().len(), deck.units.scale(Quantity::Length));
    let read = |names: &[&str], unit: f64| -> Result<Vec<f64>> {
        let paired = (0..count).filter(|&cell| rock.number(cell).and(rock.number(cell + count)).is_some());
        let values = match (
            arrays.checked(names[0], paired, "zero or more", |value| value >= 0.0)?,
            names[1..].iter().find_map(|name| deck.record(name)),
        ) {
            (Some(values), _) => values,
            (None, Some(record)) => vec![record.required(1, record.not_negative(1)?)?; count],
            (None, None) => return Err(deck.lacks("GRID", format_args!("{} or {}", names[1], names[0]))),
        };
        Ok(values[..count].iter().map(|value| value * unit).collect())
    };
    let drainage = deck.last("GRAVDR");
    drainage.inspect(|entry| {
        deck.refuse_if(deck.has("THPRES"), &entry.place, "gravity drainage beside threshold pressures")
    });
    let fractures = Fractures {
        shape_factor: read(&["SIGMAV", "SIGMA"], length.powi(-2))?,
        height: drainage.map_or(Ok(Vec::new()), |_| read(&["DZMTRXV", "DZMTRX", "DZMATRIX"], length))?,
        is_dual_permeability: deck.has("DUALPERM"),
    };
    rock.fractures = Some(fractures);
    // The grains belong to the matrix.
    rock.heat_capacity[count..].fill(0.0);
    Ok(())
}
