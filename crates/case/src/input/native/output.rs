//! The `[output]` table.

use super::document::At;
use super::region::{RegionInput, SensorInput, assign_groups, memberships, regions_of, sensors};
use crate::input::read_observations;
use crate::input::rock::Rock;
use crate::{Case, ExtraField, Region};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// What a run writes beyond the usual.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct OutputInput {
    /// Further quantities of each phase for `results.h5`.
    fields: Vec<ExtraField>,
    /// Parts of the reservoir whose totals go into `regions.csv`. At most 100.
    region: Vec<RegionInput>,
    /// Points whose state goes into `observations.csv`.
    point: Vec<SensorInput>,
    /// CSV files of measurements, which the report draws over the curves.
    measured: Vec<String>,
}

/// Whether a case can give the fields that it asks for.
pub fn check_fields(case: &Case) -> Result<(), &'static str> {
    match |field| case.output.fields.contains(&field) {
        has if has(ExtraField::Enthalpy) && !case.thermal => Err("\"enthalpy\" needs a thermal case"),
        has if has(ExtraField::Flux) && case.is_non_darcy() => Err(
            "\"flux\" is Darcy's, which is not the flow where there is inertia, shear thinning or a foam that follows the flow",
        ),
        _ => Ok(()),
    }
}

pub fn distinct(fields: &[ExtraField]) -> Vec<ExtraField> {
    Vec::from_iter(std::collections::BTreeSet::from_iter(fields.iter().copied()))
}

impl OutputInput {
    /// Also puts each cell of the `rock` in its group.
    pub fn add_to(&self, case: &mut Case, rock: &mut Rock, at: &At) -> Result<()> {
        let (output, mut groups) = (&mut case.output, Vec::new());
        if !self.region.is_empty() {
            let sets = memberships(&self.region, rock, &at.key("region"))?;
            let key = |_: &Rock, cell: usize, key: &mut Vec<usize>| key.extend(regions_of(&sets, cell));
            groups = assign_groups(rock, &key, |own| &mut own.report, &at.key("region"))?;
        }
        let region = |(entry, input): (usize, &RegionInput)| Region {
            name: input.name.clone(),
            groups: groups.iter().zip(0..=u16::MAX).filter(|own| own.0.contains(&entry)).map(|own| own.1).collect(),
        };
        (output.regions, output.cell_groups) = (self.region.iter().enumerate().map(region).collect(), groups.len());
        (output.fields, output.points) = (distinct(&self.fields), sensors(&self.point, rock, &at.key("point"))?);
        for (entry, file) in self.measured.iter().enumerate() {
            let path = at.key("measured").entry(entry).existing_path(file)?;
            output.measured.extend(read_observations(&path, case.schedule.start)?);
        }
        check_fields(case).map_err(|fault| at.key("fields").error(fault))
    }
}
