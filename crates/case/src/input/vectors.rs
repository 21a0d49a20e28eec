//! The names of summary vectors, such as WOPR, which decks ask for and which formulas use.

use super::deck::{Quantity, Quantity::*, matches};
use crate::{Census, FIELD, Flow, Owners, Source, UserQuantity};
use std::collections::BTreeSet;

/// What there is to report on.
pub struct Roster<'a> {
    pub wells: Vec<&'a str>,
    /// The group of each well, and the parent of each group.
    pub memberships: Vec<usize>,
    /// Each well that is in a group for only a part of the run, with that group.
    pub visits: BTreeSet<(usize, usize)>,
    pub groups: &'a [String],
    pub parents: &'a [usize],
    /// Named lists of wells.
    pub lists: Vec<(&'a str, Vec<usize>)>,
    pub quantities: &'a [UserQuantity],
}

pub fn phase_of(letter: u8) -> Option<usize> {
    b"GOW".iter().position(|&known| known == letter)
}

pub fn owners_of(keyword: &str) -> Owners {
    match keyword.as_bytes().first() {
        Some(b'W') => Owners::Wells,
        Some(b'G') => Owners::Groups,
        _ => Owners::Field,
    }
}

/// Whether this is a name that a user's quantity may have.
pub fn is_user_name(name: &str) -> bool {
    let is_plain = name.bytes().all(|letter| letter.is_ascii_alphanumeric() || letter == b'_');
    is_plain && matches!(name.as_bytes(), [b'F' | b'G' | b'W', b'U', ..])
}

impl Roster<'_> {
    pub fn name(&self, owners: Owners, owner: usize) -> Option<&str> {
        match owners {
            Owners::Field => None,
            Owners::Wells => Some(self.wells[owner]),
            Owners::Groups => Some(&self.groups[owner]),
        }
    }

    /// Those that fit any of these `patterns`, or all if there are none. The field is a group only by its name.
    pub fn select(&self, owners: Owners, patterns: &[&str]) -> Vec<usize> {
        let fits = |name: &str| patterns.is_empty() || patterns.iter().any(|pattern| matches(pattern, name));
        let is_listed =
            |well: usize| self.lists.iter().any(|list| patterns.contains(&list.0) && list.1.contains(&well));
        let is_group = |&group: &usize| match group {
            FIELD => patterns.contains(&"FIELD"),
            _ => fits(&self.groups[group]),
        };
        match owners {
            Owners::Field => vec![FIELD],
            Owners::Wells => (0..self.wells.len()).filter(|&well| fits(self.wells[well]) || is_listed(well)).collect(),
            Owners::Groups => (0..self.groups.len()).filter(is_group).collect(),
        }
    }

    /// The wells that are in a `group` at any time.
    pub fn members(&self, group: usize) -> Vec<usize> {
        let lineage = |own: usize| std::iter::successors(Some(own), |&own| (own != FIELD).then(|| self.parents[own]));
        let is_member = |&well: &usize| {
            lineage(self.memberships[well]).any(|own| own == group) || self.visits.contains(&(well, group))
        };
        (0..self.wells.len()).filter(is_member).collect()
    }

    /// The vector of this `keyword` for a well, a group or the field.
    pub fn source(&self, keyword: &str, owner: usize) -> Option<(Source, Quantity)> {
        if let Some(quantity) = self.quantities.iter().position(|own| own.name == keyword) {
            return Some((Source::User(quantity, owner), One));
        }
        let (source, unit) = self.of_all_members(keyword, owner)?;
        let has_moves = owners_of(keyword) == Owners::Groups && self.visits.iter().any(|own| own.1 == owner);
        Some((if has_moves { Source::Within(owner, Box::new(source)) } else { source }, unit))
    }

    fn of_all_members(&self, keyword: &str, owner: usize) -> Option<(Source, Quantity)> {
        let (letter, name) = keyword.split_at_checked(1)?;
        let wells = if letter == "W" { vec![owner] } else { self.members(owner) };
        let count =
            |is_injection, is_flowing| Some((Source::Count(wells.clone(), Census { is_injection, is_flowing }), One));
        match (letter, name) {
            _ if keyword == "TIME" => Some((Source::Time, Time)),
            _ if keyword == "TIMESTEP" => Some((Source::Step, Time)),
            ("F", "PR") => Some((Source::MeanPressure, Pressure)),
            ("F", "GIP") => Some((Source::InPlace(0), Gas)),
            ("F", "OIP") => Some((Source::InPlace(1), Liquid)),
            ("F", "WIP") => Some((Source::InPlace(2), Liquid)),
            ("G", "PR") => Some((Source::NodePressure(owner), Pressure)),
            ("W", "BHP") => Some((Source::BottomHolePressure(owner), Pressure)),
            ("W", "THP") => Some((Source::TubingHeadPressure(owner), Pressure)),
            ("F" | "G", "MWPR") => count(false, true),
            ("F" | "G", "MWIN") => count(true, true),
            ("F" | "G", "MWPA") => count(false, false),
            ("F" | "G", "MWIA") => count(true, false),
            ("F" | "G" | "W", "GLIR") => Some((Source::LiftGas(wells), GasRate)),
            ("F" | "G", _) => flow_source(name, &wells, Some(owner)),
            ("W", _) => flow_source(name, &wells, None),
            _ => ["DAY", "MNTH", "YEAR"].iter().position(|own| *own == keyword).map(|at| (Source::Calendar(at), One)),
        }
    }
}

/// The vector that `name`, less its first letter, gives for the `wells` of a `group`, or for one well.
fn flow_source(name: &str, wells: &[usize], group: Option<usize>) -> Option<(Source, Quantity)> {
    let (name, is_observed) = name.strip_suffix('H').map_or((name, false), |name| (name, true));
    let flow = |letter: u8, is_injection: bool, is_rate: bool| {
        let phases = [0, 1, 2].map(|phase| phase_of(letter) == Some(phase) || (letter == b'L' && phase > 0));
        let (while_flowing, group) = (is_rate && group.is_none(), group.filter(|_| is_rate).unwrap_or(FIELD));
        Flow { wells: wells.to_vec(), is_injection, phases, is_observed, while_flowing, group }
    };
    let ratio = |above: u8, below: u8, quantity: Quantity| {
        Some((Source::Ratio(flow(above, false, false), flow(below, false, false)), quantity))
    };
    match *name.as_bytes() {
        [b'W', b'C', b'T'] => ratio(b'W', b'L', One),
        [b'G', below @ (b'O' | b'L'), b'R'] => ratio(b'G', below, GasOilRatio),
        [above @ (b'O' | b'W'), b'G', b'R'] => ratio(above, b'G', OilGasRatio),
        [letter @ (b'G' | b'O' | b'W' | b'L'), side @ (b'P' | b'I'), b'R'] => {
            Some((Source::Rate(flow(letter, side == b'I', true)), if letter == b'G' { GasRate } else { LiquidRate }))
        }
        [letter @ (b'G' | b'O' | b'W' | b'L'), side @ (b'P' | b'I'), b'T'] => {
            Some((Source::Total(flow(letter, side == b'I', false)), if letter == b'G' { Gas } else { Liquid }))
        }
        _ => None,
    }
}
