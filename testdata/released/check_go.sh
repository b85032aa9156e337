#!/bin/sh
# Fails if package trp breaks a program written for a released commit: check_go.sh APIDIFF_MODULE
set -eu
apidiff="${GO:-go} run $1" scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
for commit in 6199188 7f42fce; do
  old=$scratch/$commit
  mkdir "$old"
  git archive $commit go.mod go.sum trp | tar -x -C "$old"
  (cd "$old" && GOFLAGS=-trimpath $apidiff -w api ./trp)
  GOFLAGS=-trimpath $apidiff -incompatible "$old/api" ./trp >> "$scratch/broken"
done
! grep -v '^- Version: value changed' "$scratch/broken"
