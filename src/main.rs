//! The `binodal` program.

mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> std::process::ExitCode {
    for (name, value) in binodal::lone_rank_variables() {
        // SAFETY: no other thread has yet been started to read the environment. Open MPI takes options only from there.
        unsafe { std::env::set_var(name, value) };
    }
    binodal::main()
}
