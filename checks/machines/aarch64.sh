# Linux aarch64: the wheel, built with Debian's cross compiler, under qemu-user.
# shellcheck shell=bash source-path=SCRIPTDIR
source checks/machines/common.sh
debian qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
tools

here=$work/linux_aarch64
site=$here/python/lib/python$python_version/site-packages
emulated=$here/python/bin/emulated-python

set_up_python() {
    conda_forge "$here/python" linux-aarch64 "python=$python_version"
    install_packages "$site" --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 mpmath
    # Python takes this script for sys.executable, so its children are emulated too.
    cat >"$emulated" <<END
#!/bin/sh
exec qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu -0 "\$0" "\${0%/*}/python$python_version" "\$@"
END
    chmod +x "$emulated"
    "$emulated" -VV
}

make_wheel() {
    build_wheel linux_aarch64 "$here/python"
    auditwheel repair --wheel-dir "$here/wheel/tagged" "$here"/wheel/*.whl
    install_wheel "$here"/wheel/tagged/*.whl "$site"
}

needed "aarch64 python" "$(declare -f set_up_python)" set_up_python
needed "aarch64 wheel" "$product$(declare -f set_up_python)" make_wheel
step "aarch64 smoke" "$product" "$emulated" -I pybind/smoke.py
step "aarch64 checker" "$tests" check_program linux arm64 qemu-aarch64
# Emulation is slow, so these are the files on what the processor could change.
usual="test_formats.py test_interval_functions.py test_storage.py test_host.py"
step "aarch64 tests" "$tests${ADAQUAD_TESTS:-}" run_tests "$here" "$usual" "$emulated"
