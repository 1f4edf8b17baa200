#!/usr/bin/env bash
# The body of `make dist`. Only files that pass the smoke test reach dist/.
set -euo pipefail
unset PYTHONPATH

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

python -m build --outdir built "$root" # The wheel is built from the sdist.
auditwheel repair --wheel-dir release built/*.whl
auditwheel show release/*.whl
mv built/*.tar.gz release/

for file in release/*; do
    python -m venv --clear clean
    clean/bin/python -m pip install "$file"
    clean/bin/python -I "$root/pybind/smoke.py"
done

mkdir -p "$root/dist"
mv -v release/* "$root/dist/"
