//! Quantities at the boundary. Everything inside is SI, with amounts in moles.

/// J/(mol K).
pub const GAS_CONSTANT: f64 = 8.314_462_618_153_24;
/// m/s2.
pub const GRAVITY: f64 = 9.806_65;
pub const BAR: f64 = 1e5;
pub const DAY: f64 = 86_400.0;
pub const FOOT: f64 = 0.3048;
pub const PSI: f64 = POUND * GRAVITY / (0.0254 * 0.0254);
pub const POUND: f64 = 0.453_592_37;
pub const BARREL: f64 = 0.158_987_294_928;
pub const CUBIC_FOOT: f64 = FOOT * FOOT * FOOT;
pub const MILLIDARCY: f64 = 9.869_233e-16;
pub const CENTIPOISE: f64 = 1e-3;
pub const BTU: f64 = 1_055.055_852_62;
pub const ATMOSPHERE: f64 = 101_325.0;
const RANKINE: f64 = 5.0 / 9.0;

/// Powers of length, mass, time, temperature, amount and current.
type Powers = [i32; 6];

/// A kind of quantity, with the words that a message needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dimension {
    pub name: &'static str,
    /// The unit that messages suggest.
    pub usual_unit: &'static str,
}

const LENGTH: Powers = [1, 0, 0, 0, 0, 0];
const AREA: Powers = [2, 0, 0, 0, 0, 0];
const VOLUME: Powers = [3, 0, 0, 0, 0, 0];
const MASS: Powers = [0, 1, 0, 0, 0, 0];
const TIME: Powers = [0, 0, 1, 0, 0, 0];
const TEMPERATURE: Powers = [0, 0, 0, 1, 0, 0];
const AMOUNT: Powers = [0, 0, 0, 0, 1, 0];
const PRESSURE: Powers = [-1, 1, -2, 0, 0, 0];
const VISCOSITY: Powers = [-1, 1, -1, 0, 0, 0];
const ENERGY: Powers = [2, 1, -2, 0, 0, 0];
const POWER: Powers = [2, 1, -3, 0, 0, 0];
const FORCE: Powers = [1, 1, -2, 0, 0, 0];
const VOLTAGE: Powers = [2, 1, -3, 0, 0, -1];
const CONDUCTANCE: Powers = [-2, -1, 3, 0, 0, 2];

const CELSIUS: &[&str] = &["degC", "°C", "ºC", "℃", "C", "celsius"];
const FAHRENHEIT: &[&str] = &["degF", "°F", "ºF", "℉", "F", "fahrenheit"];

const UNITS: &[(&[&str], f64, Powers)] = &[
    (&["1"], 1.0, [0; 6]),
    (&["%", "wt%"], 1e-2, [0; 6]),
    (&["ppm"], 1e-6, [0; 6]),
    (&["m", "metre", "meter"], 1.0, LENGTH),
    (&["cm"], 1e-2, LENGTH),
    (&["mm"], 1e-3, LENGTH),
    (&["nm"], 1e-9, LENGTH),
    (&["Å", "angstrom"], 1e-10, LENGTH),
    (&["km"], 1e3, LENGTH),
    (&["ft", "foot", "feet"], FOOT, LENGTH),
    (&["in", "inch", "inches"], 0.0254, LENGTH),
    (&["mD", "md", "millidarcy"], MILLIDARCY, AREA),
    (&["D", "darcy"], 1e3 * MILLIDARCY, AREA),
    (&["sm3", "Sm3", "rm3", "sm³", "Sm³", "rm³"], 1.0, VOLUME),
    (&["L", "l", "litre", "liter"], 1e-3, VOLUME),
    (&["cc", "mL", "ml"], 1e-6, VOLUME),
    (&["bbl", "barrel", "stb", "rb", "RB"], BARREL, VOLUME),
    (&["scf"], CUBIC_FOOT, VOLUME),
    (&["Mscf"], 1e3 * CUBIC_FOOT, VOLUME),
    (&["MMscf"], 1e6 * CUBIC_FOOT, VOLUME),
    (&["kg", "KG", "Kg"], 1.0, MASS),
    (&["g"], 1e-3, MASS),
    (&["t", "tonne"], 1e3, MASS),
    (&["kt", "kilotonne"], 1e6, MASS),
    (&["Mt", "megatonne"], 1e9, MASS),
    (&["Gt", "gigatonne"], 1e12, MASS),
    (&["mg"], 1e-6, MASS),
    (&["lb", "lbm"], POUND, MASS),
    (&["s", "sec", "second"], 1.0, TIME),
    (&["min", "minute"], 60.0, TIME),
    (&["h", "hr", "hour"], 3600.0, TIME),
    (&["d", "day"], DAY, TIME),
    (&["week"], 7.0 * DAY, TIME),
    (&["yr", "year"], 365.25 * DAY, TIME),
    (&["K", "°K", "degK", "kelvin"], 1.0, TEMPERATURE),
    (CELSIUS, 1.0, TEMPERATURE),
    (&["degR", "°R", "rankine"], RANKINE, TEMPERATURE),
    (FAHRENHEIT, RANKINE, TEMPERATURE),
    (&["mol", "eq"], 1.0, AMOUNT),
    (&["mmol", "meq"], 1e-3, AMOUNT),
    (&["kmol"], 1e3, AMOUNT),
    (&["lbmol"], 1e3 * POUND, AMOUNT),
    (&["Pa"], 1.0, PRESSURE),
    (&["kPa", "KPA"], 1e3, PRESSURE),
    (&["MPa"], 1e6, PRESSURE),
    (&["GPa"], 1e9, PRESSURE),
    (&["bar", "bara"], BAR, PRESSURE),
    (&["atm"], ATMOSPHERE, PRESSURE),
    (&["psi", "psia"], PSI, PRESSURE),
    (&["mPa"], 1e-3, PRESSURE),
    (&["cP", "cp", "CP", "centipoise"], CENTIPOISE, VISCOSITY),
    (&["J"], 1.0, ENERGY),
    (&["kJ", "KJ"], 1e3, ENERGY),
    (&["MJ"], 1e6, ENERGY),
    (&["GJ"], 1e9, ENERGY),
    (&["Btu"], BTU, ENERGY),
    (&["W"], 1.0, POWER),
    (&["kW", "KW", "kw"], 1e3, POWER),
    (&["MW"], 1e6, POWER),
    (&["N"], 1.0, FORCE),
    (&["mN"], 1e-3, FORCE),
    (&["dyn", "dyne"], 1e-5, FORCE),
    (&["V", "volt"], 1.0, VOLTAGE),
    (&["kV"], 1e3, VOLTAGE),
    (&["S", "siemens"], 1.0, CONDUCTANCE),
    (&["mS"], 1e-3, CONDUCTANCE),
];

/// A unit as its map to SI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    scale: f64,
    offset: f64,
}

impl Unit {
    pub const SI: Self = Self { scale: 1.0, offset: 0.0 };

    /// Reads a product such as `"mD m"`, `"1/bar"` or `"kJ/(m3 K)"`. All that follows a slash divides.
    pub fn parse(text: &str, dimension: Dimension) -> Result<Self, String> {
        let Dimension { name, usual_unit } = dimension;
        let advice = format!("give the {name} in a unit such as \"{usual_unit}\"");
        let text = &text.replace("deg ", "deg").replace("° ", "°");
        let (scale, powers) = product(text).map_err(|word| match word.to_lowercase().as_str() {
            "barg" | "psig" | "kpag" => format!("\"{word}\" is a gauge pressure; add the atmosphere's, and {advice}"),
            "month" | "months" => format!("months differ in length; {advice}"),
            _ => format!("unknown unit \"{word}\"; {advice}"),
        })?;
        if product(usual_unit).map(|usual| usual.1) != Ok(powers) {
            return Err(format!("\"{}\" is not a unit of {name}; {advice}", text.trim()));
        }
        let is_among = |names: &[&str]| names.iter().any(|name| spells(text.trim_matches([' ', '(', ')']), name));
        let offset = [(CELSIUS, 273.15), (FAHRENHEIT, 459.67)]
            .iter()
            .find(|scale| is_among(scale.0))
            .map_or(0.0, |scale| scale.1);
        Ok(Self { scale, offset })
    }

    pub fn to_si(self, value: f64) -> f64 {
        (value + self.offset) * self.scale
    }
}

/// A word may be in any case, or plural. A symbol must be exact, since case tells milli from mega and a day from a darcy.
fn spells(word: &str, name: &str) -> bool {
    let is_word = name.len() > 2 && !name.ends_with("Pa");
    let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
    word == name || (is_word && (word.eq_ignore_ascii_case(name) || singular.eq_ignore_ascii_case(name)))
}

/// The size in SI and the powers of a product of units, or the word that is no unit.
fn product(text: &str) -> Result<(f64, Powers), &str> {
    let lookup = |word: &str| UNITS.iter().find(|unit| unit.0.iter().any(|name| spells(word, name)));
    let (mut scale, mut powers) = (1.0, [0; 6]);
    for (part, words) in text.split('/').enumerate() {
        for word in words.split(|c: char| c.is_whitespace() || "*.·()".contains(c)).filter(|word| !word.is_empty()) {
            let stem = word.trim_end_matches(|c: char| c.is_ascii_digit() || "^-²³".contains(c));
            let (unit, power) = match (lookup(word), word[stem.len()..].trim_start_matches('^')) {
                (Some(unit), _) => (Some(unit), Some(1)),
                (None, "²") => (lookup(stem), Some(2)),
                (None, "³") => (lookup(stem), Some(3)),
                (None, digits) => (lookup(stem), digits.parse::<i8>().ok()),
            };
            let (&(_, size, base), power) = unit.zip(power).ok_or(word)?;
            let power = if part == 0 { i32::from(power) } else { -i32::from(power) };
            scale *= size.powi(power);
            powers = std::array::from_fn(|k| powers[k] + base[k] * power);
        }
    }
    Ok((scale, powers))
}

/// Reads a number and its unit, such as `"45.4 bar"`, into SI.
pub fn parse_quantity(text: &str, dimension: Dimension) -> Result<f64, String> {
    let text = text.trim();
    let usual = dimension.usual_unit;
    let ends = text.char_indices().map(|(at, c)| at + c.len_utf8()).take(64);
    let number = ends.filter_map(|end| Some((text[..end].parse::<f64>().ok()?, &text[end..]))).last();
    match number {
        Some((value, _)) if !value.is_finite() => Err(format!("\"{text}\" is not a finite number")),
        Some((_, "")) => Err(format!("\"{text}\" has no unit; write, for example, \"{text} {usual}\"")),
        Some((_, unit)) if unit.starts_with(',') => {
            Err(format!("\"{text}\" has a comma; use a decimal point and no thousands separator"))
        }
        Some((_, unit))
            if unit
                .trim_start_matches(|c: char| c.is_whitespace() || ".'".contains(c))
                .bytes()
                .take_while(u8::is_ascii_digit)
                .count()
                > 1 =>
        {
            Err(format!("\"{text}\" has a blank or a mark within its number; use no thousands separator"))
        }
        Some((value, unit)) => Ok(Unit::parse(unit, dimension)?.to_si(value)),
        None => Err(format!("\"{text}\" is not a number with a unit, such as \"1.5 {usual}\"")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_close;

    fn read(text: &str, usual_unit: &'static str) -> Result<f64, String> {
        parse_quantity(text, Dimension { name: "test", usual_unit })
    }

    #[test]
    fn conversions_match_published_factors() {
        // NIST Special Publication 811, appendix B.
        for (text, unit, si) in [
            ("1 psi", "bar", 6894.757),
            ("212 degF", "K", 373.15),
            ("-40°C", "K", 233.15),
            ("1 Btu/(ft h degF)", "W/(m K)", 1.730_735),
            ("1 Btu/ft3/degF", "J/(m3 K)", 67_066.11),
            ("1 lb/ft^3", "kg/m3", 16.018_46),
            ("2e-5 1/bar", "1/Pa", 2e-10),
            ("2e-5/bar", "1/Pa", 2e-10),
            ("3 mPa.s", "cP", 3e-3),
            ("1 D", "mD", 9.869_233e-13),
            ("1\u{a0}PSIA", "bar", 6894.757),
            ("2 Weeks", "day", 1_209_600.0),
            ("20 deg C", "K", 293.15),
            ("212 Fahrenheit", "K", 373.15),
            ("1 dyn/cm", "mN/m", 1e-3),
            ("10 mS/cm", "S/m", 1.0),
            ("0.05 wt%", "ppm", 5e-4),
            ("1 Mt/yr", "kg/day", 31.688_09),
            ("2.5 kt/day", "kg/day", 28.935_19),
            ("1 KJ/(Kg C)", "J/(kg K)", 1e3),
        ] {
            assert_close(read(text, unit).unwrap() / si, 1.0, 1e-6);
        }
    }

    #[test]
    fn bad_quantities_name_their_cause() {
        for (text, cause) in [
            ("45.4", "no unit"),
            ("45.4 barr", "unknown unit"),
            ("45.4 K", "not a unit of"),
            ("45,4 bar", "comma"),
            ("4.5 mpa", "unknown unit"),
            ("45.4 barg", "gauge"),
            ("1 100 bar", "blank"),
            ("1.100.000 Pa", "blank"),
            ("nan bar", "finite"),
            ("bar", "not a number"),
        ] {
            assert!(read(text, "bar").unwrap_err().contains(cause), "{text}");
        }
    }
}
