//! UDQ and ACTIONX. Their records are plain text, since a formula may hold slashes and stars.

use super::entry::{Deck, Entry};
use super::groups::Groups;
use super::keywords::table::{actionx, udq};
use super::record::{Place, Record};
use super::wells::Wells;
use crate::input::formula;
use crate::input::vectors::{Roster, is_user_name, owners_of};
use crate::{Action, Formula, Order, Owners, UserQuantity};
use thermo::error::Result;

/// A formula is read once every well is known.
struct Text {
    text: String,
    place: Place,
    /// Those of its quantity. A condition has none.
    owners: Option<Owners>,
}

pub struct Rules {
    pub quantities: Vec<UserQuantity>,
    pub actions: Vec<Action>,
    definitions: Vec<Text>,
    conditions: Vec<Text>,
}

fn text(line: &Record) -> &str {
    line.words().next().unwrap_or_default()
}

/// The record of a line's words.
fn words(line: &Record) -> Record {
    let word = |word: &str| Some(word.trim_matches(['\'', '"']).into()).filter(|_| word != "1*");
    Record { items: text(line).split_whitespace().map(word).collect(), ..line.clone() }
}

impl Rules {
    /// A quantity may be used ahead of its first record.
    pub fn new(deck: &Deck) -> Result<Self> {
        let mut quantities = Vec::<UserQuantity>::new();
        for record in deck.records("UDQ").map(words) {
            let name = record.name(udq::NAME)?.to_uppercase();
            record.place.ensure(is_user_name(&name), "a quantity's name must start with FU, GU or WU")?;
            if quantities.iter().all(|known| known.name != name) {
                quantities.push(UserQuantity { owners: owners_of(&name), name });
            }
        }
        for record in deck.records("UDQ").filter(|own| words(own).word(udq::ACTION) == "DEFINE") {
            let text = text(record).to_uppercase();
            // A name in quotes is a well's or a group's.
            let names = text
                .split(['\'', '"'])
                .step_by(2)
                .flat_map(|own| own.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'));
            for name in names.filter(|name| is_user_name(name) && name.starts_with("FU")) {
                if quantities.iter().all(|known| known.name != name) {
                    let text = format!("{name} is never given a value, so what is computed from it has none");
                    deck.warnings.add(&record.place, text);
                    quantities.push(UserQuantity { owners: owners_of(name), name: name.to_owned() });
                }
            }
        }
        Ok(Self { quantities, actions: Vec::new(), definitions: Vec::new(), conditions: Vec::new() })
    }

    /// A record of UDQ.
    pub fn quantity_order(&mut self, line: &Record, wells: &Wells, groups: &Groups) -> Result<Option<Order>> {
        let (record, place) = (words(line), &line.place);
        let quantity = self.quantities.iter().position(|own| own.name == record.word(udq::NAME)).unwrap_or_default();
        let owners = self.quantities[quantity].owners;
        Ok(Some(match record.choice(udq::ACTION, &["ASSIGN", "DEFINE", "UPDATE", "UNITS"])? {
            0 => {
                let pattern = record.text(udq::WORDS).filter(|_| record.each(udq::WORDS).count() > 1);
                let named = pattern.map(|pattern| match owners {
                    Owners::Wells => wells.select(pattern, place),
                    _ => Ok(groups.fitting(wells.deck(), pattern, 0, place)),
                });
                let owners = named.filter(|_| owners != Owners::Field).transpose()?;
                Order::Assign {
                    quantity,
                    owners,
                    value: record.needed(record.each(udq::WORDS).last().unwrap_or(udq::WORDS))?,
                }
            }
            1 => {
                let after_word =
                    |text: &str| text.trim_start().trim_start_matches(|c: char| !c.is_whitespace()).to_owned();
                let text = after_word(&after_word(text(line)));
                self.definitions.push(Text { text, place: place.clone(), owners: Some(owners) });
                Order::Define { quantity, formula: self.definitions.len() - 1 }
            }
            2 => Order::Update {
                quantity,
                times: [None, Some(0), Some(1)][record.choice(udq::WORDS, &["ON", "OFF", "NEXT"])?],
            },
            _ => return Ok(None),
        }))
    }

    /// Starts the action of an ACTIONX, whose steps have yet to follow.
    pub fn begin_action(&mut self, entry: &Entry) -> Result<Order> {
        entry.place.ensure(entry.records.len() > 1, "needs a name and a condition")?;
        let (header, lines) = (words(&entry.records[0]), entry.records[1..].iter().map(text));
        let text = lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
        self.conditions.push(Text { text: text.clone(), place: entry.records[1].place.clone(), owners: None });
        self.actions.push(Action {
            name: header.name(actionx::NAME)?.to_owned(),
            text,
            condition: Formula::Number(0.0),
            most: header.size(actionx::TIMES)? as usize,
            wait: header.size(actionx::WAIT)?,
            steps: Vec::new(),
        });
        Ok(Order::Arm(self.actions.len() - 1))
    }

    /// Those of the quantities, and the conditions of the actions.
    pub fn formulas(&self, deck: &Deck, roster: &Roster) -> Result<[Vec<Formula>; 2]> {
        let parse = |own: &Text| {
            formula::parse(&own.text, own.owners, roster, deck.units).map_err(|fault| own.place.error(fault))
        };
        let all = |texts: &[Text]| texts.iter().map(parse).collect::<Result<Vec<_>>>();
        Ok([all(&self.definitions)?, all(&self.conditions)?])
    }
}
