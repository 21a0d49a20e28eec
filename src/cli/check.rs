//! `binodal check`.

use super::{CaseArguments, print};
use crate::model::Layout;
use crate::solver::estimate_memory;
use case::input::{most_readers, read_case};
use case::{Input, Reservoir};
use thermo::error::Result;
use thermo::units::DAY;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal check steam-flood.toml --ranks 64")]
pub struct Arguments {
    #[command(flatten)]
    input: CaseArguments,
    /// The number of ranks for which to estimate memory
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    ranks: u32,
}

pub fn run(Arguments { input, ranks }: &Arguments) -> Result<()> {
    let Input { case, reservoir, warnings, .. } = read_case(&input.case, &input.overrides)?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let ([nx, ny, nz], names) = (case.shape, case.fluid.names());
    let pore_volume: f64 = reservoir.cells.iter().map(|cell| cell.pore_volume).sum();
    let wells: Vec<String> =
        case.wells.iter().map(|well| format!("{} ({} cells)", well.name, well.cells.len())).collect();
    let readers = if *ranks > 1 { most_readers(&input.case, &input.overrides).min(*ranks as usize) } else { 1 };
    let memory = estimate_memory(&case, &reservoir, [*ranks as usize, readers]);
    let [each, reading, schedule] = [memory.each_rank, memory.reading, memory.schedule].map(|bytes| bytes / 1e6);
    let kept = if schedule < 1.0 { String::new() } else { format!(", and keeps {schedule:.0} MB for the schedule") };
    let lines = [
        ("title", case.title.clone()),
        (
            "grid",
            format!(
                "{nx} x {ny} x {nz}, {} active cells, {} connections",
                reservoir.cells.len(),
                reservoir.connections.len()
            ),
        ),
        ("skew", skew(&reservoir.skews())),
        ("monotone", case.physics.multipoint.map_or(String::new(), |_| monotonicity(&reservoir))),
        ("pore volume", format!("{pore_volume:.6e} m3")),
        ("fluid", format!("{}; {}", names.join(", "), if case.thermal { "thermal" } else { "isothermal" })),
        ("unknowns", (reservoir.cells.len() * Layout::new(&case).block).to_string()),
        ("wells", if wells.is_empty() { "none".to_owned() } else { wells.join(", ") }),
        ("schedule", format!("{} days, {} reports", case.schedule.end() / DAY, case.schedule.report_times.len())),
        (
            "memory",
            format!(
                "about {each:.0} MB for each rank of {ranks}; rank 0 needs {reading:.0} MB to read and partition the case{kept}"
            ),
        ),
        ("", format!("hard linear solves can add {:.0} MB on each rank", (memory.hard_solves / 1e6).ceil())),
    ];
    print(&format!("{} is valid\n", input.case.display()));
    lines.iter().filter(|line| !line.1.is_empty()).for_each(|(name, value)| print(&format!("  {name:<12} {value}\n")));
    Ok(())
}

fn skew(angles: &[f64]) -> String {
    let Some(worst) = angles.iter().copied().reduce(f64::max) else { return String::new() };
    let (count, mean) = (angles.len(), angles.iter().sum::<f64>() / angles.len() as f64);
    format!("{count} whole faces are {mean:.1} degrees from K-orthogonal on average, and {worst:.1} at worst")
}

fn monotonicity(reservoir: &Reservoir) -> String {
    match reservoir.cells_without_monotonicity() {
        0 => "yes".to_owned(),
        count => format!("not assured: the multipoint flux may let pressure overshoot in {count} cells"),
    }
}
