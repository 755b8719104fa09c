set positional-arguments

run := "cargo run --release --quiet --locked --bin"
python := justfile_directory() / ".venv/bin/python"
whisper := quote(python) + " " + quote(justfile_directory() / "examples/whisper_recogniser.py")
export MOVIVE_RECOGNISER_WORKER := env("MOVIVE_RECOGNISER_WORKER", if path_exists(python) == "true" { whisper } else { "" })

[private]
default:
    @just --list --unsorted

# The parameters of the simulated room
reproduce-table1 *args:
    @{{run}} simulated-room -- table1 "$@"

# Attenuation on the path and at the interferer, and the convergence plot
reproduce-table2 *args:
    @{{run}} simulated-room -- table2 "$@"

# The turning arm's movements and scores, with Figure 3
reproduce-table3 *args:
    @{{run}} turning-arm -- "$@"

# Eight methods on MIRaGe's grid, with Figure 4
reproduce-table4 *args:
    @{{run}} mirage -- "$@"

# Word error rates on CHiME-4's tablet
reproduce-table5 *args:
    @{{run}} chime -- table5 "$@"

# The focus of a static and of a block filter
reproduce-figure1 *args:
    @{{run}} simulated-room -- figure1 "$@"

# The attenuation maps
reproduce-figure2 *args:
    @{{run}} simulated-room -- figure2 "$@"

# The turning arm's scores, with Table III
reproduce-figure3 *args:
    @{{run}} turning-arm -- "$@"

# Histograms of iSINR, with Table IV
reproduce-figure4 *args:
    @{{run}} mirage -- "$@"

# A talker who moves away for a moment
reproduce-figure5 *args:
    @{{run}} chime -- figure5 "$@"

# Every table and figure; --out DIR gets a subfolder for each experiment
reproduce-all *args:
    #!/usr/bin/env bash
    set -euo pipefail
    out="" beyond="" rest=()
    while (($#)); do
        case $1 in
            --out | -o) out=$2 && shift ;;
            --out=*) out=${1#--out=} ;;
            --beyond) beyond=$1 ;;
            *) rest+=("$1") ;;
        esac
        shift
    done
    one() { {{run}} "$2" -- "${@:3}" ${out:+--out "$out/$1"} ${rest[@]+"${rest[@]}"}; }
    one simulated-room simulated-room table1 table2 figure1 figure2
    one turning-arm turning-arm $beyond
    one table4 mirage $beyond
    one table5 chime table5 $beyond
    one figure5 chime figure5

# iSINR against the pilot's weight, fixed as in the paper and rescaled
pilot-sweep *args:
    @{{run}} mirage -- --pilot-sweep "$@"

# The block method's gain over the static one, against the movement and the block length
movement *args:
    @{{run}} movement -- "$@"

# Any method on ordinary, live and long situations, and on walks
situations *args:
    @{{run}} situations -- "$@"

# Train the mask network of GEV
train-masks *args:
    @{{run}} chime -- masks "$@"

# List, fetch, verify or prepare datasets
data *args="list":
    @{{run}} movive -- data "$@"

# Run COMMAND as a Slurm job array of N shards, then merge them into DIR
slurm n dir +command:
    @scripts/slurm.sh "$@"

# The tests that need Rust alone
test:
    cargo test --release --locked

# The core's tests with its integer arithmetic checked for overflow
test-overflow:
    cargo test --release --locked --test core --config profile.release.package.movive-core.overflow-checks=true

# Make .venv with the peers, the recogniser and the Python tools
venv:
    test -x {{quote(python)}} || python3 -m venv .venv
    {{quote(python)}} -m pip install --quiet --requirement requirements.txt
    {{quote(python)}} -m pip install --quiet --no-deps lhotse==1.33.0

# Build the Python bindings into .venv
bindings: venv
    VIRTUAL_ENV=.venv .venv/bin/maturin develop --release --quiet --manifest-path crates/movive-py/Cargo.toml

# The tests that need the Python peers, Chromium and $MOVIVE_DATA; they fail without
test-peers: bindings
    cargo test --release --locked --tests -- --ignored --skip pdflatex
    {{quote(python)}} -m pytest tests

# Set awkward tables and a figure in a paper; needs pdflatex and Poppler
test-latex:
    cargo test --release --locked --test report -- --ignored pdflatex

# Formatting, lints, types and rustdoc; in release, to share build scripts with the tests
lint: venv
    cargo fmt --check
    PYO3_PYTHON={{quote(python)}} cargo clippy --release --workspace --all-targets --locked -- -D warnings
    PYO3_PYTHON={{quote(python)}} RUSTDOCFLAGS="-D warnings" cargo doc --release --workspace --lib --no-deps --locked
    # A program that only extracts builds without the command, the plots and the downloader.
    ! cargo tree --package movive --no-default-features --edges normal --locked | grep -E ' (clap|plotters|ureq) '
    cargo check --release --package movive --no-default-features --locked
    .venv/bin/ruff check
    .venv/bin/ruff format --check
    .venv/bin/mypy

# Fail if a Rust program written against a release could stop compiling; needs the git history
check-released: venv
    PYO3_PYTHON={{quote(python)}} {{quote(python)}} scripts/check_released.py

# Install the command and the package from a path and from a git URL, and use them elsewhere
check-installs: venv
    scripts/check_installs.sh

# The kernels' tests for Arm under qemu, and `cargo check` for macOS and Windows; needs micromamba
other-machines *args:
    scripts/other_machines.sh "$@"

# Time movive against its peers, and rewrite the figures in docs/performance.md
bench *args: bindings
    cargo build --release --locked --bins --bench kernels --bench stream
    env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE {{quote(python)}} benchmarks/run.py "$@"
