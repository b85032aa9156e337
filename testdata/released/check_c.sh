#!/bin/sh
# Runs a program built with the released header against today's library: check_c.sh LIBRARY_FOLDER SCRATCH
set -eu
lib=$1 out=$2 here=$(dirname "$0")
mkdir -p "$out"
cc -std=c99 -Wall -Wextra -pedantic -Werror "$here/client.c" -L"$lib" -ltrp -o "$out/client"
LD_LIBRARY_PATH="$lib" "$out/client" > "$out/client.txt" || { tail -n 1 "$out/client.txt"; exit 1; }
diff "$here/client.txt" "$out/client.txt"
echo "a caller of the released header gets the released results"
