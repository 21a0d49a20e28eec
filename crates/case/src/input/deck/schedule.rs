//! The SCHEDULE section: the orders that take effect at each report time.

use super::Context;
use super::clock::Clock;
use super::control::Vocabulary;
use super::groups::{self, Groups};
use super::keywords::table::{compsegs, welsegs, whistctl, wrft};
use super::keywords::{Keyword, Role, When};
use super::lift::read_table;
use super::record::{Place, Record};
use super::requests::Requests;
use super::restart::Restart;
use super::rules::Rules;
use super::wells::Wells;
use crate::input::vectors::Roster;
use crate::{ActionStep, LiftTable, Operations, Order, Owners, Status, Well, WellOrder};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};
use thermo::error::Result;

/// What a schedule does to cells, which every reader must learn. An entry is known by its time and its position in the deck.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct CellChanges {
    /// The entries of SOURCE and BCPROP, and those that change transmissibilities.
    pub exteriors: Vec<(f64, usize)>,
    pub multipliers: Vec<(f64, usize)>,
}

pub struct Timeline<'a> {
    context: Context<'a>,
    restart: Option<&'a Restart>,
    pub clock: Clock,
    pub wells: Wells<'a>,
    groups: Groups,
    /// For each well, the groups that it has been in at each report, if they differ from those before.
    lineages: Vec<Vec<BTreeSet<usize>>>,
    rules: Rules,
    pub requests: Requests,
    pub changes: CellChanges,
    tables: Vec<LiftTable>,
    /// See [`Vocabulary::tables`].
    table_positions: HashMap<(bool, usize), usize>,
    orders: Vec<(f64, Order)>,
    /// The ACTIONX whose keywords are being read.
    open_action: Option<&'a Place>,
}

impl<'a> Timeline<'a> {
    pub fn read(context: Context<'a>, restart: Option<&'a Restart>) -> Result<Self> {
        let deck = context.deck;
        let mut timeline = Self {
            context,
            restart,
            clock: Clock::new(deck, restart.map_or(0.0, |own| own.elapsed))?,
            wells: Wells::new(context),
            groups: Groups::new(),
            lineages: Vec::new(),
            rules: Rules::new(deck)?,
            requests: Requests::default(),
            changes: CellChanges::default(),
            tables: Vec::new(),
            table_positions: HashMap::new(),
            orders: Vec::new(),
            open_action: None,
        };
        for (position, entry) in deck.entries.iter().enumerate() {
            let keyword = entry.keyword.filter(|own| own.when == When::Run);
            keyword.map_or(Ok(()), |keyword| timeline.apply(position, keyword))?;
        }
        timeline.open_action.map_or(Ok(()), |place| Err(place.error("has no ENDACTIO")))?;
        if timeline.clock.schedule.report_times.is_empty() {
            return Err(deck.lacks(
                "SCHEDULE",
                if restart.is_some() { "a report after that of the restart" } else { "TSTEP or DATES" },
            ));
        }
        timeline.requests.take_logs(timeline.time(), &timeline.wells.all);
        timeline.orders.retain(|order| order.0 < timeline.clock.now());
        timeline.leave_out_unconnected();
        Ok(timeline)
    }

    /// `if_matched` is for an order of an action.
    fn give(&mut self, order: Order, if_matched: bool) {
        if let Some(action) = self.open_action.and(self.rules.actions.last_mut()) {
            return action.steps.push(ActionStep { order, if_matched });
        }
        if let Order::Well(well, order) = &order {
            self.wells.all[*well].follow(order);
        }
        self.orders.push((self.clock.now(), order));
    }

    /// Carries out the deck's entry at a `position`.
    fn apply(&mut self, position: usize, keyword: &Keyword) -> Result<()> {
        let entry = &self.context.deck.entries[position];
        let (deck, in_schedule) = (self.context.deck, &*entry.section == "SCHEDULE");
        match entry.name() {
            "ACTIONX" | "UDQ" if self.clock.is_before_origin() => {
                deck.refuse_if(true, &entry.place, "a rule from before the time of RESTART, whose state would be lost,")
            }
            "ACTIONX" => {
                entry.place.ensure(self.open_action.is_none(), "the action before this one has no ENDACTIO")?;
                let order = self.rules.begin_action(entry)?;
                self.give(order, false);
                self.open_action = Some(&entry.place);
            }
            "ENDACTIO" => entry.place.ensure(self.open_action.take().is_some(), "has no ACTIONX")?,
            "VFPPROD" | "VFPINJ" => {
                let ((number, own), table) = (read_table(deck, entry)?, self.tables.len());
                let position = *self.table_positions.entry((own.is_injection, number)).or_insert(table);
                self.tables.push(own);
                self.give(Order::Table { position, table }, false);
            }
            "WELSEGS" | "COMPSEGS" => {
                let header = entry.records.first().ok_or_else(|| entry.place.error("needs a well's name"))?;
                let name = header.name(if entry.name() == "WELSEGS" { welsegs::WELL } else { compsegs::WELL })?;
                let named = self.wells.select(name, &header.place)?;
                let has_segments = matches!(named[..], [well] if self.wells.all[well].segments.is_some());
                header.place.ensure(has_segments, "must name one well, which has WELSEGS")?;
            }
            // An action cannot change what is written, which changes no answer.
            _ if keyword.subject == "Output" && self.open_action.is_some() => {
                deck.warnings.add(&entry.place, "has no effect in an action")
            }
            "RPTRST" | "RPTSOL" | "RPTSCHED" => self.requests.ask(&entry.records[0], in_schedule),
            "WRFT" => {
                let named = entry.records.iter().map(|own| self.wells.select(own.name(wrft::WELL)?, &own.place));
                self.requests.log_new_wells(named.collect::<Result<Vec<_>>>()?.concat());
            }
            "NEXTSTEP" if self.open_action.is_some() => deck.warnings.add(&entry.place, "has no effect in an action"),
            "FIELDSEP" | "SEPCOND" => {
                deck.refuse_if(self.clock.now() > 0.0, &entry.place, "a separator that is new during the run")
            }
            "UDQ" | "GUIDERAT" | "LIFTOPT" | "WELLSTRE" => {
                entry.records.iter().try_for_each(|own| self.operate(keyword, own))?
            }
            _ if matches!(keyword.role(), Some(Role::Wells | Role::Groups)) => {
                entry.records.iter().try_for_each(|own| self.operate(keyword, own))?
            }
            _ if matches!(keyword.subject, "Sections" | "Files" | "Run" | "Initial state") => {}
            _ => {
                deck.refuse_if(self.open_action.is_some(), &entry.place, "this keyword in an action");
                self.change_run(position, keyword)?
            }
        }
        Ok(())
    }

    fn change_run(&mut self, position: usize, keyword: &Keyword) -> Result<()> {
        let (now, entry) = (self.clock.now(), &self.context.deck.entries[position]);
        match entry.name() {
            "TSTEP" | "TIME" | "DATES" => {
                for record in &entry.records {
                    self.clock.reports(record)?.into_iter().try_for_each(|time| self.advance(time, &record.place))?;
                }
            }
            "TUNING" | "NEXTSTEP" => self.clock.tune(&entry.records[0])?,
            "WHISTCTL" => {
                self.wells.history_mode = Some(entry.records[0].word(whistctl::MODE)).filter(|mode| mode != "NONE")
            }
            "WLIST" => entry.records.iter().try_for_each(|record| self.wells.list(record))?,
            "SOURCE" | "BCPROP" => self.changes.exteriors.push((now, position)),
            _ if matches!(keyword.subject, "Connections" | "Array operators") => {
                self.changes.multipliers.extend((&*entry.section == "SCHEDULE").then_some((now, position)))
            }
            _ => self.clock.limit_ratios(entry, self.context.fluid_regions)?,
        }
        Ok(())
    }

    /// For a record about wells, groups or quantities.
    fn operate(&mut self, keyword: &Keyword, record: &'a Record) -> Result<()> {
        let (deck, mut orders, mut if_matched) = (self.context.deck, Vec::new(), false);
        let words = Vocabulary { deck, quantities: &self.rules.quantities, tables: &self.table_positions };
        match &*record.place.keyword {
            "UDQ" => orders.extend(self.rules.quantity_order(record, &self.wells, &self.groups)?),
            "GUIDERAT" => orders.push(Order::Guide(groups::guide_formula(deck, record)?)),
            "LIFTOPT" => orders.push(Order::Optimise(groups::lift_optimisation(record)?)),
            "WELLSTRE" => self.wells.define_stream(record)?,
            "WRFTPLT" => self
                .wells
                .select(record.subject()?, &record.place)?
                .into_iter()
                .try_for_each(|well| self.requests.log(record, well))?,
            _ if keyword.role() == Some(Role::Groups) => orders = self.groups.orders(words, record)?,
            name => {
                let time = self.open_action.is_none().then(|| self.clock.now());
                if_matched = time.is_none() && record.subject()? == "?";
                (matches!(name, "WELSPECS" | "WELSPECL") && !if_matched)
                    .then(|| self.wells.introduce(record))
                    .transpose()?;
                for well in self.wells.select(if if_matched { "*" } else { record.subject()? }, &record.place)? {
                    let (mode, own) =
                        (self.wells.all[well].mode, self.wells.orders(words, &mut self.groups, record, well, time)?);
                    orders.extend(own.into_iter().map(|order| Order::Well(well, order)));
                    // An action may never run, so later keywords take a well's control to be the scheduled one.
                    if time.is_none() && mode.bhp.is_some() {
                        self.wells.all[well].mode = mode;
                    }
                }
            }
        }
        orders.into_iter().for_each(|order| self.give(order, if_matched));
        Ok(())
    }

    /// The run's own time, if it has begun.
    fn time(&self) -> Option<f64> {
        (!self.clock.is_before_origin()).then(|| self.clock.now())
    }

    /// Ends a report step at a `time` from the start.
    fn advance(&mut self, time: f64, place: &Place) -> Result<()> {
        if time == self.clock.reached && time == 0.0 {
            return Ok(());
        }
        self.lineages.resize(self.wells.all.len(), Vec::new());
        for well in 0..self.wells.all.len() {
            let orders = self.wells.all[well].pass_report(self.context.deck);
            orders.into_iter().for_each(|order| self.give(Order::Well(well, order), false));
            let (lineage, known) =
                (self.groups.lineage(self.wells.all[well].group).collect(), &mut self.lineages[well]);
            known.extend((known.last() != Some(&lineage)).then_some(lineage));
        }
        self.requests.take_logs(self.time(), &self.wells.all);
        let (restart, was_before) = (self.restart.filter(|_| self.clock.now() == 0.0), self.clock.is_before_origin());
        self.clock.advance(time, place)?;
        let start = self.clock.start;
        self.requests.pass_report(self.time().filter(|_| !was_before), start, start.after(time));
        // The schedule has now been read up to the restart, or else its first report lies beyond.
        for well in restart.filter(|_| !self.clock.is_before_origin()).iter().flat_map(|own| &own.wells) {
            let missing = || {
                place.error(format_args!("the restart file has a well {}, which the schedule lacks; keep the base run's schedule, with SKIPREST", well.name))
            };
            let number = self.wells.all.iter().position(|own| own.name == well.name).ok_or_else(missing)?;
            if was_before && well.is_shut && self.wells.all[number].status != Status::Shut {
                self.give(Order::Well(number, WellOrder::Status(Status::Shut)), false);
            }
        }
        Ok(())
    }

    fn leave_out_unconnected(&mut self) {
        let (deck, mut numbers, mut count) = (self.context.deck, Vec::new(), 0);
        for well in &self.wells.all {
            numbers.push(well.is_connected.then_some(count));
            count += usize::from(well.is_connected);
            let warning = format_args!("well {} meets no active cell during the run, and is left out", well.name);
            deck.warn_if(!well.is_connected, &deck.place("WELSPECS"), warning);
        }
        let renumber = |list: &mut Vec<usize>| *list = list.iter().filter_map(|&well| numbers[well]).collect();
        let is_kept = |well: &mut usize| numbers[*well].inspect(|&number| *well = number).is_some();
        let keep = |order: &mut Order| {
            match order {
                Order::Well(well, _) => return is_kept(well),
                Order::Assign { quantity, owners: Some(list), .. }
                    if self.rules.quantities[*quantity].owners == Owners::Wells =>
                {
                    renumber(list)
                }
                _ => {}
            }
            true
        };
        self.orders.retain_mut(|own| keep(&mut own.1));
        self.rules.actions.iter_mut().for_each(|action| action.steps.retain_mut(|step| keep(&mut step.order)));
        self.requests.logs.retain_mut(|log| is_kept(&mut log.well));
        self.wells.lists.values_mut().for_each(renumber);
        self.lineages = std::mem::take(&mut self.lineages)
            .into_iter()
            .zip(&numbers)
            .filter_map(|(own, number)| number.and(Some(own)))
            .collect();
        self.wells.all.retain(|well| well.is_connected);
    }

    /// As things stand at the end of the schedule.
    pub fn roster(&self) -> Roster<'_> {
        let moves = self.lineages.iter().enumerate().flat_map(|(well, all)| {
            let groups = all.iter().flatten().filter(|group| all.iter().any(|own| !own.contains(group)));
            groups.map(move |&group| (well, group))
        });
        Roster {
            wells: self.wells.all.iter().map(|well| well.name.as_str()).collect(),
            memberships: self.wells.all.iter().map(|well| well.group).collect(),
            visits: moves.collect(),
            groups: &self.groups.names,
            parents: &self.groups.parents,
            lists: self.wells.lists.iter().map(|(name, list)| (name.as_str(), list.clone())).collect(),
            quantities: &self.rules.quantities,
        }
    }

    pub fn into_operations(self) -> Result<(Vec<Well>, Operations)> {
        let deck = self.context.deck;
        let ([formulas, conditions], mut actions) = (self.rules.formulas(deck, &self.roster())?, self.rules.actions);
        actions.iter_mut().zip(conditions).for_each(|(action, condition)| action.condition = condition);
        let (groups, quantities) = (self.groups.names, self.rules.quantities);
        let operations =
            Operations { groups, tables: self.tables, quantities, formulas, actions, orders: self.orders.into() };
        let mut wells = self.wells.all.into_iter().map(|well| well.into_well(deck)).collect::<Result<Vec<_>>>()?;
        operations.forecast(&mut wells);
        let of_actions =
            operations.actions.iter().flat_map(|action| &action.steps).filter_map(|step| step.order.stream());
        let scheduled = wells
            .iter()
            .enumerate()
            .flat_map(|(at, well)| well.stages.iter().filter_map(move |own| Some((at, own.injection()?))));
        if let Some((well, _)) = scheduled.chain(of_actions).find(|(_, stream)| stream.z.is_empty()) {
            return Err(
                deck.lacks("SCHEDULE", format_args!("WINJGAS before the gas injector {} opens", wells[well].name))
            );
        }
        Ok((wells, operations))
    }
}
