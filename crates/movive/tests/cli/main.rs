//! Black-box tests of the `movive` command.

mod compare;
mod extract;
mod formats;
mod rooms;
mod sandbox;
