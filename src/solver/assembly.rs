//! The residual and Jacobian, one row at a time.

use super::faces::Faces;
use crate::flow::{Field, Layout, PRESSURE_UNIT, Terms, accumulation};
use crate::numerics::simd::{Vector, vectorised};
use crate::parallel::Link;
use crate::wells::{Control, Perforation, Wells};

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
    own: Vec<f64>,
    residual: Vec<f64>,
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
            faces: Faces::new(&field.domain, block),
            own: vec![0.0; block * block],
            residual: vec![0.0; block],
        }
    }

    /// Writes the scaled Newton system for the field's step: the `matrix` in its own and ghost parts, and its `right` side.
    pub fn assemble(&mut self, field: &Field, wells: &mut Wells, matrix: [&mut [f64]; 2], right: &mut [f64]) {
        let block = field.layout.block;
        vectorised!(streaming V, block in [2, 3, 4, 5, 6, 8] => self.assemble_rows::<V>(block, (field, wells), matrix, right));
    }

    #[inline(always)]
    fn assemble_rows<V: Vector>(
        &mut self,
        block: usize,
        (field, wells): (&Field, &mut Wells),
        mut matrix: [&mut [f64]; 2],
        right: &mut [f64],
    ) {
        let (domain, layout, area) = (&field.domain, Layout { block, ..field.layout }, block * block);
        let (own, residual) = (&mut self.own[..area], &mut self.residual[..block]);
        self.worst = (0.0, 0, 0);
        let mut contacts = field.exteriors.contacts.iter().peekable();
        for node in 0..domain.owned {
            let (place, diagonal) = (node * block..(node + 1) * block, self.faces.diagonals[node] as usize * area);
            let (stored, record, amounts) =
                (field.storage.of(block, node), field.record(block, node), &field.state.amounts[place.clone()]);
            accumulation::start(layout, &stored, [amounts, &self.old[place.clone()]], residual, own);
            if node < domain.cells {
                self.faces.add_row::<V>((block, node), field, &mut matrix, (residual, own));
            }
            let links = domain.links_of(node).iter().zip(&self.faces.entries[domain.link_range(node)]);
            let perforations = links.filter(|(link, _)| link.perforation != Link::FACE);
            let perforations = perforations.map(|(link, entries)| {
                (link, usize::from(link.neighbour as usize >= domain.owned), entries[0] as usize * area)
            });
            let mut is_perforated = false;
            for (link, part, start) in perforations.clone() {
                add_perforation(
                    field,
                    wells,
                    (node, link),
                    &mut Terms { residual, own, other: &mut matrix[part][start..][..area] },
                );
                is_perforated = true;
            }
            while let Some(contact) = contacts.next_if(|contact| contact.attachment.cell as usize == node) {
                field.exteriors.add(contact, record, residual, own);
            }

            let (imbalance, weights) = (&mut self.imbalance[place.clone()], &mut self.pressure_weights[place.clone()]);
            let scales = &mut self.scales[place.clone()];
            imbalance.copy_from_slice(residual);
            weights.copy_from_slice(stored.partial_volumes);
            scales.copy_from_slice(stored.scales);
            if node >= domain.cells {
                let others = perforations.clone().map(|(_, part, start)| (part, start));
                let at = node - domain.cells;
                wells.add_wellhead(at, field.step, residual, own, well_blocks(&mut matrix, others, area));
                finish_well(field, wells, at, imbalance, weights, scales);
            }
            for (_, part, start) in perforations.take_while(|_| is_perforated) {
                scale_rows(&mut matrix[part][start..][..area], scales);
            }

            let content = stored.content;
            let mut note = |size: f64, balance: usize| {
                if size > self.worst.0 || size.is_nan() {
                    self.worst = (if size.is_nan() { f64::INFINITY } else { size }, node, balance);
                }
            };
            note(content.misfit.abs(), block);
            if node >= domain.cells && wells.bores[node - domain.cells].switch.is_waiting() {
                note(1.0, 0);
            }
            for balance in 0..block {
                // Where much flows through a small cell, the last digit of its pressure moves more than it holds.
                let round_off = 8.0 * f64::EPSILON * (own[balance] * record.pressure() / PRESSURE_UNIT).abs();
                note((residual[balance].abs() - round_off) * scales[balance], balance);
                let refitted = residual[balance] + content.misfit * content.scalable(layout, amounts, balance);
                right[place.start + balance] = -refitted * scales[balance];
                weights[balance] /= scales[balance];
            }
            let target = &mut matrix[0][diagonal..][..area];
            (0..area).for_each(|at| target[at] = own[at] * scales[at % block]);
        }
    }
}

#[inline(never)]
fn scale_rows(block: &mut [f64], scales: &[f64]) {
    block.iter_mut().zip(scales.iter().cycle()).for_each(|(entry, scale)| *entry *= scale);
}

/// A wellbore's blocks at these `places`, each a part of the matrix and a start, which must rise.
#[inline(never)]
fn well_blocks<'a>(
    matrix: &'a mut [&mut [f64]; 2],
    places: impl Iterator<Item = (usize, usize)>,
    area: usize,
) -> Vec<&'a mut [f64]> {
    let (mut rest, mut passed) = (matrix.each_mut().map(|part| &mut **part), [0; 2]);
    let next = |(part, start): (usize, usize)| {
        let (block, after) = std::mem::take(&mut rest[part])[start - passed[part]..].split_at_mut(area);
        (rest[part], passed[part]) = (after, start + area);
        block
    };
    places.map(next).collect()
}

#[inline(never)]
fn add_perforation(field: &Field, wells: &Wells, (node, link): (usize, &Link), terms: &mut Terms) {
    terms.other.fill(0.0);
    let (nodes, block) = (&field.domain.nodes, field.layout.block);
    let (cell, well) =
        if nodes[node].is_well { (link.neighbour as usize, node) } else { (node, link.neighbour as usize) };
    let perforation = Perforation {
        cell: field.record(block, cell),
        well: field.record(block, well),
        conductance: field.step * link.transmissibility,
        descent: nodes[cell].cell.depth - nodes[well].cell.depth,
        stage: wells.stage(nodes[well].number as usize),
    };
    perforation.add(nodes[node].is_well, terms);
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
    crate::numerics::add_scaled(imbalance, step, &bore.outflow);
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
