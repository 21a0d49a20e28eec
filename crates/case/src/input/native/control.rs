//! The `produce` and `inject` tables of a well.

use super::additives::{Doses, dose};
use super::boiling::Boiling;
use super::document::At;
use super::fluid::{StageInput, train};
use super::history::{Histories, Pattern};
use super::initial::{Composition, fractions, temperature};
use super::lift::find_table;
use super::values::{
    GasOilRatio, MassRate, MolarRate, Pressure, Quantity, SpecificEnergy, Temperature, TemperatureStep, VolumeRate,
};
use crate::fluid::FluidSpec;
use crate::{
    Amount, BoilingPoint, Economics, Feed, InjectedMobility, Injection, Limit, Measure, Operation, Operations,
    Recycling, Status, StreamHeat, Target, Well, WellOrder, Workover,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use thermo::error::Result;
use thermo::numerics::dot;
use thermo::numerics::table::Table;
use thermo::units::{BAR, DAY};

/// A well's limits, of which the tightest rules.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "control")]
pub struct ControlInput {
    /// The bottom-hole pressure.
    bhp: Option<Quantity<Pressure>>,
    /// The pressure at the tubing's head. It needs the well's `tubing`, or a `lift_table`.
    thp: Option<Quantity<Pressure>>,
    /// The name of the table that gives the bottom-hole pressure for that at the head.
    lift_table: Option<String>,
    /// The rate at which that table is read. Default 0.
    lift_gas: Option<Quantity<VolumeRate>>,
    /// The most by which the well's pressure may differ from that of any open cell.
    max_drawdown: Option<Quantity<Pressure>>,
    /// Of all components.
    molar_rate: Option<Quantity<MolarRate>>,
    /// Of all components.
    mass_rate: Option<Quantity<MassRate>>,
    /// At bottom-hole conditions.
    reservoir_rate: Option<Quantity<VolumeRate>>,
    /// At the surface.
    gas_rate: Option<Quantity<VolumeRate>>,
    /// At the surface.
    oil_rate: Option<Quantity<VolumeRate>>,
    /// At the surface.
    water_rate: Option<Quantity<VolumeRate>>,
    /// Oil and water at the surface.
    liquid_rate: Option<Quantity<VolumeRate>>,
    /// As a cold-water equivalent, at 999 kg/m3: all of an injector's water, or what enters a producer as vapour.
    steam_rate: Option<Quantity<VolumeRate>>,
    /// A train of its own, in place of the fluid's.
    separator: Option<Vec<StageInput>>,
    /// For `bhp`, `thp` or a rate at the surface, the quantity that takes its place, such as `{ oil_rate = "FU_Q" }`.
    follows: Option<Follows>,

    /// An injector's mole fractions. It is water if `quality` or `steam_rate` is given.
    composition: Option<Composition>,
    /// An injector's dose of each additive, by name.
    additives: Option<Doses>,
    /// An injector's, in a thermal case: at the bottom of the hole, or at `upstream_pressure`.
    temperature: Option<Quantity<Temperature>>,
    /// The share of an injector's water that is vapour; in a stream without water, that of its main component, such as
    /// CO2. It holds at the well's pressure, or as the stream left a boiler at `temperature` or at `upstream_pressure`.
    /// Other components come at the same conditions.
    quality: Option<f64>,
    /// Where an injector's `temperature` or `quality` was measured, as before a choke. The stream keeps its enthalpy
    /// from there to the well.
    upstream_pressure: Option<Quantity<Pressure>>,
    /// An injector's, in place of `temperature` and `quality`. It counts from the same stream at 0.01 degC and 1 atm,
    /// as steam tables do.
    enthalpy: Option<Quantity<SpecificEnergy>>,
    /// An injector's: that of the `"cell"`, the default, which a thermal case takes from the start of the step; or of
    /// the well's `"fluid"`.
    mobility: Option<InjectedMobility>,
    /// Injects the producers' separator gas. It lags by a step.
    reinject: Option<RecyclingInput>,

    /// A producer's steam trap: its pressure stays above that at which water boils this much hotter than any open cell.
    /// It also holds the vapour of injected solvents to 2 % of the mean molar rate of injection.
    subcool: Option<Quantity<TemperatureStep>>,
    /// A step that ends below it shuts a producer until its next control. `run.json` lists that under `events`.
    min_oil_rate: Option<Quantity<VolumeRate>>,
    /// The same, for a step that ends above it.
    max_water_cut: Option<f64>,
    /// Likewise.
    max_gas_oil_ratio: Option<Quantity<GasOilRatio>>,
    /// Likewise.
    max_water_gas_ratio: Option<Quantity<GasOilRatio>>,
    /// As `min_oil_rate`.
    min_gas_rate: Option<Quantity<VolumeRate>>,
    /// What closes at the limit of a ratio. Default `"well"`.
    workover: Option<Workover>,
    /// What a producer is given through its `inner_string`, or else at the foot of its `tubing`: steam to circulate, or
    /// gas for lift. It has an injector's keys, with one rate and no pressure.
    feed: Option<Box<ControlInput>>,
}

/// The names of quantities, by the keys that they stand for.
pub type Follows = BTreeMap<String, String>;

/// An operation, with those of its numbers that follow quantities.
#[derive(Clone, PartialEq)]
pub struct Control {
    pub operation: Operation,
    targets: Vec<(Target, Amount)>,
    /// See [`crate::Stage::observed`].
    pub observed: [[f64; 3]; 2],
}

impl Control {
    pub fn orders(&self) -> [WellOrder; 2] {
        let (operation, targets) = (Box::new(self.operation.clone()), self.targets.clone());
        [WellOrder::Operate { operation, targets, observed: self.observed }, WellOrder::Status(Status::Open)]
    }

    /// Whether a `well` has what it needs.
    pub fn check(&self, well: &Well, at: &At) -> Result<()> {
        let (Operation { thp, table, feed, .. }, has_tubing, name) = (&self.operation, well.bore.gauge > 0, &well.name);
        let has_thp = thp.is_some() || self.targets.iter().any(|own| own.0 == Target::Thp);
        at.ensure(
            !has_thp || has_tubing || table.is_some(),
            format_args!("`thp` needs a `lift_table`, or `tubing` in well {name}"),
        )?;
        at.ensure(
            !has_tubing || table.is_none(),
            format_args!("well {name} has `tubing`, which takes the place of a `lift_table`"),
        )?;
        let has_inlet = well.bore.wellbore.as_ref().is_some_and(|own| own.inlet.is_some());
        at.ensure(
            feed.is_none() || has_inlet,
            format_args!("a `feed` needs `tubing` or an `inner_string` in well {name}"),
        )
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RecyclingInput {
    /// Of what is left after sales. Default 1.
    fraction: Option<f64>,
    /// Default 0.
    sales: Option<Quantity<VolumeRate>>,
}

/// What a control needs of its case. A control's own separators are added to the fluid's.
pub struct Context<'a> {
    pub fluid: &'a mut FluidSpec,
    pub thermal: bool,
    pub is_electrical: bool,
    pub has_actions: bool,
    pub end: f64,
    /// The initial one against depth, in a thermal case.
    pub temperature: Option<Table>,
    /// With the names of groups, tables and quantities.
    pub operations: &'a Operations,
    pub histories: &'a mut Histories,
}

impl Context<'_> {
    pub fn operation(
        &mut self,
        produce: &mut Option<ControlInput>,
        inject: &mut Option<ControlInput>,
        at: &At,
    ) -> Result<Option<Control>> {
        match (produce, inject) {
            (Some(_), Some(_)) => Err(at.key("inject").error("a well cannot produce and inject at once")),
            (Some(input), None) => self.control(input, false, &at.key("produce")).map(Some),
            (None, Some(input)) => self.control(input, true, &at.key("inject")).map(Some),
            (None, None) => Ok(None),
        }
    }

    /// The control of an `input` to which a history gives the surface rate of these `phases`.
    pub fn pattern(&mut self, input: &mut ControlInput, injects: bool, phases: [bool; 3], at: &At) -> Result<Pattern> {
        let is_steam = injects && phases[2] && input.quality.is_some();
        let (measure, key) = if is_steam {
            (Measure::Moles, "steam_rate")
        } else {
            (Measure::Surface(phases), Measure::Surface(phases).key())
        };
        let earlier = input.surface_rate(key).replace(Quantity::from_si(1.0, "m3/s"));
        at.key(key).ensure(earlier.is_none(), "comes from the history; remove it here")?;
        let control = self.control(input, injects, at)?;
        *input.surface_rate(key) = None;
        let limit = control.operation.limits.iter().rposition(|own| own.measure == measure);
        Ok(Pattern { limit: at.key(key).required(limit, "the fluid cannot give this rate")?, control })
    }

    fn control(&mut self, input: &mut ControlInput, injects: bool, at: &At) -> Result<Control> {
        let operation = if injects { input.injector(self, at)? } else { input.producer(self, at)? };
        let table = input.lift_table.as_ref().map(|name| {
            find_table(&self.operations.tables, name, operation.injection.is_some(), &at.key("lift_table"))
        });
        let targets = input.follows.as_ref().map(|own| self.targets(own, &at.key("follows"))).transpose()?;
        Ok(Control {
            operation: Operation { table: table.transpose()?, ..operation },
            targets: targets.unwrap_or_default(),
            observed: [[0.0; 3]; 2],
        })
    }

    pub fn quantity(&self, name: &str, at: &At) -> Result<usize> {
        self.operations
            .quantities
            .iter()
            .position(|own| own.name == name)
            .ok_or_else(|| at.error("no [[quantity]] has this name"))
    }

    pub fn targets(&self, follows: &Follows, at: &At) -> Result<Vec<(Target, Amount)>> {
        let rate = |phases: [bool; 3]| (Target::Rate(Measure::Surface(phases)), DAY.recip());
        let target = |(key, name): (&String, &String)| {
            let (target, unit) = match key.as_str() {
                "bhp" => (Target::Bhp, BAR),
                "thp" => (Target::Thp, BAR),
                "gas_rate" => rate([true, false, false]),
                "oil_rate" => rate([false, true, false]),
                "water_rate" => rate([false, false, true]),
                "liquid_rate" => rate([false, true, true]),
                _ => return Err(at.key(key).error("only bhp, thp and the rates at the surface can follow a quantity")),
            };
            Ok((target, Amount::User { quantity: self.quantity(name, &at.key(key))?, unit }))
        };
        follows.iter().map(target).collect()
    }

    /// The moles of water in a `steam_rate`.
    pub fn steam(&self, rate: &Option<Quantity<VolumeRate>>, at: &At) -> Result<Option<f64>> {
        let (Some(rate), at) = (rate, at.key("steam_rate")) else { return Ok(None) };
        self.ensure_steam(&at)?;
        let rate = at.not_negative(rate.si)?;
        Ok(self.fluid.cold_water_volume().map(|volume| rate / volume))
    }

    pub fn ensure_steam(&self, at: &At) -> Result<()> {
        at.ensure(
            self.thermal && self.fluid.has_steam(),
            "needs a thermal case, with water as a component of an equation of state or of K-values",
        )
    }
}

/// Refuses the first of these keys that is given, since it belongs under the `other` kind of control.
fn refuse(keys: &[(&str, bool)], other: &str, at: &At) -> Result<()> {
    keys.iter().try_for_each(|(key, is_given)| at.key(key).ensure(!is_given, format_args!("belongs under `{other}`")))
}

impl ControlInput {
    fn surface_rate(&mut self, key: &str) -> &mut Option<Quantity<VolumeRate>> {
        match key {
            "gas_rate" => &mut self.gas_rate,
            "oil_rate" => &mut self.oil_rate,
            "water_rate" => &mut self.water_rate,
            "liquid_rate" => &mut self.liquid_rate,
            _ => &mut self.steam_rate,
        }
    }

    fn operation(&mut self, context: &mut Context, default_bhp: &str, at: &At) -> Result<Operation> {
        let volume = |rate: &Option<Quantity<VolumeRate>>| rate.as_ref().map(|rate| rate.si);
        let mut limits = Vec::new();
        for (key, rate, measure) in [
            ("molar_rate", self.molar_rate.as_ref().map(|rate| rate.si), Measure::Moles),
            ("mass_rate", self.mass_rate.as_ref().map(|rate| rate.si), Measure::Mass),
            ("reservoir_rate", volume(&self.reservoir_rate), Measure::Volume),
            ("gas_rate", volume(&self.gas_rate), Measure::Surface([true, false, false])),
            ("oil_rate", volume(&self.oil_rate), Measure::Surface([false, true, false])),
            ("water_rate", volume(&self.water_rate), Measure::Surface([false, false, true])),
            ("liquid_rate", volume(&self.liquid_rate), Measure::Surface([false, true, true])),
        ] {
            if let Some(rate) = rate {
                limits.push(Limit { measure, rate: at.key(key).not_negative(rate)? });
            }
        }
        let has_rate =
            !limits.is_empty() || self.steam_rate.is_some() || self.reinject.is_some() || self.follows.is_some();
        let has_pressure = self.bhp.is_some() || self.thp.is_some() || self.max_drawdown.is_some();
        at.ensure(has_pressure || has_rate, "needs `bhp`, a rate, or both")?;
        let mut separator = 0;
        if let (Some(stages), at) = (&self.separator, at.key("separator")) {
            let separators = context.fluid.separators().ok_or_else(|| at.error("black oil has no separators"))?;
            separator = separators.trains.len();
            separators.trains.push(train(stages, separators.standard, &at)?);
        }
        let bhp = at.key("bhp").positive(self.bhp.get_or_insert(Quantity::of(default_bhp)).si)?;
        let pressure = |key: &str, own: &Option<Quantity<Pressure>>| {
            own.as_ref().map(|own| at.key(key).positive(own.si)).transpose()
        };
        let (thp, max_drawdown) = (pressure("thp", &self.thp)?, pressure("max_drawdown", &self.max_drawdown)?);
        at.key("lift_gas").ensure(
            self.lift_gas.is_none() || self.lift_table.is_some(),
            "needs a `lift_table`; with tubing, give a `feed`",
        )?;
        let lift = at.key("lift_gas").not_negative(volume(&self.lift_gas).unwrap_or(0.0))?;
        Ok(Operation { bhp, limits, separator, thp, max_drawdown, lift, ..Operation::default() })
    }

    /// For a producer with this limit on its pressure, at which the stream's heat holds unless it says otherwise.
    fn feed(&mut self, context: &mut Context, bhp: f64, at: &At) -> Result<Feed> {
        let has_pressure =
            self.bhp.is_some() || self.thp.is_some() || self.max_drawdown.is_some() || self.lift_table.is_some();
        let is_plain =
            !has_pressure && self.reinject.is_none() && self.follows.is_none() && self.reservoir_rate.is_none();
        let operation = self.injector(context, at)?;
        let ([limit], Some(stream), true) = (&operation.limits[..], operation.injection, is_plain) else {
            return Err(at.error("needs one rate in moles, mass, steam or surface volume, and no other limit"));
        };
        if let Some(StreamHeat::Quality { boils_at: BoilingPoint::BottomHole, .. }) = stream.heat {
            Boiling::of(context, &stream.z, at)?.check_pressure(bhp, at)?;
        }
        let per_mole = match limit.measure {
            Measure::Mass => dot(&context.fluid.molar_masses(0), &stream.z),
            Measure::Surface(phases) => {
                let products = context.fluid.build(Default::default()).at_surface(&stream.z, 0);
                dot(&products.map_err(|cause| at.error(cause))?.of(&stream.z), &phases.map(f64::from))
            }
            _ => 1.0,
        };
        at.ensure(per_mole > 0.0, "has a rate of a phase that its composition does not make")?;
        self.bhp = None;
        Ok(Feed { rate: limit.rate / per_mole, stream })
    }

    fn producer(&mut self, context: &mut Context, at: &At) -> Result<Operation> {
        let strays = [
            ("composition", self.composition.is_some()),
            ("additives", self.additives.is_some()),
            ("temperature", self.temperature.is_some()),
            ("quality", self.quality.is_some()),
            ("upstream_pressure", self.upstream_pressure.is_some()),
            ("enthalpy", self.enthalpy.is_some()),
            ("mobility", self.mobility.is_some()),
            ("reinject", self.reinject.is_some()),
        ];
        refuse(&strays, "inject", at)?;
        let subcool = self.subcool.as_ref().map(|subcool| {
            context.ensure_steam(&at.key("subcool"))?;
            at.key("subcool").within(subcool.difference(), 0.0, 200.0)
        });
        let limit = |key: &str, value: Option<f64>| value.map(|value| at.key(key).not_negative(value)).transpose();
        let economics = Economics {
            min_oil_rate: limit("min_oil_rate", self.min_oil_rate.as_ref().map(|rate| rate.si))?,
            max_water_cut: self.max_water_cut.map(|cut| at.key("max_water_cut").within(cut, 0.0, 1.0)).transpose()?,
            max_gas_oil_ratio: limit("max_gas_oil_ratio", self.max_gas_oil_ratio.as_ref().map(|ratio| ratio.si))?,
            max_water_gas_ratio: limit("max_water_gas_ratio", self.max_water_gas_ratio.as_ref().map(|ratio| ratio.si))?,
            min_gas_rate: limit("min_gas_rate", self.min_gas_rate.as_ref().map(|rate| rate.si))?,
            workover: self.workover.unwrap_or_default(),
            judges_potential: false,
        };
        let (subcool, live_steam) = (subcool.transpose()?, context.steam(&self.steam_rate, at)?);
        at.key("steam_rate").ensure(live_steam != Some(0.0), "must be above zero; `subcool` keeps out all steam")?;
        let operation = self.operation(context, "1 atm", at)?;
        let feed = self.feed.as_mut().map(|own| own.feed(context, operation.bhp, &at.key("feed"))).transpose()?;
        Ok(Operation { subcool, live_steam, economics, feed, ..operation })
    }

    fn injector(&mut self, context: &mut Context, at: &At) -> Result<Operation> {
        let strays = [
            ("subcool", self.subcool.is_some()),
            ("min_oil_rate", self.min_oil_rate.is_some()),
            ("max_water_cut", self.max_water_cut.is_some()),
            ("max_gas_oil_ratio", self.max_gas_oil_ratio.is_some()),
            ("max_water_gas_ratio", self.max_water_gas_ratio.is_some()),
            ("min_gas_rate", self.min_gas_rate.is_some()),
            ("workover", self.workover.is_some()),
            ("lift_gas", self.lift_gas.is_some()),
            ("feed", self.feed.is_some()),
        ];
        refuse(&strays, "produce", at)?;
        let steam = context.steam(&self.steam_rate, at)?;
        at.key("additives")
            .ensure(self.additives.is_none() || self.reinject.is_none(), "cannot be combined with `reinject`")?;
        let z = dose(context.fluid, self.stream(context.fluid.base(), at)?, &self.additives, &at.key("additives"))?;
        let water = context.fluid.water_position().map_or(0.0, |water| z[water]);
        at.key("composition").ensure(water > 0.0 || steam.is_none(), "has no water to make steam of")?;
        let heat = self.heat(context, &z, at)?;
        let boils_at_well = matches!(heat, Some(StreamHeat::Quality { boils_at: BoilingPoint::BottomHole, .. }));
        let boiling = boils_at_well.then(|| Boiling::of(context, &z, at)).transpose()?;
        let recycling = self.reinject.as_mut().map(|input| {
            let fraction = at.key("reinject").key("fraction").within(*input.fraction.get_or_insert(1.0), 0.0, 1.0)?;
            let sales =
                at.key("reinject").key("sales").not_negative(input.sales.get_or_insert(Quantity::of("0 sm3/day")).si);
            sales.map(|sales| Recycling { fraction, sales })
        });
        let injection = Injection {
            z,
            heat,
            recycling: recycling.transpose()?,
            mobility: *self.mobility.get_or_insert_default(),
            gas_volume: None,
            phase: if water > 0.5 { 2 } else { 0 },
        };
        let highest = boiling.as_ref().map_or(2000.0, |boiling| boiling.highest_bar);
        let mut operation = self.operation(context, &format!("{highest} bar"), at)?;
        boiling.map(|boiling| boiling.check_pressure(operation.bhp, &at.key("bhp"))).transpose()?;
        operation.limits.extend(steam.map(|moles| Limit { measure: Measure::Moles, rate: moles / water }));
        Ok(Operation { injection: Some(injection), ..operation })
    }

    /// What fixes the enthalpy of a stream of composition `z`, in a thermal case.
    fn heat(&self, context: &Context, z: &[f64], at: &At) -> Result<Option<StreamHeat>> {
        let (given, upstream) = (at.key("temperature"), at.key("upstream_pressure"));
        let pressure = self.upstream_pressure.as_ref().map(|pressure| upstream.positive(pressure.si)).transpose()?;
        let temperature = self.temperature.as_ref().map(|value| temperature(value, &given)).transpose()?;
        if self.quality.is_some() && (!context.thermal || self.composition.is_none()) {
            context.ensure_steam(&at.key("quality"))?;
        }
        for (key, is_given) in [
            ("temperature", temperature.is_some()),
            ("upstream_pressure", pressure.is_some()),
            ("enthalpy", self.enthalpy.is_some()),
        ] {
            at.key(key).ensure(
                context.thermal || !is_given,
                "has no effect in an isothermal case; remove it, or set thermal = true",
            )?;
        }
        match (&self.enthalpy, self.quality) {
            _ if !context.thermal => Ok(None),
            (Some(enthalpy), _) => {
                let is_alone = temperature.or(pressure).or(self.quality).is_none();
                at.key("enthalpy").ensure(is_alone, "takes the place of temperature, quality and upstream_pressure")?;
                Ok(Some(StreamHeat::Enthalpy(enthalpy.si)))
            }
            (None, Some(share)) => {
                let (share, boiling) =
                    (at.key("quality").within(share, 0.0, 1.0)?, Boiling::of(context, z, &at.key("quality"))?);
                let boils_at = match (temperature, pressure) {
                    (Some(_), Some(_)) => {
                        return Err(upstream.error("with a `quality`, give this or `temperature`, not both"));
                    }
                    (Some(temperature), None) => {
                        BoilingPoint::Temperature(boiling.check_temperature(temperature, &given)?)
                    }
                    (None, Some(pressure)) => BoilingPoint::Pressure(boiling.check_pressure(pressure, &upstream)?),
                    (None, None) => BoilingPoint::BottomHole,
                };
                Ok(Some(StreamHeat::Quality { share, component: boiling.component, boils_at }))
            }
            (None, None) => {
                let missing = || given.error("is missing; a thermal case needs it, or a `quality` or an `enthalpy`");
                Ok(Some(StreamHeat::Temperature { temperature: temperature.ok_or_else(missing)?, pressure }))
            }
        }
    }

    fn stream(&self, fluid: &FluidSpec, at: &At) -> Result<Vec<f64>> {
        let is_steam = self.quality.is_some() || self.steam_rate.is_some();
        if self.reinject.is_some() {
            at.key("reinject")
                .ensure(self.composition.is_none() && !is_steam, "takes the place of a composition or of steam")?;
            // Until gas arrives, the lightest component stands in.
            let (masses, water) = (fluid.molar_masses(0), fluid.water_position());
            let lightest =
                (0..masses.len()).filter(|&i| Some(i) != water).min_by(|&a, &b| masses[a].total_cmp(&masses[b]));
            let lightest = lightest.ok_or_else(|| at.key("reinject").error("the fluid has no gas"))?;
            return Ok((0..masses.len()).map(|i| f64::from(i == lightest)).collect());
        }
        match (&self.composition, fluid.water()) {
            (None, Some(water)) if is_steam => Ok(water),
            (given, _) => fractions(
                at.key("composition").required(given.as_ref(), "an injector needs it")?,
                &fluid.names(),
                &at.key("composition"),
            ),
        }
    }
}
