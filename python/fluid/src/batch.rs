//! Many flashes, with their answers in flat arrays.

use case::input::Fluid;
use thermo::error::{Error, Result};
use thermo::{Equilibrium, Flash, FlashError, MAX_PHASES, Slopes, Specification};

pub struct Request {
    specification: fn(f64, f64) -> Specification,
    max_phases: Option<usize>,
    has_slopes: bool,
}

impl Request {
    /// The `pair` has the letters of two variables, in the order of T, p, h, s, u and v.
    pub fn new(pair: &str, max_phases: Option<usize>, has_slopes: bool) -> Result<Self> {
        use Specification::*;
        let specification: fn(f64, f64) -> Specification = match pair {
            "Tp" => |temperature, pressure| Pt { pressure, temperature },
            "ph" => |pressure, enthalpy| Ph { pressure, enthalpy },
            "ps" => |pressure, entropy| Ps { pressure, entropy },
            "Tv" => |temperature, volume| Tv { temperature, volume },
            "uv" => |energy, volume| Uv { energy, volume },
            "sv" => |entropy, volume| Sv { entropy, volume },
            _ => {
                return Err(Error::input(
                    "give one of these pairs: T and p, p and h, p and s, T and v, u and v, s and v",
                ));
            }
        };
        if has_slopes && !matches!(pair, "Tp" | "ph") {
            return Err(Error::input("only a flash at T and p, or at p and h, has derivatives"));
        } else if max_phases.is_some_and(|most| !(1..=MAX_PHASES).contains(&most)) {
            return Err(Error::input(format_args!("max_phases must be from 1 to {MAX_PHASES}")));
        }
        Ok(Self { specification, max_phases, has_slopes })
    }
}

/// For each row: T, p, h, s, u, v, the number of phases, and 1 if the limit on phases kept one out.
const STATE: usize = 8;

pub struct Batch {
    flash: Flash,
    request: Request,
    components: usize,
    /// A phase that is absent has zeros. A row without an answer has only NaN.
    states: Vec<f64>,
    fractions: Vec<f64>,
    compressibilities: Vec<f64>,
    compositions: Vec<f64>,
    slopes: Vec<f64>,
    work: Slopes,
    pub failures: Vec<(usize, Error)>,
}

impl Batch {
    /// With room for the answers to so many `numbers`.
    pub fn new(fluid: &Fluid, request: Request, numbers: usize) -> Self {
        let (mut flash, components) = (fluid.flash(), fluid.component_names().len());
        request.max_phases.into_iter().for_each(|most| flash.set_max_phases(most));
        let (room, work) =
            (|width: usize| Vec::with_capacity(numbers / (components + 2) * width), Slopes::new(components));
        Self {
            states: room(STATE),
            fractions: room(MAX_PHASES),
            compressibilities: room(MAX_PHASES),
            compositions: room(MAX_PHASES * components),
            slopes: room(if request.has_slopes { work.values.len() } else { 0 }),
            failures: Vec::new(),
            work,
            flash,
            request,
            components,
        }
    }

    pub fn row_len(&self) -> usize {
        2 + self.components
    }

    pub fn add(&mut self, rows: &[f64]) {
        for row in rows.chunks_exact(self.row_len()) {
            let (before, outcome) = (self.states.len() / STATE, self.solve(row));
            if let Err(cause) = outcome {
                let error =
                    if cause == FlashError::NotConverged { Error::not_converged(cause) } else { Error::input(cause) };
                self.failures.push((before, error));
                self.fill(before, 0.0);
            }
            self.fill(before + 1, if outcome.is_ok() { 0.0 } else { f64::NAN });
        }
    }

    /// Gives every array the length of so many `rows`.
    fn fill(&mut self, rows: usize, value: f64) {
        self.states.resize(rows * STATE, value);
        self.fractions.resize(rows * MAX_PHASES, value);
        self.compressibilities.resize(rows * MAX_PHASES, value);
        self.compositions.resize(rows * MAX_PHASES * self.components, value);
        self.slopes.resize(rows * if self.request.has_slopes { self.work.values.len() } else { 0 }, value);
    }

    fn solve(&mut self, row: &[f64]) -> Result<(), FlashError> {
        let (specification, z) = ((self.request.specification)(row[0], row[1]), &row[2..]);
        let answer = self.flash.solve(specification, z)?;
        let Equilibrium { temperature, pressure, volume, enthalpy, entropy, capped, .. } = *answer;
        let [enthalpy, entropy, energy] =
            [enthalpy, entropy, answer.internal_energy()].map(|own| own.unwrap_or(f64::NAN));
        let count = answer.phases().len() as f64;
        self.states.extend([temperature, pressure, enthalpy, entropy, energy, volume, count, capped.into()]);
        for phase in answer.phases() {
            self.fractions.push(phase.fraction);
            self.compressibilities.push(phase.compressibility);
            self.compositions.extend_from_slice(&phase.composition);
        }
        if self.request.has_slopes {
            self.flash.find_slopes(
                matches!(specification, Specification::Pt { .. }),
                z.iter().sum(),
                &mut self.work,
            )?;
            self.slopes.extend_from_slice(&self.work.values);
        }
        Ok(())
    }

    pub fn into_arrays(self) -> [(&'static str, Vec<f64>); 5] {
        let Self { states, fractions, compressibilities, compositions, slopes, .. } = self;
        [("states", states), ("beta", fractions), ("Z", compressibilities), ("x", compositions), ("slopes", slopes)]
    }
}
