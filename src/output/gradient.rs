//! `gradient.h5`, with an objective's slopes by the rock, and `gradient.csv`, with those by the wells' controls.

use super::mesh::set_text;
use super::series::number;
use super::{FORMAT_VERSION, collective, disk};
use case::{Case, Order, WellOrder};
use cluster::World;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::{DAY, MILLIDARCY};

pub const NAMES: [&str; 2] = ["gradient.h5", "gradient.csv"];
/// Each with the unit of its parameter, and that unit's size.
const ARRAYS: [(&str, &str, f64); 4] = [
    ("porosity", "1", 1.0),
    ("permeability_x", "mD", MILLIDARCY),
    ("permeability_y", "mD", MILLIDARCY),
    ("permeability_z", "mD", MILLIDARCY),
];

pub struct Gradient {
    /// The objective's, and its value.
    pub name: String,
    pub objective: f64,
    pub cells: CellSlopes,
    /// Only rank 0 has these.
    pub controls: Vec<ControlSlope>,
    pub linear_iterations: usize,
}

/// Of the rank's run of cells in the input's order, by porosity and by each permeability.
pub struct CellSlopes {
    pub start: usize,
    pub total: usize,
    pub values: Vec<[f64; 4]>,
}

/// By the logarithm of the limit that has ruled a well in the step from this `time`.
#[derive(Serialize, Deserialize)]
pub struct ControlSlope {
    pub well: usize,
    pub time: f64,
    pub key: String,
    pub slope: f64,
}

impl Gradient {
    /// It has taken so many `seconds` after the run. Collective.
    pub fn write(&self, world: &World, folder: &Path, case: &Case, seconds: f64) -> Result<()> {
        let mut slopes = self.cells.values.as_flattened().iter().chain(self.controls.iter().map(|own| &own.slope));
        let is_finite = slopes.all(|own| own.is_finite());
        world.agree(is_finite.then_some(()).ok_or_else(|| Error::not_converged("the gradient is not a number")))?;
        let (path, draft) = (folder.join(NAMES[0]), folder.join("gradient.draft"));
        let failed = |cause| Error::writing(&path, cause);
        world.on_root(|| {
            disk::replace_file(&folder.join(NAMES[1]), &self.table(case).map_err(Error::other)?)?;
            self.declare(&draft, seconds).map_err(failed)
        })?;
        let file = world.agree(collective::open(world, &draft).map_err(failed))?;
        let filled = ARRAYS.into_iter().enumerate().try_for_each(|(at, (name, _, unit))| {
            let values = Vec::from_iter(self.cells.values.iter().map(|own| own[at] * unit));
            collective::write(world, &file.dataset(name)?, self.cells.start, &values)
        });
        world.agree(filled.and(file.close()).map_err(failed))?;
        world.on_root(|| std::fs::rename(&draft, &path).map_err(|cause| Error::writing(&path, cause))).map(drop)
    }

    fn declare(&self, path: &Path, seconds: f64) -> hdf5_metno::Result<()> {
        let file = collective::unlocked().create(path)?;
        file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
        file.new_attr::<f64>().create("seconds")?.write_scalar(&seconds)?;
        file.new_attr::<u64>().create("linear_iterations")?.write_scalar(&(self.linear_iterations as u64))?;
        let objective = file.new_dataset::<f64>().create("objective")?;
        objective.write_scalar(&self.objective)?;
        set_text(&objective, "name", &self.name)?;
        for (name, unit, _) in ARRAYS {
            let array = collective::add_empty::<f64>(&file, name, &[self.cells.total])?;
            set_text(&array, "per", unit)?;
        }
        Ok(())
    }

    /// With a row for each limit that has ruled a well in each period. Any control starts one, even if it changes nothing.
    fn table(&self, case: &Case) -> csv::Result<Vec<u8>> {
        let mut starts = vec![vec![0.0]; case.wells.len()];
        for (time, order) in case.operations.orders.iter() {
            match order {
                Order::Well(well, WellOrder::Operate { .. } | WellOrder::Target(..)) => starts[*well].push(*time),
                // This is what the native reader makes of a control that repeats the last one.
                Order::Well(well, WellOrder::Open(none, _)) if none.is_empty() => starts[*well].push(*time),
                _ => {}
            }
        }
        let (mut sums, mut writer) = (BTreeMap::<_, f64>::new(), csv::Writer::from_writer(Vec::new()));
        for own in &self.controls {
            let period = starts[own.well].partition_point(|&start| start <= own.time) - 1;
            *sums.entry((own.well, period, &own.key)).or_default() += own.slope;
        }
        writer.write_record(["well", "start_days", "control", "slope_by_logarithm"])?;
        for ((well, period, key), slope) in sums {
            let name = format!("well_{}", case.wells[well].name);
            writer.write_record([name, number(starts[well][period] / DAY), key.clone(), number(slope)])?;
        }
        writer.into_inner().map_err(|cause| cause.into_error().into())
    }
}
