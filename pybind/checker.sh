#!/usr/bin/env bash
# checker.sh GOOS GOARCH FOLDER: build the static program `adaquad` for a machine. Run it in the
# root of the checkout.
set -euo pipefail

program=$3/adaquad-$1-$2
[[ $1 != windows ]] || program+=.exe
CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go build -trimpath -ldflags="-s -w" -o "$program" ./gocore/cmd/adaquad
