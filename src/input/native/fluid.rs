//! The fluid file.

use super::black_oil::PhaseInput;
use super::document::At;
use super::initial::temperature;
use super::values::{Either, MolarMass, MolarVolume, Pressure, Quantity, RatioRate, Temperature};
use super::viscosity::ViscosityInput;
use crate::error::Result;
use crate::fluid::{BlackOilSpec, EosSpec, FluidSpec, Label, RatioLimit};
use crate::input::MOST_COMPONENTS;
use crate::input::text::suggestion;
use crate::thermo::{Component, CubicKind, MAX_PHASES, Mixture, Reduction, library_component, library_names};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Model {
    #[default]
    Eos,
    BlackOil,
}

type Pairs = BTreeMap<String, Either<f64, BTreeMap<String, f64>>>;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct FluidInput {
    model: Model,
    eos: CubicKind,
    max_phases: usize,
    reduction: Reduction,
    kij: Option<Either<Vec<Vec<f64>>, Pairs>>,
    component: Vec<ComponentInput>,
    viscosity: ViscosityInput,
    surface_pressure: Quantity<Pressure>,
    surface_temperature: Quantity<Temperature>,
    /// The stages before the stock tank.
    separator: Vec<StageInput>,
    gas: Option<PhaseInput>,
    oil: Option<PhaseInput>,
    water: Option<PhaseInput>,
    /// The most by which a black oil's Rs may rise in a day.
    max_rs_rise: Option<Quantity<RatioRate>>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StageInput {
    pressure: Quantity<Pressure>,
    temperature: Quantity<Temperature>,
}

impl Default for FluidInput {
    fn default() -> Self {
        Self {
            model: Model::Eos,
            eos: CubicKind::Pr78,
            max_phases: MAX_PHASES,
            reduction: Reduction::Automatic,
            kij: None,
            component: Vec::new(),
            viscosity: ViscosityInput::default(),
            surface_pressure: Quantity::of("1 atm"),
            surface_temperature: Quantity::of("60 degF"),
            separator: Vec::new(),
            gas: None,
            oil: None,
            water: None,
            max_rs_rise: None,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ComponentInput {
    name: String,
    tc: Option<Quantity<Temperature>>,
    pc: Option<Quantity<Pressure>>,
    omega: Option<f64>,
    molar_mass: Option<Quantity<MolarMass>>,
    vc: Option<Quantity<MolarVolume>>,
    cp_over_r: Option<Vec<f64>>,
    omega_a: Option<f64>,
    omega_b: Option<f64>,
    #[serde(default)]
    volume_shift: f64,
    li_h: Option<f64>,
    li_g: Option<f64>,
}

impl FluidInput {
    /// The fluid of a simulation.
    pub fn build(&mut self, thermal: bool, at: &At) -> Result<FluidSpec> {
        let phase = |input: &mut Option<PhaseInput>, label: Label| {
            input.as_mut().map(|input| input.build(label, thermal, &at.key(label.name()))).transpose()
        };
        let phases = [
            phase(&mut self.gas, Label::Gas)?,
            phase(&mut self.oil, Label::Oil)?,
            phase(&mut self.water, Label::Water)?,
        ];
        if self.model == Model::BlackOil {
            let is_plain = self.component.is_empty()
                && self.kij.is_none()
                && self.separator.is_empty()
                && self.viscosity.is_default();
            at.key("model").ensure(is_plain, "black oil has no component, kij, separator or viscosity table")?;
            at.key("model").ensure(
                phases.iter().any(Option::is_some),
                "black oil needs one or more of the tables gas, oil and water",
            )?;
            let rate = self.max_rs_rise.as_ref().map(|rate| at.key("max_rs_rise").not_negative(rate.si)).transpose()?;
            let limits = rate.map(|rate| RatioLimit { start: 0.0, rate, only_if_free: false });
            return Ok(FluidSpec::BlackOil(BlackOilSpec {
                regions: vec![phases],
                limits: [Vec::new(), limits.into_iter().collect()],
            }));
        }
        let spec = self.build_eos(at)?;
        self.check_for_flow(thermal, at)?;
        let [_, _, Some(water)] = phases else { return Ok(FluidSpec::Eos(spec)) };
        let is_twice = spec.mixture.water().is_some() || spec.names().any(|name| name == Label::Water.name());
        at.key("water").ensure(!is_twice, "water is already a component; remove either that or this inert water")?;
        Ok(FluidSpec::InertWater(spec, vec![water]))
    }

    /// Also fills in what the library supplies, so that the run's record is complete.
    pub fn build_eos(&mut self, at: &At) -> Result<EosSpec> {
        at.key("model").ensure(self.model == Model::Eos, "a flash needs model = \"eos\"")?;
        let is_plain = self.gas.is_none() && self.oil.is_none() && self.max_rs_rise.is_none();
        at.key("model").ensure(is_plain, "the keys gas, oil and max_rs_rise need model = \"black-oil\"")?;
        let list = at.key("component");
        list.ensure(!self.component.is_empty(), "is missing; add a [[component]] table for each component")?;
        list.ensure(
            self.component.len() <= MOST_COMPONENTS,
            format_args!("may have at most {MOST_COMPONENTS} entries"),
        )?;
        at.key("max_phases").within(self.max_phases as f64, 1.0, MAX_PHASES as f64)?;
        let mut components: Vec<Component> = Vec::new();
        for (i, input) in self.component.iter_mut().enumerate() {
            let repeated = components.iter().any(|earlier| earlier.name == input.name);
            list.entry(i)
                .key("name")
                .ensure(!repeated && !input.name.trim().is_empty(), "each component needs a name of its own")?;
            components.push(input.build(&list.entry(i))?);
        }
        let mixture = Mixture { kind: self.eos, kij: self.interactions(at)?, components };
        let viscosity = self.viscosity.build(&at.key("viscosity"))?;
        let surface_pressure = at.key("surface_pressure").positive(self.surface_pressure.si)?;
        let standard = (surface_pressure, temperature(&self.surface_temperature, &at.key("surface_temperature"))?);
        let stages = self.separator.iter().enumerate().map(|(entry, stage)| {
            let at = at.key("separator").entry(entry);
            Ok((
                at.key("pressure").positive(stage.pressure.si)?,
                temperature(&stage.temperature, &at.key("temperature"))?,
            ))
        });
        let separators = vec![stages.chain([Ok(standard)]).collect::<Result<_>>()?];
        Ok(EosSpec { mixture, reduction: self.reduction, max_phases: self.max_phases, viscosity, standard, separators })
    }

    /// Checks for what a simulation needs beyond a flash.
    fn check_for_flow(&self, thermal: bool, at: &At) -> Result<()> {
        for (i, component) in self.component.iter().enumerate() {
            let at = at.key("component").entry(i);
            at.key("molar_mass").required(component.molar_mass.as_ref(), "a simulation needs it for densities")?;
            if thermal {
                at.key("cp_over_r").required(component.cp_over_r.as_ref(), "a thermal case needs it for enthalpies")?;
            }
        }
        Ok(())
    }

    fn interactions(&self, top: &At) -> Result<Vec<f64>> {
        let (n, at) = (self.component.len(), top.key("kij"));
        let mut kij = vec![0.0; n * n];
        if self.component.iter().any(|component| component.li_h.is_some() || component.li_g.is_some()) {
            at.ensure(self.kij.is_none(), "give either kij, or li_h and li_g for each component, but not both")?;
            let li = self.component.iter().enumerate().map(|(i, component)| {
                let pair = component.li_h.zip(component.li_g).filter(|(h, g)| (h + g).is_finite());
                pair.ok_or_else(|| {
                    top.key("component").entry(i).error("needs finite li_h and li_g, since another component has them")
                })
            });
            let li = li.collect::<Result<Vec<_>>>()?;
            return Ok((0..n * n).map(|k| (li[k / n].0 - li[k % n].0).powi(2) * (li[k / n].1 * li[k % n].1)).collect());
        }
        match &self.kij {
            None => {}
            Some(Either::Short(rows)) => {
                at.ensure(rows.len() == n, format_args!("has {} rows, but there are {n} components", rows.len()))?;
                for (i, row) in rows.iter().enumerate() {
                    at.entry(i).ensure(row.len() == n, format_args!("has {} entries, but needs {n}", row.len()))?;
                    for (k, &value) in row.iter().enumerate() {
                        let at = at.entry(i).entry(k);
                        kij[i * n + k] = at.within(value, -2.0, 2.0)?;
                        at.ensure(k != i || value == 0.0, "the diagonal must be zero")?;
                        at.ensure(
                            k >= i || value == rows[k][i],
                            format_args!("differs from kij[{k}][{i}]; make the matrix symmetric"),
                        )?;
                    }
                }
            }
            Some(Either::Table(pairs)) => {
                let mut given = vec![false; n * n];
                for (key, entry) in pairs {
                    let at = at.key(key);
                    let entries = match entry {
                        Either::Short(value) => vec![(self.split_pair(key, &at)?, *value)],
                        Either::Table(partners) => {
                            let first = self.position(key, &at)?;
                            let pair = |(name, value): (&String, &f64)| {
                                Ok(((first, self.position(name, &at.key(name))?), *value))
                            };
                            partners.iter().map(pair).collect::<Result<_>>()?
                        }
                    };
                    for ((i, k), value) in entries {
                        at.ensure(i != k, "a component has no kij with itself")?;
                        at.ensure(
                            !given[i * n + k] || kij[i * n + k] == value,
                            "this pair is given twice, with different values",
                        )?;
                        for place in [i * n + k, k * n + i] {
                            (kij[place], given[place]) = (at.within(value, -2.0, 2.0)?, true);
                        }
                    }
                }
            }
        }
        Ok(kij)
    }

    fn position(&self, name: &str, at: &At) -> Result<usize> {
        component_position(self.component.iter().map(|component| component.name.as_str()), name, at)
    }

    /// Reads "A-B". Names may hold the separator themselves, so every split is tried.
    fn split_pair(&self, key: &str, at: &At) -> Result<(usize, usize)> {
        let find = |name: &str| self.component.iter().position(|component| component.name == name.trim());
        let splits = key.match_indices(['-', ',', ':', '/', ' ', '_', '|']);
        let mut pairs: Vec<_> = splits.filter_map(|(cut, _)| find(&key[..cut]).zip(find(&key[cut + 1..]))).collect();
        pairs.dedup();
        at.ensure(pairs.len() == 1, "does not name one pair of this fluid's components; write C1.H2O = 0.49")?;
        Ok(pairs[0])
    }
}

pub fn component_position<'a>(names: impl Iterator<Item = &'a str> + Clone, name: &str, at: &At) -> Result<usize> {
    let position = names.clone().position(|known| known == name);
    position.ok_or_else(|| at.error(format_args!("the fluid has no component `{name}`{}", suggestion(name, names))))
}

impl ComponentInput {
    fn build(&mut self, at: &At) -> Result<Component> {
        if let Some(known) = library_component(&self.name) {
            self.tc.get_or_insert(Quantity::from_si(known.tc, "K"));
            self.pc.get_or_insert(Quantity::from_si(known.pc, "Pa"));
            self.omega.get_or_insert(known.omega);
            self.cp_over_r.get_or_insert(known.cp_over_r);
            self.molar_mass = self.molar_mass.take().or(known.molar_mass.map(|mass| Quantity::from_si(mass, "kg/mol")));
            self.vc = self.vc.take().or(known.vc.map(|volume| Quantity::from_si(volume, "m3/mol")));
        }
        let (Some(tc), Some(pc), Some(omega)) = (&self.tc, &self.pc, self.omega) else {
            let hint = suggestion(&self.name, library_names());
            return Err(
                at.error(format_args!("`{}` is not in the library, so it needs tc, pc and omega{hint}", self.name))
            );
        };
        let positive = |key: &str, value: Option<f64>| value.map(|value| at.key(key).positive(value)).transpose();
        if let Some(cp) = &self.cp_over_r {
            let at_room_temperature = cp.iter().rev().fold(0.0, |sum, c| sum * 298.15 + c);
            at.key("cp_over_r").ensure(
                at_room_temperature > 1.0 && at_room_temperature.is_finite(),
                "must give Cp/R above 1 at 298 K",
            )?;
        }
        Ok(Component {
            name: self.name.clone(),
            tc: at.key("tc").positive(tc.si)?,
            pc: at.key("pc").positive(pc.si)?,
            omega: at.key("omega").within(omega, -1.0, 5.0)?,
            molar_mass: positive("molar_mass", self.molar_mass.as_ref().map(|mass| mass.si))?,
            vc: positive("vc", self.vc.as_ref().map(|volume| volume.si))?,
            cp_over_r: self.cp_over_r.clone().unwrap_or_default(),
            omega_a: positive("omega_a", self.omega_a)?,
            omega_b: positive("omega_b", self.omega_b)?,
            volume_shift: at.key("volume_shift").within(self.volume_shift, -5.0, 0.99)?,
        })
    }
}
