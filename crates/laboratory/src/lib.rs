//! The commands of `binodal pvt`. They join the laboratory to the readers, and need no system library.
//!
//! Its interface serves the other packages of the workspace.

mod arguments;
mod bench;
mod correlations;
mod values;

pub use arguments::Arguments;

use arguments::{Command, Depletion, Flood, Tables, Units};
use bench::Bench;
use case::input::read_measurements;
use std::path::PathBuf;
use thermo::error::{Error, Result};
use thermo::pvt::{Across, DeckUnits, Distribution, Lab, Line, Report};
use values::{List, components, composition, position};

const MOST_STATES: usize = 2_000_000;

fn given(list: Option<List>) -> Vec<f64> {
    list.unwrap_or_default().0
}

impl Command {
    /// Where the new fluid goes, as a fluid file and as keywords.
    fn outputs(&self) -> (Option<PathBuf>, Option<(PathBuf, DeckUnits)>) {
        let of_tables = |to: &Tables| {
            let units = if matches!(to.units, Some(Units::Field)) { DeckUnits::Field } else { DeckUnits::Metric };
            (to.fluid.export.clone(), to.keywords.clone().map(|path| (path, units)))
        };
        match self {
            Self::BlackOil { to, .. } => of_tables(to),
            Self::Correlations(arguments) => of_tables(&arguments.to),
            Self::KValues { to, .. }
            | Self::Regress { to, .. }
            | Self::Li { to, .. }
            | Self::Split { to, .. }
            | Self::Lump { to, .. } => (to.export.clone(), None),
            _ => (None, None),
        }
    }
}

/// What a command has to tell.
pub enum Message<'a> {
    /// As CSV.
    Table(&'a str),
    Note(&'a str),
    Warning(&'a str),
    /// The text of a fluid file that it has made.
    Fluid(&'a str),
}

pub type Listener<'a> = &'a mut (dyn FnMut(Message) + Send);

impl Arguments {
    /// From the `words` that follow `binodal pvt`.
    pub fn of_words(words: Vec<String>) -> Result<Self> {
        let matches = <Self as clap::Args>::augment_args(clap::Command::new("pvt").no_binary_name(true))
            .try_get_matches_from(words);
        matches.and_then(|own| clap::FromArgMatches::from_arg_matches(&own)).map_err(|cause| {
            let text = cause.render().to_string();
            let fault =
                text.split("\n\nUsage").next().and_then(|own| own.split("\n\nFor more").next()).unwrap_or_default();
            Error::input(Vec::from_iter(fault.trim_start_matches("error: ").split_whitespace()).join(" "))
        })
    }
}

pub fn run(Arguments { command, plot, overrides }: Arguments, tell: Listener) -> Result<()> {
    let (mut bench, (export, keywords)) = (Bench::new(overrides), command.outputs());
    let report = report(command, &mut bench, tell);
    if !bench.defaults.is_empty() {
        tell(Message::Note(&format!("from the case's initial state: {}", bench.defaults.join(" "))));
    }
    let report = report?;
    tell(Message::Table(&String::from_utf8_lossy(&report.csv()?)));
    report.fluid.iter().for_each(|text| tell(Message::Fluid(text)));
    report.notes.iter().for_each(|note| tell(Message::Note(note)));
    report.warnings.iter().for_each(|warning| tell(Message::Warning(warning)));
    let mut files = Vec::from_iter(export.zip(report.fluid.clone().map(String::into_bytes)));
    files.extend(
        keywords.zip(report.tables.as_ref()).map(|((path, units), own)| (path, own.keywords(units).into_bytes())),
    );
    files.extend(plot.map(|path| report.picture(&path).map(|picture| (path, picture))).transpose()?);
    bench.write(&files)
}

fn depletion(
    bench: &mut Bench,
    Depletion { at, pressures }: Depletion,
    experiment: impl FnOnce(&mut Lab, f64, &[f64], &[f64]) -> Result<Report>,
) -> Result<Report> {
    let (mut lab, temperature, z) = bench.isothermal(&at)?;
    experiment(&mut lab, temperature, &given(pressures), &z)
}

fn report(command: Command, bench: &mut Bench, tell: Listener) -> Result<Report> {
    match command {
        Command::Saturation { sample, temperature, pressure } => {
            let ((mut lab, z), isobar) = (bench.sample(&sample)?, pressure.map(Line::Isobar));
            lab.saturation(isobar.map_or_else(|| bench.temperature(temperature).map(Line::Isotherm), Ok)?, &z)
        }
        Command::Envelope(sample) => bench.sample(&sample).and_then(|(mut lab, z)| lab.envelope(&z)),
        Command::Critical(sample) => bench.sample(&sample).and_then(|(mut lab, z)| lab.critical_points(&z)),
        Command::Properties { sample, state } => {
            bench.sample(&sample).and_then(|(mut lab, z)| lab.properties(bench.state(&state)?, &z))
        }
        Command::Map { sample, pressures, temperature, enthalpies, gas, shares } => {
            let ((mut lab, z), mut temperatures, enthalpies) =
                (bench.sample(&sample)?, given(temperature), given(enthalpies));
            if temperatures.is_empty() && enthalpies.is_empty() {
                temperatures.push(bench.temperature(None)?);
            }
            if pressures.0.len() * temperatures.len().max(enthalpies.len()).max(shares.0.len()) > MOST_STATES {
                return Err(Error::input("a map may have two million states; shorten the lists"));
            }
            let across = match (gas, &temperatures[..]) {
                (Some(gas), &[temperature]) => {
                    Across::Gas(temperature, shares.0, composition(&gas, &lab.names, "--gas")?)
                }
                (Some(_), _) => return Err(Error::input("with --gas, give one --temperature")),
                (None, []) => Across::Enthalpies(enthalpies),
                (None, _) => Across::Temperatures(temperatures),
            };
            lab.map(&across, &pressures.0, &z)
        }
        Command::Binary { subset, states } => {
            let mut lab = bench.lab(&subset.fluid)?;
            lab.binary(components(&subset.components, &lab.names)?, &bench.states(states)?)
        }
        Command::Ternary { subset, state } => {
            let mut lab = bench.lab(&subset.fluid)?;
            lab.ternary(components(&subset.components, &lab.names)?, bench.state(&state)?)
        }
        Command::TieLine { subset, state, z } => {
            let mut lab = bench.lab(&subset.fluid)?;
            let chosen = components(&subset.components, &lab.names)?;
            let z = composition(&z, &chosen.map(|i| lab.names[i].clone()), "--z")?;
            lab.direct_tie_line(chosen, bench.state(&state)?, &z)
        }
        Command::Cce(arguments) => depletion(bench, arguments, Lab::constant_composition),
        Command::Cvd(arguments) => depletion(bench, arguments, Lab::constant_volume),
        Command::Liberation(arguments) => depletion(bench, arguments, Lab::differential_liberation),
        Command::Separator(at) => {
            bench.isothermal(&at).and_then(|(mut lab, temperature, z)| lab.separator_test(temperature, &z))
        }
        Command::Swelling { flood: Flood { at, gas }, shares } => {
            let (mut lab, temperature, z) = bench.isothermal(&at)?;
            lab.swelling(temperature, &composition(&gas, &lab.names, "--gas")?, &shares.0, &z)
        }
        Command::Mmp(Flood { at, gas }) => {
            let (mut lab, temperature, z) = bench.isothermal(&at)?;
            lab.miscibility(temperature, &composition(&gas, &lab.names, "--gas")?, &z)
        }
        Command::Depth { sample, state, datum, depths } => bench
            .sample(&sample)
            .and_then(|(mut lab, z)| lab.grading(bench.state(&state)?, bench.datum(datum)?, &given(depths), &z)),
        Command::BlackOil { depletion: arguments, .. } => {
            let file = bench.file(&arguments.at.sample.fluid)?;
            depletion(bench, arguments, |lab, temperature, pressures, z| {
                lab.black_oil(&file, temperature, pressures, z)
            })
        }
        Command::Correlations(arguments) => arguments.fluid().tables(&bench.empty_file()?, &given(arguments.pressures)),
        Command::KValues { sample, pressure, temperatures, .. } => {
            let (file, (mut lab, z)) = (bench.file(&sample.fluid)?, bench.sample(&sample)?);
            lab.k_values(&file, &temperatures.0, bench.pressure(pressure)?, &z)
        }
        Command::Regress { fluid, data, vary, .. } => {
            bench.inputs.push(data.clone());
            let (mut lab, file) = (bench.lab(&fluid)?, bench.file(&fluid)?);
            let (measurements, warning) = read_measurements(&data, &lab.names)?;
            warning.iter().for_each(|warning| tell(Message::Warning(warning)));
            lab.regress(&file, &measurements, &vary)
        }
        Command::Li { fluid, .. } => bench.lab(&fluid)?.fit_li(&bench.file(&fluid)?),
        Command::Split { sample, component, cuts, shape, lightest, .. } => {
            let (file, (mut lab, z)) = (bench.file(&sample.fluid)?, bench.sample(&sample)?);
            let plus = position(&component, &lab.names, "--component")?;
            lab.split_plus(&file, plus, &Distribution { cuts: cuts.into(), shape, lightest }, &z)
        }
        Command::Lump { sample, groups, .. } => {
            let (file, (mut lab, z)) = (bench.file(&sample.fluid)?, bench.sample(&sample)?);
            let group = |text: &String| {
                let (name, members) =
                    text.split_once('=').ok_or_else(|| Error::input("--group: write NAME=FIRST,SECOND,..."))?;
                Ok((
                    name.to_owned(),
                    members.split(',').map(|member| position(member, &lab.names, "--group")).collect::<Result<_>>()?,
                ))
            };
            let groups = groups.iter().map(group).collect::<Result<Vec<_>>>()?;
            lab.lump(&file, &groups, &z)
        }
        Command::React { sample, states } => {
            let (spec, chemistry) = bench.file(&sample.fluid)?.reacting()?;
            let mut lab = Lab::new(spec);
            lab.reactions(&chemistry, &bench.states(states)?, &bench.feed(&sample, &lab.names)?)
        }
    }
}
