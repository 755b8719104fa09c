#!/usr/bin/env bash
# Installs the command with cargo, and the package and its command with pip, each from a path and
# from a git URL, and uses them outside the checkout. The git URL gives the last commit.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset MOVIVE_DATA

# The dependencies are those that the tests have built. A clone's own crates are built anew, and
# unoptimised to save minutes: this checks what gets installed, not how fast it runs.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
mkdir -p clones/.cargo
for crate in "$root"/crates/*; do
    echo "profile.release.package.$(basename "$crate").opt-level = 0"
done >clones/.cargo/config.toml

# Both clones overwrite the built programs, which cargo puts back here from its cache.
restore() { cargo build --quiet --release --locked --manifest-path "$root/Cargo.toml"; }

use_command() {
    "$1/bin/movive" rir --room 4,3,2.5 --t60 0.1 --source 1,1,1 --array array.csv -o "$1/room.wav"
    "$1/bin/movive" extract "$1/room.wav" -o "$1/voice.wav" --method overiva --iterations 1
    # The manifests are built in from a folder outside the crate.
    "$1/bin/movive" data list | grep -i librispeech >/dev/null
}

use_package() {
    PYTHONPATH=$1 "$root/.venv/bin/python" - "$1" <<'PYTHON'
import pathlib, sys
import numpy as np
import movive

assert pathlib.Path(movive.__file__).is_relative_to(pathlib.Path(sys.argv[1]).resolve())
assert (pathlib.Path(movive.__file__).parent / "py.typed").exists()
mixture = np.random.default_rng(1).standard_normal((8000, 2))
assert movive.extract(mixture, 16000, method="overiva", iterations=1).voice.shape == (8000,)
PYTHON
    PYTHONPATH=$1 use_command "$1"
}

pip_install() { "$root/.venv/bin/python" -m pip install --quiet --no-deps --target "$@"; }

printf 'x,y,z\n2,2,1\n2.1,2,1\n' >array.csv
cargo install --quiet --locked --root cargo-path --path "$root/crates/movive"
use_command cargo-path
pip_install pip-path "$root/crates/movive-py"
use_package pip-path
cargo install --quiet --locked --root cargo-git --git "file://$root" movive --config clones/.cargo/config.toml
use_command cargo-git
TMPDIR=$scratch/clones pip_install pip-git "git+file://$root#subdirectory=crates/movive-py"
use_package pip-git
restore
echo "All four installs work."
