//! What is known of each keyword. The reader, `binodal keywords` and the manual all follow the one [`table`].
//!
//! An item that the table calls read has a constant, through which alone its value can be had. A constant that no reader
//! uses is dead code, which the build refuses. Any other item is harmless, warned of, or refused when it is set.

mod manual;
#[deny(dead_code)]
pub mod table;

pub use manual::keyword_table;

use super::units::Quantity;
use std::collections::HashMap;
use std::sync::LazyLock;

/// The width of an item that takes the rest of its record.
const REST: usize = 1 << 30;
const HARMLESS: &str = "No effect on the answer";

/// How a keyword's data are laid out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Flag,
    /// The next line, as text.
    Title,
    /// This many records, each ended by a slash.
    Records(usize),
    /// One record of words that ask for output.
    Mnemonics,
    /// Records up to an empty one.
    List,
    /// The same, of plain text that ends at the last slash of a line.
    Lines,
    /// Records of numbers up to the next keyword, most often one for each region.
    Tables,
    /// The same, where each record holds rows of these quantities.
    Columns(&'static [Quantity]),
    /// A value for each cell of the current box.
    Array(Quantity),
    /// The same, of numbers that are 1 where they are not given.
    Ones,
    /// Many numbers, but not one for each cell.
    Vector(Quantity),
}

/// Whether a keyword describes the model, or may also change it in the SCHEDULE section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Start,
    Run,
}

/// What becomes of an item that a deck sets to other than its default.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Read,
    /// The first item, which names the wells or the groups that the record is about.
    Wells,
    Groups,
    /// It is read through the constant of a like keyword, [after](Item::after) the item that only this one has.
    Shared,
    /// It cannot change the answer.
    Harmless,
    /// The default is used all the same, and a warning says so.
    Warned,
    Refused,
}

#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub name: &'static str,
    /// That of its first value, from 1, as manuals count.
    pub number: usize,
    pub width: usize,
    pub unit: Quantity,
    /// In METRIC units. Words that mean the same are joined by bars.
    pub default: Option<&'static str>,
    pub role: Role,
}

impl Item {
    /// One of the values of a wide item, from 0.
    pub const fn at(self, offset: usize) -> Self {
        Self { number: self.number + offset, width: 1, ..self }
    }

    /// The same in a like keyword that has one more item, if that has been `inserted`.
    pub fn after(self, inserted: Option<Self>) -> Self {
        Self { number: self.number + usize::from(inserted.is_some_and(|own| own.number <= self.number)), ..self }
    }

    /// The same, for an item whose unit depends on the others.
    pub const fn of(self, unit: Quantity) -> Self {
        Self { unit, ..self }
    }

    /// The one of this `name`, with its number.
    const fn named(records: &[&[Self]], name: &str) -> Self {
        let (mut record, mut at, mut number) = (0, 0, 1);
        while !records[record][at].name.eq_ignore_ascii_case(name) {
            (at, number) = (at + 1, number + records[record][at].width);
            if at == records[record].len() {
                (record, at, number) = (record + 1, 0, 1);
            }
        }
        Self { number, ..records[record][at] }
    }
}

impl std::fmt::Display for Item {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "item {} ({})", self.number, self.name.to_lowercase().replace('_', " "))
    }
}

/// One or more keywords that are alike. A star at the end of a name stands for any ending.
#[derive(Debug)]
pub struct Keyword {
    pub subject: &'static str,
    names: &'static str,
    pub when: When,
    pub shape: Shape,
    /// The items of each record. The last list holds for all further ones.
    records: &'static [&'static [Item]],
}

impl Keyword {
    pub fn is_harmless(&self) -> bool {
        self.subject == HARMLESS
    }

    /// Whether it has a value for each cell.
    pub fn is_array(&self) -> bool {
        matches!(self.shape, Shape::Array(_) | Shape::Ones)
    }

    /// That of an array's values.
    pub fn unit(&self) -> Quantity {
        if let Shape::Array(unit) | Shape::Vector(unit) = self.shape { unit } else { Quantity::One }
    }

    /// That of its first item.
    pub fn role(&self) -> Option<Role> {
        Some(self.records.first()?.first()?.role)
    }

    /// Those of a `record`, from 0, if the keyword declares any.
    pub fn items(&self, record: usize) -> Option<impl Iterator<Item = Item> + use<>> {
        let items = *self.records.get(record).or(self.records.last())?;
        let number =
            |next: &mut usize, own: &Item| Some(Item { number: std::mem::replace(next, *next + own.width), ..*own });
        Some(items.iter().scan(1, number))
    }
}

pub fn names() -> impl Iterator<Item = &'static str> {
    table::KEYWORDS.iter().flat_map(|keyword| keyword.names.split_whitespace())
}

pub fn find(name: &str) -> Option<&'static Keyword> {
    static BY_NAME: LazyLock<HashMap<&str, &Keyword>> = LazyLock::new(|| {
        table::KEYWORDS.iter().flat_map(|own| own.names.split_whitespace().map(move |name| (name, own))).collect()
    });
    let by_stem = |length: usize| BY_NAME.get(&*format!("{}*", name.get(..length)?)).filter(|_| name.len() <= 8);
    BY_NAME.get(name).or_else(|| (3..name.len().min(6)).find_map(by_stem)).copied()
}

pub fn is_section(name: &str) -> bool {
    find(name).is_some_and(|keyword| keyword.subject == "Sections")
}

/// Makes `KEYWORDS`, and for each keyword with items a module of their constants.
macro_rules! keywords {
    ($($subject:tt { $($names:literal $when:ident $shape:ident $(($layout:expr))? $(as $module:ident {
        $($($(#[$role:ident])? $item:ident $([$width:expr])? $(: $unit:ident)? $(= $default:literal)?),+);+
    })?;)+ })+) => {
        pub(super) const KEYWORDS: &[Keyword] = &[$($(Keyword {
            subject: $subject,
            names: $names,
            when: When::$when,
            shape: Shape::$shape $(($layout))?,
            records: keywords!(@first $($module::RECORDS,)? &[]),
        },)+)+];
        $($($(pub mod $module {
            use super::*;
            pub(super) const RECORDS: &[&[Item]] = &[$(&[$(Item {
                name: stringify!($item),
                number: 0,
                width: keywords!(@first $($width,)? 1),
                unit: keywords!(@first $(Quantity::$unit,)? Quantity::One),
                default: keywords!(@first $(Some(concat!($default)),)? None),
                role: keywords!(@first $(Role::$role,)? Role::Read),
            }),+]),+];
            $($(keywords!(@constant $item $($role)?);)+)+
        })?)+)+
    };
    (@first $first:expr $(, $other:expr)?) => { $first };
    (@constant $item:ident) => { pub const $item: Item = Item::named(RECORDS, stringify!($item)); };
    (@constant $item:ident $role:ident) => {};
}
use keywords;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_keyword_is_declared_twice_and_items_are_numbered_as_in_the_manuals() {
        let all: Vec<&str> = names().collect();
        assert!(all.iter().enumerate().all(|(at, name)| !all[..at].contains(name)));
        let numbers =
            [table::compdat::DIRECTION, table::operate::OPERATION, table::welsegs::DIAMETER].map(|own| own.number);
        assert_eq!(numbers, [13, 8, 7]);
    }

    /// The compiler sees to the items. This does the same for the keywords that have none.
    #[test]
    fn every_keyword_that_has_an_effect_has_a_reader() {
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/input/deck")).unwrap();
        let texts = files.filter_map(|file| std::fs::read_to_string(file.unwrap().path()).ok());
        let code: String = texts
            .flat_map(|text| Vec::from_iter(text.lines().filter(|own| !own.trim().starts_with("//")).map(String::from)))
            .collect();
        let words: Vec<&str> = code.split(|c: char| !(c.is_ascii_alphanumeric() || c == '-')).collect();
        let is_read = |own: &Keyword| {
            let reads = |item: Item| !matches!(item.role, Role::Harmless | Role::Warned | Role::Refused);
            !own.is_harmless() && own.items(0).is_none_or(|mut items| items.any(reads))
        };
        for name in names().filter(|name| is_read(find(name).unwrap()) && !is_section(name)) {
            // The curves of imbibition have the names of those of drainage, after an I.
            let stem = name.strip_prefix('I').filter(|_| find(name).unwrap().subject == "End points").unwrap_or(name);
            let is_named = words.contains(&stem.trim_end_matches('*'));
            assert!(is_named || code.contains(&format!("{}::", name.to_lowercase())), "nothing reads {name}");
        }
    }
}
