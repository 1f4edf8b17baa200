# What the parts of checks/machines.sh share. Each starts in the root of the checkout.
# shellcheck shell=bash
set -euo pipefail
unset PYTHONPATH PYTHONDONTWRITEBYTECODE CC

root=$PWD
work=${ADAQUAD_MACHINES:-${XDG_CACHE_HOME:-$HOME/.cache}/adaquad-machines}
python_version=$(python3 -c 'import sys; print(*sys.version_info[:2], sep=".")')
work=$(realpath -m "$work/$python_version")
mkdir -p "$work"/{logs,passed,dist}
export PATH=$work/venv/bin:$work/tools/bin:$PATH OMP_NUM_THREADS=1 PIP_DISABLE_PIP_VERSION_CHECK=1
export PYTEST_DISABLE_PLUGIN_AUTOLOAD=1

files() { git -C "$root" ls-files -z --cached --others --exclude-standard -- "$@"; }
digest() { files "$@" | sort -z | xargs -0 sha256sum | sha256sum; }

# copy_files FOLDER PATHSPEC...
copy_files() {
    rm -rf "$1"
    mkdir -p "$1"
    files "${@:2}" | tar --null --files-from - -c | tar -x -C "$1"
}

product=$(digest gocore pybind python/adaquad go.mod go.sum setup.py pyproject.toml MANIFEST.in)
tests=$(digest python/tests networks checks/machines)$product

# step NAME KEY COMMAND...: run the command, unless it last passed with this key. A failure is
# shown at once and fails the part at its end, so the steps after it still run.
failures=0
trap '((failures == 0)) || exit 1' EXIT
step() {
    local name=$1 key=$2 log=$work/logs/${1// /-}.log stamp=$work/passed/${1// /-} start=$SECONDS
    shift 2
    if [[ -f $stamp && $(<"$stamp") == "$key" ]]; then
        echo "kept    $name: $(tail -n 1 "$log")"
        return
    fi
    rm -f "$stamp"
    # Not the condition of an `if`, in which bash would ignore the command's inner failures.
    set +e
    (set -e; "$@") >"$log" 2>&1 </dev/null
    local status=$?
    set -e
    if ((status == 0)); then
        echo "$key" >"$stamp"
        echo "passed  $name, in $((SECONDS - start)) s: $(tail -n 1 "$log")"
    else
        failures=$((failures + 1))
        echo "FAILED  $name; see $log"
        tail -n 15 "$log" | sed 's/^/        /'
    fi
}

# A step without which the rest of the part cannot run.
needed() {
    local before=$failures
    step "$@"
    ((failures == before)) || exit 1
}

debian() {
    local states
    states=$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | sort -u) || true
    [[ $states != installed ]] || return 0
    local apt=(apt-get -o DPkg::Lock::Timeout=600)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install --yes --no-install-recommends "$@"
}

# conda_forge FOLDER PLATFORM PACKAGE...
conda_forge() {
    command -v micromamba || { echo "Put micromamba on PATH first."; return 1; }
    rm -rf "$1"
    micromamba create --yes --prefix "$1" --platform "$2" --override-channels -c conda-forge "${@:3}"
    echo "${*:3} from conda-forge"
}

install_tools() {
    conda_forge "$work/tools" linux-64 "zig=0.15" actionlint shellcheck
    PATH=${PATH#*:} python3 -m venv --clear "$work/venv"
    pip install build "setuptools>=77" pybindgen auditwheel patchelf cibuildwheel lief
    echo installed
}
tools() { needed tools "$(declare -f install_tools)" install_tools; }

# build_wheel TAG PYTHON: from an sdist, as a release is made. It lands in $work/TAG/wheel.
build_wheel() {
    local here=$work/$1
    rm -rf "$here"/{sdist,source,wheel}
    mkdir -p "$here/source"
    copy_files "$here/sdist/checkout" .
    python -m build --no-isolation --sdist --outdir "$here/sdist" "$here/sdist/checkout"
    tar -xf "$here"/sdist/*.tar.gz --strip-components 1 -C "$here/source"
    ADAQUAD_TARGET=$1 ADAQUAD_TARGET_PYTHON=$2 \
        python -m build --no-isolation --wheel --outdir "$here/wheel" "$here/source"
}

# install_wheel WHEEL SITE-PACKAGES: a wheel without scripts needs no more than unpacking.
install_wheel() {
    rm -rf "$2"/adaquad{,-*.dist-info}
    python -m zipfile --extract "$1" "$2"
    python -m compileall -q "$2/adaquad" # An emulator would be slow at this.
    cp "$1" "$work/dist/"
    basename "$1"
}

# install_packages SITE-PACKAGES PIP-ARGUMENT...
install_packages() {
    pip install --only-binary :all: --upgrade --target "$@" \
        numpy scipy threadpoolctl tqdm pytest
}

# run_tests FOLDER FILES PYTHON...: in a copy of the checkout that lacks the package, so that they
# import the wheel's. ADAQUAD_TESTS overrides the files.
run_tests() {
    local suite=$1/suite names
    export ADAQUAD_PASSED=$1/passed-${tests:0:8}${product:0:8}.txt
    touch "$ADAQUAD_PASSED"
    copy_files "$suite" . :!python/adaquad
    cp checks/machines/emulated_tests.py "$suite/"
    read -ra names <<<"${ADAQUAD_TESTS:-$2}"
    cd "$suite"
    "${@:3}" -m pytest -p emulated_tests -q -rfEs --continue-on-collection-errors \
        "${names[@]/#/python/tests/}"
}

# check_program GOOS GOARCH [EMULATOR...]: build the checker, and have it judge saved files.
check_program() {
    local program=$work/dist/adaquad-$1-$2 file
    [[ $1 != windows ]] || program+=.exe
    pybind/checker.sh "$1" "$2" "$work/dist"
    shift 2
    (($#)) || { echo "built $(basename "$program")"; return; }
    for file in format-1 format-2 format-2-poisson format-2-ode; do
        "$@" "$program" verify "python/tests/data/$file.bound"
    done
    head -c 400 python/tests/data/format-2.bound >"$work/cut.bound"
    if "$@" "$program" verify "$work/cut.bound" >"$work/cut.log" 2>&1; then return 1; fi
    grep truncated "$work/cut.log"
    echo "verified 4 files, and refused one that is cut short"
}
