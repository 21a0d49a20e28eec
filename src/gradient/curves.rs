//! The parameters of the relative permeabilities: the numbers in each region's formulas, and each cell's end points.

use super::differences::Direction;
use crate::domain::CellStarts;
use crate::initial;
use crate::model::{Model, PRESSURE_UNIT};
use crate::output::gradient::{CellArray, CurveSlope};
use crate::state::{State, Unknowns};
use crate::system::System;
use case::rock::SaturationFunctions;
use case::{Case, Exterior};
use cluster::{InputOrder, World};
use std::collections::BTreeSet;
use thermo::error::{Error, Result};

/// The end points that have slopes, each after its position among a cell's. The others move the initial state.
const END_POINTS: [(usize, &str); 7] = [
    (1, "critical_water"),
    (3, "critical_gas"),
    (5, "residual_oil"),
    (6, "residual_oil_in_gas"),
    (7, "gas"),
    (8, "oil"),
    (9, "water"),
];

/// A position among the formulas' numbers, or among the [`END_POINTS`].
#[derive(Clone, Copy, PartialEq)]
pub enum Parameter {
    Number(usize),
    EndPoint(usize),
}

/// One key of the input. Each list has an entry for each region.
struct Number {
    key: String,
    values: Vec<Option<f64>>,
    /// The working copies of the functions, with the number changed.
    changed: Vec<SaturationFunctions>,
    slopes: Vec<f64>,
}

/// By default there are none.
#[derive(Default)]
pub struct Curves {
    numbers: Vec<Number>,
    /// The slopes for each owned cell, if cells have end points of their own.
    end_points: Option<Vec<[f64; END_POINTS.len()]>>,
    start: CellStarts,
}

/// A cell's own end points overrule all but the shape of its region's curves.
fn keys(case: &Case) -> BTreeSet<String> {
    let of = |own: &SaturationFunctions| Vec::from_iter(own.clone().parameters().into_iter().map(|own| own.0));
    let counts = |key: &String| case.physics.three_point_scaling.is_none() || key.ends_with("exponent");
    case.saturation.iter().flat_map(of).filter(counts).collect()
}

impl Curves {
    pub const CHANGE: f64 = 1e-7;

    /// Before the run.
    pub fn check(case: &Case) -> Result<()> {
        let is_open = case.exteriors.iter().any(|own| matches!(own, Exterior::Boundary(_) | Exterior::Aquifer(_)));
        let fault = if is_open {
            "a case with an aquifer or an open boundary has no slopes by its relative permeabilities yet"
        } else if case.fluid.names().len() == 1 && !case.thermal {
            "an isothermal case of one component has no slopes by its relative permeabilities"
        } else if keys(case).is_empty() && case.physics.three_point_scaling.is_none() {
            "tables of relative permeability have no parameters; give the cells end points, with rock.end_points or ENDSCALE"
        } else {
            return Ok(());
        };
        Err(Error::input(fault))
    }

    pub fn new(case: &Case, model: &Model, start: CellStarts) -> Self {
        let number = |key: String| {
            let (mut changed, slopes) = (case.saturation.clone(), vec![0.0; case.saturation.len()]);
            let change = |functions: &mut SaturationFunctions| {
                let (_, value) = functions.parameters().into_iter().find(|own| own.0 == key)?;
                Some(std::mem::replace(value, *value + Self::CHANGE))
            };
            let values = changed.iter_mut().map(change).collect();
            Number { key, values, changed: changed.iter().map(|own| model.rock.working_copy(own)).collect(), slopes }
        };
        let end_points = model.rock.three_point_scaling.map(|_| vec![Default::default(); model.domain.owned]);
        Self { numbers: keys(case).into_iter().map(number).collect(), end_points, start }
    }

    pub fn directions(&self) -> Vec<Direction> {
        let end_points = (0..END_POINTS.len()).filter(|_| self.end_points.is_some()).map(Parameter::EndPoint);
        (0..self.numbers.len()).map(Parameter::Number).chain(end_points).map(Direction::Curve).collect()
    }

    /// Does some `work` while a `cell` has a `parameter` raised by [`Self::CHANGE`].
    pub fn with<R>(
        &mut self,
        system: &mut System,
        parameter: Parameter,
        cell: usize,
        work: impl FnOnce(&mut System) -> R,
    ) -> R {
        match parameter {
            Parameter::Number(own) => {
                std::mem::swap(&mut system.evaluator.saturation, &mut self.numbers[own].changed);
                let result = work(system);
                std::mem::swap(&mut system.evaluator.saturation, &mut self.numbers[own].changed);
                result
            }
            Parameter::EndPoint(own) => {
                let before = system.model.domain.end_points[cell];
                *system.model.domain.end_points[cell].fields()[END_POINTS[own].0] += Self::CHANGE;
                let result = work(system);
                system.model.domain.end_points[cell] = before;
                result
            }
        }
    }

    pub fn add(&mut self, model: &Model, parameter: Parameter, cell: usize, slope: f64) {
        match parameter {
            Parameter::Number(own) => {
                self.numbers[own].slopes[usize::from(model.domain.cells[cell].regions.saturation)] += slope
            }
            Parameter::EndPoint(own) => self.end_points.iter_mut().for_each(|all| all[cell][own] += slope),
        }
    }

    /// The residual water is also the least of a reservoir at rest. The objective has these `slopes` by the unknowns of that
    /// initial state. Collective.
    pub fn add_start(&mut self, world: &World, case: &Case, system: &mut System, slopes: &[f64]) -> Result<()> {
        let (start, layout) = (std::mem::take(&mut self.start), system.model.layout);
        let fill = |System { model, evaluator, .. }: &mut System| -> Result<Unknowns> {
            let (mut state, before) =
                (State::new(model, case), (model.domain.cells.clone(), model.domain.end_points.clone()));
            initial::fill_cells(world, case, model, start.clone(), evaluator, &mut state)?;
            (model.domain.cells, model.domain.end_points) = before;
            Ok(state.unknowns)
        };
        let residuals = (0..self.numbers.len()).filter(|&own| self.numbers[own].key.starts_with("water.residual"));
        for parameter in Vec::from_iter(residuals.map(Parameter::Number)) {
            let (old, new) = (fill(system)?, self.with(system, parameter, 0, fill)?);
            for (cell, slopes) in slopes.chunks_exact(layout.block).take(system.model.domain.owned).enumerate() {
                let content = system.properties.storage.of(layout.block, cell).content;
                let ([amounts, moved], rise) =
                    ([&old, &new].map(|own| own.amounts(layout.block, cell)), new.pressure[cell] - old.pressure[cell]);
                // An unknown adds its quantity, and the whole fluid then scales. Only that scaling moves the pivot.
                let growth = moved[content.pivot] / amounts[content.pivot] - 1.0;
                let of_unknown = |unknown: usize| {
                    let balance = content.balance_of(unknown);
                    let work = if balance == layout.energy() { content.work * rise } else { 0.0 };
                    let added = moved[balance] - amounts[balance] - growth * content.scalable(layout, amounts, balance);
                    slopes[unknown] * (added + work) / content.added_by(layout, balance)
                };
                let change = slopes[0] * rise / PRESSURE_UNIT + (1..layout.block).map(of_unknown).sum::<f64>();
                self.add(&system.model, parameter, cell, change / Self::CHANGE);
            }
        }
        Ok(())
    }

    /// Those by the end points. Collective, as is the next.
    pub fn arrays(&self, world: &World, order: &InputOrder) -> Vec<CellArray> {
        let Some(slopes) = &self.end_points else { return Vec::new() };
        let array = |(at, (_, name)): (usize, (usize, &str))| CellArray {
            name: format!("end_point_{name}"),
            per: "1",
            values: order.gather(world, 1, &Vec::from_iter(slopes.iter().map(|own| own[at]))),
        };
        END_POINTS.into_iter().enumerate().map(array).collect()
    }

    /// Those by the formulas' numbers.
    pub fn rows(&mut self, world: &World) -> Vec<CurveSlope> {
        let mut rows = Vec::new();
        for Number { key, values, slopes, .. } in &mut self.numbers {
            world.sum(slopes);
            for (region, (value, &slope)) in values.iter().zip(&*slopes).enumerate() {
                rows.extend(value.map(|value| CurveSlope { region, key: key.clone(), value, slope }));
            }
        }
        rows
    }
}
