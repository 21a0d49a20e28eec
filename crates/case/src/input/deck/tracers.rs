//! TRACER, with each one's initial concentrations.

use super::arrays::Arrays;
use super::entry::Deck;
use super::initial::{by_cell, by_cell_or_depth};
use super::keywords::table::tracer;
use crate::Tracer;
use crate::fluid::FluidSpec;
use crate::input::rock::Rock;
use thermo::error::Result;

pub fn read(deck: &Deck, fluid: &FluidSpec) -> Result<Vec<Tracer>> {
    let mut tracers = Vec::<Tracer>::new();
    for record in deck.records("TRACER") {
        let (name, phase) = (record.name(tracer::NAME)?.to_uppercase(), record.phase(tracer::PHASE)?);
        let is_plain = name.len() <= 3 && name.bytes().all(|own| own.is_ascii_alphanumeric());
        let is_new = tracers.iter().all(|own| own.name != name);
        record
            .place
            .ensure(is_plain && is_new, "a tracer needs a name of its own, of up to three letters or digits")?;
        let component = match fluid.base() {
            FluidSpec::BlackOil(spec) => spec.present().iter().position(|&own| own == phase),
            _ => fluid.water_position().filter(|_| phase == 2),
        };
        let missing =
            || record.place.error("the deck does not have this phase; without black oil, only water can be traced");
        tracers.push(Tracer { name, phase, component: component.ok_or_else(missing)? });
    }
    for entry in deck.entries.iter().filter(|own| own.keyword.is_some()) {
        let name = entry.name().strip_prefix("TVDPF").or(entry.name().strip_prefix("TBLKF"));
        entry
            .place
            .ensure(name.is_none_or(|name| tracers.iter().any(|own| own.name == name)), "TRACER has no such tracer")?;
    }
    Ok(tracers)
}

/// For each active cell, the concentration of each. Empty if there are none at the start.
pub fn initial(arrays: &Arrays, rock: &Rock, tracers: &[Tracer]) -> Result<Vec<Vec<f64>>> {
    let of =
        |own: &Tracer| by_cell_or_depth(arrays, rock, [&format!("TBLKF{}", own.name), &format!("TVDPF{}", own.name)]);
    Ok(by_cell(&tracers.iter().map(of).collect::<Result<Vec<_>>>()?))
}
