//! The `[[grid.local]]` tables.

use super::document::At;
use super::property::Span;
use crate::input::hosts::Hosts;
use crate::input::text::suggestion;
use crate::mesh::local::LocalGrid;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// A box of cells that are split into smaller ones. These have the rock and the initial fluid of the cell that they split.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LocalInput {
    /// Up to eight letters, digits or underscores.
    name: String,
    /// An earlier local grid that this one lies in, and whose cells `i`, `j` and `k` then count.
    parent: Option<String>,
    /// The cells along x. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// Into how many equal cells each is split, along each axis.
    split: [u16; 3],
}

/// In a whole grid of this `shape`.
pub fn build(inputs: &[LocalInput], shape: [usize; 3], top: &At) -> Result<Hosts> {
    let mut hosts = Hosts::default();
    for (entry, LocalInput { name, parent, i, j, k, split }) in inputs.iter().enumerate() {
        let (at, is_plain) = (top.entry(entry), name.chars().all(|own| own.is_ascii_alphanumeric() || own == '_'));
        at.key("name")
            .ensure(is_plain && (1..=8).contains(&name.len()), "must be 1 to 8 letters, digits or underscores")?;
        let parent = parent.as_ref().map(|parent| {
            let hint = suggestion(parent, hosts.grids.iter().map(|own| own.name.as_str()));
            hosts
                .find(parent)
                .ok_or_else(|| at.key("parent").error(format_args!("no earlier local grid is named `{parent}`{hint}")))
        });
        let parent = parent.transpose()?;
        let outer = parent.map_or(shape, |own| hosts.grids[own].shape());
        let [i, j, k] =
            [0, 1, 2].map(|axis| Span::resolve(*[i, j, k][axis], outer[axis], &at.key(["i", "j", "k"][axis])));
        let (extent, split) = ([i?, j?, k?], split.map(usize::from));
        at.key("split").ensure(!split.contains(&0), "must be at least 1 along each axis")?;
        Hosts::check_size([0, 1, 2].map(|axis| extent[axis].len() * split[axis]))
            .map_err(|own| at.key("split").error(own))?;
        let edges = [0, 1, 2].map(|axis| vec![LocalGrid::edges_of(&vec![1.0; split[axis]]); extent[axis].len()]);
        let grid = LocalGrid { name: name.clone(), parent, first: extent.map(|own| own.start), edges };
        hosts.add(grid).map_err(|fault| at.error(fault))?;
    }
    Ok(hosts)
}
