//! Wells. A wellbore is a node like any cell, with perforations for links and one more term: its flow at the surface.

mod control;
mod electrode;
mod feedback;
mod heat;
mod margin;
mod perforation;
mod stream;

pub use control::Control;
pub use feedback::Feedback;
pub use perforation::Perforation;

use crate::flow::{Archive, Field, Trouble};
use crate::parallel::Link;
use case::fluid::{Mean, Phases};
use case::{Case, Operation, Stage, Well};
use stream::Stream;
use thermo::numerics::simd::Lanes;

pub struct Wells {
    /// All of the case's, with the stage that each is in.
    all: Vec<Well>,
    stages: Vec<usize>,
    /// Those stages, as `feedback` has changed them.
    current: Vec<Stage>,
    pub feedback: Feedback,
    recycles: bool,
    is_thermal: bool,
    /// The position of that component.
    water: Option<usize>,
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
    pub margin: margin::Margin,
    /// The fluid model's, for an injected stream.
    memory: Vec<Lanes>,
    pub control: Control,
    pub switch: control::Switch,
    /// What leaves through the wellhead of each balance's quantity, per second. Negative for an injector.
    pub outflow: Vec<f64>,
    /// What an electrode sends into the ground, A.
    pub current: f64,
}

impl Wells {
    pub fn new(case: &Case, field: &Field) -> Self {
        let (domain, block) = (&field.domain, field.layout.block);
        let bores = (domain.cells..domain.owned).map(|node| Bore {
            node,
            well: domain.nodes[node].number as usize,
            stream: Stream::new(block, case.fluid.molar_masses(domain.nodes[node].cell.regions.fluid.into())),
            memory: Lanes::zeros(field.evaluator.fluid.memory_len()),
            margin: Default::default(),
            switch: Default::default(),
            control: Control::Stopped,
            outflow: vec![0.0; block],
            current: 0.0,
        });
        let mut injections = case
            .wells
            .iter()
            .flat_map(|well| &well.stages)
            .filter_map(|stage| stage.operation.as_ref()?.injection.as_ref());
        Self {
            current: Vec::new(),
            feedback: Feedback { shut: vec![false; case.wells.len()], gas: vec![0.0; field.layout.components + 1] },
            recycles: injections.any(|injection| injection.recycling.is_some()),
            is_thermal: case.thermal,
            water: case.fluid.water_position(),
            all: case.wells.clone(),
            stages: vec![usize::MAX; case.wells.len()],
            bores: bores.collect(),
            mean: Mean::default(),
            components: field.layout.components,
            phases: Phases::new(field.layout.components),
        }
    }

    pub fn stage(&self, well: usize) -> &Stage {
        &self.current[well]
    }

    fn operation(&self, well: usize) -> Option<&Operation> {
        self.stage(well).operation.as_ref()
    }

    /// See [`Field::begin_step`]. A well that steam shuts fills with liquid, whose weight opens it again. Without inertia
    /// it would do so on every other step.
    pub fn inertia(&self, well: usize) -> f64 {
        if self.operation(well).is_some_and(Operation::limits_steam) { 0.85 } else { 0.0 }
    }

    pub fn injects(&self, well: usize) -> bool {
        self.operation(well).is_some_and(|operation| operation.injection.is_some())
    }

    /// The wells whose stage at `time` is not their present one: each with that stage, and its operation before and after.
    fn changes(&self, time: f64) -> impl Iterator<Item = (usize, usize, [Option<&Operation>; 2])> {
        self.all.iter().zip(&self.stages).enumerate().filter_map(move |(number, (well, &before))| {
            let now = well.stages.partition_point(|stage| stage.start <= time) - 1;
            (now != before)
                .then(|| (number, now, [before, now].map(|stage| well.stages.get(stage)?.operation.as_ref())))
        })
    }

    /// Whether a well opens, shuts or changes what it injects at `time`, and does not just change its targets.
    pub fn is_disturbed(&self, time: f64) -> bool {
        self.changes(time).any(|(.., operations)| !has_one_role(operations))
    }

    pub fn is_due(&self, time: f64) -> bool {
        self.changes(time).next().is_some()
    }

    /// Moves every well to its stage at `time`, and gives the wellbores a better start for Newton's method. The field
    /// must be evaluated again afterwards.
    pub fn advance_to(&mut self, time: f64, field: &mut Field) -> Result<(), Trouble> {
        let changes: Vec<_> = self
            .changes(time)
            .map(|(well, stage, operations)| (well, stage, has_one_role(operations), operations[0] == operations[1]))
            .collect();
        for &(well, stage, _, is_same) in &changes {
            self.stages[well] = stage;
            self.feedback.shut[well] &= is_same;
        }
        self.apply_feedback();
        self.open_perforations(field);
        for bore in &self.bores {
            // A well that only changes its targets is best started from where it is.
            let starts = |&(well, _, goes_on, _): &(usize, usize, bool, bool)| {
                well == bore.well && !(goes_on && bore.control != Control::Stopped)
            };
            if let Some(operation) = self.operation(bore.well).filter(|_| changes.iter().any(starts)) {
                prime(bore.node, operation, self.water, field).map_err(|cause| Trouble { node: bore.node, cause })?;
            }
        }
        Ok(())
    }

    /// Puts every well in the stage of the step that ended at `time`.
    pub fn resume(&mut self, time: f64, feedback: Feedback, field: &mut Field) {
        let stage = |well: &Well| well.stages.partition_point(|stage| stage.start < time).max(1) - 1;
        (self.stages, self.feedback) = (self.all.iter().map(stage).collect(), feedback);
        self.apply_feedback();
        self.open_perforations(field);
    }

    /// `nodes` is the number that the rank owns.
    pub fn archive(&mut self, nodes: usize, archive: &mut dyn Archive) {
        let (mut flowing, mut memory) = (vec![0.0; nodes], Vec::new());
        for bore in &self.bores {
            flowing[bore.node] = f64::from(bore.control != Control::Stopped);
            memory.extend(&bore.memory);
        }
        archive.nodes("well_is_flowing", 1, &mut flowing);
        archive.cache(bytemuck::cast_slice_mut::<Lanes, _>(&mut memory));
        for (at, bore) in self.bores.iter_mut().enumerate().filter(|_| archive.is_reading()) {
            // The next assembly picks the control itself.
            bore.control = if flowing[bore.node] > 0.0 { Control::Pressure } else { Control::Stopped };
            bore.memory = memory[at * bore.memory.len()..][..bore.memory.len()].to_vec();
        }
    }

    fn open_perforations(&self, field: &mut Field) {
        field.has_current = self.current.iter().any(|stage| stage.electrode.is_some());
        let domain = &mut field.domain;
        for node in 0..domain.owned {
            let range = domain.link_range(node);
            for link in domain.links[range].iter_mut().filter(|link| link.perforation != Link::FACE) {
                let well =
                    domain.nodes[if node < domain.cells { link.neighbour as usize } else { node }].number as usize;
                link.transmissibility = self.current[well].indices[link.perforation as usize];
            }
        }
    }
}

fn has_one_role(operations: [Option<&Operation>; 2]) -> bool {
    let [before, now] = operations.map(|operation| operation.map(|operation| &operation.injection));
    before == now
}

/// Puts a wellbore on the side of the reservoir's pressure that makes it flow the right way, and fills an injector.
fn prime(
    node: usize,
    operation: &Operation,
    water: Option<usize>,
    field: &mut Field,
) -> Result<(), thermo::FlashError> {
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
    let highest = open.clone().map(|cell| field.record(field.layout.block, cell).pressure()).fold(0.0, f64::max);
    let nearest = open.min_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(nodes[a].number.cmp(&nodes[b].number)));
    let nudged = (1.0 + 0.02 * sign) * field.record(field.layout.block, nearest.unwrap_or(node)).pressure();
    // Steam weighs little, and would condense on any liquid that a deeper cell drove into the well.
    let nudged = if sign > 0.0 && field.layout.is_thermal() { nudged.max(1.2 * highest) } else { nudged };
    let pressure =
        if operation.limits.is_empty() || sign * nudged > sign * operation.bhp { operation.bhp } else { nudged };
    let Some(injection) = &operation.injection else {
        let moles: f64 = field.amounts(node)[..n].iter().sum();
        let z: Vec<f64> = field.amounts(node)[..n].iter().map(|amount| amount / moles).collect();
        return field.fill(node, pressure, field.temperature(node), &z);
    };
    let (region, fluid) = (nodes[node].cell.regions.fluid.into(), &mut *field.evaluator.fluid);
    let (phases, memory) = (&mut Phases::new(n), &mut Lanes::zeros(fluid.memory_len()));
    match (heat::Thermometer { fluid, phases, memory, region }).measure(injection, pressure, water)? {
        Some((temperature, enthalpy)) => {
            field.fill_with_heat(node, (pressure, temperature, Some(enthalpy.value)), &injection.z)
        }
        None => field.fill(node, pressure, field.temperature(node), &injection.z),
    }
}
