//! Sources and boundaries: SOURCE, BCCON with BCPROP, and BC.

use super::Context;
use super::keywords::Item;
use super::keywords::table::{bc, bccon, bcprop, source};
use super::record::Record;
use crate::mesh::Extent;
use crate::mesh::Side;
use crate::{Attachment, Boundary, Exterior, MassSource};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::numerics::dot;

/// Exteriors, each with the reader's active cells that it meets and the sizes of their attachments.
#[derive(Default)]
pub struct Exteriors {
    all: Vec<(Exterior, Vec<(u32, f64)>)>,
    /// The new ones that this reader has met, each with the position of its cell.
    met: Vec<(usize, Exterior)>,
    /// For those, each attachment: a position among them, a cell and a size.
    waiting: Vec<Attachment>,
}

/// For the position of each cell and for gas, oil or water: the mass rate, and the temperature.
type Rates = BTreeMap<(u32, usize), (f64, Option<f64>)>;

/// What holds at some faces.
struct Condition {
    kind: &'static str,
    phase: Option<usize>,
    /// Of mass, inwards.
    flux: f64,
    pressure: Option<f64>,
    temperature: Option<f64>,
}

impl Condition {
    fn read(context: Context, record: &Record, [kind, phase, flux]: [Item; 3]) -> Result<Self> {
        const KINDS: [&str; 5] = ["NONE", "THERMAL", "FREE", "DIRICHLET", "RATE"];
        let (kind, flux) = (KINDS[record.choice(kind, &KINDS)?], -record.needed(flux)?);
        context.deck.refuse_if(kind == "RATE" && flux < 0.0, &record.place, "a rate out of the reservoir");
        let phase = matches!(kind, "DIRICHLET" | "RATE").then(|| context.phase(record, phase)).transpose()?;
        Ok(Self { kind, phase, flux, pressure: None, temperature: None })
    }
}

impl Exteriors {
    /// Returns its position.
    pub fn push(&mut self, exterior: Exterior, cells: Vec<(u32, f64)>) -> usize {
        self.all.push((exterior, cells));
        self.all.len() - 1
    }

    /// `entries` are the positions of SOURCE and of BCPROP in the deck, each with its time. Collective.
    pub fn read(context: Context, entries: &[(f64, usize)]) -> Result<Self> {
        let of_entry = |&(time, at): &(f64, usize)| context.deck.entries[at].records.iter().map(move |own| (time, own));
        let records = Vec::from_iter(entries.iter().flat_map(of_entry));
        let (deck, mut exteriors, mut conditions) = (context.deck, Self::default(), BTreeMap::new());
        if deck.has("COMPS") {
            deck.refuse_all("SOURCE BC BCCON BCPROP", "this keyword in a compositional deck");
            return Ok(exteriors);
        }
        let (mut rates, mut since) = (Rates::new(), 0.0);
        for changes in records.chunk_by(|a, b| a.0 == b.0) {
            let (time, mut next) = (changes[0].0, rates.clone());
            for (_, record) in changes {
                if &*record.place.keyword == "SOURCE" {
                    change_source(context, record, &mut next)?;
                } else {
                    let earlier = conditions.insert(record.needed_index(bcprop::BOUNDARY, usize::MAX)?, *record);
                    let is_changed = time > 0.0 && earlier.is_none_or(|earlier| earlier.items != record.items);
                    deck.refuse_if(is_changed, &record.place, "a change of a boundary during the run");
                }
            }
            if next != rates {
                exteriors.add_sources(context, &rates, [since, time])?;
                (rates, since) = (next, time);
            }
        }
        exteriors.add_sources(context, &rates, [since, f64::INFINITY])?;
        conditions.into_iter().try_for_each(|(number, record)| exteriors.add_numbered(context, number, record))?;
        for record in deck.records("BC") {
            // Older decks give the kind before the face.
            let [face, kind] = if record.side(bc::FACE).is_ok() { [bc::FACE, bc::KIND] } else { [bc::KIND, bc::FACE] };
            let condition = Condition::read(context, record, [kind, bc::PHASE, bc::FLUX])?;
            deck.refuse_if(
                deck.is_thermal() && condition.kind == "RATE",
                &record.place,
                "a rate without a temperature",
            );
            exteriors.add_faces(context, &condition, record.extent(bc::CELLS, deck.shape)?, record.side(face)?)?;
        }
        Ok(exteriors)
    }

    /// Attaches an `exterior` to the active cell with this `number`, at a `position`, once the readers have [met](Self::meet).
    fn add(&mut self, exterior: Exterior, position: usize, number: u32, size: f64) {
        let at = self.met.iter().rposition(|known| known.1 == exterior).unwrap_or(self.met.len());
        self.met.extend((at == self.met.len()).then_some((position, exterior)));
        self.waiting.push(Attachment { cell: number, exterior: at as u32, size });
    }

    /// Numbers the exteriors that any reader has added, in the order of their first cells. Collective.
    fn meet(&mut self, context: Context) -> Result<()> {
        let met = std::mem::take(&mut self.met);
        for (_, exterior) in context.rock.strip.readers.merge(met.clone())? {
            self.find_or_push(exterior);
        }
        let positions = Vec::from_iter(met.into_iter().map(|own| self.find_or_push(own.1)));
        for Attachment { cell, exterior, size } in self.waiting.drain(..) {
            self.all[positions[exterior as usize]].1.push((cell, size));
        }
        Ok(())
    }

    fn find_or_push(&mut self, exterior: Exterior) -> usize {
        self.all.iter().rposition(|known| known.0 == exterior).unwrap_or_else(|| self.push(exterior, Vec::new()))
    }

    fn add_sources(&mut self, context: Context, rates: &Rates, period: [f64; 2]) -> Result<()> {
        for (&(position, phase), &(rate, temperature)) in rates {
            let Some(cell) = context.rock.strip.own_cell(position as usize) else { continue };
            // That of a kilogram each second, so that each cell's size is its rate.
            let (z, region) = (context.pure(phase), context.rock.regions[cell].fluid.into());
            let mass = match context.fluid.storage() {
                Some(spec) => spec.molar_masses()[phase.min(1)],
                None => dot(&context.fluid.molar_masses(region), &z),
            };
            let source = Exterior::Source(MassSource { rate: mass.recip(), z, temperature, period });
            for (number, share) in context.rock.volume_shares(cell) {
                self.add(source.clone(), position as usize, number, rate * share);
            }
        }
        self.meet(context)
    }

    /// A `record` of BCPROP, on the faces that BCCON gives this `number`.
    fn add_numbered(&mut self, context: Context, number: usize, record: &Record) -> Result<()> {
        let (deck, mut is_named) = (context.deck, false);
        let mut condition = Condition::read(context, record, [bcprop::KIND, bcprop::PHASE, bcprop::FLUX])?;
        let pressure = record.is_set(bcprop::PRESSURE).then(|| record.positive(bcprop::PRESSURE)).transpose()?;
        condition.pressure = pressure.filter(|_| condition.kind == "DIRICHLET");
        condition.temperature =
            record.temperature(bcprop::TEMPERATURE)?.filter(|_| deck.is_thermal() && condition.kind != "FREE");
        let lacks_heat = deck.is_thermal() && condition.kind == "RATE" && condition.temperature.is_none();
        deck.refuse_if(lacks_heat, &record.place, "a rate without a temperature");
        for faces in deck.records("BCCON") {
            if faces.needed_index(bccon::BOUNDARY, usize::MAX)? == number {
                self.add_faces(context, &condition, faces.extent(bccon::CELLS, deck.shape)?, faces.side(bccon::FACE)?)?;
                is_named = true;
            }
        }
        record.place.ensure(is_named, format_args!("BCCON has no boundary {}", number + 1))
    }

    fn add_faces(
        &mut self,
        context: Context,
        condition: &Condition,
        cells: Extent,
        Side { axis, is_far }: Side,
    ) -> Result<()> {
        let (rock, &Condition { kind, phase, flux, pressure, temperature }) = (context.rock, condition);
        let mut rates = Rates::new();
        for cell in rock.strip.own_cells_in(cells) {
            let position = rock.strip.position(cell);
            let (Some(_), face) = (rock.number(cell), rock.grid.outer_face(cell, axis, is_far)) else { continue };
            let mut add = |exterior: Exterior, property: f64| {
                for (number, own) in rock.outer_parts(face, Side { axis, is_far }) {
                    self.add(exterior.clone(), position, number, own.half * property);
                }
            };
            if context.deck.is_thermal() && kind != "NONE" {
                add(Exterior::FixedTemperature(temperature), rock.conductivity[cell]);
            }
            if matches!(kind, "FREE" | "DIRICHLET") {
                // A given pressure holds at the face. Its depth is taken to a millimetre, so that level faces go together.
                let depth = rock.depth[cell] + rock.grid.size(cell)[2] * if is_far { 0.5 } else { -0.5 };
                let datum = pressure.filter(|_| axis == 2).map(|_| (1e3 * depth).round() * 1e-3);
                let boundary =
                    Boundary { pressure, datum, z: phase.map(|own| context.pure(own)), temperature, mobility: None };
                let exterior = Exterior::Boundary(boundary);
                rock.note_boundary(&exterior, &face, axis);
                add(exterior, rock.gross_permeability(cell)[axis]);
            }
            rates.extend(
                phase
                    .filter(|_| kind == "RATE" && flux > 0.0)
                    .map(|own| ((position as u32, own), (flux * face.area, temperature))),
            );
        }
        self.meet(context)?;
        self.add_sources(context, &rates, [0.0, f64::INFINITY])
    }

    pub fn get(&self, position: usize) -> &Exterior {
        &self.all[position].0
    }

    /// The attachments are by rising cell.
    pub fn into_parts(self) -> (Vec<Exterior>, Vec<Attachment>) {
        let (exteriors, cells): (Vec<_>, Vec<_>) = self.all.into_iter().unzip();
        let attach = |(exterior, cells): (u32, Vec<(u32, f64)>)| {
            cells.into_iter().map(move |(cell, size)| Attachment { cell, exterior, size })
        };
        let mut attachments: Vec<_> = (0..).zip(cells).flat_map(attach).collect();
        attachments.sort_by_key(|attachment| attachment.cell);
        (exteriors, attachments)
    }
}

fn change_source(context: Context, record: &Record, rates: &mut Rates) -> Result<()> {
    let (deck, place, is_thermal) = (context.deck, &record.place, context.deck.is_thermal());
    let (cell, phase) = (record.cell(source::CELL, deck.shape)?, context.phase(record, source::PHASE)?);
    let (rate, temperature) =
        (record.needed(source::RATE)?, record.temperature(source::TEMPERATURE)?.filter(|_| is_thermal));
    deck.refuse_if(rate < 0.0, place, "a negative rate");
    deck.refuse_if(is_thermal && record.is_set(source::HEAT), place, format_args!("setting {}", source::HEAT));
    deck.refuse_if(is_thermal && rate > 0.0 && temperature.is_none(), place, "a source without a temperature");
    let is_active = deck.strip.own_cell(cell).is_none_or(|own| context.rock.number(own).is_some());
    place.ensure(rate <= 0.0 || is_active, "this cell is inactive")?;
    match rate > 0.0 {
        true => rates.insert((cell as u32, phase), (rate, temperature)),
        false => rates.remove(&(cell as u32, phase)),
    };
    Ok(())
}
