//! Pressures and saturations of fluids at rest, for any fluid model.

use crate::evaluation::Evaluator;
use case::fluid::{Label, State};
use case::rock::{Blended, SaturationFunctions};
use case::{Cell, CellState, Contacts, Fluids, Initial};
use thermo::FlashError;
use thermo::error::{Error, Result};
use thermo::numerics::add_scaled;
use thermo::numerics::simd::Lanes;
use thermo::numerics::table::Table;
use thermo::units::{BAR, GRAVITY};

/// The longest step of the hydrostatic integration, m.
const DEPTH_STEP: f64 = 0.5;
/// Far outside its zone a phase's pressure may run down to nothing. Its gradient is then taken at this pressure.
const LOWEST_PRESSURE: f64 = 1e4;
/// A smaller capillary pressure is not scaled to hold a saturation, Pa.
const LEAST_CAPILLARY_PRESSURE: f64 = 1.0;

/// The pressures of gas, oil and water against depth, in one region.
pub struct Column<'a> {
    initial: &'a Initial,
    pressures: [Table; 3],
}

fn zone_at(zones: &[(f64, Vec<f64>)], depth: f64) -> &[f64] {
    &zones[zones.partition_point(|zone| zone.0 <= depth) - 1].1
}

/// Integrates dp/dz = `gradient(depth, pressure, the step's middle)` from a point over a range of depths, by the midpoint
/// rule in steps that stop at every one of `stops`.
fn integrate(
    from: (f64, f64),
    [top, bottom]: [f64; 2],
    stops: &[f64],
    mut gradient: impl FnMut(f64, f64, f64) -> Result<f64, FlashError>,
) -> Result<Table> {
    let mut points = vec![from];
    for end in [top.min(from.0), bottom.max(from.0)] {
        let ((mut depth, mut pressure), reach) = (from, DEPTH_STEP.max((end - from.0).abs() * 1e-4));
        while depth != end {
            let nearer = |next: f64, &stop: &f64| if (stop - depth) * (next - stop) > 0.0 { stop } else { next };
            let next = stops
                .iter()
                .fold(if (end - depth).abs() > reach { depth + reach.copysign(end - depth) } else { end }, nearer);
            let (step, middle) = (next - depth, 0.5 * (depth + next));
            let mut at = |depth: f64, pressure: f64| {
                gradient(depth, pressure.max(LOWEST_PRESSURE), middle).map_err(|cause| {
                    Error::input(format_args!(
                        "the initial state at {depth:.1} m depth and {:.3} bar: {cause}",
                        pressure / BAR
                    ))
                })
            };
            let halfway = pressure + 0.5 * step * at(depth, pressure)?;
            (depth, pressure) = (next, pressure + step * at(middle, halfway)?);
            points.push((depth, pressure));
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (x, y) = points.into_iter().unzip();
    Ok(Table { x, y })
}

impl<'a> Column<'a> {
    /// `regions` are those of the fluid and the saturation functions that set the gradients.
    pub fn new(
        evaluator: &mut Evaluator,
        initial: &'a Initial,
        range: [f64; 2],
        regions: (usize, usize),
    ) -> Result<Self> {
        let mut memory = Lanes::zeros(evaluator.fluid.memory_len());
        let state = |depth: f64, pressure: f64| Conditions {
            pressure,
            temperature: initial.temperature.at(depth).0,
            region: regions.0,
        };
        let pressures = match (initial.datum, &initial.fluids) {
            (None, _) => [(); 3].map(|()| Table::constant(initial.pressure)),
            (Some(datum), Fluids::Zones(zones)) => {
                // At each depth the most mobile phase sets the gradient.
                let tops: Vec<f64> = zones.iter().map(|zone| zone.0).collect();
                let table = integrate((datum, initial.pressure), range, &tops, |depth, pressure, middle| {
                    evaluator.flash(state(depth, pressure), zone_at(zones, middle), &mut memory)?;
                    evaluator.blended.evaluate(&evaluator.saturation[regions.1], &mut evaluator.phases);
                    let relative = evaluator.blended.value(Blended::RELATIVE_PERMEABILITY);
                    let phase =
                        (0..evaluator.phases.count).max_by(|&a, &b| relative[a].total_cmp(&relative[b])).unwrap_or(0);
                    Ok(GRAVITY * evaluator.phases.rows[0].mass_density[phase])
                })?;
                [table.clone(), table.clone(), table]
            }
            (Some(datum), Fluids::Contacts(contacts)) => {
                let ((gas_depth, gas_jump), (water_depth, water_jump)) = (contacts.gas_oil, contacts.oil_water);
                let has = |phase: usize| !contacts.compositions[phase].is_empty();
                let depths = [
                    range[0],
                    range[1],
                    datum,
                    if has(0) { gas_depth } else { datum },
                    if has(2) { water_depth } else { datum },
                ];
                let range = [depths.into_iter().fold(datum, f64::min), depths.into_iter().fold(datum, f64::max)];
                let mut profile = |phase: usize, from: (f64, f64)| {
                    integrate(from, range, &[gas_depth, water_depth], |depth, pressure, _| {
                        evaluator.flash(state(depth, pressure), &contacts.composition(phase, depth), &mut memory)?;
                        Ok(GRAVITY * evaluator.density_of((!contacts.is_overall).then_some(Label::ALL[phase])))
                    })
                };
                // The datum's own phase comes first, and the others follow from it across the contacts.
                let from = (datum, initial.pressure);
                let oil = if has(0) && datum < gas_depth {
                    let gas = profile(0, from)?.at(gas_depth).0;
                    profile(1, (gas_depth, gas - gas_jump))?
                } else if has(2) && datum > water_depth {
                    let water = profile(2, from)?.at(water_depth).0;
                    profile(1, (water_depth, water + water_jump))?
                } else {
                    profile(1, from)?
                };
                let mut beyond = |phase: usize, depth: f64, jump: f64| {
                    if has(phase) { profile(phase, (depth, oil.at(depth).0 + jump)) } else { Ok(oil.clone()) }
                };
                [beyond(0, gas_depth, gas_jump)?, oil.clone(), beyond(2, water_depth, -water_jump)?]
            }
        };
        Ok(Self { initial, pressures })
    }

    /// The factor on a `cell`'s capillary pressure of water with which it holds this saturation of `water` at rest.
    pub fn capillary_factor(&self, functions: &SaturationFunctions, cell: &Cell, water: f64) -> f64 {
        let [gas_p, oil_p, water_p] = self.pressures.each_ref().map(|table| table.at(cell.depth).0);
        let water = water.clamp(functions.water.least(0.0).0, functions.water.most());
        // Where gas would leave the oil no room, it is the gas that the water stands against.
        let oil_p = oil_p.max(gas_p - functions.capillary_pressure(0, 1.0 - water).0);
        let own = -functions.capillary_pressure(2, water).0;
        if oil_p > water_p && own > LEAST_CAPILLARY_PRESSURE { (oil_p - water_p) / own } else { 1.0 }
    }

    /// A saturation of `held_water` is that at the cell's centre, above the level of free water.
    pub fn state(&self, functions: &SaturationFunctions, cell: &Cell, held_water: Option<f64>) -> CellState {
        let temperature = self.initial.temperature.at(cell.depth).0;
        let contacts = match &self.initial.fluids {
            Fluids::Contacts(contacts) => contacts,
            Fluids::Zones(zones) => {
                let (pressure, compositions) =
                    (self.pressures[1].at(cell.depth).0, [vec![], zone_at(zones, cell.depth).to_vec(), vec![]]);
                let entry = if self.initial.is_of_water { -functions.capillary_pressure(2, 1.0).0 } else { 0.0 };
                return CellState {
                    pressure: pressure + entry,
                    temperature,
                    saturations: [0.0, 1.0, 0.0],
                    compositions,
                    is_overall: true,
                };
            }
        };
        let slices = if held_water.is_some() { 1 } else { contacts.slices };
        let (mut mean, share) = ([0.0; 4], 1.0 / slices as f64);
        for slice in 0..slices {
            let depth = cell.depth + cell.thickness * ((slice as f64 + 0.5) * share - 0.5);
            add_scaled(&mut mean, share, &self.at_depth(contacts, functions, depth, held_water));
        }
        let compositions = [0, 1, 2].map(|phase| contacts.composition(phase, cell.depth));
        CellState {
            pressure: mean[3],
            temperature,
            saturations: [mean[0], mean[1], mean[2]],
            compositions,
            is_overall: contacts.is_overall,
        }
    }

    /// That of a `cell` which is to hold only water, wherever it lies.
    pub fn flooded(&self, functions: &SaturationFunctions, cell: &Cell) -> CellState {
        let pressure = self.pressures[2].at(cell.depth).0 - functions.capillary_pressure(2, 1.0).0;
        CellState { pressure, ..self.state(functions, cell, None) }
    }

    /// The saturations of gas, oil and water, and the oil's pressure.
    fn at_depth(
        &self,
        contacts: &Contacts,
        functions: &SaturationFunctions,
        depth: f64,
        held_water: Option<f64>,
    ) -> [f64; 4] {
        let ([gas_p, oil_p, water_p], has) = (
            self.pressures.each_ref().map(|table| table.at(depth).0),
            contacts.compositions.each_ref().map(|c| !c.is_empty()),
        );
        let jump = |class: usize, saturation: f64| functions.capillary_pressure(class, saturation).0;
        let ([least_gas, most_gas], [least_water, most_water]) = (
            [0.0, functions.gas.most()],
            [functions.water.least(self.initial.temperature.at(depth).0).0, functions.water.most()],
        );
        // The saturation at which a rising function reaches `target`, or else the end that comes nearest.
        let invert = |mut low: f64, mut high: f64, target: f64, rising: &dyn Fn(f64) -> f64| {
            if target <= rising(low) || target >= rising(high) {
                return if target <= rising(low) { low } else { high };
            }
            for _ in 0..50 {
                let middle = 0.5 * (low + high);
                *(if rising(middle) < target { &mut low } else { &mut high }) = middle;
            }
            low
        };
        // Where a table's capillary pressure is flat, the contact is sharp and at its given depth.
        let sharp = |class: usize, [low, high]: [f64; 2], beyond: bool| {
            (jump(class, low) == jump(class, high)).then_some(if beyond { high } else { low })
        };
        let water = sharp(2, [least_water, most_water], depth > contacts.oil_water.0);
        let held = |own: f64| if oil_p < water_p { most_water } else { own.clamp(least_water, most_water) };
        let water = water.or(held_water.map(held));
        let mut water = if has[2] {
            water.unwrap_or_else(|| invert(least_water, most_water, water_p - oil_p, &|s| jump(2, s)))
        } else {
            0.0
        };
        let gas = sharp(0, [least_gas, most_gas], depth < contacts.gas_oil.0);
        let mut gas = if has[0] {
            gas.unwrap_or_else(|| invert(least_gas, most_gas, gas_p - oil_p, &|s| jump(0, s)))
        } else {
            0.0
        };
        let mut is_gas_zone = has[0] && gas == most_gas;
        if !has[1] {
            (gas, water) = if has[0] { (1.0 - water, water) } else { (0.0, 1.0) };
        } else if gas + water > 1.0 {
            // The transition zones overlap, so gas meets water directly.
            water = invert(least_water, most_water, water_p - gas_p, &|s| jump(2, s) - jump(0, 1.0 - s));
            (gas, is_gas_zone) = (1.0 - water, true);
        }
        // Where oil cannot flow, its pressure follows from that of the phase that can.
        let pressure = if has[2] && water == most_water {
            water_p - jump(2, water)
        } else if is_gas_zone {
            gas_p - jump(0, gas)
        } else {
            oil_p
        };
        [gas, (1.0 - gas - water).max(0.0), water, pressure]
    }
}

#[derive(Clone, Copy)]
struct Conditions {
    pressure: f64,
    temperature: f64,
    region: usize,
}

impl Evaluator {
    fn flash(
        &mut self,
        Conditions { pressure, temperature, region }: Conditions,
        z: &[f64],
        memory: &mut [Lanes],
    ) -> Result<(), FlashError> {
        if pressure <= 0.0 {
            return Err(FlashError::BadState);
        }
        // The initial fluids are given without additives.
        self.z.fill(0.0);
        self.z[..z.len()].copy_from_slice(z);
        self.fluid.evaluate(&State::at(pressure, temperature, &self.z, region), memory, &mut self.phases)
    }

    /// The lanes of the last flash that have this label. Without one, or without such a phase, all of them.
    fn lanes_of(&self, label: Option<Label>) -> impl Iterator<Item = usize> + '_ {
        let found = self.lane_of(label);
        (0..self.phases.count).filter(move |&lane| found.is_none_or(|found| found == lane))
    }

    fn lane_of(&self, label: Option<Label>) -> Option<usize> {
        self.phases.lane_of(label?).filter(|&lane| self.phases.rows[0].saturation[lane] > 1e-9)
    }

    /// The mean of a property over the volume of [`Self::lanes_of`].
    fn mean_of(&self, label: Option<Label>, property: impl Fn(usize) -> f64) -> f64 {
        let saturation = self.phases.rows[0].saturation;
        self.lanes_of(label).map(|lane| saturation[lane] * property(lane)).sum::<f64>()
            / self.lanes_of(label).map(|lane| saturation[lane]).sum::<f64>()
    }

    fn density_of(&self, label: Option<Label>) -> f64 {
        self.mean_of(label, |lane| self.phases.rows[0].mass_density[lane])
    }

    /// The mole fractions of all of a cell's fluid. Unless it `is_saturated`, gas and oil keep the compositions that they have.
    pub(super) fn overall_composition(
        &mut self,
        state: &CellState,
        region: usize,
        is_saturated: bool,
    ) -> Result<Vec<f64>, FlashError> {
        if state.is_overall && state.saturations[1] == 1.0 {
            return Ok(state.compositions[1].clone());
        }
        let (at, mut memory) = (
            Conditions { pressure: state.pressure, temperature: state.temperature, region },
            Lanes::zeros(self.fluid.memory_len()),
        );
        let (mut moles, mut left) = (vec![0.0; self.z.len()], state.saturations);
        let mut add = |evaluator: &Self, phase: usize, left: &mut [f64; 3]| {
            let (label, saturation) =
                ((!state.is_overall).then_some(Label::ALL[phase]), std::mem::take(&mut left[phase]));
            for (i, moles) in moles.iter_mut().enumerate() {
                *moles += saturation
                    * evaluator.mean_of(label, |lane| {
                        evaluator.phases.rows[0].molar_density[lane] * evaluator.phases.x[i][lane]
                    });
            }
        };
        // Gas and oil in one cell must be saturated with each other, so both come from a mixture that splits.
        for share in [0.5, 0.8, 0.2, 0.95, 0.05]
            .into_iter()
            .filter(|_| is_saturated && state.saturations[0] > 0.0 && state.saturations[1] > 0.0)
        {
            let z: Vec<f64> = state.compositions[0]
                .iter()
                .zip(&state.compositions[1])
                .map(|(gas, oil)| share * gas + (1.0 - share) * oil)
                .collect();
            self.flash(at, &z, &mut memory)?;
            if self.lane_of(Some(Label::Gas)).is_some() && self.lane_of(Some(Label::Oil)).is_some() {
                (0..2).for_each(|phase| add(self, phase, &mut left));
                break;
            }
        }
        for phase in 0..3 {
            if left[phase] > 0.0 {
                self.flash(at, &state.compositions[phase], &mut memory)?;
                add(self, phase, &mut left);
            }
        }
        let total: f64 = moles.iter().sum();
        Ok(moles.iter().map(|moles| if *moles > 1e-11 * total { moles / total } else { 0.0 }).collect())
    }
}
