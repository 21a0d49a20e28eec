//! The residual and Jacobian, one row at a time.

use super::System;
use super::faces::Faces;
use super::jacobian::Jacobian;
use super::patch::Rows;
use crate::flow::{Field, Layout, PRESSURE_UNIT, Terms, accumulation};
use crate::parallel::Link;
use crate::wells::{Control, Perforation, Wells};
use thermo::numerics::add_scaled;
use thermo::numerics::simd::{Single, Vector, WIDEST, narrow, packed, padded};

pub struct Assembler {
    /// Each owned node's amounts at the start of the step.
    pub old: Vec<f64>,
    /// What each balance fails by, in moles and joules.
    pub imbalance: Vec<f64>,
    /// What each row has been multiplied by.
    pub scales: Vec<f64>,
    /// The weights that sum a node's scaled rows to its pressure equation.
    pub pressure_weights: Vec<f64>,
    /// The largest scaled residual, with its node and balance. The balance after the last is the volume's.
    pub worst: (f64, usize, usize),
    faces: Faces,
    /// A row's terms other than faces: the sum of its pressure columns, its diagonal block, and those of its perforations.
    row_sum: Vec<f64>,
    own: Vec<f64>,
    others: Vec<f64>,
}

impl Assembler {
    pub fn new(field: &Field) -> Self {
        let (block, zeros) = (field.layout.block, vec![0.0; field.state.amounts.len()]);
        Self {
            old: field.state.amounts.clone(),
            imbalance: zeros.clone(),
            scales: zeros.clone(),
            pressure_weights: zeros,
            worst: (0.0, 0, 0),
            faces: Faces::new(field.domain.nodes.len() + 1, block),
            row_sum: vec![0.0; padded(block)],
            own: vec![0.0; block * block + WIDEST],
            others: Vec::new(),
        }
    }

    /// Writes the scaled Newton system for the field's step.
    pub fn assemble(
        &mut self,
        System { field, wells }: &mut System,
        rows: Rows,
        matrix: &mut Jacobian,
        right: &mut [f64],
    ) {
        let block = field.layout.block;
        packed!(V, S, block => self.assemble_rows::<V, S>(block, (field, wells, rows), matrix, right));
    }

    #[inline(always)]
    fn assemble_rows<V: Vector, S: Single>(
        &mut self,
        block: usize,
        (field, wells, rows): (&Field, &mut Wells, Rows),
        matrix: &mut Jacobian,
        right: &mut [f64],
    ) {
        let (domain, layout, stride) = (&field.domain, Layout { block, ..field.layout }, padded(block));
        let (own, mut worst) = (&mut self.own[..block * block + WIDEST], (0.0, 0, 0));
        let (mut contacts, mut perforated) =
            (field.exteriors.contacts.iter().peekable(), field.perforated.iter().peekable());
        self.faces.start(block, (field, rows), matrix);
        for row in 0..matrix.links.rows() {
            let node = rows.node(row);
            let (stored, record) = (field.storage.of(block, node), field.record(block, node));
            let (amounts, residual) =
                (&field.state.amounts[node * block..][..block], &mut right[row * block..][..block]);
            accumulation::start(layout, &stored, [amounts, &self.old[node * block..][..block]], residual, own);
            if node < domain.cells {
                self.faces.add_row::<V, S>((block, row), (field, rows), matrix, residual);
            }
            let is_perforated = perforated.next_if(|&&next| next as usize == node).is_some();
            let has_neighbours = is_perforated || field.has_supplement();
            if has_neighbours {
                self.row_sum.fill(0.0);
            }
            if field.has_supplement() {
                self.others.resize(block * block, 0.0);
                let mut terms = Terms { residual, own: &mut own[..block * block], other: &mut self.others };
                add_supplement((field, rows), row, &mut terms, &mut self.row_sum, matrix);
            }
            if is_perforated {
                add_perforations(field, wells, node, (residual, &mut own[..block * block], &mut self.others));
            }
            while let Some(contact) = contacts.next_if(|contact| contact.attachment.cell as usize <= node) {
                if contact.attachment.cell as usize == node {
                    field.exteriors.add(contact, record, residual, &mut own[..block * block]);
                }
            }

            let imbalance = &mut self.imbalance[node * block..][..block];
            let weights = &mut self.pressure_weights[node * block..][..block];
            let scales = &mut self.scales[node * block..][..block];
            imbalance.copy_from_slice(residual);
            weights.copy_from_slice(stored.partial_volumes);
            scales.copy_from_slice(stored.scales);
            if let Some(at) = node.checked_sub(domain.cells) {
                wells.add_wellhead(at, field.step, residual, &mut own[..block * block], &mut self.others);
                finish_well(field, wells, at, imbalance, weights, scales);
                if layout.has_voltage() {
                    let mut terms = Terms { residual, own: &mut own[..block * block], other: &mut self.others };
                    scales[block - 1] = wells.add_electrode(field, at, &mut terms);
                    imbalance[block - 1] = residual[block - 1];
                }
            }
            let mut row_sum = &*own;
            if has_neighbours {
                add_scaled(&mut self.row_sum, 1.0, &own[..block]);
                store_perforations(field, node, (&self.others, scales), &mut self.row_sum, matrix);
                row_sum = &self.row_sum;
            }
            let diagonal = &mut matrix.diagonal[row * (block + 1) * stride..][..(block + 1) * stride];
            for first in S::packs(block) {
                let scales = S::narrow_rest(&self.scales[node * block + first..]);
                for column in 0..block + 1 {
                    let terms = if column == 0 { row_sum } else { &own[(column - 1) * block..] };
                    let target = &mut diagonal[column * stride + first..];
                    S::read(target).plus(S::narrow(&terms[first..]), scales).flushed().write(target);
                }
            }

            let (content, scales) = (stored.content, &self.scales[node * block..][..block]);
            let mut note = |size: f64, balance: usize| {
                if size > worst.0 || size.is_nan() {
                    worst = (if size.is_nan() { f64::INFINITY } else { size }, node, balance);
                }
            };
            note(content.misfit.abs(), block);
            if node >= domain.cells && wells.bores[node - domain.cells].switch.is_waiting() {
                note(1.0, 0);
            }
            for balance in 0..block {
                // Where much flows through a small cell, the last digit of its pressure moves more than it holds.
                let by_pressure = f64::from(diagonal[stride + balance]) * record.pressure();
                note(
                    residual[balance].abs() * scales[balance] - 8.0 * f64::EPSILON / PRESSURE_UNIT * by_pressure.abs(),
                    balance,
                );
                residual[balance] += content.misfit * content.scalable(layout, amounts, balance);
                residual[balance] *= -scales[balance];
                weights[balance] /= scales[balance];
            }
        }
        self.worst = worst;
    }
}

/// Adds a row's supplementary terms. Its neighbours' blocks go into the matrix, and their pressure columns to `row_sum`.
#[inline(never)]
fn add_supplement(
    (field, rows): (&Field, Rows),
    row: usize,
    terms: &mut Terms,
    row_sum: &mut [f64],
    matrix: &mut Jacobian,
) {
    let (block, node) = (field.layout.block, rows.node(row));
    // Charge does not accumulate.
    if field.layout.has_voltage() {
        (terms.residual[block - 1], terms.own[block * block - 1]) = (0.0, 0.0);
    }
    if node >= field.domain.cells {
        return;
    }
    field.add_sources(node, terms);
    let scales = field.storage.of(block, node).scales;
    for link in field.domain.link_range(node) {
        terms.other.fill(0.0);
        let has_terms = field.add_face(node, link, terms);
        let Some(column) = rows.column(field.domain.links[link].neighbour as usize).filter(|_| has_terms) else {
            continue;
        };
        add_scaled(row_sum, 1.0, &terms.other[..block]);
        for (entries, added) in matrix.off_diagonal(row, column).chunks_mut(block).zip(terms.other.chunks(block)) {
            (0..block).for_each(|balance| entries[balance] += narrow(added[balance] * scales[balance]));
        }
    }
}

fn perforations(field: &Field, node: usize) -> impl Iterator<Item = &Link> {
    field.domain.links_of(node).iter().filter(|link| link.perforation != Link::FACE)
}

/// Leaves in `others` the block of each of a node's perforations.
#[inline(never)]
fn add_perforations(
    field: &Field,
    wells: &Wells,
    node: usize,
    (residual, own, others): (&mut [f64], &mut [f64], &mut Vec<f64>),
) {
    let (nodes, block) = (&field.domain.nodes, field.layout.block);
    others.clear();
    for link in perforations(field, node) {
        let (cell, well) =
            if nodes[node].is_well { (link.neighbour as usize, node) } else { (node, link.neighbour as usize) };
        let perforation = Perforation {
            cell: field.record(block, cell),
            well: field.record(block, well),
            conductance: field.step * link.transmissibility,
            descent: nodes[cell].cell.depth - nodes[well].cell.depth,
            stage: wells.stage(nodes[well].number as usize),
        };
        let start = others.len();
        others.resize(start + block * block, 0.0);
        let mut terms = Terms { residual, own, other: &mut others[start..] };
        perforation.add(nodes[node].is_well, &mut terms);
        if field.layout.has_voltage() && node == cell {
            wells.add_contact(field, cell, link, &mut terms);
        }
    }
}

/// Scales those blocks into the matrix, and adds their pressure columns to `row_sum`.
#[inline(never)]
fn store_perforations(
    field: &Field,
    node: usize,
    (others, scales): (&[f64], &[f64]),
    row_sum: &mut [f64],
    matrix: &mut Jacobian,
) {
    let block = scales.len();
    for (link, entries) in perforations(field, node).zip(others.chunks(block * block)) {
        add_scaled(row_sum, 1.0, &entries[..block]);
        for (at, target) in matrix.off_diagonal(node, link.neighbour as usize).iter_mut().enumerate() {
            *target = narrow(entries[at] * scales[at % block]);
        }
    }
}

/// Counts the wellhead's flow in a wellbore's imbalance, and judges its rows by what passes rather than what it holds.
#[inline(never)]
fn finish_well(
    field: &Field,
    wells: &Wells,
    at: usize,
    imbalance: &mut [f64],
    weights: &mut [f64],
    scales: &mut [f64],
) {
    let (bore, n, step) = (&wells.bores[at], field.layout.components, field.step);
    let content = field.storage.of(field.layout.block, bore.node).content;
    let molar_volume = content.pore_volume / content.moles;
    add_scaled(imbalance, step, &bore.outflow);
    let passing = step * bore.outflow[..n].iter().sum::<f64>().abs() * molar_volume;
    let cells: f64 = field
        .domain
        .links_of(bore.node)
        .iter()
        .map(|link| field.domain.nodes[link.neighbour as usize].cell.pore_volume)
        .sum();
    scales.iter_mut().for_each(|scale| *scale *= content.pore_volume / (0.1 * (passing + cells)));
    if bore.control == Control::Pressure {
        // The sum of the component rows is now the pressure limit.
        weights.fill(0.0);
        weights[..n].fill(molar_volume);
    }
}
