//! `run.json`.

use super::FORMAT_VERSION;
use super::disk::replace_file;
use crate::solver::Counts;
use serde::Serialize;
use serde_json::{Value, json};
use std::path::Path;
use thermo::error::{Error, Result};

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Completed,
    Stopped,
    Failed,
}

#[derive(Serialize)]
pub struct RunRecord {
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    pub ranks: usize,
    pub cells: usize,
    pub time_days: f64,
    /// The days from which the run was taken up again. Times and the flash's work are those since the last.
    pub restarts: Vec<f64>,
    #[serde(flatten)]
    pub counts: Counts,
    pub max_phases: u32,
    pub mass_balance_error: f64,
    pub energy_balance_error: f64,
    pub largest_cell_imbalance: f64,
    pub in_place: Value,
    pub recovery_factor: Option<f64>,
    pub steam_oil_ratio: Option<f64>,
    pub solvent_recovery: Option<f64>,
    #[serde(rename = "heat_lost_J")]
    pub heat_lost: f64,
    /// What the run decided for itself, such as shutting a well.
    pub events: Vec<String>,
    pub flash: Value,
    pub parallel: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adaptive: Option<Value>,
    pub wall_seconds: f64,
    pub seconds: Value,
    pub peak_rss_mb: Vec<f64>,
    pub versions: Value,
    pub input: Value,
}

impl RunRecord {
    pub fn versions(petsc: &str) -> Value {
        let (major, minor, patch) = hdf5_metno::library_version();
        let mpi = mpi::environment::library_version().unwrap_or_default();
        json!({
            "format": FORMAT_VERSION,
            "binodal": env!("CARGO_PKG_VERSION"),
            "petsc": petsc,
            "hdf5": format!("{major}.{minor}.{patch}"),
            "mpi": mpi.split([',', '\n', '\0']).next(),
            "instruction_set": format!("{:?}", thermo::numerics::simd::instruction_set()).to_lowercase(),
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        replace_file(&folder.join("run.json"), &serde_json::to_vec_pretty(self).map_err(Error::other)?)
    }
}

/// This process's largest resident size so far, in MB. NaN where the system does not say.
pub fn peak_memory() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok());
    kibibytes.map_or(f64::NAN, |size| size * 1024e-6)
}
