//! The shape of a deck's grid, and where it lies on the map.

use super::arrays::{Arrays, Rule, length_unit};
use super::entry::{Deck, Entry};
use super::keywords::table::{coordsys, gridunit, mapaxes, mapunits, radius, specgrid};
use super::units::Quantity;
use crate::mesh::{CornerPoint, Grid, Hexahedron, Point, Radial, indices};
use thermo::error::Result;

fn first(mut values: Vec<f64>, count: usize) -> Vec<f64> {
    values.truncate(count);
    values
}

/// Every cell's size along one `axis`, from an array or from its form with one value for each slice.
fn sizes(arrays: &mut Arrays, [array, vector]: [&str; 2], axis: usize) -> Result<Vec<f64>> {
    let (deck, shape) = (arrays.deck, arrays.deck.single(arrays.deck.shape));
    let cells = 0..deck.single(deck.strip.shape()).iter().product();
    if let Some((widths, place)) = arrays.take(vector) {
        place.ensure(
            [shape[axis], deck.shape[axis]].contains(&widths.len()) && widths.iter().all(|&width| width >= 0.0),
            format_args!("needs {} widths, none negative", shape[axis]),
        )?;
        return Ok(cells.map(|cell| widths[deck.strip.indices(cell)[axis]]).collect());
    }
    let sizes = arrays.checked(array, cells.clone(), Rule::NotNegative)?.map(|sizes| first(sizes, cells.end));
    sizes.ok_or_else(|| deck.lacks("GRID", format_args!("{array} or {vector}, or else COORD and ZCORN")))
}

/// In fractured rock, that of the matrix.
pub fn build(arrays: &mut Arrays) -> Result<Box<dyn Grid>> {
    let (deck, shape) = (arrays.deck, arrays.deck.single(arrays.deck.strip.shape()));
    let count = shape.iter().product::<usize>();
    if let Some((zcorn, place)) = arrays.take("ZCORN") {
        let coord = arrays.take("COORD").ok_or_else(|| deck.lacks("GRID", "COORD"))?.0;
        let is_radial = deck.has("RADIAL") || deck.record_or_defaults("SPECGRID").word(specgrid::IS_RADIAL) == "T";
        deck.refuse_if(is_radial, &place, "a corner-point grid in radial coordinates");
        let whole = deck.single(deck.shape);
        let lengths = [deck.count_of("COORD"), deck.count_of("ZCORN").min(8 * whole.iter().product::<usize>())];
        let grid = CornerPoint::check_lengths(whole, lengths)
            .and_then(|()| CornerPoint::new(shape, coord, first(zcorn, 8 * count)));
        return Ok(Box::new(grid.map_err(|cause| place.error(cause))?));
    }
    let tops = arrays.checked("TOPS", 0..shape[0] * shape[1], Rule::Any)?.map(|tops| first(tops, count));
    let tops = tops.ok_or_else(|| deck.lacks("GRID", "TOPS, or else COORD and ZCORN"))?;
    let thicknesses = sizes(arrays, ["DZ", "DZV"], 2)?;
    if let Some(entry) = rings_keyword(deck) {
        entry.place.ensure(deck.strip.readers.size() == 1, "belongs in the RUNSPEC section")?;
        return rings(arrays, thicknesses, &tops);
    }
    let blocks =
        deck.strip.blocks([sizes(arrays, ["DX", "DXV"], 0)?, sizes(arrays, ["DY", "DYV"], 1)?, thicknesses], tops)?;
    let Some(entry) = deck.last("NEWTRAN") else { return Ok(Box::new(blocks)) };
    // Blocks then meet where their faces overlap, as corner-point cells do.
    let grid = CornerPoint::upright(shape, |cell| blocks.corners(cell));
    let fault = "needs columns that line up: DX may change only along i, and DY only along j";
    Ok(Box::new(grid.ok_or_else(|| entry.place.error(fault))?))
}

/// That which makes the grid one of rings. Those need a single reader.
pub fn rings_keyword(deck: &Deck) -> Option<&Entry> {
    deck.last("RADIAL").or(deck.last("SPIDER"))
}

/// A radial grid, or a spider's web with straight edges between the same corners.
fn rings(arrays: &mut Arrays, thicknesses: Vec<f64>, tops: &[f64]) -> Result<Box<dyn Grid>> {
    let (deck, shape) = (arrays.deck, arrays.deck.single(arrays.deck.strip.shape()));
    let (place, unit) = (deck.place(if deck.has("SPIDER") { "SPIDER" } else { "RADIAL" }), arrays.grid_unit);
    let radius =
        |name: &str| deck.record(name).map(|own| Ok(unit * own.needed(radius::RADIUS.of(Quantity::One))?)).transpose();
    let inner: f64 = radius("INRAD")?.ok_or_else(|| deck.lacks("GRID", "INRAD"))?;
    let rings = match radius("OUTRAD")?.filter(|_| !arrays.has("DR") && !arrays.has("DRV")) {
        Some(outer) => Radial::geometric_widths(inner, outer, shape[0]).repeat(shape[1] * shape[2]),
        None => sizes(arrays, ["DR", "DRV"], 0)?,
    };
    let (sizes, strides) =
        ([rings, sizes(arrays, ["DTHETA", "DTHETAV"], 1)?, thicknesses], [1, shape[0], shape[0] * shape[1]]);
    let widths =
        [0, 1, 2].map(|axis| sizes[axis].iter().copied().step_by(strides[axis]).take(shape[axis]).collect::<Vec<_>>());
    let is_regular =
        (0..tops.len()).all(|cell| (0..3).all(|axis| sizes[axis][cell] == widths[axis][indices(shape, cell)[axis]]));
    let is_level = tops[..strides[2]].iter().all(|&top| top == tops[0]);
    deck.refuse_if(!is_regular || !is_level, &place, "a radial grid with uneven layers or rings");
    let is_valid =
        inner > 0.0 && widths.iter().flatten().all(|&width| width > 0.0) && widths[1].iter().sum::<f64>() < 6.284;
    place.ensure(
        is_valid,
        "the inner radius and every width must be above zero, and the angles sum to 360 degrees or less",
    )?;
    let closes = deck.record_or_defaults("COORDSYS").word(coordsys::CIRCLE) == "COMP";
    if !deck.has("SPIDER") {
        return Ok(Box::new(Radial::new(&widths, inner, tops[0], closes)));
    }
    deck.refuse_if(closes, &place, "closing the circle of such a grid");
    let edges = [0, 1, 2].map(|axis| {
        let sums = widths[axis].iter().scan(0.0, |sum, width| Some(std::mem::replace(sum, *sum + width) + width));
        Vec::from_iter([0.0].into_iter().chain(sums).map(|sum| sum + [inner, 0.0, tops[0]][axis]))
    });
    let corner = |cell: usize, corner: usize| {
        let [radius, angle, depth] =
            [0, 1, 2].map(|axis| edges[axis][indices(shape, cell)[axis] + (corner >> axis & 1)]);
        Point([radius * angle.cos(), radius * angle.sin(), depth])
    };
    let grid = CornerPoint::upright(shape, |cell| Hexahedron(std::array::from_fn(|at| corner(cell, at))));
    let grid = grid.filter(|_| widths[1].iter().all(|&angle| angle < 3.0));
    Ok(Box::new(grid.ok_or_else(|| place.error("each sector must be well short of 180 degrees"))?))
}

/// See [`crate::DeckFiles::map_axes`].
pub fn map_axes(deck: &Deck) -> Result<Option<[f64; 6]>> {
    let is_on_map = deck.record_or_defaults("GRIDUNIT").word(gridunit::ORIGIN) == "MAP";
    let Some(record) = deck.record("MAPAXES").filter(|own| !is_on_map && own.is_set(mapaxes::POINTS)) else {
        return Ok(None);
    };
    let unit = match deck.record("MAPUNITS") {
        Some(own) => length_unit(own, mapunits::UNIT)?,
        None => deck.units.scale(Quantity::Length),
    };
    let mut points = [0.0; 6];
    for (at, value) in points.iter_mut().enumerate() {
        *value = unit * record.needed(mapaxes::POINTS.at(at))?;
    }
    Ok(Some(points))
}
