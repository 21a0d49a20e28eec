//! `binodal flash`: a table of states in, a table of equilibria out.

use case::input::{FluidFile, InitialState, States};
use std::io::{self, Write};
use std::path::PathBuf;
use thermo::error::{Error, Result};
use thermo::pvt::FluidSource;
use thermo::units::BAR;
use thermo::{Equilibrium, Flash, FlashError, MAX_PHASES, Specification};

const STATE_COLUMNS: [&str; 6] = ["T_K", "p_bar", "h_J_mol", "s_J_molK", "u_J_mol", "v_m3_mol"];

#[derive(Clone, Copy, clap::ValueEnum)]
enum Spec {
    Pt,
    Ph,
    Ps,
    Tv,
    Uv,
    Sv,
}

impl Spec {
    /// Positions in `STATE_COLUMNS`.
    fn columns(self) -> [usize; 2] {
        [[1, 0], [1, 2], [1, 3], [0, 5], [4, 5], [3, 5]][self as usize]
    }

    fn with(self, first: f64, second: f64) -> Specification {
        match self {
            Self::Pt => Specification::Pt { pressure: first * BAR, temperature: second },
            Self::Ph => Specification::Ph { pressure: first * BAR, enthalpy: second },
            Self::Ps => Specification::Ps { pressure: first * BAR, entropy: second },
            Self::Tv => Specification::Tv { temperature: first, volume: second },
            Self::Uv => Specification::Uv { energy: first, volume: second },
            Self::Sv => Specification::Sv { entropy: first, volume: second },
        }
    }
}

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  binodal example steam-flood\n  binodal flash fluids/steam-medium.toml --states states.csv --spec ph"
)]
pub struct Arguments {
    /// A fluid file, a case or a compositional deck
    fluid: PathBuf,
    /// A CSV table with the two state columns that --spec needs, and z_1, z_2, ... or the components' names [default: a
    /// case's initial state]
    #[arg(long, value_name = "IN.csv")]
    states: Option<PathBuf>,
    /// The given pair among T_K, p_bar, h_J_mol, s_J_molK, u_J_mol and v_m3_mol
    #[arg(long, value_enum, default_value = "pt", ignore_case = true)]
    spec: Spec,
    /// Allow at most this many phases
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=MAX_PHASES as i64))]
    max_phases: Option<u8>,
    /// With --spec ph: share heat with rock of this capacity, in J/K for a mole of fluid, that starts at T_K
    #[arg(long, num_args = 2, value_names = ["CAPACITY", "T_K"])]
    rock: Option<Vec<f64>>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let file = FluidFile::read(&arguments.fluid, &[])?;
    let fluid = file.spec()?;
    let (mut flash, names, given) = (fluid.flash(), fluid.names().collect::<Vec<_>>(), arguments.spec.columns());
    if let Some(most) = arguments.max_phases {
        flash.set_max_phases(most.into());
    }
    if !matches!(arguments.spec, Spec::Pt | Spec::Tv) && !fluid.mixture.has_heat_capacities() {
        return Err(Error::input(format_args!("{}: {}", arguments.fluid.display(), FlashError::NoHeatCapacity)));
    }
    let rock = arguments.rock.as_ref().map(|numbers| [numbers[0], numbers[1]]);
    if rock.is_some_and(|[capacity, start]| !(matches!(arguments.spec, Spec::Ph) && capacity >= 0.0 && start > 0.0)) {
        return Err(Error::input("--rock needs --spec ph, a capacity of zero or more, and a temperature in kelvin"));
    }
    let Some(path) = &arguments.states else { return flash_initial_state(&file, &mut flash, arguments.spec) };
    let mut states = States::open(path, given.map(|column| STATE_COLUMNS[column]), &names)?;
    let mut table = Table::new(names.len());
    let (mut values, mut capped, mut bad, mut unconverged) = (vec![0.0; 2 + names.len()], 0, 0, 0);
    while let Some(row) = states.next_row(&mut values) {
        let answer = row.and_then(|()| {
            let answer = match rock {
                Some(rock) => flash.solve_with_rock((values[0] * BAR, values[1]), rock, &values[2..]),
                None => flash.solve(arguments.spec.with(values[0], values[1]), &values[2..]),
            };
            answer.map_err(|cause| {
                unconverged += usize::from(cause == FlashError::NotConverged);
                states.error(cause)
            })
        });
        match answer {
            Ok(answer) => {
                capped += usize::from(answer.capped);
                values[1] = rock.and(answer.enthalpy).unwrap_or(values[1]);
                table.add_answer(answer, given, &values);
            }
            Err(error) => {
                eprintln!("error: {error}");
                bad += 1;
                table.add_empty_row();
            }
        }
        if table.buffer.len() > 1 << 16 && !table.flush()? {
            return Ok(());
        }
    }
    table.flush()?;
    if capped > 0 {
        eprintln!("warning: in {capped} rows the limit on phases kept out one that would be stable");
    }
    let message = format!("{bad} of the rows had no answer, and were left empty");
    match bad {
        0 => Ok(()),
        _ if unconverged == bad => Err(Error::not_converged(message)),
        _ => Err(Error::input(message)),
    }
}

fn flash_initial_state(file: &FluidFile, flash: &mut Flash, spec: Spec) -> Result<()> {
    let initial = if matches!(spec, Spec::Pt) { file.initial_state()? } else { None };
    let Some(InitialState { temperature, pressure, z: Some(z), .. }) = initial else {
        return Err(Error::input("give --states; only --spec pt can take its state from a case's initial one"));
    };
    let (mut table, values) = (Table::new(z.len()), [&[pressure / BAR, temperature], &z[..]].concat());
    let answer = flash.solve(Specification::Pt { pressure, temperature }, &z);
    table.add_answer(
        answer.map_err(|cause| Error::not_converged(format_args!("the initial state: {cause}")))?,
        spec.columns(),
        &values,
    );
    table.flush().map(drop)
}

/// The output. It holds only numbers and fixed names, so nothing needs quoting.
struct Table {
    buffer: Vec<u8>,
    components: usize,
    columns: usize,
}

impl Table {
    fn new(components: usize) -> Self {
        let numbered = |prefix: &str, count: usize| (1..=count).map(|k| format!("{prefix}_{k}")).collect::<Vec<_>>();
        let mut header = STATE_COLUMNS.map(String::from).to_vec();
        header.extend(numbered("z", components));
        header.extend(["n_phases".to_owned(), "g_rt".to_owned()]);
        header.extend([numbered("beta", MAX_PHASES), numbered("Z", MAX_PHASES)].concat());
        header.extend(numbered("x", MAX_PHASES).iter().flat_map(|phase| numbered(phase, components)));
        Self { buffer: (header.join(",") + "\n").into_bytes(), components, columns: header.len() }
    }

    fn add(&mut self, value: Option<f64>) {
        if let Some(value) = value {
            self.buffer.extend_from_slice(ryu::Buffer::new().format(value).as_bytes());
        }
        self.buffer.push(b',');
    }

    fn add_answer(&mut self, answer: &Equilibrium, given: [usize; 2], values: &[f64]) {
        let (t, p, v) = (Some(answer.temperature), Some(answer.pressure / BAR), Some(answer.volume));
        let mut state = [t, p, answer.enthalpy, answer.entropy, answer.internal_energy(), v];
        (state[given[0]], state[given[1]]) = (Some(values[0]), Some(values[1]));
        state.into_iter().chain(values[2..].iter().copied().map(Some)).for_each(|value| self.add(value));
        self.buffer.extend([b'0' + answer.phases().len() as u8, b',']);
        self.add(Some(answer.reduced_gibbs));
        let phases = || (0..MAX_PHASES).map(|j| answer.phases().get(j));
        phases().for_each(|phase| self.add(phase.map(|phase| phase.fraction)));
        phases().for_each(|phase| self.add(phase.map(|phase| phase.compressibility)));
        for phase in phases() {
            (0..self.components).for_each(|i| self.add(phase.map(|phase| phase.composition[i])));
        }
        self.end_row();
    }

    fn add_empty_row(&mut self) {
        (0..self.columns).for_each(|_| self.add(None));
        self.end_row();
    }

    fn end_row(&mut self) {
        self.buffer.pop();
        self.buffer.push(b'\n');
    }

    /// False if the reader has gone, as `head` does.
    fn flush(&mut self) -> Result<bool> {
        let written = io::stdout().write_all(&self.buffer);
        self.buffer.clear();
        match written {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            other => other.map(|()| true).map_err(|cause| Error::writing("the standard output".as_ref(), cause)),
        }
    }
}
