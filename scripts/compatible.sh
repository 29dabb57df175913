#!/usr/bin/env bash
# Holds today's code to what its releases promised.
#
#     scripts/compatible.sh [RELEASE | PART]...
#
# With no release it takes each one below, and with no part all three:
#
#     roles   The release's own binary closes a loop through today's server, on every circuit.
#     tests   Its Rust tests and documented examples run on today's libraries and binary.
#     python  Its Python tests run on today's package.
#
# All is built in the usual target folder, so dependencies are shared and a second run builds little.
set -euo pipefail
cd "$(dirname "$0")/.."

RELEASES=(29fcb38 f4f81a2)
PARTS=(roles tests python)
# What each loop is provisioned with. A release that has no controllers runs only the first list.
GAIN_LOOPS=(
    "--circuit fast"
    "--circuit fast --camera-key public"
    "xy-stage"
    "paper-bfv"
    "paper-bfv --camera-key secret --precision 0.01"
    "paper"
    "paper-bfv --circuit naive --frame 80x1"
    "paper --circuit naive --frame 80x1"
)
CONTROLLER_LOOPS=(
    "ball-and-plate"
    "ball-and-plate --memory actuator"
    "beam-pointing --memory actuator --circuit paper --readout profiles"
)
STEPS=3

today=$PWD
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
cache=$target/compatible
current=$target/debug/vfc
export CARGO_TARGET_DIR=$target

# The tests of a release that are passed over, one name a line, each with its reason.
exceptions() {
    case $1 in
    29fcb38)
        # It expects infinity from a diverged plant, which now stops at 1e15 and says `diverged`.
        echo an_unstable_plant_runs_to_the_end
        # The rest ask for the opposite of what the tests of f4f81a2 do, so no code can pass both.
        # Y4M with no range tag is limited, and is stretched.
        echo y4m_luma_keeps_its_values_in_every_layout
        echo a_live_frame_is_yielded_without_reading_ahead
        # What was refused now works: PNG in a stream, a TIFF of several pages, and `x / 2`.
        echo a_bad_stream_keeps_its_good_frames_and_ends_with_one_error
        echo tiff_palettes_alpha_and_pages
        echo errors_point_at_their_column
        # The report has five charts, where it had three.
        echo a_report_is_self_contained_and_keeps_text_as_text
        # A small gain is no longer rounded to zero, so nothing warns of that.
        echo a_loop_that_does_nothing_says_so
        # The last of an actuator's `--steps` is followed by a line with the safe input.
        echo a_role_refuses_bad_input_without_waiting_for_a_server
        ;;
    esac
}

# Unpacks a release into a folder, with today's versions of its dependencies and today's profiles.
# The files keep the commit's date, so cargo finds them unchanged on the next run.
unpack() {
    local release=$1 folder=$2
    rm -rf "$folder"
    mkdir -p "$folder"
    git archive "$release" | tar -x -C "$folder"
    cp Cargo.lock "$folder"
    # A version of its own keeps cargo from taking one release's build for another's.
    sed -i -e '/^\[profile/,$d' -e "s/^version = \"\(.*\)\"/version = \"\1+g$release\"/" \
        "$folder/Cargo.toml"
    sed -n '/^\[profile/,$p' Cargo.toml >>"$folder/Cargo.toml"
    # Under its own name, the release's binary would replace today's.
    sed -i 's/^name = "vfc"$/name = "released-vfc"/' "$folder/crates/cli/Cargo.toml"
}

# Builds the binary of a release, unless the cache has it.
build_binary() {
    local release=$1 folder=$cache/$1/source
    [[ ! -x $cache/$release/vfc ]] || return 0
    unpack "$release" "$folder"
    cargo build --manifest-path "$folder/Cargo.toml" --workspace --bin released-vfc
    cp "$target/debug/released-vfc" "$cache/$release/vfc"
}

# Closes a loop on loopback, and prints each step's status, y and u. Its arguments are the binaries
# that provision, serve, and run the other roles, and then the scenario with its flags.
close_loop() (
    designer=$1 server=$2 clients=$3
    shift 3
    folder=$(mktemp -d)
    trap 'jobs -p | xargs -r kill; rm -r "$folder"' EXIT
    cd "$folder"
    "$designer" provision "$@" --out . >/dev/null || exit
    mkfifo announced
    "$server" server server --listen 127.0.0.1:0 --quiet >announced &
    read -r _ _ address <announced || exit
    link=(--connect "$address" --quiet)
    patience=(--deadline 30000 --grace 30000)
    if has_controllers "$clients"; then patience+=(--timing frames); fi
    # The plant's last frame is answered too.
    timeout 60 "$clients" actuator actuator "${link[@]}" "${patience[@]}" --steps $((STEPS + 1)) |
        "$clients" plant "$@" --steps "$STEPS" --log 2>steps |
        timeout 60 "$clients" camera camera "${link[@]}" - >/dev/null
    cat steps
)

has_controllers() {
    [[ $("$1" actuator --help) == *--timing* ]]
}

# Whether two logs of the plant have every step `ok`, and the same y and u to within the precision.
agree() {
    python3 - "$STEPS" "$1" "$2" <<'PYTHON'
import json, sys

steps = int(sys.argv[1])
expected, found = ([json.loads(line) for line in log.splitlines()] for log in sys.argv[2:])
assert [step["status"] for step in expected + found] == ["ok"] * 2 * steps, (expected, found)
for old, new in zip(expected, found):
    pairs = zip(old["y"] + old["u"], new["y"] + new["u"], strict=True)
    assert all(abs(a - b) <= 0.02 for a, b in pairs), (old, new)
PYTHON
}

check_roles() {
    local release=$1 released=$cache/$1/vfc loops=("${GAIN_LOOPS[@]}") loop flags expected mixture
    local -A binary=([released]=$released [current]=$current)
    local designer server clients found failures=0
    build_binary "$release"
    if has_controllers "$released"; then loops+=("${CONTROLLER_LOOPS[@]}"); fi
    for loop in "${loops[@]}"; do
        read -ra flags <<<"$loop"
        expected=$(close_loop "$released" "$released" "$released" "${flags[@]}")
        for mixture in "released current released" "released released current" "current current released"; do
            read -r designer server clients <<<"$mixture"
            printf '%s, %s: %s bundles, %s server, %s clients ... ' \
                "$release" "$loop" "$designer" "$server" "$clients"
            if found=$(close_loop "${binary[$designer]}" "${binary[$server]}" "${binary[$clients]}" "${flags[@]}") &&
                agree "$expected" "$found"; then
                echo ok
            else
                echo FAILED
                failures=$((failures + 1))
            fi
        done
    done
    ((failures == 0))
}

# Leaves a library only the examples in its comments, and renames it, so that those and its tests find
# today's under the old name. Its unit tests go, since they are of private items.
hollow_out() {
    local folder=$1 comment='^ *//[/!]' fence='`\{3\}' name examples
    name=$(sed -n '0,/^name = /s/^name = "\(.*\)"/\1/p' "$folder/Cargo.toml")
    examples=$(find "$folder/src" -name '*.rs' | sort |
        xargs sed -n "\|$comment $fence|,\|$comment $fence|s|$comment|//!|p")
    # The other sources stay, unused, since the manual's links to them are tested.
    printf '//! The examples of %s.\n//!\n%s\n' "$name" "$examples" >"$folder/src/lib.rs"
    touch -r "$folder/Cargo.toml" "$folder/src/lib.rs"
    sed -i "0,/^name = /s/^name = \"/&released-/; s|path = \"\.\"|workspace = true|" "$folder/Cargo.toml"
    printf '\n[dependencies.%s]\nworkspace = true\n' "$name" >>"$folder/Cargo.toml"
}

check_tests() {
    local release=$1 copy=$cache/$1/tests folder name skipped=()
    unpack "$release" "$copy"
    for folder in "$copy"/crates/*; do
        if [[ -f $folder/src/lib.rs && $folder != */python ]]; then hollow_out "$folder"; fi
    done
    sed -i -e "s|path = \"crates/|path = \"$today/crates/|" \
        -e 's|^members = .*|&\nexclude = ["crates/python"]|' "$copy/Cargo.toml"
    for name in $(exceptions "$release"); do skipped+=(--skip "$name"); done
    local packages=(--manifest-path "$copy/Cargo.toml" --workspace --features released-vfc-scheme/proptest)
    # This builds the release's command line, study and examples too. Its tests run today's binary.
    export CARGO_BIN_EXE_vfc=$current
    # In the background or under nohup, `vfc` would go on ignoring the signals that tests send it.
    env --default-signal=HUP,INT,TERM cargo test "${packages[@]}" --no-fail-fast -- "${skipped[@]}"
    cargo check "${packages[@]}" --benches --message-format short
}

check_python() {
    local release=$1 copy=$cache/$1/python
    if [[ -z $(git ls-tree "$release" crates/python) ]]; then
        echo "$release has no Python package"
        return
    fi
    unpack "$release" "$copy"
    # The environment is that of scripts/python.sh.
    export PATH="$target/venv/bin:$PATH" VIRTUAL_ENV=$target/venv PYTHONDONTWRITEBYTECODE=1
    [[ -d $VIRTUAL_ENV ]] || python3 -m venv "$VIRTUAL_ENV"
    pip install --quiet --disable-pip-version-check --no-compile -r crates/python/requirements-dev.txt
    rm -rf "$cache/wheels"
    maturin build --locked --profile dev --manifest-path crates/python/Cargo.toml --out "$cache/wheels"
    pip install --quiet --disable-pip-version-check --force-reinstall --no-deps "$cache"/wheels/*.whl
    cd "$copy"
    pytest --quiet -p no:cacheprovider crates/python
}

releases=()
parts=()
for word in "$@"; do
    if [[ " ${PARTS[*]} " == *" $word "* ]]; then
        parts+=("$word")
    elif commit=$(git rev-parse --quiet --verify "$word^{commit}"); then
        releases+=("${commit:0:7}")
    else
        echo "\`$word\` is neither a commit nor a part; name releases (${RELEASES[*]}) or parts (${PARTS[*]})" >&2
        exit 2
    fi
done
((${#releases[@]})) || releases=("${RELEASES[@]}")
((${#parts[@]})) || parts=("${PARTS[@]}")

cargo build --workspace --bin vfc
verdicts=()
for part in "${parts[@]}"; do
    for release in "${releases[@]}"; do
        # A check stops at its first error, which it would not as the condition of an `if`.
        set +e
        (
            set -e
            case $part in
            roles) check_roles "$release" ;;
            tests) check_tests "$release" ;;
            python) check_python "$release" ;;
            esac
        )
        status=$?
        set -e
        if ((status == 0)); then verdict=ok; else verdict=FAILED; fi
        verdicts+=("$release $part: $verdict")
    done
done
printf '%s\n' "${verdicts[@]}"
[[ ${verdicts[*]} != *FAILED* ]]
