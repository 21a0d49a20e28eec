//! The faces and the connections of the parts of [hosts](super::hosts).
//!
//! Each half of such a face has its host's geometric factor, times its share of the area, over the part's share of the length.

use super::rock::Rock;
use crate::mesh::local::{Part, TOUCH};
use crate::mesh::{Face, shared_depths};
use crate::{Connection, FaceChange};
use rustc_hash::FxHashMap;

/// A face of which at least one side is a part.
pub struct PartFace {
    /// Its cells are the hosts.
    pub face: Face,
    pub numbers: [u32; 2],
    /// The share of its host's length across the face that each side has.
    pub widths: [f64; 2],
}

impl PartFace {
    /// It has this `share` of a `whole` face.
    fn new(whole: &Face, share: f64, sides: [(u32, &Part); 2]) -> Self {
        let widths = sides.map(|own| own.1.width(whole.axis));
        let halves = [0, 1].map(|side| whole.halves[side].map(|own| own * share / widths[side]));
        Self { face: Face { halves, ..*whole }, numbers: sides.map(|own| own.0), widths }
    }
}

/// The share of a face across an `axis` that two parts have in common.
fn common_area([first, second]: [&Part; 2], axis: usize) -> Option<f64> {
    let [a, b] = [1, 2].map(|next| first.overlap(second, (axis + next) % 3).map(|[from, to]| to - from));
    Some(a? * b?)
}

fn ordered([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

impl Rock {
    pub fn touches_host(&self, face: &Face) -> bool {
        face.cells.iter().any(|&cell| self.hosts.has(cell as usize))
    }

    /// A measure of what two `parts` share of a `face` between columns, which a fault may have offset.
    fn faulted_area(&self, face: &Face, parts: [&Part; 2]) -> Option<f64> {
        let (across, hosts) = (1 - face.axis, face.cells.map(|cell| self.grid.corners(cell as usize)));
        let ends = parts[0].overlap(parts[1], across)?;
        let edges = |side: usize| {
            [parts[side].low[2], parts[side].high[2]].map(|level| {
                ends.map(|end| {
                    let mut shares = [end, end, level];
                    shares[face.axis] = 1.0 - side as f64;
                    hosts[side].at(shares).depth()
                })
            })
        };
        Some((ends[1] - ends[0]) * shared_depths(edges(0), edges(1)))
    }

    /// Those into which a `face` between two cells falls.
    pub fn part_faces(&self, face: &Face) -> Vec<PartFace> {
        let [near, far] = [0, 1]
            .map(|side| self.parts(face.cells[side] as usize).filter(move |own| own.1.touches(face.axis, side == 0)));
        let (far, may_be_offset) = (Vec::from_iter(far), face.axis < 2 && self.grid.joins_overlaps());
        let pairs = near.flat_map(|first| far.iter().map(move |&second| [first, second])).filter_map(|sides| {
            let parts = sides.map(|own| own.1);
            Some((if may_be_offset { self.faulted_area(face, parts) } else { common_area(parts, face.axis) }?, sides))
        });
        let pairs = Vec::from_iter(pairs);
        let total: f64 = pairs.iter().map(|own| own.0).sum();
        pairs
            .into_iter()
            .filter(|own| own.0 > TOUCH * total)
            .map(|(area, sides)| PartFace::new(face, area / total, sides))
            .collect()
    }

    /// Hands over those between the parts of each active host.
    pub fn inner_faces(&self, add: &mut dyn FnMut(PartFace)) {
        for cell in self.active_cells().filter(|&cell| self.hosts.has(cell)) {
            for axis in 0..3 {
                let half =
                    0.5 * (self.grid.outer_face(cell, axis, false).half + self.grid.outer_face(cell, axis, true).half);
                let (whole, mut parts) = (Face::along(axis, [cell; 2], [half; 2]), Vec::from_iter(self.parts(cell)));
                parts.sort_by(|a, b| a.1.low[axis].total_cmp(&b.1.low[axis]));
                for &first in &parts {
                    let from = |start: f64| parts.partition_point(|own| own.1.low[axis] < start);
                    for &second in &parts[from(first.1.high[axis] - TOUCH)..from(first.1.high[axis] + TOUCH)] {
                        let area = common_area([first.1, second.1], axis);
                        area.into_iter().for_each(|area| add(PartFace::new(&whole, area, [first, second])));
                    }
                }
            }
        }
    }

    fn connection(&self, face: &Face, cells: [u32; 2]) -> Connection {
        let (conductance, share) = face.transmissibility(|cell| [self.conductivity[cell]; 3]);
        Connection {
            cells,
            transmissibility: face.transmissibility(|cell| self.gross_permeability(cell)).0,
            conductance,
            share,
        }
    }

    /// Replaces each of the numbered `connections` of a host with those of its parts, and likewise its `changes`. They keep the
    /// factor by which any multiplier or edit has changed it. One that has no face is shared out by volume.
    pub fn split_connections(&self, connections: &mut Vec<Connection>, changes: &mut Vec<FaceChange>) {
        let hosts = self.active_cells().filter(|&cell| self.hosts.has(cell));
        let hosts = FxHashMap::from_iter(hosts.filter_map(|cell| Some((self.number(cell)?, cell))));
        // For each pair of cells: the transmissibility of its faces, and the connections of their parts.
        let mut faces = FxHashMap::<[u32; 2], (f64, Vec<Connection>)>::default();
        self.faces(&mut |face| {
            if self.touches_host(&face) {
                let (whole, parts) = faces.entry(ordered(self.pair_numbers(face.cells))).or_default();
                *whole += self.connection(&face, face.cells).transmissibility;
                parts.extend(self.part_faces(&face).iter().map(|own| self.connection(&own.face, own.numbers)));
            }
        });
        let shares =
            |number: u32| hosts.get(&number).map_or(vec![(number, 1.0)], |&cell| self.volume_shares(cell).collect());
        let split = |own: Connection| {
            let (whole, parts) = faces.get(&ordered(own.cells)).map_or((0.0, &[][..]), |own| (own.0, &own.1));
            let factor = if whole > 0.0 { own.transmissibility / whole } else { 0.0 };
            let conducts = f64::from(own.conductance > 0.0);
            let scaled = |part: &Connection| Connection {
                transmissibility: part.transmissibility * factor,
                conductance: part.conductance * conducts,
                ..*part
            };
            let mut all = Vec::from_iter(parts.iter().map(scaled));
            for (first, share) in
                shares(own.cells[0]).into_iter().filter(|_| whole == 0.0 && own.transmissibility > 0.0)
            {
                let joined = |(second, other): (u32, f64)| {
                    Connection::for_flow([first, second], own.transmissibility * share * other)
                };
                all.extend(shares(own.cells[1]).into_iter().map(joined));
            }
            all
        };
        let is_of_host = |cells: &[u32; 2]| cells.iter().any(|own| hosts.contains_key(own));
        connections.iter_mut().for_each(Connection::put_in_order);
        Connection::merge(connections);
        let (mut parts, mut pairs) = (Vec::new(), FxHashMap::default());
        for whole in connections.extract_if(.., |own| is_of_host(&own.cells)) {
            let mut own = split(whole);
            own.iter_mut().for_each(Connection::put_in_order);
            Connection::merge(&mut own);
            pairs.extend((!changes.is_empty()).then(|| (whole.cells, Vec::from_iter(own.iter().map(|own| own.cells)))));
            parts.append(&mut own);
        }
        connections.append(&mut parts);
        self.inner_faces(&mut |own| connections.push(self.connection(&own.face, own.numbers)));
        let of_parts = |own: &FaceChange| match pairs.get(&own.cells) {
            Some(pairs) => pairs.iter().map(|&cells| FaceChange { cells, ..*own }).collect(),
            None => Vec::from_iter((!is_of_host(&own.cells)).then_some(*own)),
        };
        *changes = changes.iter().flat_map(of_parts).collect();
    }
}
