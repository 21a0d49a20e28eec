//! A new control for a well of a case that is already running.

use super::control::{Context, ControlInput};
use super::document::Document;
use crate::input::text::suggestion;
use crate::{Case, Order, Status, WellOrder};
use serde::Deserialize;
use std::path::Path;
use thermo::error::{Error, Result};

/// With neither, the well is shut.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Command {
    produce: Option<ControlInput>,
    inject: Option<ControlInput>,
}

/// The orders that give the well of this `name` a `control`, which is TOML with `produce` or `inject` as a well has them.
/// The `case` must have its schedule.
pub fn well_orders(case: &Case, name: &str, control: &str) -> Result<Vec<Order>> {
    let hint = || suggestion(name, case.wells.iter().map(|well| well.name.as_str()));
    let number = case.wells.iter().position(|well| well.name == name);
    let number = number.ok_or_else(|| Error::input(format_args!("the case has no well `{name}`{}", hint())))?;
    let document = Document::parse(Path::new(&format!("the control of well {name}")), control)?;
    let (mut command, at, mut changed) = (document.deserialize::<Command>()?, document.top(), case.clone());
    let mut context = Context {
        fluid: &mut changed.fluid,
        thermal: case.thermal,
        is_electrical: case.physics.electrical.is_some(),
        has_actions: true,
        end: case.schedule.end(),
        temperature: case.initial.first().filter(|_| case.thermal).map(|own| own.temperature.clone()),
        operations: &case.operations,
        histories: &mut Default::default(),
    };
    let Some(control) = context.operation(&mut command.produce, &mut command.inject, &at)? else {
        return Ok(vec![Order::Well(number, WellOrder::Status(Status::Stopped))]);
    };
    control.check(&case.wells[number], &at)?;
    let orders = Vec::from_iter(control.orders().map(|order| Order::Well(number, order)));

    // A run makes room for these three at its start.
    let (operation, recycles) =
        (&control.operation, |case: &Case| case.operations.streams().any(|own| own.recycling.is_some()));
    changed.operations.orders =
        Vec::from_iter(case.operations.orders.iter().cloned().chain(orders.iter().map(|own| (0.0, own.clone()))))
            .into();
    for (is_new, what) in [
        (operation.separator > 0, "a `separator` of its own"),
        (recycles(&changed) && !recycles(case), "the first `reinject`"),
        (
            changed.condensing().is_some() && case.condensing().is_none(),
            "the first stream that may condense in an isothermal case",
        ),
    ] {
        at.ensure(!is_new, format_args!("{what} cannot be added to a run that has begun; put it in the case"))?;
    }
    Ok(orders)
}
