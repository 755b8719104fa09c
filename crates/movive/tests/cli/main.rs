//! Black-box tests of the `movive` command.

mod compare;
mod extract;
mod files;
mod formats;
mod long;
mod maps;
mod mishaps;
mod ordinary;
mod outputs;
#[cfg(unix)]
mod programs;
mod recipes;
mod report;
mod rooms;
mod sandbox;
mod score;
mod separate;
mod speakers;
mod tracks;
mod walkers;
#[cfg(unix)]
mod workers;
