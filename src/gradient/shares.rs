//! The part of the wells' shares of their groups' targets.
//!
//! A share follows from what all wells pass at the end of the step. The run finds it by repetition, so the matrix has it as a
//! constant, and the transposed solve has to add that coupling. The allocation is a small function of a few numbers for each
//! well, and its slopes come from differences.

use super::controls::own_limits;
use super::inflow::{InflowSlopes, Measures, entries, for_each_change};
use super::limits::check_inflow;
use super::wells::start;
use super::{Later, Slopes, by_logarithm, central, rise};
use crate::controls::{Control, Controls};
use crate::groups::{self, PRODUCTION};
use crate::output::gradient::{ControlSlope, Owner};
use crate::properties::Snapshot;
use crate::system::System;
use crate::terms::site::WellView;
use crate::wells::{self, Inflow, Rates};
use case::{Amount, Case, GroupLimit, Operation};
use cluster::World;
use thermo::error::Result;
use thermo::numerics::{add_scaled, dot};

const SIDES: [&str; 4] = ["gas_injection", "oil_injection", "water_injection", "production"];

pub struct Shares {
    /// These three have an entry for each of the case's wells.
    inflows: Vec<Inflow>,
    potentials: Vec<Rates>,
    /// The objective's slope by its share, as last found.
    weights: Vec<f64>,
    /// The wells that are held to their shares.
    ruled: Vec<usize>,
    /// For each owned well: each share that its inflow moves, with the slopes by that.
    by_inflow: Vec<Vec<(usize, Inflow)>>,
    measures: Vec<Option<Measures>>,
    slopes: InflowSlopes,
}

/// The guide rate at a position of [`Later::guides`].
pub fn guide(controls: &mut Controls, position: usize) -> &mut Option<f64> {
    match position.checked_sub(controls.feedback.wells.len()) {
        None => &mut controls.feedback.wells[position].guide,
        Some(group) => &mut controls.feedback.groups[group].guide,
    }
}

/// The key of one of a `group`'s limits on a `side`, and its number.
fn target(controls: &mut Controls, [group, side, limit]: [usize; 3]) -> Option<(&'static str, &mut f64)> {
    let setting = &mut controls.settings.groups[group];
    let control = if side == PRODUCTION { &mut setting.production } else { &mut setting.injection[side] };
    match control.limits.get_mut(limit)? {
        GroupLimit::Rate(measure, Amount::Fixed(own)) => Some((measure.key(), own)),
        GroupLimit::Reinjection(Amount::Fixed(own), _) => Some(("reinject", own)),
        GroupLimit::Replacement(Amount::Fixed(own), _) => Some(("replace_voidage", own)),
        _ => None,
    }
}

impl Shares {
    /// For an evaluated system whose wells have these `potentials`. Those of the owned wells that have these `active`
    /// controls may be held to a share. If none is, there is nothing to do. Collective, as is all below.
    pub fn new(
        world: &World,
        case: &Case,
        system: &mut System,
        potentials: &[Rates],
        active: &[Control],
    ) -> Result<Option<Self>> {
        if !system.controls.is_shared() {
            return Ok(None);
        }
        let mut is_ruled = vec![0.0; system.model.wells.len()];
        for (view, &control) in
            active.iter().enumerate().map(|(well, own)| (WellView::plain(system.snapshot(), well), own))
        {
            let is_share = |own: &Operation| control == Control::Rate(own_limits(&view, own));
            is_ruled[view.owned().number] = view.stage().operation.as_ref().is_some_and(is_share).into();
        }
        world.sum(&mut is_ruled);
        let ruled = Vec::from_iter((0..is_ruled.len()).filter(|&well| is_ruled[well] > 0.0));
        if ruled.is_empty() {
            return Ok(None);
        }
        let (mut inflows, failure) = wells::survey(world, system);
        system.agree(world, case, failure.map_or(Ok(()), Err))?;
        let measures = Measures::all(system);
        let (measures, mut by_inflow) = (world.agree(measures.map_err(|own| system.explain(own, case)))?, Vec::new());
        for number in system.model.domain.wells.iter().map(|own| own.number) {
            let (inflow, mut slopes) =
                (inflows[number], Vec::from_iter(ruled.iter().map(|&own| (own, Inflow::default()))));
            for_each_change(&inflow, |entry, changed, span| {
                let [up, down] = changed.map(|own| {
                    inflows[number] = own;
                    groups::shares(&system.model, &system.controls, &inflows, potentials)
                });
                slopes.iter_mut().for_each(|(well, own)| entries(own)[entry] = rise(up[*well], down[*well]) / span);
            });
            inflows[number] = inflow;
            slopes.retain_mut(|own| entries(&mut own.1).iter().any(|&slope| slope != 0.0));
            by_inflow.push(slopes);
        }
        let mut all = by_inflow.iter().enumerate().flat_map(|(well, own)| own.iter().map(move |own| (well, &own.1)));
        world.agree(all.try_for_each(|(well, slopes)| check_inflow(&system.model, well, slopes)))?;
        let (weights, potentials) = (vec![0.0; inflows.len()], potentials.to_vec());
        Ok(Some(Self { inflows, potentials, weights, ruled, by_inflow, measures, slopes: InflowSlopes::default() }))
    }

    /// For these multipliers `of_wells`, in a step of the snapshot's length.
    fn find_slopes(&mut self, world: &World, at: Snapshot, of_wells: &[f64]) {
        self.weights.fill(0.0);
        for (well, owned) in at.model.domain.wells.iter().enumerate().filter(|own| self.ruled.contains(&own.1.number)) {
            self.weights[owned.number] =
                -at.step.length * of_wells[start(&WellView::plain(at, well), 0) + at.layout().pipe()];
        }
        world.sum(&mut self.weights);
        self.slopes.find(at, &self.measures, |well| {
            let mut sum = Inflow::default();
            for &(ruled, mut slopes) in &self.by_inflow[well] {
                add_scaled(entries(&mut sum), self.weights[ruled], entries(&mut slopes));
            }
            sum
        });
    }

    /// Adds the coupling to the `product` of the transposed matrix and a vector with these multipliers `of_wells`.
    pub fn add(&mut self, world: &World, at: Snapshot, of_wells: &[f64], product: &mut [f64]) {
        self.find_slopes(world, at, of_wells);
        self.slopes.add_to(world, at, product);
    }

    /// Adds the slopes by all else that the shares follow from. Returns those by the potentials.
    pub fn add_slopes(
        &mut self,
        world: &World,
        system: &System,
        of_wells: &[f64],
        earlier: &mut Later,
        slopes: &mut Slopes,
    ) -> Vec<Rates> {
        self.find_slopes(world, system.snapshot(), of_wells);
        self.slopes.add_others(&system.model, earlier, slopes);

        let (mut controls, mut potentials, time) = (system.controls.clone(), self.potentials.clone(), system.step.time);
        let sum = |controls: &Controls, potentials: &[Rates]| {
            dot(&self.weights, &groups::shares(&system.model, controls, &self.inflows, potentials))
        };
        // The slope by the logarithm of an entry of the controls, if they have it.
        let mut by_entry = |entry: &dyn Fn(&mut Controls) -> Option<&mut f64>| {
            let value = *entry(&mut controls)?;
            let slope = by_logarithm(value, |changed| {
                entry(&mut controls).into_iter().for_each(|own| *own = changed);
                sum(&controls, &self.potentials)
            });
            *entry(&mut controls)? = value;
            Some([slope, value]).filter(|_| slope != 0.0)
        };
        for (position, by_guide) in earlier.guides.iter_mut().enumerate() {
            *by_guide += by_entry(&|own| guide(own, position).as_mut()).map_or(0.0, |[slope, value]| slope / value);
        }
        for well in system.model.domain.wells.iter().map(|own| own.number) {
            let found = by_entry(&|own| own.operation_mut(well)?.thp.as_mut());
            slopes.controls.extend(found.map(|[slope, _]| ControlSlope {
                owner: Owner::Well(well),
                time,
                key: "thp".to_owned(),
                slope,
            }));
        }
        let mut given = system.controls.clone();
        for (group, setting) in system.controls.settings.groups.iter().enumerate().filter(|_| world.is_root()) {
            for (side, control) in setting.injection.iter().chain([&setting.production]).enumerate() {
                for place in (0..control.limits.len()).map(|limit| [group, side, limit]) {
                    let found = by_entry(&|own| Some(target(own, place)?.1)).zip(target(&mut given, place));
                    slopes.controls.extend(found.map(|([slope, _], (key, _))| ControlSlope {
                        owner: Owner::Group(group, side),
                        time,
                        key: format!("{}.{key}", SIDES[side]),
                        slope,
                    }));
                }
            }
        }
        by_each_potential(&mut potentials, |changed| sum(&system.controls, changed))
    }
}

/// The slopes of a `function` of the wells' `potentials`.
pub fn by_each_potential(potentials: &mut [Rates], mut function: impl FnMut(&[Rates]) -> f64) -> Vec<Rates> {
    let mut slopes = vec![Rates::default(); potentials.len()];
    for (well, slopes) in slopes.iter_mut().enumerate() {
        for (measure, slope) in slopes.0.iter_mut().enumerate() {
            let value = potentials[well].0[measure];
            *slope = central(value, |changed| {
                potentials[well].0[measure] = changed;
                function(potentials)
            });
            potentials[well].0[measure] = value;
        }
    }
    slopes
}
