//! The `[grid]` table.

use super::adaptive::AdaptiveInput;
use super::document::At;
use super::local::LocalInput;
use super::property::Property;
use super::values::{Either, Length, Number, Quantity, table, unit_of};
use crate::Multipoint;
use crate::input::gmsh::read_gmsh;
use crate::input::memory::{ACTIVE_CELL, ANY_CELL, check_room};
use crate::input::readers::Readers;
use crate::input::sieve::Sieve;
use crate::input::strip::Strip;
use crate::mesh::{CornerPoint, Grid, MOST_CELLS, Pinch, Radial};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::{Error, Result};

/// It is Cartesian, unless it has `radii`, `corner_point` or `gmsh`. It has at most 200 million cells.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GridInput {
    /// Along x, y and z; or rings, sectors and layers.
    cells: Option<[usize; 3]>,
    /// One width, or a list.
    dx: Option<Widths>,
    /// Likewise.
    dy: Option<Widths>,
    /// Likewise.
    dz: Option<Widths>,
    /// The depth of the top. Default 0.
    top: Option<Quantity<Length>>,
    /// In place of `top`, one that varies along x or along y. The layers follow it.
    top_profile: Option<ProfileInput>,
    /// The inner and outer radius of rings in geometric progression, or that of every face.
    radii: Option<Vec<Quantity<Length>>>,
    /// Nine points also join cells diagonally, in x and y or in x and z. Use them for steam drives, whose fronts
    /// otherwise run along the grid. `"multipoint"` is for skewed cells and for a full tensor of permeability. `"cvfe"` puts
    /// the cells round the nodes of a Gmsh mesh. Default `"five-point"`.
    pub stencil: Option<Stencil>,
    /// Splits every cell by these factors. Properties and indices stay those of the unsplit grid, and a well keeps to
    /// the middle of its cells.
    pub refine: Option<[u16; 3]>,
    /// Local grids, which split only some cells. All other indices in the case stay those of the unsplit grid.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub local: Vec<LocalInput>,
    /// With this, the cells of a Cartesian grid are merged and split again as fronts move.
    pub adaptive: Option<AdaptiveInput>,
    /// A file with COORD, ZCORN and perhaps ACTNUM. Layers under 1 mm are bridged.
    corner_point: Option<String>,
    /// A text mesh of format 2.2 or 4.1, with linear hexahedra, prisms, pyramids or tetrahedra. Its z is up.
    gmsh: Option<String>,
    /// Of the lengths in either file.
    unit: Option<String>,
    /// Where it is 0 there is no cell.
    pub active: Option<Property<Number>>,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Stencil {
    FivePoint,
    NinePoint,
    NinePointXz,
    Multipoint,
    Cvfe,
}

impl Stencil {
    /// The axes of the diagonals.
    pub fn plane(self) -> Option<[usize; 2]> {
        match self {
            Self::NinePoint => Some([0, 1]),
            Self::NinePointXz => Some([0, 2]),
            _ => None,
        }
    }
}

type Widths = Either<Quantity<Length>, WidthList>;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WidthList {
    /// One for each cell along the axis.
    values: Vec<f64>,
    /// Of the values.
    unit: Option<String>,
}

/// Each column of cells takes the depth at its centre, on straight lines between these points.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ProfileInput {
    /// Rising distances along x.
    x: Option<Vec<f64>>,
    /// The same along y, instead.
    y: Option<Vec<f64>>,
    /// One for each.
    depths: Vec<f64>,
    /// Of both.
    unit: Option<String>,
}

impl ProfileInput {
    /// Its axis, and the depth of each slice across that in a grid of these `widths`.
    fn tops(&self, widths: &[Vec<f64>; 3], at: &At) -> Result<(usize, Vec<f64>)> {
        let (axis, distances) = match (&self.x, &self.y) {
            (Some(x), None) => (0, x),
            (None, Some(y)) => (1, y),
            _ => return Err(at.error("give either `x` or `y`")),
        };
        let unit = unit_of::<Length>(self.unit.as_deref(), &at.key("unit"))?;
        let [x, y] = [distances, &self.depths].map(|values| values.iter().map(|&value| unit.to_si(value)).collect());
        let (profile, mut end) = (table(x, y, &at.key(["x", "y"][axis]), &at.key("depths"))?, 0.0);
        let depth = |width: &f64| {
            end += width;
            profile.at(end - 0.5 * width).0
        };
        Ok((axis, widths[axis].iter().map(depth).collect()))
    }
}

/// A reader's strip of a grid, with what its file says of each cell.
pub struct Geometry {
    pub strip: Strip,
    pub grid: Box<dyn Grid>,
    /// The name of each cell's group, or nothing.
    pub groups: Vec<String>,
    /// ACTNUM, or nothing.
    pub flags: Vec<f64>,
    /// See [`crate::input::rock::Rock::types`].
    pub types: Vec<f64>,
}

/// Pinched-out layers thinner than this are bridged, m.
const PINCH_THICKNESS: f64 = 1e-3;

impl GridInput {
    pub fn multipoint(&self) -> Option<Multipoint> {
        match self.stencil? {
            Stencil::Multipoint => Some(Multipoint::OMethod),
            Stencil::Cvfe => Some(Multipoint::ControlVolumes),
            _ => None,
        }
    }

    /// The shape of the grid and its cells once refined, if several readers can share it.
    pub fn divisible_shape(&self) -> Option<([usize; 3], usize)> {
        let is_regular = self.gmsh.is_none() && self.radii.is_none() && self.local.is_empty();
        let shape = self.cells.filter(|_| is_regular && self.multipoint().is_none())?;
        let mut factors = shape.into_iter().chain(self.refine.into_iter().flatten().map(usize::from));
        Some((shape, factors.try_fold(1, usize::checked_mul)?))
    }

    pub fn build(&mut self, readers: &Readers, at: &At) -> Result<Geometry> {
        let given = [
            ("cells", self.cells.is_some()),
            ("dx", self.dx.is_some()),
            ("dy", self.dy.is_some()),
            ("dz", self.dz.is_some()),
            ("refine", self.refine.is_some()),
            ("adaptive", self.adaptive.is_some()),
            ("stencil", self.stencil.is_some_and(|own| own.plane().is_some() || self.radii.is_some())),
            ("top", self.top.is_some()),
            ("top_profile", self.top_profile.is_some()),
            ("radii", self.radii.is_some()),
            ("corner_point", self.corner_point.is_some()),
            ("unit", self.unit.is_some()),
        ];
        let allow = |kind: &str, keys: &[&str]| {
            let stray = given.iter().find(|(key, is_given)| *is_given && !keys.contains(key));
            stray.map_or(Ok(()), |(key, _)| Err(at.key(key).error(format_args!("does not apply to a {kind} grid"))))
        };
        let scale = || unit_of::<Length>(self.unit.as_deref(), &at.key("unit")).map(|unit| unit.to_si(1.0));
        let is_nodal = self.multipoint() == Some(Multipoint::ControlVolumes);
        at.key("stencil").ensure(!is_nodal || self.gmsh.is_some(), "\"cvfe\" needs a Gmsh mesh; use \"multipoint\"")?;
        at.key("local").ensure(self.local.is_empty() || self.multipoint().is_none(), "needs the five-point stencil")?;
        if let Some(file) = &self.gmsh {
            allow("Gmsh", &["unit"])?;
            let (path, text) = at.key("gmsh").read(file)?;
            let mesh = read_gmsh(&path, &text, scale()?)?;
            return Ok(Geometry {
                strip: Strip::new(readers, mesh.grid.shape(), 0),
                grid: Box::new(mesh.grid),
                groups: mesh.groups,
                flags: Vec::new(),
                types: Vec::new(),
            });
        }

        let shape =
            at.key("cells").required(self.cells, "give the number of cells along each axis, such as [20, 20, 5]")?;
        let count = shape.iter().fold(1usize, |count, &n| count.saturating_mul(n));
        at.key("cells")
            .ensure((1..=MOST_CELLS).contains(&count), format_args!("must make between 1 and {MOST_CELLS} cells"))?;
        let refined =
            self.refine.unwrap_or([1; 3]).iter().fold(count, |count, &factor| count.saturating_mul(factor.into()));
        at.key("refine")
            .ensure((1..=MOST_CELLS).contains(&refined), format_args!("must make between 1 and {MOST_CELLS} cells"))?;
        let per_cell = if self.active.is_some() || self.corner_point.is_some() { ANY_CELL } else { ACTIVE_CELL };
        // A diagonal takes from the faces beside it, which share what they give with the diagonals beyond them.
        let strip = Strip::new(readers, shape, if self.stencil.and_then(Stencil::plane).is_some() { 2 } else { 1 });
        check_room(refined / count * strip.count(), per_cell)
            .map_err(|lack| Error::other(at.key("cells").error(lack)))?;
        if let Some(file) = &self.corner_point {
            allow("corner-point", &["cells", "corner_point", "unit"])?;
            let (at, scale) = (at.key("corner_point"), scale()?);
            let [coord, zcorn] = strip.corner_sieves().map(|sieve| sieve.within(0..24 * count));
            let arrays = [at.array(file, Some("COORD"), coord)?, at.array(file, Some("ZCORN"), zcorn)?];
            CornerPoint::check_lengths(shape, [arrays[0].count, arrays[1].count]).map_err(|cause| at.error(cause))?;
            let [coord, zcorn] = arrays.map(|own| own.kept.into_iter().map(|value| value * scale).collect());
            let mut grid = CornerPoint::new(strip.shape(), coord, zcorn).map_err(|cause| at.error(cause))?;
            grid.set_pinch(Pinch { thickness: PINCH_THICKNESS, gap: f64::INFINITY, removed: vec![false; grid.len()] });
            let flags =
                match at.optional_array(file, Some("ACTNUM"), strip.sieve(&strip.whole_extent()).within(0..count))? {
                    Some(Sieve { count: given, .. }) if given != count => {
                        return Err(at.error(format_args!("ACTNUM has {given} values, but the grid needs {count}")));
                    }
                    given => given.map_or_else(Vec::new, |own| own.kept),
                };
            return Ok(Geometry { strip, grid: Box::new(grid), groups: Vec::new(), flags, types: Vec::new() });
        }

        at.key("top").ensure(self.top.is_none() || self.top_profile.is_none(), "give this or top_profile, not both")?;
        let top = if self.top_profile.is_some() { 0.0 } else { self.top.get_or_insert(Quantity::of("0 m")).si };
        let layers = widths(&self.dz, shape[2], &at.key("dz"))?;
        let grid: Box<dyn Grid> = if let Some(radii) = &self.radii {
            allow("radial", &["cells", "radii", "dz", "top"])?;
            let (radii, at): (Vec<f64>, _) = (radii.iter().map(|radius| radius.si).collect(), at.key("radii"));
            at.ensure(
                [2, shape[0] + 1].contains(&radii.len()),
                format_args!("needs the inner and the outer radius, or those of all {} faces", shape[0] + 1),
            )?;
            at.ensure(
                radii[0] > 0.0 && radii.is_sorted_by(|a, b| a < b),
                "must be an inner radius above zero, then larger ones",
            )?;
            let rings = match radii[..] {
                [inner, outer] => Radial::geometric_widths(inner, outer, shape[0]),
                _ => radii.windows(2).map(|pair| pair[1] - pair[0]).collect(),
            };
            let sectors = vec![std::f64::consts::TAU / shape[1] as f64; shape[1]];
            Box::new(Radial::new(&[rings, sectors, layers], radii[0], top, true))
        } else {
            allow("Cartesian", &["cells", "dx", "dy", "dz", "top", "top_profile", "stencil", "refine", "adaptive"])?;
            let widths =
                [widths(&self.dx, shape[0], &at.key("dx"))?, widths(&self.dy, shape[1], &at.key("dy"))?, layers];
            let profile = self.top_profile.as_ref().map(|own| own.tops(&widths, &at.key("top_profile"))).transpose()?;
            let cells = || (0..strip.count()).map(|cell| strip.indices(cell));
            let top = |at: [usize; 3]| match &profile {
                _ if at[2] > 0 => f64::NAN,
                Some((axis, depths)) => depths[at[*axis]],
                None => top,
            };
            let sizes = [0, 1, 2].map(|axis| cells().map(|at| widths[axis][at[axis]]).collect());
            Box::new(strip.blocks(sizes, cells().map(top).collect())?)
        };
        Ok(Geometry { strip, grid, groups: Vec::new(), flags: Vec::new(), types: Vec::new() })
    }
}

fn widths(widths: &Option<Widths>, needed: usize, at: &At) -> Result<Vec<f64>> {
    match at.required(widths.as_ref(), "give the cells' width, such as \"10 m\"")? {
        Either::Short(width) => Ok(vec![at.positive(width.si)?; needed]),
        Either::Table(WidthList { values, unit }) => {
            let (unit, at) = (unit_of::<Length>(unit.as_deref(), &at.key("unit"))?, at.key("values"));
            at.ensure(
                values.len() == needed,
                format_args!("has {} values, but the grid needs {needed}", values.len()),
            )?;
            values.iter().enumerate().map(|(entry, &width)| at.entry(entry).positive(unit.to_si(width))).collect()
        }
    }
}
