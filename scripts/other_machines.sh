#!/usr/bin/env bash
# Runs the core's tests for 64-bit Arm under qemu, which is where the NEON kernels are tested, and
# type-checks the libraries and the programs for macOS and Windows. Arguments choose the tests. By
# default they are those that compare the kernels with plain f64 versions; all would take hours.
# For macOS and Windows nothing is linked or run, and the Python package is left out.
#
# Needs micromamba, and Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.
set -euo pipefail
cd "$(dirname "$0")/.."
cache=${XDG_CACHE_HOME:-$HOME/.cache}/movive
export CARGO_TARGET_DIR=$PWD/target/other-machines

# cargo_of VERSION TARGET COMMAND...: conda-forge's cargo, with the standard library of TARGET.
cargo_of() {
    local prefix=$cache/rust-$1-$2
    test -x "$prefix/bin/cargo" ||
        micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "rust=$1" "rust-std-$2=$1"
    PATH=$prefix/bin:$PATH cargo "$3" --locked --target "$2" "${@:4}"
}

(($#)) || set -- against_plain:: angular:: baselines:: models::

# conda-forge has no later library for this target, and the core builds with this one.
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
cargo_of 1.94 aarch64-unknown-linux-gnu test --release --ignore-rust-version --package movive-core --test core -- "$@"

# A few dependencies (mimalloc, psm, ring, stacker) hold C or assembly, which needs each system's own tools.
# Nothing is linked here, so a stand-in for the compiler and the archiver leaves empty files.
mkdir -p "$CARGO_TARGET_DIR"
stand_in=$CARGO_TARGET_DIR/leave-empty-files
cat >"$stand_in" <<'SCRIPT'
#!/usr/bin/env bash
for argument; do
    file=${argument#-out:}
    file=${file#-Fo}
    if [[ $file == "$CARGO_TARGET_DIR"/*.[oa] ]]; then touch "$file"; fi
done
SCRIPT
chmod +x "$stand_in"
for target in aarch64-apple-darwin x86_64-pc-windows-msvc; do
    export "CC_${target//-/_}=$stand_in" "AR_${target//-/_}=$stand_in"
    cargo_of 1.96 $target check
done
