//! The cells that count alike in every report by region: by FIPNUM, by each further set such as FIPABC, and by aquifer.

use super::arrays::{Arrays, Rule};
use super::numerical_aquifers::AquiferCell;
use crate::input::rock::Rock;
use crate::{CellGroup, Inventory};
use std::collections::HashMap;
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
            aquifers.iter().for_each(|aquifer| own[aquifer.cell] = aquifer.aquifer as f64 + 1.0);
            numbers.push(own);
            sets.push(AQUIFERS.to_owned());
        }
        // With one set, an inventory has a group for each region, in their order.
        let last = rock
            .active_cells()
            .map(|cell| numbers[0][cell] as usize)
            .max()
            .filter(|_| has_inventory && sets.len() == 1);
        let mut regions = Vec::from_iter((1..=last.unwrap_or(0)).map(|region| vec![region]));
        let (mut positions, mut key): (HashMap<Vec<usize>, usize>, _) =
            (regions.iter().cloned().zip(0..).collect(), Vec::new());
        for cell in Vec::from_iter(rock.active_cells()) {
            key.clear();
            key.extend(numbers.iter().map(|own| (own[cell] as usize).min(i32::MAX as usize)));
            if !positions.contains_key(&key) {
                positions.insert(key.clone(), regions.len());
                regions.push(key.clone());
            }
            let too_many =
                |_| arrays.deck.place("REGIONS").error("the sets of regions may cut the grid into 65536 parts");
            rock.regions[cell].inventory = positions[&key].try_into().map_err(too_many)?;
        }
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
