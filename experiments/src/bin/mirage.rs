//! Table IV and Figure 4.

fn main() -> std::process::ExitCode {
    movive_experiments::mirage::main()
}
