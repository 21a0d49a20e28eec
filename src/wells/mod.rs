//! Wells. A wellbore is a node like any cell, with perforations for links and one more term: its flow at the surface.

mod control;
mod perforation;
mod stream;

pub use control::Control;
pub use perforation::Perforation;

use crate::flow::{Field, Trouble};
use crate::fluid::{Mean, Phases};
use crate::model::{Case, Operation, Stage, Well};
use crate::numerics::simd::Lanes;
use crate::parallel::Link;
use stream::Stream;

pub struct Wells {
    /// All of the case's, with the stage that each is in.
    all: Vec<Well>,
    stages: Vec<usize>,
    /// One for each owned wellbore, in the order of the nodes.
    pub bores: Vec<Bore>,
    /// As of the start of the step.
    pub mean: Mean,
    components: usize,
    phases: Phases,
}

/// What a wellbore's owner knows of it.
pub struct Bore {
    pub node: usize,
    pub well: usize,
    stream: Stream,
    /// The fluid model's, for an injected stream.
    memory: Vec<Lanes>,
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
            stream: Stream::new(block, case.fluid.molar_masses(domain.nodes[node].cell.regions.fluid.into())),
            memory: Lanes::zeros(field.evaluator.fluid.memory_len()),
            control: Control::Stopped,
            outflow: vec![0.0; block],
        });
        Self {
            all: case.wells.clone(),
            stages: vec![usize::MAX; case.wells.len()],
            bores: bores.collect(),
            mean: Mean::default(),
            components: field.layout.components,
            phases: Phases::new(field.layout.components),
        }
    }

    pub fn stage(&self, well: usize) -> &Stage {
        &self.all[well].stages[self.stages[well]]
    }

    fn operation(&self, well: usize) -> Option<&Operation> {
        self.stage(well).operation.as_ref()
    }

    pub fn injects(&self, well: usize) -> bool {
        self.operation(well).is_some_and(|operation| operation.injection.is_some())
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

    /// Whether a well opens, shuts or changes what it injects at `time`, and does not just change its targets.
    pub fn is_disturbed(&self, time: f64) -> bool {
        let mut changes = self.all.iter().zip(self.stages.iter().zip(self.stages_at(time)));
        changes.any(|(well, (&before, now))| {
            let role = |stage: usize| well.stages.get(stage)?.operation.as_ref().map(|operation| &operation.injection);
            role(before) != role(now)
        })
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
            // A well that only changes its targets is best started from where it is.
            let before = self.all[bore.well].stages.get(before[bore.well]).and_then(|stage| stage.operation.as_ref());
            let goes_on = |now: &Operation| {
                bore.control != Control::Stopped && before.is_some_and(|before| before.injection == now.injection)
            };
            if let Some(operation) = self.operation(bore.well).filter(|now| !goes_on(now)) {
                prime(bore.node, operation, field).map_err(|cause| Trouble { node: bore.node, cause })?;
            }
        }
        Ok(())
    }
}

/// Puts a wellbore on the side of the reservoir's pressure that makes it flow the right way, and fills an injector.
fn prime(node: usize, operation: &Operation, field: &mut Field) -> Result<(), crate::thermo::FlashError> {
    let (n, nodes, sign) =
        (field.layout.components, &field.domain.nodes, if operation.injection.is_some() { 1.0 } else { -1.0 });
    // The open cell nearest to the reference depth, where the unknown weight of the column matters least.
    let open = field
        .domain
        .links_of(node)
        .iter()
        .filter(|link| link.transmissibility > 0.0)
        .map(|link| link.neighbour as usize);
    let distance = |cell: usize| (nodes[cell].cell.depth - nodes[node].cell.depth).abs();
    let nearest = open.min_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(nodes[a].number.cmp(&nodes[b].number)));
    let nudged = (1.0 + 0.02 * sign) * field.record(field.layout.block, nearest.unwrap_or(node)).pressure();
    let pressure =
        if operation.limits.is_empty() || sign * nudged > sign * operation.bhp { operation.bhp } else { nudged };
    let moles: f64 = field.amounts(node)[..n].iter().sum();
    let (z, temperature) = match &operation.injection {
        Some(injection) => (injection.z.clone(), injection.temperature),
        None => (field.amounts(node)[..n].iter().map(|amount| amount / moles).collect(), None),
    };
    field.fill(node, pressure, temperature.unwrap_or(field.temperature(node)), &z)
}
