//! The commands of `binodal pvt`, and their flags.

use super::correlations::Correlations;
use super::values::{DEPTH, ENTHALPY, List, MOLAR_MASS, PRESSURE, SHAPE, SHARE, TEMPERATURE};
use clap::{Args, Subcommand};
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = "Example:\n  binodal pvt envelope oil.toml --z 0.5,0.3,0.2 --plot envelope.png\n\n\
    Each command prints CSV. A list is \"10,20,50 bar\", or FIRST:LAST:COUNT as in \"10:50:5 bar\".")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Also draw the result into this .svg or .png file
    #[arg(long, global = true, value_name = "FILE", value_parser = picture)]
    pub plot: Option<PathBuf>,
    /// Change a key of the fluid, such as kij.C1.H2O=0.45 or eos=srk
    #[arg(long = "set", global = true, value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}

fn picture(text: &str) -> Result<PathBuf, &'static str> {
    let is_known = [".svg", ".png"].iter().any(|extension| text.to_lowercase().ends_with(extension));
    is_known.then(|| text.into()).ok_or("the name must end in .svg or .png")
}

#[derive(Args)]
pub struct Sample {
    /// A fluid file, a case or a compositional deck
    pub fluid: PathBuf,
    /// Mole fractions in the file's order, or NAME=VALUE for those that are present [default: a case's initial ones]
    #[arg(long, value_name = "FRACTIONS", allow_hyphen_values = true)]
    pub z: Option<String>,
}

#[derive(Args)]
pub struct Isothermal {
    #[command(flatten)]
    pub sample: Sample,
    /// Such as "160 degF" [default: a case's initial one]
    #[arg(long, value_parser = TEMPERATURE.one(), allow_hyphen_values = true)]
    pub temperature: Option<f64>,
}

#[derive(Args)]
pub struct Depletion {
    #[command(flatten)]
    pub at: Isothermal,
    /// A list. The saturation pressure is always among the rows [default: evenly spaced]
    #[arg(long, value_parser = PRESSURE.list())]
    pub pressures: Option<List>,
}

#[derive(Args)]
pub struct Flood {
    #[command(flatten)]
    pub at: Isothermal,
    /// The injected gas, given like --z
    #[arg(long, value_name = "FRACTIONS")]
    pub gas: String,
}

#[derive(Args)]
pub struct State {
    /// Such as "160 degF" [default: a case's initial one]
    #[arg(long, value_parser = TEMPERATURE.one(), allow_hyphen_values = true)]
    pub temperature: Option<f64>,
    /// Such as "100 bar" [default: a case's initial one]
    #[arg(long, value_parser = PRESSURE.one())]
    pub pressure: Option<f64>,
}

#[derive(Args)]
pub struct States {
    /// One value, or a list [default: a case's initial one]
    #[arg(long, visible_alias = "temperatures", value_parser = TEMPERATURE.list(), allow_hyphen_values = true)]
    pub temperature: Option<List>,
    /// One value, or a list [default: a case's initial one]
    #[arg(long, visible_alias = "pressures", value_parser = PRESSURE.list())]
    pub pressure: Option<List>,
}

#[derive(Args)]
pub struct Subset {
    /// A fluid file, a case or a compositional deck
    pub fluid: PathBuf,
    /// The components to use, if the fluid has more
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub components: Vec<String>,
}

#[derive(Args)]
pub struct Export {
    /// Write the new fluid to this file
    #[arg(long, value_name = "FILE")]
    pub export: Option<PathBuf>,
}

#[derive(Args)]
pub struct Tables {
    #[command(flatten)]
    pub fluid: Export,
    /// Write the tables to this file as keywords, which a deck can INCLUDE
    #[arg(long, value_name = "FILE", requires = "units")]
    pub keywords: Option<PathBuf>,
    /// Those of the deck
    #[arg(long, value_enum, ignore_case = true, requires = "keywords")]
    pub units: Option<Units>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Units {
    Metric,
    Field,
}

/// A command's example, for its help.
macro_rules! example {
    ($arguments:literal) => {
        concat!("Example:\n  binodal pvt ", $arguments)
    };
}

#[derive(Subcommand)]
pub enum Command {
    /// Every bubble and dew point at a temperature or a pressure, from the highest down
    #[command(after_help = example!("saturation oil.toml --z 0.5,0.5 --temperature '160 degF'"))]
    Saturation {
        #[command(flatten)]
        sample: Sample,
        /// Find pressures at this temperature [default: a case's initial one]
        #[arg(long, value_parser = TEMPERATURE.one(), allow_hyphen_values = true)]
        temperature: Option<f64>,
        /// Find temperatures at this pressure
        #[arg(long, value_parser = PRESSURE.one(), conflicts_with = "temperature")]
        pressure: Option<f64>,
    },
    /// Every branch of the phase envelope, with its critical points, cricondenbar and cricondentherm
    #[command(after_help = example!("envelope oil.toml --z 0.5,0.5 --plot envelope.svg"))]
    Envelope(Sample),
    /// The critical points on the envelope
    #[command(after_help = example!("critical oil.toml --z 0.5,0.5"))]
    Critical(Sample),
    /// Each phase of one state, with its density, viscosity, enthalpy and fugacities
    #[command(after_help = example!("properties oil.toml --z 0.5,0.5 --temperature '350 K' --pressure '50 bar'"))]
    Properties {
        #[command(flatten)]
        sample: Sample,
        #[command(flatten)]
        state: State,
    },
    /// The number of phases against pressure and either temperature, enthalpy or added gas
    #[command(after_help = example!("map oil.toml --z 0,1 --gas CO2=1 --temperature '314 K' --pressures '35:135:101 bar'"))]
    Map {
        #[command(flatten)]
        sample: Sample,
        /// A list
        #[arg(long, value_parser = PRESSURE.list())]
        pressures: List,
        /// A list, or one value with --gas [default: a case's initial one]
        #[arg(long, visible_alias = "temperatures", value_parser = TEMPERATURE.list(), allow_hyphen_values = true)]
        temperature: Option<List>,
        /// A list
        #[arg(long, value_parser = ENTHALPY.list(), allow_hyphen_values = true, conflicts_with_all = ["temperature", "gas"])]
        enthalpies: Option<List>,
        /// A gas to add, given like --z
        #[arg(long, value_name = "FRACTIONS")]
        gas: Option<String>,
        /// Its mole fractions in the mixture
        #[arg(long, value_parser = SHARE.list(), default_value = "0:0.999:101", requires = "gas")]
        shares: List,
    },
    /// The tie lines of two components, against pressure or temperature
    #[command(after_help = example!("binary oil.toml --temperature '350 K' --pressures '1:300:150 bar'"))]
    Binary {
        #[command(flatten)]
        subset: Subset,
        #[command(flatten)]
        states: States,
    },
    /// The tie lines and triangles of three components
    #[command(after_help = example!("ternary fluid.toml --temperature '520 K' --pressure '100 bar' --plot ternary.png"))]
    Ternary {
        #[command(flatten)]
        subset: Subset,
        #[command(flatten)]
        state: State,
    },
    /// The tie line through a feed of three components, by Li's direct method
    #[command(after_help = example!("tie-line fluid.toml --z 0.35,0.25,0.4 --temperature '498 K' --pressure '61 bar'"))]
    TieLine {
        #[command(flatten)]
        subset: Subset,
        #[command(flatten)]
        state: State,
        /// The mole fractions of the three
        #[arg(long, value_name = "FRACTIONS")]
        z: String,
    },
    /// Constant-composition expansion
    #[command(after_help = example!("cce oil.toml --z 0.5,0.5 --temperature '200 degF' --pressures '5000:1000:9 psi'"))]
    Cce(Depletion),
    /// Constant-volume depletion
    #[command(after_help = example!("cvd gas.toml --z 0.95,0.05 --temperature '200 degF' --pressures '3000,2400,1800 psi'"))]
    Cvd(Depletion),
    /// Differential liberation
    #[command(visible_alias = "dl", after_help = example!("liberation oil.toml --z 0.5,0.5 --temperature '160 degF'"))]
    Liberation(Depletion),
    /// A separator test, from the saturation point through the fluid's separators
    #[command(after_help = example!("separator oil.toml --z 0.5,0.5 --temperature '160 degF'"))]
    Separator(Isothermal),
    /// Saturation pressure and volume as gas is added
    #[command(after_help = example!("swelling oil.toml --z 0.2,0.8 --gas C1=1 --temperature '160 degF'"))]
    Swelling {
        #[command(flatten)]
        flood: Flood,
        /// The gas's mole fractions in the mixture
        #[arg(long, value_parser = SHARE.list(), default_value = "0:0.8:9")]
        shares: List,
    },
    /// The minimum miscibility pressure
    #[command(after_help = example!("mmp oil.toml --z C4=0.4,C10=0.6 --gas CO2=1 --temperature '160 degF'"))]
    Mmp(Flood),
    /// Composition against depth, with any contact
    #[command(after_help = example!("depth oil.toml --z 0.5,0.5 --temperature '350 K' --pressure '200 bar' --datum '2000 m'"))]
    Depth {
        #[command(flatten)]
        sample: Sample,
        #[command(flatten)]
        state: State,
        /// The depth of the sample [default: a case's datum]
        #[arg(long, value_parser = DEPTH.one(), allow_hyphen_values = true)]
        datum: Option<f64>,
        /// A list [default: 200 m to each side]
        #[arg(long, value_parser = DEPTH.list(), allow_hyphen_values = true)]
        depths: Option<List>,
    },
    /// Black-oil tables for a case
    #[command(after_help = example!("black-oil oil.toml --z 0.5,0.5 --temperature '160 degF' --export tables.toml"))]
    BlackOil {
        #[command(flatten)]
        depletion: Depletion,
        #[command(flatten)]
        to: Tables,
    },
    /// Black-oil tables from correlations, without an equation of state
    #[command(after_help = example!("correlations --api 35 --gas-gravity 0.75 --temperature '200 degF' --gor '600 scf/stb' --export oil.toml"))]
    Correlations(Correlations),
    /// K-values for a case
    #[command(after_help = example!("k-values oil.toml --z 0.5,0.5 --pressure '30 bar' --temperatures '300:500:11 K' --export k.toml"))]
    KValues {
        #[command(flatten)]
        sample: Sample,
        /// Such as "30 bar" [default: a case's initial one]
        #[arg(long, value_parser = PRESSURE.one())]
        pressure: Option<f64>,
        /// A list
        #[arg(long, value_parser = TEMPERATURE.list(), allow_hyphen_values = true)]
        temperatures: List,
        #[command(flatten)]
        to: Export,
    },
    /// Fit numbers of the fluid to measurements
    #[command(after_help = example!("regress oil.toml --data lab.csv --vary kij.C1.C10 --vary component.C10.tc --export tuned.toml"))]
    Regress {
        /// A fluid file, a case or a compositional deck
        fluid: PathBuf,
        /// A table of states as for `binodal flash`, with a column for each measured quantity
        #[arg(long, value_name = "FILE")]
        data: PathBuf,
        /// A key to fit. component.*.KEY is that of every component, and a list stands for all its entries
        #[arg(long, value_name = "KEY", required = true)]
        vary: Vec<String>,
        #[command(flatten)]
        to: Export,
    },
    /// Fit Li's two parameters of each component to the fluid's kij
    #[command(after_help = example!("li oil.toml --export reduced.toml"))]
    Li {
        /// A fluid file, a case or a compositional deck
        fluid: PathBuf,
        #[command(flatten)]
        to: Export,
    },
    /// Split a plus fraction into cuts of equal mass
    #[command(after_help = example!("split oil.toml --z 0.6,0.4 --component C7+ --cuts 4 --export split.toml"))]
    Split {
        #[command(flatten)]
        sample: Sample,
        /// The plus fraction, which needs molar_mass and specific_gravity
        #[arg(long, value_name = "NAME")]
        component: String,
        /// How many cuts
        #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=50))]
        cuts: u8,
        /// Of the gamma distribution. 1 is exponential
        #[arg(long, value_parser = SHAPE.one(), default_value = "1")]
        shape: f64,
        /// The least molar mass in the fraction
        #[arg(long, value_parser = MOLAR_MASS.one(), default_value = "90 g/mol")]
        lightest: f64,
        #[command(flatten)]
        to: Export,
    },
    /// Lump components together
    #[command(after_help = example!("lump oil.toml --z 0.5,0.2,0.1,0.2 --group C4-5=nC4,nC5 --export lumped.toml"))]
    Lump {
        #[command(flatten)]
        sample: Sample,
        /// A new component, and those that it replaces
        #[arg(long = "group", value_name = "NAME=NAMES", required = true)]
        groups: Vec<String>,
        #[command(flatten)]
        to: Export,
    },
    /// Chemical and phase equilibrium, with pure solids
    #[command(after_help = example!("react gas.toml --z C1=0.5,H2O=0.5 --temperatures '600:1000:9 K' --pressure '1 bar'"))]
    React {
        #[command(flatten)]
        sample: Sample,
        #[command(flatten)]
        states: States,
    },
}
