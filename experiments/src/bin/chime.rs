//! Table V and Figure 5.

fn main() -> std::process::ExitCode {
    movive_experiments::chime::main()
}
