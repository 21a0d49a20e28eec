//! The data that follow one keyword.

use super::entry::Deck;
use super::keywords::{self, Shape, is_section};
use super::record::{Place, Record};
use super::tokens::{Token, Tokens};
use super::units::Units;
use crate::input::array_file::fortran_number;
use crate::input::sieve::Sieve;
use thermo::error::{Error, Result};

/// The most items that repeat counts may add to all of a deck's records together. Arrays are bound by the grid instead.
const MOST_REPEATS: u64 = 10_000_000;
/// Keywords that are also the values of items, and keywords other than arrays and tables that also ask for output.
const VALUES: [&str; 4] = ["OIL", "GAS", "WATER", "FIELD"];
const MNEMONICS: &str = "RESTART WELSPECS THPRES NNC FAULTS PINCH MINPV TRACER POLYMER SOLVENT FOAM TEMP CPR SUMMARY INIT \
                         AQUANCON AQUNUM AQUCON MULTFLT MULTREGT DEBUG";

pub struct Parser<'a> {
    pub tokens: &'a mut Tokens,
    pub place: &'a Place,
    pub section: &'a str,
    /// What repeat counts have added so far.
    pub repeats: &'a mut u64,
}

impl Parser<'_> {
    pub fn records(&mut self, shape: Shape, deck: &Deck) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        match shape {
            Shape::Title => records.push(self.title(deck)),
            Shape::Records(count) => records = (0..count).map(|_| self.record(shape)).collect::<Result<_>>()?,
            Shape::Mnemonics => records.push(self.record(shape)?),
            Shape::Tables | Shape::Columns(_) => {
                while self.tokens.peek().is_some() && self.tokens.peek_keyword().is_none() {
                    records.push(self.record(shape)?);
                }
            }
            Shape::Lines => {
                while let Some(line) = Some(self.line()?).filter(|own| own.words().next().is_some()) {
                    records.push(line);
                }
            }
            Shape::List => {
                while let Some(record) = Some(self.record(shape)?).filter(|record| !record.items.is_empty()) {
                    records.push(record);
                }
            }
            _ => _ = self.tokens.take_line(),
        }
        Ok(records)
    }

    /// An empty one at the next word.
    fn start(&mut self) -> Record {
        self.tokens.peek();
        Record {
            place: Place { line: self.tokens.line(), ..self.place.clone() },
            items: Vec::new(),
            units: Units::Metric,
        }
    }

    /// The next word, if it starts with a letter and has its line to itself.
    fn lone_word(&mut self) -> Option<String> {
        self.tokens.peek_keyword().filter(|word| word.len() == self.tokens.peek_line().len())
    }

    /// A title that is left blank must not take the keyword after it.
    fn title(&mut self, deck: &Deck) -> Record {
        let mut record = self.start();
        let is_keyword = self.lone_word().is_some_and(|word| keywords::find(&word).is_some());
        if !is_keyword || record.place.line <= self.place.line + 1 {
            record.items.push(Some(self.tokens.take_line().into()));
            deck.warn_if(
                is_keyword,
                &record.place,
                "this keyword is taken for the title; put a title or a blank line before it",
            );
        }
        record
    }

    fn missing_slash(&self, (word, line): (String, usize)) -> Error {
        self.place.error(format_args!("a slash is missing before {word} on line {line}"))
    }

    /// Whether a `word` on a line of its own must be a keyword, rather than an item of a record of this `shape`.
    fn is_keyword(&self, word: &str, shape: Shape) -> bool {
        let Some(keyword) = keywords::find(word) else { return false };
        if shape != Shape::Mnemonics {
            return self.section == "RUNSPEC" || !VALUES.contains(&word);
        }
        let is_data =
            keyword.is_array() || matches!(keyword.shape, Shape::Tables | Shape::Columns(_) | Shape::Vector(_));
        let is_mnemonic = is_data || MNEMONICS.split_whitespace().any(|own| own == word);
        !is_mnemonic || (is_section(word) && self.section != "SCHEDULE")
    }

    fn record(&mut self, shape: Shape) -> Result<Record> {
        let (mut record, keyword) = (self.start(), self.place);
        let is_path = matches!(&*keyword.keyword, "INCLUDE" | "PATHS" | "IMPORT" | "GDFILE" | "RESTART");
        let is_harmless = keywords::find(&keyword.keyword).is_some_and(|own| own.is_harmless());
        // A word alone on its line, and a number right after it, are a keyword and its data if no reader would notice them.
        let (mut last_line, mut suspect) = (keyword.line, None);
        loop {
            let starts_line = self.tokens.peek().is_some()
                && self.tokens.line() != std::mem::replace(&mut last_line, self.tokens.line());
            let lone = self.lone_word().filter(|_| starts_line).map(|word| (word, self.tokens.line()));
            if let Some(lone) = lone.clone().filter(|own| self.is_keyword(&own.0, shape)) {
                return Err(self.missing_slash(lone));
            }
            let token = self.tokens.next(is_path);
            match token.map_err(|cause| Place { line: self.tokens.line(), ..keyword.clone() }.error(cause))? {
                Token::Slash => return Ok(record),
                Token::End => return Err(keyword.error("the file ends before the closing slash")),
                Token::Star => {
                    let lists_names = self.section == "SUMMARY" || &*keyword.keyword == "WLIST";
                    let is_name =
                        lists_names || (record.items.is_empty() && self.section == "SCHEDULE" && shape == Shape::List);
                    record.items.push(is_name.then(|| "*".into()));
                }
                Token::Item(count, text) => {
                    let text = text.map(|own| self.tokens.text(own));
                    let follows_sign = record.items.iter().flatten().next_back().is_some_and(|own| own.ends_with('='));
                    let is_number =
                        (is_harmless || shape == Shape::Mnemonics) && text.and_then(fortran_number).is_some();
                    if let Some(lone) = suspect.take_if(|_| is_number && !follows_sign) {
                        return Err(self.missing_slash(lone));
                    }
                    suspect = lone.filter(|own| !own.0.contains('=')).or(suspect);
                    *self.repeats = self.repeats.saturating_add(count - 1);
                    record.place.ensure(
                        *self.repeats <= MOST_REPEATS,
                        format_args!("repeat counts may add {MOST_REPEATS} items to a deck's records"),
                    )?;
                    record.items.extend(std::iter::repeat_n(text.map(Into::into), count as usize));
                }
            }
        }
    }

    /// One item, which is all up to the last slash of the next line that has one.
    fn line(&mut self) -> Result<Record> {
        let (record, mut text) = (self.start(), String::new());
        while self.tokens.peek().is_some() {
            if let Some(word) = self.lone_word().filter(|word| keywords::find(word).is_some() && word != "TIME") {
                return Err(self.missing_slash((word, self.tokens.line())));
            }
            let line = self.tokens.take_line();
            match line.rsplit_once('/').filter(|_| !line.starts_with('/')) {
                None if !line.starts_with('/') => text = text + &line + " ",
                last => return Ok(Record { items: vec![Some((text + last.unwrap_or_default().0).into())], ..record }),
            }
        }
        Err(self.place.error("the file ends before the closing slash"))
    }

    /// Passes the values through a `sieve`, with NaN for those that are defaulted. Only the kept ones are checked.
    pub fn array(&mut self, longest: usize, mut sieve: Sieve) -> Result<Sieve> {
        self.place.ensure(longest > 0, "DIMENS must come first")?;
        loop {
            let token = self.tokens.plain_number().map(|own| Ok(Token::Item(1, Some(own))));
            let token = token.unwrap_or_else(|| self.tokens.next(false));
            let fail = |message: String| Place { line: self.tokens.line(), ..self.place.clone() }.error(message);
            let (count, text) = match token.map_err(fail)? {
                Token::Slash => return Ok(sieve),
                Token::End => return Err(self.place.error("the file ends before the closing slash")),
                Token::Star => (1, None),
                Token::Item(count, text) => (count, text.map(|own| self.tokens.text(own))),
            };
            let wrong = || fail(format!("`{}` is not a number; is a slash missing?", text.unwrap_or_default()));
            let value = || text.map_or(Some(f64::NAN), fortran_number).ok_or_else(wrong);
            if count > (longest - sieve.count) as u64 {
                return value().and(Err(fail(format!("has more than the {longest} values that the grid needs"))));
            }
            sieve.push(count as usize, value)?;
        }
    }
}
