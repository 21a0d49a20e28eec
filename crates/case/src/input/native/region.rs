//! Named parts of the reservoir, and named points in it.

use super::document::At;
use super::property::{Span, refined_box};
use super::rock_type::check_types;
use super::source::locate;
use super::values::{Length, Quantity};
use crate::input::lookup::Kinds;
use crate::input::rock::Rock;
use crate::mesh::{GridKind, Point, position};
use crate::{Regions, Sensor};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

const MOST_REGIONS: usize = 100;

/// The cells that meet all of these conditions. Regions may overlap.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RegionInput {
    /// Its columns have it.
    pub name: String,
    /// The range in which their centres lie, from and to. By default all.
    x: Option<[Quantity<Length>; 2]>,
    /// Likewise.
    y: Option<[Quantity<Length>; 2]>,
    /// Likewise.
    depth: Option<[Quantity<Length>; 2]>,
    /// Their indices along x. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// Their layers.
    k: Option<Span>,
    /// The values of `rock.type` that it has. By default all.
    types: Option<Vec<u16>>,
}

/// A point. Its values are those of the cell that it lies in.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SensorInput {
    /// Its columns have it.
    name: String,
    /// Its x, y and depth.
    at: Option<[Quantity<Length>; 3]>,
    /// The i, j and k of its cell, in place of `at`.
    cell: Option<[usize; 3]>,
}

fn check_names<'a>(names: impl Iterator<Item = &'a String>, at: &At) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    names.enumerate().try_for_each(|(entry, name)| {
        let is_plain = !name.trim().is_empty() && !name.contains(char::is_control);
        at.entry(entry).key("name").ensure(is_plain && seen.insert(name), "each needs a name of its own, on one line")
    })
}

/// For each of the reader's cells, the set of the `regions` that it lies in, as bits.
pub fn memberships(regions: &[RegionInput], rock: &Rock, at: &At) -> Result<Vec<u128>> {
    at.ensure(regions.len() <= MOST_REGIONS, format_args!("may have at most {MOST_REGIONS} entries"))?;
    check_names(regions.iter().map(|region| &region.name), at)?;
    let (mut sets, geometry) = (vec![0; if regions.is_empty() { 0 } else { rock.grid.len() }], rock.geometry());
    for (entry, RegionInput { x, y, depth, i, j, k, types, .. }) in regions.iter().enumerate() {
        let at = at.entry(entry);
        check_types(types.as_deref().unwrap_or_default(), rock, &at.key("types"))?;
        let extent = refined_box([*i, *j, *k], rock, &at)?;
        let within = |(range, at): (&Option<[Quantity<Length>; 2]>, f64)| {
            range.as_ref().is_none_or(|[from, to]| (from.si..to.si).contains(&at))
        };
        let holds = |cell: usize| {
            extent.iter().zip(rock.strip.indices(cell % geometry.len())).all(|(range, index)| range.contains(&index))
                && [x, y, depth].into_iter().zip(rock.centre(cell)).all(within)
                && types.as_ref().is_none_or(|types| types.contains(&rock.type_of(cell)))
        };
        rock.active_cells().for_each(|cell| sets[cell] |= u128::from(holds(cell)) << entry);
        let has_cells = rock.strip.readers.any(sets.iter().any(|set| set >> entry == 1))?;
        at.ensure(has_cells, "holds the centre of no active cell; write each range's lower end first")?;
    }
    Ok(sets)
}

/// Sorts the active cells into groups by a `key`, and gives each the number of its group in one `field` of its regions.
/// Returns the groups' keys.
pub fn assign_groups(
    rock: &mut Rock,
    key: &dyn Fn(&Rock, usize, &mut Vec<usize>),
    field: fn(&mut Regions) -> &mut u16,
    at: &At,
) -> Result<Vec<Vec<usize>>> {
    let Kinds { keys, cells } = rock.kinds(&|cell, own| key(rock, cell, own))?;
    at.ensure(keys.len() <= 1 << 16, "overlap in too many ways")?;
    cells.into_iter().for_each(|[cell, group]| *field(&mut rock.regions[cell as usize]) = group as u16);
    Ok(keys)
}

/// The regions that a `cell` lies in, from the [`memberships`].
pub fn regions_of(sets: &[u128], cell: usize) -> impl Iterator<Item = usize> {
    let set = sets.get(cell).copied().unwrap_or(0);
    (0..(u128::BITS - set.leading_zeros()) as usize).filter(move |region| set >> region & 1 == 1)
}

pub fn sensors(inputs: &[SensorInput], rock: &Rock, at: &At) -> Result<Vec<Sensor>> {
    check_names(inputs.iter().map(|sensor| &sensor.name), at)?;
    let sensor = |(entry, input): (usize, &SensorInput)| {
        let (at, shape) = (at.entry(entry), rock.whole_shape());
        let sites = match (&input.at, input.cell) {
            (Some(point), None) => locate(rock, Point(point.each_ref().map(|own| own.si)), &at.key("at"))?,
            (None, Some(cell)) if rock.grid.kind() != GridKind::Unstructured => {
                let is_inside = (0..3).all(|axis| (1..=shape[axis] / rock.refinement[axis]).contains(&cell[axis]));
                at.key("cell").ensure(is_inside, "lies outside the grid, whose indices start at 1")?;
                let middle = [0, 1, 2].map(|axis| (cell[axis] - 1) * rock.refinement[axis] + rock.refinement[axis] / 2);
                let place = rock.strip.cell(position(shape, middle)).map(|own| (own, [0.0; 3]));
                rock.open_sites(Vec::from_iter(place))?.into_iter().flat_map(|own| own.0).collect()
            }
            _ => return Err(at.error("give either `at` or, on a grid with indices, `cell`")),
        };
        let cell = sites.first().map(|site| site.number);
        Ok(Sensor { name: input.name.clone(), cell: cell.ok_or_else(|| at.key("cell").error("is not active"))? })
    };
    inputs.iter().enumerate().map(sensor).collect()
}
