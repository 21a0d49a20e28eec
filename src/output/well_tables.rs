//! The tables of wells, groups, quantities and events. Each has a row for a time and an owner.
//!
//! A fixed word comes ahead of every name, so that no spreadsheet takes one for a formula.

use super::wellbores::WellReport;
use super::{Totals, disk};
use crate::evaluation::SegmentState;
use crate::groups::{Binding, PRODUCTION};
use crate::system::System;
use case::{Case, Owners};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::units::{BAR, DAY};

pub const SEGMENTS: &str = NAMES[1];
pub const NAMES: [&str; 6] =
    ["wells.csv", "segments.csv", "perforations.csv", "groups.csv", "quantities.csv", "events.csv"];
const STATE: &str = "temperature_K,enthalpy_kJ_kg,quality,gas_volume_share,subcool_K";

struct Table {
    path: PathBuf,
    file: File,
    /// Those that have yet to be written.
    rows: String,
}

/// The text of a row's cell. A control character would end the row.
fn quoted(text: &str) -> String {
    let text: String = text.chars().map(|own| if own.is_control() { ' ' } else { own }).collect();
    if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

impl Table {
    /// Keeps the rows up to the `time` from which the run goes on.
    fn new(folder: &Path, name: &str, columns: &str, time: f64) -> Result<Self> {
        let (path, last) = (folder.join(name), if time > 0.0 { time / DAY } else { -1.0 });
        Ok(Self { file: disk::keep_rows(&path, &format!("time_days,{columns}\n"), last)?, path, rows: String::new() })
    }

    /// A value that there is none of leaves its cell empty.
    fn add(&mut self, time: f64, texts: &[&str], values: impl IntoIterator<Item = Option<f64>>) {
        let mut buffer = ryu::Buffer::new();
        self.rows += buffer.format(time / DAY);
        texts.iter().for_each(|text| self.rows.extend([",", &quoted(text)]));
        values
            .into_iter()
            .for_each(|value| self.rows.extend([",", value.map_or("", |own| buffer.format(own as f32 + 0.0))]));
        self.rows.push('\n');
    }

    fn flush(&mut self) -> Result<()> {
        self.file
            .write_all(std::mem::take(&mut self.rows).as_bytes())
            .map_err(|cause| Error::writing(&self.path, cause))
    }
}

/// A case has only those that it has rows for.
pub struct WellTables([Option<Table>; NAMES.len()]);

fn of_state(state: Option<&SegmentState>) -> [Option<f64>; 5] {
    state.map_or([None; 5], |own| {
        [Some(own.temperature), own.enthalpy.map(|own| own / 1e3), Some(own.quality), Some(own.gas_share), own.subcool]
    })
}

/// The key of the limit that holds one side of a group, or a word for its lack.
pub fn binding_name(binding: Binding) -> String {
    match binding {
        Binding::Free => "none".to_owned(),
        Binding::Short => "below target".to_owned(),
        Binding::Limit(key) => key.to_owned(),
        Binding::Exceeded(key) => format!("beyond {key}"),
        Binding::Parent => "parent".to_owned(),
    }
}

impl WellTables {
    pub fn new(folder: &Path, case: &Case, time: f64) -> Result<Self> {
        let (operations, has_wells) = (&case.operations, !case.wells.is_empty());
        let has_groups = operations.all_orders().any(|order| matches!(order, case::Order::Group(..)));
        let sides =
            ["production", "injection"].map(|side| ["gas", "oil", "water"].map(|phase| format!("{phase}_{side}")));
        let flows = ["rate_sm3_day", "total_sm3"]
            .map(|kind| sides.as_flattened().iter().map(|own| format!(",{own}_{kind}")).collect::<String>());
        let columns = [
            has_wells.then(|| format!("well,control,bhp_bar,thp_bar,{STATE},lift_gas_sm3_day,heat_loss_W")),
            has_wells
                .then(|| format!("well,segment,parent,part,distance_m,depth_m,pressure_bar,mass_rate_kg_s,{STATE}")),
            has_wells.then(|| {
                "well,i,j,k,segment,drawdown_bar,mass_rate_kg_s,gas_sm3_day,oil_sm3_day,water_sm3_day".to_owned()
            }),
            has_groups.then(|| {
                format!("group,production_control,gas_control,water_control,node_pressure_bar{}", flows.concat())
            }),
            (!operations.quantities.is_empty()).then(|| "quantity,owner,value".to_owned()),
            Some("event".to_owned()),
        ];
        let mut tables = Self(Default::default());
        for ((table, name), columns) in tables.0.iter_mut().zip(NAMES).zip(columns) {
            *table = columns.map(|columns| Table::new(folder, name, &columns, time)).transpose()?;
        }
        Ok(tables)
    }

    pub fn add_event(&mut self, time: f64, text: &str) {
        self.0[5].iter_mut().for_each(|table| table.add(time, &[text], []));
    }

    pub fn flush(&mut self) -> Result<()> {
        self.0.iter_mut().flatten().try_for_each(Table::flush)
    }

    pub fn add_wells(&mut self, time: f64, case: &Case, system: &System, totals: &Totals, reports: &[WellReport]) {
        let [Some(wells), Some(segments), Some(perforations), ..] = &mut self.0 else { return };
        for report in reports {
            let (well, own) = (&case.wells[report.number], &totals.wells[report.number]);
            let (name, lift) = (format!("well_{}", well.name), system.controls.lift_gas(&system.model, report.number));
            let pressures =
                [report.state.map(|_| own.pressure / BAR), Some(own.head_pressure / BAR).filter(|&own| own != 0.0)];
            let values = pressures
                .into_iter()
                .chain(of_state(report.state.as_ref()))
                .chain([Some(lift * DAY), Some(report.heat_loss / well.fraction)]);
            wells.add(time, &[&name, &report.control], values);

            let (shape, conduit) =
                (&well.bore.segments, |at: usize| well.bore.wellbore.as_ref().map(|own| own.conduits[at]));
            let (number, mut distances) =
                (|at: usize| conduit(at).map_or(at + 1, |own| own.number).to_string(), vec![0.0; shape.len()]);
            for (at, segment) in report.segments.iter().enumerate() {
                let (parent, part) = (shape[at].parent, conduit(at).unwrap_or_default().part);
                let length =
                    conduit(at).map_or(0.0, |own| own.length).max((shape[at].depth - shape[parent].depth).abs());
                // An inner string leads back the way that the liner came.
                distances[at] = match part {
                    case::WellPart::InnerString if conduit(parent).is_some_and(|own| own.part != part) => {
                        distances[parent]
                    }
                    case::WellPart::InnerString => distances[parent] - length,
                    _ => distances[parent] + length,
                };
                let values =
                    [distances[at], shape[at].depth, segment.state.pressure / BAR, segment.mass_rate / well.fraction]
                        .map(Some);
                let texts = [&name, &number(at), &if at == 0 { String::new() } else { number(parent) }, part.name()];
                segments.add(time, &texts, values.into_iter().chain(of_state(Some(&segment.state))));
            }
            for own in &report.perforations {
                let [i, j, k] = case::mesh::indices(case.shape, own.cell).map(|index| (index + 1).to_string());
                let rates =
                    own.surface_rates.map_or([None; 3], |rates| rates.map(|rate| Some(rate * DAY / well.fraction)));
                let values = [Some(own.drawdown / BAR), Some(own.mass_rate / well.fraction)].into_iter().chain(rates);
                perforations.add(time, &[&name, &i, &j, &k, &number(own.segment)], values);
            }
        }
    }

    pub fn add_groups(&mut self, time: f64, system: &System, totals: &Totals, bindings: &[[Binding; 4]]) {
        let (controls, operations) = (&system.controls, &system.model.operations);
        let [.., groups, quantities, _] = &mut self.0;
        for (group, name) in operations.groups.iter().enumerate() {
            let Some(table) = groups else { break };
            let sum = totals.of_wells(|well| controls.settings.is_within(well, group));
            let [production, gas, water] =
                [PRODUCTION, 0, 2].map(|side| binding_name(bindings.get(group).map_or(Binding::Free, |own| own[side])));
            let flows =
                sum.rates.as_flattened().iter().map(|rate| rate * DAY).chain(sum.totals.as_flattened().iter().copied());
            let values =
                [controls.feedback.groups[group].pressure.map(|own| own / BAR)].into_iter().chain(flows.map(Some));
            table.add(time, &[&format!("group_{name}"), &production, &gas, &water], values);
        }
        for (quantity, record) in operations.quantities.iter().zip(&controls.feedback.quantities) {
            for (owner, value) in record.values.iter().enumerate().filter(|own| own.1.is_some()) {
                let owner = match quantity.owners {
                    Owners::Field => "field".to_owned(),
                    Owners::Wells => format!("well_{}", system.model.wells[owner].name),
                    Owners::Groups => format!("group_{}", operations.groups[owner]),
                };
                quantities.iter_mut().for_each(|table| table.add(time, &[&quantity.name, &owner], [*value]));
            }
        }
    }
}
