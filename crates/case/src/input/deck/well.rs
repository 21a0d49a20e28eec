//! One well of a deck, as the schedule's keywords change it.

use super::entry::{Deck, Record};
use super::units::Quantity::{self, *};
use crate::input::rock::{Passage, Rock};
use crate::mesh::{indices, position};
use crate::{Limit, Measure, Stage};
use thermo::error::Result;
use thermo::units::{ATMOSPHERE, FOOT, PSI};

/// A producer's rate limits in the order of WCONPROD's items 4 to 8.
const RATES: [(&str, Measure, Quantity); 5] = [
    ("ORAT", Measure::Surface([false, true, false]), LiquidRate),
    ("WRAT", Measure::Surface([false, false, true]), LiquidRate),
    ("GRAT", Measure::Surface([true, false, false]), GasRate),
    ("LRAT", Measure::Surface([false, true, true]), LiquidRate),
    ("RESV", Measure::Voidage, ReservoirRate),
];
const HIGHEST_PRESSURE: f64 = 1e5 * PSI;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Status {
    Open,
    /// Closed at the surface only.
    Stopped,
    #[default]
    Shut,
}

pub struct Completion {
    pub cell: usize,
    pub index: f64,
    pub is_open: bool,
}

#[derive(Default)]
pub struct DeckWell {
    pub name: String,
    pub group: String,
    pub head: [usize; 2],
    pub reference_depth: Option<f64>,
    pub volume: f64,
    pub completions: Vec<Completion>,
    pub allows_cross_flow: bool,
    pub efficiency: f64,
    pub status: Status,
    /// The injected phase: 0 for gas, 1 for oil, 2 for water.
    pub injects: Option<usize>,
    /// `None` until the well has a control.
    pub bhp: Option<f64>,
    pub limits: Vec<Limit>,
    pub observed: [[f64; 3]; 2],
    pub follows_history: bool,
    pub stream: Option<Vec<f64>>,
    pub temperature: Option<f64>,
    pub separator: usize,
    pub stages: Vec<Stage>,
}

pub fn status(record: &Record, item: usize) -> Result<Status> {
    Ok([Status::Open, Status::Stopped, Status::Shut, Status::Shut]
        [record.choice(item, &["OPEN", "STOP", "SHUT", "AUTO"])?])
}

fn injected_rate(phase: usize) -> (Measure, Quantity) {
    let (_, measure, quantity) = RATES[[2, 0, 1][phase]];
    (measure, quantity)
}

impl DeckWell {
    /// WELSPECS.
    pub fn specify(&mut self, deck: &Deck, record: &Record) -> Result<()> {
        self.group = record.text(2).unwrap_or("FIELD").to_owned();
        self.head = [record.needed_index(3, deck.shape[0])?, record.needed_index(4, deck.shape[1])?];
        let depth = deck.si(record, 5, Length)?.filter(|&depth| depth >= 0.0);
        deck.refuse_if(
            depth.is_some() && self.reference_depth.is_some() && depth != self.reference_depth,
            &record.place,
            "a change of the reference depth",
        );
        deck.refuse_if(
            !matches!(&*record.word(8, "STD"), "STD" | "NO"),
            &record.place,
            "a special inflow equation (item 8)",
        );
        if record.word(12, "SEG") == "AVG" {
            let warning = "item 12 is AVG, but each interval of the well weighs what flows in it, as with SEG";
            deck.warnings.borrow_mut().push(record.place.error(warning).to_string());
        }
        (self.reference_depth, self.allows_cross_flow) =
            (depth.or(self.reference_depth), record.choice(10, &["YES", "NO"])? == 0);
        Ok(())
    }

    /// COMPDAT.
    pub fn complete(&mut self, deck: &Deck, rock: &Rock, record: &Record) -> Result<()> {
        let (shape, is_open) = (deck.shape, status(record, 6)? == Status::Open);
        let (i, j) =
            (record.index(2, shape[0])?.unwrap_or(self.head[0]), record.index(3, shape[1])?.unwrap_or(self.head[1]));
        let layers = record.needed_index(4, shape[2])?..=record.needed_index(5, shape[2])?;
        record.place.ensure(!layers.is_empty(), "give the upper layer first")?;
        deck.refuse_if(record.number(12)?.is_some_and(|factor| factor != 0.0), &record.place, "a D-factor (item 12)");
        let positive = |item: usize, quantity: Quantity| {
            deck.si(record, item, quantity).map(|value| value.filter(|&value| value > 0.0))
        };
        let (radius, axis) =
            (0.5 * positive(9, Length)?.unwrap_or(FOOT), [2, 0, 1][record.choice(13, &["Z", "X", "Y"])?]);
        let kh = positive(10, Permeability)?.map(|kh| kh * deck.units.scale(Length));
        for cell in layers.map(|k| position(shape, [i, j, k])).filter(|&cell| rock.number(cell).is_some()) {
            let table = record.index(7, usize::from(u16::MAX))?;
            deck.refuse_if(
                table.is_some_and(|table| table != usize::from(rock.regions[cell].saturation)),
                &record.place,
                "a saturation table other than the cell's (item 7)",
            );
            let lengths = Passage::along(axis, rock.grid.size(cell));
            let passage = Passage {
                lengths,
                radius,
                skin: record.number(11)?.unwrap_or(0.0),
                kh,
                equivalent_radius: positive(14, Length)?,
            };
            let index = positive(8, Transmissibility)?.or_else(|| rock.well_index(cell, passage));
            let index = index.ok_or_else(|| {
                record.place.error("the well is too wide, or its skin too negative, for the cell; give item 8")
            })?;
            match self.completions.iter_mut().find(|completion| completion.cell == cell) {
                Some(completion) => *completion = Completion { cell, index, is_open },
                None => {
                    self.completions.push(Completion { cell, index, is_open });
                    self.volume += std::f64::consts::PI * radius * radius * lengths[axis].max(radius);
                }
            }
        }
        Ok(())
    }

    /// The completion at which the well enters: the highest of those nearest to its head.
    pub fn heel(&self, rock: &Rock) -> usize {
        let key = |at: usize| {
            let cell = self.completions[at].cell;
            let [i, j, _] = indices(rock.grid.shape(), cell);
            (i.abs_diff(self.head[0]).pow(2) + j.abs_diff(self.head[1]).pow(2), rock.depth[cell])
        };
        let nearer = |&a: &usize, &b: &usize| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1));
        (0..self.completions.len()).min_by(nearer).unwrap_or(0)
    }

    /// The completions that five items from 3 on select: by cell, and by a range of their numbers.
    pub fn selected(&mut self, deck: &Deck, record: &Record) -> Result<impl Iterator<Item = &mut Completion>> {
        let [i, j, k] = [0, 1, 2].map(|axis| record.index(3 + axis, deck.shape[axis]));
        let (wanted, shape) = ([i?, j?, k?], deck.shape);
        let numbers = record.index(6, usize::MAX)?.unwrap_or(0)..=record.index(7, usize::MAX)?.unwrap_or(usize::MAX);
        let is_wanted = move |cell: usize| {
            indices(shape, cell).iter().zip(wanted).all(|(index, wanted)| wanted.is_none_or(|wanted| wanted == *index))
        };
        Ok(self
            .completions
            .iter_mut()
            .enumerate()
            .filter(move |(number, completion)| numbers.contains(number) && is_wanted(completion.cell))
            .map(|found| found.1))
    }

    fn set_limit(
        &mut self,
        deck: &Deck,
        record: &Record,
        item: usize,
        (measure, quantity): (Measure, Quantity),
    ) -> Result<()> {
        self.limits.retain(|limit| limit.measure != measure);
        self.limits
            .extend(record.not_negative(item)?.map(|rate| Limit { measure, rate: deck.units.to_si(quantity, rate) }));
        Ok(())
    }

    /// Starts a new control. Under history, the pressure limit of the last such control stays.
    fn restart(&mut self, status: Status, injects: Option<usize>, follows_history: bool) {
        let keeps_limit = follows_history && self.follows_history && self.injects.is_some() == injects.is_some();
        self.bhp =
            self.bhp.filter(|_| keeps_limit).or(Some(if injects.is_some() { HIGHEST_PRESSURE } else { ATMOSPHERE }));
        (self.status, self.injects, self.follows_history, self.observed) =
            (status, injects, follows_history, [[0.0; 3]; 2]);
        self.limits.clear();
    }

    fn set_pressure(&mut self, deck: &Deck, record: &Record, item: usize) -> Result<()> {
        record.not_negative(item)?;
        self.bhp = deck.si(record, item, Pressure)?.filter(|&bhp| bhp > 0.0).or(self.bhp);
        Ok(())
    }

    /// WCONPROD.
    pub fn produce(&mut self, deck: &Deck, record: &Record) -> Result<()> {
        self.restart(status(record, 2)?, None, false);
        let mode = record.word(3, "BHP");
        let item = RATES.iter().position(|rate| rate.0 == mode).map(|at| at + 4);
        deck.refuse_if(
            item.is_none() && mode != "BHP" && mode != "GRUP",
            &record.place,
            format_args!("control by {mode}"),
        );
        deck.refuse_if(
            record.number(10)?.is_some_and(|thp| thp > 0.0),
            &record.place,
            "a tubing-head pressure (item 10)",
        );
        deck.refuse_if(
            (13..=record.items.len()).any(|item| record.text(item).is_some()),
            &record.place,
            "a limit after item 12",
        );
        item.map(|item| record.needed(item)).transpose()?;
        RATES.iter().enumerate().try_for_each(|(at, rate)| self.set_limit(deck, record, at + 4, (rate.1, rate.2)))?;
        self.set_pressure(deck, record, 9)
    }

    /// WCONHIST. `mode` is that of WHISTCTL, if any.
    pub fn produce_history(&mut self, deck: &Deck, record: &Record, mode: Option<&str>) -> Result<()> {
        self.restart(status(record, 2)?, None, true);
        let rate = |item: usize, quantity: Quantity| {
            record.not_negative(item).map(|rate| deck.units.to_si(quantity, rate.unwrap_or(0.0)))
        };
        let (observed, mode) = (
            [rate(6, GasRate)?, rate(4, LiquidRate)?, rate(5, LiquidRate)?],
            mode.map_or(record.word(3, ""), str::to_owned),
        );
        self.observed[0] = observed;
        match RATES.iter().find(|rate| rate.0 == mode).map(|rate| rate.1) {
            Some(measure @ Measure::Surface(phases)) => {
                self.limits.push(Limit {
                    measure,
                    rate: (0..3).filter(|&phase| phases[phase]).map(|phase| observed[phase]).sum(),
                });
            }
            Some(_) if !deck.has("COMPS") => {
                self.limits.push(Limit { measure: Measure::ObservedVoidage(observed), rate: 0.0 })
            }
            _ if mode == "BHP" => record.needed(10).and_then(|_| self.set_pressure(deck, record, 10))?,
            _ => deck.refuse_if(true, &record.place, format_args!("control by `{mode}` here")),
        }
        Ok(())
    }

    /// WCONINJE, or WCONINJH if `is_history`.
    pub fn inject(&mut self, deck: &Deck, record: &Record, is_history: bool) -> Result<()> {
        record.name(2)?;
        let phase = [0, 1, 2, 2][record.choice(2, &["GAS", "OIL", "WATER", "WAT"])?];
        record.place.ensure(deck.has(["GAS", "OIL", "WATER"][phase]), "the deck does not have this phase")?;
        deck.refuse_if(phase == 1 && deck.has("COMPS"), &record.place, "oil injection in a compositional deck");
        self.restart(status(record, 3)?, Some(phase), is_history);
        deck.refuse_if(
            record.number(if is_history { 8 } else { 10 })?.is_some_and(|ratio| ratio != 0.0),
            &record.place,
            "an Rs or Rv in the injected fluid",
        );
        if is_history {
            let (measure, quantity) = injected_rate(phase);
            self.observed[1][phase] = deck.units.to_si(quantity, record.not_negative(4)?.unwrap_or(0.0));
            return match record.choice(12, &["RATE", "BHP"])? {
                0 => {
                    self.limits.push(Limit { measure, rate: self.observed[1][phase] });
                    Ok(())
                }
                _ => record.needed(5).and_then(|_| self.set_pressure(deck, record, 5)),
            };
        }
        let mode = record.word(4, "RATE");
        let item = ["RATE", "RESV", "BHP"].iter().position(|known| *known == mode).map(|at| at + 5);
        deck.refuse_if(item.is_none() && mode != "GRUP", &record.place, format_args!("control by {mode}"));
        deck.refuse_if(
            record.number(8)?.is_some_and(|thp| thp > 0.0),
            &record.place,
            "a tubing-head pressure (item 8)",
        );
        item.map(|item| record.needed(item)).transpose()?;
        self.set_limit(deck, record, 5, injected_rate(phase))?;
        self.set_limit(deck, record, 6, (Measure::Voidage, ReservoirRate))?;
        self.set_pressure(deck, record, 7)
    }

    /// WELTARG.
    pub fn retarget(&mut self, deck: &Deck, record: &Record) -> Result<()> {
        record.place.ensure(self.bhp.is_some(), format_args!("{} has no control to change yet", self.name))?;
        record.needed(3)?;
        match (record.word(2, "").as_str(), RATES.iter().find(|rate| rate.0 == record.word(2, ""))) {
            ("BHP", _) => self.set_pressure(deck, record, 3),
            (_, Some(&(_, measure, quantity))) => self.set_limit(deck, record, 3, (measure, quantity)),
            (other, None) => {
                deck.refuse_if(true, &record.place, format_args!("a target for `{other}`"));
                Ok(())
            }
        }
    }
}
