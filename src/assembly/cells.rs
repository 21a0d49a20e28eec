//! The rows of the cells.

use super::{Assembler, Equation, Residual, Rows};
use crate::domain::Node;
use crate::model::PRESSURE_UNIT;
use crate::properties::Snapshot;
use crate::terms::site::{BlockPlace, CellSite, PerforationRows, PerforationSite, PerforationView, Row, RowSite, Span};
use crate::terms::{Entry, Reach, Term, Terms, accumulation};
use cluster::matrix::{CellMatrix, Jacobian};
use thermo::numerics::simd::{Lanes, Single, Vector, WIDTH, packed, padded};

/// Adds a term at one of its cells. `contact` is the cell's position among the term's attachments, if it has any.
pub(super) fn add_cell<'a>(entry: &Entry, at: &Snapshot<'a>, cell: usize, contact: usize, row: &mut Row<'a>) {
    let block = at.layout().block;
    for span in Span::over(block) {
        let mut site = CellSite::new(block, at, cell, span, row);
        (site.contact, site.size) = (contact, entry.attachments.get(contact).map_or(0.0, |own| own.size));
        entry.term.add_cell(&mut site);
    }
}

impl Assembler {
    #[inline(always)]
    fn row<'a>(&'a mut self, block: usize, matrix: &'a mut CellMatrix, row: usize) -> Row<'a> {
        Self::row_of(&mut self.outflows, &self.scales, &mut matrix.diagonal, block, row)
    }

    #[inline(always)]
    fn row_of<'a>(
        outflows: &'a mut [Lanes],
        scales: &'a [f32],
        diagonal: &'a mut [f32],
        block: usize,
        row: usize,
    ) -> Row<'a> {
        let (chunks, stride) = (block.div_ceil(WIDTH), padded(block));
        Row {
            residual: bytemuck::cast_slice_mut(&mut outflows[row * chunks..][..chunks]),
            diagonal: &mut diagonal[row * (block + 1) * stride..][..(block + 1) * stride],
            scales: &scales[row * stride..][..stride],
        }
    }

    /// Clears the rows, and adds the terms that involve only one cell, apart from accumulation.
    pub(super) fn start(&mut self, terms: &Terms, at: &Snapshot, rows: Rows, matrix: &mut CellMatrix) {
        let block = at.layout().block;
        self.outflows[..matrix.nodes() * block.div_ceil(WIDTH)].fill(Lanes::ZERO);
        matrix.diagonal.fill(0.0);
        for (row, scales) in self.scales.chunks_exact_mut(padded(block)).take(matrix.links.rows()).enumerate() {
            let wide = at.properties.storage.of(block, rows.cell(row)).scales;
            scales.iter_mut().zip(wide).for_each(|(scale, &wide)| *scale = wide as f32);
        }
        for entry in &terms.entries {
            for row in (0..matrix.links.rows()).take_while(|_| entry.reaches(Reach::Cells)) {
                add_cell(entry, at, rows.cell(row), 0, &mut self.row(block, matrix, row));
            }
            for (contact, cell) in entry.attachments.iter().map(|own| own.cell as usize).enumerate() {
                if let Some(row) = rows.row(&at.model.domain, cell) {
                    add_cell(entry, at, cell, contact, &mut self.row(block, matrix, row));
                }
            }
        }
    }

    /// Adds the cells' side of the perforations.
    pub(super) fn add_perforations(&mut self, terms: &Terms, at: &Snapshot, rows: Rows, matrix: &mut Jacobian) {
        let (domain, block) = (&at.model.domain, at.layout().block);
        matrix.by_segment.fill(0.0);
        for (number, by_segment) in rows.perforations(domain).zip(matrix.by_segment.chunks_exact_mut(block * block)) {
            let Some(row) = rows.row(domain, domain.perforations[number].cell) else { continue };
            let mut row = self.row(block, &mut matrix.cells, row);
            for span in Span::over(block) {
                let rows = PerforationRows::Cell { row: &mut row, by_segment, span };
                let mut site = PerforationSite { view: PerforationView::new(*at, number, span), rows };
                terms.reaching(Reach::Wells).for_each(|term| term.add_perforation(&mut site));
            }
        }
    }

    /// Adds accumulation and the faces, and completes each row.
    pub(super) fn add_rows(
        &mut self,
        terms: &Terms,
        at: &Snapshot,
        rows: Rows,
        matrix: &mut CellMatrix,
        right: &mut [f64],
        residual: &mut Residual,
    ) {
        let (block, on_faces) = (at.layout().block, Vec::from_iter(terms.reaching(Reach::Faces)));
        let on_rows = Vec::from_iter(terms.reaching(Reach::Rows));
        packed!(V, S, block => {
            for (row, right) in right.chunks_exact_mut(block).enumerate() {
                self.add_row::<V, S>(block, at, rows, row, &on_faces, matrix);
                if !on_rows.is_empty() {
                    self.add_neighbourhood(at, rows, row, &on_rows, matrix);
                }
                self.complete_row::<S>(at, rows.cell(row), row, matrix, right, residual);
            }
        });
    }

    #[inline(always)]
    fn add_row<V: Vector, S: Single>(
        &mut self,
        block: usize,
        at: &Snapshot,
        rows: Rows,
        row: usize,
        on_faces: &[&dyn Term],
        matrix: &mut CellMatrix,
    ) {
        accumulation::add::<S>(at.layout().sized(block), at, rows.cell(row), &mut self.row(block, matrix, row));
        self.add_faces::<V, S>(block, at, rows, row, on_faces, matrix);
    }

    /// Adds `terms` to a row whose blocks the faces have all written.
    #[inline(never)]
    fn add_neighbourhood(
        &mut self,
        at: &Snapshot,
        rows: Rows,
        row: usize,
        terms: &[&dyn Term],
        matrix: &mut CellMatrix,
    ) {
        let (domain, block, cell) = (&at.model.domain, at.layout().block, rows.cell(row));
        let (CellMatrix { links, upper, lower, diagonal, .. }, faces) = (matrix, domain.face_range(cell));
        self.places.clear();
        self.places.extend(domain.faces_of(cell).iter().map(|face| {
            let earlier =
                rows.row(domain, face.neighbour as usize).filter(|&other| other < row).map(|own| links.range(own));
            let entry =
                earlier.map_or(0, |own| own.start + links.columns[own].partition_point(|&own| (own as usize) < row));
            BlockPlace { is_lower: true, entry }
        }));
        for entry in links.range(row) {
            let face = rows.face(domain, row, links.range(row).end, entry);
            self.places[face - faces.start] = BlockPlace { is_lower: false, entry };
        }
        let row = Self::row_of(&mut self.outflows, &self.scales, diagonal, block, row);
        let mut site = RowSite { at, cell, row, blocks: [upper, lower], places: &self.places };
        terms.iter().for_each(|term| term.add_row(&mut site));
    }

    #[inline(always)]
    fn complete_row<S: Single>(
        &mut self,
        at: &Snapshot,
        cell: usize,
        row: usize,
        matrix: &mut CellMatrix,
        right: &mut [f64],
        residual: &mut Residual,
    ) {
        let (block, node) = (right.len(), Node::Cell(cell));
        let (layout, stored, own) =
            (at.layout().sized(block), at.properties.storage.of(block, cell), self.row(block, matrix, row));
        for pack in own.diagonal.chunks_exact_mut(S::PACK) {
            S::read(pack).flushed().write(pack);
        }
        let (content, amounts, pressure) =
            (stored.content, at.unknowns.amounts(block, cell), at.unknowns.pressure[cell]);
        let (imbalance, weights) =
            (&mut residual.imbalance[cell * block..][..block], &mut residual.pressure_weights[cell * block..][..block]);
        let misfit = at.history.due(cell, content.misfit);
        residual.worst.note(misfit.abs(), node, Equation::Volume);
        for balance in 0..block {
            let (excess, scale) = (own.residual[balance], stored.scales[balance]);
            // Where much flows through a small cell, the last digit of its pressure moves more than it holds.
            let rounding =
                8.0 * f64::EPSILON / PRESSURE_UNIT * pressure * f64::from(own.diagonal[padded(block) + balance]).abs();
            residual.worst.note(excess.abs() * scale - rounding, node, Equation::Balance(layout.balance(balance)));
            (imbalance[balance], weights[balance]) = (excess, stored.partial_volumes[balance] / scale);
            right[balance] = -scale * (excess + misfit * content.scalable(layout, amounts, balance));
        }
    }
}
