//! Tracers that change nothing, moved with the flows of each converged step.
//!
//! Their equations are linear and upwind, so sweeps through the cells in the order of the flow solve them. As unknowns
//! of Newton's method, the seven of a typical field model would more than triple the size of every block.

use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::site::{PerforationView, Span};
use crate::terms::{perforation, upwind};
use case::Tracer;
use cluster::World;
use thermo::error::{Error, Result};
use thermo::numerics::add_scaled;
use thermo::numerics::simd::vectorised;

/// Sweeps end once no concentration changes by more than this share of the highest.
const TOLERANCE: f64 = 1e-9;
/// A cell is swept again only if one that feeds it has changed by this share of the tolerance.
const STILL: f64 = 1e-3;
const MOST_SWEEPS: usize = 10_000;

/// The moles of one component that move in a step.
struct Flows {
    /// By the owned cell that they enter, and where those of each cell start.
    inflows: Vec<Inflow>,
    starts: Vec<u32>,
    /// What mixes in each owned cell.
    mixed: Vec<f64>,
    /// From an owned cell into a well.
    drawn: Vec<Drawn>,
    /// For each of the case's wells: all that enters it from cells, and all that leaves it for them.
    wells: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Inflow {
    cell: u32,
    /// Wells count as cells that follow the ghosts.
    source: u32,
    moles: f64,
}

struct Drawn {
    cell: usize,
    well: usize,
    moles: f64,
}

impl Flows {
    /// `before` is what each cell held. Collective.
    fn new(world: &World, at: Snapshot, component: usize, before: &[f64]) -> Self {
        let (domain, block, step) = (&at.model.domain, at.layout().block, at.step.length);
        let (mut inflows, mut outflows) = (Vec::with_capacity(domain.faces.len() / 2), vec![0.0; domain.cells.len()]);
        let mut add = |cell: usize, source: usize, moles: f64| {
            if moles > 0.0 && cell < domain.owned {
                inflows.push(Inflow { cell: cell as u32, source: source as u32, moles });
            }
        };
        vectorised!(V => for cell in 0..domain.owned {
            for face in domain.faces_of(cell).iter().filter(|face| face.neighbour as usize > cell) {
                let (other, [out, into]) = (face.neighbour as usize, upwind::Crossing::new::<V>(&at, cell, face).of(component));
                outflows[cell] += step * out;
                outflows[other] += step * into;
                add(cell, other, step * into);
                add(other, cell, step * out);
            }
        });
        let (mut drawn, mut wells) = (Vec::new(), vec![[0.0; 2]; at.model.wells.len()]);
        for (number, own) in domain.perforations.iter().enumerate().filter(|own| own.1.cell < domain.owned) {
            let views = Span::over(block).take(1).map(|span| PerforationView::new(at, number, span));
            let moles = step * views.map(|view| perforation::outflow(&view)(component)).sum::<f64>();
            wells[own.well][usize::from(moles < 0.0)] += moles.abs();
            if moles > 0.0 {
                outflows[own.cell] += moles;
                drawn.push(Drawn { cell: own.cell, well: own.well, moles });
            }
            add(own.cell, domain.cells.len() + own.well, -moles);
        }
        world.sum(wells.as_flattened_mut());
        let mut starts = vec![0; domain.owned + 2];
        inflows.iter().for_each(|own| starts[own.cell as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let (mut sorted, mut mixed) = (vec![Inflow::default(); inflows.len()], before.to_vec());
        for own in inflows {
            let next = &mut starts[own.cell as usize + 1];
            (sorted[*next as usize], *next) = (own, *next + 1);
            mixed[own.cell as usize] += own.moles;
        }
        // Whatever else has come, as from an aquifer, has no tracer. Whatever else has gone has taken its share.
        for (cell, mixed) in mixed.iter_mut().enumerate() {
            *mixed = mixed.max(at.history.amounts[cell * block + component] + outflows[cell]).max(f64::MIN_POSITIVE);
        }
        Self { inflows: sorted, starts, mixed, drawn, wells }
    }

    fn entering(&self, cell: usize) -> &[Inflow] {
        &self.inflows[self.starts[cell] as usize..self.starts[cell + 1] as usize]
    }

    /// The owned cells, each after those that feed it, except where the flow goes round.
    fn order(&self) -> Vec<usize> {
        let (mut order, mut is_met, mut path) = (Vec::new(), vec![false; self.mixed.len()], Vec::new());
        for start in 0..is_met.len() {
            path.extend((!std::mem::replace(&mut is_met[start], true)).then_some(start));
            while let Some(&cell) = path.last() {
                match self
                    .entering(cell)
                    .iter()
                    .map(|own| own.source as usize)
                    .find(|&own| is_met.get(own) == Some(&false))
                {
                    Some(upstream) => {
                        is_met[upstream] = true;
                        path.push(upstream);
                    }
                    None => order.extend(path.pop()),
                }
            }
        }
        order
    }
}

/// Notes what each cell holds of each tracer's component, as the next step will start from.
pub fn hold(system: &mut System, tracers: &[Tracer]) {
    let (history, block) = (&mut system.state.history, system.model.layout.block);
    let held =
        |own: &Tracer| history.amounts.iter().skip(own.component).step_by(block).map(|moles| moles.max(0.0)).collect();
    history.carriers = tracers.iter().map(held).collect();
}

/// Moves the tracers through a converged step, before the system ends it. Collective.
pub fn advance(world: &World, system: &mut System, tracers: &[Tracer]) -> Result<()> {
    let mut components = Vec::from_iter(tracers.iter().map(|own| own.component));
    components.sort_unstable();
    components.dedup();
    for component in components {
        let carried = Vec::from_iter((0..tracers.len()).filter(|&own| tracers[own].component == component));
        let Some(found) = solve(world, system.snapshot(), component, &carried)? else { continue };
        let (history, cells) = (&mut system.state.history, system.model.domain.cells.len());
        let (of_cells, of_wells) = found.split_at(cells * carried.len());
        for (all, own) in [(&mut history.tracers, of_cells), (&mut history.well_tracers, of_wells)] {
            for (row, found) in all.chunks_mut(tracers.len()).zip(own.chunks(carried.len())) {
                carried.iter().zip(found).for_each(|(&tracer, &value)| row[tracer] = value);
            }
        }
    }
    hold(system, tracers);
    Ok(())
}

/// The concentrations of the tracers that one `component` has `carried`, in each cell, ghost and well. Nothing while
/// there is none anywhere. Collective.
fn solve(world: &World, at: Snapshot, component: usize, carried: &[usize]) -> Result<Option<Vec<f64>>> {
    let (domain, history, width) = (&at.model.domain, at.history, carried.len());
    let old = history.tracers.chunks(history.carriers.len()).flat_map(|row| carried.iter().map(|&own| row[own]));
    let injected =
        (0..at.model.wells.len()).flat_map(|well| carried.iter().map(move |&own| at.controls.tracer(well, own)));
    let (old, injected, before) = (Vec::from_iter(old), Vec::from_iter(injected), &history.carriers[carried[0]]);
    let mut highest = [old.iter().chain(&injected).fold(0.0, |most, own| own.max(most))];
    world.max(&mut highest);
    if highest[0] == 0.0 {
        return Ok(None);
    }
    let (flows, mut values, mut sums) = (Flows::new(world, at, component, before), old.clone(), vec![0.0; width]);
    let order = flows.order();
    values.resize(domain.cells.len() * width + injected.len(), 0.0);
    // The last sweep in which each cell's values moved. Those of ghosts and wells may move in any.
    let (mut moved, tolerance) = (vec![usize::MAX; values.len() / width], TOLERANCE * highest[0]);
    for sweep in 1..MOST_SWEEPS {
        let (of_cells, of_wells) = values.split_at_mut(domain.cells.len() * width);
        domain.halo.share(world, width, of_cells);
        of_wells.fill(0.0);
        for &Drawn { cell, well, moles } in &flows.drawn {
            add_scaled(&mut of_wells[well * width..][..width], moles, &of_cells[cell * width..]);
        }
        world.sum(of_wells);
        for (at, value) in of_wells.iter_mut().enumerate() {
            let [from_cells, to_cells] = flows.wells[at / width];
            *value = (*value + (to_cells - from_cells).max(0.0) * injected[at])
                / from_cells.max(to_cells).max(f64::MIN_POSITIVE);
        }
        let mut change = [0.0f64];
        for &cell in &order {
            let inflows = flows.entering(cell);
            if sweep > 1 && inflows.iter().all(|own| moved[own.source as usize] < sweep - 1) {
                continue;
            }
            sums.iter_mut().zip(&old[cell * width..]).for_each(|(sum, own)| *sum = before[cell] * own);
            inflows.iter().for_each(|own| add_scaled(&mut sums, own.moles, &values[own.source as usize * width..]));
            let mut largest = 0.0;
            for (value, sum) in values[cell * width..].iter_mut().zip(&sums) {
                let change = (std::mem::replace(value, sum / flows.mixed[cell]) - *value).abs();
                largest = if change > largest { change } else { largest };
            }
            change[0] = change[0].max(largest);
            if sweep == 1 || largest > STILL * tolerance {
                moved[cell] = if largest > STILL * tolerance { sweep } else { 0 };
            }
        }
        world.max(&mut change);
        if change[0] <= tolerance {
            return Ok(Some(values));
        }
    }
    Err(Error::not_converged(
        "the tracers did not settle, since the flow goes round many times in a step; shorten schedule.max_step",
    ))
}
