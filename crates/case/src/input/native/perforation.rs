//! The `perforations` of a well.

use super::device::{DeviceInput, ValveInput};
use super::document::At;
use super::property::{Span, refined_box};
use super::values::{Length, Quantity, Time, WellIndex, unit_of};
use crate::input::rock::Rock;
use crate::input::site::{Passage, Site};
use crate::mesh::local::Part;
use crate::mesh::{GridKind, Point};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    X,
    Y,
    Z,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PerforationInput {
    /// The cells along x.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// Points of x, y and depth, instead of indices, on any grid.
    path: Option<Vec<[f64; 3]>>,
    /// Of the path.
    unit: Option<String>,
    /// Of the well in those cells. By default that of their range, or else z.
    direction: Option<Axis>,
    /// Default 0.
    skin: Option<f64>,
    /// In place of Peaceman's.
    index: Option<Quantity<WellIndex>>,
    /// Default 0.
    open_at: Option<Quantity<Time>>,
    /// By default never.
    shut_at: Option<Quantity<Time>>,
    /// In each of its cells. It needs a `liner`, as does the next.
    pub device: Option<DeviceInput>,
    /// For all that lies beyond it, such as a lateral.
    pub valve: Option<ValveInput>,
}

/// What all of a well's perforations share.
#[derive(Clone, Copy)]
pub struct Hole {
    pub radius: f64,
    /// See [`Passage::mirrors`].
    pub mirrors: [bool; 3],
    /// The share of the well that lies within the grid.
    pub fraction: f64,
}

/// A perforation's part in one cell.
pub struct Opening {
    pub site: Site,
    pub index: f64,
    /// What that has been computed from, unless it is given.
    pub passage: Option<Passage>,
    /// The index for a conductivity of 1, unless the cell is too narrow.
    pub contact: Option<f64>,
    pub period: [f64; 2],
    /// The perforation's position in the well's list.
    entry: usize,
    length: f64,
    fraction: f64,
}

/// A cell with all its openings.
pub struct Perforated {
    pub position: [f64; 3],
    /// Those of its first opening.
    pub entry: usize,
    pub length: f64,
    /// Of heat, from the well to the cell. A cell that is too narrow for Peaceman's formula has that of one e-fold.
    pub conductance: f64,
}

impl Perforated {
    pub fn new(openings: &[Opening]) -> Self {
        let Opening { site, entry, length, contact, fraction, .. } = openings[0];
        let conductance = site.conductivity * contact.unwrap_or(std::f64::consts::TAU * length * fraction);
        Self { position: site.centre, entry, length, conductance }
    }
}

/// Which of these `cells` a well reaches first: that nearest to the start of its first path, or else the highest.
pub fn heel(perforations: &[PerforationInput], cells: &[Perforated], at: &At) -> Result<usize> {
    let start = match perforations.iter().find_map(|own| Some((own.path.as_ref()?[0], &own.unit))) {
        Some((point, unit)) => Some(Point(point) * unit_of::<Length>(unit.as_deref(), at)?.to_si(1.0)),
        None => None,
    };
    let way = |at: usize| start.map_or(cells[at].position[2], |start| (Point(cells[at].position) - start).length());
    Ok((0..cells.len()).min_by(|&a, &b| way(a).total_cmp(&way(b))).unwrap_or(0))
}

impl PerforationInput {
    pub fn has_devices(&self) -> bool {
        self.device.is_some() || self.valve.is_some()
    }

    /// The points of its `path`, in metres.
    fn points(&self, at: &At) -> Result<Option<Vec<Point>>> {
        let scale = || unit_of::<Length>(self.unit.as_deref(), &at.key("unit")).map(|unit| unit.to_si(1.0));
        self.path
            .as_ref()
            .map(|path| scale().map(|scale| path.iter().map(|&own| Point(own) * scale).collect()))
            .transpose()
    }

    /// Each of the reader's places, with the length in it along the grid's directions.
    fn passages(&mut self, rock: &Rock, at: &At) -> Result<Vec<(usize, [f64; 3])>> {
        let spans = [self.i, self.j, self.k];
        if let Some(path) = &self.path {
            at.key("path").ensure(
                spans.iter().all(Option::is_none) && self.direction.is_none(),
                "takes the place of i, j, k and direction",
            )?;
            at.key("path").ensure(
                path.len() >= 2 && path.as_flattened().iter().all(|value| value.is_finite()),
                "needs two finite points or more",
            )?;
            return Ok(rock.geometry().trace(&self.points(at)?.unwrap_or_default()));
        }
        at.key("unit").ensure(self.unit.is_none(), "goes only with `path`")?;
        at.ensure(rock.grid.kind() != GridKind::Unstructured, "on a Gmsh grid a perforation needs a `path`")?;
        let mut extent = refined_box(spans, rock, at)?;
        let mut long_axes = [Axis::X, Axis::Y, Axis::Z]
            .into_iter()
            .filter(|&axis| extent[axis as usize].len() > rock.refinement[axis as usize]);
        let axis = *self.direction.get_or_insert(long_axes.next().unwrap_or(Axis::Z)) as usize;
        at.ensure(long_axes.next().is_none(), "must be a line of cells; give single indices on two of i, j and k")?;
        // Across a refined cell, the well keeps to the middle.
        for (across, range) in
            extent.iter_mut().enumerate().filter(|&(across, _)| across != axis && rock.refinement[across] > 1)
        {
            at.ensure(range.len() == rock.refinement[across], "on a refined grid, must run along its `direction`")?;
            let middle = range.start + range.len() / 2;
            *range = middle..middle + 1;
        }
        Ok(rock.strip.cells_in(extent).map(|cell| (cell, Passage::along(axis, rock.grid.size(cell)))).collect())
    }

    /// Adds the index of each active cell by its number, and returns the perforated length. It is this `entry` of the well's list.
    pub fn add_to(
        &mut self,
        entry: usize,
        perforated: &mut BTreeMap<u32, Vec<Opening>>,
        rock: &Rock,
        Hole { radius, mirrors, fraction }: Hole,
        at: &At,
    ) -> Result<f64> {
        at.key("skin").ensure(self.skin.is_none() || self.index.is_none(), "has no effect beside a given index")?;
        let opens = at.key("open_at").not_negative(self.open_at.as_ref().map_or(0.0, |time| time.si))?;
        let period = [opens, self.shut_at.as_ref().map_or(f64::INFINITY, |time| time.si)];
        at.key("shut_at").ensure(period[1] > period[0], "must be later than the perforation opens")?;
        let (skin, mut length) = (at.key("skin").within(self.skin.unwrap_or(0.0), -20.0, 1e6)?, 0.0);
        let places = rock.open_sites(self.passages(rock, at)?)?.into_iter();
        let (points, axis) = (self.points(at)?, self.direction.map_or(2, |own| own as usize));
        // Each with the length in its whole cell.
        let parts = |(host, lengths): (Site, [f64; 3])| {
            let along = |(site, _): (Site, f64)| (site, Passage::along(axis, site.size));
            let parts = match &points {
                Some(path) => rock.sites_on((host, lengths), path),
                None => rock.sites_along(host, &Part::WHOLE, axis).into_iter().map(along).collect(),
            };
            parts.into_iter().map(move |own| (own, Point(lengths).length()))
        };
        let sites = places.flat_map(|(sites, lengths)| sites.into_iter().map(move |own| (own, lengths)));
        for ((site, lengths), whole) in sites.flat_map(parts) {
            let passage = Passage { lengths, radius, mirrors, ..Passage::default() };
            let index = match &self.index {
                // In fractured rock, a given index is that of the fractures.
                Some(_) if site.is_matrix => continue,
                Some(index) => {
                    at.key("index").positive(index.si)? * (Point(lengths).length() / whole)
                        / self.direction.map_or(1, |axis| rock.refinement[axis as usize]) as f64
                }
                None => site.well_index(Passage { skin, ..passage }).ok_or_else(|| {
                    at.error(
                        "a cell is too narrow for Peaceman's formula; reduce `radius`, raise `skin` or give `index`",
                    )
                })?,
            };
            let openings = perforated.entry(site.number).or_default();
            let overlaps =
                openings.iter().any(|earlier| earlier.period[0] < period[1] && period[0] < earlier.period[1]);
            at.ensure(self.path.is_some() || !overlaps, "repeats a cell of an earlier perforation")?;
            let (contact, own) =
                (site.index_for([1.0; 3], passage).map(|whole| fraction * whole), Point(lengths).length());
            let passage = self.index.is_none().then_some(Passage { skin, ..passage });
            openings.push(Opening { site, index, passage, contact, period, entry, length: own, fraction });
            length += own;
        }
        Ok(length)
    }
}
