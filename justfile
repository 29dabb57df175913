# Thin wrappers over cargo. `just` alone lists them.

_list:
    @just --list --unsorted

# Close a loop under encryption; by default, the paper's
simulate *flags:
    cargo run --release -- simulate {{ flags }}

# Run every test
test:
    cargo test --workspace

# Run all that CI runs: format, lints, docs and tests
ci:
    .ci/run

# Build the Python package, and lint and test all Python code
python *flags:
    scripts/python.sh {{ flags }}

# Run each release's roles and tests against today's code; name releases, or roles, tests or python, for less
compatible *which:
    scripts/compatible.sh {{ which }}

# Format the code
fmt:
    cargo fmt --all

# Open the API documentation
doc:
    cargo doc --workspace --no-deps --all-features --open

# Run the criterion benchmarks
bench *filter:
    cargo bench -p vfc-benches -- {{ filter }}

# The same kernels beside tfhe-ntt and fhe
bench-peers *filter:
    cargo bench -p vfc-benches --features peers --bench peers -- {{ filter }}

# Time vfc beside SEAL, and print the manual's tables; --rounds 1 for a short trial
bench-seal *flags:
    #!/usr/bin/env bash
    set -euo pipefail
    target="${CARGO_TARGET_DIR:-target}"
    cargo build --release -p vfc-cli
    python3 -m venv "$target/seal"
    "$target/seal/bin/pip" install --quiet --only-binary :all: -r benches/against_seal/requirements.txt
    "$target/seal/bin/python" benches/against_seal/compare.py "$target/release/vfc" {{ flags }}

# Close the loop through a server, as four processes on this machine
demo scenario="paper-bfv" *flags:
    #!/usr/bin/env bash
    set -euo pipefail
    cargo build --release -p vfc-cli
    vfc="${CARGO_TARGET_DIR:-target}/release/vfc"
    scenario={{ quote(scenario) }}
    keys=$(mktemp -d)
    trap 'jobs -p | xargs -r kill; rm -r "$keys"' EXIT
    "$vfc" provision "$scenario" --circuit fast {{ flags }} --out "$keys"
    mkfifo "$keys/address"
    "$vfc" server "$keys/server" --listen 127.0.0.1:0 >"$keys/address" &
    read -r _ _ address <"$keys/address"
    "$vfc" actuator "$keys/actuator" --connect "$address" --timing frames |
        "$vfc" plant "$scenario" {{ flags }} --log |
        "$vfc" camera "$keys/camera" --connect "$address" -

# Measure the roles over TLS; --quick for a short trial, --loops for the first table alone
bench-network *flags:
    cargo run --release -p vfc-net --example benchmark -- {{ flags }}

# Time the Python package beside Rust, on one thread
bench-python:
    #!/usr/bin/env bash
    set -euo pipefail
    target="${CARGO_TARGET_DIR:-target}"
    python3 -m venv "$target/bench-venv"
    "$target/bench-venv/bin/pip" install --quiet --force-reinstall ./crates/python
    cargo build --release -p vfc-python --example timings
    RAYON_NUM_THREADS=1 "$target/bench-venv/bin/python" crates/python/examples/timings.py \
        "$target/release/examples/timings"

# Regenerate the trade-off study's data, figures and tables
study *experiments:
    cargo run --release -p vfc-study --example study -- {{ experiments }}

# Redraw the README's animation, in eight greys to keep it small
animation:
    cargo run --release -- simulate ball-and-plate --seed 1 --out out/animation
    ffmpeg -v error -y -i out/animation/camera.gif -filter_complex \
        'split[a][b];[a]palettegen=max_colors=8[p];[b][p]paletteuse=dither=none' docs/images/ball-and-plate.gif

# Tabulate predicted against measured noise, for docs/noise.md
noise-table:
    cargo run --release -p vfc-noise --example noise_table

# Hold the guarantee to 10,000 random circuits
noise-soak:
    cargo test -p vfc-scheme --test scheme ten_thousand -- --ignored --nocapture
