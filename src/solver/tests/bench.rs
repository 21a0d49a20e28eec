//! A small system in which every node has another state, and none is at its solution.

use crate::assembly::{self, Assembler, Residual, Rows, assemble_well};
use crate::controls::Control;
use crate::domain::{FarPoints, Share, Subgrid};
use crate::initial;
use crate::model::{ENTHALPY_UNIT, PRESSURE_UNIT, Unknown};
use crate::solver::explicit::Stability;
use crate::solver::update::{Displacement, Update};
use crate::system::System;
use case::input::read_case;
use case::{Case, fluid};
use cluster::World;
use cluster::matrix::{Jacobian, Place};
use thermo::numerics::dot;

pub const STEP: f64 = 5000.0;

pub struct Bench<'a> {
    pub world: &'a World,
    pub case: Case,
    pub system: System,
    pub assembler: Assembler,
    pub update: Update,
}

/// The rows of the cells are scaled in the matrix, and those of the wells are not.
pub struct Linearised {
    pub matrix: Jacobian,
    /// Unscaled, and laid out like any vector.
    pub residual: Vec<f64>,
    pub scales: Vec<f64>,
}

impl<'a> Bench<'a> {
    /// Both wells have perforations that flow each way, and pipes that do.
    pub fn new(world: &'a World, overrides: &[&str], controls: [Control; 2]) -> Self {
        Self::edited(world, overrides, controls, |_| {})
    }

    /// For what only a deck can say.
    pub fn edited(world: &'a World, overrides: &[&str], controls: [Control; 2], edit: impl FnOnce(&mut Case)) -> Self {
        let small = [
            "grid.cells=[2, 3, 3]",
            "grid.active=1",
            "well.I.perforations=[{ i = 1, j = 1 }]",
            "well.P.perforations=[{ i = 2, j = 3 }]",
        ];
        let overrides: Vec<String> = small.iter().chain(overrides).map(|&text| text.to_owned()).collect();
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/small.toml");
        let mut input = read_case(path.as_ref(), &overrides).unwrap();
        edit(&mut input.case);
        Self::of_input(world, input, controls, 30e5)
    }

    /// One of the decks of floods, whose cells have had more gas and more oil than they have now.
    pub fn of_deck(world: &'a World, name: &str, controls: [Control; 2]) -> Self {
        let path = format!("{}/tests/data/decks/floods/{name}.DATA", env!("CARGO_MANIFEST_DIR"));
        let mut bench = Self::of_input(world, read_case(path.as_ref(), &[]).unwrap(), controls, 190e5);
        let history = &mut bench.system.state.history;
        history.peaks.fill([0.7, 0.8]);
        history.least_pressures.iter_mut().zip([180e5, 195e5].iter().cycle()).for_each(|(own, least)| *own = *least);
        bench.evaluate();
        // That has changed the volumes.
        (0..bench.system.model.domain.owned).for_each(|cell| bench.nudge_cell(cell, 0, 0.0));
        bench
    }

    fn of_input(world: &'a World, input: case::Input, [injector, producer]: [Control; 2], pressure: f64) -> Self {
        let case::Input { case, reservoir, .. } = input;
        let system = System::new(
            world,
            Share {
                subgrids: vec![Subgrid::new(reservoir, &FarPoints::new(), &case)],
                well_owners: vec![0; case.wells.len()],
            }
            .into_part(world, &case)
            .unwrap(),
            &case,
        )
        .unwrap();
        let (assembler, mut update) = (Assembler::new(&system.model), Update::new(&system, &case));
        update.absent.clear();
        let mut bench = Self { world, case, system, assembler, update };
        bench.fill_cells(pressure);
        bench.fill_wells();
        bench.system.controls.active = vec![injector, producer];
        bench.system.begin_step(world, &bench.case, STEP, STEP).unwrap();
        bench.choose_explicit();
        bench.evaluate();
        bench
    }

    /// Cells of two and three phases.
    fn fill_cells(&mut self, pressure: f64) {
        let System { model, evaluator, state, .. } = &mut self.system;
        for cell in 0..model.domain.owned {
            let wave = (1.7 * cell as f64).sin();
            let main = if cell % 4 == 0 { [0.01, 0.39, 0.6] } else { [0.25 + 0.1 * wave, 0.2, 0.55 - 0.1 * wave] };
            let dose =
                |(k, typical): (usize, &f64)| typical.min(0.02) * (0.5 + 0.2 * (2.3 * cell as f64 + k as f64).sin());
            let z: Vec<f64> =
                main.into_iter().chain(self.case.typical_fractions.iter().enumerate().map(dose)).collect();
            let z: Vec<f64> = z.iter().map(|own| own / z.iter().sum::<f64>()).collect();
            let temperature = 420.0 + 30.0 * (cell as f64).cos();
            let fluid = fluid::State::at(pressure + 2e4 * wave, temperature, &z, 0);
            initial::fill(model, evaluator, cell, &fluid, temperature, &mut state.unknowns).unwrap();
            if model.layout.has_voltage() {
                state.unknowns.amounts[cell * model.layout.block + model.layout.current()] =
                    50.0 + 40.0 * (0.9 * cell as f64).cos();
            }
        }
        self.evaluate();
    }

    fn fill_wells(&mut self) {
        self.system.rest_wells(self.world, &self.case).unwrap();
        let (layout, state) = (self.system.model.layout, &mut self.system.state);
        for (number, segment) in state.unknowns.segments.iter_mut().enumerate() {
            segment.pressure += [0.4e5, -0.3e5, 0.1e5, -0.5e5, 0.2e5, -0.1e5][number % 6];
            segment.rate = [-3.0, 0.7, -1.1, 2.0, -0.4, 0.9][number % 6] * (1.0 + 0.1 * (number / 6) as f64);
            state.history.pipe_densities[number] = 300.0 + 100.0 * (number % 7) as f64;
            if layout.has_voltage() {
                segment.content[layout.current()] = 70.0 - 9.0 * number as f64;
            }
        }
        self.evaluate();
    }

    /// A short step makes every cell without a well explicit, and they stay so for the longer one.
    fn choose_explicit(&mut self) {
        let mut stability = Stability::new(self.case.solver.method, self.system.model.domain.owned);
        stability.follows_a_change = false;
        stability.survey(self.world, &self.system);
        self.system.step.length = 1e-3;
        stability.choose_explicit(self.world, &mut self.system);
        self.system.step.length = STEP;
        assert_eq!(stability.explicit_cells(&self.system), if stability.is_in_use() { 12.0 } else { 0.0 });
    }

    pub fn evaluate(&mut self) {
        self.system.evaluate(self.world, &self.case).unwrap();
    }

    /// Where a place's block starts in a vector.
    pub fn start(&self, place: Place) -> usize {
        let (cells, block) = (self.system.model.domain.owned, self.system.model.layout.block);
        block
            * match place {
                Place::Cell(cell) => cell,
                Place::Segment(segment) => cells + 2 * segment,
                Place::Pipe(segment) => cells + 2 * segment + 1,
            }
    }

    pub fn assemble(&mut self) -> Linearised {
        let (at, terms, block) = (self.system.snapshot(), &self.system.terms, self.system.model.layout.block);
        let mut matrix = assembly::jacobian(at.model);
        let mut residual = vec![0.0; matrix.vector_len()];
        self.assembler.assemble(terms, at, Rows::All, &mut matrix, &mut residual, &mut Residual::new(at.model));
        let of_cell = |cell: usize| at.properties.storage.of(block, cell).scales.iter().copied();
        let mut scales: Vec<f64> = (0..at.model.domain.owned).flat_map(of_cell).collect();
        let (in_cells, in_wells) = residual.split_at_mut(scales.len());
        in_cells.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry /= -scale);
        for (well, own) in matrix.wells.iter_mut().enumerate() {
            let entries = own.entries();
            assemble_well(terms, at, well, own, &mut in_wells[entries]);
        }
        scales.resize(residual.len(), 1.0);
        Linearised { matrix, residual, scales }
    }

    /// The matrix in full, by rows.
    pub fn dense(&self, matrix: &Jacobian) -> Vec<Vec<f64>> {
        let mut dense = vec![vec![0.0; matrix.vector_len()]; matrix.vector_len()];
        matrix.for_each_entry(|row, balance, column, unknown, value| {
            dense[self.start(row) + balance][self.start(column) + unknown] += value;
        });
        dense
    }

    /// Moves one unknown, and evaluates.
    pub fn nudge(&mut self, place: Place, unknown: usize, size: f64) {
        let (layout, segments) = (self.system.model.layout, &mut self.system.state.unknowns.segments);
        match place {
            Place::Cell(cell) => return self.nudge_cell(cell, unknown, size),
            Place::Pipe(segment) => segments[segment].rate += size,
            Place::Segment(segment) => {
                let own = &mut segments[segment];
                let pivot = crate::evaluation::pivot(&own.content[..layout.components]);
                match layout.unknown(unknown, pivot) {
                    Unknown::Pressure => own.pressure += size * PRESSURE_UNIT,
                    Unknown::Moles(component) => {
                        own.content[component] += size;
                        own.content[pivot] -= size;
                    }
                    Unknown::Enthalpy => own.content[layout.energy()] += size * ENTHALPY_UNIT,
                    Unknown::Voltage => own.content[layout.current()] += size,
                }
            }
        }
        self.evaluate();
    }

    /// The cell's volume is refitted, as the elimination of its constraint assumes.
    pub fn nudge_cell(&mut self, cell: usize, unknown: usize, size: f64) {
        let mut change = vec![0.0; self.system.model.layout.block];
        for pass in 0..4 {
            change[unknown] = if pass == 0 { size } else { 0.0 };
            let stored = self.system.properties.storage.of(change.len(), cell);
            let growth = stored.content.misfit + dot(stored.misfit_slopes, &change);
            let displacement =
                Displacement { pressure: change[0] * PRESSURE_UNIT, length: 1.0, change: &change, growth };
            self.update.displace(&mut self.system, cell, displacement);
            self.evaluate();
        }
    }
}
