//! All that changes as a run goes on, and that a checkpoint therefore holds.

use crate::model::{Layout, Model, PoreHistory};
use case::fluid::{self, Heat, Mean, Ratios};
use serde::{Deserialize, Serialize};

pub struct State {
    pub unknowns: Unknowns,
    pub history: History,
}

/// What Newton's method solves for, in the owned nodes.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Unknowns {
    pub pressure: Vec<f64>,
    /// For each cell, the moles of each component and, if thermal, the internal energy of fluid and rock. A voltage comes
    /// last.
    pub amounts: Vec<f64>,
    /// Fixed in an isothermal case. In a thermal one it follows from the rest, and is only where a flash starts.
    pub temperature: Vec<f64>,
    pub segments: Vec<SegmentUnknowns>,
}

/// The names of these fields are part of the checkpoint's format.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SegmentUnknowns {
    pub pressure: f64,
    /// The moles that leave through its pipe each second. Negative if they come down it.
    pub rate: f64,
    /// The mole fractions of its fluid and, if thermal, the enthalpy of a mole. A voltage comes last.
    pub content: Vec<f64>,
    /// As in a cell.
    pub temperature: f64,
}

impl SegmentUnknowns {
    /// A mole of its fluid, in this `region`.
    /// No flash may see what a singular matrix leaves.
    pub fn check(&self) -> Result<(), thermo::FlashError> {
        let is_sound = (self.pressure + self.temperature + self.content.iter().sum::<f64>()).is_finite();
        if is_sound && self.pressure > 0.0 && self.temperature > 0.0 {
            Ok(())
        } else {
            Err(thermo::FlashError::OutOfRange)
        }
    }

    pub fn fluid(&self, layout: Layout, region: usize) -> fluid::State<'_> {
        let heat = match layout.is_thermal() {
            true => Heat::Enthalpy {
                total: self.content[layout.energy()],
                inert_capacity: 0.0,
                temperature_guess: self.temperature,
            },
            false => Heat::Temperature(self.temperature),
        };
        fluid::State { pressure: self.pressure, z: &self.content[..layout.components], heat, region, pores: None }
    }
}

/// The state at the start of a step, as far as the step's equations need it. It changes only between steps.
#[derive(Default)]
pub struct History {
    /// The amounts of each cell, less the residual that the last step left.
    pub amounts: Vec<f64>,
    /// The misfit that each cell may keep for later steps. Empty unless this one is much shorter than the last.
    pub deferred_misfits: Vec<f64>,
    /// These eight have an entry for each owned cell, or none if the case has no use for them. The first has the highest
    /// saturations of gas and of oil at the end of any step.
    pub peaks: Vec<[f64; 2]>,
    pub least_water: Vec<f64>,
    pub least_pressures: Vec<f64>,
    /// Of rock that dilates: the present one, and the highest.
    pub strains: Vec<[f64; 2]>,
    pub ratios: Vec<Ratios>,
    /// Permeability times the size of the gradient of the fluids' potential.
    pub drives: Vec<f64>,
    /// The most of the rock's surface that polymer has covered.
    pub coverage: Vec<f64>,
    /// For a case that [centres](case::Case::centres_viscosity) its viscosities. Zero until a step is tried.
    pub temperatures: Vec<f64>,
    /// The density in the pipe of each owned segment.
    pub pipe_densities: Vec<f64>,
    /// The concentration of each tracer in each owned cell, and in what each of the case's wells last drew.
    pub tracers: Vec<f64>,
    pub well_tracers: Vec<f64>,
    /// For each tracer, the moles of its component in each owned cell.
    pub carriers: Vec<Vec<f64>>,
    pub surroundings: Surroundings,
    pub mean: Mean,
}

/// What the case's exteriors remember, with an entry for each.
#[derive(Clone, Default)]
pub struct Surroundings {
    /// For each owned cell that meets a burden: its last warming, and the integral of the burden's.
    pub profiles: Vec<Vec<[f64; 2]>>,
    /// The volume that has entered from an aquifer, on all ranks.
    pub influxes: Vec<f64>,
    /// The rate of that in the last step, at the surface.
    pub surface_influxes: Vec<f64>,
}

impl Unknowns {
    #[inline(always)]
    pub fn amounts(&self, block: usize, cell: usize) -> &[f64] {
        &self.amounts[cell * block..][..block]
    }

    /// Takes the values of `other` without a new copy of the cells.
    pub fn copy_from(&mut self, other: &Self) {
        self.pressure.clone_from(&other.pressure);
        self.amounts.clone_from(&other.amounts);
        self.temperature.clone_from(&other.temperature);
        self.segments.clone_from(&other.segments);
    }
}

impl History {
    /// That of an owned `cell`, and its slope by pressure.
    #[inline(always)]
    pub fn pore_volume(&self, model: &Model, cell: usize, pressure: f64) -> (f64, f64) {
        let past = PoreHistory {
            least_pressure: self.least_pressures.get(cell).copied().unwrap_or(f64::INFINITY),
            strains: self.strains.get(cell).copied().unwrap_or_default(),
        };
        model.rock.pore_volume(&model.domain.cells[cell], past, pressure)
    }

    /// The part of a cell's `misfit` that this step has to remove.
    #[inline(always)]
    pub fn due(&self, cell: usize, misfit: f64) -> f64 {
        self.deferred_misfits.get(cell).map_or(misfit, |deferred| misfit - deferred)
    }
}

impl State {
    /// An empty state, with room for all that the case needs.
    pub fn new(model: &Model, case: &case::Case) -> Self {
        let (domain, block) = (&model.domain, model.layout.block);
        let cells = |is_needed: bool| if is_needed { domain.owned } else { 0 };
        let mut profiles = vec![Vec::new(); case.exteriors.len()];
        domain.attachments.iter().for_each(|attachment| profiles[attachment.exterior as usize].push([0.0; 2]));
        let influxes = vec![0.0; case.exteriors.len()];
        let segment = SegmentUnknowns { content: vec![0.0; block], ..SegmentUnknowns::default() };
        Self {
            unknowns: Unknowns {
                pressure: vec![0.0; domain.owned],
                amounts: vec![0.0; domain.owned * block],
                temperature: vec![0.0; domain.owned],
                segments: vec![segment; domain.owned_segments()],
            },
            history: History {
                amounts: vec![0.0; domain.owned * block],
                deferred_misfits: Vec::new(),
                peaks: vec![[0.0; 2]; cells(model.remembers_peaks())],
                least_water: vec![1.0; cells(model.rock.remembers_water())],
                least_pressures: vec![f64::INFINITY; cells(model.rock.remembers_pressure())],
                strains: vec![[0.0; 2]; cells(model.rock.dilation.is_some())],
                ratios: vec![Ratios::default(); cells(case.fluid.ratio_limits().is_some())],
                drives: vec![0.0; cells(case.needs_drives())],
                coverage: vec![0.0; cells(case.fluid.additive_spec().is_some_and(|spec| spec.has_polymer()))],
                temperatures: vec![0.0; cells(case.centres_viscosity())],
                pipe_densities: vec![0.0; domain.owned_segments()],
                tracers: vec![0.0; domain.owned * case.tracers.len()],
                well_tracers: vec![0.0; case.wells.len() * case.tracers.len()],
                carriers: Vec::new(),
                surroundings: Surroundings { profiles, surface_influxes: influxes.clone(), influxes },
                mean: Mean::default(),
            },
        }
    }
}
