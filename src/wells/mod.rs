//! Wells. A wellbore is a node like any cell, with perforations for links and one more term: its flow at the surface.

mod control;
mod perforation;
mod stream;

pub use control::Control;
pub use perforation::Perforation;

use crate::flow::{Field, Trouble};
use crate::fluid::Phases;
use crate::model::{Case, InjectedMobility, Operation, Well};
use crate::numerics::simd::Lanes;
use crate::parallel::Link;
use stream::Stream;

pub struct Wells {
    /// All of the case's, with the stage that each is in.
    all: Vec<Well>,
    stages: Vec<usize>,
    /// One for each owned wellbore, in the order of the nodes.
    pub bores: Vec<Bore>,
    molar_masses: Vec<f64>,
    phases: Phases,
}

/// What a wellbore's owner knows of it.
pub struct Bore {
    pub node: usize,
    pub well: usize,
    stream: Stream,
    /// The fluid model's, for the stream at the surface and downhole.
    memory: [Vec<Lanes>; 2],
    pub control: Control,
    /// What leaves through the wellhead of each balance's quantity, per second. Negative for an injector.
    pub outflow: Vec<f64>,
}

impl Wells {
    pub fn new(case: &Case, field: &Field) -> Self {
        let (domain, block) = (&field.domain, field.layout.block);
        let bores = (domain.cells..domain.owned).map(|node| Bore {
            node,
            well: domain.nodes[node].number as usize,
            stream: Stream::new(block),
            memory: [(); 2].map(|()| Lanes::zeros(field.evaluator.fluid.memory_len())),
            control: Control::Stopped,
            outflow: vec![0.0; block],
        });
        Self {
            all: case.wells.clone(),
            stages: vec![usize::MAX; case.wells.len()],
            bores: bores.collect(),
            molar_masses: case.fluid.molar_masses(),
            phases: Phases::new(field.layout.components),
        }
    }

    fn operation(&self, well: usize) -> Option<&Operation> {
        self.all[well].stages[self.stages[well]].operation.as_ref()
    }

    pub fn injects(&self, well: usize) -> bool {
        self.operation(well).is_some_and(|operation| operation.injection.is_some())
    }

    pub fn mobility(&self, well: usize) -> InjectedMobility {
        self.operation(well)
            .and_then(|operation| operation.injection.as_ref())
            .map_or(InjectedMobility::Cell, |injection| injection.mobility)
    }

    /// The first time after `time` at which any well changes.
    pub fn next_change(&self, time: f64) -> f64 {
        self.all
            .iter()
            .flat_map(|well| &well.stages)
            .map(|stage| stage.start)
            .filter(|&start| start > time)
            .fold(f64::INFINITY, f64::min)
    }

    fn stages_at(&self, time: f64) -> Vec<usize> {
        self.all.iter().map(|well| well.stages.partition_point(|stage| stage.start <= time) - 1).collect()
    }

    pub fn is_due(&self, time: f64) -> bool {
        self.stages != self.stages_at(time)
    }

    /// Moves every well to its stage at `time`, and gives the wellbores a better start for Newton's method. The field
    /// must be evaluated again afterwards.
    pub fn advance_to(&mut self, time: f64, field: &mut Field) -> Result<(), Trouble> {
        let now = self.stages_at(time);
        let before = std::mem::replace(&mut self.stages, now);
        let domain = &mut field.domain;
        for node in 0..domain.owned {
            let range = domain.link_range(node);
            for link in domain.links[range].iter_mut().filter(|link| link.perforation != Link::FACE) {
                let well =
                    domain.nodes[if node < domain.cells { link.neighbour as usize } else { node }].number as usize;
                link.transmissibility = self.all[well].stages[self.stages[well]].indices[link.perforation as usize];
            }
        }
        for bore in self.bores.iter().filter(|bore| before[bore.well] != self.stages[bore.well]) {
            if let Some(operation) = self.operation(bore.well) {
                prime(bore.node, operation, field).map_err(|cause| Trouble { node: bore.node, cause })?;
            }
        }
        Ok(())
    }
}

/// Puts a wellbore on the side of the reservoir's pressure that makes it flow the right way, and fills an injector.
fn prime(node: usize, operation: &Operation, field: &mut Field) -> Result<(), crate::thermo::FlashError> {
    let (pressure, n) = (field.state.pressure[node], field.layout.components);
    let nudged = if operation.injection.is_some() {
        (1.02 * pressure).min(operation.bhp)
    } else {
        (0.98 * pressure).max(operation.bhp)
    };
    let pressure = if operation.limits.is_empty() { operation.bhp } else { nudged };
    let moles: f64 = field.amounts(node)[..n].iter().sum();
    let (z, temperature) = match &operation.injection {
        Some(injection) => (injection.z.clone(), injection.temperature),
        None => (field.amounts(node)[..n].iter().map(|amount| amount / moles).collect(), None),
    };
    field.fill(node, pressure, temperature.unwrap_or(field.temperature(node)), &z)
}
