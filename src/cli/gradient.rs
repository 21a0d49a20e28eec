//! `binodal gradient`.

use super::{CaseArguments, run};
use crate::gradient::Objective;
use crate::output::Earlier;
use crate::simulation::{Intervals, Job};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal gradient steam-flood.toml --objective field_oil_production_total_sm3")]
pub struct Arguments {
    #[command(flatten)]
    input: CaseArguments,
    /// A column of summary.csv, whose last value is meant; npv, the net present value; or misfit, to the case's measurements
    #[arg(long, value_name = "COLUMN")]
    objective: String,
    /// For npv: what a unit of a total is worth, such as field_oil_production_total_sm3=400. A cost is negative
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = assignment)]
    price: Vec<(String, f64)>,
    /// For npv: the yearly rate of discount, such as 0.08
    #[arg(long, value_name = "RATE", default_value_t = 0.0)]
    discount: f64,
    /// For misfit: the error of a column's measurements [default: their root mean square]
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = assignment)]
    error: Vec<(String, f64)>,
    /// Also find the slopes by the parameters of the relative permeabilities, which takes longer
    #[arg(long)]
    relative_permeability: bool,
    /// The folder for the results [default: the case's name with .out, in the current folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results of an earlier run in that folder
    #[arg(long)]
    overwrite: bool,
}

fn assignment(text: &str) -> Result<(String, f64), &'static str> {
    let parsed =
        text.rsplit_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or("write the name of a column, then = and a number")
}

pub fn run(
    Arguments { input, objective, price, discount, error, relative_permeability, out, overwrite }: Arguments,
) -> ExitCode {
    let objective = price
        .into_iter()
        .fold(Objective::new(objective).discount(discount), |own, (name, value)| own.price(name, value));
    let objective = error.into_iter().fold(objective, |own, (name, value)| own.error(name, value));
    let job = run::job(input, out, if overwrite { Earlier::Overwrite } else { Earlier::Refuse });
    run::simulate(
        &Job { objective: Some(objective), has_curve_slopes: relative_permeability, ..job },
        Intervals::default(),
        &[],
    )
}
