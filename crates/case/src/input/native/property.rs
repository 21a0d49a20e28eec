//! A value for every cell: a constant, layers, a list, an array file or a random field, then boxes and limits.

use super::document::At;
use super::grid::Geometry;
use super::values::{Amount, Either, Kind, Length, Quantity, unit_for};
use crate::input::rock::Rock;
use crate::input::sieve::Sieve;
use crate::input::strip::Strip;
use crate::input::text::suggestion;
use crate::mesh::{Extent, GridKind, Lattice, MOST_CELLS, position};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;
use thermo::error::Result;
use thermo::units::{Dimension, Unit};

pub type Property<K> = Either<Quantity<K>, Box<Field>>;

/// A value for every cell, from one source: `value`, `by_layer`, `by_type`, `values`, `file`, `lognormal` or `by_region`.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "property")]
pub struct Field {
    /// One quantity for all cells.
    value: Option<Amount>,
    /// A number for each layer.
    by_layer: Option<Vec<f64>>,
    /// A number for each value of `rock.type`, from 1.
    by_type: Option<Vec<f64>>,
    /// A number for each cell, with i running fastest.
    values: Option<Vec<f64>>,
    /// A plain or Eclipse-style file of such numbers.
    file: Option<String>,
    /// Which array of that file.
    keyword: Option<String>,
    /// Which of its layers. By default all.
    layers: Option<Span>,
    /// The file's own cells along x, y and z, if they are not the grid's. Its array is then stretched over the grid, and
    /// each cell takes the number at its centre.
    cells: Option<[usize; 3]>,
    /// A random field.
    lognormal: Option<Lognormal>,
    /// A quantity for each physical volume of a Gmsh mesh, by name.
    by_region: Option<BTreeMap<String, Amount>>,
    /// Of the numbers in `by_layer`, `by_type`, `values` or `file`.
    unit: Option<String>,
    /// A factor on the source. Default 1.
    multiply: Option<f64>,
    /// A floor, after that factor.
    min: Option<Amount>,
    /// A ceiling, likewise.
    max: Option<Amount>,
    /// Cells that take another value, last of all.
    #[serde(rename = "box", default)]
    boxes: Vec<Patch>,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Lognormal {
    /// A quantity.
    median: Amount,
    /// The standard deviation of the natural logarithm.
    sigma: f64,
    /// Along x, y and z.
    correlation: [Quantity<Length>; 3],
    /// The same seed gives the same field.
    seed: u64,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Patch {
    /// The cells along x. By default all.
    i: Option<Span>,
    /// Along y.
    j: Option<Span>,
    /// The layers.
    k: Option<Span>,
    /// A quantity.
    value: Amount,
}

/// One index from 1, or the first and last of a range.
#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected an index from 1, or a range such as [1, 3]")]
pub enum Span {
    One(usize),
    Range([usize; 2]),
}

impl Span {
    /// Indices from 0. No span means the whole axis.
    pub fn resolve(span: Option<Self>, count: usize, at: &At) -> Result<Range<usize>> {
        let [first, last] = match span {
            None => [1, count],
            Some(Self::One(index)) => [index; 2],
            Some(Self::Range(range)) => range,
        };
        at.ensure(
            first >= 1 && last <= count,
            format_args!("is outside the grid, whose indices run from 1 to {count}"),
        )?;
        at.ensure(first <= last, "write the lower index first")?;
        Ok(first - 1..last)
    }
}

/// The cells that a `strip` holds of a box.
fn box_cells(spans: [Option<Span>; 3], strip: &Strip, at: &At) -> Result<impl Iterator<Item = usize> + use<>> {
    let [i, j, k] = [0, 1, 2].map(|axis| Span::resolve(spans[axis], strip.whole[axis], &at.key(["i", "j", "k"][axis])));
    Ok(strip.cells_in([i?, j?, k?]))
}

/// A box in the input's indices, on rock that may since have been refined.
pub fn refined_box(spans: [Option<Span>; 3], rock: &Rock, at: &At) -> Result<Extent> {
    let [i, j, k] = [0, 1, 2].map(|axis| {
        let factor = rock.refinement[axis];
        let range = Span::resolve(spans[axis], rock.whole_shape()[axis] / factor, &at.key(["i", "j", "k"][axis]));
        range.map(|range| range.start * factor..range.end * factor)
    });
    Ok([i?, j?, k?])
}

/// Evaluates a property that must lie between 0 and `highest`.
pub fn evaluate<K: Kind>(property: &Property<K>, geometry: &Geometry, highest: f64, at: &At) -> Result<Vec<f64>> {
    check_range(unchecked(property, geometry, at)?, K::DIMENSION, (&geometry.strip, highest), at)
}

/// The same for one whose range the caller checks.
pub fn unchecked<K: Kind>(property: &Property<K>, geometry: &Geometry, at: &At) -> Result<Vec<f64>> {
    match property {
        Either::Short(value) => Ok(vec![value.si; geometry.grid.len()]),
        Either::Table(field) => field.evaluate(K::DIMENSION, geometry, at),
    }
}

/// The same for a key that may be left out.
pub fn optional<K: Kind>(
    property: &Option<Property<K>>,
    geometry: &Geometry,
    highest: f64,
    at: &At,
) -> Result<Option<Vec<f64>>> {
    property.as_ref().map(|property| evaluate(property, geometry, highest, at)).transpose()
}

fn check_range(values: Vec<f64>, dimension: Dimension, (strip, highest): (&Strip, f64), at: &At) -> Result<Vec<f64>> {
    if let Some(bad) = values.iter().position(|value| !(0.0..=highest).contains(value)) {
        let rule = if highest < f64::MAX {
            format!("lie between 0 and {highest}")
        } else {
            "be finite and not negative".to_owned()
        };
        let value =
            if dimension.usual_unit == "1" { format!(" is {}", values[bad]) } else { " breaks that".to_owned() };
        return Err(at.error(format_args!("must {rule}, but {}{value}", strip.describe(bad))));
    }
    Ok(values)
}

impl Field {
    fn evaluate(&self, dimension: Dimension, geometry: &Geometry, at: &At) -> Result<Vec<f64>> {
        let mut values = self.source(dimension, geometry, at)?;
        let factor = at.key("multiply").not_negative(self.multiply.unwrap_or(1.0))?;
        let limit = |limit: &Option<Amount>, key, otherwise| {
            limit.as_ref().map_or(Ok(otherwise), |limit| limit.si(dimension, &at.key(key)))
        };
        let (min, max) = (limit(&self.min, "min", f64::NEG_INFINITY)?, limit(&self.max, "max", f64::INFINITY)?);
        at.key("min").ensure(min <= max, "is above max")?;
        values.iter_mut().for_each(|value| *value = (*value * factor).clamp(min, max));
        for (entry, patch) in self.boxes.iter().enumerate() {
            let at = at.key("box").entry(entry);
            let value = patch.value.si(dimension, &at.key("value"))?;
            box_cells([patch.i, patch.j, patch.k], &geometry.strip, &at)?.for_each(|cell| values[cell] = value);
        }
        Ok(values)
    }

    fn source(&self, dimension: Dimension, geometry: &Geometry, at: &At) -> Result<Vec<f64>> {
        let (strip, [nx, ny, nz]) = (&geometry.strip, geometry.strip.whole);
        let (layer, count) = (nx * ny, nx * ny * nz);
        let is_bare = self.by_layer.is_some() || self.by_type.is_some() || self.values.is_some() || self.file.is_some();
        at.key("unit").ensure(is_bare || self.unit.is_none(), "goes only with by_layer, by_type, values or file")?;
        at.key("cells").ensure(
            self.cells.is_none() || (self.file.is_some() && self.layers.is_none()),
            "goes only with `file`, and without `layers`",
        )?;
        at.ensure(
            self.file.is_some() || (self.keyword.is_none() && self.layers.is_none()),
            "`keyword` and `layers` go only with `file`; for a value in each layer use `by_layer`",
        )?;
        let unit = if is_bare { unit_for(dimension, self.unit.as_deref(), &at.key("unit"))? } else { Unit::SI };
        let check_length = |key: &str, length: usize, needed: usize| {
            at.key(key).ensure(length == needed, format_args!("has {length} values, but the grid needs {needed}"))
        };
        let sources = [
            self.value.is_some(),
            self.by_layer.is_some(),
            self.values.is_some(),
            self.file.is_some(),
            self.lognormal.is_some(),
        ];
        if let (Some(numbers), at) = (&self.by_type, at.key("by_type")) {
            at.ensure(
                !sources.contains(&true) && self.by_region.is_none(),
                "cannot be combined with another source of values",
            )?;
            at.ensure(!geometry.types.is_empty(), "needs rock.type")?;
            let missing =
                |own: f64| at.error(format_args!("has {} values, but a cell has the type {own}", numbers.len()));
            let of_type = |&own: &f64| {
                numbers.get(own as usize - 1).map(|&number| unit.to_si(number)).ok_or_else(|| missing(own))
            };
            return geometry.types.iter().map(of_type).collect();
        }
        if let (Some(by_region), false) = (&self.by_region, sources.contains(&true)) {
            return by_group(by_region, dimension, &geometry.groups, &at.key("by_region"));
        }
        at.key("by_region").ensure(self.by_region.is_none(), "cannot be combined with another source of values")?;
        let numbers = match (&self.value, &self.by_layer, &self.values, &self.file, &self.lognormal) {
            (Some(value), None, None, None, None) => vec![value.si(dimension, &at.key("value"))?; strip.count()],
            (None, Some(layers), None, None, None) => {
                check_length("by_layer", layers.len(), nz)?;
                (0..strip.count()).map(|cell| layers[cell / (strip.count() / nz)]).collect()
            }
            (None, None, Some(values), None, None) => {
                check_length("values", values.len(), count)?;
                (0..strip.count()).map(|cell| values[strip.position(cell)]).collect()
            }
            (None, None, None, Some(file), None) if self.cells.is_some() => self.stretched(file, strip, at)?,
            (None, None, None, Some(file), None) => {
                let wanted = Span::resolve(
                    self.layers,
                    if self.layers.is_some() { u32::MAX as usize } else { nz },
                    &at.key("layers"),
                )?;
                at.key("layers")
                    .ensure(wanted.len() == nz, format_args!("names {} layers, but the grid has {nz}", wanted.len()))?;
                let sieve = strip.sieve(&strip.whole_extent()).within(wanted.start * layer..wanted.end * layer);
                let Sieve { count: length, kept: values, .. } =
                    at.key("file").array(file, self.keyword.as_deref(), sieve)?;
                let fits = if self.layers.is_some() {
                    length % layer == 0 && length >= wanted.end * layer
                } else {
                    length == count
                };
                let (path, last) = (at.path(file)?.display().to_string(), wanted.end);
                at.key("file").ensure(fits, format_args!("{path} has {length} values, but {last} layers of {nx} x {ny} cells are needed; `layers` picks from a longer file"))?;
                values
            }
            (None, None, None, None, Some(Lognormal { median, sigma, correlation, seed })) => {
                let at = at.key("lognormal");
                let (median, sigma) = (
                    at.key("median").positive(median.si(dimension, &at.key("median"))?)?,
                    at.key("sigma").not_negative(*sigma)?,
                );
                let lengths = correlation.each_ref().map(|length| length.si);
                at.key("correlation")
                    .ensure(lengths.iter().all(|length| length.is_sign_positive()), "must not be negative")?;
                gaussian_field(geometry, lengths, *seed)?.iter().map(|normal| median * (sigma * normal).exp()).collect()
            }
            _ => {
                return Err(
                    at.error("give exactly one of value, by_layer, by_type, by_region, values, file and lognormal")
                );
            }
        };
        Ok(numbers.into_iter().map(|number| unit.to_si(number)).collect())
    }

    /// The array of a `file`, on a `strip` of a grid of another shape.
    fn stretched(&self, file: &str, strip: &Strip, at: &At) -> Result<Vec<f64>> {
        let (mut own, across) = (self.cells.unwrap_or(strip.whole), strip.axis);
        let count = own.iter().fold(1usize, |count, &along| count.saturating_mul(along));
        at.key("cells")
            .ensure((1..=MOST_CELLS).contains(&count), format_args!("must make between 1 and {MOST_CELLS} cells"))?;
        let shape = own;
        let nearest = |axis: usize, index: usize| (2 * index + 1) * shape[axis] / (2 * strip.whole[axis]);
        let slices = nearest(across, strip.held.start)..nearest(across, strip.held.end - 1) + 1;
        let sieve = Sieve::slices(shape, across, slices.clone()).within(0..count);
        let (array, path) = (at.key("file").array(file, self.keyword.as_deref(), sieve)?, at.path(file)?);
        at.key("cells").ensure(
            array.count == count,
            format_args!("makes {count} cells, but {} has {} values", path.display(), array.count),
        )?;
        own[across] = slices.len();
        let value = |cell: usize| {
            let mut at = [0, 1, 2].map(|axis| nearest(axis, strip.indices(cell)[axis]));
            at[across] -= slices.start;
            array.kept[position(own, at)]
        };
        Ok((0..strip.count()).map(value).collect())
    }
}

/// It is exact at the centres of a rectilinear grid. Any other takes the nearest value from a fine lattice. Collective.
fn gaussian_field(Geometry { strip, grid, .. }: &Geometry, lengths: [f64; 3], seed: u64) -> Result<Vec<f64>> {
    let centres = Vec::from_iter((0..grid.len()).map(|cell| grid.centre(cell).0.map(|own| (own * 1e6).round() / 1e6)));
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let [_, places] = strip.readers.relay(Vec::new(), |places: &mut Vec<f64>| {
            places.extend(centres.iter().map(|centre| centre[axis]));
            places.sort_by(f64::total_cmp);
            places.dedup();
        })?;
        Ok(Lattice::thin(places, if grid.kind() == GridKind::Unstructured { 0 } else { strip.whole[axis] }))
    });
    Ok(Lattice([x?, y?, z?]).gaussian_field(&centres, lengths, seed))
}

fn by_group(values: &BTreeMap<String, Amount>, dimension: Dimension, groups: &[String], at: &At) -> Result<Vec<f64>> {
    at.ensure(!groups.is_empty(), "only a Gmsh grid has regions")?;
    if let Some(name) = values.keys().find(|name| !groups.contains(name)) {
        return Err(at.key(name).error(format_args!(
            "the mesh has no physical volume `{name}`{}",
            suggestion(name, groups.iter().map(String::as_str))
        )));
    }
    let values = values.iter().map(|(name, value)| Ok((name, value.si(dimension, &at.key(name))?)));
    let values: BTreeMap<&String, f64> = values.collect::<Result<_>>()?;
    let missing = |group: &String| at.error(format_args!("has no value for the physical volume `{group}`"));
    groups.iter().map(|group| values.get(group).copied().ok_or_else(|| missing(group))).collect()
}
