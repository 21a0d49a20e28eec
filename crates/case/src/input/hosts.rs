//! The cells that [local grids](crate::mesh::local) split, as wells and exteriors meet them.
//!
//! The reader's lists keep one entry for each host. Its parts have numbers of their own, which follow each other, and the
//! host's own number is that of the part in its middle. A case with local grids has a single reader.

use super::memory::{ACTIVE_CELL, check_room};
use super::rock::Rock;
use super::site::Site;
use crate::mesh::local::{LocalGrid, Part, TOUCH, add_parts};
use crate::mesh::{GridKind, Hexahedron, MOST_CELLS, OuterFace, Point, Side, cells_of, indices, trace_cell};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Hosts {
    pub grids: Vec<LocalGrid>,
    /// By cell: its parts, and the position of the middle one.
    parts: FxHashMap<usize, (Vec<Part>, u32)>,
}

impl Hosts {
    /// Says why a local grid of this `shape` is too large, before anything is made of it.
    pub fn check_size(shape: [usize; 3]) -> Result<(), String> {
        let count = shape.iter().fold(1usize, |count, &own| count.saturating_mul(own));
        if count > MOST_CELLS {
            Err(format!("a grid may have {MOST_CELLS} cells"))
        } else {
            check_room(count, ACTIVE_CELL)
        }
    }

    /// Adds a local `grid`, or says what is wrong with it.
    pub fn add(&mut self, grid: LocalGrid) -> Result<(), String> {
        let is_fine = |edges: &Vec<f64>| edges.is_sorted_by(|a, b| b - a > 1e3 * TOUCH);
        match self.grids.iter().find(|own| own.name == grid.name || own.overlaps(&grid)) {
            _ if !grid.edges.iter().flatten().all(is_fine) => {
                Err("a cell may not be under a millionth of the one that it splits".to_owned())
            }
            Some(other) if other.name == grid.name => Err(format!("another local grid is named {}", other.name)),
            Some(other) => {
                Err(format!("overlaps the local grid {}; make that its parent, or move one of them", other.name))
            }
            None => {
                self.grids.push(grid);
                Ok(())
            }
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.grids.iter().position(|own| own.name == name)
    }

    pub fn has(&self, cell: usize) -> bool {
        !self.parts.is_empty() && self.parts.contains_key(&cell)
    }

    /// A cell that is no host is its own only part.
    pub fn parts(&self, cell: usize) -> &[Part] {
        self.parts.get(&cell).map_or(&[Part::WHOLE], |own| &own.0)
    }

    /// How many parts of a `cell` come before the one in its middle.
    pub fn middle(&self, cell: usize) -> u32 {
        self.parts.get(&cell).map_or(0, |own| own.1)
    }
}

impl Rock {
    /// Splits the cells of rock that has yet to be activated, but for any that `stays_whole`. Says what stands in the way.
    pub fn split(&mut self, mut hosts: Hosts, stays_whole: impl Fn(usize) -> bool) -> Result<(), &'static str> {
        if hosts.grids.is_empty() {
            return Ok(());
        } else if self.grid.kind() != GridKind::CornerPoint || self.grid.single().is_some() || self.nine_point.is_some()
        {
            return Err(
                "a local grid needs a Cartesian or a corner-point grid, without fractures or the nine-point stencil",
            );
        }
        let shape = self.grid.shape();
        let outermost = hosts.grids.iter().filter(|own| own.parent.is_none());
        for cell in outermost.flat_map(|own| cells_of(shape, own.extent())).filter(|&cell| !stays_whole(cell)) {
            let mut parts = Vec::new();
            add_parts(&hosts.grids, (Part::WHOLE, indices(shape, cell)), &mut parts);
            let middle = parts.iter().position(|own| (0..3).all(|axis| own.spans(axis, 0.5))).unwrap_or(0);
            hosts.parts.insert(cell, (parts, middle as u32));
        }
        self.note_obstacle(true, "local grids");
        self.hosts = hosts;
        Ok(())
    }

    /// Those of a `cell`, each after its number. An inactive one has none.
    pub fn parts(&self, cell: usize) -> impl Iterator<Item = (u32, &Part)> + Clone {
        let first = self.number(cell).map(|own| own - self.hosts.middle(cell));
        first.into_iter().flat_map(move |first| (first..).zip(self.hosts.parts(cell)))
    }

    pub fn corners(&self, cell: usize, part: &Part) -> Hexahedron {
        let host = self.grid.corners(cell);
        if part.place.is_none() { host } else { Hexahedron(std::array::from_fn(|corner| host.at(part.corner(corner)))) }
    }

    /// The number of each part of a `cell`, with its share of that one's volume.
    pub fn volume_shares(&self, cell: usize) -> impl Iterator<Item = (u32, f64)> {
        let volume = move |part: &Part| if part.place.is_none() { 1.0 } else { self.corners(cell, part).volume() };
        let total: f64 = self.hosts.parts(cell).iter().map(volume).sum();
        self.parts(cell).map(move |(number, part)| (number, volume(part) / total))
    }

    /// That of each part on one `side` of a cell's outer `face`, after the part's number.
    pub fn outer_parts(&self, face: OuterFace, Side { axis, is_far }: Side) -> impl Iterator<Item = (u32, OuterFace)> {
        self.parts(face.cell).filter(move |own| own.1.touches(axis, is_far)).map(move |(number, part)| {
            let area = part.area(axis);
            (number, OuterFace { area: face.area * area, half: face.half * area / part.width(axis), ..face })
        })
    }

    /// Of the `part` with this `number`, in a `host`.
    fn site_of(&self, host: &Site, number: u32, part: &Part) -> Site {
        let [whole, own] = [&Part::WHOLE, part].map(|own| self.corners(host.position, own));
        Site {
            number,
            centre: (Point(host.centre) + own.centre() - whole.centre()).0,
            size: [0, 1, 2].map(|axis| host.size[axis] * part.width(axis)),
            volume: host.volume * own.volume() / whole.volume(),
            ..*host
        }
    }

    /// The parts that a line along an `axis` meets, as it runs through the middle of a `cell` of some grid in a `host`. Each comes
    /// with its share of that cell's length.
    pub fn sites_along(&self, host: Site, cell: &Part, axis: usize) -> Vec<(Site, f64)> {
        if !self.hosts.has(host.position) {
            return vec![(host, cell.width(axis))];
        }
        let is_met = |part: &Part| {
            (0..3).all(|own| {
                if own == axis { part.overlap(cell, own).is_some() } else { part.spans(own, cell.middle()[own]) }
            })
        };
        let met = self.parts(host.position).filter(|own| is_met(own.1));
        met.map(|(number, part)| (self.site_of(&host, number, part), part.width(axis) / cell.width(axis))).collect()
    }

    /// The parts of a `host` that a `path` meets, with its lengths in each. It has these `lengths` in the host.
    pub fn sites_on(&self, (host, lengths): (Site, [f64; 3]), path: &[Point]) -> Vec<(Site, [f64; 3])> {
        if !self.hosts.has(host.position) {
            return vec![(host, lengths)];
        }
        let crossed = |(number, part): (u32, &Part)| {
            trace_cell(&self.corners(host.position, part), false, path)
                .map(|own| (self.site_of(&host, number, part), own))
        };
        self.parts(host.position).filter_map(crossed).collect()
    }
}
