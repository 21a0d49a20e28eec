//! What a fine case may have that has no coarse form here.

use super::requests::each_leaf;
use super::wells::changes_completions;
use case::mesh::GridKind;
use case::{Case, Exterior, Formula, Input, Order, Passage, Selection, Source, WellOrder, Workover};

/// Names each.
pub fn list(Input { case, reservoir, record, .. }: &Input) -> Vec<String> {
    let (physics, adjustments) = (&case.physics, || reservoir.adjustments.iter());
    let has_exterior = |is_one: fn(&Exterior) -> bool| case.exteriors.iter().any(is_one);
    let has_fractures = reservoir.properties.iter().any(|own| own.0 == "is_fracture");
    let shears = case.fluid.flood().is_some_and(|own| own.polymer.as_ref().is_some_and(|own| own.shear.is_some()));
    let features = [
        (reservoir.drawing.kind == GridKind::Radial, "a radial grid"),
        (reservoir.drawing.kind == GridKind::Unstructured, "an unstructured grid"),
        (record["grid"]["stencil"].as_str().is_some_and(|own| own.starts_with("nine")), "a nine-point stencil"),
        (physics.multipoint.is_some(), "a multipoint stencil"),
        (!reservoir.local_grids.is_empty(), "local grids"),
        (physics.merging.is_some(), "an adaptive grid"),
        (has_fractures || physics.has_drainage, "fractures"),
        (physics.diffusion.is_some(), "diffusion or dispersion"),
        (physics.electrical.is_some(), "electrical heating"),
        (case.is_non_darcy() || shears, "a resistance that depends on velocity"),
        (case.needs_drives(), "curves that depend on the capillary number"),
        (case.inventory.as_ref().is_some_and(|own| own.spe11.is_some()), "the table of SPE11"),
        (!reservoir.face_changes.is_empty(), "multipliers of transmissibility in the schedule"),
        (has_exterior(|own| matches!(own, Exterior::Boundary(_))), "an open boundary"),
        (has_exterior(|own| matches!(own, Exterior::FixedTemperature(_))), "a side at a fixed temperature"),
        (adjustments().any(|own| own.is_aquifer), "a numerical aquifer"),
        (adjustments().any(|own| own.peaks.is_some() || own.ratios.is_some()), "the history in a restart file"),
        (case.operations.formulas.iter().any(names_a_place), "a user's quantity of a cell or a perforation"),
    ];
    let mut refused = Vec::from_iter(features.into_iter().filter(|own| own.0).map(|own| own.1.to_owned()));
    refused.extend(of_wells(case));
    for action in &case.operations.actions {
        let completes = |order: &Order| matches!(order, Order::Well(_, own) if changes_completions(own));
        if names_a_place(&action.condition) || action.steps.iter().any(|step| completes(&step.order)) {
            refused.push(format!("the action {}, which names cells or perforations", action.name));
        }
    }
    let is_lumped = |own: &Source| matches!(own, Source::Passage(Passage { selection: Selection::Lump(_), .. }));
    let vectors = case.summary.iter().flat_map(|own| &own.vectors).filter(|own| has_leaf(&own.source, is_lumped));
    refused.extend(vectors.map(|own| format!("the summary vector {}, of lumped completions", own.keyword)));
    refused.dedup();
    refused
}

fn of_wells(case: &Case) -> Vec<String> {
    let mut refused = Vec::new();
    let mut refuse = |what: &str, has_it: &dyn Fn(usize) -> bool| {
        let names = Vec::from_iter((0..case.wells.len()).filter(|&own| has_it(own)).map(|own| &*case.wells[own].name));
        refused.extend((!names.is_empty()).then(|| format!("{what} of {}", names.join(", "))));
    };
    let is_ordered = |well: usize, is_one: fn(&WellOrder) -> bool| {
        case.operations
            .all_orders()
            .any(|order| matches!(order, Order::Well(own, order) if *own == well && is_one(order)))
    };
    refuse("the wellbore or tubing", &|well| case.wells[well].bore.wellbore.is_some());
    refuse("the target of productivity", &|well| is_ordered(well, |own| matches!(own, WellOrder::Productivity(_))));
    refuse("the workovers of single perforations", &|well| is_ordered(well, works_over));
    refused
}

fn works_over(order: &WellOrder) -> bool {
    let workover = match order {
        WellOrder::Economics(own) => own.workover,
        WellOrder::Operate { operation, .. } => operation.economics.workover,
        _ => return false,
    };
    matches!(workover, Workover::Worst | Workover::WorstAndBelow)
}

fn has_leaf(source: &Source, is_one: impl Fn(&Source) -> bool) -> bool {
    let mut is_found = false;
    each_leaf(&mut source.clone(), &mut |leaf| is_found |= is_one(leaf));
    is_found
}

fn names_a_place(formula: &Formula) -> bool {
    let is_place = |source: &Source| match source {
        Source::Passage(own) => matches!(own.selection, Selection::Position(_) | Selection::Lump(_)),
        _ => matches!(source, Source::Cell(..) | Source::Perforation(..)),
    };
    match formula {
        Formula::Number(_) => false,
        Formula::Vector { sources, .. } => sources.iter().any(|own| has_leaf(&own.1, is_place)),
        Formula::Function(_, inner) => names_a_place(inner),
        Formula::Operator(_, sides) => sides.iter().any(names_a_place),
    }
}
