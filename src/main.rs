//! The `binodal` program.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

/// A launcher gives each rank variables that begin with one of these.
const LAUNCHED: [&str; 5] = ["OMPI_COMM_WORLD_", "PMIX_", "PMI_", "SLURM_", "FLUX_"];
/// A lone rank needs neither Open MPI's daemon nor its search for networks, which together take a third of a second. Nor
/// does it need a session's folder, which all lone ranks would share, so that one could remove it under another.
const ALONE: [(&str, &str); 3] =
    [("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_pml", "ob1"), ("OMPI_MCA_orte_create_session_dirs", "0")];

fn main() -> std::process::ExitCode {
    let names: Vec<_> = std::env::vars_os().map(|(name, _)| name.to_string_lossy().into_owned()).collect();
    if !names.iter().any(|name| LAUNCHED.iter().any(|start| name.starts_with(start))) {
        for (name, value) in ALONE.into_iter().filter(|(own, _)| !names.iter().any(|name| name == own)) {
            // SAFETY: no other thread has yet been started to read the environment. Open MPI takes options only from there.
            unsafe { std::env::set_var(name, value) };
        }
    }
    binodal::main()
}
