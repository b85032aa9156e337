#!/bin/sh
# Fails if the MST, propagation, risk sizing, trading or a backtest is clearly slower than at a commit: compare.sh BASE BENCHSTAT_MODULE
set -eu
base=$1 benchstat=$2 slower_by=15
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/tree"
git archive -o "$scratch/base.tar" "$base" go.mod go.sum trp
tar -xf "$scratch/base.tar" -C "$scratch/tree"
go -C "$scratch/tree" test -c -o "$scratch/base" ./trp
go test -c -o "$scratch/head" ./trp

# In turns, so that a slow spell of the machine falls on both.
for _ in 1 2 3 4 5 6 7 8 9 10; do
	for side in base head; do
		"$scratch/$side" -test.run '^$' -test.bench 'MST|Propagation|Risk|Desk|Daily' -test.benchtime 0.2s >> "$scratch/$side.txt"
	done
done

go run "$benchstat" -alpha 0.01 base="$scratch/base.txt" head="$scratch/head.txt" > "$scratch/report"
cat "$scratch/report"
# benchstat prints a change only where it is significant.
awk -v limit=$slower_by '
	/\(p=/ { compared++ }
	/\(p=/ && match($0, /\+[0-9.]+% \(p=/) && substr($0, RSTART + 1) + 0 > limit { print "regression: " $1; failed = 1 }
	END { if (!compared) print "no benchmark is in both commits"; exit failed || !compared }
' "$scratch/report"
