//! The `binodal` program.

fn main() -> std::process::ExitCode {
    binodal::main()
}
