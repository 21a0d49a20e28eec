//! A TOML file that remembers the line of every key, so that any later check can point at its cause.

use crate::input::array_file::read_array;
use crate::input::sieve::Sieve;
use crate::input::text::{Lines, read_text, suggestion};
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use toml::Value;
use toml::de::{DeTable, DeValue};

#[derive(Clone)]
pub struct Document {
    path: PathBuf,
    root: Value,
    /// By key, such as `well[0].name`.
    lines: HashMap<String, usize>,
    /// Keys changed from the command line, with the argument that did it.
    overrides: Vec<(String, String)>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let text =
            read_text(path).map_err(|cause| Error::input(format_args!("cannot read {}: {cause}", path.display())))?;
        Self::parse(path, &text)
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let breaks: Vec<usize> = text.match_indices('\n').map(|found| found.0).collect();
        let line_of = |offset: usize| 1 + breaks.partition_point(|&at| at < offset);
        let syntax = |error: toml::de::Error| {
            let line = error.span().map_or(1, |span| line_of(span.start));
            let is_typeset =
                text.lines().nth(line - 1).is_some_and(|line| line.contains(['\u{a0}', '“', '”', '‘', '’', '−']));
            let hint = if is_typeset {
                "; retype the line's typographic quotes, spaces or minus signs as plain ones"
            } else {
                ""
            };
            Error::at_line(path, line, format_args!("not valid TOML: {}{hint}", error.message()))
        };
        let mut lines = HashMap::new();
        index("", &DeValue::Table(DeTable::parse(text).map_err(syntax)?.into_inner()), &line_of, &mut lines);
        Ok(Self {
            path: path.to_owned(),
            root: Value::Table(text.parse().map_err(syntax)?),
            lines,
            overrides: Vec::new(),
        })
    }

    /// Refuses a file from a later release before its unknown keys can confuse the message.
    pub fn check_version(&self, known: u32) -> Result<()> {
        let is_known =
            |version: &Value| version.as_integer().is_some_and(|version| (1..=known.into()).contains(&version));
        let message = format!("this release reads format {known} and earlier; upgrade Binodal");
        self.top().key("format_version").ensure(self.root.get("format_version").is_none_or(is_known), message)
    }

    pub fn is_text(&self, key: &str) -> bool {
        self.root.get(key).is_some_and(Value::is_str)
    }

    pub fn table(&mut self) -> &mut toml::Table {
        self.root.as_table_mut().expect("a document is parsed as a table")
    }

    /// The value at a dotted `key`, made an empty table if it is new, and its path. An entry of a list is picked by its
    /// position from 0 or its `name`.
    pub fn place(&mut self, key: &str) -> Result<(&mut Value, String), String> {
        let (mut place, mut path) = (&mut self.root, String::new());
        for part in key.trim().split(['.', '[', ']']).filter(|part| !part.is_empty()) {
            place = match place {
                Value::Table(table) => {
                    path = join(&path, part);
                    table.entry(part).or_insert(Value::Table(toml::Table::new()))
                }
                Value::Array(entries) => {
                    let named =
                        entries.iter().position(|entry| entry.get("name").and_then(Value::as_str) == Some(part));
                    let at = named.or(part.parse().ok()).filter(|&at| at < entries.len());
                    let at = at.ok_or_else(|| format!("`{path}` has no entry `{part}`"))?;
                    path = format!("{path}[{at}]");
                    &mut entries[at]
                }
                _ => return Err(format!("`{path}` is not a table in {}", self.path.display())),
            };
        }
        Ok((place, path))
    }

    /// Applies `KEY=VALUE`, less the key's `prefix`.
    pub fn set(&mut self, argument: &str, prefix: &str) -> Result<()> {
        let fail = |message: &str| Error::input(format_args!("--set {argument}: {message}"));
        let (key, text) =
            argument.split_once('=').ok_or_else(|| fail("write KEY=VALUE, such as schedule.end=\"30 day\""))?;
        let (place, path) = self.place(&key[prefix.len()..]).map_err(|message| fail(&message))?;
        if path.is_empty() {
            return Err(fail("name a key before the `=`"));
        }
        // The shell has usually eaten the quotes round a string.
        *place = text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().to_owned()));
        self.overrides.push((path, argument.to_owned()));
        Ok(())
    }

    pub fn top(&self) -> At<'_> {
        At { document: self, key: String::new() }
    }

    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        serde_path_to_error::deserialize(self.root.clone()).map_err(|error| {
            let key = error.path().to_string().trim_start_matches('.').to_owned();
            At { document: self, key }.error(reword(error.inner().message()))
        })
    }
}

fn join(parent: &str, key: &str) -> String {
    if parent.is_empty() { key.to_owned() } else { format!("{parent}.{key}") }
}

fn index(path: &str, value: &DeValue, line_of: &dyn Fn(usize) -> usize, lines: &mut HashMap<String, usize>) {
    let mut visit = |path: String, offset: usize, value: &DeValue| {
        index(&path, value, line_of, lines);
        lines.insert(path, line_of(offset));
    };
    match value {
        DeValue::Table(table) => {
            table.iter().for_each(|(key, value)| visit(join(path, key.get_ref()), key.span().start, value.get_ref()));
        }
        DeValue::Array(entries) => {
            entries
                .iter()
                .enumerate()
                .for_each(|(at, entry)| visit(format!("{path}[{at}]"), entry.span().start, entry.get_ref()));
        }
        _ => {}
    }
}

/// Puts serde's messages into a user's words.
fn reword(message: &str) -> String {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match quoted[..] {
        [word, ref known @ ..] if message.starts_with("unknown ") => {
            let kind = if message.starts_with("unknown field") { "key" } else { "choice" };
            let hint = suggestion(word, known.iter().copied());
            let hint = if hint.is_empty() { format!("; use one of {}", known.join(", ")) } else { hint };
            format!("unknown {kind} `{word}`{hint}")
        }
        [word] if message.starts_with("missing field") => format!("the key `{word}` is missing; add it"),
        _ => message.replace("usize", "a whole number, not negative").replace("f64", "a number"),
    }
}

/// A place in a document.
#[derive(Clone)]
pub struct At<'a> {
    document: &'a Document,
    key: String,
}

impl At<'_> {
    pub fn key(&self, key: &str) -> Self {
        Self { document: self.document, key: join(&self.key, key) }
    }

    pub fn entry(&self, position: usize) -> Self {
        Self { document: self.document, key: format!("{}[{position}]", self.key) }
    }

    pub fn error(&self, message: impl Display) -> Error {
        let Document { path, lines, overrides, .. } = self.document;
        let message = if self.key.is_empty() { message.to_string() } else { format!("{}: {message}", self.key) };
        let mut key = self.key.as_str();
        loop {
            let is_new = |set: &str| !lines.contains_key(key) && set.starts_with(&format!("{key}."));
            if let Some((_, argument)) = overrides.iter().rev().find(|(set, _)| set == key || is_new(set)) {
                return Error::input(format_args!("--set {argument}: {message}"));
            }
            if lines.contains_key(key) || key.is_empty() {
                return Error::at_line(path, lines.get(key).copied().unwrap_or(1), message);
            }
            key = &key[..key.rfind(['.', '[']).unwrap_or(0)];
        }
    }

    pub fn ensure(&self, holds: bool, message: impl Display) -> Result<()> {
        if holds { Ok(()) } else { Err(self.error(message)) }
    }

    pub fn positive(&self, value: f64) -> Result<f64> {
        self.ensure(value > 0.0 && value.is_finite(), "must be above zero").map(|()| value)
    }

    pub fn not_negative(&self, value: f64) -> Result<f64> {
        self.ensure(value >= 0.0 && value.is_finite(), "must be zero or more").map(|()| value)
    }

    pub fn within(&self, value: f64, low: f64, high: f64) -> Result<f64> {
        self.ensure((low..=high).contains(&value), format_args!("must lie between {low} and {high}, but is {value}"))
            .map(|()| value)
    }

    pub fn required<T>(&self, value: Option<T>, reason: &str) -> Result<T> {
        value.ok_or_else(|| self.error(format_args!("is missing; {reason}")))
    }

    /// Resolves a path against the document's folder, after expanding `${NAME}` and `${NAME:-default}`.
    pub fn path(&self, text: &str) -> Result<PathBuf> {
        let (mut expanded, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once("${") {
            let (variable, after) = after.split_once('}').ok_or_else(|| self.error("`${` has no closing `}`"))?;
            let (name, default) =
                variable.split_once(":-").map_or((variable, None), |(name, default)| (name, Some(default)));
            // A variable's value is the user's own path, and so relative to the working folder.
            let value = std::env::var(name).ok().filter(|value| !value.is_empty()).map(|value| {
                let absolute = std::path::absolute(&value).ok().filter(|_| expanded.is_empty() && before.is_empty());
                absolute.map_or(value, |path| path.display().to_string())
            });
            let value = value.or(default.map(str::to_owned));
            expanded = expanded
                + before
                + &value.ok_or_else(|| self.error(format_args!("set the environment variable {name}")))?;
            rest = after;
        }
        Ok(self.document.path.parent().unwrap_or(Path::new("")).join(expanded + rest))
    }

    /// The same, for a file that must be there.
    pub fn existing_path(&self, text: &str) -> Result<PathBuf> {
        let path = self.path(text)?;
        std::fs::metadata(&path).map_err(|cause| self.unreadable(&path, cause)).map(|_| path)
    }

    fn unreadable(&self, path: &Path, cause: std::io::Error) -> Error {
        self.error(format_args!(
            "cannot read {}: {cause}; paths are relative to the file that names them",
            path.display()
        ))
    }

    /// Reads the file that this key names.
    pub fn read(&self, text: &str) -> Result<(PathBuf, String)> {
        let path = self.path(text)?;
        let text = read_text(&path).map_err(|cause| self.unreadable(&path, cause))?;
        Ok((path, text))
    }

    /// Passes an array of the file that this key names through a `sieve`. Nothing if the file has no such `keyword`.
    pub fn optional_array(&self, text: &str, keyword: Option<&str>, sieve: Sieve) -> Result<Option<Sieve>> {
        let path = self.path(text)?;
        let mut lines = Lines::open(&path).map_err(|cause| self.unreadable(&path, cause))?;
        let array = read_array(&mut lines, keyword, sieve);
        lines.finish().map_err(|cause| self.unreadable(&path, cause)).and(array)
    }

    pub fn array(&self, text: &str, keyword: Option<&str>, sieve: Sieve) -> Result<Sieve> {
        let (path, name) = (self.path(text)?, keyword.unwrap_or("in this file"));
        let array = self.optional_array(text, keyword, sieve)?;
        array.ok_or_else(|| Error::at_line(&path, 1, format_args!("there is no array {name}")))
    }
}
