//! The faces' part of the residual and the Jacobian.
//!
//! A face between two owned cells is evaluated once, in the row of the earlier one. That fills both blocks that couple
//! them. When the later row's turn comes, its share of the diagonal is the earlier row's block with the sign reversed.

use crate::flow::{Face, Field, advection, conduction};
use crate::numerics::simd::{Lanes, Vector, WIDTH};
use crate::parallel::{Domain, Link};

pub struct Faces {
    /// For each link, its block in the own or the ghost part of the matrix, and that of the opposite link.
    pub entries: Vec<[u32; 2]>,
    /// For each owned node, its diagonal block, and what earlier rows' faces take out of it.
    pub diagonals: Vec<u32>,
    outflows: Vec<f64>,
    space: Vec<Lanes>,
    /// A row's sums: the residual, then the diagonal block.
    sums: Vec<Lanes>,
}

/// Writes a block of padded `columns`, with its rows multiplied by `sign` times `scales`.
#[inline(always)]
fn write<V: Vector>(block: usize, columns: &[V], (sign, scales): (f64, &[f64]), target: &mut [f64]) {
    let (chunks, target) = (block.div_ceil(WIDTH), &mut target[..block * block]);
    for unknown in 0..block {
        for chunk in 0..chunks {
            // Surplus lanes spill into what is written next, except at the block's end.
            let (at, scaled) = (
                unknown * block + chunk * WIDTH,
                columns[unknown * chunks + chunk] * padded::<V>(scales, chunk * WIDTH) * sign,
            );
            if at + WIDTH <= target.len() {
                scaled.write(&mut target[at..]);
            } else {
                target[at..].copy_from_slice(&scaled.store().0[..block * block - at]);
            }
        }
    }
}

/// Four of `values` from `start`, with ones past their end.
#[inline(always)]
fn padded<V: Vector>(values: &[f64], start: usize) -> V {
    if start + WIDTH <= values.len() {
        return V::read(&values[start..]);
    }
    let at = |lane: usize| values.get(start + lane).copied().unwrap_or(1.0);
    V::load(Lanes([at(0), at(1), at(2), 1.0]))
}

impl Faces {
    pub fn new(domain: &Domain, block: usize) -> Self {
        let (pattern, mut entries) = (domain.pattern(), Vec::with_capacity(domain.links.len()));
        let find = |part: &crate::petsc::Sparsity, row: usize, column: usize| {
            (part.range(row).start + part.columns[part.range(row)].partition_point(|&other| (other as usize) < column))
                as u32
        };
        for node in 0..domain.owned {
            entries.extend(domain.links_of(node).iter().map(|link| link.neighbour as usize).map(|other| {
                match other.checked_sub(domain.owned) {
                    Some(ghost) => [find(&pattern.ghost, node, ghost), 0],
                    None => [find(&pattern.own, node, other), find(&pattern.own, other, node)],
                }
            }));
        }
        Self {
            entries,
            diagonals: (0..domain.owned).map(|node| find(&pattern.own, node, node)).collect(),
            outflows: vec![0.0; domain.owned * block],
            space: Lanes::zeros(Face::<Lanes>::space_len(block)),
            sums: Lanes::zeros((block + 1) * block.div_ceil(WIDTH)),
        }
    }

    /// Adds a cell's faces to its `residual` and its `own` block, and writes their other blocks, scaled, into the
    /// `matrix`. Every cell must take its turn, in rising order.
    #[inline(always)]
    pub fn add_row<V: Vector>(
        &mut self,
        (block, node): (usize, usize),
        field: &Field,
        matrix: &mut [&mut [f64]; 2],
        (residual, own): (&mut [f64], &mut [f64]),
    ) {
        let (domain, chunks, area) = (&field.domain, block.div_ceil(WIDTH), block * block);
        let (record, scales, here) =
            (field.record(block, node), field.storage.of(block, node).scales, &domain.nodes[node].cell);
        let (flow, diagonal) = V::view_mut(&mut self.sums[..(block + 1) * chunks]).split_at_mut(chunks);
        (0..chunks).for_each(|at| flow[at] = V::zero());
        (0..block * chunks).for_each(|at| diagonal[at] = V::zero());
        for (link, &[entry, opposite]) in domain.links_of(node).iter().zip(&self.entries[domain.link_range(node)]) {
            let other = link.neighbour as usize;
            if link.perforation != Link::FACE {
                continue;
            }
            if other < node {
                let written = &matrix[0][opposite as usize * area..][..area];
                for chunk in 0..chunks {
                    let unscale = -padded::<V>(field.storage.of(block, other).scales, chunk * WIDTH).recip();
                    for unknown in 0..block {
                        let sum = &mut diagonal[unknown * chunks + chunk];
                        *sum = padded::<V>(written, unknown * block + chunk * WIDTH).mul_add(unscale, *sum);
                    }
                }
                continue;
            }
            let (records, there, mut face) = (
                [record, field.record(block, other)],
                &domain.nodes[other].cell,
                Face::<V>::new(block, &mut self.space),
            );
            let threshold = field.thresholds.between(here.regions.initial, there.regions.initial);
            advection::add(
                records,
                field.step * link.transmissibility,
                (there.depth - here.depth, threshold),
                &mut face,
            );
            if record.layout.is_thermal() {
                conduction::add(records, link, field.step, &mut face);
            }
            (0..chunks).for_each(|at| flow[at] += face.flow[at]);
            (0..block * chunks).for_each(|at| diagonal[at] += face.slopes[0][at]);
            write(
                block,
                face.slopes[1],
                (1.0, scales),
                &mut matrix[usize::from(other >= domain.owned)][entry as usize * area..],
            );
            if other < domain.owned {
                write(
                    block,
                    face.slopes[0],
                    (-1.0, field.storage.of(block, other).scales),
                    &mut matrix[0][opposite as usize * area..],
                );
                let outflow = &mut self.outflows[other * block..][..block];
                (0..block).for_each(|balance| outflow[balance] -= face.flow[balance / WIDTH].store()[balance % WIDTH]);
            }
        }
        let outflow = &mut self.outflows[node * block..][..block];
        for balance in 0..block {
            residual[balance] += flow[balance / WIDTH].store()[balance % WIDTH] + std::mem::take(&mut outflow[balance]);
            for unknown in 0..block {
                own[unknown * block + balance] += diagonal[unknown * chunks + balance / WIDTH].store()[balance % WIDTH];
            }
        }
    }
}
