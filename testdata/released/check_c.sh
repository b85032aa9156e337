#!/bin/sh
# Runs a program built with each released header against today's library: check_c.sh LIBRARY_FOLDER SCRATCH
set -eu
lib=$1 out=$2 here=$(dirname "$0")
mkdir -p "$out"
for release in "$here" "$here"/commit_*; do
  cc -std=c99 -Wall -Wextra -pedantic -Werror "$release/client.c" -L"$lib" -ltrp -o "$out/client"
  LD_LIBRARY_PATH="$lib" "$out/client" > "$out/client.txt" || { tail -n 1 "$out/client.txt"; exit 1; }
  awk -f "$here/compare.awk" "$release/client.txt" "$out/client.txt"
done
echo "callers of the released headers get the released results"
