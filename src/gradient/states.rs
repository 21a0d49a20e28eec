//! The state at the end of every step, on the disk. Memory holds only one of them at a time.

use crate::controls::{Control, Controls};
use crate::groups::Plan;
use crate::model::Model;
use crate::state::{History, SegmentUnknowns};
use crate::system::System;
use cluster::{decode, encode};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

/// Each rank has a file without a name, which goes when the process ends.
pub struct States {
    folder: PathBuf,
    file: File,
    /// Where each state ends. The first is the initial one.
    ends: Vec<u64>,
}

impl States {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|cause| Error::writing(folder, cause))?;
        Ok(Self { folder: folder.to_owned(), file, ends: Vec::new() })
    }

    pub fn steps(&self) -> usize {
        self.ends.len() - 1
    }

    fn end(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Of a converged step that began with this `plan`, before the system [ends](System::end_step) it.
    pub fn push(&mut self, System { controls, state, step, .. }: &System, plan: &Plan) -> Result<()> {
        let History { pipe_densities, temperatures, peaks, least_water, ratios, surroundings, mean, .. } =
            &state.history;
        let ratios = if step.ratio_limits.is_empty() { &[] } else { &ratios[..] };
        let history = (pipe_densities, temperatures, peaks, least_water, ratios, &surroundings.influxes, mean);
        let bytes = encode(&(&state.unknowns, history, step, controls, plan))?;
        self.file.write_all_at(&bytes, self.end()).map_err(|cause| Error::writing(&self.folder, cause))?;
        self.ends.push(self.end() + bytes.len() as u64);
        Ok(())
    }

    /// Puts the last one back, and returns its plan. The system has yet to be evaluated.
    pub fn pop(&mut self, System { model, controls, state, step, evaluator, .. }: &mut System) -> Result<Plan> {
        let end = self.ends.pop().unwrap_or(0);
        let mut bytes = vec![0; (end - self.end()) as usize];
        self.file.read_exact_at(&mut bytes, self.end()).map_err(Error::other)?;
        let History { pipe_densities, temperatures, peaks, least_water, ratios, surroundings, mean, .. } =
            &mut state.history;
        let (history, plan);
        (state.unknowns, history, *step, *controls, plan) = decode(&bytes)?;
        (*pipe_densities, *temperatures, *peaks, *least_water, *ratios, surroundings.influxes, *mean) = history;
        evaluator.forget_measures();
        keep_below_limits(model, controls, &mut state.unknowns.segments);
        Ok(plan)
    }
}

/// A stream's enthalpy follows an injector's pressure only up to its limit, which rounding may have passed.
pub fn keep_below_limits(model: &Model, controls: &Controls, segments: &mut [SegmentUnknowns]) {
    for (well, active) in model.domain.wells.iter().zip(&controls.active) {
        let limit = controls.operation(well.number).filter(|own| own.injection.is_some()).map(|own| own.bhp);
        if let Some(limit) = limit.filter(|_| *active == Control::Pressure) {
            let top = &mut segments[well.segments.start].pressure;
            *top = top.min(limit.next_down());
        }
    }
}
