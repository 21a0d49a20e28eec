//! The faces' part of the residual and the Jacobian. Each is evaluated once, in the row of its earlier cell.

use super::{Assembler, Rows};
use crate::properties::{Record, Snapshot};
use crate::terms::Term;
use crate::terms::advection::{Advection, Tile};
use crate::terms::conduction::Conduction;
use crate::terms::site::{CellValues, FaceSite, Row, Span};
use case::FaceShape;
use cluster::matrix::CellMatrix;
use thermo::numerics::simd::{Lanes, Single, Vector, WIDTH, padded, prefetch};

const NO_SHAPE: &FaceShape =
    &FaceShape { factor: 0.0, length: 0.0, share: 0.0, inertia: 0.0, height: 0.0, dispersion: 0.0 };

/// A face with all that it reads and writes. Each pair has the earlier cell first.
struct FaceWork<'a> {
    /// Its position among the domain's faces.
    number: usize,
    cells: [usize; 2],
    records: [Record<'a>; 2],
    outflows: [&'a mut [Lanes]; 2],
    diagonals: [&'a mut [f32]; 2],
    scales: [&'a [f32]; 2],
    /// The upper block and the lower, each with the spare entries that a pack may reach.
    blocks: [&'a mut [f32]; 2],
}

impl Assembler {
    /// Adds a cell's faces to its row and to later ones. Every row must take its turn, in rising order.
    #[inline(always)]
    pub(super) fn add_faces<V: Vector, S: Single>(
        &mut self,
        block: usize,
        at: &Snapshot,
        rows: Rows,
        row: usize,
        others: &[&dyn Term],
        matrix: &mut CellMatrix,
    ) {
        let (domain, cell, chunks, stride) = (&at.model.domain, rows.cell(row), block.div_ceil(WIDTH), padded(block));
        let (record, range) = (at.face_record(block, cell), matrix.links.range(row));
        let (size, reach) = ((block + 1) * stride, block * (block - 1) + stride);
        // The next row's farthest neighbour has not been touched yet.
        if let Some(&far) =
            matrix.links.starts.get(row + 2).and_then(|&end| matrix.links.columns[..end as usize].last())
        {
            let (far, far_cell) = (far as usize, rows.cell(far as usize));
            at.properties.record(block, far_cell).prefetch();
            prefetch(&domain.cells[far_cell..][..1]);
            prefetch(&matrix.diagonal[far * size..][..size]);
            prefetch(&self.outflows[far * chunks..][..chunks]);
            prefetch(&self.scales[far * stride..][..stride]);
        }
        let (outflow, later_outflows) = self.outflows[row * chunks..].split_at_mut(chunks);
        let (diagonal, later_diagonals) = matrix.diagonal[row * size..].split_at_mut(size);
        for entry in range.clone() {
            let (number, column) = (rows.face(domain, row, range.end, entry), matrix.links.columns[entry] as usize);
            let (other, ahead) = (domain.faces[number].neighbour as usize, column - row - 1);
            let mut face = FaceWork {
                number,
                cells: [cell, other],
                records: [record, at.face_record(block, other)],
                outflows: [outflow, &mut later_outflows[ahead * chunks..][..chunks]],
                diagonals: [diagonal, &mut later_diagonals[ahead * size..][..size]],
                scales: [&self.scales[row * stride..][..stride], &self.scales[column * stride..][..stride]],
                blocks: [
                    &mut matrix.upper[entry * block * block..][..reach],
                    &mut matrix.lower[entry * block * block..][..reach],
                ],
            };
            face.write_kernels::<V, S>(block, at);
            if !others.is_empty() {
                face.add_others(at, others);
            }
        }
    }
}

impl FaceWork<'_> {
    /// Advection and conduction. This writes the two blocks afresh, so it comes before the other terms.
    #[inline(always)]
    fn write_kernels<V: Vector, S: Single>(&mut self, block: usize, at: &Snapshot) {
        let (face, layout, stride) = (&at.model.domain.faces[self.number], self.records[0].layout, padded(block));
        let advection = Advection::new::<V>(at, self.cells, self.records, face.transmissibility);
        let conduction =
            if layout.is_thermal() { Some(Conduction::new(self.records, face, at.step.length)) } else { None };
        for chunk in 0..block.div_ceil(WIDTH) {
            let mut flow = advection.flow::<V>(chunk * WIDTH);
            if let Some(conduction) = conduction.as_ref().filter(|_| layout.energy() / WIDTH == chunk) {
                let lane = layout.energy() % WIDTH;
                flow += V::first(lane).select(V::zero(), V::splat(conduction.heat).and(V::first(lane + 1)));
            }
            V::view_mut(self.outflows[0])[chunk] += flow;
            V::view_mut(self.outflows[1])[chunk] -= flow;
        }
        let ([upper, lower], [diagonal, other_diagonal]) = (&mut self.blocks, &mut self.diagonals);
        // In this order, surplus lanes spill only into what is written later.
        for unknown in S::packs(block) {
            for balance in S::packs(block).rev() {
                let mut tile = Tile::<S>::new(block, balance, unknown);
                advection.add_slopes(&mut tile);
                if let Some(conduction) = &conduction {
                    conduction.add_slopes(&mut tile);
                }
                let own_scales = S::read(&self.scales[0][balance..]);
                let other_scales = S::read(&self.scales[1][balance..]).times(S::splat(-1.0));
                if unknown == 0 {
                    let sum = tile.columns[0][0].add(tile.columns[1][0]);
                    sum.times(own_scales).add_to(&mut diagonal[balance..]);
                    sum.times(other_scales).add_to(&mut other_diagonal[balance..]);
                }
                for k in 0..tile.width {
                    let (by_own, by_other, column) = (tile.columns[0][k], tile.columns[1][k], unknown + k);
                    by_other.times(own_scales).flushed().write(&mut upper[column * block + balance..]);
                    by_own.times(other_scales).flushed().write(&mut lower[column * block + balance..]);
                    by_own.times(own_scales).add_to(&mut diagonal[(column + 1) * stride + balance..]);
                    by_other.times(other_scales).add_to(&mut other_diagonal[(column + 1) * stride + balance..]);
                }
            }
        }
    }

    fn add(&mut self, at: &Snapshot, shape: &FaceShape, term: &dyn Term) {
        for span in Span::over(at.layout().block) {
            let ([outflow, other_outflow], [diagonal, other_diagonal]) = (&mut self.outflows, &mut self.diagonals);
            let ([upper, lower], cells, records) = (&mut self.blocks, self.cells, self.records);
            term.add_face(&mut FaceSite {
                at,
                cells: [
                    CellValues::new(at, cells[0], records[0], span, 0),
                    CellValues::new(at, cells[1], records[1], span, 1),
                ],
                face: &at.model.domain.faces[self.number],
                number: self.number,
                shape,
                span,
                rows: [
                    Row { residual: bytemuck::cast_slice_mut(outflow), diagonal, scales: self.scales[0] },
                    Row {
                        residual: bytemuck::cast_slice_mut(other_outflow),
                        diagonal: other_diagonal,
                        scales: self.scales[1],
                    },
                ],
                blocks: [upper, lower],
            });
        }
    }

    /// A connection that has no face has none of these terms.
    #[inline(never)]
    fn add_others(mut self, at: &Snapshot, terms: &[&dyn Term]) {
        let shape = at.model.domain.shapes.get(self.number);
        if shape.is_none_or(|shape| shape.factor > 0.0) {
            terms.iter().for_each(|term| self.add(at, shape.unwrap_or(NO_SHAPE), *term));
        }
    }
}
