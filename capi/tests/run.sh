#!/bin/sh
# Builds the examples and tests against an install, and runs them: run.sh PREFIX SCRATCH
set -eu
prefix=$1 out=$2 here=$(dirname "$0")
strict="-Wall -Wextra -pedantic -Werror"
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig" LD_LIBRARY_PATH="$prefix/lib"
trp=$(${PKG_CONFIG:-pkg-config} --cflags --libs trp)
rm -rf "$out"
mkdir -p "$out"

echo "the exported symbols are those of the header"
nm -D --defined-only "$prefix/lib/libtrp.so" | awk '{print $3}' | sort > "$out/exported"
sed -n 's/^TRP_API [a-z_]* \(trp_[a-z_]*\)(.*/\1/p' "$prefix/include/trp.h" | sort | diff - "$out/exported"

cc -std=c99 $strict "$here/../examples/weights.c" $trp -o "$out/weights"
"$out/weights"

echo "the guide's commands print what it shows"
guide_block() { sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/p" "$here/../../docs/guides/c.md" | grep -v '^```'; }
cc -std=c99 $strict -fsyntax-only -I"$prefix/include" "$here/../examples/factor_model.c"
mkdir "$out/capi"
cp -R "$here/../examples" "$out/capi"
guide_block sh | (cd "$out" && sh -e) > "$out/guide.txt" 2>&1 || { cat "$out/guide.txt"; exit 1; }
test -s "$out/guide.txt"
guide_block text | diff - "$out/guide.txt"

cmake -S "$here/../examples" -B "$out/cmake" -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_CXX_FLAGS="$strict -std=c++17" > "$out/cmake.log"
cmake --build "$out/cmake" >> "$out/cmake.log"
env -u LD_LIBRARY_PATH "$out/cmake/sector_neutral"

for test in account backtest calls desk malformed process risk; do
	cc -std=c99 $strict -g -fsanitize=address,undefined -fno-sanitize-recover=all -pthread \
		"$here/$test.c" "$here/fixture.c" "$here/check.c" $trp -lm -o "$out/$test"
	# Older sanitizer runtimes crash at random under wide address randomisation.
	if setarch -R true 2> /dev/null; then fixed="setarch -R"; else fixed=; fi
	ASAN_OPTIONS=detect_leaks=1 timeout 120 $fixed "$out/$test"
done

# Without sanitizers, which bring handlers and signal stacks of their own.
cc -std=c99 $strict -pthread "$here/signals.c" "$here/fixture.c" "$here/check.c" $trp -lm -o "$out/signals"
(ulimit -Sn 200 && timeout -s KILL 120 "$out/signals")

${GO:-go} build -buildmode=c-shared -buildvcs=false -trimpath -o "$out/neighbour.so" "$here/testdata/neighbour/main.go"
cc -std=c99 $strict -I"$prefix/include" "$here/loading.c" "$here/check.c" -ldl -lm -o "$out/loading"
"$out/loading" "$prefix/lib/libtrp.so" "$out/neighbour.so"
