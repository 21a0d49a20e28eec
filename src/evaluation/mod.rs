//! From the state to its [`Properties`], by way of the fluid model and the saturation functions.

mod between;
mod boiling;
mod cell;
mod inspection;
mod record;
mod segment;
mod stream;
mod wellbore;

pub use boiling::{Boiler, Saturated};
pub use cell::{CellUnknowns, Fit};
pub use segment::pivot;
pub use wellbore::{SegmentState, datum_enthalpy};

use crate::domain::Node;
use crate::model::Model;
use crate::properties::{Properties, Step};
use crate::state::{History, Unknowns};
use crate::terms::site::Amendments;
use crate::terms::{FlashFailure, Terms};
use case::Case;
use case::fluid::{FluidModel, Phases};
use case::rock::{Blended, SaturationFunctions};
use cluster::World;
use thermo::numerics::simd::Lanes;

/// What a cell's properties depend on, beside its own unknowns.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub model: &'a Model,
    pub terms: &'a Terms,
    pub history: &'a History,
    pub step: &'a Step,
}

/// Work space. Nothing in it changes a result.
pub struct Evaluator {
    pub fluid: Box<dyn FluidModel>,
    /// Those of each region, as they were [adapted](Self::adapt) to the last cell.
    pub saturation: Vec<SaturationFunctions>,
    pub phases: Phases,
    pub blended: Blended,
    pub z: Vec<f64>,
    /// The recent [work](case::fluid::Effort::work) of each owned cell's flashes, if anything counts that.
    pub work: Vec<f64>,
    amendments: Amendments,
    /// See [`crate::terms::site::FlashedCell::sources`].
    sources: Vec<(usize, f64)>,
    /// Room for a record, and for the fluid's memory of a cell.
    copy: Vec<f64>,
    spare_memory: Vec<Lanes>,
    /// One for each owned well.
    streams: Vec<stream::KnownStream>,
}

impl Evaluator {
    pub fn new(model: &Model, case: &Case) -> Self {
        let (rock, n, entries) = (&model.rock, model.layout.components, model.layout.block + 1);
        Self {
            fluid: model.fluid.build_condensing(case.solver.flash, model.timetable.condensing),
            saturation: rock.saturation.iter().map(|own| rock.working_copy(&own.0)).collect(),
            phases: Phases::with_rows(n, n + 3 + usize::from(model.layout.has_voltage())),
            blended: Blended::default(),
            z: vec![0.0; n],
            work: Vec::new(),
            amendments: Amendments {
                relative: Lanes::zeros(entries),
                capillary: Lanes::zeros(entries),
                ..Amendments::default()
            },
            sources: vec![(0, 1.0); entries],
            copy: Vec::new(),
            spare_memory: Vec::new(),
            streams: model.domain.wells.iter().map(|_| Default::default()).collect(),
        }
    }

    /// Gives the saturation functions of an owned cell's region that cell's end points and history.
    #[inline(always)]
    pub fn adapt(&mut self, model: &Model, history: &History, cell: usize) {
        let region = model.domain.cells[cell].regions.saturation as usize;
        if let Some(ends) = model.domain.end_points.get(cell) {
            let (original, own) = &model.rock.saturation[region];
            self.saturation[region].move_ends(original, [own, ends], model.rock.three_point_scaling == Some(true));
        }
        if let Some(ends) = model.domain.imbibition_ends.get(cell) {
            self.saturation[region].move_imbibition_ends(
                &model.rock.saturation[region].0,
                ends,
                model.rock.three_point_scaling == Some(true),
            );
        }
        if let Some(&peaks) = history.peaks.get(cell) {
            self.saturation[region].set_peaks(peaks, history.least_water.get(cell).copied().unwrap_or(1.0));
        }
    }

    /// Flashes every owned cell, and fetches the ghosts. Every rank takes part, even one that fails.
    pub fn cells(
        &mut self,
        world: &World,
        context: Context,
        unknowns: &Unknowns,
        properties: &mut Properties,
    ) -> Result<(), FlashFailure> {
        properties.update_cells(world, context.model, |cells, owned| {
            cells.iter().map(|&cell| cell as usize).try_for_each(|cell| {
                let (pressure, temperature) = (unknowns.pressure[cell], unknowns.temperature[cell]);
                let now =
                    CellUnknowns { pressure, amounts: unknowns.amounts(context.model.layout.block, cell), temperature };
                let flashed = self.cell(&context, cell, now, owned.cell(cell));
                flashed.map(drop).map_err(|cause| FlashFailure { node: Node::Cell(cell), cause })
            })
        })
    }
}
