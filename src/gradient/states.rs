//! The state at the end of every step, on the disk. Memory holds only one of them at a time.

use crate::controls::Control;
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

    /// Of a converged step, before the system [ends](System::end_step) it.
    pub fn push(&mut self, System { model, controls, state, step, .. }: &System) -> Result<()> {
        let stages = Vec::from_iter((0..model.wells.len()).map(|well| controls.stage(well)));
        let history = (&state.history.pipe_densities, &state.history.temperatures);
        let bytes = encode(&(&state.unknowns, history, step, (stages, &controls.active)))?;
        self.file.write_all_at(&bytes, self.end()).map_err(|cause| Error::writing(&self.folder, cause))?;
        self.ends.push(self.end() + bytes.len() as u64);
        Ok(())
    }

    /// Puts the last one back. The system has yet to be evaluated.
    pub fn pop(&mut self, System { model, controls, state, step, evaluator, .. }: &mut System) -> Result<()> {
        let (end, history) = (self.ends.pop().unwrap_or(0), &mut state.history);
        let mut bytes = vec![0; (end - self.end()) as usize];
        self.file.read_exact_at(&mut bytes, self.end()).map_err(Error::other)?;
        let (stages, active);
        (state.unknowns, (history.pipe_densities, history.temperatures), *step, (stages, active)) = decode(&bytes)?;
        controls.rewind(stages, active);
        evaluator.forget_measures();
        // A stream's enthalpy follows the pressure only up to the limit, which rounding may have passed.
        for (well, active) in model.domain.wells.iter().zip(&controls.active) {
            let limit = controls.operation(well.number).filter(|own| own.injection.is_some()).map(|own| own.bhp);
            if let Some(limit) = limit.filter(|_| *active == Control::Pressure) {
                let top = &mut state.unknowns.segments[well.segments.start].pressure;
                *top = top.min(limit.next_down());
            }
        }
        Ok(())
    }
}
