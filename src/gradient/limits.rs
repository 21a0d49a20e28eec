//! What has no derivative yet. Each is refused by name.

use crate::controls::{Control, Vapour};
use crate::system::System;
use case::input::RockSlopes;
use case::{Case, Exterior, Measure, Method};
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
    let has = |is_kind: fn(&Exterior) -> bool| case.exteriors.iter().any(is_kind);
    refuse([
        (rock.obstacle.is_some(), rock.obstacle.unwrap_or_default()),
        (is_redefined, "a perforation that is defined twice in different ways"),
        (case.solver.method != Method::Implicit, "a solver.method other than \"implicit\""),
        (case.saturation.iter().any(|own| own.imbibition.is_some()), "hysteresis"),
        (case.fluid.ratio_limits().into_iter().flatten().any(|own| !own.is_empty()), "DRSDT, DRVDT or VAPPARS"),
        (!case.fluid.additives().is_empty() || case.fluid.flood().is_some(), "additives, or a deck's solvent"),
        (!physics.reactions.is_empty(), "reactions"),
        (physics.diffusion.is_some(), "diffusion"),
        (physics.electrical.is_some(), "electrical heating"),
        (case.is_non_darcy() || case.needs_drives(), "flow that does not follow Darcy's law"),
        (physics.dilation.is_some(), "dilation"),
        (physics.compaction.iter().any(|own| own.is_irreversible), "irreversible compaction"),
        (case.conductivity.is_some(), "a thermal conductivity that follows the saturations"),
        (has(|own| matches!(own, Exterior::Aquifer(_))), "an aquifer"),
        (has(|own| matches!(own, Exterior::Boundary(_))), "an open boundary"),
        (!case.face_changes.is_empty(), "transmissibilities that change in the schedule"),
        (case.wells.iter().any(|own| own.bore.wellbore.is_some()), "tubing, a liner or a multi-segment well"),
        (!case.operations.quantities.is_empty() || !case.operations.actions.is_empty(), "user quantities or actions"),
    ])
}

/// For what matters only once it acts.
pub fn check_step(System { model, controls, .. }: &System) -> Result<()> {
    let mut operations = (0..model.wells.len()).filter_map(|well| controls.operation(well));
    let mut measures = model.domain.wells.iter().zip(&controls.active).filter_map(|(well, active)| match active {
        Control::Rate(limit) => Some(controls.operation(well.number)?.limits.get(*limit)?.measure),
        _ => None,
    });
    refuse([
        (controls.is_shared(), "targets of groups"),
        (model.timetable.recycles, "reinjection"),
        (operations.any(|own| own.table.is_some() && own.thp.is_some()), "a limit on a tubing head's pressure"),
        (controls.settings.wells.iter().any(|own| own.productivity.is_some()), "WELPI"),
        (controls.active.contains(&Control::Live(Vapour::Solvent)), "a steam trap that holds back solvent"),
        (measures.any(|own| matches!(own, Measure::Voidage | Measure::ObservedVoidage(_))), "a voidage rate"),
    ])
}
