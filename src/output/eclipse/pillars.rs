//! COORD and ZCORN, from the corners of the active cells.

use super::level::Level;
use super::records::LongArray;
use crate::output::disk::Sink;
use crate::output::stored::pieces;
use case::mesh::{Hexahedron, Point, indices};
use thermo::error::Result;

/// The results do not hold inactive cells, which get no thickness.
pub struct Pillars<'a> {
    level: &'a Level<'a>,
    /// The top and the bottom of each.
    pub lines: Vec<[Point; 2]>,
    /// For each corner of each column, in ZCORN's order, the depth that it has above its first active cell.
    tops: Vec<f64>,
}

/// A corner of an active cell.
struct Corner {
    point: Point,
    pillar: usize,
    /// ZCORN has two surfaces for each layer. These are its surface, and its place in that.
    surface: usize,
    place: usize,
}

/// Hands over the corners of every cell, in the input's order.
fn corners(level: &Level, take: &mut dyn FnMut([Corner; 8]) -> Result<()>) -> Result<()> {
    for cells in pieces(level.active()) {
        for (index, Hexahedron(points)) in level.indices(cells.clone())?.into_iter().zip(level.corners(cells)?) {
            let ([i, j, k], nx) = (indices(level.shape, index as usize), level.shape[0]);
            take(std::array::from_fn(|corner| {
                let [a, b, c] = indices([2; 3], corner);
                let (pillar, place) = (i + a + (nx + 1) * (j + b), 2 * i + a + 2 * nx * (2 * j + b));
                Corner { point: points[corner], pillar, surface: 2 * k + c, place }
            }))?;
        }
    }
    Ok(())
}

/// Gives each gap the value before it, or else the first value. With none at all, the gaps stay.
fn fill<T: Copy>(values: &mut [Option<T>], places: impl Iterator<Item = usize> + Clone) {
    let mut last = places.clone().find_map(|place| values[place]);
    for place in places {
        last = values[place].or(last);
        values[place] = last;
    }
}

impl<'a> Pillars<'a> {
    pub fn new(level: &'a Level) -> Result<Self> {
        let [nx, ny, _] = level.shape;
        let (mut lines, mut tops, mut highest) =
            (vec![None; (nx + 1) * (ny + 1)], vec![None; 4 * nx * ny], f64::INFINITY);
        corners(level, &mut |corners| {
            for Corner { point, pillar, place, .. } in corners {
                let [top, bottom] = lines[pillar].get_or_insert([point; 2]);
                if point.depth() < top.depth() {
                    *top = point;
                } else if point.depth() > bottom.depth() {
                    *bottom = point;
                }
                tops[place].get_or_insert(point.depth());
                highest = highest.min(point.depth());
            }
            Ok(())
        })?;
        let count = lines.len();
        (0..=nx).for_each(|i| fill(&mut lines, (i..count).step_by(nx + 1)));
        (0..=ny).for_each(|j| fill(&mut lines, j * (nx + 1)..(j + 1) * (nx + 1)));
        // A reader needs two depths to follow a pillar.
        let lengthen = |[top, bottom]: [Point; 2]| {
            [top, if bottom.depth() - top.depth() < 1e-3 { top + Point([0.0, 0.0, 1.0]) } else { bottom }]
        };
        let tops = tops.into_iter().map(|depth| depth.unwrap_or(highest)).collect();
        Ok(Self { level, lines: lines.into_iter().flatten().map(lengthen).collect(), tops })
    }

    /// ZCORN, a layer at a time. `length` takes a depth to the file's unit.
    pub fn write_depths(self, length: &dyn Fn(f64) -> f64, write: Sink) -> Result<()> {
        let mut array = LongArray::new("ZCORN", false, 8 * self.level.shape.iter().product::<usize>());
        let (mut surfaces, mut layer) = ([self.tops.clone(), self.tops], 0);
        let mut reach = |surfaces: &mut [Vec<f64>; 2], next: usize| {
            (std::mem::replace(&mut layer, next)..next).try_for_each(|_| {
                surfaces.iter().flatten().for_each(|&depth| array.push(length(depth)));
                let [top, bottom] = surfaces;
                top.copy_from_slice(bottom);
                array.flush(write)
            })
        };
        corners(self.level, &mut |corners| {
            reach(&mut surfaces, corners[0].surface / 2)?;
            corners.into_iter().for_each(|own| surfaces[own.surface % 2][own.place] = own.point.depth());
            Ok(())
        })?;
        reach(&mut surfaces, self.level.shape[2])
    }
}
