//! A stack of slices through a grid: its layers, rows or columns, or else planes.

use super::packing::spaced;
use super::raster::{Raster, range};
use crate::output::StoredMesh;
use case::mesh::{GridKind, Point, indices};
use serde_json::{Value, json};

/// The slices of an unstructured grid along each axis.
const PLANES: usize = 16;

pub struct View<'a> {
    mesh: &'a StoredMesh,
    /// The axis that the slices lie across.
    axis: usize,
    /// Of a doubled grid, 0 for the matrix and 1 for the fractures.
    half: usize,
    /// The direction of a picture's horizontal axis.
    along: Point,
    /// For each cell, where it starts and ends across the slices.
    spans: Vec<[f64; 2]>,
    /// Where each slice lies, on that scale.
    places: Vec<f64>,
    /// The range of a picture's two axes.
    extent: [[f64; 2]; 2],
}

pub struct Slice {
    pub raster: Raster,
    /// An index from 1, or a coordinate.
    pub place: f64,
    /// For each perforation that it meets: the well, and the place in pixels.
    pub wells: Vec<[u32; 3]>,
}

impl<'a> View<'a> {
    /// Those that show anything, the fullest first.
    pub fn all(mesh: &'a StoredMesh) -> Vec<Self> {
        let axes = if mesh.drawing.kind == GridKind::Radial { &[1, 2][..] } else { &[2, 1, 0] };
        let halves = 0..1 + usize::from(mesh.is_doubled);
        let mut views: Vec<_> =
            halves.flat_map(|half| axes.iter().map(move |&axis| Self::new(mesh, axis, half))).collect();
        views.retain(|view| !view.places.is_empty());
        let size = |view: &Self| view.places.get(view.places.len() / 2).map_or(0, |&place| view.cells(place).count());
        views.sort_by_cached_key(|view| (view.half, std::cmp::Reverse(size(view))));
        let (mut is_first, is_telling) =
            (true, |view: &Self| view.places.iter().any(|&place| view.cells(place).nth(1).is_some()));
        views.retain(|view| std::mem::take(&mut is_first) || is_telling(view));
        views
    }

    fn new(mesh: &'a StoredMesh, axis: usize, half: usize) -> Self {
        let (drawing, layers) = (&mesh.drawing, mesh.shape[2] / (1 + usize::from(mesh.is_doubled)));
        let (is_cut, cells) = (drawing.kind == GridKind::Unstructured, 0..drawing.hexahedra.len());
        let span = |cell: usize| {
            let mut index = indices(mesh.shape, mesh.input_index[cell] as usize);
            match index[2].checked_sub(half * layers).filter(|&layer| layer < layers) {
                None => [f64::NAN; 2],
                Some(_) if is_cut => range(drawing.corners(cell).0.iter().map(|point| point.0[axis])),
                Some(layer) => {
                    index[2] = layer;
                    [index[axis] as f64 + 0.5, index[axis] as f64 + 1.5]
                }
            }
        };
        let spans: Vec<[f64; 2]> = cells.clone().map(span).collect();
        let [low, high] = range(spans.as_flattened().iter().copied());
        let places = match is_cut {
            _ if low > high => Vec::new(),
            true => (0..PLANES).map(|plane| low + (high - low) * (plane as f64 + 0.5) / PLANES as f64).collect(),
            false => (low.ceil() as usize..high.ceil() as usize).map(|index| index as f64).collect(),
        };
        let mut along = Point(if axis == 0 { [0.0, 1.0, 0.0] } else { [1.0, 0.0, 0.0] });
        if drawing.kind == GridKind::CornerPoint && axis < 2 {
            // A section follows the grid's own rows, however the map is turned.
            let edges = cells.map(|cell| drawing.corners(cell).0).map(|corners| corners[2 - axis] - corners[0]);
            let [x, y, _] = edges.fold(Point::default(), |sum, edge| sum + edge).0;
            along = if x.hypot(y) > 0.0 { Point([x, y, 0.0]) * (1.0 / x.hypot(y)) } else { along };
        }
        let mut view = Self { mesh, axis, half, along, spans, places, extent: [[0.0; 2]; 2] };
        let points = || drawing.points.iter().map(|&[x, y, height]| view.project(Point([x, y, -height])));
        view.extent = [0, 1].map(|side| range(points().map(|point| point[side])));
        view
    }

    /// Whether the horizontal axis is the logarithm of the radius, on which the rings by the well can be seen.
    fn is_radial_section(&self) -> bool {
        self.mesh.drawing.kind == GridKind::Radial && self.axis == 1
    }

    fn project(&self, point: Point) -> [f64; 2] {
        let [x, y, depth] = point.0;
        match self.axis {
            2 => [x, y],
            _ if self.is_radial_section() => [x.hypot(y).max(1e-4).log10(), depth],
            _ => [point.dot(self.along), depth],
        }
    }

    fn cells(&self, place: f64) -> impl Iterator<Item = usize> {
        (0..self.spans.len()).filter(move |&cell| self.meets(cell, place))
    }

    fn meets(&self, cell: usize, place: f64) -> bool {
        (self.spans[cell][0]..self.spans[cell][1]).contains(&place)
    }

    /// The corners of a cell's part of a slice, in pixels.
    fn outline(&self, cell: usize, place: f64, size: [usize; 2], outline: &mut Vec<[f64; 2]>) {
        let (corners, kind) = (self.mesh.drawing.corners(cell).0, self.mesh.drawing.kind);
        outline.clear();
        for (corner, axis) in (0..8).flat_map(|corner| (0..3).map(move |axis| (corner, axis))) {
            let (near, far) = (corners[corner], corners[corner | 1 << axis]);
            let share = match kind {
                _ if corner & 1 << axis != 0 => continue,
                GridKind::Unstructured => (place - near.0[self.axis]) / (far - near).0[self.axis],
                _ if axis != self.axis => continue,
                // Halfway along a sector's straight edge, the radius is too small.
                GridKind::Radial => 0.0,
                GridKind::CornerPoint => 0.5,
            };
            if (0.0..=1.0).contains(&share) {
                let point = self.project(near + (far - near) * share);
                let [x, y] = [0, 1].map(|side| {
                    let [low, high] = self.extent[side];
                    (point[side] - low) / (high - low)
                });
                // North is up, and so is shallow.
                outline.push([x * size[0] as f64, if self.axis == 2 { 1.0 - y } else { y } * size[1] as f64]);
            }
        }
    }

    /// The pixels of a picture whose longer side has this many. A thin one is stretched.
    fn size(&self, side: usize) -> [usize; 2] {
        let [width, height] = self.extent.map(|[low, high]| high - low);
        let aspect = match self.axis {
            2 => (height / width).clamp(0.2, 3.0),
            _ if self.is_radial_section() => 0.5,
            _ => (height / width).clamp(0.4, 2.0),
        };
        [1.0 / aspect, aspect].map(|share| (side as f64 * share.min(1.0)).max(1.0) as usize)
    }

    /// Up to `most` slices, evenly spaced.
    pub fn slices(&self, side: usize, most: usize) -> impl Iterator<Item = Slice> {
        let (size, mut outline) = (self.size(side), Vec::new());
        spaced(self.places.len(), most).into_iter().map(move |at| {
            let (place, mut raster, mut wells) = (self.places[at], Raster::new(size), Vec::new());
            for cell in self.cells(place) {
                self.outline(cell, place, size, &mut outline);
                raster.fill(&outline, cell as u32 + 1);
            }
            for &[well, cell] in self.mesh.perforations.iter().filter(|[_, cell]| self.meets(*cell as usize, place)) {
                self.outline(cell as usize, place, size, &mut outline);
                let mean = |side: usize| outline.iter().map(|point| point[side]).sum::<f64>() / outline.len() as f64;
                wells.push([well, mean(0).round() as u32, mean(1).round() as u32]);
            }
            Slice { raster, place, wells }
        })
    }

    /// What the page needs to frame these `slices`.
    pub fn describe(&self, side: usize, slices: Vec<Value>) -> Value {
        let is_cut = self.mesh.drawing.kind == GridKind::Unstructured;
        let across = match self.along.0 {
            _ if self.is_radial_section() => "radius",
            [x, ..] if x > 0.9999 => "x",
            [_, y, _] if y > 0.9999 => "y",
            _ => "distance",
        };
        let (name, stack) = match (self.axis, is_cut) {
            (2, false) => ("Map", "layer"),
            (2, true) => ("Map", "depth"),
            _ if self.is_radial_section() => ("Radial section", "sector"),
            (1, false) => ("Section along i", "row j"),
            (_, false) => ("Section along j", "column i"),
            (1, true) => ("Section along x", "y"),
            (_, true) => ("Section along y", "x"),
        };
        let part = if self.mesh.is_doubled { [", matrix", ", fractures"][self.half] } else { "" };
        json!({
            "name": format!("{name}{part}"),
            "stack": stack,
            "isCut": is_cut,
            "count": self.places.len(),
            "axes": [across, if self.axis == 2 { "y" } else { "depth" }],
            "extent": self.extent,
            "size": self.size(side),
            "slices": slices,
        })
    }
}
