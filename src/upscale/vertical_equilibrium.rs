//! The pseudo-functions of vertical equilibrium, after Coats et al. (Aziz and Settari 1979, sections 12.2.1 and 12.2.2a).

use super::blocks::Blocks;
use super::fluids::Sampler;
use case::fluid::FluidSpec;
use case::rock::{Curve, SaturationFunctions};
use case::{Case, Cell, Contacts, Fluids, Initial, Reservoir};
use thermo::error::{Error, Result};
use thermo::numerics::table::Table;
use thermo::units::GRAVITY;

/// A table has a row for so many even steps of the contact through its block, and one for each row of the rock's.
const STEPS: usize = 40;
/// Of each fine cell's part of the transition zone.
const SLICES: usize = 8;
const WATER: usize = 2;

/// Water and one lighter phase in one region of the saturation functions.
struct TwoPhases<'a> {
    functions: &'a SaturationFunctions,
    /// The class of the lighter phase, which is gas or oil.
    light: usize,
    /// The water saturation against the capillary pressure between the two.
    water: Table,
}

impl<'a> TwoPhases<'a> {
    fn new(functions: &'a SaturationFunctions, light: usize) -> Self {
        let [least, most] = [functions.water.least(0.0).0, functions.water.most()];
        let mut knots = vec![least, most];
        knots.extend(functions.oil_water_pressure.iter().flat_map(|own| &own.x));
        knots.retain(|own| (least..=most).contains(own));
        knots.sort_by(|a, b| b.total_cmp(a));
        knots.dedup();
        let jump = |&water: &f64| -functions.capillary_pressure(WATER, water).0;
        Self { functions, light, water: Table { x: knots.iter().map(jump).collect(), y: knots } }
    }

    /// The capillary pressures between which the saturation changes.
    fn transition(&self) -> [f64; 2] {
        [self.water.x[0], self.water.x[self.water.x.len() - 1]]
    }

    /// The water saturation at a capillary `pressure`, in rock that began at the `initial` one. Rising water leaves
    /// the residual of the lighter phase behind, as far as that was ever there.
    fn saturation(&self, pressure: f64, initial: f64) -> f64 {
        let residual = [&self.functions.gas, &self.functions.oil][self.light].critical(0.0).0;
        self.water.at(pressure).0.min(self.water.at(initial).0.max(1.0 - residual))
    }

    /// Those of the lighter phase and of water.
    fn relative_permeabilities(&self, water: f64) -> [f64; 2] {
        let mut saturations = [0.0, 0.0, water, 0.0];
        saturations[self.light] = 1.0 - water;
        [self.light, WATER].map(|class| self.functions.relative_permeability(class, &saturations, 0.0).0)
    }
}

/// The fine cells of a block, with their fluids at rest.
struct Column<'a> {
    cells: Vec<(&'a Cell, &'a TwoPhases<'a>)>,
    /// The capillary pressure at this depth is the pseudo one. It falls by the `gradient` for each metre below.
    depth: f64,
    gradient: f64,
    /// The pseudo capillary pressure at the start.
    initial: f64,
}

struct Row {
    pressure: f64,
    water: f64,
    relative_permeabilities: [f64; 2],
}

impl Column<'_> {
    /// How far the capillary pressure at a cell's top and at its bottom lies below the pseudo one.
    fn falls(&self, cell: &Cell) -> [f64; 2] {
        [-0.5, 0.5].map(|side| self.gradient * (cell.depth + side * cell.thickness - self.depth))
    }

    /// Saturation is weighted by pore volume, and relative permeability by permeability times volume.
    fn row(&self, pressure: f64) -> Row {
        let (mut water, mut flows, mut pores, mut capacity) = (0.0, [0.0; 2], 0.0, 0.0);
        for &(cell, rock) in &self.cells {
            let ([top, bottom], [entry, highest]) = (self.falls(cell), rock.transition());
            // Cut where the saturation jumps or bends, so that a sharp contact is exact.
            let mut cuts =
                [top, pressure - highest, pressure - entry, self.initial - highest, self.initial - entry, bottom]
                    .map(|fall| fall.clamp(top, bottom));
            cuts.sort_by(f64::total_cmp);
            let (slices, own_capacity) =
                (if highest > entry { SLICES } else { 1 }, f64::from(cell.permeability) * cell.bulk_volume());
            for piece in cuts.windows(2).filter(|piece| piece[1] > piece[0]) {
                let width = (piece[1] - piece[0]) / slices as f64;
                for fall in (0..slices).map(|slice| piece[0] + (slice as f64 + 0.5) * width) {
                    let (own, share) = (rock.saturation(pressure - fall, self.initial - fall), width / (bottom - top));
                    water += share * cell.pore_volume * own;
                    pores += share * cell.pore_volume;
                    thermo::numerics::add_scaled(&mut flows, share * own_capacity, &rock.relative_permeabilities(own));
                    capacity += share * own_capacity;
                }
            }
        }
        let relative_permeabilities = flows.map(|own| own / capacity.max(f64::MIN_POSITIVE));
        Row { pressure, water: water / pores, relative_permeabilities }
    }

    /// By rising water saturation.
    fn rows(&self) -> Vec<Row> {
        let [top, bottom] = self.cells.iter().map(|own| self.falls(own.0)).fold([f64::MAX, f64::MIN], span);
        let [entry, highest] = self.cells.iter().map(|own| own.1.transition()).fold([f64::MAX, f64::MIN], span);
        let (low, high) = (entry + top, highest + bottom);
        let mut pressures = Vec::from_iter((0..=STEPS).map(|step| low + (bottom - top) * step as f64 / STEPS as f64));
        pressures.extend([high, self.initial.clamp(low, high)]);
        pressures.extend(self.cells.iter().flat_map(|own| &own.1.water.x));
        pressures.sort_by(|a, b| b.total_cmp(a));
        pressures.dedup();
        let mut rows = Vec::from_iter(pressures.into_iter().map(|pressure| self.row(pressure)));
        rows.dedup_by(|later, kept| later.water < kept.water + 1e-6);
        rows
    }

    fn functions(&self) -> Option<SaturationFunctions> {
        let (rows, rock) = (self.rows(), self.cells[0].1);
        let against_water = |value: fn(&Row) -> f64| Table {
            x: rows.iter().map(|row| row.water).collect(),
            y: rows.iter().map(value).collect(),
        };
        let (x, y) = rows.iter().rev().map(|row| (1.0 - row.water, row.relative_permeabilities[0])).unzip();
        let mut curves = [
            rock.functions.gas.clone(),
            rock.functions.oil.clone(),
            Curve::Table(against_water(|row| row.relative_permeabilities[1])),
        ];
        curves[rock.light] = Curve::Table(Table { x, y });
        (rows.len() > 1).then(|| SaturationFunctions {
            oil_water_pressure: Some(against_water(|row| row.pressure)),
            lacks_oil: rock.functions.lacks_oil,
            ..SaturationFunctions::new(curves)
        })
    }
}

fn span([low, high]: [f64; 2], [a, b]: [f64; 2]) -> [f64; 2] {
    [low.min(a), high.max(b)]
}

fn refusal(what: &str) -> Error {
    Error::input(format_args!("--curves vertical-equilibrium cannot take {what}"))
}

/// Returns the class of the phase that is not water.
fn check(case: &Case, fine: &Reservoir, blocks: &Blocks) -> Result<usize> {
    let is_only = |light: usize| matches!(&case.fluid, FluidSpec::BlackOil(spec) if spec.present() == [light, WATER]);
    let (is_dead_oil, lacks_oil, curves) =
        (is_only(1), is_only(0) || case.saturation[0].lacks_oil, || case.saturation.iter());
    let has_gas_pressure = curves().flat_map(|own| &own.gas_oil_pressure).any(|own| own.y.iter().any(|&y| y != 0.0));
    let has_own_water = fine.adjustments.iter().any(|own| own.water_saturation.or(own.held_water).is_some());
    let faults = [
        (blocks.shape[2] > 1, "more than one layer of blocks"),
        (blocks.members.len() > usize::from(u16::MAX), "more than 65,535 blocks"),
        (case.thermal, "a thermal case"),
        (!is_dead_oil && !lacks_oil, "a fluid other than dead oil and water, or gas and water"),
        (lacks_oil && has_gas_pressure, "a capillary pressure between gas and oil"),
        (!case.fluid.additives().is_empty(), "additives"),
        (curves().any(|own| own.imbibition.is_some()), "hysteresis"),
        (curves().any(|own| matches!(own.water, Curve::Scaled(_))), "curves that depend on temperature"),
        (!fine.end_points.is_empty(), "end points by cell"),
        (has_own_water || !fine.states.is_empty(), "initial saturations by cell"),
    ];
    let found = Vec::from_iter(faults.into_iter().filter(|own| own.0).map(|own| own.1));
    if found.is_empty() { Ok(usize::from(!lacks_oil)) } else { Err(refusal(&found.join("; "))) }
}

fn contacts(initial: &Initial) -> Result<&Contacts> {
    match &initial.fluids {
        Fluids::Contacts(own) if own.compositions[..WATER].iter().all(|own| !own.is_empty()) => {
            Err(refusal("a gas cap"))
        }
        Fluids::Contacts(own) if initial.datum.is_some() && !own.compositions[WATER].is_empty() => Ok(own),
        _ => Err(refusal("an initial state without a water contact")),
    }
}

/// The weight of a cubic metre of water less that of the other phase, at the datum of an `initial` state.
fn buoyancy(sampler: &mut Sampler, initial: &Initial, fluid_region: usize) -> Result<f64> {
    let (contacts, depth) = (contacts(initial)?, initial.datum.unwrap_or(0.0));
    let mut density = |phase: usize| -> Result<f64> {
        let phases = sampler.at_datum(initial, fluid_region, &contacts.composition(phase, depth))?;
        let row = &phases.rows[0];
        let main = (0..phases.count).max_by(|&a, &b| row.saturation[a].total_cmp(&row.saturation[b]));
        Ok(row.mass_density[main.unwrap_or(0)])
    };
    // Without oil, gas takes its place.
    let excess = density(WATER)? - density(1)?;
    if excess > 0.0 { Ok(GRAVITY * excess) } else { Err(refusal("water that is not the denser phase")) }
}

/// Gives each of the `coarse` cells a region of the saturation functions to itself.
pub fn replace_curves(case: &mut Case, fine: &Reservoir, blocks: &Blocks, coarse: &mut [Cell]) -> Result<()> {
    let light = check(case, fine, blocks)?;
    let rocks = Vec::from_iter(case.saturation.iter().map(|functions| TwoPhases::new(functions, light)));
    let (mut sampler, mut pseudos) = (Sampler::new(case), Vec::new());
    for (block, (cell, members)) in coarse.iter_mut().zip(&blocks.members).enumerate() {
        let initial = &case.initial[usize::from(cell.regions.initial)];
        let gradient = buoyancy(&mut sampler, initial, cell.regions.fluid.into())?;
        let (contact, jump) = contacts(initial)?.oil_water;
        let cells =
            members.iter().map(|&own| &fine.cells[own]).map(|own| (own, &rocks[usize::from(own.regions.saturation)]));
        let column = Column {
            cells: cells.collect(),
            depth: cell.depth,
            gradient,
            initial: jump + gradient * (contact - cell.depth),
        };
        let fault = || refusal(&format!("{}, in which no saturation can change", blocks.describe(block)));
        pseudos.push(column.functions().ok_or_else(fault)?);
        cell.regions.saturation = block as u16;
    }
    case.saturation = pseudos;
    // The pseudo capillary pressure at a block's centre already gives its mean saturation.
    for initial in &mut case.initial {
        if let Fluids::Contacts(contacts) = &mut initial.fluids {
            contacts.slices = 1;
        }
    }
    Ok(())
}
