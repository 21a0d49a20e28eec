//! The keywords that give a well its limits.

use super::entry::Deck;
use super::groups::guide_rate;
use super::keywords::Item;
use super::keywords::table::{wconhist, wconinje, wconinjh, wconprod, wecon, weltarg, wgrupcon, wliftopt, wtest};
use super::record::Record;
use super::units::Quantity::{self, *};
use crate::input::array_file::fortran_number;
use crate::{
    Amount, Claim, Economics, LiftRange, Limit, Measure, Operation, Retest, Status, Target, UserQuantity, WellOrder,
    Workover,
};
use std::collections::HashMap;
use thermo::error::Result;
use thermo::units::{ATMOSPHERE, PSI};

/// A producer's limits on rates, each with its item of WCONPROD.
const RATES: [(&str, Measure, Item); 5] = [
    ("ORAT", Measure::Surface([false, true, false]), wconprod::OIL),
    ("WRAT", Measure::Surface([false, false, true]), wconprod::WATER),
    ("GRAT", Measure::Surface([true, false, false]), wconprod::GAS),
    ("LRAT", Measure::Surface([false, true, true]), wconprod::LIQUID),
    ("RESV", Measure::Voidage, wconprod::VOIDAGE),
];
const HIGHEST_PRESSURE: f64 = 1e5 * PSI;

pub fn rate_named(name: &str) -> Option<(Measure, Quantity)> {
    RATES.iter().find(|rate| rate.0 == name).map(|rate| (rate.1, rate.2.unit))
}

pub fn injected_rate(phase: usize) -> (Measure, Quantity) {
    let (_, measure, item) = RATES[[2, 0, 1][phase]];
    (measure, item.unit)
}

pub fn status(record: &Record, item: Item) -> Result<Status> {
    Ok([Status::Open, Status::Stopped, Status::Shut, Status::Shut]
        [record.choice(item, &["OPEN", "STOP", "SHUT", "AUTO"])?])
}

/// What a record may name.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub deck: &'a Deck,
    pub quantities: &'a [UserQuantity],
    /// The position of each table of lift so far, by whether it is for injection and by its number.
    pub tables: &'a HashMap<(bool, usize), usize>,
}

impl Vocabulary<'_> {
    /// A number that is not negative, or a user's quantity.
    pub fn amount(self, record: &Record, item: Item) -> Result<Option<Amount>> {
        let name = record.word(item);
        match self.quantities.iter().position(|own| own.name == name) {
            Some(quantity) => Ok(Some(Amount::User { quantity, unit: record.units.scale(item.unit) })),
            None if !name.is_empty() && fortran_number(&name).is_none() => {
                Err(record.place.error(format_args!("{item} is `{name}`, which is not a number or a name from UDQ")))
            }
            None => Ok(record.optional_size(item)?.map(Amount::Fixed)),
        }
    }

    fn table(self, record: &Record, item: Item, is_injection: bool) -> Result<Option<usize>> {
        Ok(record.index(item, usize::MAX)?.and_then(|at| self.tables.get(&(is_injection, at + 1)).copied()))
    }

    pub fn needed_table(self, record: &Record, item: Item, is_injection: bool) -> Result<usize> {
        let keyword = if is_injection { "VFPINJ" } else { "VFPPROD" };
        let missing = || record.place.error(format_args!("{item} must be the number of an earlier {keyword}"));
        self.table(record, item, is_injection)?.ok_or_else(missing)
    }
}

/// What a later keyword needs to know of a well's control.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// The injected phase: 0 for gas, 1 for oil, 2 for water.
    pub injects: Option<usize>,
    /// `None` until the well has a control.
    pub bhp: Option<f64>,
    /// Whether it follows an observed rate. Its limit on pressure then stays for the next such control.
    follows_rates: bool,
    table: Option<usize>,
    lift: f64,
}

/// A control as it is read. An injector has yet to get its stream.
pub struct Control {
    pub status: Status,
    pub operation: Operation,
    pub targets: Vec<(Target, Amount)>,
    pub observed: [[f64; 3]; 2],
    /// At the bottom of the hole, and at the tubing's head.
    pub observed_pressures: [f64; 2],
}

impl Control {
    fn set(&mut self, target: Target, amount: Option<Amount>) {
        match (target, amount) {
            (Target::Rate(measure), Some(Amount::Fixed(rate))) => self.operation.limits.push(Limit { measure, rate }),
            (Target::Bhp | Target::Thp, Some(Amount::Fixed(0.0))) | (_, None) => {}
            (Target::Bhp, Some(Amount::Fixed(pressure))) => self.operation.bhp = pressure,
            (_, Some(amount)) => self.targets.push((target, amount)),
        }
    }

    /// The item of the `mode` names one of these `targets`, which must then be given.
    fn read(&mut self, words: Vocabulary, record: &Record, mode: Item, targets: &[(&str, Target, Item)]) -> Result<()> {
        let mode = record.word(mode);
        let is_known = mode == "GRUP" || targets.iter().any(|own| own.0 == mode);
        words.deck.refuse_if(!is_known, &record.place, format_args!("control by {mode}"));
        for &(name, target, item) in targets {
            (name == mode).then(|| record.name(item)).transpose()?;
            self.set(target, words.amount(record, item)?);
        }
        Ok(())
    }

    fn observe(&mut self, record: &Record, [bhp, thp]: [Item; 2], holds_pressure: bool) -> Result<()> {
        self.observed_pressures = [bhp, thp].map(|item| record.number(item).ok().flatten().unwrap_or(0.0));
        if holds_pressure {
            record.required(bhp, record.is_set(bhp).then_some(()))?;
            self.set(Target::Bhp, record.optional_size(bhp)?.map(Amount::Fixed));
        }
        Ok(())
    }

    fn produce(&mut self, words: Vocabulary, record: &Record) -> Result<()> {
        let rates = RATES.map(|(name, measure, item)| (name, Target::Rate(measure), item));
        let pressures = [("BHP", Target::Bhp, wconprod::BHP), ("THP", Target::Thp, wconprod::THP)];
        self.read(words, record, wconprod::MODE, &[&rates[..], &pressures].concat())
    }

    fn produce_history(&mut self, deck: &Deck, record: &Record, mode: Option<&str>) -> Result<()> {
        let observed = [record.size(wconhist::GAS)?, record.size(wconhist::OIL)?, record.size(wconhist::WATER)?];
        let (mode, limits) = (mode.map_or(record.word(wconhist::MODE), str::to_owned), &mut self.operation.limits);
        self.observed[0] = observed;
        match rate_named(&mode).map(|rate| rate.0) {
            Some(measure @ Measure::Surface(phases)) => {
                limits.push(Limit { measure, rate: (0..3).filter(|&own| phases[own]).map(|own| observed[own]).sum() })
            }
            Some(_) if !deck.has("COMPS") => {
                limits.push(Limit { measure: Measure::ObservedVoidage(observed), rate: 0.0 })
            }
            _ => deck.refuse_if(mode != "BHP", &record.place, format_args!("control by `{mode}` here")),
        }
        self.observe(record, [wconhist::BHP, wconhist::THP], mode == "BHP")
    }

    fn inject(&mut self, words: Vocabulary, record: &Record, phase: usize) -> Result<()> {
        let (measure, unit) = injected_rate(phase);
        let targets = [
            ("RATE", Target::Rate(measure), wconinje::RATE.of(unit)),
            ("RESV", Target::Rate(Measure::Voidage), wconinje::VOIDAGE),
            ("BHP", Target::Bhp, wconinje::BHP),
            ("THP", Target::Thp, wconinje::THP),
        ];
        self.read(words, record, wconinje::MODE, &targets)
    }

    fn inject_history(&mut self, record: &Record, phase: usize) -> Result<()> {
        let ((measure, unit), holds_pressure) =
            (injected_rate(phase), record.choice(wconinjh::MODE, &["RATE", "BHP"])? == 1);
        self.observed[1][phase] = record.size(wconinjh::RATE.of(unit))?;
        self.operation.limits.extend((!holds_pressure).then_some(Limit { measure, rate: self.observed[1][phase] }));
        self.observe(record, [wconinjh::BHP, wconinjh::THP], holds_pressure)
    }
}

impl Mode {
    /// WCONPROD, WCONHIST, WCONINJE or WCONINJH. `history_mode` is that of WHISTCTL, if any.
    pub fn control(&mut self, words: Vocabulary, record: &Record, history_mode: Option<&str>) -> Result<Control> {
        let (deck, keyword) = (words.deck, &*record.place.keyword);
        // The last is a producer's lift, or an injector's phase.
        let [state, table, other] = match keyword {
            "WCONPROD" => [wconprod::STATUS, wconprod::TABLE, wconprod::LIFT],
            "WCONHIST" => [wconhist::STATUS, wconhist::TABLE, wconhist::LIFT],
            "WCONINJE" => [wconinje::STATUS, wconinje::TABLE, wconinje::PHASE],
            _ => [wconinjh::STATUS, wconinjh::TABLE, wconinjh::PHASE],
        };
        let (is_history, is_injector) = (matches!(keyword, "WCONHIST" | "WCONINJH"), keyword.starts_with("WCONINJ"));
        let injects = is_injector.then(|| injected_phase(deck, record, other)).transpose()?;
        if self.injects.is_some() != is_injector {
            *self = Self::default();
        }
        let bhp = self.bhp.filter(|_| is_history && self.follows_rates);
        let bhp = bhp.unwrap_or(if is_injector { HIGHEST_PRESSURE } else { ATMOSPHERE });
        if record.is_set(table) {
            self.table = words.table(record, table, is_injector)?;
        }
        let mut control = Control {
            status: status(record, state)?,
            operation: Operation { bhp, is_history, table: self.table, ..Operation::default() },
            targets: Vec::new(),
            observed: [[0.0; 3]; 2],
            observed_pressures: [0.0; 2],
        };
        match injects {
            Some(phase) if is_history => control.inject_history(record, phase)?,
            Some(phase) => control.inject(words, record, phase)?,
            None if is_history => control.produce_history(deck, record, history_mode)?,
            None => control.produce(words, record)?,
        }
        match (!is_injector).then(|| words.amount(record, other)).transpose()?.flatten() {
            Some(Amount::Fixed(lift)) => self.lift = lift,
            other => control.set(Target::Lift, other),
        }
        if self.table.is_none() && control.targets.iter().any(|own| own.0 == Target::Thp) {
            words.needed_table(record, table, is_injector)?;
        }
        control.operation.lift = self.lift;
        self.follows_rates = is_history && !control.operation.limits.is_empty();
        (self.injects, self.bhp) = (injects, Some(control.operation.bhp));
        Ok(control)
    }

    /// WELTARG.
    pub fn retarget(&mut self, words: Vocabulary, record: &Record) -> Result<Option<WellOrder>> {
        record.name(weltarg::VALUE)?;
        let name = record.word(weltarg::TARGET);
        let (target, unit) = match (&*name, rate_named(&name)) {
            ("BHP", _) => (Target::Bhp, Pressure),
            ("THP", _) => (Target::Thp, Pressure),
            ("LIFT", _) => (Target::Lift, One),
            (_, Some((measure, unit))) => (Target::Rate(measure), unit),
            ("VFP", _) => {
                self.table = Some(words.needed_table(record, weltarg::VALUE, self.injects.is_some())?);
                return Ok(Some(WellOrder::Table(self.table)));
            }
            _ => {
                words.deck.refuse_if(true, &record.place, format_args!("a target for `{name}`"));
                return Ok(None);
            }
        };
        let amount = record.required(weltarg::VALUE, words.amount(record, weltarg::VALUE.of(unit))?)?;
        match (target, amount) {
            (Target::Bhp, Amount::Fixed(pressure)) if pressure > 0.0 => self.bhp = Some(pressure),
            (Target::Lift, Amount::Fixed(lift)) => self.lift = lift,
            (Target::Thp, _) => record.place.ensure(self.table.is_some(), "the well has no table of lift yet")?,
            _ => {}
        }
        Ok(Some(WellOrder::Target(target, amount)))
    }

    /// WGRUPCON.
    pub fn claim(&self, deck: &Deck, record: &Record) -> Result<Claim> {
        let factor = record.size(wgrupcon::FACTOR)?;
        let claim = match (self.injects, record.if_positive(wgrupcon::GUIDE_RATE)?) {
            _ if !record.is_yes(wgrupcon::FOLLOWS_GROUP)? => return Ok(Claim::Exempt),
            (Some(phase), Some(rate)) if matches!(&*record.word(wgrupcon::GUIDE_PHASE), "RAT" | "") => {
                let (measure, unit) = injected_rate(phase);
                Some(Claim::Fixed(measure, deck.units.to_si(unit, rate)))
            }
            (_, Some(_)) => guide_rate(record, wgrupcon::GUIDE_RATE, wgrupcon::GUIDE_PHASE)?,
            (_, None) => None,
        };
        deck.refuse_if(claim.is_none() && factor != 1.0, &record.place, "a factor on the default guide rate (item 5)");
        Ok(if let Some(Claim::Fixed(measure, rate)) = claim {
            Claim::Fixed(measure, factor * rate)
        } else {
            Claim::Usual
        })
    }
}

fn injected_phase(deck: &Deck, record: &Record, item: Item) -> Result<usize> {
    let phase = record.phase(item)?;
    record.place.ensure(deck.has(["GAS", "OIL", "WATER"][phase]), "the deck does not have this phase")?;
    deck.refuse_if(phase == 1 && deck.has("COMPS"), &record.place, "oil injection in a compositional deck");
    Ok(phase)
}

/// WECON. A limit of zero is none.
pub fn economics(record: &Record) -> Result<Economics> {
    let workovers = [Workover::None, Workover::Worst, Workover::WorstAndBelow, Workover::Well];
    Ok(Economics {
        min_oil_rate: record.if_positive(wecon::LEAST_OIL)?,
        min_gas_rate: record.if_positive(wecon::LEAST_GAS)?,
        max_water_cut: record.if_positive(wecon::WATER_CUT)?,
        max_gas_oil_ratio: record.if_positive(wecon::GAS_OIL_RATIO)?,
        max_water_gas_ratio: record.if_positive(wecon::WATER_GAS_RATIO)?,
        workover: workovers[record.choice(wecon::WORKOVER, &["NONE", "CON", "+CON", "WELL"])?],
        judges_potential: record.choice(wecon::JUDGES, &["RATE", "POTN"])? == 1,
    })
}

/// WTEST.
pub fn retest(record: &Record) -> Result<Option<Retest>> {
    let (reasons, interval) = (record.word(wtest::REASONS), record.size(wtest::INTERVAL)?);
    let is_known = reasons.chars().all(|own| "PECGD".contains(own));
    record.place.ensure(is_known, format_args!("{} takes the letters P, E, C, G and D", wtest::REASONS))?;
    let (after, most) =
        (['P', 'E', 'C'].map(|own| reasons.contains(own)), record.index(wtest::TESTS, usize::MAX)?.map(|at| at + 1));
    Ok((!reasons.is_empty()).then_some(Retest { interval, after, most }))
}

/// WLIFTOPT.
pub fn lift_range(record: &Record) -> Result<Vec<WellOrder>> {
    if !record.is_yes(wliftopt::IS_OPTIMISED)? {
        let fixed = record
            .optional_size(wliftopt::MOST.of(One))?
            .map(|rate| WellOrder::Target(Target::Lift, Amount::Fixed(rate)));
        return Ok([WellOrder::LiftRange(None)].into_iter().chain(fixed).collect());
    }
    let (least, most) = (record.needed(wliftopt::LEAST)?.max(0.0), record.optional_size(wliftopt::MOST)?);
    Ok(vec![WellOrder::LiftRange(Some(LiftRange { least, most, weight: record.size(wliftopt::WEIGHT)? }))])
}
