fn main() -> std::process::ExitCode {
    binodal::main()
}
