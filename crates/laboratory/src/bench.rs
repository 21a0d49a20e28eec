//! The files of one command: the fluid with a case's defaults, and what is written.

use super::arguments::{Isothermal, Sample, State, States};
use super::values::{List, composition};
use case::input::{FluidFile, InitialState};
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::pvt::{Conditions, FluidSource, Lab};
use thermo::units::BAR;

pub struct Bench {
    overrides: Vec<String>,
    pub inputs: Vec<PathBuf>,
    file: Option<FluidFile>,
    initial: Option<InitialState>,
    /// The flags that were filled in from the initial state, with their values.
    pub defaults: Vec<String>,
}

impl Bench {
    pub fn new(overrides: Vec<String>) -> Self {
        Self { overrides, inputs: Vec::new(), file: None, initial: None, defaults: Vec::new() }
    }

    pub fn file(&mut self, path: &Path) -> Result<FluidFile> {
        let file = self.file.take().map_or_else(|| FluidFile::read(path, &self.overrides), Ok)?;
        self.inputs.extend_from_slice(file.paths());
        Ok(self.file.insert(file).clone())
    }

    /// For a command that reads no fluid.
    pub fn empty_file(&self) -> Result<FluidFile> {
        if self.overrides.is_empty() {
            FluidFile::empty()
        } else {
            Err(Error::input("this command reads no fluid; remove --set"))
        }
    }

    pub fn lab(&mut self, path: &Path) -> Result<Lab> {
        self.file(path)?.spec().map(Lab::new)
    }

    /// What the case's initial state has in place of a missing `flag`, with its text. The fluid must be open.
    fn default<T>(&mut self, flag: &str, pick: impl Fn(&InitialState) -> Option<(T, String)>) -> Result<T> {
        if let (None, Some(file)) = (&self.initial, &self.file) {
            let advice = format!("; the case was read for its initial state, since {flag} is not given");
            self.initial = file.initial_state().map_err(|cause| cause.between("", advice))?;
        }
        let missing = || Error::input(format_args!("give {flag}, or a case whose initial state supplies it"));
        let (value, text) = self.initial.as_ref().and_then(pick).ok_or_else(missing)?;
        self.defaults.push(format!("{flag} {text}"));
        Ok(value)
    }

    pub fn feed(&mut self, sample: &Sample, names: &[String]) -> Result<Vec<f64>> {
        let text = |z: &[f64]| z.iter().map(|z| format!("{z:.6}")).collect::<Vec<_>>().join(",");
        match &sample.z {
            Some(given) => composition(given, names, "--z"),
            None => self.default("--z", |own| own.z.as_ref().map(|z| (z.clone(), text(z)))),
        }
    }

    pub fn sample(&mut self, sample: &Sample) -> Result<(Lab, Vec<f64>)> {
        let lab = self.lab(&sample.fluid)?;
        self.feed(sample, &lab.names).map(|z| (lab, z))
    }

    pub fn temperature(&mut self, given: Option<f64>) -> Result<f64> {
        let pick = |own: &InitialState| Some((own.temperature, format!("'{:.2} K'", own.temperature)));
        given.map_or_else(|| self.default("--temperature", pick), Ok)
    }

    pub fn pressure(&mut self, given: Option<f64>) -> Result<f64> {
        let pick = |own: &InitialState| Some((own.pressure, format!("'{:.3} bar'", own.pressure / BAR)));
        given.map_or_else(|| self.default("--pressure", pick), Ok)
    }

    pub fn datum(&mut self, given: Option<f64>) -> Result<f64> {
        given.map_or_else(
            || self.default("--datum", |own| own.datum.map(|depth| (depth, format!("'{depth:.2} m'")))),
            Ok,
        )
    }

    /// The fluid, its temperature and its composition.
    pub fn isothermal(&mut self, at: &Isothermal) -> Result<(Lab, f64, Vec<f64>)> {
        let (lab, z) = self.sample(&at.sample)?;
        Ok((lab, self.temperature(at.temperature)?, z))
    }

    pub fn state(&mut self, state: &State) -> Result<Conditions> {
        Ok((self.temperature(state.temperature)?, self.pressure(state.pressure)?))
    }

    pub fn states(&mut self, States { temperature, pressure }: States) -> Result<Vec<Conditions>> {
        let one = |value: f64| List(vec![value]);
        let List(temperatures) = temperature.map_or_else(|| self.temperature(None).map(one), Ok)?;
        let List(pressures) = pressure.map_or_else(|| self.pressure(None).map(one), Ok)?;
        if temperatures.len().min(pressures.len()) > 1 {
            return Err(Error::input(
                "give a list for either --temperature or --pressure, and one value for the other",
            ));
        }
        Ok(temperatures.iter().flat_map(|&t| pressures.iter().map(move |&pressure| (t, pressure))).collect())
    }

    /// Writes all the files, or none if one of them would replace an input or another.
    pub fn write(&self, files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
        for (at, (path, _)) in files.iter().enumerate() {
            let target = path.canonicalize().ok();
            if target.is_some() && self.inputs.iter().any(|input| input.canonicalize().ok() == target) {
                return Err(Error::input(format_args!("{} is an input; write to another file", path.display())));
            }
            if files[..at].iter().any(|earlier| std::path::absolute(&earlier.0).ok() == std::path::absolute(path).ok())
            {
                return Err(Error::input(format_args!(
                    "{} is named twice; give each output its own file",
                    path.display()
                )));
            }
        }
        files
            .iter()
            .try_for_each(|(path, content)| std::fs::write(path, content).map_err(|cause| Error::writing(path, cause)))
    }
}
