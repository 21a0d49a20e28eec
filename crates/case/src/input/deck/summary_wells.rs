//! The summary vectors of a well's parts: its perforations, their lumps, and its segments.

use super::entry::Entry;
use super::keywords::table::vector;
use super::record::Record;
use super::summary::{Builder, Found, check_length, is_of_lump, remake};
use super::units::Quantity::*;
use crate::input::vectors::phase_of;
use crate::{Owners, Part, Passage, PerforationQuantity, SegmentQuantity, Selection, Source};
use std::collections::BTreeSet;
use thermo::error::Result;

fn segment_source(name: &str, well: usize, position: usize) -> Option<Found> {
    use SegmentQuantity::*;
    let of = |quantity| Source::Segment(well, position, quantity);
    let ratio = |above, below, unit| Some((Source::Quotient(Box::new([of(Rate(above)), of(below)])), unit));
    let drops = [("PR", Pressure), ("PRD", Drop), ("PRDH", Weight), ("PRDF", Friction), ("PRDA", Acceleration)];
    match *name.as_bytes() {
        [letter, b'F', b'R'] => Some((of(Rate(phase_of(letter)?)), if letter == b'G' { GasRate } else { LiquidRate })),
        [b'W', b'C', b'T'] => ratio(2, LiquidFlow, One),
        [b'G', b'O', b'R'] => ratio(0, Rate(1), GasOilRatio),
        _ => drops.into_iter().find(|own| own.0 == name).map(|own| (of(own.1), super::Quantity::Pressure)),
    }
}

impl Builder<'_> {
    /// Those that a `record` names first.
    fn named_wells(&self, record: &Record) -> Result<Vec<usize>> {
        let pattern = record.text(vector::WELL).unwrap_or("*");
        self.check_pattern("W", pattern, &record.place).map(|()| self.roster.select(Owners::Wells, &[pattern]))
    }

    /// `name` is that of a vector less its first letter, and less the last if it is of a lump.
    fn perforation_source(&self, name: &str, well: usize, selection: Selection) -> Option<Found> {
        let (name, is_net) = match (name.as_bytes(), &selection) {
            (b"TFAC", &Selection::Position(at)) => {
                return Some((Source::Perforation(well, at, PerforationQuantity::Index), Transmissibility));
            }
            (b"PR", &Selection::Position(at)) => {
                return Some((Source::Perforation(well, at, PerforationQuantity::Pressure), Pressure));
            }
            ([letter, b'F', b'R'], _) => (format!("{}PR", char::from(*letter)), true),
            _ => (name.to_owned(), false),
        };
        let passage = |flow| Source::Passage(Passage { flow, selection: selection.clone(), part: Part::Whole, is_net });
        remake(self.roster.source(&format!("W{name}"), well)?, &passage)
    }

    /// False if there is no such vector, here and below.
    pub(super) fn add_perforations(&mut self, entry: &Entry) -> Result<bool> {
        let (keyword, deck, wells) = (entry.name(), self.context.deck, self.wells);
        let (is_lumped, is_of_well) = (is_of_lump(keyword), keyword.starts_with('W'));
        let name = &keyword[1..keyword.len() - usize::from(is_lumped)];
        if self.perforation_source(name, 0, Selection::Position(0)).is_none() {
            return Ok(false);
        }
        for record in &entry.records {
            check_length(record, if is_of_well { vector::PART } else { vector::PERFORATED_CELL })?;
            let is_one = record.is_set(vector::PERFORATED_CELL);
            let cell = (is_one && !is_of_well).then(|| record.cell(vector::PERFORATED_CELL, deck.shape)).transpose()?;
            let lump = is_of_well.then(|| record.index(vector::PART, usize::MAX)).transpose()?.flatten();
            let mut found = BTreeSet::new();
            for well in self.named_wells(record)? {
                let completions = wells.all[well].completions.iter().enumerate();
                for (at, own) in completions.filter(|(_, own)| {
                    cell.is_none_or(|it| it == own.site.position) && lump.is_none_or(|it| it == own.lump)
                }) {
                    let (selection, number) = (
                        if is_lumped { Selection::Lump(own.lump) } else { Selection::Position(at) },
                        if is_of_well { own.lump } else { own.site.position },
                    );
                    let source =
                        self.perforation_source(name, well, selection).filter(|_| found.insert((well, number)));
                    source
                        .into_iter()
                        .for_each(|source| self.add(keyword, Some(&wells.all[well].name), number + 1, source));
                }
            }
            deck.warn_if(
                is_one && found.is_empty(),
                &record.place,
                "the well has no such completion, so its vector is left out",
            );
        }
        Ok(true)
    }

    pub(super) fn add_segments(&mut self, entry: &Entry) -> Result<bool> {
        let (keyword, wells) = (entry.name(), self.wells);
        if segment_source(&keyword[1..], 0, 0).is_none() {
            return Ok(false);
        }
        let all = [Record { items: Vec::new(), ..self.context.deck.record_or_defaults("SUMMARY") }];
        for record in if entry.records.is_empty() { &all } else { &entry.records[..] } {
            check_length(record, vector::PART)?;
            let (wanted, before) = (record.index(vector::PART, usize::MAX)?, self.seen.len());
            for well in self.named_wells(record)? {
                let numbers = wells.all[well].segments.iter().flat_map(|own| own.numbers().enumerate());
                for (position, number) in numbers.filter(|own| wanted.is_none_or(|wanted| wanted + 1 == own.1)) {
                    let source = segment_source(&keyword[1..], well, position);
                    source
                        .into_iter()
                        .for_each(|source| self.add(keyword, Some(&wells.all[well].name), number, source));
                }
            }
            self.context.deck.warn_if(
                self.seen.len() == before,
                &entry.place,
                "this names no further segment, so it adds no vector",
            );
        }
        Ok(true)
    }
}
