//! From files to a [`Deck`].

use super::binary::{self, Values};
use super::entry::{Deck, Entry, GivenArray};
use super::keywords::table::{comps, dimens, import, include, limits, paths, specgrid};
use super::keywords::{self, Item, Keyword, Role, Shape, When, is_section};
use super::parsing::Parser;
use super::record::{Place, Record};
use super::tokens::Tokens;
use super::units::Units;
use crate::input::memory::{ANY_CELL, check_room};
use crate::input::readers::Readers;
use crate::input::sieve::Sieve;
use crate::input::strip::Strip;
use crate::input::text::{Lines, suggestion};
use crate::mesh::{Extent, MOST_CELLS};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use thermo::error::{Error, Result};

const MOST_INCLUDES: usize = 100_000;
const DEEPEST_INCLUDE: usize = 50;
/// What a file of a grid holds beside its arrays. The connections among them follow from the geometry.
const GRID_HEADERS: &str = "FILEHEAD GRIDHEAD GDORIENT COORDSYS ENDGRID NNCHEAD NNC1 NNC2";
/// Only the first reader has a use for the schedule's records on these subjects.
const OPERATIONS: [&str; 5] = ["Wells", "Segments", "Groups", "Lift", "Rules"];

struct Reader {
    deck: Deck,
    section: Rc<str>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    includes: usize,
    repeats: u64,
    has_ended: bool,
    /// That of the last BOX, while it holds.
    extent: Option<Extent>,
    /// Whether the first array ends the reading.
    skims: bool,
}

/// As much of the deck as could be read, and whether that is all. A reader that `skims` stops at the first array.
pub fn read_deck(path: &Path, readers: &Readers, skims: bool) -> (Deck, Result<()>) {
    let (entries, shape, unsupported, warnings) = Default::default();
    let (strip, units) = (Strip::new(readers, shape, 1), Units::Metric);
    let deck = Deck { path: path.into(), entries, shape, strip, units, unsupported, warnings };
    let (open, includes, repeats, has_ended, extent) = Default::default();
    let mut reader = Reader { deck, section: "RUNSPEC".into(), open, includes, repeats, has_ended, extent, skims };
    let outcome =
        reader.read_file(path, &|cause| Error::input(format_args!("cannot read {}: {cause}", path.display())));
    let mut deck = reader.deck;
    deck.entries.iter_mut().flat_map(|entry| &mut entry.records).for_each(|record| record.units = deck.units);
    (deck, outcome)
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
    fn read_file(&mut self, path: &Path, unreadable: &dyn Fn(std::io::Error) -> Error) -> Result<()> {
        let mut tokens = Tokens::new(Lines::open(path).map_err(unreadable)?);
        self.open.push(path.canonicalize().unwrap_or(path.to_owned()));
        let outcome = self.read_keywords(path, &mut tokens);
        self.open.pop();
        tokens.lines.finish().map_err(unreadable).and(outcome)
    }

    fn read_keywords(&mut self, path: &Path, tokens: &mut Tokens) -> Result<()> {
        let file: Rc<Path> = path.into();
        while !self.has_ended && tokens.peek().is_some() {
            let Some(name) = tokens.peek_keyword() else {
                let rest = tokens.peek().unwrap_or_default();
                // Spare slashes and rules of equals signs are common, and mean nothing.
                if rest.starts_with(['/', '=']) {
                    tokens.take_line();
                    continue;
                }
                let word: String = rest.chars().take_while(|c| !c.is_whitespace()).take(30).collect();
                return Err(Error::at_line(
                    path,
                    tokens.line(),
                    format_args!("`{word}` stands where a keyword should; the one before may have too many records"),
                ));
            };
            let place = Place { file: file.clone(), line: tokens.line(), keyword: name.as_str().into() };
            tokens.pass_keyword(&name);
            let skips = || name == "SKIP" || name == if self.deck.has("COMPS") { "SKIP300" } else { "SKIP100" };
            match name.as_str() {
                "END" => self.has_ended = true,
                "ENDINC" => break,
                _ if name.starts_with("SKIP") && skips() => {
                    while tokens.peek().is_some() && !tokens.take_line().to_ascii_uppercase().starts_with("ENDSKIP") {}
                }
                _ => self.keyword(tokens, place)?,
            }
        }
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
        self.read_file(&path, &|cause| place.error(format_args!("cannot read {}: {cause}", path.display())))
    }

    /// IMPORT or GDFILE: each array of a binary file counts as if it stood here.
    fn import(&mut self, record: &Record) -> Result<()> {
        let path = locate(&self.deck, &record.place, record.name(import::FILE)?, &["", ".EGRID"])?;
        record.place.ensure(self.deck.shape != [0; 3], "DIMENS must come first")?;
        for array in binary::read(&path, &record.place, &|name| binary::sifted(self.sieve(name)), &mut |_| true)? {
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
                array: is_array.then(|| self.given(array.count, values)),
            });
        }
        Ok(())
    }

    fn current_box(&self) -> Extent {
        self.extent.clone().unwrap_or_else(|| self.deck.strip.whole_extent())
    }

    /// It keeps what the strip has of an array of this `name`.
    fn sieve(&self, name: &str) -> Sieve {
        let (strip, [coord, zcorn]) = (&self.deck.strip, self.deck.strip.corner_sieves());
        match name {
            "COORD" => coord,
            "ZCORN" => zcorn,
            "ZMF" | "XMF" | "YMF" => strip.sieve(&strip.whole_extent()),
            _ if keywords::find(name).is_some_and(|own| own.is_array()) => strip.sieve(&self.current_box()),
            _ => Sieve::default(),
        }
    }

    fn given(&self, count: usize, values: Vec<f64>) -> Box<GivenArray> {
        Box::new(GivenArray { extent: self.current_box(), count, values: values.into() })
    }

    fn keyword(&mut self, tokens: &mut Tokens, place: Place) -> Result<()> {
        let name = place.keyword.clone();
        if is_section(&name) {
            (self.section, self.extent) = (name.clone(), None);
        }
        let in_summary = &*self.section == "SUMMARY";
        let is_no_vector = |own: &&Keyword| own.is_harmless() || matches!(own.subject, "Sections" | "Files" | "Output");
        let keyword = keywords::find(&name).filter(|own| !in_summary || is_no_vector(own));
        if keyword.is_none() && !in_summary {
            self.skip_unknown(tokens, &place);
            return Ok(());
        }
        let shape = keyword.map_or_else(|| summary_shape(&name), |own| own.shape);
        let is_array = matches!(shape, Shape::Array(_) | Shape::Ones | Shape::Vector(_));
        if self.skims && (is_array || matches!(&*name, "IMPORT" | "GDFILE")) {
            self.has_ended = true;
            return Ok(());
        }
        let (longest, sieve) = (self.longest_array(&name)?, is_array.then(|| self.sieve(&name)));
        let mut parser = Parser { tokens, place: &place, section: &self.section, repeats: &mut self.repeats };
        let (records, array) = match sieve {
            Some(sieve) => (Vec::new(), Some(parser.array(longest, sieve)?)),
            None => (parser.records(shape, &self.deck)?, None),
        };
        let array = array.map(|own| self.given(own.count, own.kept));
        let mut entry = Entry { place, section: self.section.clone(), keyword, records, array };
        keyword.inspect(|keyword| self.check_items(&entry, keyword));
        match &*name {
            "INCLUDE" => return self.include(&entry.records[0]),
            "IMPORT" | "GDFILE" => return self.import(&entry.records[0]),
            "METRIC" | "FIELD" | "LAB" => self.set_units(&entry.place)?,
            "DIMENS" => self.set_shape(&entry.records[0], dimens::CELLS)?,
            "SPECGRID" => self.set_shape(&entry.records[0], specgrid::CELLS)?,
            "BOX" if keyword.is_some() => self.extent = Some(entry.records[0].extent(limits::CELLS, self.deck.shape)?),
            "ENDBOX" => self.extent = None,
            _ => {}
        }
        let is_operation = &*self.section == "SCHEDULE" && keyword.is_some_and(|own| OPERATIONS.contains(&own.subject));
        if !self.deck.strip.readers.is_first() && (is_operation || keyword.is_none()) {
            entry.records = Vec::new();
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
        (self.deck.shape, self.deck.strip) = (shape, Strip::new(&self.deck.strip.readers, shape, 1));
        let cells = if self.skims { 0 } else { self.deck.strip.count() };
        check_room(cells, ANY_CELL).map_err(|lack| Error::other(record.place.error(lack)))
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
            let (keyword, line) = (tokens.peek_keyword(), tokens.peek_line());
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
