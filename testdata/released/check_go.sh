#!/bin/sh
# Fails if package trp breaks a program written for the released commit: check_go.sh APIDIFF_MODULE
set -eu
apidiff="${GO:-go} run $1" old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive 6199188 go.mod go.sum trp | tar -x -C "$old"
(cd "$old" && GOFLAGS=-trimpath $apidiff -w api ./trp)
GOFLAGS=-trimpath $apidiff -incompatible "$old/api" ./trp > "$old/broken"
! grep -v '^- Version: value changed' "$old/broken"
