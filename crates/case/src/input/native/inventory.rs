//! The `[inventory]` table.

use super::document::At;
use super::interaction::component_position;
use super::region::{RegionInput, SensorInput, assign_groups, memberships, regions_of, sensors};
use super::rock_type::check_types;
use super::values::{Quantity, Time};
use crate::fluid::FluidSpec;
use crate::input::rock::Rock;
use crate::{Case, CellGroup, Inventory, TimeSeries};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

const MOST_ROWS: f64 = 1e7;

/// What goes into `inventory.csv`.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct InventoryInput {
    /// By default the stored gas, or CO2.
    component: Option<String>,
    /// The values of `rock.type` that are seals.
    seal: Vec<u16>,
    /// Parts of the reservoir with columns of their own. At most 100.
    region: Vec<RegionInput>,
    /// Points at which the water's pressure is recorded.
    sensor: Vec<SensorInput>,
    /// With this, `spe11_time_series.csv` is written too. It needs three regions, as boxes A, B and C, and two sensors.
    spe11: Option<SeriesInput>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SeriesInput {
    /// The time from which its rows count. Default 0.
    start: Option<Quantity<Time>>,
    /// Rows are interpolated between the steps.
    every: Quantity<Time>,
}

impl InventoryInput {
    /// Also puts each cell of the `rock` in its group. `enlarged` has the cells with extra volume, in rising order.
    pub fn build(&mut self, case: &Case, rock: &mut Rock, enlarged: &[usize], at: &At) -> Result<Inventory> {
        let names = case.fluid.names();
        let default = if let FluidSpec::Storage(spec) = case.fluid.base() { &names[spec.positions[0]] } else { "CO2" };
        let component = self.component.get_or_insert_with(|| default.to_owned());
        let component = component_position(names.iter().map(String::as_str), component, &at.key("component"))?;
        let regions: Vec<String> = self.region.iter().map(|region| region.name.clone()).collect();
        let sets = memberships(&self.region, rock, &at.key("region"))?;
        check_types(&self.seal, rock, &at.key("seal"))?;
        let key = |rock: &Rock, cell: usize, key: &mut Vec<usize>| {
            key.extend(
                [self.seal.contains(&rock.type_of(cell)), enlarged.binary_search(&cell).is_ok()].map(usize::from),
            );
            key.extend(regions_of(&sets, cell));
        };
        let group = |key: &Vec<usize>| CellGroup {
            is_seal: key[0] == 1,
            has_extra_volume: key[1] == 1,
            regions: key[2..].to_vec(),
        };
        let groups =
            assign_groups(rock, &key, |own| &mut own.inventory, &at.key("region"))?.iter().map(group).collect();
        let sensors = sensors(&self.sensor, rock, &at.key("sensor"))?;
        let spe11 = self.spe11.as_mut().map(|SeriesInput { start, every }| {
            let at = at.key("spe11");
            at.ensure(regions.len() >= 3 && sensors.len() >= 2, "needs three regions and two sensors")?;
            let interval = at.key("every").positive(every.si)?;
            at.key("every").ensure(
                case.schedule.end() / interval <= MOST_ROWS,
                format_args!("makes more than {MOST_ROWS} rows"),
            )?;
            Ok(TimeSeries {
                start: at.key("start").not_negative(start.get_or_insert(Quantity::of("0 day")).si)?,
                interval,
            })
        });
        Ok(Inventory { component, regions, groups, sensors, spe11: spe11.transpose()? })
    }
}
