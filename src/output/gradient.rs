//! `gradient.h5`, with an objective's slopes for each cell, and the tables of those by controls, multipliers and curves.

use super::mesh::set_text;
use super::series::number;
use super::{FORMAT_VERSION, collective, disk};
use crate::groups::PRODUCTION;
use case::{Case, GroupOrder, Order, WellOrder};
use cluster::{InputOrder, World};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;
use thermo::error::{Error, Result};
use thermo::units::DAY;

pub const NAMES: [&str; 4] = ["gradient.h5", "gradient.csv", "gradient_multipliers.csv", "gradient_curves.csv"];

pub struct Gradient {
    /// The objective's, and its value.
    pub name: String,
    pub objective: f64,
    pub order: InputOrder,
    pub arrays: Vec<CellArray>,
    /// Only rank 0 needs these four. The first has the slope by the logarithm of each named multiplier.
    pub multipliers: Vec<(String, f64)>,
    pub curves: Vec<CurveSlope>,
    pub controls: Vec<ControlSlope>,
    /// Those that the run has carried out beside its schedule, with their times.
    pub orders: Vec<(f64, Order)>,
    pub linear_iterations: usize,
}

/// For the rank's run of cells in the input's order.
pub struct CellArray {
    pub name: String,
    /// The unit of the parameter, or `logarithm`.
    pub per: &'static str,
    pub values: Vec<f64>,
}

/// By one number in the relative permeabilities of a region.
pub struct CurveSlope {
    pub region: usize,
    pub key: String,
    pub value: f64,
    pub slope: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Owner {
    Well(usize),
    /// With one of its sides.
    Group(usize, usize),
}

/// By the logarithm of a limit that has mattered in the step from this `time`.
#[derive(Serialize, Deserialize)]
pub struct ControlSlope {
    pub owner: Owner,
    pub time: f64,
    pub key: String,
    pub slope: f64,
}

fn table<const N: usize>(titles: [&str; N], rows: impl Iterator<Item = [String; N]>) -> csv::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(titles)?;
    rows.into_iter().try_for_each(|row| writer.write_record(row))?;
    writer.into_inner().map_err(|cause| cause.into_error().into())
}

impl Gradient {
    /// It has taken so many `seconds` after the run. Collective.
    pub fn write(&self, world: &World, folder: &Path, case: &Case, seconds: f64) -> Result<()> {
        let slopes = self.arrays.iter().flat_map(|own| &own.values).chain(self.controls.iter().map(|own| &own.slope));
        let is_finite = slopes.chain(self.curves.iter().map(|own| &own.slope)).all(|own| own.is_finite());
        world.agree(is_finite.then_some(()).ok_or_else(|| Error::not_converged("the gradient is not a number")))?;
        let (path, draft) = (folder.join(NAMES[0]), folder.join("gradient.draft"));
        let failed = |cause| Error::writing(&path, cause);
        world.on_root(|| {
            let multipliers = self.multipliers.iter().map(|(name, slope)| [name.clone(), number(*slope)]);
            let curves = self
                .curves
                .iter()
                .map(|own| [(own.region + 1).to_string(), own.key.clone(), number(own.value), number(own.slope)]);
            let tables = [
                table(["well", "start_days", "control", "slope_by_logarithm"], self.control_rows(case).into_iter()),
                table(["multiplier", "slope_by_logarithm"], multipliers),
                table(["rock_type", "parameter", "value", "slope"], curves),
            ];
            for (name, bytes) in NAMES[1..].iter().zip(tables) {
                disk::replace_file(&folder.join(name), &bytes.map_err(Error::other)?)?;
            }
            self.declare(&draft, seconds).map_err(failed)
        })?;
        let file = world.agree(collective::open(world, &draft).map_err(failed))?;
        let fill =
            |own: &CellArray| collective::write(world, &file.dataset(&own.name)?, self.order.run.start, &own.values);
        let filled = self.arrays.iter().try_for_each(fill);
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
        for CellArray { name, per, .. } in &self.arrays {
            set_text(&*collective::add_empty::<f64>(&file, name, &[self.order.total])?, "per", per)?;
        }
        Ok(())
    }

    /// One for each limit that has mattered in each period of a well or a group. Any control starts a period, even if it
    /// changes nothing.
    fn control_rows(&self, case: &Case) -> Vec<[String; 4]> {
        let mut starts = BTreeMap::<Owner, Vec<f64>>::new();
        for (time, order) in case.operations.orders.iter().chain(&self.orders) {
            let owner = match order {
                Order::Well(well, WellOrder::Operate { .. } | WellOrder::Target(..)) => Owner::Well(*well),
                // This is what the native reader makes of a control that repeats the last one.
                Order::Well(well, WellOrder::Open(none, _)) if none.is_empty() => Owner::Well(*well),
                Order::Group(group, GroupOrder::Inject(phase, _)) => Owner::Group(*group, *phase),
                Order::Group(group, GroupOrder::Produce(_)) => Owner::Group(*group, PRODUCTION),
                _ => continue,
            };
            starts.entry(owner).or_default().push(*time);
        }
        starts.values_mut().for_each(|own| own.sort_by(f64::total_cmp));
        let mut sums = BTreeMap::<_, [f64; 2]>::new();
        for own in &self.controls {
            let starts = starts.get(&own.owner).map_or(&[][..], Vec::as_slice);
            let period = starts.partition_point(|&start| start <= own.time);
            sums.entry((own.owner, period, &own.key)).or_insert([*starts[..period].last().unwrap_or(&0.0), 0.0])[1] +=
                own.slope;
        }
        let name = |owner: Owner| match owner {
            Owner::Well(well) => format!("well_{}", case.wells[well].name),
            Owner::Group(group, _) => format!("group_{}", case.operations.groups[group]),
        };
        sums.into_iter()
            .map(|((owner, _, key), [start, slope])| [name(owner), number(start / DAY), key.clone(), number(slope)])
            .collect()
    }
}
