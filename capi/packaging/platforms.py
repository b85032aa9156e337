"""Runs the C tests on the library inside each named wheel, natively or in an emulator: platforms.py TARGET...

In an emulator the Go tests run too. Each target's results must equal linux-amd64's to the last bit, so name that first,
or bring its bits.txt.
"""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from recipe import ROOT, Recipe
from targets import native

TESTS, OUT = ROOT / "capi" / "tests", ROOT / "build" / "platforms"
STANDARD = OUT / "linux-amd64" / "bits.txt"


class Platform:
    def __init__(self, name: str) -> None:
        self.name, self.recipe, self.folder = name, Recipe(name), OUT / name
        self.system = self.recipe.target.system
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        (self.wheel,) = (ROOT / "wheelhouse").glob(f"*-{self.recipe.target.wheel_tag}.whl")
        self.library = self.folder / (self.recipe.target.library + ".0" * (self.system == "linux"))
        self.library.write_bytes(zipfile.ZipFile(self.wheel).read(f"trp/{self.recipe.target.library}"))
        self.environment = os.environ | {"LD_LIBRARY_PATH": str(self.folder)}
        self.emulator = self._emulator()

    def _emulator(self) -> list[str]:
        if (self.system, self.recipe.target.architecture) == (native().system, native().architecture):
            return []
        if self.name == "linux-arm64":
            return ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"]
        if self.name != "windows-amd64":
            raise SystemExit(f"{self.name} cannot be run on {platform.platform()}")
        self.environment |= {
            "WINEPREFIX": str(OUT / "wine"),
            "WINEDEBUG": "-all",
            "WINEDLLOVERRIDES": "mscoree,mshtml=",
        }
        random = OUT / "wine" / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll"
        if not random.exists():
            subprocess.run(["wineboot", "--init"], env=self.environment, check=True)
            subprocess.run(["wine", "winecfg", "-v", "win10"], env=self.environment, check=True)
        if not random.exists():
            self.compile(random, "-shared", TESTS / "wine_random.c", "-ladvapi32")
        return ["wine"]

    def compile(self, output: Path, *arguments: Path | str) -> None:
        compiler = [word.strip('"') for word in shlex.split(self.recipe.compiler(), posix=False)]
        strict = ["-std=c99", "-O1", "-ffp-contract=off", "-frounding-math", "-Wall", "-Wextra", "-Werror"]
        subprocess.run([*compiler, *strict, "-I", ROOT / "capi", *arguments, "-o", output], check=True)

    def program(self, name: str, *sources: str, linked: bool = True) -> list[str]:
        output = self.folder / (name + ".exe" * (self.system == "windows"))
        libraries = [str(self.library)] * linked + ["-Wl,-rpath,@loader_path"] * (self.system == "darwin")
        self.compile(output, *(TESTS / f"{source}.c" for source in (name, *sources)), *libraries)
        return [*self.emulator, str(output)]

    def run(self, command: list[str], **settings: str) -> str:
        done = subprocess.run(command, env=self.environment | settings, stdout=subprocess.PIPE, text=True, timeout=900)
        print(self.name, *done.stdout.splitlines()[-1:], flush=True)
        if done.returncode:
            raise SystemExit(f"{shlex.join(command)} ended with {done.returncode}")
        return done.stdout

    def test_go(self) -> None:
        settings = {"GOOS": self.system, "GOARCH": self.recipe.target.architecture, "CGO_ENABLED": "0"}
        command = [self.recipe.go or "go", "test", "-exec", " ".join(self.emulator), "-short", "-timeout=30m"]
        subprocess.run([*command, "./trp/..."], cwd=ROOT, env=self.environment | settings, check=True)

    def test(self) -> None:
        if self.emulator:
            self.test_go()
        for name in ("account", "backtest", "calls", "desk", "malformed", "process", "risk"):
            self.run(self.program(name, "fixture", "check"))
        if self.system == "linux":
            self.run(["sh", "-c", 'ulimit -Sn 200 && exec "$@"', "sh", *self.program("signals", "fixture", "check")])
            self.run([*self.program("loading", "check", linked=False), str(self.library)])
        bits = self.program("bits")
        for kernel in ("auto", "portable"):
            lines = self.run(bits, TRP_KERNEL=kernel).splitlines()
            if kernel == "auto":
                (self.folder / STANDARD.name).write_text("\n".join(lines))
            standard = STANDARD.read_text().splitlines()
            if differing := [ours for ours, theirs in zip(lines, standard, strict=True) if ours != theirs]:
                raise SystemExit("\n".join([f"{len(differing)} results differ from linux-amd64's:", *differing[:10]]))
            print(f"{self.name} with TRP_KERNEL={kernel} has linux-amd64's bits", flush=True)


if __name__ == "__main__":
    for target in sys.argv[1:]:
        Platform(target).test()
