//! The keywords that name wells first, and the orders that they give.

use super::Context;
use super::compositional::{separator_names, standard_conditions};
use super::control::{self, Control, Vocabulary, status};
use super::entry::Deck;
use super::floods::{foam_carrier, foam_unit};
use super::groups::{Groups, efficiency};
use super::initial::fractions;
use super::keywords::table::{
    wefac, wellstre, welopen, welpi, welspecs, wfoam, winjgas, wlist, wpimult, wpolymer, wsalt, wsepcond, wsolvent,
    wtemp, wtracer,
};
use super::patterns::{is_pattern, matches};
use super::record::{Place, Record};
use super::units::Quantity;
use super::well::DeckWell;
use crate::fluid::additives::{Agent, Role};
use crate::fluid::{Label, SURFACE_VOLUMES};
use crate::{InjectedMobility, Injection, Status, StreamHeat, WellOrder};
use std::collections::{BTreeMap, HashMap};
use thermo::error::Result;
use thermo::units::GAS_CONSTANT;

pub struct Wells<'a> {
    context: Context<'a>,
    pub all: Vec<DeckWell<'a>>,
    /// The position of each, by its name.
    positions: HashMap<String, usize>,
    pub lists: BTreeMap<String, Vec<usize>>,
    streams: HashMap<String, Vec<f64>>,
    pub history_mode: Option<String>,
}

impl<'a> Wells<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let (all, positions, lists, streams, history_mode) = Default::default();
        Self { context, all, positions, lists, streams, history_mode }
    }

    pub fn deck(&self) -> &Deck {
        self.context.deck
    }

    /// Those that a name, a pattern or the name of a list stands for.
    pub fn fitting(&self, pattern: &str) -> Vec<usize> {
        if !is_pattern(pattern) {
            return self.positions.get(pattern).copied().into_iter().collect();
        }
        let is_listed =
            |well: &usize| self.lists.iter().any(|(name, list)| matches(pattern, name) && list.contains(well));
        let fits =
            |well: &usize| matches(pattern, &self.all[*well].name) || (pattern.starts_with('*') && is_listed(well));
        (0..self.all.len()).filter(fits).collect()
    }

    /// The same, where finding none is a fault.
    pub fn select(&self, pattern: &str, place: &Place) -> Result<Vec<usize>> {
        let found = self.fitting(pattern);
        place.ensure(
            is_pattern(pattern) || !found.is_empty(),
            format_args!("WELSPECS has not introduced a well {pattern}"),
        )?;
        let is_stray = found.is_empty() && !self.lists.contains_key(pattern);
        self.deck().warn_if(is_stray, place, format_args!("no well fits {pattern}, so the record has no effect"));
        Ok(found)
    }

    /// Adds the well of a record of WELSPECS, unless that names known ones.
    pub fn introduce(&mut self, record: &Record) -> Result<()> {
        let name = record.subject()?;
        if self.fitting(name).is_empty() {
            record.place.ensure(name.len() <= 99, "a well's name may have 99 characters")?;
            self.positions.insert(name.to_owned(), self.all.len());
            self.all.push(DeckWell::new(self.context, name)?);
        }
        Ok(())
    }

    /// WLIST.
    pub fn list(&mut self, record: &Record) -> Result<()> {
        let (name, mut named) = (record.name(wlist::LIST)?, Vec::new());
        let action = record.choice(wlist::ACTION, &["NEW", "ADD", "MOV", "DEL"])?;
        record.place.ensure(name.starts_with('*'), "the name of a list must start with a star")?;
        record.place.ensure(action == 0 || self.lists.contains_key(name), "start the list with NEW")?;
        for pattern in record.each(wlist::WELLS).filter_map(|item| record.text(item)) {
            named.extend(self.select(pattern, &record.place)?);
        }
        for (_, list) in self.lists.iter_mut().filter(|own| action == 2 || own.0 == name) {
            list.retain(|well| action != 0 && !named.contains(well));
        }
        self.lists.entry(name.to_owned()).or_default().extend(named.into_iter().filter(|_| action != 3));
        Ok(())
    }

    /// WELLSTRE.
    pub fn define_stream(&mut self, record: &Record) -> Result<()> {
        let (values, count) = (record.values(wellstre::FRACTIONS)?, self.context.fluid.names().len());
        let is_within = values.iter().skip(count - usize::from(self.deck().has("WATER"))).all(|&value| value == 0.0);
        record.place.ensure(is_within, "has more values than there are components")?;
        self.streams.insert(record.name(wellstre::STREAM)?.to_owned(), fractions(&values, count, &record.place)?);
        Ok(())
    }

    /// What a `record` tells the well of this `number`. One in an action has no `time`.
    pub fn orders(
        &mut self,
        words: Vocabulary,
        groups: &mut Groups,
        record: &'a Record,
        number: usize,
        time: Option<f64>,
    ) -> Result<Vec<WellOrder>> {
        let (deck, place, well) = (self.context.deck, &record.place, &mut self.all[number]);
        let order = match &*place.keyword {
            "WELSPECS" | "WELSPECL" => {
                well.specify(self.context, record, groups.introduce(record.name(welspecs::GROUP)?))?
            }
            "COMPDAT" | "COMPDATL" => return well.complete(self.context, record),
            "COMPORD" => return well.order(record).map(|()| Vec::new()),
            "COMPLUMP" => well.lump(deck, record)?,
            "WCONPROD" | "WCONHIST" | "WCONINJE" | "WCONINJH" => {
                let Control { status, mut operation, targets, observed, observed_pressures } =
                    well.mode.control(words, record, self.history_mode.as_deref())?;
                for (list, pressure) in well.observed_pressures.iter_mut().zip(observed_pressures) {
                    let is_new = list.last().map_or(0.0, |last| last[1]) != pressure;
                    list.extend(time.filter(|_| is_new).map(|time| [time, pressure]));
                }
                (operation.separator, operation.injection) = (well.separator, self.injection(number)?);
                return Ok(vec![
                    WellOrder::Operate { operation: Box::new(operation), targets, observed },
                    WellOrder::Status(status),
                ]);
            }
            "WELTARG" => {
                let is_due = well.mode.bhp.is_some() || record.subject()? == "?";
                place.ensure(is_due, format_args!("{} has no control to change yet", well.name))?;
                return Ok(Vec::from_iter(well.mode.retarget(words, record)?));
            }
            "WELOPEN" if !record.is_set(welopen::CELL) && !record.is_set(welopen::LUMPS) => {
                let status = status(record, welopen::STATUS)?;
                WellOrder::Status(if well.mode.bhp.is_some() { status } else { Status::Shut })
            }
            "WELOPEN" => WellOrder::Open(
                well.selected(deck, record, [welopen::CELL, welopen::LUMPS])?,
                status(record, welopen::STATUS)? == Status::Open,
            ),
            "WPIMULT" => {
                // Of the factors on a whole well, only the last before a report counts.
                let (items, factor) = ([wpimult::CELL, wpimult::LUMPS], record.size(wpimult::FACTOR)?);
                let values = [record.values(items[0])?, record.values(items[1])?].concat();
                if time.is_some() && values.iter().all(|own| own.is_nan() || *own < 0.0) {
                    well.factor = Some(factor);
                    return Ok(Vec::new());
                }
                WellOrder::Multiply(well.selected(deck, record, items)?, factor)
            }
            "WELPI" => {
                let rate = record.size(welpi::PRODUCTIVITY)? / deck.units.scale(Quantity::Pressure);
                let units = [Quantity::GasRate, Quantity::LiquidRate, Quantity::LiquidRate];
                WellOrder::Productivity(units.map(|unit| deck.units.to_si(unit, rate)))
            }
            "WEFAC" => WellOrder::Efficiency(efficiency(record, wefac::EFFICIENCY)?),
            "WECON" => WellOrder::Economics(control::economics(record)?),
            "WTEST" => WellOrder::Retest(control::retest(record)?),
            "WGRUPCON" => WellOrder::Claim(well.mode.claim(deck, record)?),
            "WLIFTOPT" => return control::lift_range(record),
            "WSEGVALV" | "WSEGSICD" | "WSEGAICD" => {
                let missing = || place.error(format_args!("well {} has no WELSEGS", well.name));
                return well.segments.as_ref().ok_or_else(missing)?.devices(record);
            }
            "WSEPCOND" => {
                let train =
                    separator_names(deck).iter().position(|name| record.text(wsepcond::SEPARATOR) == Some(name));
                well.separator = 1 + train.ok_or_else(|| place.error("SEPCOND has no such separator"))?;
                WellOrder::Separator(well.separator)
            }
            "WTRACER" => {
                let tracer = self.context.tracers.iter().position(|own| own.name == record.word(wtracer::TRACER));
                WellOrder::Tracer(
                    tracer.ok_or_else(|| place.error("TRACER has no such tracer"))?,
                    record.size(wtracer::CONCENTRATION)?,
                )
            }
            _ => return self.change_stream(record, number),
        };
        Ok(vec![order])
    }

    fn change_stream(&mut self, record: &Record, number: usize) -> Result<Vec<WellOrder>> {
        let (deck, place, well) = (self.context.deck, &record.place, &mut self.all[number]);
        let [salt, polymer, foamer, solvent] = &mut well.agents;
        match &*place.keyword {
            "WTEMP" => {
                well.temperature = Some(record.required(wtemp::TEMPERATURE, record.temperature(wtemp::TEMPERATURE)?)?)
            }
            "WSALT" => *salt = record.size(wsalt::SALT)?,
            "WPOLYMER" => {
                (*polymer, *salt) =
                    (record.size(wpolymer::POLYMER)?, record.optional_size(wpolymer::SALT)?.unwrap_or(*salt))
            }
            "WFOAM" => *foamer = record.size(wfoam::FOAMER.of(foam_unit(deck)?))?,
            "WSOLVENT" => *solvent = record.share(wsolvent::SHARE)?,
            "WINJGAS" if record.word(winjgas::SOURCE) == "STREAM" => {
                let stream = self.streams.get(record.name(winjgas::STREAM)?);
                well.stream = Some(stream.ok_or_else(|| place.error("WELLSTRE has not defined this stream"))?.clone());
            }
            _ => deck.refuse_if(true, place, "gas from any source but a STREAM"),
        }
        Ok(Vec::from_iter(self.injection(number)?.map(WellOrder::Stream)))
    }

    /// That of an injector. Gas that has yet to be named has no composition.
    fn injection(&self, number: usize) -> Result<Option<Injection>> {
        let (Context { deck, fluid, .. }, well) = (self.context, &self.all[number]);
        let (Some(phase), (pressure, temperature)) = (well.mode.injects, standard_conditions(deck)?) else {
            return Ok(None);
        };
        let is_mixture = !fluid.components().is_empty() && phase != Label::Water as usize;
        let mut z = if is_mixture { well.stream.clone().unwrap_or_default() } else { self.context.pure(phase) };
        let first = z.len().saturating_sub(fluid.additives().len());
        for (at, additive) in fluid.additives().iter().enumerate() {
            match additive.role {
                Role::Tabulated(Agent::Solvent) if phase == 0 => {
                    z[first + at] = well.agents[Agent::Solvent as usize];
                    z[0] -= z[first + at];
                }
                Role::Tabulated(Agent::Foamer) if phase != foam_carrier(deck)? => {}
                Role::Tabulated(agent) if agent == Agent::Foamer || (phase == 2 && agent != Agent::Solvent) => {
                    z[first + at] = well.agents[agent as usize] * SURFACE_VOLUMES[phase];
                }
                _ => {}
            }
        }
        let total = if first < z.len() { z.iter().sum() } else { 1.0 };
        let heat = StreamHeat::Temperature { temperature: well.temperature.unwrap_or(temperature), pressure: None };
        Ok(Some(Injection {
            z: z.into_iter().map(|own| own / total).collect(),
            heat: deck.is_thermal().then_some(heat),
            mobility: InjectedMobility::Cell,
            gas_volume: is_mixture.then_some(GAS_CONSTANT * temperature / pressure),
            phase,
            ..Injection::default()
        }))
    }
}
