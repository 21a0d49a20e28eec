//! The table of keywords as Markdown.

use super::table::KEYWORDS;
use super::{Item, Keyword, REST, Role, Shape, When};
use crate::input::deck::units::{Quantity, Units};

fn unit(quantity: Quantity) -> String {
    Units::Metric.name(quantity).to_lowercase()
}

fn describe(item: Item) -> String {
    let number = match item.width {
        1 => item.number.to_string(),
        REST => format!("{} on", item.number),
        width => format!("{}-{}", item.number, item.number + width - 1),
    };
    let default = item.default.and_then(|words| words.split('|').next());
    let value = [default.map(|own| format!("= {own}")), Some(unit(item.unit)).filter(|own| !own.is_empty())];
    let role = match item.role {
        Role::Harmless => Some("(no effect)"),
        Role::Warned => Some("(warned)"),
        Role::Refused => Some("(refused)"),
        _ => None,
    };
    let name = item.name.to_lowercase().replace('_', " ");
    let parts = [number, name].into_iter().chain(value.into_iter().flatten()).chain(role.map(String::from));
    parts.collect::<Vec<_>>().join(" ")
}

fn data(keyword: &Keyword) -> String {
    let record = |at: usize| keyword.items(at).into_iter().flatten().map(describe).collect::<Vec<_>>().join(", ");
    let or_number = |own: &Quantity| Some(unit(*own)).filter(|own| !own.is_empty()).unwrap_or("a number".to_owned());
    match keyword.shape {
        Shape::Columns(units) => format!("Columns: {}", units.iter().map(or_number).collect::<Vec<_>>().join(", ")),
        Shape::Array(own) => format!("For each cell: {}", or_number(&own)),
        Shape::Ones => "For each cell: a number = 1".to_owned(),
        Shape::Vector(own) => format!("A list: {}", or_number(&own)),
        _ => (0..keyword.records.len()).map(record).collect::<Vec<_>>().join("<br>Then: "),
    }
}

/// Every keyword with its items, units and defaults.
pub fn keyword_table() -> String {
    let row = |keyword: &Keyword| {
        let names = keyword.names.split_whitespace().collect::<Vec<_>>().join(" ").replace('*', "\\*");
        let names = if names.is_empty() { "The forms of vectors' records".to_owned() } else { names };
        let when = if keyword.when == When::Run { "yes" } else { "" };
        format!("| {} | {names} | {when} | {} |\n", keyword.subject, data(keyword))
    };
    "| Subject | Keywords | In SCHEDULE | Items, with METRIC units and defaults |\n|---|---|---|---|\n".to_owned()
        + &KEYWORDS.iter().map(row).collect::<String>()
}
