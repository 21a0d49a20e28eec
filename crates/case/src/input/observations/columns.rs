//! What the title of a column of measurements means.

use thermo::units::{ATMOSPHERE, BAR, DAY, Dimension, Unit};

const RATE: Dimension = Dimension { name: "volume rate", usual_unit: "m3/day" };
const VOLUME: Dimension = Dimension { name: "volume", usual_unit: "m3" };
const PRESSURE: Dimension = Dimension { name: "pressure", usual_unit: "bar" };
const TEMPERATURE: Dimension = Dimension { name: "temperature", usual_unit: "degC" };
pub const TIME: Dimension = Dimension { name: "time", usual_unit: "day" };

/// The endings of the columns of results, with their kinds and their sizes in SI.
const ENDINGS: [(&str, Dimension, f64); 4] =
    [("_sm3_day", RATE, 1.0 / DAY), ("_sm3", VOLUME, 1.0), ("_bar", PRESSURE, BAR), ("_K", TEMPERATURE, 1.0)];
/// Words that add nothing to a title.
const FILLERS: [&str; 12] = [
    "rate",
    "production",
    "produced",
    "prod",
    "daily",
    "average",
    "avg",
    "measured",
    "observed",
    "surface",
    "well",
    "field",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Date,
    Time,
    /// The name of a well or of a point.
    Owner,
    /// The end of the name of a column of results, such as `oil_production_rate_sm3_day`.
    Quantity(String),
    /// The whole of such a name, which has its unit.
    Result,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub meaning: Meaning,
    pub unit: Option<String>,
    /// The well that the title names, as in `WOPR:P1`.
    pub owner: Option<String>,
}

/// From a deck's name for a vector, such as `wopr` or `fwit`.
fn of_mnemonic(word: &str) -> Option<String> {
    let [b'w' | b'f', phase, side, kind, ref rest @ ..] = *word.as_bytes() else { return None };
    if [phase, side, kind] == *b"bhp" {
        return Some("bhp_bar".to_owned());
    }
    let pick = |letter: u8, words: &[&'static str]| words.iter().copied().find(|word| word.as_bytes()[0] == letter);
    let (phase, side) = (pick(phase, &["gas", "oil", "water"])?, pick(side, &["production", "injection"])?);
    let kind = pick(kind, &["rate_sm3_day", "total_sm3"])?;
    matches!(rest, [] | b"h").then(|| format!("{phase}_{side}_{kind}"))
}

fn meaning_of(name: &str) -> Meaning {
    let name = name.to_lowercase();
    let all = Vec::from_iter(name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()));
    let mut words = all.clone();
    words.retain(|word| !FILLERS.contains(word));
    let mut take = |names: &[&str]| {
        let count = words.len();
        words.retain(|word| !names.contains(word));
        words.len() < count
    };
    let is_injected = take(&["injection", "injected", "inj"]);
    let kind = if take(&["cumulative", "cum", "total"]) { "total_sm3" } else { "rate_sm3_day" };
    let side = if is_injected { "injection" } else { "production" };
    let is_plain = !is_injected && kind.starts_with("rate");
    Meaning::Quantity(match words[..] {
        [phase @ ("gas" | "oil" | "water")] => format!("{phase}_{side}_{kind}"),
        ["bitumen"] => format!("oil_{side}_{kind}"),
        ["steam"] | ["steam", "cwe"] => format!("water_injection_{kind}"),
        _ if !is_plain => return Meaning::Unknown,
        ["date" | "month" | "datetime" | "timestamp"] | ["date", "time"] => return Meaning::Date,
        ["time" | "day" | "days"] => return Meaning::Time,
        ["name" | "wellname" | "point"] | ["point", "name"] => return Meaning::Owner,
        [] if all == ["well"] => return Meaning::Owner,
        ["bhp"] | ["bottom", "hole", "pressure"] | ["bottomhole", "pressure"] => "bhp_bar".to_owned(),
        ["pressure"] => "pressure_bar".to_owned(),
        ["temperature" | "temp"] => "temperature_K".to_owned(),
        [word] => return of_mnemonic(word).map_or(Meaning::Unknown, Meaning::Quantity),
        _ => return Meaning::Unknown,
    })
}

/// That of a column of results.
fn is_result(title: &str) -> bool {
    let has_owner = ["field_", "well_", "point_", "region_"].iter().any(|start| title.starts_with(start));
    let is_of_field = ["p_avg_bar", "T_avg_K", "field_steam_oil_ratio", "field_oil_recovery_factor"].contains(&title);
    is_of_field || (has_owner && ENDINGS.iter().any(|own| title.ends_with(own.0)))
}

impl Column {
    /// The unit may follow in brackets, or as the title's last word.
    pub fn of(title: &str) -> Self {
        if is_result(title) {
            return Self { meaning: Meaning::Result, unit: None, owner: None };
        }
        let bracket = title.find(['(', '[']).filter(|_| title.ends_with([')', ']']));
        let (name, unit) = bracket.map_or((title, None), |at| (&title[..at], Some(&title[at + 1..title.len() - 1])));
        let (name, owner) =
            name.split_once(':').map_or((name, None), |(name, owner)| (name, Some(owner.trim().to_owned())));
        let (mut meaning, mut unit) = (meaning_of(name), unit.map(|own| own.trim().to_owned()));
        for (at, _) in name.rmatch_indices([' ', '_', ',']).filter(|_| bracket.is_none()) {
            let (shorter, rest) = (meaning_of(&name[..at]), name[at + 1..].trim().replace('_', "/"));
            let is_unit = |dimension| to_si(&rest, dimension).is_ok();
            if meaning == Meaning::Unknown && [RATE, VOLUME, PRESSURE, TEMPERATURE, TIME].into_iter().any(is_unit) {
                (meaning, unit) = (shorter, Some(rest));
            }
        }
        if meaning == Meaning::Time && name.trim().to_lowercase().starts_with("day") {
            unit.get_or_insert("day".to_owned());
        }
        Self { meaning, unit, owner }
    }
}

/// A unit as field reports write it, with what has to be added in SI.
pub fn to_si(unit: &str, dimension: Dimension) -> Result<(Unit, f64), String> {
    let lower = unit.trim_matches([' ', '(', ')', '[', ']']).to_lowercase();
    let (plain, offset) = match &lower[..] {
        "bpd" | "bopd" | "bwpd" | "b/d" | "stb/d" | "bbl/d" => ("bbl/day", 0.0),
        "mcfd" | "mscfd" | "mcf/d" | "mcf/day" | "mscf/d" => ("Mscf/day", 0.0),
        "mmcfd" | "mmscfd" | "mmcf/d" | "mmcf/day" | "mmscf/d" => ("MMscf/day", 0.0),
        "m3/d" | "sm3/d" | "m3/day" => ("m3/day", 0.0),
        "barsa" => ("bar", 0.0),
        "barg" => ("bar", ATMOSPHERE),
        "psig" => ("psi", ATMOSPHERE),
        "kpag" => ("kPa", ATMOSPHERE),
        _ => (unit.trim_matches([' ', '[', ']']), 0.0),
    };
    Unit::parse(plain, dimension).map(|unit| (unit, offset))
}

/// The kind of a `quantity`, and the size in SI of the unit in which the results have it.
pub fn dimension_of(quantity: &str) -> (Dimension, f64) {
    ENDINGS.iter().find(|own| quantity.ends_with(own.0)).map_or((VOLUME, 1.0), |own| (own.1, own.2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_give_their_quantity_and_unit() {
        for (title, quantity, unit) in [
            ("Oil rate (bbl/d)", "oil_production_rate_sm3_day", Some("bbl/d")),
            ("oil_rate_m3_day", "oil_production_rate_sm3_day", Some("m3/day")),
            ("Steam injected [m3/d]", "water_injection_rate_sm3_day", Some("m3/d")),
            ("Cum. gas, MMscf", "gas_production_total_sm3", Some("MMscf")),
            ("Bottom-hole pressure psig", "bhp_bar", Some("psig")),
            ("WWIRH", "water_injection_rate_sm3_day", None),
            ("Temp (°F)", "temperature_K", Some("°F")),
        ] {
            let column = Column::of(title);
            assert_eq!((column.meaning, column.unit.as_deref()), (Meaning::Quantity(quantity.into()), unit), "{title}");
        }
        for title in ["Water cut", "Gas oil ratio", "Oil density (kg/m3)", "Injection pressure", "Remarks", "Field", ""]
        {
            assert_eq!(Column::of(title).meaning, Meaning::Unknown, "{title}");
        }
        assert_eq!(Column::of("WOPR:P 1 (sm3/day)").owner.as_deref(), Some("P 1"));
        assert_eq!(Column::of("time_days").unit.as_deref(), Some("days"));
    }
}
