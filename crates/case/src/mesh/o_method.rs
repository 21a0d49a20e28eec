//! The multipoint flux of Aavatsmark's O-method.
//!
//! The cells round a vertex each have a linear pressure in their corner. Every face that meets there gives the vertex a
//! *subface*, at one point of which the pressure is continuous, and across which the flux is. Eliminating those pressures
//! leaves each subface's flux as a sum over the cells' pressures.

use super::polygon::Polygon;
use super::unstructured::distinct;
use super::{Drawing, Point, Tensor};
use thermo::numerics::dense::solve;

/// A direction in which rock is tight gets this share of the tensor's trace, so that its subfaces still have an equation.
const LEAST_PERMEABILITY: f64 = 1e-11;

/// What flows from the first of two cells to the second: the sum of each weight times the pressure of its cell.
pub struct SubfaceFlux<'a> {
    pub cells: [u32; 2],
    /// How many subfaces the face has.
    pub parts: usize,
    pub around: &'a [u32],
    pub weights: Vec<f64>,
}

struct Subface {
    polygon: Polygon,
    /// Where the pressure is continuous.
    point: Point,
    /// Of its one or two cells: the position among the corners, and its own position in that corner.
    sides: Vec<[usize; 2]>,
}

/// A cell's part round the vertex.
struct Corner {
    subfaces: Vec<usize>,
    /// For each of those, the flux out through it for a unit by which each one's pressure exceeds the cell's.
    fluxes: Vec<Vec<f64>>,
}

/// Hands over the flux of every subface between two cells that `are_joined`. No flow passes any other face. Returns the
/// number of vertices whose equations have no solution.
pub fn subface_fluxes(
    drawing: &Drawing,
    tensors: &[Tensor],
    are_joined: impl Fn([u32; 2]) -> bool,
    add: &mut dyn FnMut(SubfaceFlux),
) -> usize {
    let mut cells = vec![Vec::new(); drawing.points.len()];
    for cell in (0..tensors.len()).filter(|&cell| tensors[cell].trace() > 0.0) {
        distinct(drawing.hexahedra[cell]).into_iter().for_each(|vertex| cells[vertex as usize].push(cell as u32));
    }
    let mut failures = 0;
    for (vertex, around) in (0..).zip(&cells).filter(|own| own.1.len() > 1) {
        let (mut subfaces, mut corners) = find_subfaces(drawing, vertex, around, &are_joined);
        subfaces.iter_mut().for_each(|own| own.point = continuity_point(drawing, vertex, own, around));
        for (corner, &cell) in corners.iter_mut().zip(around) {
            corner.set_fluxes(drawing, vertex, cell as usize, &tensors[cell as usize], &subfaces);
        }
        let Some(pressures) = subface_pressures(&subfaces, &corners) else {
            failures += 1;
            continue;
        };
        for subface in &subfaces {
            let [[first, at], [second, _]] = subface.sides[..] else { continue };
            let weight = |(cell, pressures): (usize, &Vec<f64>)| {
                let each = corners[first].subfaces.iter().zip(&corners[first].fluxes[at]);
                each.map(|(&own, flux)| flux * (pressures[own] - f64::from(cell == first))).sum()
            };
            let (parts, weights) =
                (subface.polygon.corners().len(), pressures.iter().enumerate().map(weight).collect());
            add(SubfaceFlux { cells: [around[first], around[second]], parts, around, weights });
        }
    }
    failures
}

fn find_subfaces(
    drawing: &Drawing,
    vertex: u32,
    around: &[u32],
    are_joined: impl Fn([u32; 2]) -> bool,
) -> (Vec<Subface>, Vec<Corner>) {
    let (mut subfaces, mut corners) = (Vec::<Subface>::new(), Vec::new());
    for (position, &cell) in around.iter().enumerate() {
        let mut own = Vec::new();
        for polygon in drawing.polygons(cell as usize).filter(|own| own.corners().contains(&vertex)) {
            let is_same = |other: &Subface| {
                other.sides.len() == 1
                    && other.polygon.key() == polygon.key()
                    && are_joined([around[other.sides[0][0]], cell])
            };
            let at = subfaces.iter().position(is_same).unwrap_or(subfaces.len());
            if at == subfaces.len() {
                subfaces.push(Subface { polygon, point: Point::default(), sides: Vec::new() });
            }
            subfaces[at].sides.push([position, own.len()]);
            own.push(at);
        }
        corners.push(Corner { subfaces: own, fluxes: Vec::new() });
    }
    (subfaces, corners)
}

/// The middle of the face, but nearer to the vertex along any edge of a triangle. On triangles and tetrahedra, that makes
/// the method symmetric (Le Potier 2005; Wheeler and Yotov 2006).
fn continuity_point(drawing: &Drawing, vertex: u32, Subface { polygon, sides, .. }: &Subface, around: &[u32]) -> Point {
    let share = if polygon.corners().len() == 3 { 1.0 / 12.0 } else { 1.0 / 6.0 } / sides.len() as f64;
    let mut point = polygon.middle(drawing);
    for end in polygon.beside(vertex).into_iter().flatten() {
        let has_edge = |other: Polygon| {
            matches!(other.corners(), own @ [_, _, _] if own.contains(&vertex) && own.contains(&end))
                && other.key() != polygon.key()
        };
        let count = sides.iter().filter(|side| drawing.polygons(around[side[0]] as usize).any(has_edge)).count();
        point = point + (drawing.place(vertex) - drawing.place(end)) * (share * count as f64);
    }
    point
}

impl Corner {
    /// The gradient is that of least squares, which passes through all the points if there are three. At the apex of a
    /// pyramid there are four, and what the gradient misses at a point drives a two-point flux there.
    fn set_fluxes(&mut self, drawing: &Drawing, vertex: u32, cell: usize, tensor: &Tensor, subfaces: &[Subface]) {
        let (centre, at) = (drawing.centre(cell), drawing.place(vertex));
        let ways = Vec::from_iter(self.subfaces.iter().map(|&own| subfaces[own].point - centre));
        let weighted = |way: Point| way * (1.0 / way.dot(way));
        let row = |axis: usize| ways.iter().fold(Point::default(), |sum, &way| sum + weighted(way) * way.0[axis]);
        let [a, b, c] = [0, 1, 2].map(row);
        let inverse = [b.cross(c), c.cross(a), a.cross(b)].map(|own| own * (1.0 / a.dot(b.cross(c))));
        let gradients = Vec::from_iter(ways.iter().map(|&way| Point(inverse.map(|row| row.dot(weighted(way))))));
        let fluxes = |(position, &own): (usize, &usize)| {
            let (polygon, way) = (subfaces[own].polygon, ways[position]);
            let [before, after] = polygon.beside(vertex).unwrap_or_default().map(|end| (at + drawing.place(end)) * 0.5);
            let area = Point::area(&[at, before, polygon.middle(drawing), after]);
            let area = area * area.dot(polygon.middle(drawing) - centre).signum();
            let flow = tensor.times(area) + area * (LEAST_PERMEABILITY * tensor.trace());
            let two_point = if ways.len() > 3 { area.dot(flow) / area.dot(way).abs() } else { 0.0 };
            let flux = |(other, &gradient): (usize, &Point)| {
                -flow.dot(gradient) - two_point * (f64::from(other == position) - way.dot(gradient))
            };
            gradients.iter().enumerate().map(flux).collect()
        };
        self.fluxes = self.subfaces.iter().enumerate().map(fluxes).collect();
    }
}

/// For a unit of pressure in each corner's cell, the pressure of each subface.
fn subface_pressures(subfaces: &[Subface], corners: &[Corner]) -> Option<Vec<Vec<f64>>> {
    let count = subfaces.len();
    let (mut matrix, mut rights) = (vec![0.0; count * count], vec![vec![0.0; count]; corners.len()]);
    for (row, (subface, entries)) in subfaces.iter().zip(matrix.chunks_exact_mut(count)).enumerate() {
        let fluxes = subface.sides.iter().flat_map(|&[corner, at]| &corners[corner].fluxes[at]);
        let scale = 1.0 / fluxes.map(|own| own.abs()).sum::<f64>();
        for &[corner, at] in &subface.sides {
            for (&column, flux) in corners[corner].subfaces.iter().zip(&corners[corner].fluxes[at]) {
                entries[column] += scale * flux;
                rights[corner][row] += scale * flux;
            }
        }
    }
    let is_determined = corners.iter().all(|own| own.subfaces.len() >= 3);
    rights.iter().map(|right| solve(&matrix, right).filter(|_| is_determined)).collect()
}
