//! Quantities, lists and compositions on the command line.

use case::input::{normalise, suggestion};
use thermo::error::{Error, Result};
use thermo::fluid::brine::SALT_MOLAR_MASS;
use thermo::pvt::spread;
use thermo::units::{Dimension, Unit, parse_quantity};

const MOST_VALUES: usize = 10_000;

/// A kind of quantity, and its range in SI.
#[derive(Clone, Copy)]
pub struct Kind(Dimension, [f64; 2], &'static str);

const fn kind(name: &'static str, usual_unit: &'static str, range: [f64; 2], limits: &'static str) -> Kind {
    Kind(Dimension { name, usual_unit }, range, limits)
}

pub const TEMPERATURE: Kind = kind("temperature", "K", [1.0, 6000.0], "1 and 6000 K");
pub const PRESSURE: Kind = kind("pressure", "bar", [1e-3, 1e9], "1e-8 and 10000 bar");
pub const ENTHALPY: Kind = kind("molar enthalpy", "kJ/mol", [-1e7, 1e7], "-10000 and 10000 kJ/mol");
pub const DEPTH: Kind = kind("depth", "m", [-2e4, 2e4], "-20 and 20 km");
pub const MOLAR_MASS: Kind = kind("molar mass", "g/mol", [1e-3, 10.0], "1 and 10000 g/mol");
pub const SHARE: Kind = kind("mole fraction", "1", [0.0, 0.999_999], "0 and 0.999999");
pub const SHAPE: Kind = kind("number", "1", [0.2, 20.0], "0.2 and 20");
pub const API: Kind = kind("number", "1", [5.0, 80.0], "5 and 80");
pub const GAS_GRAVITY: Kind = kind("number", "1", [0.5, 2.0], "0.5 and 2");
pub const RESERVOIR_TEMPERATURE: Kind = kind("temperature", "degF", [273.15, 573.15], "0 and 300 degC");
pub const RATIO: Kind = kind("gas-oil ratio", "sm3/sm3", [1e-3, 2000.0], "0.001 and 2000 sm3/sm3");
pub const COMPRESSIBILITY: Kind = kind("compressibility", "1/bar", [1e-11, 1e-7], "1e-6 and 0.01 1/bar");
const SALINITY: Kind = kind("salinity", "ppm", [0.0, 0.28], "0 and 280000 ppm");

/// The mass fraction of salt, from that or from the molality of NaCl.
pub fn salinity(text: &str) -> Result<f64, String> {
    match parse_quantity(text, Dimension { name: "molality", usual_unit: "mol/kg" }) {
        Ok(molality) => SALINITY.check(1.0 - 1.0 / (1.0 + molality * SALT_MOLAR_MASS)),
        Err(_) => SALINITY.one()(text),
    }
}

#[derive(Clone, Default)]
pub struct List(pub Vec<f64>);

impl Kind {
    fn check(self, value: f64) -> Result<f64, String> {
        if (self.1[0]..=self.1[1]).contains(&value) {
            Ok(value)
        } else {
            Err(format!("it must lie between {}", self.2))
        }
    }

    pub fn one(self) -> impl Fn(&str) -> Result<f64, String> + Clone {
        move |text| match self.0.usual_unit {
            "1" => self.check(text.trim().parse().map_err(|_| "it must be a number")?),
            _ => self.check(parse_quantity(text, self.0)?),
        }
    }

    /// `A,B,C UNIT`, or `FIRST:LAST:COUNT UNIT`.
    pub fn list(self) -> impl Fn(&str) -> Result<List, String> + Clone {
        move |text| {
            let (text, usual) = (text.trim(), self.0.usual_unit);
            let advice = || {
                format!("write a list such as \"10,20,50 {usual}\", or a range and a count such as \"10:50:5 {usual}\"")
            };
            let end = text.find(|c: char| !c.is_ascii_digit() && !" .,:+-eE".contains(c)).unwrap_or(text.len());
            let unit = match text[end..].trim() {
                "" if usual == "1" => Unit::SI,
                "" => return Err(format!("it has no unit; {}", advice())),
                unit => Unit::parse(unit, self.0)?,
            };
            let numbers =
                |mark: char| text[..end].split(mark).map(|word| word.trim().parse().ok()).collect::<Option<Vec<f64>>>();
            let values = match (numbers(','), numbers(':').as_deref()) {
                (Some(values), _) => values,
                (_, Some(&[first, last, count]))
                    if count.fract() == 0.0 && (2.0..=MOST_VALUES as f64).contains(&count) =>
                {
                    spread(first, last, count as usize)
                }
                _ => return Err(format!("{}, with at most {MOST_VALUES} values", advice())),
            };
            values.into_iter().map(|value| self.check(unit.to_si(value))).collect::<Result<_, _>>().map(List)
        }
    }
}

pub fn position(name: &str, names: &[String], flag: &str) -> Result<usize> {
    let hint = || suggestion(name.trim(), names.iter().map(String::as_str));
    let found = names.iter().position(|known| known == name.trim());
    found.ok_or_else(|| Error::input(format_args!("{flag}: the fluid has no component `{}`{}", name.trim(), hint())))
}

/// Mole fractions in the order of `names`, or `NAME=VALUE` for those that are present.
pub fn composition(text: &str, names: &[String], flag: &str) -> Result<Vec<f64>> {
    let (fail, words) =
        (|message: String| Error::input(format_args!("{flag}: {message}")), text.split(',').collect::<Vec<_>>());
    let (mut z, mut is_given, is_named) = (vec![0.0; names.len()], vec![false; names.len()], text.contains('='));
    if !is_named && words.len() != names.len() {
        return Err(fail(format!("give a mole fraction for each of {}, or write NAME=VALUE,...", names.join(", "))));
    }
    for (at, word) in words.into_iter().enumerate() {
        let (i, number) = match word.rsplit_once('=') {
            Some((name, number)) => (position(name, names, flag)?, number),
            None if is_named => return Err(fail(format!("`{word}` has no name; write NAME=VALUE"))),
            None => (at, word),
        };
        let value = number.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0);
        z[i] = value.ok_or_else(|| fail(format!("`{number}` is not a mole fraction")))?;
        if std::mem::replace(&mut is_given[i], true) {
            return Err(fail(format!("`{}` is given twice", names[i])));
        }
    }
    normalise(&mut z).map_err(fail).map(|()| z)
}

/// `N` different components: those `chosen`, or all that the fluid has.
pub fn components<const N: usize>(chosen: &[String], names: &[String]) -> Result<[usize; N]> {
    let chosen = if chosen.is_empty() { names } else { chosen };
    let positions = chosen.iter().map(|name| position(name, names, "--components")).collect::<Result<Vec<_>>>()?;
    let is_distinct = (1..positions.len()).all(|at| !positions[..at].contains(&positions[at]));
    let wrong =
        || Error::input(format_args!("name {N} different components of {} with --components", names.join(", ")));
    positions.try_into().ok().filter(|_| is_distinct).ok_or_else(wrong)
}
