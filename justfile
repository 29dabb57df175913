# Thin wrappers over cargo. `just` alone lists them.

_list:
    @just --list --unsorted

# Watch the paper's stage settle under encryption
simulate *flags:
    cargo run --release -- simulate {{ flags }}

# Run every test
test:
    cargo test --workspace

# Run all that CI runs: format, lints, docs and tests
ci:
    .ci/run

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

# Close the loop through a server, as four processes on this machine
demo scenario="paper-bfv":
    #!/usr/bin/env bash
    set -euo pipefail
    cargo build --release -p vfc-cli
    vfc="${CARGO_TARGET_DIR:-target}/release/vfc"
    scenario={{ quote(scenario) }}
    keys=$(mktemp -d)
    trap 'jobs -p | xargs -r kill; rm -r "$keys"' EXIT
    "$vfc" provision "$scenario" --circuit fast --out "$keys"
    mkfifo "$keys/address"
    "$vfc" server "$keys/server" --listen 127.0.0.1:0 >"$keys/address" &
    read -r _ _ address <"$keys/address"
    "$vfc" actuator "$keys/actuator" --connect "$address" |
        "$vfc" plant "$scenario" --log |
        "$vfc" camera "$keys/camera" --connect "$address" -

# Measure the roles over TLS; --quick for a short trial
bench-network *flags:
    cargo run --release -p vfc-net --example benchmark -- {{ flags }}

# Regenerate the trade-off study's data, figures and tables
study *sweeps:
    cargo run --release -p vfc-study --example study -- {{ sweeps }}

# Tabulate predicted against measured noise, for docs/noise.md
noise-table:
    cargo run --release -p vfc-lab --example noise_table

# Hold the guarantee to 10,000 random circuits
noise-soak:
    cargo test -p vfc-scheme --test scheme ten_thousand -- --ignored --nocapture
