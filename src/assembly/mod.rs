//! The residual and its Jacobian, as a function of a [`Snapshot`].
//!
//! Assembly changes nothing in the snapshot and switches no control. An [`Assembler`] is only work space.

mod cells;
mod faces;
mod patch;
mod sources;
mod wells;

pub use patch::{Patch, Rows};
pub use sources::{add_sources, for_each_source};
pub use wells::{WellScales, assemble_well, separate_multipliers, unscale_multipliers, well_matrix};

use crate::domain::Node;
use crate::model::{Balance, Model};
use crate::properties::Snapshot;
use crate::terms::Terms;
use crate::terms::site::BlockPlace;
use cluster::matrix::{CellMatrix, Halos, Jacobian, Link, Sparsity};
use thermo::numerics::simd::{Lanes, WIDTH, padded};

/// What an assembly finds beside the linear system.
pub struct Residual {
    /// What each balance of each owned cell fails by, in moles and joules.
    pub imbalance: Vec<f64>,
    /// The sum of the sizes of the same over the owned segments.
    pub well_imbalance: Vec<f64>,
    /// The weights that sum a node's scaled equations to its pressure equation.
    pub pressure_weights: Vec<f64>,
    pub worst: Worst,
    /// The size of the largest among the wells alone.
    pub worst_in_wells: f64,
}

/// The largest scaled residual.
#[derive(Clone, Copy)]
pub struct Worst {
    pub size: f64,
    pub node: Node,
    pub equation: Equation,
}

#[derive(Clone, Copy)]
pub enum Equation {
    Balance(Balance),
    Volume,
    /// Those of a well, which is solved as a whole.
    Well,
}

impl Worst {
    const NONE: Self = Self { size: 0.0, node: Node::Cell(0), equation: Equation::Volume };

    #[inline(always)]
    fn note(&mut self, size: f64, node: Node, equation: Equation) {
        if size > self.size || size.is_nan() {
            *self = Self { size: if size.is_nan() { f64::INFINITY } else { size }, node, equation };
        }
    }
}

impl Residual {
    pub fn new(model: &Model) -> Self {
        let (domain, block) = (&model.domain, model.layout.block);
        Self {
            imbalance: vec![0.0; domain.owned * block],
            well_imbalance: vec![0.0; block],
            pressure_weights: vec![0.0; (domain.owned + 2 * domain.owned_segments()) * block],
            worst: Worst::NONE,
            worst_in_wells: 0.0,
        }
    }
}

/// An empty matrix for a rank's equations.
pub fn jacobian(model: &Model) -> Jacobian {
    let (domain, mut links) = (&model.domain, Sparsity { starts: vec![0], columns: Vec::new() });
    for cell in 0..domain.owned {
        links
            .columns
            .extend(domain.faces_of(cell).iter().map(|face| face.neighbour).filter(|&other| other as usize > cell));
        links.starts.push(links.columns.len() as u32);
    }
    Jacobian::new(
        CellMatrix::new(links, domain.cells.len(), model.layout.block),
        domain.perforations.iter().map(|own| Link { cell: own.cell, segment: own.segment }).collect(),
        (0..domain.wells.len()).map(|well| well_matrix(model, well)).collect(),
        Halos { cells: domain.halo.clone(), segments: domain.segment_halo.clone() },
    )
}

pub struct Assembler {
    /// For each row and ghost: what has left it so far, and the padded scales of its balances.
    outflows: Vec<Lanes>,
    scales: Vec<f32>,
    /// Of the blocks of one row.
    places: Vec<BlockPlace>,
}

impl Assembler {
    pub fn new(model: &Model) -> Self {
        // A patch has one ghost of its own.
        let (rows, block) = (model.domain.cells.len() + 1, model.layout.block);
        Self {
            outflows: Lanes::zeros(rows * block.div_ceil(WIDTH)),
            scales: vec![0.0; rows * padded(block)],
            places: Vec::new(),
        }
    }

    /// Writes the scaled Newton system of these `rows`: the `matrix`, the `right`-hand side, and their part of the `residual`.
    pub fn assemble(
        &mut self,
        terms: &Terms,
        at: Snapshot,
        rows: Rows,
        matrix: &mut Jacobian,
        right: &mut [f64],
        residual: &mut Residual,
    ) {
        let (in_cells, in_wells) = right.split_at_mut(matrix.owned_cells() * at.layout().block);
        (residual.worst, residual.worst_in_wells) = (Worst::NONE, 0.0);
        self.start(terms, &at, rows, &mut matrix.cells);
        self.add_perforations(terms, &at, rows, matrix);
        self.add_rows(terms, &at, rows, &mut matrix.cells, in_cells, residual);
        wells::assemble_wells(terms, at, rows, &mut matrix.wells, in_wells, residual);
    }
}
