//! The nine-point stencil of Yanosik and McCracken (1979), made from the five-point connections.
//!
//! Every square of four cells gets both diagonals, and each of its sides gives up as much as one diagonal has. A uniform
//! gradient then drives the same flow as before, and on square cells the leading error no longer depends on direction.

use crate::Connection;
use crate::mesh::next_along;
use std::collections::HashMap;

/// The radius at which a well's cell has its pressure is 0.162 of a square cell, instead of Peaceman's 0.198.
pub const WELL_RADIUS_FACTOR: f64 = 0.82;

/// Cells are known by their place in the grid.
pub fn add_diagonals(shape: [usize; 3], [u, v]: [usize; 2], connections: &mut Vec<Connection>) {
    let positions: HashMap<[u32; 2], usize> =
        connections.iter().enumerate().map(|(at, face)| (face.cells, at)).collect();
    // Each square's diagonals, and its two sides along either axis.
    let square = |a: usize| {
        let (b, c) = (next_along(shape, a, u)?, next_along(shape, a, v)?);
        let [a, b, c, d] = [a, b, c, b + c - a].map(|cell| cell as u32);
        let side = |cells: [u32; 2]| positions.get(&cells).copied();
        Some(([[a, d], [b, c]], [[side([a, b])?, side([c, d])?], [side([a, c])?, side([b, d])?]]))
    };
    let squares: Vec<_> = (0..shape.iter().product()).filter_map(square).collect();
    let mut uses = vec![0.0; connections.len()];
    squares.iter().flat_map(|square| square.1.as_flattened()).for_each(|&side| uses[side] += 1.0);

    let whole = connections.clone();
    for (diagonals, sides) in squares {
        // What the weaker side can spare keeps every connection positive.
        let diagonal = |value: fn(&Connection) -> f64| {
            let [a, b] = sides.map(|pair| pair.map(|side| value(&whole[side])));
            let [a, b] = [(a, sides[0]), (b, sides[1])].map(|(values, pair)| {
                (2.0 * values[0] / uses[pair[0]]).min(2.0 * values[1] / uses[pair[1]]).min(values[0].max(values[1]))
            });
            if a > 0.0 && b > 0.0 { a * b / (3.0 * (a + b)) } else { 0.0 }
        };
        let (transmissibility, conductance) =
            (diagonal(|face| face.transmissibility), diagonal(|face| face.conductance));
        for &side in sides.as_flattened() {
            connections[side].transmissibility -= transmissibility;
            connections[side].conductance -= conductance;
        }
        connections.extend(diagonals.map(|cells| Connection { cells, transmissibility, conductance, share: 0.5 }));
    }
}
