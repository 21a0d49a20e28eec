//! The summary vectors of regions and of aquifers, and those of the field that sum over its cells.

use super::cell_groups::AQUIFERS;
use super::entry::Entry;
use super::keywords::table::vector;
use super::summary::{Builder, Found, check_length, remake};
use super::units::Quantity::*;
use crate::fluid::FluidSpec;
use crate::input::vectors::phase_of;
use crate::{Exterior, FIELD, Part, Passage, RegionQuantity, Selection, Source, StoredPart};
use thermo::error::Result;

/// The part of a stored gas that a vector's `name`, less its first letter, stands for.
fn stored_part(name: &str) -> Option<StoredPart> {
    use StoredPart::*;
    let parts =
        [("GMIP", Whole), ("GMDS", Dissolved), ("GMMO", Mobile), ("GMTR", Trapped), ("GKMO", Flowing), ("GKTR", Still)];
    parts.into_iter().find(|part| part.0 == name).map(|part| part.1)
}

/// A surface rate of a `phase`, or its total, as the last `letter` of a vector's name asks.
fn rate_or_total(rate: Source, phase: usize, letter: u8) -> Option<Found> {
    match letter {
        b'R' => Some((rate, if phase == 0 { GasRate } else { LiquidRate })),
        b'T' => Some((Source::Integral(Box::new(rate)), if phase == 0 { Gas } else { Liquid })),
        _ => None,
    }
}

impl Builder<'_> {
    /// The numbers that an `entry` lists, if it has any, and otherwise `all`.
    fn listed(&self, entry: &Entry, all: Vec<usize>) -> Result<Vec<usize>> {
        let items =
            entry.records.iter().flat_map(|record| record.each(vector::NUMBERS).map(move |item| (record, item)));
        let mut listed = items
            .map(|(record, item)| Ok(record.needed_index(item, i32::MAX as usize)? + 1))
            .collect::<Result<Vec<_>>>()?;
        if listed.is_empty() {
            return Ok(all);
        }
        let warning = "some of these numbers are not in use, so their vectors are left out";
        self.context.deck.warn_if(listed.iter().any(|own| !all.contains(own)), &entry.place, warning);
        listed.retain(|own| all.contains(own));
        Ok(listed)
    }

    /// That of a `name`, less its first letter, for these `groups` of cells.
    fn region_source(&self, name: &str, groups: Vec<u16>) -> Option<Found> {
        let of = |quantity, unit| Some((Source::Region(groups.clone(), quantity), unit));
        let passage = |flow| {
            Source::Passage(Passage {
                flow,
                selection: Selection::Region(groups.clone()),
                part: Part::Whole,
                is_net: false,
            })
        };
        let in_place = |letter: u8, part: Part| {
            of(RegionQuantity::InPlace(phase_of(letter)?, part), if letter == b'G' { Gas } else { Liquid })
        };
        match name.as_bytes() {
            b"PR" | b"PRH" => of(RegionQuantity::Pressure, Pressure),
            b"PRP" => of(RegionQuantity::PorePressure, Pressure),
            b"RPV" => of(RegionQuantity::PoreVolume, Reservoir),
            b"HPV" => of(RegionQuantity::HydrocarbonVolume, Reservoir),
            b"OE" => of(RegionQuantity::Recovery, One),
            b"OEW" => {
                let Source::Total(flow) = self.roster.source("FOPT", FIELD)?.0 else { return None };
                let share = Source::Quotient(Box::new([passage(flow), of(RegionQuantity::InitialOil, One)?.0]));
                Some((Source::Integral(Box::new(share)), One))
            }
            &[letter, b'I', b'P'] => in_place(letter, Part::Whole),
            &[letter @ (b'G' | b'O'), b'I', b'P', state @ (b'G' | b'L')]
                if matches!(self.context.fluid.base(), FluidSpec::BlackOil(_)) =>
            {
                in_place(letter, if (letter == b'G') == (state == b'G') { Part::Free } else { Part::Dissolved })
            }
            [_, b'P' | b'I', b'R' | b'T'] => remake(self.roster.source(&format!("F{name}"), FIELD)?, &passage),
            _ => None,
        }
    }

    /// False if there is no such vector, here and below.
    pub(super) fn add_field(&mut self, keyword: &str) -> bool {
        let (name, numerical) = (keyword.strip_prefix('F').unwrap_or_default(), self.cell_groups.set(AQUIFERS));
        let found = match *name.as_bytes() {
            [b'A', b'Q', letter] => {
                rate_or_total(Source::Influx(self.aquifers.iter().map(|own| own.1).collect()), 2, letter)
            }
            [b'N', b'Q', letter] => numerical.and_then(|set| {
                let sides = [true, false].map(|is_aquifer| self.cell_groups.groups(set, |own| (own > 0) == is_aquifer));
                rate_or_total(Source::Crossing(sides, 2), 2, letter)
            }),
            _ => match stored_part(name).filter(|_| self.context.fluid.storage().is_some()) {
                Some(part) => Some((Source::Stored(None, part), Mass)),
                None => self.region_source(name, self.cell_groups.groups(0, |_| true)),
            },
        };
        found.map(|found| self.add(keyword, None, 0, found)).is_some()
    }

    /// The sixth letter on of a keyword names a set of regions other than FIPNUM.
    pub(super) fn add_regions(&mut self, entry: &Entry) -> Result<bool> {
        let (keyword, cell_groups) = (entry.name(), self.cell_groups);
        let (name, letters) = keyword.split_at_checked(5).filter(|own| !own.1.is_empty()).unwrap_or((keyword, "NUM"));
        let (name, Some(set)) = (name[1..].trim_end_matches('_'), cell_groups.set(letters)) else { return Ok(false) };
        if let &[letter, b'F', kind @ (b'R' | b'T')] = name.as_bytes() {
            return phase_of(letter)
                .map_or(Ok(false), |phase| self.add_crossings(entry, set, phase, kind).map(|()| true));
        }
        let stored = stored_part(name).filter(|_| set == 0 && self.context.fluid.storage().is_some());
        let source = |builder: &Self, region: usize| match stored {
            Some(part) => Some((Source::Stored(Some(region - 1), part), Mass)),
            None => builder.region_source(name, cell_groups.groups(set, |own| own == region)),
        };
        if source(self, 1).is_none() {
            return Ok(false);
        }
        for region in self.listed(entry, cell_groups.regions(set))? {
            source(self, region).into_iter().for_each(|found| self.add(keyword, None, region, found));
        }
        Ok(true)
    }

    fn add_crossings(&mut self, entry: &Entry, set: usize, phase: usize, kind: u8) -> Result<()> {
        self.context.deck.warn_if(
            entry.records.is_empty(),
            &entry.place,
            "names no pair of regions, so it adds no vector",
        );
        for record in &entry.records {
            check_length(record, vector::PAIR)?;
            let pair =
                [record.needed_index(vector::PAIR, 32_000)? + 1, record.needed_index(vector::PAIR.at(1), 32_000)? + 1];
            let crossing =
                Source::Crossing(pair.map(|region| self.cell_groups.groups(set, |own| own == region)), phase);
            // This is how the format packs two regions into one number.
            let number = pair[0] + 32_768 * (pair[1] + 10);
            rate_or_total(crossing, phase, kind)
                .into_iter()
                .for_each(|found| self.add(entry.name(), None, number, found));
        }
        Ok(())
    }

    pub(super) fn add_aquifers(&mut self, entry: &Entry) -> Result<bool> {
        let (cell_groups, numerical) = (self.cell_groups, self.cell_groups.set(AQUIFERS));
        let &[_, kind @ (b'A' | b'N'), b'Q', letter @ (b'R' | b'T' | b'P')] = entry.name().as_bytes() else {
            return Ok(false);
        };
        let all = match numerical.filter(|_| kind == b'N') {
            Some(set) => cell_groups.regions(set),
            None => self.aquifers.iter().filter(|_| kind == b'A').map(|own| own.0 + 1).collect(),
        };
        let mut has_all = true;
        for number in self.listed(entry, all)? {
            let found = match (numerical.filter(|_| kind == b'N'), self.aquifers.iter().find(|own| own.0 + 1 == number)) {
                (Some(set), _) => match [true, false].map(|is_own| cell_groups.groups(set, |own| (own == number) == is_own)) {
                    [own, _] if letter == b'P' => Some((Source::Region(own, RegionQuantity::PorePressure), Pressure)),
                    sides => rate_or_total(Source::Crossing(sides, 2), 2, letter),
                },
                (_, Some(&(_, at))) if letter != b'P' => rate_or_total(Source::Influx(vec![at]), 2, letter),
                // One that starts at rest has a pressure for each of its cells.
                (_, known) => known
                    .filter(|own| matches!(self.exteriors.get(own.1), Exterior::Aquifer(aquifer) if aquifer.pressure.is_some()))
                    .map(|own| (Source::AquiferPressure(own.1), Pressure)),
            };
            has_all &= found.map(|found| self.add(entry.name(), None, number, found)).is_some();
        }
        Ok(has_all)
    }
}
