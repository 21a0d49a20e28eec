//! The faces' part of the residual and the Jacobian. Each is evaluated once, in the row of its earlier cell.

use super::jacobian::Jacobian;
use super::patch::Rows;
use crate::flow::{Advection, Conduction, Field, Tile};
use crate::parallel::Link;
use thermo::numerics::simd::{Lanes, Single, Vector, WIDTH, padded, prefetch};

pub struct Faces {
    /// For each node and ghost, what has left through its faces so far, and the padded scales of its rows.
    outflows: Vec<Lanes>,
    scales: Vec<f32>,
}

impl Faces {
    pub fn new(nodes: usize, block: usize) -> Self {
        Self { outflows: Lanes::zeros(nodes * block.div_ceil(WIDTH)), scales: vec![0.0; nodes * padded(block)] }
    }

    #[inline(always)]
    pub fn start(&mut self, block: usize, (field, rows): (&Field, Rows), matrix: &mut Jacobian) {
        self.outflows[..matrix.nodes() * block.div_ceil(WIDTH)].fill(Lanes::ZERO);
        matrix.diagonal.fill(0.0);
        let cells = matrix.links.rows().min(field.domain.cells);
        for (row, scales) in self.scales.chunks_exact_mut(padded(block)).take(cells).enumerate() {
            let wide = field.storage.of(block, rows.node(row)).scales;
            (0..block).for_each(|balance| scales[balance] = wide[balance] as f32);
        }
    }

    /// Adds a cell's faces to its `residual` and, scaled, to the `matrix`. Every row must take its turn, in rising order.
    #[inline(always)]
    pub fn add_row<V: Vector, S: Single>(
        &mut self,
        (block, row): (usize, usize),
        (field, rows): (&Field, Rows),
        matrix: &mut Jacobian,
        residual: &mut [f64],
    ) {
        let (domain, node, chunks, stride) = (&field.domain, rows.node(row), block.div_ceil(WIDTH), padded(block));
        let (record, here, range) = (field.face_record(block, node), &domain.nodes[node].cell, matrix.links.range(row));
        let (size, reach) = ((block + 1) * stride, block * (block - 1) + stride);
        // The next row's farthest neighbour has not been touched yet.
        if let Some(&far) =
            matrix.links.starts.get(row + 2).and_then(|&end| matrix.links.columns[..end as usize].last())
        {
            let (far, far_node) = (far as usize, rows.node(far as usize));
            field.record(block, far_node).prefetch();
            prefetch(&domain.nodes[far_node..][..1]);
            prefetch(&matrix.diagonal[far * size..][..size]);
            prefetch(&self.outflows[far * chunks..][..chunks]);
            prefetch(&self.scales[far * stride..][..stride]);
        }
        let (outflow, later_outflows) = V::view_mut(&mut self.outflows[row * chunks..]).split_at_mut(chunks);
        let (diagonal, later_diagonals) = matrix.diagonal[row * size..].split_at_mut(size);
        for (link, entry) in rows.later_links(domain, row, range.clone()).iter().zip(range) {
            if link.perforation != Link::FACE {
                continue;
            }
            let (other, ahead) = (link.neighbour as usize, matrix.links.columns[entry] as usize - row - 1);
            let (records, there) = ([record, field.face_record(block, other)], &domain.nodes[other].cell);
            let threshold = field.thresholds.between(here.regions.initial, there.regions.initial);
            let advection =
                Advection::new::<V>(records, field.step * link.transmissibility, (there.depth - here.depth, threshold));
            let conduction =
                if record.layout.is_thermal() { Some(Conduction::new(records, link, field.step)) } else { None };
            for chunk in 0..chunks {
                let mut flow = advection.flow::<V>(chunk * WIDTH);
                if let Some(conduction) = conduction.as_ref().filter(|_| chunk == record.layout.components / WIDTH) {
                    flow += V::splat(conduction.heat).and(V::only(record.layout.components % WIDTH));
                }
                outflow[chunk] += flow;
                later_outflows[ahead * chunks + chunk] -= flow;
            }

            let upper = &mut matrix.upper[entry * block * block..][..reach];
            let lower = &mut matrix.lower[entry * block * block..][..reach];
            let other_diagonal = &mut later_diagonals[ahead * size..][..size];
            // In this order, surplus lanes spill only into what is written later.
            for unknown in S::packs(block) {
                for balance in S::packs(block).rev() {
                    let mut tile = Tile::<S>::new(block, balance, unknown);
                    advection.add_slopes(&mut tile);
                    if let Some(conduction) = &conduction {
                        conduction.add_slopes(&mut tile);
                    }
                    let own_scales = S::read(&self.scales[row * stride + balance..]);
                    let other_scales =
                        S::read(&self.scales[(row + 1 + ahead) * stride + balance..]).times(S::splat(-1.0));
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
        (0..block).for_each(|balance| residual[balance] += outflow[balance / WIDTH].store()[balance % WIDTH]);
    }
}
