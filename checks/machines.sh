#!/usr/bin/env bash
# Other machines, as far as one x86-64 Debian machine can stand in for them.
#
#     checks/machines.sh [go] [windows] [aarch64] [macos] [workflow]
#
# Without arguments it runs all five. It installs what it needs with apt, micromamba and pip. A step
# that has passed is not run again until its sources change. docs/building.md has the rest.
set -euo pipefail
cd "$(dirname "$0")/.."

known=(workflow macos windows aarch64 go)
parts=("${@:-${known[@]}}")
for part in "${parts[@]}"; do
    [[ " ${known[*]} " == *" $part "* ]] || { echo "$part is none of: ${known[*]}" >&2; exit 2; }
done

failed=()
for part in "${parts[@]}"; do
    bash "checks/machines/$part.sh" || failed+=("$part")
done
((${#failed[@]} == 0)) || { echo "FAILED: ${failed[*]}" >&2; exit 1; }
echo "Passed: ${parts[*]}"
