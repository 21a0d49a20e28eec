//! What the owner of a well tells rank 0 of it: its state at the bottom of the hole, and along its segments.

use crate::controls::{Control, Vapour};
use crate::evaluation::{Evaluator, SegmentState};
use crate::system::System;
use crate::terms::margin::{self, Lift, PressureLimit};
use crate::terms::site::WellView;
use crate::terms::{FlashFailure, pipe, well_heat};
use crate::wells::{moles, perforation_rates};
use case::{Closure, LiftTable, Measure};
use serde::{Deserialize, Serialize};
use thermo::numerics::dot;

#[derive(Serialize, Deserialize)]
pub struct WellReport {
    /// Among the case's wells.
    pub number: usize,
    /// The key of the limit that holds it, or why nothing flows.
    pub control: String,
    /// Nothing for a well without an open perforation.
    pub state: Option<SegmentState>,
    /// To the rock above the grid, W.
    pub heat_loss: f64,
    /// The name of its table of lift and of the axis, if it flows beyond that.
    pub stray: Option<[String; 2]>,
    /// Both are empty between reports.
    pub segments: Vec<SegmentReport>,
    pub perforations: Vec<PerforationReport>,
}

#[derive(Serialize, Deserialize)]
pub struct SegmentReport {
    pub state: SegmentState,
    /// Towards the wellhead.
    pub mass_rate: f64,
}

/// Rates count into the well.
#[derive(Serialize, Deserialize)]
pub struct PerforationReport {
    /// Its cell's position in the input.
    pub cell: usize,
    pub segment: usize,
    pub drawdown: f64,
    pub mass_rate: f64,
    /// A well that is shut or stopped has no stream whose separation would give these.
    pub surface_rates: Option<[f64; 3]>,
}

fn control_name(well: &WellView) -> &'static str {
    let (record, control) = (&well.at.controls.feedback.wells[well.owned().number], well.at.controls.active[well.well]);
    let Some(operation) = &well.stage().operation else {
        return if record.closed == Some(Closure::Physical) { "dead" } else { "shut" };
    };
    match control {
        Control::Stopped => "stopped",
        Control::Rate(limit) if limit + 1 == operation.limits.len() && record.share.is_some() => "group",
        Control::Rate(limit) => operation.limits[limit].measure.key(),
        Control::Live(Vapour::Steam) => "steam_rate",
        Control::Live(Vapour::Solvent) => "live_solvent",
        Control::Pressure => match margin::margin(well, operation).limit {
            PressureLimit::BottomHole => "bhp",
            PressureLimit::TubingHead => "thp",
            PressureLimit::SteamTrap => "subcool",
            PressureLimit::Drawdown => "max_drawdown",
        },
    }
}

/// Of the owned wells at the end of a step. With `profiles`, those that are open have their segments and perforations.
pub fn survey(system: &mut System, profiles: bool) -> Result<Vec<WellReport>, FlashFailure> {
    let (at, _, evaluator) = system.with_evaluator();
    (0..at.model.domain.wells.len()).map(|well| report(&WellView::plain(at, well), evaluator, profiles)).collect()
}

fn report(well: &WellView, evaluator: &mut Evaluator, profiles: bool) -> Result<WellReport, FlashFailure> {
    let (bore, is_open) = (well.bore(), well.open_perforations().next().is_some());
    let stray =
        well.stage().operation.as_ref().filter(|_| well.at.controls.active[well.well] != Control::Stopped).and_then(
            |own| {
                let (thp, lift) = (own.thp?, Lift::of(well, own)?);
                Some([lift.table.name.clone(), LiftTable::AXES[lift.table.axis_left(lift.point(thp))?].to_owned()])
            },
        );
    let mut report = WellReport {
        number: well.owned().number,
        control: control_name(well).to_owned(),
        state: is_open.then(|| evaluator.inspect_segment(&well.at, well.well, bore.gauge)).transpose()?,
        heat_loss: well_heat::heat_loss(well),
        stray,
        segments: Vec::new(),
        perforations: Vec::new(),
    };
    if !(profiles && is_open) {
        return Ok(report);
    }
    for position in 0..bore.segments.len() {
        let top = &well.at.unknowns.segments[well.owned().segments.start];
        let of_top = top.rate * dot(&well.wellhead().masses, &top.content[..well.at.layout().components]);
        let mass_rate = if position == 0 { of_top } else { pipe::mass_rate(&well.pipe(position)).value };
        report
            .segments
            .push(SegmentReport { state: evaluator.inspect_segment(&well.at, well.well, position)?, mass_rate });
    }
    let flows = well.stage().operation.is_some() && moles(well) != 0.0;
    for view in well.open_perforations() {
        let rates = perforation_rates(well, &view);
        report.perforations.push(PerforationReport {
            cell: well.at.model.domain.cells[view.cell.cell].input_index as usize,
            segment: view.segment_position(),
            drawdown: view.drawdown().value,
            mass_rate: rates.of(Measure::Mass),
            surface_rates: flows.then(|| rates.surface()),
        });
    }
    Ok(report)
}
