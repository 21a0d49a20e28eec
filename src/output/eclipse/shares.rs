//! The summary vectors that no rank knows alone: each rank's share of their sums.

use crate::domain::Node;
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::site::{PerforationView, WellView};
use crate::terms::{FlashFailure, perforation, pipe, upwind, wellhead};
use crate::wells::{self, perforation_rates};
use case::fluid::{Mean, Products};
use case::{CellQuantity, Flow, Part, Passage, PerforationQuantity, SegmentQuantity, Selection, Source};
use std::collections::{BTreeMap, HashMap};
use thermo::numerics::dot;
use thermo::numerics::simd::Lanes;
use thermo::units::GRAVITY;

/// Whether a `source` is such a sum.
pub fn is_shared(source: &Source) -> bool {
    use Source::*;
    matches!(source, Cell(..) | Voidage(_) | Passage(_) | Perforation(..) | Segment(..) | Crossing(..))
}

/// What the vectors of one step have in common.
pub struct Shares<'a> {
    /// By its position among the active cells, each owned cell that has a vector.
    pub cells: &'a HashMap<u32, usize>,
    /// That which the step's controls have used.
    pub mean: Mean,
    /// The moles of each component that pass from an owned cell's group to another, once anything has needed them.
    pub crossings: Option<BTreeMap<[u16; 2], Vec<f64>>>,
}

/// The case's `well`, if this rank owns it.
fn owned_well(at: Snapshot, well: usize) -> Option<WellView> {
    at.model.domain.wells.binary_search_by_key(&well, |own| own.number).ok().map(|own| WellView::plain(at, own))
}

/// The owned wells of a `flow` that are in this `group` now, each with the share of the time that its rates are for.
fn members<'a>(at: Snapshot<'a>, flow: &'a Flow, group: usize) -> impl Iterator<Item = (WellView<'a>, f64)> {
    let wells = flow.wells.iter().copied().filter(move |&well| at.controls.settings.is_within(well, group));
    wells.filter_map(move |well| Some((owned_well(at, well)?, at.controls.uptime(well, flow))))
}

impl Shares<'_> {
    /// Only the wells that are in the `group` now count.
    pub fn of(&mut self, system: &mut System, source: &Source, group: usize) -> Result<f64, FlashFailure> {
        let (at, _, evaluator) = system.with_evaluator();
        Ok(match source {
            Source::Cell(cell, quantity) => self.cells.get(cell).map_or(0.0, |&own| of_cell(system, own, *quantity)),
            Source::Passage(own) => {
                members(at, &own.flow, group).map(|(well, uptime)| passage(&well, own) / uptime).sum()
            }
            Source::Perforation(own, position, quantity) => {
                let view = owned_well(at, *own)
                    .and_then(|own| own.perforations().nth(*position))
                    .filter(|own| own.index() > 0.0);
                view.map_or(0.0, |view| match quantity {
                    PerforationQuantity::Index => view.index() / view.stage().efficiency,
                    PerforationQuantity::Pressure => (view.cell.pressure() - view.drawdown()).value,
                })
            }
            Source::Segment(own, position, quantity) => owned_well(at, *own)
                .filter(|own| own.open_perforations().next().is_some())
                .map_or(0.0, |own| of_segment(&own, *position, *quantity)),
            Source::Voidage(flow) => {
                let (mut sum, mut volumes) = (0.0, vec![0.0; at.layout().components]);
                for (well, uptime) in
                    members(at, flow, group).filter(|own| (own.0.direction() < 0.0) == flow.is_injection)
                {
                    let (z, moles) = (
                        Vec::from_iter((0..volumes.len()).map(|i| wellhead::stream(&well, i).value)),
                        wells::moles(&well).abs(),
                    );
                    if moles > 0.0 {
                        let failure = |cause| FlashFailure { node: Node::Segment(well.owned().segments.start), cause };
                        evaluator.fluid.voidage(&self.mean, well.owned().region, &z, &mut volumes).map_err(failure)?;
                        sum += moles * dot(&z, &volumes) / uptime;
                    }
                }
                sum
            }
            Source::Crossing([from, to], phase) => {
                // Each component counts for what it makes of a mixture of all that crosses, whichever way.
                let (crossings, mut moles) =
                    (self.crossings.get_or_insert_with(|| crossings(at)), vec![0.0; at.layout().components]);
                let pairs =
                    from.iter().flat_map(|&from| to.iter().filter_map(move |&to| (from != to).then_some([from, to])));
                pairs
                    .filter_map(|pair| crossings.get(&pair))
                    .for_each(|own| thermo::numerics::add_scaled(&mut moles, 1.0, own));
                let total: f64 = moles.iter().map(|own| own.abs()).sum();
                let z = Vec::from_iter(moles.iter().map(|own| own.abs() / total));
                let products = (total > 0.0).then(|| evaluator.fluid.at_surface(&z, 0)).transpose();
                let products: Option<Products> =
                    products.map_err(|cause| FlashFailure { node: Node::Cell(0), cause })?;
                products.map_or(0.0, |own| own.of(&moles)[*phase])
            }
            _ => 0.0,
        })
    }
}

fn crossings(at: Snapshot) -> BTreeMap<[u16; 2], Vec<f64>> {
    let (domain, mut all) = (&at.model.domain, BTreeMap::new());
    for (cell, face) in (0..domain.owned).flat_map(|cell| domain.faces_of(cell).iter().map(move |face| (cell, face))) {
        let groups = [cell, face.neighbour as usize].map(|own| domain.cells[own].regions.inventory);
        if groups[0] != groups[1] {
            let moles: &mut Vec<f64> = all.entry(groups).or_insert_with(|| vec![0.0; at.layout().components]);
            let crossing = upwind::Crossing::new::<Lanes>(&at, cell, face);
            for (component, moles) in moles.iter_mut().enumerate() {
                let [out, into] = crossing.of(component);
                *moles += out - into;
            }
        }
    }
    all
}

fn passage(well: &WellView, Passage { flow, selection, part, is_net }: &Passage) -> f64 {
    if !is_net && (well.direction() < 0.0) != flow.is_injection {
        return 0.0;
    }
    let completions = &well.at.controls.settings.wells[well.owned().number].completions;
    let is_selected = |view: &PerforationView| match selection {
        Selection::All => true,
        Selection::Position(position) => view.perforation.position == *position,
        Selection::Lump(lump) => completions[view.perforation.position].lump == *lump,
        Selection::Region(groups) => groups.contains(&well.at.model.domain.cells[view.cell.cell].regions.inventory),
    };
    let rate = |view: PerforationView| {
        let whole = || dot(&perforation_rates(well, &view).surface(), &flow.phases.map(f64::from));
        // What the other phase carries. All that goes into a cell counts as free.
        let dissolved = || {
            let (phase, drive) =
                (usize::from(!flow.phases[0]), perforation::drive(&view).map_or(0.0, |own| own.value.max(0.0)));
            let volumes = well.wellhead().products.volumes.iter().map(|own| own[phase]);
            drive
                * view
                    .cell
                    .record
                    .flux(1 - phase)
                    .0
                    .iter()
                    .zip(volumes)
                    .map(|(flux, volume)| flux * volume)
                    .sum::<f64>()
        };
        match part {
            Part::Whole => whole(),
            Part::Free => whole() - dissolved(),
            Part::Dissolved => dissolved(),
        }
    };
    well.open_perforations().filter(is_selected).map(rate).sum::<f64>() * if flow.is_injection { -1.0 } else { 1.0 }
}

fn of_segment(well: &WellView, position: usize, quantity: SegmentQuantity) -> f64 {
    let pipe = (position > 0).then(|| well.pipe(position));
    let rate = |phases: &[usize]| {
        let content =
            |i: usize| pipe.map_or_else(|| wellhead::stream(well, i), |own| upwind::in_pipe(&own).0.content(i)).value;
        let volumes = well.wellhead().products.volumes.iter().enumerate();
        let per_mole: f64 =
            volumes.map(|(i, own)| content(i) * phases.iter().map(|&phase| own[phase]).sum::<f64>()).sum();
        per_mole * well.rate(position).value / well.stage().efficiency
    };
    let drop = pipe.map_or(0.0, |own| (own.segment.pressure() - own.parent.pressure()).value);
    let weight = pipe.map_or(0.0, |own| {
        well.at.history.pipe_densities[well.owned().segments.start + position] * GRAVITY * pipe::fall(&own)
    });
    let friction = pipe.map_or(0.0, |own| pipe::loss(&own).value);
    match quantity {
        SegmentQuantity::Rate(phase) => rate(&[phase]),
        SegmentQuantity::LiquidFlow => rate(&[1, 2]),
        SegmentQuantity::Pressure => well.segment(position).pressure().value,
        SegmentQuantity::Drop => drop,
        SegmentQuantity::Weight => weight,
        SegmentQuantity::Friction => friction,
        SegmentQuantity::Acceleration => drop - weight - friction,
    }
}

fn of_cell(system: &System, cell: usize, quantity: CellQuantity) -> f64 {
    let record = system.snapshot().record(cell);
    match quantity {
        CellQuantity::Pressure(phase) => record.pressure() + record.capillary(phase).0,
        CellQuantity::Temperature => record.temperature().0,
        CellQuantity::Saturation(phase) | CellQuantity::Density(phase) if !record.has(phase) => 0.0,
        CellQuantity::Saturation(phase) => record.reported_saturation(phase),
        CellQuantity::Density(phase) => record.density(phase).0,
        CellQuantity::Ratio(phase) => system.evaluator.fluid.ratios(system.properties.cell_memory(cell)).values[phase],
        CellQuantity::PoreVolume => system.properties.storage.of(record.layout.block, cell).content.pore_volume,
    }
}
