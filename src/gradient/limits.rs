//! What has no derivative yet. Each is refused by name.

use crate::controls::Control;
use crate::model::Model;
use crate::system::System;
use crate::terms::margin::{Lift, PressureLimit, margin};
use crate::terms::site::WellView;
use crate::wells::Inflow;
use case::fluid::FluidSpec;
use case::input::RockSlopes;
use case::{Case, Method};
use std::collections::HashMap;
use thermo::error::{Error, Result};

fn refuse<'a>(features: impl IntoIterator<Item = (bool, &'a str)>) -> Result<()> {
    features.into_iter().find(|own| own.0).map_or(Ok(()), |(_, name)| {
        Err(Error::input(format_args!("a case with {name} has no gradient yet; study it with an ensemble instead")))
    })
}

/// A partitioned case has no `rock`.
pub fn check_case(case: &Case, rock: Option<&RockSlopes>) -> Result<()> {
    let rock = rock.ok_or_else(|| Error::input("a gradient needs the case itself, and not a partitioned copy"))?;
    let (physics, mut seen) = (&case.physics, HashMap::new());
    let is_redefined = rock.perforations.iter().any(|own| {
        let earlier = seen.entry((&own.well, own.cell)).or_insert(own.slopes);
        earlier.iter().zip(own.slopes).any(|(earlier, own)| (earlier - own).abs() > 1e-8 * own.abs())
    });
    let limits_ratios = case.fluid.ratio_limits().into_iter().flatten().any(|own| !own.is_empty());
    let is_lone = case.fluid.names().len() == 1 && !case.thermal;
    refuse([
        (rock.obstacle.is_some(), rock.obstacle.unwrap_or_default()),
        (is_redefined, "a perforation that is defined twice in different ways"),
        (case.solver.method == Method::SecondOrder, "second-order weighting"),
        (case.solver.method != Method::Implicit, "a solver.method other than \"implicit\""),
        (
            is_lone && case.saturation.iter().any(|own| own.imbibition.is_some()),
            "hysteresis and a single isothermal component",
        ),
        (
            limits_ratios && !matches!(case.fluid.base(), FluidSpec::BlackOil(_)),
            "a limit on how fast a stored gas dissolves",
        ),
        (!case.fluid.additives().is_empty() || case.fluid.flood().is_some(), "additives, or a deck's solvent"),
        (!physics.reactions.is_empty(), "reactions"),
        (physics.diffusion.is_some(), "diffusion"),
        (physics.electrical.is_some(), "electrical heating"),
        (case.is_non_darcy() || case.needs_drives(), "flow that does not follow Darcy's law"),
        (physics.dilation.is_some(), "dilation"),
        (physics.compaction.iter().any(|own| own.is_irreversible), "irreversible compaction"),
        (case.conductivity.is_some(), "a thermal conductivity that follows the saturations"),
        (!case.face_changes.is_empty(), "transmissibilities that change in the schedule"),
        (!case.operations.quantities.is_empty(), "user quantities"),
    ])
}

/// Whether a well is ruled by its table of lift, below the least rate at which that is read.
fn is_loading_up(well: &WellView) -> bool {
    let least = well.at.controls.feedback.wells[well.owned().number].least_flow;
    well.stage().operation.as_ref().is_some_and(|own| {
        well.at.controls.active[well.well] == Control::Pressure
            && margin(well, own).limit == PressureLimit::TubingHead
            && Lift::of(well, own).is_some_and(|lift| lift.point(0.0).flow < least)
    })
}

/// For what matters only once it acts.
pub fn check_step(system: &System) -> Result<()> {
    let (System { model, controls, .. }, feedback) = (system, &system.controls.feedback);
    let mut wells = (0..model.domain.wells.len()).map(|well| WellView::plain(system.snapshot(), well));
    refuse([
        (feedback.wells.iter().any(|own| own.feed_share.is_some()), "a feed that its supply of steam holds back"),
        (feedback.wells.iter().any(|own| own.thp.is_some()), "a surface network"),
        (feedback.groups.iter().any(|own| own.gas_limit.is_some()), "production that is cut to limit the sales of gas"),
        (model.timetable.recycles, "recycled gas"),
        (wells.any(|own| is_loading_up(&own)), "a well that loads up with liquid"),
        (controls.settings.wells.iter().any(|own| own.productivity.is_some()), "WELPI"),
    ])
}

/// For the slopes by the inflow of an owned `well`, which only the way back finds.
pub fn check_inflow(model: &Model, well: usize, slopes: &Inflow) -> Result<()> {
    let has_potential = slopes.through.0.iter().chain(&slopes.slopes.0).any(|&own| own != 0.0);
    let name = "a group's share that follows the potential of a well with tubing, a liner or segments";
    refuse([(has_potential && model.owned_well(well).bore.wellbore.is_some(), name)])
}
