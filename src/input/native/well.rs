//! The `[[well]]` tables.

use super::document::At;
use super::initial::{Composition, fractions, temperature};
use super::property::{Span, box_cells};
use super::values::{
    Length, MassRate, MolarRate, Pressure, Quantity, Temperature, Time, VolumeRate, WellIndex, unit_of,
};
use crate::error::Result;
use crate::input::rock::{Passage, Rock};
use crate::mesh::{Point, trace};
use crate::model::{InjectedMobility, Injection, Limit, Measure, Operation, Stage, Well};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WellInput {
    name: String,
    perforations: Vec<PerforationInput>,
    radius: Option<Quantity<Length>>,
    reference_depth: Option<Quantity<Length>>,
    produce: Option<ControlInput>,
    inject: Option<ControlInput>,
    #[serde(default)]
    change: Vec<Change>,
}

/// A new control from a given time. With neither kind, the well shuts.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    at: Quantity<Time>,
    produce: Option<ControlInput>,
    inject: Option<ControlInput>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Axis {
    X,
    Y,
    Z,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PerforationInput {
    i: Option<Span>,
    j: Option<Span>,
    k: Option<Span>,
    /// Points of x, y and depth, instead of indices.
    path: Option<Vec<[f64; 3]>>,
    unit: Option<String>,
    direction: Option<Axis>,
    skin: Option<f64>,
    index: Option<Quantity<WellIndex>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ControlInput {
    bhp: Option<Quantity<Pressure>>,
    molar_rate: Option<Quantity<MolarRate>>,
    mass_rate: Option<Quantity<MassRate>>,
    reservoir_rate: Option<Quantity<VolumeRate>>,
    gas_rate: Option<Quantity<VolumeRate>>,
    oil_rate: Option<Quantity<VolumeRate>>,
    water_rate: Option<Quantity<VolumeRate>>,
    liquid_rate: Option<Quantity<VolumeRate>>,
    composition: Option<Composition>,
    temperature: Option<Quantity<Temperature>>,
    mobility: Option<InjectedMobility>,
}

impl WellInput {
    pub fn build(&mut self, rock: &Rock, names: &[String], thermal: bool, at: &At) -> Result<Well> {
        at.key("name").ensure(!self.name.trim().is_empty(), "must not be empty")?;
        let radius = at.key("radius").positive(self.radius.get_or_insert(Quantity::of("0.1 m")).si)?;
        let (mut perforated, mut length) = (BTreeMap::new(), 0.0);
        for (entry, perforation) in self.perforations.iter_mut().enumerate() {
            length += perforation.add_to(&mut perforated, rock, radius, &at.key("perforations").entry(entry))?;
        }
        at.key("perforations")
            .ensure(perforated.values().any(|&index| index > 0.0), "the well meets no active, permeable cell")?;
        let top = perforated.keys().map(|&cell| rock.depth[cell]).fold(f64::INFINITY, f64::min);
        let cells: Vec<u32> = perforated.keys().filter_map(|&cell| rock.number(cell)).collect();
        let indices: Vec<f64> = perforated.into_values().collect();

        let has_control = self.produce.is_some() || self.inject.is_some() || !self.change.is_empty();
        at.ensure(has_control, "needs `produce` or `inject`, such as produce = { bhp = \"30 bar\" }")?;
        let changes = self.change.iter_mut().enumerate();
        let changes = changes.map(|(entry, change)| {
            (change.at.si, &mut change.produce, &mut change.inject, at.key("change").entry(entry))
        });
        let mut stages: Vec<Stage> = Vec::new();
        for (start, produce, inject, at) in
            [(0.0, &mut self.produce, &mut self.inject, at.clone())].into_iter().chain(changes)
        {
            at.key("at").ensure(
                stages.last().is_none_or(|last| start > last.start),
                "must be later than the start and every earlier change",
            )?;
            let operation = match (produce, inject) {
                (Some(_), Some(_)) => return Err(at.key("inject").error("a well cannot produce and inject at once")),
                (Some(control), None) => Some(control.producer(&at.key("produce"))?),
                (None, Some(control)) => Some(control.injector(names, thermal, &at.key("inject"))?),
                (None, None) => None,
            };
            stages.push(Stage::new(start, indices.clone(), operation));
        }
        let reference_depth = self.reference_depth.get_or_insert(Quantity::from_si(top, "m")).si;
        Ok(Well {
            name: self.name.clone(),
            reference_depth,
            volume: std::f64::consts::PI * radius * radius * length,
            cells,
            stages,
        })
    }
}

impl PerforationInput {
    /// Each cell, with the length in it along the grid's directions.
    fn passages(&mut self, rock: &Rock, at: &At) -> Result<Vec<(usize, [f64; 3])>> {
        let (spans, shape) = ([self.i, self.j, self.k], rock.grid.shape());
        if let Some(path) = &self.path {
            at.key("path").ensure(
                spans.iter().all(Option::is_none) && self.direction.is_none(),
                "takes the place of i, j, k and direction",
            )?;
            at.key("path").ensure(
                path.len() >= 2 && path.as_flattened().iter().all(|value| value.is_finite()),
                "needs two finite points or more",
            )?;
            let scale = unit_of::<Length>(self.unit.as_deref(), &at.key("unit"))?.to_si(1.0);
            return Ok(trace(&*rock.grid, &path.iter().map(|&point| Point(point) * scale).collect::<Vec<_>>()));
        }
        at.key("unit").ensure(self.unit.is_none(), "goes only with `path`")?;
        at.ensure(!rock.grid.is_unstructured(), "on a Gmsh grid a perforation needs a `path`")?;
        let cells: Vec<usize> = box_cells(spans, shape, at)?.collect();
        let [first, last] = [cells[0], cells[cells.len() - 1]].map(|cell| crate::mesh::indices(shape, cell));
        let mut long_axes =
            [Axis::X, Axis::Y, Axis::Z].into_iter().filter(|&axis| first[axis as usize] != last[axis as usize]);
        let axis = *self.direction.get_or_insert(long_axes.next().unwrap_or(Axis::Z)) as usize;
        at.ensure(long_axes.next().is_none(), "must be a line of cells; give single indices on two of i, j and k")?;
        Ok(cells.into_iter().map(|cell| (cell, Passage::along(axis, rock.grid.size(cell)))).collect())
    }

    /// Adds the index of each active cell, and returns the perforated length.
    fn add_to(&mut self, perforated: &mut BTreeMap<usize, f64>, rock: &Rock, radius: f64, at: &At) -> Result<f64> {
        at.key("skin").ensure(self.skin.is_none() || self.index.is_none(), "has no effect beside a given index")?;
        let (skin, mut length) = (at.key("skin").within(self.skin.unwrap_or(0.0), -20.0, 1e6)?, 0.0);
        for (cell, lengths) in self.passages(rock, at)?.into_iter().filter(|(cell, _)| rock.number(*cell).is_some()) {
            let index = match &self.index {
                Some(index) => at.key("index").positive(index.si)?,
                None => rock
                    .well_index(cell, Passage { lengths, radius, skin, ..Passage::default() })
                    .ok_or_else(|| at.error("a cell is too narrow for Peaceman's formula; reduce `radius`, raise `skin` or give `index`"))?,
            };
            at.ensure(
                self.path.is_some() || !perforated.contains_key(&cell),
                "repeats a cell of an earlier perforation",
            )?;
            *perforated.entry(cell).or_default() += index;
            length += Point(lengths).length();
        }
        Ok(length)
    }
}

impl ControlInput {
    fn operation(&mut self, default_bhp: &str, at: &At) -> Result<Operation> {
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
        at.ensure(self.bhp.is_some() || !limits.is_empty(), "needs `bhp`, a rate, or both")?;
        Ok(Operation {
            bhp: at.key("bhp").positive(self.bhp.get_or_insert(Quantity::of(default_bhp)).si)?,
            limits,
            injection: None,
            separator: 0,
        })
    }

    fn producer(&mut self, at: &At) -> Result<Operation> {
        let is_plain = self.composition.is_none() && self.temperature.is_none() && self.mobility.is_none();
        at.ensure(is_plain, "composition, temperature and mobility belong under `inject`")?;
        self.operation("1 atm", at)
    }

    fn injector(&mut self, names: &[String], thermal: bool, at: &At) -> Result<Operation> {
        let composition = at.key("composition").required(self.composition.as_ref(), "an injector needs it")?;
        let z = fractions(composition, names, &at.key("composition"))?;
        let given = at.key("temperature");
        given.ensure(
            thermal || self.temperature.is_none(),
            "has no effect in an isothermal case; remove it, or set thermal = true",
        )?;
        let needed = || temperature(given.required(self.temperature.as_ref(), "a thermal case needs it")?, &given);
        let injection = Injection {
            z,
            temperature: thermal.then(needed).transpose()?,
            mobility: *self.mobility.get_or_insert_default(),
            gas_volume: None,
        };
        Ok(Operation { injection: Some(injection), ..self.operation("2000 bar", at)? })
    }
}
