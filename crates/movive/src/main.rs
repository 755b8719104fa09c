//! The `movive` command. It is in the library, so that the Python package can be it too.

/// It asks the system for large pages, which spares most of the time that fresh memory costs.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    movive::run_command(std::env::args_os(), None)
}
