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
