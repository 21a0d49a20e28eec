//! The corners of the blocks. They are only drawn, and the flow does not depend on them.

use super::blocks::Blocks;
use case::mesh::{Drawing, Hexahedron, Point, indices};

struct Outline<'a> {
    blocks: &'a Blocks,
    fine: &'a Drawing,
}

impl Outline<'_> {
    /// If the fine cell at that corner is inactive, the nearest active one is continued to it.
    fn corner(&self, block: usize, corner: usize) -> Point {
        let (extent, is_far) = (self.blocks.extent(block as u32, [0; 3]), indices([2; 3], corner));
        let wanted = [0, 1, 2].map(|axis| if is_far[axis] == 1 { extent[axis].end - 1 } else { extent[axis].start });
        let steps = |cell: usize, axis: usize| wanted[axis] as isize - self.blocks.fine_indices[cell][axis] as isize;
        let distance = |&cell: &usize| (0..3).map(|axis| steps(cell, axis).abs()).sum::<isize>();
        let nearest = self.blocks.members[block].iter().copied().min_by_key(distance).unwrap_or_default();
        let own = self.fine.corners(nearest);
        (0..3).fold(own.0[corner], |point, axis| point + own.span(axis) * steps(nearest, axis) as f64)
    }
}

pub fn draw(blocks: &Blocks, fine: &Drawing) -> Drawing {
    let outline = Outline { blocks, fine };
    let corners = |block: usize| Hexahedron(std::array::from_fn(|corner| outline.corner(block, corner)));
    Drawing::new(fine.kind, (0..blocks.members.len()).map(corners))
}
