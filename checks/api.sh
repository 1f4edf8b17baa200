#!/usr/bin/env bash
# Do programs that were written against the released Go packages still compile?
#
#   checks/api.sh           compares with the release's API in checks/api/, and needs no git history
#   checks/api.sh COMMIT    records that commit's API there
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(gocore gocore/adaquad gocore/interval gocore/network gocore/wire)
recorded=$PWD/checks/api
apidiff=$(go tool -n apidiff)

if (($#)); then
    release=$(mktemp -d)
    trap 'rm -rf "$release"' EXIT
    git archive "$1" | tar -x -C "$release"
    cd "$release"
    for package in "${packages[@]}"; do
        GOFLAGS=-trimpath "$apidiff" -w "$recorded/${package##*/}.export" "./$package"
    done
    exit
fi

status=0
for package in "${packages[@]}"; do
    # apidiff reports changes without failing.
    changes=$("$apidiff" -incompatible "$recorded/${package##*/}.export" "./$package")
    if [[ -n $changes ]]; then
        printf '%s breaks the released API:\n%s\n' "$package" "$changes"
        status=1
    fi
done
exit $status
