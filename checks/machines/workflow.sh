# The release workflow, as far as it can be checked without GitHub, and these scripts.
# shellcheck shell=bash source-path=SCRIPTDIR
source checks/machines/common.sh
tools

lint() {
    actionlint .github/workflows/release.yml
    shellcheck --external-sources checks/machines.sh checks/machines/*.sh pybind/*.sh
    echo "no findings"
}

# cibuildwheel reads its settings, and has something to build on each runner.
list_wheels() {
    local machine wheels all=()
    for machine in linux:x86_64 linux:aarch64 macos:arm64 windows:AMD64; do
        wheels=$(cibuildwheel --print-build-identifiers --platform "${machine%:*}" --archs "${machine#*:}")
        [[ -n $wheels ]]
        echo "$wheels"
        all+=("$(wc -l <<<"$wheels") for $machine")
    done
    echo "${all[*]}"
}

step "workflow lint" "$(digest .github checks pybind)" lint
step "workflow wheels" "$(digest pyproject.toml checks/machines)" list_wheels
step "workflow checker" "$tests" check_program linux amd64 env
