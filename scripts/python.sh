#!/usr/bin/env bash
# Builds the Python package into a virtual environment under target/, and checks all Python code.
# With --keywords it writes the keywords' types anew instead.
set -euo pipefail
cd "$(dirname "$0")/.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export PYTHONDONTWRITEBYTECODE=1 MYPY_CACHE_DIR="$target/mypy" RUFF_CACHE_DIR="$target/ruff"
export PATH="$target/venv/bin:$PATH" VIRTUAL_ENV="$target/venv"

[ -d "$VIRTUAL_ENV" ] || python3 -m venv "$VIRTUAL_ENV"
pip install --quiet --disable-pip-version-check --no-compile -r crates/python/requirements-dev.txt

rm -rf "$target/wheels"
maturin build --locked --profile dev --manifest-path crates/python/Cargo.toml --out "$target/wheels"
pip install --quiet --disable-pip-version-check --force-reinstall --no-deps "$target"/wheels/*.whl

declared=crates/python/python/vfc/_declared.py
if [[ ${1-} == --keywords ]]; then
    python scripts/keywords.py >"$target/declared.py"
    exec mv "$target/declared.py" "$declared"
fi
if ! python scripts/keywords.py | diff "$declared" -; then
    echo "the table of settings has changed: run scripts/python.sh --keywords" >&2
    exit 1
fi

ruff check
ruff format --check
mapfile -t scripts < <(git ls-files '*.py' ':!crates/python/python' ':!crates/python/tests')
mypy --strict crates/python/python/vfc "${scripts[@]}"
python -m mypy.stubtest vfc._native
pytest --quiet -p no:cacheprovider crates/python "$@"
