//! Table III and Figure 3.

fn main() -> std::process::ExitCode {
    movive_experiments::turning_arm::main()
}
