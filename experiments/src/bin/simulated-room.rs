//! Tables I and II, and Figures 1 and 2.

fn main() -> std::process::ExitCode {
    movive_experiments::simulated_room::main()
}
