//! The residual and Jacobian, one row at a time.
//!
//! Each flux is computed from both of its sides. That costs arithmetic, but every row is then written once while it is
//! in cache, and a link to a ghost is no special case.

use crate::flow::{Field, Layout, PRESSURE_UNIT, Terms, accumulation, advection, conduction};
use crate::numerics::simd::{Vector, WIDTH, vectorised};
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
            own: vec![0.0; block * block],
            residual: vec![0.0; block],
        }
    }

    /// Writes the scaled Newton system for a time `step`: the `matrix` in its own and ghost parts, and its `right` side.
    pub fn assemble(
        &mut self,
        field: &Field,
        wells: &mut Wells,
        step: f64,
        matrix: [&mut [f64]; 2],
        right: &mut [f64],
    ) {
        let block = field.layout.block;
        vectorised!(streaming V, block in [2, 3, 4, 5, 6, 8] => self.assemble_rows::<V>(block, (field, wells, step), matrix, right));
    }

    #[inline(always)]
    fn assemble_rows<V: Vector>(
        &mut self,
        block: usize,
        from: (&Field, &mut Wells, f64),
        matrix: [&mut [f64]; 2],
        right: &mut [f64],
    ) {
        let ((field, wells, step), [mut own_part, mut ghost_part]) = (from, matrix);
        let (domain, layout, area) = (&field.domain, Layout { block, ..field.layout }, block * block);
        let (own, residual) = (&mut self.own[..area], &mut self.residual[..block]);
        self.worst = (0.0, 0, 0);
        let mut contacts = field.exteriors.contacts.iter().peekable();
        for node in 0..domain.owned {
            let (links, place) = (domain.links_of(node), node * block..(node + 1) * block);
            let below = links.iter().take_while(|link| (link.neighbour as usize) < node).count();
            let ghosts = links.iter().rev().take_while(|link| link.neighbour as usize >= domain.owned).count();
            let (row, ghost_row);
            (row, own_part) = own_part.split_at_mut((links.len() - ghosts + 1) * area);
            (ghost_row, ghost_part) = ghost_part.split_at_mut(ghosts * area);

            let (stored, record, amounts) =
                (field.storage.of(block, node), field.record(block, node), &field.state.amounts[place.clone()]);
            accumulation::start(layout, &stored, [amounts, &self.old[place.clone()]], residual, own);
            for (position, link) in links.iter().enumerate() {
                let other = match (position + ghosts).checked_sub(links.len()) {
                    Some(ghost) => &mut ghost_row[ghost * area..][..area],
                    None => &mut row[(position + usize::from(position >= below)) * area..][..area],
                };
                for unknown in 0..block {
                    V::accumulate(&mut other[unknown * block..][..block], false, []);
                }
                let (neighbour, mut terms) = (link.neighbour as usize, Terms { residual, own, other });
                if link.perforation == Link::FACE {
                    let records = [record, field.record(block, neighbour)];
                    let (here, there) = (&domain.nodes[node].cell, &domain.nodes[neighbour].cell);
                    let threshold = field.thresholds.between(here.regions.initial, there.regions.initial);
                    advection::add::<V>(
                        records,
                        step * link.transmissibility,
                        (there.depth - here.depth, threshold),
                        &mut terms,
                    );
                    if layout.is_thermal() {
                        conduction::add(records, link, step, &mut terms);
                    }
                } else {
                    add_perforation(field, wells, (node, link), step, &mut terms);
                }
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
                let at = node - domain.cells;
                let (before, after) = row.split_at_mut(below * area);
                wells.add_wellhead(at, step, residual, own, [before, &mut after[area..], ghost_row]);
                finish_well(field, wells, (at, step), imbalance, weights, scales);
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
            row[below * area..][..area].copy_from_slice(own);
            scale_columns::<V>(row, &scales[..block]);
            scale_columns::<V>(ghost_row, &scales[..block]);
        }
    }
}

#[inline(always)]
fn scale_columns<V: Vector>(blocks: &mut [f64], scales: &[f64]) {
    let (size, whole) = (scales.len(), scales.len() / WIDTH);
    for column in 0..blocks.len() / size {
        let column = &mut blocks[column * size..][..size];
        for at in (0..whole).map(|chunk| chunk * WIDTH) {
            (V::read(&column[at..]) * V::read(&scales[at..])).write(&mut column[at..]);
        }
        for at in whole * WIDTH..size {
            column[at] *= scales[at];
        }
    }
}

#[inline(never)]
fn add_perforation(field: &Field, wells: &Wells, (node, link): (usize, &Link), step: f64, terms: &mut Terms) {
    let (nodes, block) = (&field.domain.nodes, field.layout.block);
    let (cell, well) =
        if nodes[node].is_well { (link.neighbour as usize, node) } else { (node, link.neighbour as usize) };
    let perforation = Perforation {
        cell: field.record(block, cell),
        well: field.record(block, well),
        conductance: step * link.transmissibility,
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
    (at, step): (usize, f64),
    imbalance: &mut [f64],
    weights: &mut [f64],
    scales: &mut [f64],
) {
    let (bore, n) = (&wells.bores[at], field.layout.components);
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
