//! From the tables of wells, groups and rules to the orders that operate the field.

use super::control::Context;
use super::document::At;
use super::group::find_group;
use super::history::Histories;
use super::{CaseInput, electrical};
use crate::input::rock::Rock;
use crate::input::vectors::Roster;
use crate::{Case, FIELD, Operations, Order, Well};
use thermo::error::Result;

impl CaseInput {
    /// Gives the `case` its wells and its operations. Returns warnings.
    pub(super) fn add_operations(&mut self, case: &mut Case, rock: &Rock, at: &At) -> Result<Vec<String>> {
        let (mut operations, mut histories) = (self.declare(at)?, Histories::default());
        histories.start = case.schedule.start;
        let temperature = case.thermal.then(|| case.initial[0].temperature.clone());
        let mut context = Context {
            fluid: &mut case.fluid,
            thermal: case.thermal,
            is_electrical: self.electrical.is_some(),
            has_actions: !self.action.is_empty(),
            end: case.schedule.end(),
            temperature,
            operations: &operations,
            histories: &mut histories,
        };
        let (mut orders, mut wells, mut memberships) = (Vec::new(), Vec::<Well>::new(), Vec::new());
        let parents = self.add_groups(&context, &mut orders, at)?;
        for (number, input) in self.well.iter_mut().enumerate() {
            let at = at.key("well").entry(number);
            let group = input
                .group
                .as_ref()
                .map_or(Ok(FIELD), |name| find_group(&operations.groups, name, &at.key("group")))?;
            let (well, own) = input.build(rock, group, &mut context, &at)?;
            at.key("name").ensure(wells.iter().all(|other| other.name != well.name), "another well has this name")?;
            orders.extend(own.into_iter().map(|(time, order)| (time, Order::Well(number, order))));
            wells.push(well);
            memberships.push(group);
        }

        let (names, groups, quantities) =
            (wells.iter().map(|well| well.name.as_str()), &operations.groups, &operations.quantities);
        let (lists, visits) = Default::default();
        let roster =
            Roster { wells: names.collect(), memberships, visits, groups, parents: &parents, lists, quantities };
        let (mut first, mut formulas, mut actions) = (Vec::new(), Vec::new(), Vec::new());
        for (number, input) in self.quantity.iter().enumerate() {
            first.extend(input.orders(number, &roster, &mut formulas, &at.key("quantity").entry(number))?);
        }
        for (number, input) in self.action.iter_mut().enumerate() {
            let at = at.key("action").entry(number);
            at.key("name").ensure(
                actions.iter().all(|own: &crate::Action| own.name != input.name),
                "another action has this name",
            )?;
            actions.push(input.build(&wells, &roster, &mut context, &at)?);
            first.push(Order::Arm(number));
        }
        first.push(Order::Guide(self.guide_rates.as_mut().map(|own| own.build(&at.key("guide_rates"))).transpose()?));
        first.push(Order::Optimise(
            self.lift_optimisation.as_ref().map(|own| own.build(&at.key("lift_optimisation"))).transpose()?,
        ));
        orders.extend(first.into_iter().map(|order| (0.0, order)));
        orders.sort_by(|a, b| a.0.total_cmp(&b.0));
        (operations.orders, operations.formulas, operations.actions) = (orders.into(), formulas, actions);
        operations.forecast(&mut wells);
        self.electrical.iter().try_for_each(|_| electrical::check_circuit(&wells, &at.key("electrical")))?;
        (case.wells, case.operations) = (wells, operations);
        case.output.measured = std::mem::take(&mut histories.measured);
        Ok(histories.warnings().collect())
    }

    /// All that a control may name.
    fn declare(&self, at: &At) -> Result<Operations> {
        let mut operations = Operations { groups: vec!["FIELD".to_owned()], ..Operations::default() };
        for (entry, group) in self.group.iter().enumerate() {
            let is_new =
                self.group[..entry].iter().all(|other| other.name != group.name) && !group.name.trim().is_empty();
            at.key("group").entry(entry).key("name").ensure(is_new, "must not be empty, nor that of another group")?;
            operations.groups.extend((group.name != "FIELD").then(|| group.name.clone()));
        }
        for (entry, input) in self.lift_table.iter().enumerate() {
            let at = at.key("lift_table").entry(entry);
            let table = input.build(&at)?;
            at.key("name")
                .ensure(operations.tables.iter().all(|own| own.name != table.name), "another table has this name")?;
            operations.tables.push(table);
        }
        for (entry, input) in self.quantity.iter().enumerate() {
            operations.quantities.push(input.declare(&operations.quantities, &at.key("quantity").entry(entry))?);
        }
        Ok(operations)
    }

    /// Returns the parent of each group.
    fn add_groups(&self, context: &Context, orders: &mut Vec<(f64, Order)>, at: &At) -> Result<Vec<usize>> {
        let (names, mut parents) = (&context.operations.groups, vec![FIELD; context.operations.groups.len()]);
        for (entry, input) in self.group.iter().enumerate() {
            let at = at.key("group").entry(entry);
            let (group, parent) = (find_group(names, &input.name, &at)?, input.parent(names, &at)?);
            let mut above = std::iter::successors(Some(parent), |&own| (own != FIELD).then(|| parents[own]));
            at.key("parent")
                .ensure(group == FIELD || !above.any(|own| own == group), "would put the group below itself")?;
            parents[group] = parent;
            orders.extend(
                input.orders(group, context, &at)?.into_iter().map(|(time, order)| (time, Order::Group(group, order))),
            );
        }
        Ok(parents)
    }
}
