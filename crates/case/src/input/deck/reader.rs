//! From files to a [`Deck`].

use super::binary::{self, Values};
use super::entry::{Deck, Entry};
use super::keywords::table::{comps, dimens, import, include, paths, specgrid};
use super::keywords::{self, Item, Keyword, Role, Shape, When, is_section};
use super::parsing::Parser;
use super::record::{Place, Record};
use super::tokens::Tokens;
use super::units::Units;
use crate::input::memory::{ANY_CELL, check_room};
use crate::input::text::{read_text, suggestion};
use crate::mesh::MOST_CELLS;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use thermo::error::{Error, Result};

const MOST_INCLUDES: usize = 100_000;
const DEEPEST_INCLUDE: usize = 50;
/// What a file of a grid holds beside its arrays. The connections among them follow from the geometry.
const GRID_HEADERS: &str = "FILEHEAD GRIDHEAD GDORIENT COORDSYS ENDGRID NNCHEAD NNC1 NNC2";

struct Reader {
    deck: Deck,
    section: Rc<str>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    includes: usize,
    repeats: u64,
    has_ended: bool,
}

pub fn read_deck(path: &Path) -> Result<Deck> {
    let text =
        read_text(path).map_err(|cause| Error::input(format_args!("cannot read {}: {cause}", path.display())))?;
    let (unsupported, warnings) = Default::default();
    let deck =
        Deck { path: path.into(), entries: Vec::new(), shape: [0; 3], units: Units::Metric, unsupported, warnings };
    let mut reader =
        Reader { deck, section: "RUNSPEC".into(), open: Vec::new(), includes: 0, repeats: 0, has_ended: false };
    let outcome = reader.read_file(path, &text);
    let mut deck = reader.deck;
    deck.entries.iter_mut().flat_map(|entry| &mut entry.records).for_each(|record| record.units = deck.units);
    // What follows an unknown keyword may have been misread, so that keyword is the better thing to report.
    if deck.unsupported.is_empty() { outcome.map(|()| deck) } else { Ok(deck) }
}

/// The file that a `name` at this `place` stands for, with one of these `endings`. Decks come from systems on which
/// capitals do not count, so a file whose name differs only in those will do.
pub fn locate(deck: &Deck, place: &Place, name: &str, endings: &[&str]) -> Result<PathBuf> {
    let mut name = name.replace('\\', "/");
    let mut aliases =
        Vec::from_iter(deck.records("PATHS").filter_map(|own| own.text(paths::ALIAS).zip(own.text(paths::FOLDER))));
    aliases.sort_by_key(|alias| std::cmp::Reverse(alias.0.len()));
    if let Some((alias, folder)) = aliases.iter().find(|alias| name.contains(&format!("${}", alias.0))) {
        name = name.replacen(&format!("${alias}"), &folder.replace('\\', "/"), 1);
    }
    let beside = |file: &Path, ending: &str| file.parent().unwrap_or(Path::new("")).join(name.clone() + ending);
    let choices =
        [&deck.path, &place.file].map(|file| Vec::from_iter(endings.iter().map(|own| beside(file, own)))).concat();
    let found =
        choices.iter().cloned().chain(choices.iter().filter_map(|path| in_any_case(path))).find(|own| own.is_file());
    found.ok_or_else(|| place.error(format_args!("there is no file {}", choices[0].display())))
}

/// Nothing if any part of the `path` fits none, or several.
fn in_any_case(path: &Path) -> Option<PathBuf> {
    path.iter().try_fold(PathBuf::from("."), |folder, part| {
        if folder.join(part).exists() {
            return Some(folder.join(part));
        }
        let entries = std::fs::read_dir(&folder).ok()?.flatten();
        let mut fitting = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(part));
        Some(fitting.next()?.path()).filter(|_| fitting.next().is_none())
    })
}

impl Reader {
    fn read_file(&mut self, path: &Path, text: &str) -> Result<()> {
        let (file, mut tokens): (Rc<Path>, _) = (path.into(), Tokens::new(text));
        self.open.push(path.canonicalize().unwrap_or(path.to_owned()));
        while let Some(rest) = tokens.peek().filter(|_| !self.has_ended) {
            let Some(name) = tokens.peek_keyword() else {
                // Spare slashes and rules of equals signs are common, and mean nothing.
                if rest.starts_with(['/', '=']) {
                    tokens.take_line();
                    continue;
                }
                let word: String = rest.chars().take_while(|c| !c.is_whitespace()).take(30).collect();
                return Err(Error::at_line(
                    path,
                    tokens.line,
                    format_args!("`{word}` stands where a keyword should; the one before may have too many records"),
                ));
            };
            let place = Place { file: file.clone(), line: tokens.line, keyword: name.as_str().into() };
            tokens.pass_keyword(&name);
            let skips = || name == "SKIP" || name == if self.deck.has("COMPS") { "SKIP300" } else { "SKIP100" };
            match name.as_str() {
                "END" => self.has_ended = true,
                "ENDINC" => break,
                _ if name.starts_with("SKIP") && skips() => {
                    while tokens.peek().is_some() && !tokens.take_line().to_ascii_uppercase().starts_with("ENDSKIP") {}
                }
                _ => self.keyword(&mut tokens, place)?,
            }
        }
        self.open.pop();
        Ok(())
    }

    fn include(&mut self, record: &Record) -> Result<()> {
        let (place, name) = (&record.place, record.name(include::FILE)?);
        let path = locate(&self.deck, place, name, &["", ".gz"])?;
        let is_open = path.canonicalize().is_ok_and(|path| self.open.contains(&path));
        place.ensure(!is_open, format_args!("{name} includes itself"))?;
        self.includes += 1;
        let is_within = self.includes <= MOST_INCLUDES && self.open.len() <= DEEPEST_INCLUDE;
        place.ensure(is_within, format_args!("a deck may include {MOST_INCLUDES} files, {DEEPEST_INCLUDE} deep"))?;
        let text =
            read_text(&path).map_err(|cause| place.error(format_args!("cannot read {}: {cause}", path.display())))?;
        self.read_file(&path, &text)
    }

    /// IMPORT or GDFILE: each array of a binary file counts as if it stood here.
    fn import(&mut self, record: &Record) -> Result<()> {
        let path = locate(&self.deck, &record.place, record.name(import::FILE)?, &["", ".EGRID"])?;
        for array in binary::read(&path, &record.place, &mut |_| true)? {
            let place = Place { keyword: array.name.as_str().into(), ..record.place.clone() };
            let keyword = keywords::find(&array.name);
            let is_array = keyword.is_some_and(|own| own.is_array() || matches!(own.shape, Shape::Vector(_)));
            let is_header = matches!(&*array.name, "GRIDUNIT" | "MAPUNITS" | "MAPAXES");
            let (words, values) = match array.values {
                Values::Numbers(values) if is_array => (Vec::new(), values),
                Values::Numbers(values) if is_header => (values.iter().map(f64::to_string).collect(), Vec::new()),
                Values::Texts(words) if is_header => (words, Vec::new()),
                _ => {
                    let is_known = GRID_HEADERS.split(' ').any(|name| name == array.name);
                    self.deck.refuse_if(!is_known, &record.place, format_args!("the file's array {}", array.name));
                    continue;
                }
            };
            let items = words.into_iter().map(|word| Some(word.into())).collect();
            let records = vec![Record { place: place.clone(), items, units: self.deck.units }];
            self.deck.entries.push(Entry {
                place,
                section: self.section.clone(),
                keyword,
                records,
                values: values.into(),
            });
        }
        Ok(())
    }

    fn keyword(&mut self, tokens: &mut Tokens, place: Place) -> Result<()> {
        let name = place.keyword.clone();
        if is_section(&name) {
            self.section = name.clone();
        }
        let in_summary = &*self.section == "SUMMARY";
        let is_no_vector = |own: &&Keyword| own.is_harmless() || matches!(own.subject, "Sections" | "Files" | "Output");
        let keyword = keywords::find(&name).filter(|own| !in_summary || is_no_vector(own));
        if keyword.is_none() && !in_summary {
            self.skip_unknown(tokens, &place);
            return Ok(());
        }
        let longest = self.longest_array(&name)?;
        let mut parser = Parser { tokens, place: &place, section: &self.section, repeats: &mut self.repeats };
        let (records, values) = match keyword.map_or_else(|| summary_shape(&name), |own| own.shape) {
            Shape::Array(_) | Shape::Ones | Shape::Vector(_) => (Vec::new(), parser.array(longest)?),
            shape => (parser.records(shape, &self.deck)?, Vec::new()),
        };
        let entry = Entry { place, section: self.section.clone(), keyword, records, values: values.into() };
        keyword.inspect(|keyword| self.check_items(&entry, keyword));
        match &*name {
            "INCLUDE" => return self.include(&entry.records[0]),
            "IMPORT" | "GDFILE" => return self.import(&entry.records[0]),
            "METRIC" | "FIELD" | "LAB" => self.set_units(&entry.place)?,
            "DIMENS" => self.set_shape(&entry.records[0], dimens::CELLS)?,
            "SPECGRID" => self.set_shape(&entry.records[0], specgrid::CELLS)?,
            _ => {}
        }
        self.deck.entries.extend((!keyword.is_some_and(Keyword::is_harmless)).then_some(entry));
        Ok(())
    }

    /// Sees that nothing is set which no reader would heed.
    fn check_items(&self, entry: &Entry, keyword: &Keyword) {
        let is_late = keyword.when == When::Start && &*entry.section == "SCHEDULE";
        self.deck.refuse_if(is_late, &entry.place, "a change of this during the run");
        // Its records alternate.
        let period = if entry.name() == "PVTWSALT" { 2 } else { usize::MAX };
        for (at, record) in entry.records.iter().enumerate().filter(|_| keyword.shape != Shape::Lines) {
            let Some(items) = keyword.items(at % period) else { return };
            let mut count = 0;
            for item in items {
                count += item.width;
                let is_heeded = matches!(item.role, Role::Warned | Role::Refused);
                let Some(set) = record.each(item).take_while(|_| is_heeded).find(|&own| !record.is_default(own)) else {
                    continue;
                };
                let (word, default) = (record.word(set), item.default.and_then(|own| own.split('|').next()));
                match (item.role, default) {
                    (Role::Refused, _) => {
                        self.deck.refuse_if(true, &record.place, format_args!("setting {set} to {word}"))
                    }
                    (_, Some(own)) => self.deck.warnings.add(&record.place, format_args!("{set} is taken to be {own}")),
                    (_, None) => self.deck.warnings.add(&record.place, format_args!("{set} has no effect")),
                }
            }
            if record.items.iter().skip(count).flatten().any(|own| !own.trim().is_empty()) {
                let text =
                    format_args!("a record has more than the {count} items that are supported; is a slash missing?");
                self.deck.unsupported.add(&record.place, text);
            }
        }
    }

    fn set_units(&mut self, place: &Place) -> Result<()> {
        let names = ["METRIC", "FIELD", "LAB"];
        if let Some(other) = names.iter().find(|&&own| own != &*place.keyword && self.deck.has(own)) {
            return Err(place.error(format_args!("the deck already has {other}; keep only one system of units")));
        }
        let at = names.iter().position(|&own| own == &*place.keyword);
        self.deck.units = [Units::Metric, Units::Field, Units::Lab][at.unwrap_or(0)];
        Ok(())
    }

    fn set_shape(&mut self, record: &Record, item: Item) -> Result<()> {
        let [x, y, z] = [0, 1, 2].map(|axis| record.needed_index(item.at(axis), MOST_CELLS).map(|index| index + 1));
        let shape = [x?, y?, z?];
        record.place.ensure(
            shape.iter().fold(1usize, |count, &n| count.saturating_mul(n)) <= MOST_CELLS,
            format_args!("a grid may have {MOST_CELLS} cells"),
        )?;
        record.place.ensure(
            self.deck.shape == [0; 3] || self.deck.shape == shape,
            format_args!("differs from the earlier size {:?}", self.deck.shape),
        )?;
        check_room(shape.iter().product(), ANY_CELL).map_err(|lack| Error::other(record.place.error(lack)))?;
        self.deck.shape = shape;
        Ok(())
    }

    /// The most values that an array of this `name` may have.
    fn longest_array(&self, name: &str) -> Result<usize> {
        let [nx, ny, nz] = self.deck.shape;
        Ok(match name {
            "COORD" if nx > 0 => 6 * (nx + 1) * (ny + 1),
            "ZCORN" => 8 * nx * ny * nz,
            "ZMF" | "XMF" | "YMF" => {
                let last = self.deck.record_or_defaults("COMPS").index(comps::COMPONENTS, super::MOST_COMPONENTS)?;
                nx * ny * nz * (last.unwrap_or(0) + 1)
            }
            _ => nx * ny * nz,
        })
    }

    /// Notes a keyword, and goes on to the next word that is alone on its line after a slash, or that is known.
    fn skip_unknown(&mut self, tokens: &mut Tokens, place: &Place) {
        let near = keywords::names().filter(|known| strsim::damerau_levenshtein(known, &place.keyword) <= 1);
        self.deck
            .unsupported
            .add(place, format_args!("this keyword is not supported{}", suggestion(&place.keyword, near)));
        let mut is_closed = !tokens.take_line().contains(|c| c != '/');
        while tokens.peek().is_some() {
            let (keyword, line) = (tokens.peek_keyword(), tokens.clone().take_line());
            if keyword.is_some_and(|word| {
                is_section(&word) || (word.len() == line.len() && (is_closed || keywords::find(&word).is_some()))
            }) {
                return;
            }
            is_closed = tokens.take_line().contains('/');
        }
    }
}

/// The summary section has a keyword for every vector, and its first letter tells what follows.
fn summary_shape(name: &str) -> Shape {
    const PLAIN: [&str; 9] =
        ["RUNSUM", "RPTONLY", "RPTONLYO", "SEPARATE", "STEPTYPE", "GMWSET", "CPU", "WELLS", "WNEWTON"];
    let by_component = name.ends_with("MF") || name.get(1..3) == Some("CM") || name.get(1..3) == Some("CW");
    match *name.as_bytes() {
        _ if PLAIN.contains(&name) => Shape::Tables,
        [b'W' | b'G', ..] if by_component => Shape::List,
        [b'R', b'G' | b'O' | b'W', b'F', b'R' | b'T', ..] => Shape::List,
        [b'W', ..] if super::summary::is_of_lump(name) => Shape::List,
        [b'W' | b'G' | b'R', ..] => Shape::Records(1),
        [b'B' | b'C' | b'S' | b'L', ..] => Shape::List,
        _ => Shape::Tables,
    }
}
