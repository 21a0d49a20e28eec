//! All that a well has been told so far, and the orders that change it.

use super::{Amount, Claim, Device, Economics, Electrode, FIELD, Injection, Limit, Measure, Operation, Stage};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Status {
    Open,
    /// Closed at the surface only.
    Stopped,
    #[default]
    Shut,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Completion {
    /// The well index, m3.
    pub index: f64,
    pub is_open: bool,
    /// Those that share this number are worked over together.
    pub lump: usize,
}

/// A number of an operation that can be changed on its own.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Target {
    Rate(Measure),
    Bhp,
    Thp,
    Lift,
}

/// Why a well, or a part of it, has been closed against its schedule.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Closure {
    /// It cannot flow at its pressure limit.
    Physical,
    Economic,
    Workover,
}

/// A closed well is opened again whenever a test finds that it may flow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Retest {
    pub interval: f64,
    /// In the order of [`Closure`], whether it is tested after that.
    pub after: [bool; 3],
    pub most: Option<usize>,
}

/// A well's part in the dealing out of lift gas.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LiftRange {
    /// Surface rates. Without the most, it is the highest in the well's table.
    pub least: f64,
    pub most: Option<f64>,
    /// A factor on the oil that it gains.
    pub weight: f64,
}

/// What a well is like, beside its controls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conduct {
    pub group: usize,
    pub allows_cross_flow: bool,
    /// What a [`Closure`] does to it.
    pub closes_to: Status,
    /// Whether a producer that cannot flow stays closed until it is tested or told to open.
    pub stays_dead: bool,
    /// That of a producer's productivity.
    pub main_phase: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WellSetting {
    pub conduct: Conduct,
    pub status: Status,
    pub operation: Option<Operation>,
    /// Those of the operation's numbers that have been changed since, or that follow a user's quantity.
    pub targets: Vec<(Target, Amount)>,
    pub observed: [[f64; 3]; 2],
    /// In the order of the well's cells. Those not yet made may be missing.
    pub completions: Vec<Completion>,
    /// A productivity that the completions have yet to be scaled to: a surface rate for a unit of drawdown. It is that of
    /// whichever of gas, oil and water the well injects, or mainly produces.
    pub productivity: Option<[f64; 3]>,
    pub efficiency: f64,
    pub electrode: Option<Electrode>,
    /// In place of the operation's own.
    pub economics: Option<Economics>,
    pub retest: Option<Retest>,
    pub claim: Claim,
    pub lift_range: Option<LiftRange>,
    pub devices: Vec<(usize, Device)>,
    /// The concentration of each tracer in what it injects. Those that it has never had may be missing.
    pub tracers: Vec<f64>,
}

/// The names of these variants are part of the checkpoint's format. Completions go by their positions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum WellOrder {
    Conduct(Conduct),
    Status(Status),
    Operate {
        operation: Box<Operation>,
        targets: Vec<(Target, Amount)>,
        observed: [[f64; 3]; 2],
    },
    Target(Target, Amount),
    Table(Option<usize>),
    /// Changes what an injector injects.
    Stream(Injection),
    Separator(usize),
    Complete {
        position: usize,
        index: f64,
        is_open: bool,
    },
    Open(Vec<usize>, bool),
    Multiply(Vec<usize>, f64),
    Lump(Vec<usize>, usize),
    Productivity([f64; 3]),
    /// The factor on all completions that meets the productivity.
    Scale(f64),
    Efficiency(f64),
    Electrode(Option<Electrode>),
    Economics(Economics),
    Retest(Option<Retest>),
    Claim(Claim),
    LiftRange(Option<LiftRange>),
    /// In the pipe of this segment.
    Device(usize, Device),
    Tracer(usize, f64),
}

impl WellOrder {
    /// Whether it ends a [`Closure`].
    pub fn reopens(&self) -> bool {
        matches!(self, Self::Status(_) | Self::Operate { .. } | Self::Target(..))
    }
}

impl Default for WellSetting {
    fn default() -> Self {
        Self {
            conduct: Conduct {
                group: FIELD,
                allows_cross_flow: true,
                closes_to: Status::Stopped,
                stays_dead: false,
                main_phase: 1,
            },
            status: Status::Shut,
            operation: None,
            targets: Vec::new(),
            observed: [[0.0; 3]; 2],
            completions: Vec::new(),
            productivity: None,
            efficiency: 1.0,
            electrode: None,
            economics: None,
            retest: None,
            claim: Claim::Usual,
            lift_range: None,
            devices: Vec::new(),
            tracers: Vec::new(),
        }
    }
}

impl WellSetting {
    pub fn apply(&mut self, order: &WellOrder) {
        let (operation, completions) = (self.operation.as_mut(), &mut self.completions);
        let mut each = |positions: &[usize], change: &dyn Fn(&mut Completion)| {
            positions.iter().for_each(|&at| completions.get_mut(at).into_iter().for_each(change))
        };
        match order.clone() {
            WellOrder::Conduct(conduct) => self.conduct = conduct,
            WellOrder::Status(status) => self.status = status,
            WellOrder::Operate { operation, targets, observed } => {
                (self.operation, self.targets, self.observed) = (Some(*operation), targets, observed)
            }
            WellOrder::Target(target, amount) => {
                self.targets.retain(|own| own.0 != target);
                self.targets.push((target, amount));
            }
            WellOrder::Table(table) => operation.into_iter().for_each(|own| own.table = table),
            WellOrder::Stream(stream) => {
                operation.and_then(|own| own.injection.as_mut()).into_iter().for_each(|own| *own = stream.clone())
            }
            WellOrder::Separator(train) => operation.into_iter().for_each(|own| own.separator = train),
            WellOrder::Complete { position, index, is_open } => {
                let missing = completions.len()..=position;
                completions.extend(missing.map(|lump| Completion { lump, ..Completion::default() }));
                completions[position] = Completion { index, is_open, ..completions[position] };
            }
            WellOrder::Open(positions, is_open) => each(&positions, &|own| own.is_open = is_open),
            WellOrder::Multiply(positions, factor) => each(&positions, &|own| own.index *= factor),
            WellOrder::Lump(positions, lump) => each(&positions, &|own| own.lump = lump),
            WellOrder::Productivity(productivity) => self.productivity = Some(productivity),
            WellOrder::Scale(factor) => {
                completions.iter_mut().for_each(|own| own.index *= factor);
                self.productivity = None;
            }
            WellOrder::Efficiency(share) => self.efficiency = share,
            WellOrder::Electrode(electrode) => self.electrode = electrode,
            WellOrder::Economics(limits) => self.economics = Some(limits),
            WellOrder::Retest(retest) => self.retest = retest,
            WellOrder::Claim(claim) => self.claim = claim,
            WellOrder::LiftRange(range) => self.lift_range = range,
            WellOrder::Device(segment, device) => {
                self.devices.retain(|own| own.0 != segment);
                self.devices.push((segment, device));
            }
            WellOrder::Tracer(tracer, concentration) => {
                self.tracers.resize(self.tracers.len().max(tracer + 1), 0.0);
                self.tracers[tracer] = concentration;
            }
        }
    }

    /// What the well does, in these `circumstances`. `value` gives that of an amount.
    pub fn stage(&self, start: f64, circumstances: Circumstances, value: &dyn Fn(Amount) -> f64) -> Stage {
        let Circumstances { cells, uptime, is_closed, worked_over } = circumstances;
        let status = if is_closed && self.status == Status::Open { self.conduct.closes_to } else { self.status };
        let (efficiency, is_shut) = (self.efficiency * uptime, status == Status::Shut);
        let flows = |own: &&Completion| own.is_open && !is_shut && !worked_over.contains(&own.lump);
        let index = |at: usize| self.completions.get(at).filter(flows).map_or(0.0, |own| own.index * efficiency);
        let indices: Vec<f64> = (0..cells).map(index).collect();
        let is_open = status == Status::Open && indices.iter().any(|&index| index > 0.0);
        let mut operation = self.operation.clone().filter(|_| is_open);
        if let Some(operation) = &mut operation {
            self.targets.iter().for_each(|&(target, amount)| operation.retarget(target, value(amount)));
            operation.economics = self.economics.unwrap_or(operation.economics);
            operation.scale_rates(efficiency);
        }
        Stage {
            start,
            indices,
            operation,
            allows_cross_flow: self.conduct.allows_cross_flow,
            efficiency,
            observed: self.observed.map(|rates| rates.map(|rate| if is_shut { 0.0 } else { rate * efficiency })),
            electrode: self.electrode,
            devices: self.devices.clone(),
        }
    }
}

/// What a well's stage depends on, beside its own setting.
#[derive(Clone, Copy)]
pub struct Circumstances<'a> {
    /// The number that it ever connects to.
    pub cells: usize,
    /// The share of the time that all of its groups are up.
    pub uptime: f64,
    /// Whether it has a [`Closure`], and the lumps of completions that have one.
    pub is_closed: bool,
    pub worked_over: &'a [usize],
}

impl Operation {
    /// A pressure of zero is no limit, as in a deck.
    fn retarget(&mut self, target: Target, value: f64) {
        match target {
            Target::Rate(measure) => {
                self.limits.retain(|limit| limit.measure != measure);
                self.limits.push(Limit { measure, rate: value.max(0.0) });
            }
            Target::Bhp => self.bhp = if value > 0.0 { value } else { self.bhp },
            Target::Thp => self.thp = (value > 0.0).then_some(value),
            Target::Lift => self.lift = value.max(0.0),
        }
    }

    fn scale_rates(&mut self, factor: f64) {
        for limit in &mut self.limits {
            limit.rate *= factor;
            if let Measure::ObservedVoidage(rates) = &mut limit.measure {
                *rates = rates.map(|rate| rate * factor);
            }
        }
        self.live_steam.iter_mut().for_each(|rate| *rate *= factor);
        self.feed.iter_mut().for_each(|feed| feed.rate *= factor);
    }
}
