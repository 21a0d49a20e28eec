//! The tree of segments that joins a well's perforations to the depth of its bottom-hole pressure.

use serde::{Deserialize, Serialize};

/// Perforations whose depths differ by less than this count as level, m.
const LEVEL: f64 = 1e-6;
/// A pipe that climbs further than this gets a segment at its middle, since its fluid may expand on the way, m.
const TALL: f64 = 30.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bore {
    /// The first is the top, and a parent comes before its children.
    pub segments: Vec<Segment>,
    /// The segment of each perforation.
    pub perforated: Vec<usize>,
}

/// A point of a wellbore, with the pipe that leads from it to its parent. The top's leads to the surface.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Segment {
    /// The top is its own.
    pub parent: usize,
    pub depth: f64,
    /// Of the pipe, m3.
    pub volume: f64,
    /// Whether it only halves a tall pipe.
    pub is_midpoint: bool,
}

/// Where a perforation lies: x, y and depth.
pub type Position = [f64; 3];

impl Bore {
    /// Joins perforations at these `positions` by the shortest tree that starts from the one at the `heel`. Without
    /// friction a level stretch has one pressure, so it is one segment. The pipes share the well's `volume` equally.
    pub fn new(positions: &[Position], heel: usize, reference_depth: f64, volume: f64) -> Self {
        let top = Segment { parent: 0, depth: reference_depth, volume: 0.0, is_midpoint: false };
        let mut bore = Self { segments: vec![top], perforated: vec![0; positions.len()] };
        // Prim's algorithm. Each perforation that is left has its distance from the tree, and the segment nearest to it.
        let mut left: Vec<_> =
            (0..positions.len()).map(|at| (at, if at == heel { 0.0 } else { f64::MAX }, 0)).collect();
        while let Some(nearest) = (0..left.len()).min_by(|&a, &b| left[a].1.total_cmp(&left[b].1)) {
            let (joined, _, parent) = left.remove(nearest);
            let segment = bore.extend(parent, positions[joined][2], volume / positions.len() as f64);
            bore.perforated[joined] = segment;
            for (other, distance, parent) in &mut left {
                let gap: f64 = (0..3).map(|axis| (positions[*other][axis] - positions[joined][axis]).powi(2)).sum();
                // Rounding must not choose between neighbours that are equally far.
                if gap < *distance * (1.0 - 1e-9) {
                    (*distance, *parent) = (gap, segment);
                }
            }
        }
        bore
    }

    /// Returns the segment at `depth` that follows a `parent`.
    fn extend(&mut self, mut parent: usize, depth: f64, volume: f64) -> usize {
        let fall = depth - self.segments[parent].depth;
        if fall.abs() < LEVEL {
            return parent;
        }
        if fall.abs() > TALL {
            self.segments.push(Segment { parent, depth: depth - 0.5 * fall, volume, is_midpoint: true });
            parent = self.segments.len() - 1;
        }
        self.segments.push(Segment { parent, depth, volume, is_midpoint: false });
        self.segments.len() - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(bore: &Bore) -> Vec<(usize, f64)> {
        bore.segments.iter().map(|segment| (segment.parent, segment.depth)).collect()
    }

    #[test]
    fn a_vertical_well_is_a_chain_in_whatever_order_it_is_listed() {
        let bore = Bore::new(&[[0.0, 0.0, 120.0], [0.0, 0.0, 100.0], [0.0, 0.0, 110.0]], 1, 100.0, 3.0);
        assert_eq!((shape(&bore), bore.perforated), (vec![(0, 100.0), (0, 110.0), (1, 120.0)], vec![2, 0, 1]));
    }

    #[test]
    fn a_level_leg_is_one_segment_a_tall_pipe_two_and_a_lateral_branches() {
        let positions = [[0.0, 0.0, 200.0], [10.0, 0.0, 200.0], [20.0, 0.0, 203.0], [0.0, 11.0, 195.0]];
        let bore = Bore::new(&positions, 0, 100.0, 4.0);
        assert_eq!(shape(&bore), [(0, 100.0), (0, 150.0), (1, 200.0), (2, 203.0), (2, 195.0)]);
        assert_eq!(bore.perforated, [2, 2, 3, 4]);
    }
}
