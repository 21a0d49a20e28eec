//! `regions.csv` and `observations.csv`: the state of the regions and at the points that a case names, after each step.

use super::region_sums::RegionSums;
use super::series::{MISSING, Resumption, Series, number};
use crate::domain::Domain;
use crate::system::System;
use case::Case;
use cluster::World;
use std::path::Path;
use thermo::error::Result;
use thermo::units::{BAR, DAY};

pub const NAMES: [&str; 2] = ["regions.csv", "observations.csv"];

pub struct Surveys {
    /// The owned cell at each point.
    cells: Vec<Option<usize>>,
    /// Only rank 0 has any.
    files: [Option<Series>; 2],
}

/// A fixed word comes first in every title, so that no spreadsheet takes a user's name for a formula.
fn titles<'a>(kind: &str, names: impl Iterator<Item = &'a String>, quantities: &[String]) -> Vec<String> {
    let columns = names.flat_map(|name| quantities.iter().map(move |quantity| format!("{kind}_{name}:{quantity}")));
    ["time_days".to_owned()].into_iter().chain(columns).collect()
}

impl Surveys {
    /// Keeps the rows up to the `time` from which the run goes on. Collective.
    pub fn new(world: &World, folder: &Path, case: &Case, system: &mut System, time: f64) -> Result<Self> {
        let (output, domain, fluid) = (&case.output, &system.model.domain, &case.fluid);
        let mut state = ["pressure_bar", "temperature_K"].map(String::from).to_vec();
        state.extend(fluid.labels().iter().map(|&label| format!("{}_saturation", fluid.phase_name(label))));
        let mut totals = [&state[..], &["pore_volume_m3".to_owned()]].concat();
        totals.extend(["gas", "oil", "water"].map(|phase| format!("{phase}_in_place_sm3")));
        totals.extend(fluid.names().iter().map(|name| format!("{name}_in_place_mol")));
        let open = |name: &str, titles: Vec<String>| {
            let from = Resumption { time, length: 0, filler: MISSING };
            (titles.len() > 1 && world.is_root())
                .then(|| Series::open(folder.join(name), &titles, &titles, from))
                .transpose()
        };
        let regions = open(NAMES[0], titles("region", output.regions.iter().map(|own| &own.name), &totals));
        let points = open(NAMES[1], titles("point", output.points.iter().map(|own| &own.name), &state));
        let mut surveys = Self { cells: Vec::new(), files: [world.agree(regions)?, world.agree(points)?] };
        surveys.follow(case, domain);
        if time == 0.0 { surveys.add(world, case, system, time).map(|()| surveys) } else { Ok(surveys) }
    }

    /// Finds the points in a new `domain`.
    pub fn follow(&mut self, case: &Case, domain: &Domain) {
        let owned = &domain.numbers[..domain.owned];
        self.cells = case.output.points.iter().map(|point| owned.iter().position(|&own| own == point.cell)).collect();
    }

    /// At the end of a step. Collective.
    pub fn add(&mut self, world: &World, case: &Case, system: &mut System, time: f64) -> Result<()> {
        let labels = case.fluid.labels();
        if !case.output.regions.is_empty() {
            let sums = RegionSums::new(world, system, case.output.cell_groups, |regions| regions.report);
            let write = |file: &mut Series| {
                let mut row = vec![time / DAY];
                for groups in case.output.regions.iter().map(|region| &region.groups) {
                    let own = sums.contents(groups);
                    row.extend([own.pressure / BAR, own.temperature]);
                    row.extend(labels.iter().map(|&label| own.saturations[label as usize]).chain([own.pore_volume]));
                    row.extend(sums.in_place(system, groups)?.into_iter().chain(own.moles));
                }
                file.add(&Vec::from_iter(row.into_iter().map(number)))
            };
            world.agree(self.files[0].as_mut().map_or(Ok(()), write))?;
        }
        if self.cells.is_empty() {
            return Ok(());
        }
        let mut values = vec![0.0; self.cells.len() * (2 + labels.len())];
        for (own, cell) in values.chunks_mut(2 + labels.len()).zip(&self.cells) {
            let Some(record) = cell.map(|cell| system.snapshot().record(cell)) else { continue };
            (own[0], own[1]) = (record.pressure() / BAR, record.temperature().0);
            own[2..].iter_mut().zip(labels).for_each(|(own, &label)| *own = record.reported_saturation(label as usize));
        }
        world.sum(&mut values);
        let row = || Vec::from_iter([time / DAY].into_iter().chain(values).map(number));
        world.agree(self.files[1].as_mut().map_or(Ok(()), |file| file.add(&row())))
    }
}
