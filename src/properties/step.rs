//! A time step, and the properties from its start that are held throughout it.

use super::{Properties, Record};
use crate::controls::{Control, Controls};
use crate::domain::OwnedWell;
use crate::model::Model;
use case::fluid::{FluidSpec, RatioLimit};
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Step {
    /// Its start.
    pub time: f64,
    pub length: f64,
    /// The limits on the rise of Rv and Rs that apply in each region of the fluid. Empty if none does.
    pub ratio_limits: Vec<[RatioLimit; 2]>,
    /// The total mobility of each cell and ghost. Empty unless the case is thermal or its method sequential.
    pub mobilities: Vec<f64>,
    /// The mean density of the fluid in each cell and ghost that a well perforates. Empty unless any well has a wellbore.
    pub densities: Vec<f64>,
    /// Permeability times the gradient of each label's potential, in each cell and ghost. Only for dispersion across the flow.
    pub drives: Vec<[f64; thermo::MAX_PHASES]>,
    /// Each label's molar mobility and content, in each cell, ghost and cell behind a ghost. Only for second-order weighting.
    pub phases: Vec<f64>,
    /// The total mobility in the cell of each perforation.
    pub well_mobilities: Vec<f64>,
    /// For each owned segment, the volume that a unit of drawdown draws through its pipe each second.
    pub productivities: Vec<f64>,
    /// For each owned well, whether it is shut or starts the step stopped.
    pub is_stopped: Vec<bool>,
    /// Empty unless the method has explicit cells. For each cell and ghost: 1 if its faces see the start of the step, and
    /// the values of its record then.
    pub is_explicit: Vec<f64>,
    pub values: Vec<f64>,
    pub zeros: Vec<f32>,
}

impl Step {
    pub fn set_period(&mut self, model: &Model, time: f64, length: f64) {
        (self.time, self.length) = (time, length);
        self.ratio_limits.clear();
        let Some(limits) = model.fluid.ratio_limits().filter(|own| own.iter().flatten().any(|own| own.start <= time))
        else {
            return;
        };
        let regions = if let FluidSpec::BlackOil(spec) = model.fluid.base() { spec.regions.len() } else { 1 };
        self.ratio_limits.extend((0..regions as u16).map(|region| {
            let applies = |limit: &&RatioLimit| limit.start <= time && limit.region.is_none_or(|own| own == region);
            limits.each_ref().map(|own| own.iter().rfind(applies).copied().unwrap_or(RatioLimit::NONE))
        }));
    }

    /// Whether the cells that the last step has left may split otherwise in this one. A limit that allows no rise, or that
    /// follows the oil's saturation, only keeps each cell where it is.
    pub fn moves_ratio_limits(&self) -> bool {
        let moves = |own: &RatioLimit| (own.rate > 0.0 && own.rate.is_finite()) || own.convection > 0.0;
        self.ratio_limits.iter().flatten().any(|own| own.start == self.time || moves(own))
    }

    /// Takes what is held from the `properties` at the start.
    pub fn hold(&mut self, model: &Model, controls: &Controls, properties: &Properties) {
        let (domain, layout) = (&model.domain, model.layout);
        let mobility = |cell: usize| properties.record(layout.block, cell).mobility().0;
        self.mobilities.clear();
        if layout.is_thermal() || layout.holds_mobility {
            self.mobilities.extend((0..domain.cells.len()).map(mobility));
        }
        self.densities.resize(if layout.has_wellbores { domain.cells.len() } else { 0 }, 0.0);
        for cell in domain.perforations.iter().map(|own| own.cell).filter(|_| layout.has_wellbores) {
            let record = properties.record(layout.block, cell);
            let labels = (0..thermo::MAX_PHASES).filter(|&label| record.has(label));
            self.densities[cell] = labels.map(|label| record.saturation(label).0 * record.density(label).0).sum();
        }
        let is_stopped = |(well, active): (&OwnedWell, &Control)| {
            *active == Control::Stopped || controls.stage(well.number).operation.is_none()
        };
        self.is_stopped.clear();
        self.is_stopped.extend(domain.wells.iter().zip(&controls.active).map(is_stopped));
        self.well_mobilities.clear();
        self.well_mobilities.extend(domain.perforations.iter().map(|own| mobility(own.cell)));
        self.productivities.clear();
        self.productivities.resize(domain.owned_segments(), 0.0);
        for well in &domain.wells {
            let indices = &controls.stage(well.number).indices;
            for (number, index) in well.perforations.clone().zip(indices) {
                self.productivities[domain.perforations[number].segment] += index * self.well_mobilities[number];
            }
            let own = &mut self.productivities[well.segments.clone()];
            for (at, segment) in model.wells[well.number].bore.segments.iter().enumerate().skip(1).rev() {
                own[segment.parent] += own[at];
            }
        }
    }

    /// A cell as its faces see it.
    #[inline(always)]
    pub fn face_record<'a>(&'a self, record: Record<'a>, cell: usize) -> Record<'a> {
        if self.is_explicit.get(cell) == Some(&1.0) {
            record.frozen(&self.values[cell * record.layout.values_len()..], &self.zeros)
        } else {
            record
        }
    }
}
