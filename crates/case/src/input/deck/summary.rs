//! The SUMMARY section: its keywords, and the vectors of the field, of groups, of wells and of blocks.

use super::Context;
use super::aquifers::Numbered;
use super::cell_groups::CellGroups;
use super::entry::Entry;
use super::exterior::Exteriors;
use super::keywords::Item;
use super::keywords::table::vector;
use super::record::{Place, Record};
use super::units::Quantity::{self, *};
use super::wells::Wells;
use crate::fluid::SURFACE_VOLUMES;
use crate::fluid::additives::{Agent, Role};
use crate::input::vectors::{Roster, owners_of, phase_of};
use crate::{CellQuantity, Flow, Owners, Part, Passage, Selection, Source, SummaryVector};
use std::collections::{BTreeSet, HashSet};
use thermo::error::Result;

/// What ALL stands for, after the letter of the field, the groups and the wells.
const EVERYDAY: &str = "OPR OPT GPR GPT WPR WPT LPR GIR GIT WIR WIT GOR WCT BHP PR OIP VPR VPT VIR VIT";
/// These only steer another program's printing.
const SILENT: [&str; 7] = ["RUNSUM", "SEPARATE", "EXCEL", "RPTONLY", "RPTONLYO", "DATE", "NARROW"];

/// A vector's source, and its unit.
pub type Found = (Source, Quantity);

/// Whether a well's vector of this `name` is of a lump of its completions.
pub fn is_of_lump(name: &str) -> bool {
    matches!(
        name.as_bytes(),
        [_, b'G' | b'O' | b'W' | b'L' | b'V', b'P' | b'I', b'R' | b'T', b'L']
            | [_, b'W', b'C', b'T', b'L']
            | [_, b'G', b'O', b'R', b'L']
    )
}

fn cell_quantity(name: &str) -> Option<(CellQuantity, Quantity)> {
    Some(match *name.as_bytes() {
        _ if matches!(name, "PR" | "PRES" | "PRESSUR") => (CellQuantity::Pressure(1), Pressure),
        _ if matches!(name, "TEMP" | "TCNFHEA") => (CellQuantity::Temperature, Temperature),
        _ if matches!(name, "SGAS" | "SOIL" | "SWAT") => (CellQuantity::Saturation(phase_of(name.as_bytes()[1])?), One),
        [b'R', b'S'] => (CellQuantity::Ratio(1), GasOilRatio),
        [b'R', b'V'] => (CellQuantity::Ratio(0), OilGasRatio),
        [b'R', b'P', b'V'] => (CellQuantity::PoreVolume, Reservoir),
        [letter, b'P', b'R'] => (CellQuantity::Pressure(phase_of(letter)?), Pressure),
        [letter, b'S', b'A', b'T'] => (CellQuantity::Saturation(phase_of(letter)?), One),
        [letter, b'D', b'E', b'N'] | [b'D', b'E', b'N', letter] => (CellQuantity::Density(phase_of(letter)?), Density),
        _ => return None,
    })
}

/// A `found` vector of flows, with each of those replaced by the rate that `of` makes of it.
pub fn remake((source, unit): Found, of: &dyn Fn(Flow) -> Source) -> Option<Found> {
    let source = match source {
        Source::Rate(flow) if !flow.is_observed => of(flow),
        Source::Total(flow) if !flow.is_observed => Source::Integral(Box::new(of(flow))),
        Source::Ratio(above, below) if !above.is_observed => Source::Quotient(Box::new([of(above), of(below)])),
        Source::Within(group, inner) => match remake((*inner, unit), of)?.0 {
            Source::Integral(rate) => Source::Integral(Box::new(Source::Within(group, rate))),
            other => Source::Within(group, Box::new(other)),
        },
        _ => return None,
    };
    Some((source, unit))
}

pub struct Builder<'a> {
    pub context: Context<'a>,
    pub roster: &'a Roster<'a>,
    pub wells: &'a Wells<'a>,
    pub cell_groups: &'a CellGroups,
    pub exteriors: &'a Exteriors,
    pub aquifers: &'a [Numbered],
    pub vectors: Vec<SummaryVector>,
    pub seen: HashSet<(String, Option<String>, i32)>,
}

impl Builder<'_> {
    pub fn build(mut self) -> Result<Vec<SummaryVector>> {
        let (deck, mut missing) = (self.context.deck, BTreeSet::new());
        self.add("TIME", None, 0, (Source::Time, Time));
        for entry in deck.entries.iter().filter(|entry| entry.keyword.is_none()) {
            if !self.request(entry)? && !SILENT.contains(&entry.name()) {
                missing.insert(entry.name());
            }
        }
        let names = Vec::from_iter(missing).join(" ");
        deck.warn_if(
            !names.is_empty(),
            &deck.place("SUMMARY"),
            format_args!("these summary vectors are not written: {names}"),
        );
        Ok(self.vectors)
    }

    pub fn add(&mut self, keyword: &str, owner: Option<&str>, number: usize, (source, quantity): Found) {
        let (units, keyword, owner, number) =
            (self.context.deck.units, keyword.to_owned(), owner.map(str::to_owned), number as i32);
        if self.seen.insert((keyword.clone(), owner.clone(), number)) {
            let (unit, conversion) = (units.name(quantity).to_owned(), (units.scale(quantity), units.offset(quantity)));
            self.vectors.push(SummaryVector { keyword, owner, number, unit, conversion, source });
        }
    }

    /// False if there is no such vector.
    fn request(&mut self, entry: &Entry) -> Result<bool> {
        let keyword = entry.name();
        match keyword.as_bytes()[0] {
            _ if keyword == "ALL" => {
                let keywords = ["F", "G", "W"]
                    .iter()
                    .flat_map(|letter| EVERYDAY.split(' ').map(move |name| format!("{letter}{name}")));
                keywords.filter(|keyword| keyword != "GPR").for_each(|keyword| _ = self.add_flows(&keyword, &[]));
            }
            _ if matches!(keyword, "NEWTON" | "MLINEARS") => {
                self.add(keyword, None, 0, (Source::Iterations { are_linear: keyword != "NEWTON" }, One))
            }
            b'T' if keyword == "TIMESTEP" => self.add(keyword, None, 0, (Source::Step, Time)),
            b'W' | b'C' if is_of_lump(keyword) => return self.add_perforations(entry),
            b'F' | b'G' | b'W' => {
                let patterns =
                    Vec::from_iter(entry.records.iter().filter(|_| !keyword.starts_with('F')).flat_map(Record::words));
                let (swallowed, patterns): (Vec<_>, Vec<_>) = patterns
                    .into_iter()
                    .partition(|own| own.starts_with(&keyword[..1]) && self.is_vector(keyword, own));
                patterns.iter().try_for_each(|pattern| self.check_pattern(keyword, pattern, &entry.place))?;
                for other in swallowed {
                    let warning = format_args!("a slash is missing before {other}, so both take the names that follow");
                    self.context.deck.warnings.add(&entry.place, warning);
                    self.add_flows(other, &patterns);
                }
                return Ok(self.add_flows(keyword, &patterns) || self.add_field(keyword));
            }
            b'B' => return self.add_blocks(entry),
            b'C' => return self.add_perforations(entry),
            b'S' => return self.add_segments(entry),
            b'R' => return self.add_regions(entry),
            b'A' => return self.add_aquifers(entry),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Whether a `word` among the names of a `keyword`'s owners is the next keyword, after a slash that is missing.
    fn is_vector(&self, keyword: &str, word: &str) -> bool {
        let is_plain = SILENT.contains(&word) || word == "ALL" || word.get(1..).and_then(cell_quantity).is_some();
        self.roster.select(owners_of(keyword), &[word]).is_empty()
            && (is_plain || (!self.wells.all.is_empty() && self.source(word, 0).is_some()))
    }

    pub fn check_pattern(&self, keyword: &str, pattern: &str, place: &Place) -> Result<()> {
        place.ensure(!self.is_vector(keyword, pattern), format_args!("a slash is missing before {pattern}"))?;
        let owners = owners_of(keyword);
        if self.roster.select(owners, &[pattern]).is_empty() {
            let kind = if owners == Owners::Wells { "well" } else { "group" };
            let warning = format_args!("no {kind} of the run fits {pattern}, so its vectors are left out");
            self.context.deck.warnings.add(&Place { keyword: "SUMMARY".into(), ..place.clone() }, warning);
        }
        Ok(())
    }

    /// That of the field, a group or a well.
    fn source(&self, keyword: &str, owner: usize) -> Option<Found> {
        let (letter, name) = keyword.split_at_checked(1)?;
        let plain = |name: &[u8]| self.roster.source(&format!("{letter}{}", str::from_utf8(name).ok()?), owner);
        self.roster.source(keyword, owner).or_else(|| match *name.as_bytes() {
            [b'V', side, kind] => {
                let source = remake(plain(&[b'L', side, kind])?, &Source::Voidage)?.0;
                Some((source, if kind == b'R' { ReservoirRate } else { Reservoir }))
            }
            [phase @ (b'G' | b'O'), b'P', kind, part @ (b'F' | b'S')] => {
                let part = if part == b'F' { Part::Free } else { Part::Dissolved };
                remake(plain(&[phase, b'P', kind])?, &|flow| {
                    Source::Passage(Passage { flow, selection: Selection::All, part, is_net: false })
                })
            }
            [end @ (b'B' | b'T'), b'H', b'P', b'H'] if letter == "W" => {
                let pressures =
                    self.wells.all.get(owner).map(|own| own.observed_pressures[usize::from(end == b'T')].clone());
                Some((Source::Observed(pressures.unwrap_or_default()), Pressure))
            }
            [b'T', side @ (b'P' | b'I'), kind @ (b'R' | b'T' | b'C'), ..] => {
                let tracer = self.context.tracers.iter().position(|own| own.name == name[3..])?;
                let carried =
                    plain(&[b"GOW"[self.context.tracers[tracer].phase], side, if kind == b'C' { b'R' } else { kind }])?;
                let (source, unit) = remake(carried.clone(), &|flow| Source::Tracer(tracer, flow))?;
                Some(if kind == b'C' { (Source::Quotient(Box::new([source, carried.0])), One) } else { (source, unit) })
            }
            [letter @ (b'S' | b'C' | b'N'), side @ (b'P' | b'I'), kind @ (b'R' | b'T')] => {
                let (agent, amount, units) = match letter {
                    b'N' => (Agent::Solvent, SURFACE_VOLUMES[0], [GasRate, Gas]),
                    _ => (if letter == b'S' { Agent::Salt } else { Agent::Polymer }, 1.0, [MassRate, Mass]),
                };
                let at = self.context.fluid.additive_spec()?.position(Role::Tabulated(agent))?;
                let source = remake(plain(&[b'W', side, kind])?, &|flow| Source::Additive(at, amount, flow))?.0;
                Some((source, units[usize::from(kind == b'T')]))
            }
            _ => None,
        })
    }

    /// Adds a field, group or well vector for the owners that `patterns` name. False if there is no such vector.
    fn add_flows(&mut self, keyword: &str, patterns: &[&str]) -> bool {
        let (roster, owners) = (self.roster, owners_of(keyword));
        let mut selected = roster.select(owners, patterns);
        if owners == Owners::Groups {
            selected.retain(|&group| !roster.members(group).is_empty());
            selected.sort_by_key(|&group| &roster.groups[group]);
        }
        for owner in selected {
            self.source(keyword, owner)
                .into_iter()
                .for_each(|found| self.add(keyword, roster.name(owners, owner), 0, found));
        }
        self.source(keyword, 0).is_some()
    }

    fn add_blocks(&mut self, entry: &Entry) -> Result<bool> {
        let Context { deck, rock, fluid, .. } = self.context;
        let Some((quantity, unit)) = cell_quantity(&entry.name()[1..]) else { return Ok(false) };
        // Where oil stands for the brine, so does its pressure for the cell's.
        let quantity = match quantity {
            own if fluid.storage().is_none() || !deck.has("OIL") => own,
            CellQuantity::Pressure(1) => CellQuantity::Pressure(2),
            CellQuantity::Saturation(1) => CellQuantity::Saturation(2),
            CellQuantity::Density(1) => CellQuantity::Density(2),
            own => own,
        };
        for record in &entry.records {
            check_length(record, vector::CELL)?;
            let cell = record.cell(vector::CELL, deck.shape)?;
            let number = rock.sites(vec![cell])?.first().map(|site| site.number);
            deck.warn_if(number.is_none(), &record.place, "this cell is inactive, so its vector is left out");
            deck.warn_if(
                rock.hosts.has(cell),
                &record.place,
                "a local grid splits this cell, so its vector is that of the middle part",
            );
            number
                .into_iter()
                .for_each(|own| self.add(entry.name(), None, cell + 1, (Source::Cell(own, quantity), unit)));
        }
        Ok(true)
    }
}

/// Sees that a `record` ends with its `last` item.
pub fn check_length(record: &Record, last: Item) -> Result<()> {
    record
        .place
        .ensure(record.items.len() < last.number + last.width, "this record has too many items; is a slash missing?")
}
