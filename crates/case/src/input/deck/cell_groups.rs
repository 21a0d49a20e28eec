//! The cells that count alike in every report by region: by FIPNUM, by each further set such as FIPABC, and by aquifer.

use super::arrays::{Arrays, Rule};
use super::numerical_aquifers::AquiferCell;
use crate::input::lookup::Kinds;
use crate::input::rock::Rock;
use crate::{CellGroup, Inventory};
use thermo::error::Result;

/// The name of the set whose regions are the numerical aquifers. The reservoir is its region 0.
pub const AQUIFERS: &str = "AQUNUM";

pub struct CellGroups {
    /// The first is FIPNUM.
    sets: Vec<String>,
    /// Each group's region in each set, from 1. Zero is none.
    regions: Vec<Vec<usize>>,
}

impl CellGroups {
    /// Gives each cell of the `rock` its group. An inventory needs every cell to have a FIPNUM.
    pub fn assign(arrays: &Arrays, rock: &mut Rock, aquifers: &[AquiferCell], has_inventory: bool) -> Result<Self> {
        let named = arrays.names().into_iter().filter(|name| name.starts_with("FIP") && *name != "FIPNUM");
        let mut sets = Vec::from_iter(["FIPNUM"].into_iter().chain(named).map(String::from));
        let rule = |name: &str| if has_inventory && name == "FIPNUM" { Rule::Region } else { Rule::Any };
        let read = |name: &String| arrays.checked(name, rock.active_cells(), rule(name)).map(Option::unwrap_or_default);
        let mut numbers = sets.iter().map(read).collect::<Result<Vec<_>>>()?;
        if !aquifers.is_empty() {
            let mut own = vec![0.0; rock.grid.len()];
            let held = aquifers.iter().filter_map(|aquifer| Some((aquifer.cell?, aquifer.aquifer)));
            held.for_each(|(cell, aquifer)| own[cell] = aquifer as f64 + 1.0);
            numbers.push(own);
            sets.push(AQUIFERS.to_owned());
        }
        let Kinds { keys, cells } =
            rock.kinds(&|cell, key| key.extend(numbers.iter().map(|own| (own[cell] as usize).min(i32::MAX as usize))))?;
        // With one set, an inventory has a group for each region, in their order.
        let last = keys.iter().map(|key| key[0]).max().filter(|_| has_inventory && sets.len() == 1);
        for [cell, kind] in cells.into_iter().map(|own| own.map(|index| index as usize)) {
            let too_many =
                |_| arrays.deck.place("REGIONS").error("the sets of regions may cut the grid into 65536 parts");
            rock.regions[cell].inventory = last.map_or(kind, |_| keys[kind][0] - 1).try_into().map_err(too_many)?;
        }
        let regions = last.map_or(keys, |last| (1..=last).map(|region| vec![region]).collect());
        Ok(Self { sets, regions })
    }

    pub fn count(&self) -> usize {
        self.regions.len()
    }

    /// The position of the set that three `letters` of a vector's name stand for.
    pub fn set(&self, letters: &str) -> Option<usize> {
        self.sets
            .iter()
            .position(|own| own == letters || (own.starts_with("FIP") && own.get(3..own.len().min(6)) == Some(letters)))
    }

    /// The regions of a `set` that have cells.
    pub fn regions(&self, set: usize) -> Vec<usize> {
        Vec::from_iter(std::collections::BTreeSet::from_iter(
            self.regions.iter().map(|own| own[set]).filter(|&own| own > 0),
        ))
    }

    /// The groups whose region in a `set` is `wanted`.
    pub fn groups(&self, set: usize, wanted: impl Fn(usize) -> bool) -> Vec<u16> {
        (0..self.regions.len()).filter(|&group| wanted(self.regions[group][set])).map(|group| group as u16).collect()
    }

    /// Of a stored gas, by FIPNUM.
    pub fn inventory(&self) -> Inventory {
        Inventory {
            component: 0,
            regions: (1..=self.regions(0).last().copied().unwrap_or(1)).map(|region| region.to_string()).collect(),
            groups: self
                .regions
                .iter()
                .map(|own| CellGroup { regions: vec![own[0] - 1], ..CellGroup::default() })
                .collect(),
            sensors: Vec::new(),
            spe11: None,
        }
    }
}
