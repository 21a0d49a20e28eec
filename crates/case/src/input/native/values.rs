//! The kinds of value that keys take: quantities with units, and short forms of tables.

use super::document::At;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, Deserializer, IntoDeserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};
use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use thermo::error::Result;
use thermo::fluid::brine::SALT_MOLAR_MASS;
use thermo::numerics::table::Table;
use thermo::units::{Dimension, Unit, parse_quantity};

pub trait Kind: Clone {
    const DIMENSION: Dimension;

    fn to_si(value: &toml::Value) -> Result<f64, String> {
        to_si(value, Self::DIMENSION)
    }

    fn schema() -> Schema {
        schema_of(Self::DIMENSION)
    }
}

/// A molality of NaCl, which may also be given as the salt's share of the brine's mass.
#[derive(Clone)]
pub struct Salinity;

impl Kind for Salinity {
    const DIMENSION: Dimension = Dimension { name: "salinity", usual_unit: "mol/kg" };

    fn to_si(value: &toml::Value) -> Result<f64, String> {
        match to_si(value, Share::DIMENSION) {
            Ok(share) if share < 1.0 => Ok(share / ((1.0 - share) * SALT_MOLAR_MASS)),
            Ok(_) => Err(format!("{value} leaves no water in the brine")),
            Err(_) => to_si(value, Self::DIMENSION).map_err(|cause| format!("{cause}, or by mass in \"ppm\"")),
        }
    }
}

/// A plain number, or one in ppm or per cent.
#[derive(Clone)]
pub struct MoleFraction;

impl Kind for MoleFraction {
    const DIMENSION: Dimension = Number::DIMENSION;

    fn to_si(value: &toml::Value) -> Result<f64, String> {
        match value.as_str() {
            Some(text) if text.contains(['g', 'w', 'W']) => {
                Err(format!("{value} is by mass, but this is a mole fraction"))
            }
            Some(_) => to_si(value, Share::DIMENSION),
            None => to_si(value, Self::DIMENSION),
        }
    }

    fn schema() -> Schema {
        either([schema_of(Self::DIMENSION), schema_of(Share::DIMENSION)])
    }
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
    Molality "molality" "mol/kg",
    MolarEnergy "molar energy" "kJ/mol",
    SpecificEnergy "specific energy" "kJ/kg",
    MolarMass "molar mass" "g/mol",
    MolarVolume "molar volume" "cm3/mol",
    HeatCapacity "volumetric heat capacity" "kJ/(m3 K)",
    Conductivity "thermal conductivity" "W/(m K)",
    HeatTransfer "coefficient of heat transfer" "W/(m2 K)",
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
    PerDegree "temperature coefficient" "1/K",
    PerLength "reciprocal length" "1/m",
    PerArea "reciprocal area" "1/m2",
    Frequency "frequency" "1/s",
    Velocity "velocity" "m/day",
    Diffusivity "diffusivity" "m2/s",
    Tension "interfacial tension" "mN/m",
    Share "share" "ppm",
    Concentration "molar concentration" "mol/m3",
    PerMolality "reciprocal molality" "kg/mol",
    ReactionRate "rate of reaction" "mol/(m3 day)",
    Voltage "voltage" "V",
    ElectricalConductivity "electrical conductivity" "S/m",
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
        let value = toml::Value::deserialize(deserializer)?;
        let si = K::to_si(&value).map_err(de::Error::custom)?;
        Ok(Self { si, text: value.as_str().map(str::to_owned), kind: PhantomData })
    }
}

impl<K: Kind> JsonSchema for Quantity<K> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        K::DIMENSION.name.into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        K::schema()
    }
}

fn schema_of(Dimension { name, usual_unit }: Dimension) -> Schema {
    match usual_unit {
        "1" => json_schema!({ "type": "number" }),
        unit => json_schema!({ "type": "string", "title": name, "examples": [format!("1 {unit}")] }),
    }
}

fn to_si(value: &toml::Value, dimension: Dimension) -> Result<f64, String> {
    let unit = dimension.usual_unit;
    match value {
        toml::Value::Float(number) if unit == "1" && number.is_finite() => Ok(*number),
        toml::Value::Integer(number) if unit == "1" => Ok(*number as f64),
        other if unit == "1" => Err(format!("{other} is not a plain, finite number")),
        toml::Value::String(text) => parse_quantity(text, dimension),
        toml::Value::Float(_) | toml::Value::Integer(_) => {
            Err(format!("{value} has no unit; write, for example, \"{value} {unit}\""))
        }
        _ => Err(format!("expected a number with its unit, such as \"1.5 {unit}\"")),
    }
}

/// A quantity whose kind depends on where it stands.
#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Amount(toml::Value);

impl JsonSchema for Amount {
    fn schema_name() -> Cow<'static, str> {
        "Amount".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [{ "type": "string", "title": "quantity" }, { "type": "number", "title": "quantity" }] })
    }
}

impl Amount {
    pub fn of(text: String) -> Self {
        Self(toml::Value::String(text))
    }

    pub fn text(&self) -> Option<&str> {
        self.0.as_str()
    }

    pub fn si(&self, dimension: Dimension, at: &At) -> Result<f64> {
        to_si(&self.0, dimension).map_err(|cause| at.error(cause))
    }
}

/// Reads the `unit` key of a table of bare numbers.
pub fn unit_of<K: Kind>(unit: Option<&str>, at: &At) -> Result<Unit> {
    unit_for(K::DIMENSION, unit, at)
}

pub fn unit_for(dimension: Dimension, unit: Option<&str>, at: &At) -> Result<Unit> {
    match (unit, dimension.usual_unit) {
        (None, "1") => Ok(Unit::SI),
        (None, usual) => Err(at.error(format_args!("is missing; add, for example, unit = \"{usual}\""))),
        (Some(unit), _) => Unit::parse(unit, dimension).map_err(|message| at.error(message)),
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

impl<Short: JsonSchema, Long: JsonSchema> JsonSchema for Either<Short, Long> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("{} or {}", Short::schema_name(), Long::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        either([generator.subschema_for::<Short>(), generator.subschema_for::<Long>()])
    }
}

fn either(choices: [Schema; 2]) -> Schema {
    json_schema!({ "anyOf": choices })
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
