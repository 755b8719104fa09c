//! The `movive` command. It is in the library, so that the Python package can be it too.

fn main() -> std::process::ExitCode {
    movive::run_command(std::env::args_os(), None)
}
