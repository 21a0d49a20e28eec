//! Fluxes that depend on more than two cells, and how much a grid needs them.

use super::{Connection, Reservoir};
use crate::mesh::{GridKind, Tensor, subface_fluxes};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::units::MILLIDARCY;

/// The names of the tensor's entries off its diagonal, as keys and among a reservoir's properties.
pub const CROSS_PERMEABILITIES: [&str; 3] = ["permeability_xy", "permeability_xz", "permeability_yz"];
/// A term below this share of its face's transmissibility is only rounding.
const NEGLIGIBLE: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Multipoint {
    OMethod,
    ControlVolumes,
}

/// Beside its two-point flux, a face passes `factor` times the excess of its cells' mean potential over that of a `third`.
/// If that is the second cell itself, the term changes only the transmissibility.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct CrossTerm {
    pub cells: [u32; 2],
    pub third: u32,
    /// m3.
    pub factor: f64,
}

impl CrossTerm {
    /// As the second cell sees it.
    pub fn reversed(self) -> Self {
        let Self { cells: [first, second], third, factor } = self;
        let (third, factor) = if third == second { (first, factor) } else { (third, -factor) };
        Self { cells: [second, first], third, factor }
    }
}

impl Reservoir {
    /// The permeability of each cell's gross rock.
    pub fn tensors(&self) -> Vec<Tensor> {
        let find = |name: &str| self.properties.iter().find(|own| own.0 == name).map(|own| &own.2);
        let names = [["permeability_x", "permeability_y", "permeability_z"], CROSS_PERMEABILITIES];
        let (entries, net) = (names.map(|own| own.map(find)), find("net_to_gross"));
        let follows_grid = !self.has_global_axes && self.drawing.kind == GridKind::CornerPoint;
        let tensor = |cell: usize| {
            let [diagonal, cross] = entries.map(|own| own.map(|own| own.map_or(0.0, |own| own[cell] * MILLIDARCY)));
            let tensor = Tensor::new(diagonal, cross).gross(net.map_or(1.0, |own| own[cell]));
            if follows_grid { tensor.along_grid(&self.drawing.corners(cell)) } else { tensor }
        };
        (0..self.cells.len()).map(tensor).collect()
    }

    fn permeable(&self) -> impl Iterator<Item = &Connection> {
        self.connections.iter().filter(|own| own.transmissibility > 0.0)
    }

    /// For each whole face, the angle in degrees between the line that joins its cells' centres and the direction K n.
    /// Two-point flux is consistent only where that is zero.
    pub fn skews(&self) -> Vec<f64> {
        let (tensors, drawing) = (self.tensors(), &self.drawing);
        let skew = |own: &Connection| {
            let ([first, second], area) =
                (own.cells.map(|cell| cell as usize), drawing.whole_face(own.cells)?.area(drawing));
            let (flow, line) = (tensors[first].times(area), drawing.centre(second) - drawing.centre(first));
            Some(flow.cross(line).length().atan2(flow.dot(line).abs()).to_degrees())
        };
        self.permeable().filter(|_| drawing.kind != GridKind::Radial).filter_map(skew).collect()
    }

    /// Gives the whole faces the flux of the O-method. Returns warnings.
    pub(crate) fn add_o_method(&mut self) -> Vec<String> {
        let find = |cells: [u32; 2]| {
            let at = self.connections.binary_search_by_key(&cells, |own| own.cells).ok()?;
            (self.connections[at].transmissibility > 0.0).then_some(at)
        };
        // For each connection, the weights of its multipoint flux less those of its two-point flux.
        let mut excesses = vec![Vec::<(u32, f64)>::new(); self.connections.len()];
        let failures = subface_fluxes(&self.drawing, &self.tensors(), |cells| find(cells).is_some(), &mut |flux| {
            let Some(at) = find(flux.cells) else { return };
            let (two_point, excess) = (self.connections[at].transmissibility / flux.parts as f64, &mut excesses[at]);
            let own = flux.cells.into_iter().zip([-two_point, two_point]);
            for (cell, weight) in flux.around.iter().copied().zip(flux.weights).chain(own) {
                match excess.iter_mut().find(|own| own.0 == cell) {
                    Some(own) => own.1 += weight,
                    None => excess.push((cell, weight)),
                }
            }
        });
        for (&Connection { cells, transmissibility, .. }, excess) in self.connections.iter().zip(excesses) {
            let of_first = excess.iter().find(|own| own.0 == cells[0]).map_or(0.0, |own| own.1);
            let term = |(third, weight): (u32, f64)| CrossTerm {
                cells,
                third,
                factor: if third == cells[1] { of_first - weight } else { -weight },
            };
            let terms = excess.into_iter().filter(|own| own.0 != cells[0]).map(term);
            self.cross_terms.extend(terms.filter(|own| own.factor.abs() > NEGLIGIBLE * transmissibility));
        }
        let (all, broken) = (
            self.permeable().count(),
            self.permeable().filter(|own| self.drawing.whole_face(own.cells).is_none()).count(),
        );
        self.link_thirds();
        let warnings = [
            (broken, format!("{broken} of {all} faces lie on a fault or a step, and keep their two-point flux")),
            (
                failures,
                format!("the multipoint flux has no solution at {failures} vertices, which keep the two-point flux"),
            ),
        ];
        warnings.into_iter().filter(|own| own.0 > 0).map(|own| own.1).collect()
    }

    /// Joins each third cell to both cells of its face, so that they have its pressure and a block of the matrix for it.
    fn link_thirds(&mut self) {
        let links =
            self.cross_terms.iter().flat_map(|own| own.cells.map(|cell| [cell.min(own.third), cell.max(own.third)]));
        let mut links = Vec::from_iter(links.filter(|own| own[0] != own[1]));
        links.sort_unstable();
        links.dedup();
        self.connections.extend(links.into_iter().map(|cells| Connection::for_flow(cells, 0.0)));
        Connection::merge(&mut self.connections);
    }

    /// Takes these `connections` as its own. A negative transmissibility becomes a cross term, which takes each phase from
    /// the side that it leaves, and not from the side of higher potential.
    pub(crate) fn set_signed_connections(&mut self, mut connections: Vec<Connection>) {
        for own in connections.iter_mut().filter(|own| own.transmissibility < 0.0) {
            let factor = 2.0 * std::mem::take(&mut own.transmissibility);
            self.cross_terms.push(CrossTerm { cells: own.cells, third: own.cells[1], factor });
        }
        self.connections = connections;
    }

    /// How many cells lose more fluid when the pressure of some other cell rises. Without any, the pressure of one phase has
    /// no extremes but at its sources.
    pub fn cells_without_monotonicity(&self) -> usize {
        let mut rows = vec![BTreeMap::<u32, f64>::new(); self.cells.len()];
        let plain =
            |own: &Connection| CrossTerm { cells: own.cells, third: own.cells[1], factor: 2.0 * own.transmissibility };
        let terms = self.connections.iter().map(plain).chain(self.cross_terms.iter().copied());
        for CrossTerm { cells: [own, other], third, factor } in terms.flat_map(|own| [own, own.reversed()]) {
            for (cell, share) in [(own, 0.5), (other, 0.5), (third, -1.0)] {
                *rows[own as usize].entry(cell).or_default() += share * factor;
            }
        }
        let has_wrong_sign = |(cell, row): &(u32, &BTreeMap<u32, f64>)| {
            row.iter().any(|(other, &slope)| other != cell && slope > 1e-6 * row[cell])
        };
        (0..).zip(&rows).filter(has_wrong_sign).count()
    }
}
