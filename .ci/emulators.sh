#!/bin/sh
# Installs qemu, Wine and Maven for make test-platforms, on Debian or Ubuntu, if they are missing.
set -eu
if command -v qemu-aarch64 > /dev/null && command -v wine > /dev/null && command -v mvn > /dev/null &&
	test -d /usr/aarch64-linux-gnu/lib; then exit; fi
if [ "$(id -u)" = 0 ]; then as_root=; else as_root=sudo; fi
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends qemu-user libc6-arm64-cross wine wine64 maven
