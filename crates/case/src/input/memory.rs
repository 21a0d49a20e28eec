//! Whether this machine can hold a grid. A system that runs out of memory kills a program without a word.

/// Measured, in bytes: what reading a case takes for a cell that is active, and at least for any cell.
pub const ACTIVE_CELL: f64 = 600.0;
pub const ANY_CELL: f64 = 100.0;

/// The first number after a `label` in a file of the system.
fn number_in(path: &str, label: &str) -> Option<f64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

/// The most bytes that this process could have: within the machine, its control groups and its own limit.
fn memory_limit() -> f64 {
    let swap = 1024.0 * number_in("/proc/meminfo", "SwapTotal:").unwrap_or(0.0);
    let machine = number_in("/proc/meminfo", "MemTotal:").map(|size| 1024.0 * size + swap);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/"));
    let of_groups =
        group.ancestors().filter_map(|own| number_in(&format!("/sys/fs/cgroup{}/memory.max", own.display()), ""));
    let own = number_in("/proc/self/limits", "Max address space");
    of_groups.map(|size| size + swap).chain(machine).chain(own).fold(f64::INFINITY, f64::min)
}

/// Says what is lacking if so many `cells` do not fit.
pub fn check_room(cells: usize, bytes_per_cell: f64) -> Result<(), String> {
    let (needed, limit) = (cells as f64 * bytes_per_cell, memory_limit());
    if needed <= limit {
        return Ok(());
    }
    Err(format!(
        "reading {cells} cells takes about {:.1} GB in one process, and this one may have {:.1} GB. Run it on more ranks, which share the \
        reading, or on a machine with more memory",
        needed / 1e9,
        limit / 1e9
    ))
}
