//! The keywords of groups, of lift gas and of the surface network.

use super::control::{Vocabulary, injected_rate, rate_named};
use super::entry::Deck;
use super::keywords::Item;
use super::keywords::table::{
    branprop, gconinje, gconprod, gconsale, gconsump, gefac, gliftopt, grupnet, gruptree, guiderat, liftopt, nodeprop,
};
use super::patterns::{is_pattern, matches};
use super::record::{Place, Record};
use super::units::Quantity::*;
use crate::{
    Amount, Branch, Claim, FIELD, GroupControl, GroupLimit, GroupOrder, GuideFormula, LiftOptimisation, LiftSupply,
    Measure, Order, Sales,
};
use thermo::error::Result;

/// The number of a table that stands for a branch without any loss.
const NO_LOSS: f64 = 9999.0;

pub struct Groups {
    pub names: Vec<String>,
    pub parents: Vec<usize>,
}

impl Groups {
    pub fn new() -> Self {
        Self { names: vec!["FIELD".to_owned()], parents: vec![FIELD] }
    }

    /// A new one lies right below the field.
    pub fn introduce(&mut self, name: &str) -> usize {
        self.names.iter().position(|known| known == name).unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.parents.push(FIELD);
            self.names.len() - 1
        })
    }

    /// A `group` and all above it.
    pub fn lineage(&self, group: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(group), |&own| (own != FIELD).then(|| self.parents[own]))
    }

    fn find(&self, record: &Record, name: &str) -> Result<usize> {
        let found = self.names.iter().position(|known| known == name);
        found.ok_or_else(|| record.place.error(format_args!("no WELSPECS or GRUPTREE has introduced a group {name}")))
    }

    /// Those from the `first` on that fit a `pattern`.
    pub fn fitting(&self, deck: &Deck, pattern: &str, first: usize, place: &Place) -> Vec<usize> {
        let found = Vec::from_iter((first..self.names.len()).filter(|&at| matches(pattern, &self.names[at])));
        deck.warn_if(found.is_empty(), place, format_args!("no group fits {pattern}, so the record has no effect"));
        found
    }

    /// For a record of any keyword that names groups first.
    pub fn orders(&mut self, words: Vocabulary, record: &Record) -> Result<Vec<Order>> {
        let (name, mut orders) = (record.subject()?, Vec::new());
        let groups = match &*record.place.keyword {
            "GRUPTREE" | "BRANPROP" => vec![self.introduce(name)],
            _ if is_pattern(name) => self.fitting(words.deck, name, 1, &record.place),
            _ => vec![self.find(record, name)?],
        };
        for group in groups {
            orders.extend(self.of_group(words, record, group)?.into_iter().map(|order| Order::Group(group, order)));
        }
        Ok(orders)
    }

    fn of_group(&mut self, words: Vocabulary, record: &Record, group: usize) -> Result<Vec<GroupOrder>> {
        let amount = |item: Item| record.required(item, words.amount(record, item)?);
        let order = match &*record.place.keyword {
            "GRUPTREE" => {
                let parent = self.introduce(record.name(gruptree::PARENT)?);
                record
                    .place
                    .ensure(self.lineage(parent).all(|own| own != group), "this would put the group below itself")?;
                self.parents[group] = parent;
                GroupOrder::Parent(parent)
            }
            "GEFAC" => GroupOrder::Efficiency(efficiency(record, gefac::EFFICIENCY)?),
            "GCONPROD" => GroupOrder::Produce(production(words, record)?),
            "GCONINJE" => self.injection(words, record, group)?,
            "GCONSALE" => GroupOrder::Sell(sales(words, record)?),
            "GCONSUMP" => GroupOrder::Consume { fuel: amount(gconsump::FUEL)?, import: amount(gconsump::IMPORT)? },
            "GLIFTOPT" => {
                let most = |item: Item| Ok(record.number(item)?.filter(|&rate| rate >= 0.0));
                GroupOrder::LiftSupply(LiftSupply {
                    most_lift: most(gliftopt::MOST_LIFT)?,
                    most_gas: most(gliftopt::MOST_GAS)?,
                })
            }
            "BRANPROP" => {
                let outlet = Some(self.introduce(record.name(branprop::OUTLET)?));
                GroupOrder::Branch(branch(words, record, [branprop::TABLE, branprop::LIFT], outlet)?)
            }
            "NODEPROP" => GroupOrder::Node {
                pressure: record.if_positive(nodeprop::PRESSURE)?,
                adds_lift_gas: record.is_yes(nodeprop::ADDS_LIFT_GAS)?,
            },
            _ => {
                let lift = record.choice(grupnet::LIFT_GAS, &["NO", "FLO", "ALQ"])?;
                words.deck.refuse_if(lift == 2, &record.place, format_args!("setting {} to ALQ", grupnet::LIFT_GAS));
                let node =
                    GroupOrder::Node { pressure: record.if_positive(grupnet::PRESSURE)?, adds_lift_gas: lift == 1 };
                return Ok(vec![
                    node,
                    GroupOrder::Branch(branch(words, record, [grupnet::TABLE, grupnet::LIFT], None)?),
                ]);
            }
        };
        Ok(vec![order])
    }

    /// GCONINJE.
    fn injection(&self, words: Vocabulary, record: &Record, group: usize) -> Result<GroupOrder> {
        use gconinje::*;
        let (phase, mode) =
            (record.phase(PHASE)?, record.choice(MODE, &["NONE", "FLD", "RATE", "RESV", "REIN", "VREP"])?);
        (mode > 1).then(|| record.name([RATE, VOIDAGE, REINJECTION, REPLACEMENT][mode - 2])).transpose()?;
        let of = |item: Item| record.text(item).map_or(Ok(group), |name| self.find(record, name));
        let ((surface, unit), reinjected, replaced) =
            (injected_rate(phase), of(REINJECTED_GROUP)?, of(REPLACED_GROUP)?);
        let limits = [
            words.amount(record, RATE.of(unit))?.map(|rate| GroupLimit::Rate(surface, rate)),
            words.amount(record, VOIDAGE)?.map(|rate| GroupLimit::Rate(Measure::Voidage, rate)),
            words.amount(record, REINJECTION)?.map(|share| GroupLimit::Reinjection(share, reinjected)),
            words.amount(record, REPLACEMENT)?.map(|share| GroupLimit::Replacement(share, replaced)),
        ];
        let fixed = |measure, unit| {
            Ok(record.if_positive(GUIDE_RATE.of(unit))?.map_or(Claim::Usual, |rate| Claim::Fixed(measure, rate)))
        };
        let claim = match record
            .is_set(GUIDE_KIND)
            .then(|| record.choice(GUIDE_KIND, &["RATE", "RESV", "VOID", "NETV"]))
            .transpose()?
        {
            _ if mode != 1 && !record.is_yes(FOLLOWS_PARENT)? => Claim::Exempt,
            Some(0) => fixed(surface, unit)?,
            Some(1) => fixed(Measure::Voidage, ReservoirRate)?,
            Some(2) => Claim::Voidage,
            Some(_) => Claim::NetVoidage,
            None => Claim::Usual,
        };
        Ok(GroupOrder::Inject(phase, GroupControl { limits: limits.into_iter().flatten().collect(), claim }))
    }
}

/// That of WEFAC or GEFAC.
pub fn efficiency(record: &Record, item: Item) -> Result<f64> {
    record.positive(item).and(record.share(item))
}

/// GCONSALE. A negative target ends the sales, and a negative least is none.
fn sales(words: Vocabulary, record: &Record) -> Result<Option<Sales>> {
    let (action, is_negative) =
        (record.word(gconsale::PROCEDURE), |item: Item| record.number(item).is_ok_and(|own| own < Some(0.0)));
    words.deck.refuse_if(!matches!(&*action, "NONE" | "RATE"), &record.place, format_args!("the procedure {action}"));
    let amount = |item: Item, none: f64| {
        Ok(if is_negative(item) { None } else { words.amount(record, item)? }.unwrap_or(Amount::Fixed(none)))
    };
    let sales = Sales {
        target: amount(gconsale::TARGET, 0.0)?,
        most: amount(gconsale::MOST, f64::MAX)?,
        least: amount(gconsale::LEAST, f64::MIN)?,
        cuts_production: action == "RATE",
    };
    Ok((!is_negative(gconsale::TARGET)).then_some(sales))
}

fn branch(words: Vocabulary, record: &Record, [table, lift]: [Item; 2], to: Option<usize>) -> Result<Option<Branch>> {
    let Some(number) = record.if_positive(table)? else { return Ok(None) };
    let table = (number != NO_LOSS).then(|| words.needed_table(record, table, false)).transpose()?;
    Ok(Some(Branch { to, table, lift: record.size(lift)? }))
}

/// GCONPROD. A rate is a limit if it is the one under control, or if passing it is to cut the rate.
fn production(words: Vocabulary, record: &Record) -> Result<GroupControl> {
    use gconprod::*;
    let (deck, place, mode, mut limits) = (words.deck, &record.place, record.word(MODE), Vec::new());
    deck.refuse_if(
        !matches!(&*mode, "NONE" | "FLD") && rate_named(&mode).is_none(),
        place,
        format_args!("control by {mode}"),
    );
    let [of_water, of_gas, of_liquid] = [0, 1, 2].map(|at| Some(PROCEDURES.at(at)).filter(|&own| record.is_set(own)));
    for (name, item, procedure) in [
        ("ORAT", OIL, None),
        ("WRAT", WATER, of_water),
        ("GRAT", GAS, of_gas),
        ("LRAT", LIQUID, of_liquid),
        ("RESV", VOIDAGE, None),
    ] {
        let action = if name == mode || name == "RESV" {
            "RATE".to_owned()
        } else {
            record.word(procedure.unwrap_or(PROCEDURE))
        };
        (name == mode).then(|| record.name(item)).transpose()?;
        let Some((measure, _)) = rate_named(name).filter(|_| action != "NONE") else { continue };
        let rate = words.amount(record, item)?;
        deck.refuse_if(rate.is_some() && action != "RATE", place, format_args!("the procedure {action}"));
        limits.extend(rate.map(|rate| GroupLimit::Rate(measure, rate)));
    }
    let claim = match &*record.word(GUIDE_PHASE) {
        _ if mode != "FLD" && !record.is_yes(FOLLOWS_PARENT)? => Claim::Exempt,
        "" => Claim::Usual,
        "FORM" => Claim::Formula,
        "POTN" => Claim::Potential,
        _ => guide_rate(record, GUIDE_RATE, GUIDE_PHASE)?.unwrap_or(Claim::Potential),
    };
    Ok(GroupControl { limits, claim })
}

/// A producer's or a producing group's, from the items with its size and its phase.
pub fn guide_rate(record: &Record, size: Item, phase: Item) -> Result<Option<Claim>> {
    let phase = if record.is_set(phase) { record.choice(phase, &["OIL", "WAT", "GAS", "LIQ", "RES"])? } else { 0 };
    let rate = record.if_positive(size)?.zip(rate_named(["ORAT", "WRAT", "GRAT", "LRAT", "RESV"][phase]));
    Ok(rate.map(|(rate, (measure, unit))| Claim::Fixed(measure, record.units.to_si(unit, rate))))
}

/// GUIDERAT.
pub fn guide_formula(deck: &Deck, record: &Record) -> Result<Option<GuideFormula>> {
    let (name, mut constants) = (record.word(guiderat::PHASE), [0.0; 6]);
    deck.refuse_if(!matches!(&*name, "NONE" | "OIL" | "LIQ" | "GAS"), &record.place, format_args!("the phase {name}"));
    for (at, constant) in constants.iter_mut().enumerate() {
        *constant = record.needed(guiderat::CONSTANTS.at(at))?;
    }
    let sizes = if name == "GAS" { [GasRate, OilGasRatio, OilGasRatio] } else { [LiquidRate, One, GasOilRatio] };
    let formula = GuideFormula {
        phases: [name == "GAS", name != "GAS", name == "LIQ"],
        constants,
        units: sizes.map(|own| deck.units.scale(own)),
        interval: record.size(guiderat::INTERVAL)?,
        damping: efficiency(record, guiderat::DAMPING)?,
        may_rise: record.is_yes(guiderat::MAY_RISE)?,
    };
    Ok(Some(formula).filter(|_| name != "NONE"))
}

/// LIFTOPT.
pub fn lift_optimisation(record: &Record) -> Result<Option<LiftOptimisation>> {
    let (increment, least_gain) = (record.needed(liftopt::INCREMENT)?, record.size(liftopt::LEAST_GAIN)?);
    Ok((increment > 0.0).then_some(LiftOptimisation {
        increment,
        least_gain,
        interval: record.size(liftopt::INTERVAL)?,
    }))
}
