//! The kinds of value that keys take: quantities with units, and short forms of tables.

use super::document::At;
use crate::error::Result;
use crate::numerics::table::Table;
use crate::units::{Dimension, Unit, parse_quantity};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, IntoDeserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use std::fmt;
use std::marker::PhantomData;

pub trait Kind: Clone {
    const DIMENSION: Dimension;
}

macro_rules! kinds {
    ($($kind:ident $name:literal $unit:literal,)*) => {$(
        #[derive(Clone)]
        pub struct $kind;
        impl Kind for $kind {
            const DIMENSION: Dimension = Dimension { name: $name, usual_unit: $unit };
        }
    )*};
}

kinds! {
    Number "pure number" "1",
    Length "length" "m",
    Time "time" "day",
    Temperature "temperature" "K",
    Pressure "pressure" "bar",
    Permeability "permeability" "mD",
    WellIndex "well index" "mD m",
    Compressibility "compressibility" "1/bar",
    Viscosity "viscosity" "cP",
    Density "density" "kg/m3",
    SpecificHeat "specific heat" "kJ/(kg K)",
    GasOilRatio "ratio of volumes" "sm3/sm3",
    RatioRate "rate of change of a ratio" "sm3/sm3/day",
    Molality "salinity" "mol/kg",
    MolarEnergy "molar energy" "kJ/mol",
    MolarMass "molar mass" "g/mol",
    MolarVolume "molar volume" "cm3/mol",
    HeatCapacity "volumetric heat capacity" "kJ/(m3 K)",
    Conductivity "thermal conductivity" "W/(m K)",
    MolarRate "molar rate" "kmol/day",
    MassRate "mass rate" "kg/day",
    VolumeRate "volume rate" "m3/day",
    Volume "volume" "m3",
    Power "power" "kW",
    Productivity "productivity" "m3/(day bar)",
    TemperatureGradient "temperature gradient" "K/m",
    Expansion "thermal expansion" "1/K",
    SquareExpansion "second coefficient of expansion" "1/K2",
    TemperatureStep "difference of temperature" "K",
}

/// A number with its unit, as written and in SI.
#[derive(Clone)]
pub struct Quantity<K> {
    pub si: f64,
    text: Option<String>,
    kind: PhantomData<K>,
}

impl<K: Kind> Quantity<K> {
    /// For defaults, which the tests of the examples cover.
    pub fn of(text: &str) -> Self {
        let si = parse_quantity(text, K::DIMENSION).unwrap_or(f64::NAN);
        Self { si, text: Some(text.to_owned()), kind: PhantomData }
    }

    pub fn from_si(si: f64, unit: &str) -> Self {
        Self { si, text: Some(format!("{si} {unit}")), kind: PhantomData }
    }
}

impl Quantity<TemperatureStep> {
    /// A difference has no offset, whatever its scale.
    pub fn difference(&self) -> f64 {
        // A product of units is never shifted.
        let product =
            self.text.as_ref().and_then(|text| parse_quantity(&format!("{text} 1"), TemperatureStep::DIMENSION).ok());
        product.unwrap_or(self.si)
    }
}

impl<K> Serialize for Quantity<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.text {
            Some(text) => serializer.serialize_str(text),
            None => serializer.serialize_f64(self.si),
        }
    }
}

impl<'de, K: Kind> Deserialize<'de> for Quantity<K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let unit = K::DIMENSION.usual_unit;
        let (si, text) = match toml::Value::deserialize(deserializer)? {
            toml::Value::Float(number) if unit == "1" && number.is_finite() => (number, None),
            toml::Value::Integer(number) if unit == "1" => (number as f64, None),
            other if unit == "1" => {
                return Err(de::Error::custom(format_args!("{other} is not a plain, finite number")));
            }
            toml::Value::String(text) => (parse_quantity(&text, K::DIMENSION).map_err(de::Error::custom)?, Some(text)),
            number @ (toml::Value::Float(_) | toml::Value::Integer(_)) => {
                return Err(de::Error::custom(format_args!(
                    "{number} has no unit; write, for example, \"{number} {unit}\""
                )));
            }
            _ => {
                return Err(de::Error::custom(format_args!("expected a number with its unit, such as \"1.5 {unit}\"")));
            }
        };
        Ok(Self { si, text, kind: PhantomData })
    }
}

/// Reads the `unit` key of a table of bare numbers.
pub fn unit_of<K: Kind>(unit: Option<&str>, at: &At) -> Result<Unit> {
    match (unit, K::DIMENSION.usual_unit) {
        (None, "1") => Ok(Unit::SI),
        (None, usual) => Err(at.error(format_args!("is missing; add, for example, unit = \"{usual}\""))),
        (Some(unit), _) => Unit::parse(unit, K::DIMENSION).map_err(|message| at.error(message)),
    }
}

/// Checks two columns, and makes them a table.
pub fn table(x: Vec<f64>, y: Vec<f64>, x_at: &At, y_at: &At) -> Result<Table> {
    x_at.ensure(x.len() >= 2, "needs at least two entries")?;
    y_at.ensure(x.len() == y.len(), format_args!("has {} entries, but needs {}", y.len(), x.len()))?;
    x_at.ensure(
        x.iter().all(|x| x.is_finite()) && x.is_sorted_by(|a, b| a < b),
        "must rise from each entry to the next",
    )?;
    y_at.ensure(y.iter().all(|y| y.is_finite()), "has an entry that is out of range")?;
    Ok(Table { x, y })
}

/// A key that takes a table, or a shorter form. Unlike an untagged enum, it keeps the inner errors and their keys.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum Either<Short, Long> {
    Short(Short),
    Table(Long),
}

impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Deserialize<'de> for Either<Short, Long> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Choose<Short, Long>(PhantomData<(Short, Long)>);
        macro_rules! short {
            ($($method:ident $type:ty),*) => {$(
                fn $method<E: de::Error>(self, value: $type) -> Result<Self::Value, E> {
                    Short::deserialize(value.into_deserializer()).map(Either::Short)
                }
            )*};
        }
        impl<'de, Short: Deserialize<'de>, Long: Deserialize<'de>> Visitor<'de> for Choose<Short, Long> {
            type Value = Either<Short, Long>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a value or a table")
            }

            short!(visit_str &str, visit_i64 i64, visit_f64 f64);

            fn visit_seq<A: de::SeqAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
                Short::deserialize(SeqAccessDeserializer::new(entries)).map(Either::Short)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
                Long::deserialize(MapAccessDeserializer::new(entries)).map(Either::Table)
            }
        }
        deserializer.deserialize_any(Choose(PhantomData))
    }
}
