//! Dynamic pseudo-functions (Aziz and Settari 1979, section 12.2.2c; Chen, Huan and Ma 2006, section 14.1.2).
//!
//! Water floods the fine grid along the steady flow between the wells, which is held fixed. A block's curves then give
//! the share of water in what leaves it, against its mean saturation. The flood is cheap, because without gravity and
//! capillarity each cell depends only on those upstream of it.

use super::fluids::Sampler;
use super::steady_flow::{self, Indices};
use super::wells::perforations;
use super::window::Network;
use case::fluid::Label;
use case::rock::{Curve, SaturationFunctions, ThreePhase, ThreePhaseRule};
use case::{Case, Cell, Fluids, Reservoir};
use thermo::error::{Error, Result};
use thermo::numerics::table::Table;

/// The flood runs between these numbers of pore volumes injected, and each step ends this much later than the last.
const PERIOD: [f64; 2] = [1e-4, 100.0];
const GROWTH: f64 = 1.1;
/// Of a rock's fractional flow, and of a block's tables beyond the residual oil.
const PIECES: usize = 200;
const LAST_ROWS: usize = 8;
/// The least rise of saturation from one row of a block's tables to the next.
const SPACING: f64 = 0.005;

/// A state of a cell or of a block. Mobilities are relative to that of water alone.
#[derive(Clone, Copy, Default)]
struct Row {
    saturation: f64,
    water_share: f64,
    mobility: f64,
}

impl Row {
    fn of_rock(functions: &SaturationFunctions, saturation: f64, viscosity_ratio: f64) -> Self {
        let water = functions.water.at(saturation, 0.0).value;
        let mobility = water + functions.oil.at(1.0 - saturation, 0.0).value / viscosity_ratio;
        Self { saturation, water_share: if mobility > 0.0 { water / mobility } else { 0.0 }, mobility }
    }
}

/// The water saturations of a rock at the start of a flood and at its end.
fn mobile_range(functions: &SaturationFunctions) -> [f64; 2] {
    let connate = functions.water.least(0.0).0;
    [connate, (1.0 - functions.oil.critical(0.0).0).clamp(connate, functions.water.most())]
}

/// A fine cell in the flood.
struct Tank<'a> {
    /// Its rock's states from connate water to residual oil, and the last of those that it has passed.
    rock: &'a [Row],
    piece: usize,
    state: Row,
    block: usize,
    pore_volume: f64,
    /// The rate from injectors, that from them and from other cells, and that which leaves the block.
    injection: f64,
    inflow: f64,
    exit: f64,
    /// Its part of the flood's `sources`.
    sources: std::ops::Range<usize>,
}

impl Tank<'_> {
    /// An implicit step, in which `water` is the rate of water that enters. The balance rises along the rock's states.
    fn advance(&mut self, step: f64, water: f64) {
        let (storage, before) = (self.pore_volume / step, self.state.saturation);
        let excess = |row: &Row| storage * (row.saturation - before) + self.inflow * row.water_share - water;
        while self.piece + 2 < self.rock.len() && excess(&self.rock[self.piece + 1]) < 0.0 {
            self.piece += 1;
        }
        let (low, high) = (&self.rock[self.piece], &self.rock[self.piece + 1]);
        let share = (-excess(low) / (excess(high) - excess(low)).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let between = |low: f64, high: f64| low + share * (high - low);
        self.state = Row {
            saturation: between(low.saturation, high.saturation),
            water_share: between(low.water_share, high.water_share),
            mobility: between(low.mobility, high.mobility),
        };
    }
}

struct Flood<'a> {
    /// By falling pressure.
    tanks: Vec<Tank<'a>>,
    /// An earlier tank, and the rate from it.
    sources: Vec<(usize, f64)>,
    blocks: usize,
}

impl<'a> Flood<'a> {
    fn new(fine: &Reservoir, network: &Network, indices: &Indices, rocks: &'a [Vec<Row>]) -> Result<Self> {
        let (pressures, of_cell) = (steady_flow::pressures(network, indices)?, &network.blocks.of_cell);
        let (mut order, mut places) = (Vec::from_iter(0..pressures.len()), vec![0; pressures.len()]);
        order.sort_by(|&a, &b| pressures[b].total_cmp(&pressures[a]));
        order.iter().enumerate().for_each(|(place, &cell)| places[cell] = place);
        let mut flood = Self { tanks: Vec::new(), sources: Vec::new(), blocks: network.blocks.members.len() };
        for cell in order {
            let (pressure, first) = (pressures[cell], flood.sources.len());
            let injection = indices.injectors[cell] * (1.0 - pressure).max(0.0);
            let (mut inflow, mut exit) = (injection, indices.producers[cell] * pressure.max(0.0));
            for &(other, strength) in network.links(cell) {
                let rate = strength * (pressures[other] - pressure);
                if rate > 0.0 {
                    flood.sources.push((places[other], rate));
                    inflow += rate;
                } else if of_cell[other] != of_cell[cell] {
                    exit -= rate;
                }
            }
            let rock = &rocks[usize::from(fine.cells[cell].regions.saturation)];
            flood.tanks.push(Tank {
                rock,
                piece: 0,
                state: rock[0],
                block: of_cell[cell] as usize,
                pore_volume: fine.cells[cell].pore_volume,
                injection,
                inflow,
                exit,
                sources: first..flood.sources.len(),
            });
        }
        Ok(flood)
    }

    /// For each block, the saturation by pore volume, the share of water by what leaves, and the mobility by what
    /// passes through. Each is a plain sum if `of` gives 1 for all three.
    fn sums(&self, of: impl Fn(&Tank) -> Row) -> Vec<Row> {
        let mut sums = vec![Row::default(); self.blocks];
        for tank in &self.tanks {
            let (sum, own) = (&mut sums[tank.block], of(tank));
            sum.saturation += tank.pore_volume * own.saturation;
            sum.water_share += tank.exit * own.water_share;
            sum.mobility += tank.inflow * own.mobility;
        }
        sums
    }

    /// The states that each block goes through. One through which nothing flows has none.
    fn run(mut self) -> Vec<Vec<Row>> {
        let weights = self.sums(|_| Row { saturation: 1.0, water_share: 1.0, mobility: 1.0 });
        let total = |of: fn(&Tank) -> f64| self.tanks.iter().map(of).sum::<f64>();
        let turnover = total(|tank| tank.pore_volume) / total(|tank| tank.injection).max(f64::MIN_POSITIVE);
        let (mut histories, mut shares) = (vec![Vec::<Row>::new(); self.blocks], vec![0.0; self.tanks.len()]);
        let mut time = 0.0;
        while time < PERIOD[1] {
            for ((rows, sum), weight) in histories.iter_mut().zip(self.sums(|tank| tank.state)).zip(&weights) {
                let row = Row {
                    saturation: sum.saturation / weight.saturation,
                    water_share: sum.water_share / weight.water_share,
                    mobility: sum.mobility / weight.mobility,
                };
                let flows = weight.water_share > 0.0 && weight.mobility > 0.0;
                if flows && rows.last().is_none_or(|last| row.saturation > last.saturation + SPACING) {
                    rows.push(row);
                }
            }
            let step = f64::max(PERIOD[0], (GROWTH - 1.0) * time);
            for (place, tank) in self.tanks.iter_mut().enumerate() {
                let water: f64 =
                    self.sources[tank.sources.clone()].iter().map(|&(from, rate)| rate * shares[from]).sum();
                tank.advance(step * turnover, tank.injection + water);
                shares[place] = tank.state.water_share;
            }
            time += step;
        }
        histories
    }
}

/// Those of a block's own `rock`, with the curves of water and of oil in water from its `history`.
fn pseudo_functions(
    history: &[Row],
    cells: &[(&Cell, &SaturationFunctions)],
    rock: &SaturationFunctions,
    viscosity_ratio: f64,
) -> SaturationFunctions {
    let total: f64 = cells.iter().map(|own| own.0.pore_volume).sum();
    // Beyond the residual oil, the cells share one state.
    let beyond = |share: f64| {
        let mut row = Row { water_share: 1.0, ..Row::default() };
        for (cell, functions) in cells {
            let swept = mobile_range(functions)[1];
            let saturation = swept + share * (functions.water.most() - swept);
            row.saturation += cell.pore_volume / total * saturation;
            row.mobility += cell.pore_volume / total * functions.water.at(saturation, 0.0).value;
        }
        row
    };
    let (swept, mut rows) = (beyond(0.0).saturation, history.to_vec());
    rows.truncate(rows.partition_point(|row| row.saturation < swept - 0.1 * SPACING).max(1));
    rows.extend((0..=LAST_ROWS).map(|at| beyond(at as f64 / LAST_ROWS as f64)));
    rows.dedup_by(|later, kept| later.saturation < kept.saturation + 1e-9);
    // Curves must not turn back, as they would where the mobility dips behind a front.
    let (mut water, mut oil) = (Vec::<f64>::new(), Vec::<f64>::new());
    for row in &rows {
        water.push((row.water_share * row.mobility).max(water.last().copied().unwrap_or(0.0)));
        let own = (1.0 - row.water_share).max(0.0) * row.mobility * viscosity_ratio;
        oil.push(own.min(oil.last().copied().unwrap_or(f64::INFINITY)));
    }
    oil.reverse();
    // Gas still displaces oil by the rock's curve.
    let in_gas = || ThreePhase { rule: ThreePhaseRule::Segregated, oil_in_gas: rock.oil.clone() };
    SaturationFunctions {
        water: Curve::Table(Table { x: rows.iter().map(|row| row.saturation).collect(), y: water }),
        oil: Curve::Table(Table { x: rows.iter().rev().map(|row| 1.0 - row.saturation).collect(), y: oil }),
        three_phase: Some(rock.three_phase.clone().unwrap_or_else(in_gas)),
        ..rock.clone()
    }
}

fn refusal(what: &str) -> Error {
    Error::input(format_args!("--curves waterflood cannot take {what}"))
}

fn check(case: &Case, fine: &Reservoir, blocks: usize) -> Result<()> {
    let curves = || case.saturation.iter();
    let faults = [
        (blocks + case.saturation.len() > 65_000, "more than 65,000 blocks"),
        (case.thermal, "a thermal case"),
        (case.saturation[0].lacks_oil || case.fluid.water().is_none(), "a fluid without both oil and water"),
        (!case.fluid.additives().is_empty(), "additives"),
        (curves().any(|own| own.solvent.is_some()), "a curve for solvent"),
        (curves().any(|own| own.imbibition.is_some()), "hysteresis"),
        (curves().any(|own| matches!(own.water, Curve::Scaled(_))), "curves that depend on temperature"),
        (!fine.end_points.is_empty(), "end points by cell"),
    ];
    let found = Vec::from_iter(faults.into_iter().filter(|own| own.0).map(|own| own.1));
    if found.is_empty() { Ok(()) } else { Err(refusal(&found.join("; "))) }
}

/// A well that ever injects water is an injector, and any other that ever produces is a producer.
fn well_indices(case: &Case, cells: usize) -> Result<Indices> {
    let (mut indices, water) =
        (Indices { injectors: vec![0.0; cells], producers: vec![0.0; cells] }, case.fluid.water_position());
    for (well, perforations) in case.wells.iter().zip(perforations(case)) {
        let operations = || well.stages.iter().filter_map(|stage| stage.operation.as_ref());
        let mut streams = operations().filter_map(|own| own.injection.as_ref());
        let sums = if streams.any(|own| water.and_then(|at| own.z.get(at)).is_some_and(|&share| share > 0.5)) {
            &mut indices.injectors
        } else if operations().any(|own| own.injection.is_none()) {
            &mut indices.producers
        } else {
            continue;
        };
        perforations.into_iter().for_each(|(cell, index)| sums[cell] += index);
    }
    let has_both = [&indices.injectors, &indices.producers].iter().all(|own| own.iter().any(|&index| index > 0.0));
    if has_both { Ok(indices) } else { Err(refusal("a case without both an injector of water and a producer")) }
}

/// The oil's viscosity over the water's, at the start and in the region of the first cell.
fn viscosity_ratio(case: &Case, fine: &Reservoir) -> Result<f64> {
    let (regions, mut sampler) = (fine.cells[0].regions, Sampler::new(case));
    let initial = case.initial.get(usize::from(regions.initial)).filter(|_| fine.states.is_empty());
    let initial = initial.ok_or_else(|| refusal("an initial state that is given cell by cell"))?;
    let oil = match &initial.fluids {
        Fluids::Contacts(contacts) => contacts.composition(1, initial.datum.unwrap_or(0.0)),
        Fluids::Zones(zones) => zones[0].1.clone(),
    };
    let mut viscosity = |z: &[f64], label: Label| -> Result<f64> {
        let phases = sampler.at_datum(initial, regions.fluid.into(), z)?;
        let lane = phases.lane_of(label).filter(|&lane| phases.rows[0].saturation[lane] > 0.0);
        let lane =
            lane.ok_or_else(|| refusal(&format!("a fluid that has no {} at its initial datum", label.name())))?;
        Ok(phases.rows[0].ln_viscosity[lane].exp())
    };
    Ok(viscosity(&oil, Label::Oil)? / viscosity(&case.fluid.water().unwrap_or_default(), Label::Water)?)
}

/// The flood starts from connate water everywhere, so its curves misjudge blocks that the case starts with more in.
pub fn caution(case: &Case, fine: &Reservoir) -> Option<String> {
    let is_wet = |cell: &&Cell| match case.initial.get(usize::from(cell.regions.initial)).map(|own| &own.fluids) {
        Some(Fluids::Contacts(contacts)) => cell.depth > contacts.oil_water.0,
        _ => false,
    };
    let count = fine.cells.iter().filter(is_wet).count();
    (count > 0).then(|| {
        format!("{count} cells lie below the water contact, but --curves waterflood assumes oil in all; compare with --curves rock")
    })
}

/// Gives each of the `coarse` cells a region of the saturation functions to itself, unless it is a single fine cell or
/// the flood does not reach it.
pub fn replace_curves(case: &mut Case, fine: &Reservoir, network: &Network, coarse: &mut [Cell]) -> Result<()> {
    check(case, fine, coarse.len())?;
    let (indices, ratio) = (well_indices(case, fine.cells.len())?, viscosity_ratio(case, fine)?);
    let states = |functions: &SaturationFunctions| {
        let [connate, swept] = mobile_range(functions);
        let saturations = (0..=PIECES).map(|at| connate + (swept - connate) * at as f64 / PIECES as f64);
        Vec::from_iter(saturations.map(|own| Row::of_rock(functions, own, ratio)))
    };
    let (rocks, mut pseudos) = (Vec::from_iter(case.saturation.iter().map(states)), Vec::new());
    let histories = Flood::new(fine, network, &indices, &rocks)?.run();
    for ((cell, members), history) in coarse.iter_mut().zip(&network.blocks.members).zip(histories) {
        if members.len() > 1 && history.len() > 1 {
            let functions = |own: &Cell| &case.saturation[usize::from(own.regions.saturation)];
            let cells = Vec::from_iter(members.iter().map(|&own| (&fine.cells[own], functions(&fine.cells[own]))));
            pseudos.push(pseudo_functions(&history, &cells, functions(cell), ratio));
            cell.regions.saturation = (rocks.len() + pseudos.len() - 1) as u16;
        }
    }
    case.saturation.extend(pseudos);
    Ok(())
}
