# macOS arm64: the wheel, linked with zig and then read. Nothing here can run it.
# shellcheck shell=bash source-path=SCRIPTDIR
source checks/machines/common.sh
tools

here=$work/macosx_12_0_arm64

set_up_python() { conda_forge "$here/python" osx-arm64 "python=$python_version"; }

make_wheel() {
    build_wheel macosx_12_0_arm64 "$here/python"
    cp "$here"/wheel/*.whl "$work/dist/"
    basename "$here"/wheel/*.whl
}

read_files() {
    check_program darwin arm64
    python checks/machines/macho.py "$here"/wheel/*.whl "$here/python/bin/python$python_version" \
        "$work/dist/adaquad-darwin-arm64"
}

needed "macos python" "$(declare -f set_up_python)" set_up_python
needed "macos wheel" "$product" make_wheel
step "macos headers" "$tests" read_files
