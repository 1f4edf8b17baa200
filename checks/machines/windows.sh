# Windows x86-64: the wheel, built with mingw-w64, under Wine with conda-forge's Python.
# shellcheck shell=bash source-path=SCRIPTDIR
source checks/machines/common.sh
debian wine wine64 gcc-mingw-w64-x86-64-win32
tools

here=$work/win_amd64
site=$here/python/Lib/site-packages
mkdir -p "$here"
# NumPy calls functions that Wine's ucrtbase lacks; conda-forge brings Microsoft's.
export WINEPREFIX=$here/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe=d"
# Dask's scheduler never starts under Wine: it waits for the clock to stand still between ticks.
export PYTEST_ADDOPTS="-k 'not dask'"
export WINEPATH=$here/python/Library/bin
unset DISPLAY

# Python under Wine cannot take a file for a standard stream, so all three are pipes.
windows() { : | wine "$@" 2>&1 | sed -u 's/\r$//'; }

# Without this, Wine would start and stop its services for every command.
keep_wine_running() {
    wineserver --persistent=20 || true # It may be running already.
    wine wineboot </dev/null >/dev/null 2>&1
}

set_up_wine() {
    rm -rf "$WINEPREFIX"
    windows winecfg -v win10
    local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [[ -f $library ]] || x86_64-w64-mingw32-gcc -shared -o "$library" checks/machines/random.c
    wine --version
}

set_up_python() {
    conda_forge "$here/python" win-64 "python=$python_version"
    # pip reads markers as on Linux, so what only Windows needs is listed too.
    install_packages "$site" --platform win_amd64 colorama pywin32 tzdata \
        h5py hypothesis ipykernel matplotlib mpmath msgpack nbclient onnx psutil python-flint \
        safetensors
    windows "$here/python/python.exe" -VV
}

make_wheel() {
    build_wheel win_amd64 "$here/python"
    local libraries
    libraries=$(x86_64-w64-mingw32-objdump -p "$here"/source/build/_*/*.pyd | grep "DLL Name")
    echo "$libraries"
    if grep -viE "python3|kernel32|msvcrt" <<<"$libraries"; then return 1; fi
    install_wheel "$here"/wheel/*.whl "$site"
}

test_go() {
    local package
    for package in platform memory fpenv; do
        GOOS=windows go test -c -o "$here/$package.exe" "./gocore/internal/$package"
        windows "$here/$package.exe"
    done
}

needed "windows wine" "$(declare -f set_up_wine)" set_up_wine
needed "windows python" "$(declare -f set_up_python)" set_up_python
needed "windows wheel" "$product$(declare -f set_up_python)" make_wheel
keep_wine_running
step "windows smoke" "$product" windows "$here/python/python.exe" -I pybind/smoke.py
step "windows go" "$product" test_go
step "windows checker" "$tests" check_program windows amd64 windows
step "windows tests" "$tests${ADAQUAD_TESTS:-}" run_tests "$here" . windows "$here/python/python.exe"
