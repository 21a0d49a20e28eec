//! `binodal pvt`.

mod arguments;
mod values;

pub use arguments::Arguments;

use super::print;
use arguments::{Command, Depletion, Export, Flood, Isothermal, Sample, State, States};
use case::input::{FluidFile, read_measurements};
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::pvt::{Across, Conditions, Distribution, FluidSource, Lab, Line, Report};
use values::{List, components, composition, position};

const MOST_STATES: usize = 2_000_000;

/// Opens the inputs, and remembers them and where a new fluid goes.
struct Bench {
    overrides: Vec<String>,
    inputs: Vec<PathBuf>,
    export: Option<PathBuf>,
}

impl Bench {
    fn file(&mut self, path: &Path) -> Result<FluidFile> {
        self.inputs.push(path.to_owned());
        FluidFile::read(path, &self.overrides)
    }

    fn lab(&mut self, path: &Path) -> Result<Lab> {
        self.file(path)?.spec().map(Lab::new)
    }

    fn sample(&mut self, sample: &Sample) -> Result<(Lab, Vec<f64>)> {
        let lab = self.lab(&sample.fluid)?;
        composition(&sample.z, &lab.names, "--z").map(|z| (lab, z))
    }

    /// For a command that makes a new fluid from the file's text.
    fn source(&mut self, path: &Path, to: Export) -> Result<FluidFile> {
        self.export = to.export;
        self.file(path)
    }

    fn write(&self, path: &Path, content: &[u8]) -> Result<()> {
        let target = path.canonicalize().ok();
        if target.is_some() && self.inputs.iter().any(|input| input.canonicalize().ok() == target) {
            return Err(Error::input(format_args!("{} is an input; write to another file", path.display())));
        }
        std::fs::write(path, content).map_err(|cause| Error::writing(path, cause))
    }
}

fn given(list: Option<List>) -> Vec<f64> {
    list.unwrap_or_default().0
}

impl State {
    fn conditions(&self) -> Conditions {
        (self.temperature, self.pressure)
    }
}

impl States {
    fn all(&self) -> Result<Vec<Conditions>> {
        let (temperatures, pressures) = (&self.temperature.0, &self.pressure.0);
        if temperatures.len().min(pressures.len()) > 1 {
            return Err(Error::input(
                "give a list for either --temperature or --pressure, and one value for the other",
            ));
        }
        Ok(temperatures
            .iter()
            .flat_map(|&temperature| pressures.iter().map(move |&pressure| (temperature, pressure)))
            .collect())
    }
}

pub fn run(Arguments { command, plot, overrides }: Arguments) -> Result<()> {
    let mut bench = Bench { overrides, inputs: Vec::new(), export: None };
    let report = report(command, &mut bench)?;
    print(&String::from_utf8_lossy(&report.csv()?));
    report.notes.iter().for_each(|note| eprintln!("note: {note}"));
    if let Some((path, text)) = bench.export.as_ref().zip(report.fluid.as_ref()) {
        bench.write(path, text.as_bytes())?;
    }
    plot.map_or(Ok(()), |path| bench.write(&path, &report.picture(&path)?))
}

fn depletion(
    bench: &mut Bench,
    Depletion { at, pressures }: Depletion,
    experiment: impl FnOnce(&mut Lab, f64, &[f64], &[f64]) -> Result<Report>,
) -> Result<Report> {
    let (mut lab, z) = bench.sample(&at.sample)?;
    experiment(&mut lab, at.temperature, &given(pressures), &z)
}

fn report(command: Command, bench: &mut Bench) -> Result<Report> {
    match command {
        Command::Saturation { sample, temperature, pressure } => {
            let (mut lab, z) = bench.sample(&sample)?;
            lab.saturation(temperature.map_or(Line::Isobar(pressure.unwrap_or_default()), Line::Isotherm), &z)
        }
        Command::Envelope(sample) => bench.sample(&sample).and_then(|(mut lab, z)| lab.envelope(&z)),
        Command::Critical(sample) => bench.sample(&sample).and_then(|(mut lab, z)| lab.critical_points(&z)),
        Command::Properties { sample, state } => {
            bench.sample(&sample).and_then(|(mut lab, z)| lab.properties(state.conditions(), &z))
        }
        Command::Map { sample, pressures, temperature, enthalpies, gas, shares } => {
            let ((mut lab, z), temperatures, enthalpies) =
                (bench.sample(&sample)?, given(temperature), given(enthalpies));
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
            lab.binary(components(&subset.components, &lab.names)?, &states.all()?)
        }
        Command::Ternary { subset, state } => {
            let mut lab = bench.lab(&subset.fluid)?;
            lab.ternary(components(&subset.components, &lab.names)?, state.conditions())
        }
        Command::TieLine { subset, state, z } => {
            let mut lab = bench.lab(&subset.fluid)?;
            let chosen = components(&subset.components, &lab.names)?;
            let z = composition(&z, &chosen.map(|i| lab.names[i].clone()), "--z")?;
            lab.direct_tie_line(chosen, state.conditions(), &z)
        }
        Command::Cce(arguments) => depletion(bench, arguments, Lab::constant_composition),
        Command::Cvd(arguments) => depletion(bench, arguments, Lab::constant_volume),
        Command::Liberation(arguments) => depletion(bench, arguments, Lab::differential_liberation),
        Command::Separator(Isothermal { sample, temperature }) => {
            bench.sample(&sample).and_then(|(mut lab, z)| lab.separator_test(temperature, &z))
        }
        Command::Swelling { flood: Flood { at, gas }, shares } => {
            let (mut lab, z) = bench.sample(&at.sample)?;
            lab.swelling(at.temperature, &composition(&gas, &lab.names, "--gas")?, &shares.0, &z)
        }
        Command::Mmp(Flood { at, gas }) => {
            let (mut lab, z) = bench.sample(&at.sample)?;
            lab.miscibility(at.temperature, &composition(&gas, &lab.names, "--gas")?, &z)
        }
        Command::Depth { sample, state, datum, depths } => {
            bench.sample(&sample).and_then(|(mut lab, z)| lab.grading(state.conditions(), datum, &given(depths), &z))
        }
        Command::BlackOil { depletion: arguments, to } => {
            let file = bench.source(&arguments.at.sample.fluid, to)?;
            depletion(bench, arguments, |lab, temperature, pressures, z| {
                lab.black_oil(&file, temperature, pressures, z)
            })
        }
        Command::KValues { sample, pressure, temperatures, to } => {
            let (file, (mut lab, z)) = (bench.source(&sample.fluid, to)?, bench.sample(&sample)?);
            lab.k_values(&file, &temperatures.0, pressure, &z)
        }
        Command::Regress { fluid, data, vary, to } => {
            bench.inputs.push(data.clone());
            let (mut lab, file) = (bench.lab(&fluid)?, bench.source(&fluid, to)?);
            lab.regress(&file, &read_measurements(&data, &lab.names)?, &vary)
        }
        Command::Li { fluid, to } => bench.lab(&fluid)?.fit_li(&bench.source(&fluid, to)?),
        Command::Split { sample, component, cuts, shape, lightest, to } => {
            let (file, (mut lab, z)) = (bench.source(&sample.fluid, to)?, bench.sample(&sample)?);
            let plus = position(&component, &lab.names, "--component")?;
            lab.split_plus(&file, plus, &Distribution { cuts: cuts.into(), shape, lightest }, &z)
        }
        Command::Lump { sample, groups, to } => {
            let (file, (mut lab, z)) = (bench.source(&sample.fluid, to)?, bench.sample(&sample)?);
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
            lab.reactions(&chemistry, &states.all()?, &composition(&sample.z, &lab.names, "--z")?)
        }
    }
}
