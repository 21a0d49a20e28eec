//! The `[electrical]` table, and a well's `electrode`.

use super::document::At;
use super::values::{
    Either, ElectricalConductivity, Length, Power, Quantity, Salinity, Temperature, Time, Voltage, table, unit_of,
};
use crate::fluid::FluidSpec;
use crate::fluid::additives::Role;
use crate::rock::{Archie, WaterConductivity};
use crate::{Electrode, Well};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::numerics::table::Table;
use thermo::units::DAY;

type Conductor = Either<Quantity<ElectricalConductivity>, WarmingConductor>;

/// Electrical conductivity against temperature, held beyond the ends.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WarmingConductor {
    /// Rising.
    temperatures: Vec<Quantity<Temperature>>,
    /// One for each.
    values: Vec<f64>,
    /// Of the values, such as "S/m".
    unit: Option<String>,
}

/// Electrical heating. Wells with an `electrode` supply the current.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ElectricalInput {
    /// The conductivity of the water. Without it, that follows from salinity and temperature.
    water: Option<Conductor>,
    /// As NaCl, for a fluid without `additives.brine`.
    salinity: Option<Quantity<Salinity>>,
    /// The conductivity of the oil. Default 0.
    oil: Option<Conductor>,
    /// The conductivity of the grains. Default 0.
    rock: Option<Conductor>,
    /// Archie's power of porosity. Default 1.7.
    cementation: Option<f64>,
    /// His power of water saturation. Default 2.
    saturation_exponent: Option<f64>,
    /// His divisor. Default 0.88.
    tortuosity: Option<f64>,
}

fn conductor(input: &Conductor, at: &At) -> Result<Table> {
    match input {
        Either::Short(value) => at.not_negative(value.si).map(Table::constant),
        Either::Table(WarmingConductor { temperatures, values, unit }) => {
            let unit = unit_of::<ElectricalConductivity>(unit.as_deref(), &at.key("unit"))?;
            let values =
                values.iter().map(|&value| at.key("values").not_negative(unit.to_si(value))).collect::<Result<_>>()?;
            table(temperatures.iter().map(|t| t.si).collect(), values, &at.key("temperatures"), &at.key("values"))
        }
    }
}

impl ElectricalInput {
    pub fn build(&mut self, fluid: &FluidSpec, at: &At) -> Result<Archie> {
        let has_salt = fluid.additive_spec().is_some_and(|spec| spec.position(Role::Salt).is_some());
        let water = match (&self.water, &self.salinity, has_salt) {
            (Some(water), None, _) => WaterConductivity::Table(conductor(water, &at.key("water"))?),
            (None, Some(salinity), false) => WaterConductivity::Brine(at.key("salinity").positive(salinity.si)?),
            (None, None, true) => WaterConductivity::Brine(0.0),
            _ => {
                return Err(at.error(
                    "give the conductivity of the `water`, or else its salt: as `salinity` or as additives.brine",
                ));
            }
        };
        let [oil, rock] = [(&mut self.oil, "oil"), (&mut self.rock, "rock")]
            .map(|(input, key)| conductor(input.get_or_insert(Either::Short(Quantity::of("0 S/m"))), &at.key(key)));
        let cementation = at.key("cementation").within(*self.cementation.get_or_insert(1.7), 0.0, 10.0)?;
        let exponent = at.key("saturation_exponent").within(*self.saturation_exponent.get_or_insert(2.0), 1.0, 10.0)?;
        let tortuosity = at.key("tortuosity").positive(*self.tortuosity.get_or_insert(0.88))?;
        Ok(Archie { water, oil: oil?, rock: rock?, exponents: [cementation, exponent], tortuosity })
    }
}

/// With both limits the tighter holds, and with neither the electrode is disconnected.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ElectrodeInput {
    /// Above earth. For alternating current, the root mean square.
    voltage: Option<Quantity<Voltage>>,
    /// Its voltage times its current. Another electrode, usually at 0 V, must take the current back.
    power: Option<Quantity<Power>>,
    /// The conductance to each cell over that cell's conductivity. By default Peaceman's.
    index: Option<Quantity<Length>>,
    /// Later limits.
    #[serde(default)]
    change: Vec<ElectrodeChange>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ElectrodeChange {
    /// The time from which they hold.
    at: Quantity<Time>,
    /// As above.
    voltage: Option<Quantity<Voltage>>,
    /// As above.
    power: Option<Quantity<Power>>,
}

fn limits(voltage: &Option<Quantity<Voltage>>, power: &Option<Quantity<Power>>, at: &At) -> Result<Option<Electrode>> {
    let (voltage, power) = (voltage.as_ref().map(|voltage| voltage.si), power.as_ref().map(|power| power.si));
    if let Some(power) = power {
        at.key("power").positive(power)?;
        voltage.map(|most| at.key("voltage").positive(most)).transpose()?;
    }
    Ok(voltage.or(power).map(|_| Electrode { voltage, power }))
}

impl ElectrodeInput {
    /// By rising start.
    pub fn timetable(&self, at: &At) -> Result<Vec<(f64, Option<Electrode>)>> {
        let mut timetable = vec![(0.0, limits(&self.voltage, &self.power, at)?)];
        for (entry, change) in self.change.iter().enumerate() {
            let at = at.key("change").entry(entry);
            at.key("at")
                .ensure(change.at.si > timetable[entry].0, "must be later than the start and every earlier change")?;
            timetable.push((change.at.si, limits(&change.voltage, &change.power, &at)?));
        }
        Ok(timetable)
    }

    pub fn contact(&self, peaceman: Option<f64>, at: &At) -> Result<f64> {
        let index = self.index.as_ref().map(|index| index.si).or(peaceman);
        at.key("index").positive(at.key("index").required(index, "a cell is too narrow for Peaceman's formula")?)
    }
}

/// Current needs a way back, and some electrode must fix the level of the voltage.
pub fn check_circuit(wells: &[Well], at: &At) -> Result<()> {
    at.ensure(
        wells.iter().filter(|well| !well.contacts.is_empty()).count() > 1,
        "needs two wells or more with an `electrode`",
    )?;
    for time in wells.iter().flat_map(|well| well.stages.iter()).map(|stage| stage.start) {
        let live = || wells.iter().filter_map(|well| well.stages.iter().rfind(|stage| stage.start <= time)?.electrode);
        at.ensure(
            live().next().is_none() || live().any(|electrode| electrode.power.is_none()),
            format_args!(
                "from day {} no electrode takes the current back; give one a `voltage` alone, such as \"0 V\"",
                time / DAY
            ),
        )?;
    }
    Ok(())
}
