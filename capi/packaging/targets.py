"""What the build of libtrp needs to know of each system."""

import platform
import re
import shutil
import sys
import sysconfig
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Target:
    system: str  # GOOS
    architecture: str  # GOARCH, or "" for Go's own
    wheel_tag: str
    zig_name: str

    @property
    def library(self) -> str:
        return {"linux": "libtrp.so", "darwin": "libtrp.dylib", "windows": "trp.dll"}[self.system]


WHEELS = {
    "linux-amd64": Target("linux", "amd64", "manylinux_2_28_x86_64", "x86_64-linux-gnu.2.28"),
    "linux-arm64": Target("linux", "arm64", "manylinux_2_28_aarch64", "aarch64-linux-gnu.2.28"),
    "darwin-arm64": Target("darwin", "arm64", "macosx_12_0_arm64", "aarch64-macos.12.0"),
    "windows-amd64": Target("windows", "amd64", "win_amd64", "x86_64-windows-gnu"),
}


def native() -> Target:
    """The running Python's system, which under emulation is not Go's."""
    tag, machine = re.sub(r"[-.]", "_", sysconfig.get_platform()), platform.machine()
    architecture = {"x86_64": "amd64", "aarch64": "arm64", "arm64": "arm64"}.get(machine, "")
    system: str = sys.platform
    if system == "linux":
        return Target("linux", architecture, tag, "native")
    if system == "darwin":
        return Target("darwin", architecture, f"macosx_12_0_{machine}", f"{machine}-macos.12.0".replace("arm", "aarch"))
    if tag == "win_amd64":
        return WHEELS["windows-amd64"]
    raise SystemExit(f"topological-risk-parity builds on Linux, macOS and x86-64 Windows, and this is {tag}")


def linker_flags(target: Target, zig: bool, scratch: Path) -> list[str]:
    """Flags for the C linker. The files that they name are put in scratch, as a flag cannot hold every path."""
    if target.system == "linux":
        exports = shutil.copy(Path(__file__).parents[1] / "exports.map", scratch)
        return ["-Wl,-soname,libtrp.so.0", f"-Wl,--version-script={exports}"]
    if target.system == "darwin":
        flags = ["-Wl,-install_name,@rpath/libtrp.dylib"]
        return flags + (_stand_in_for_apples_sdk(scratch) if zig else ["-mmacosx-version-min=12.0"])
    return []


def _stand_in_for_apples_sdk(scratch: Path) -> list[str]:
    """Go asks for two libraries that zig lacks, and uses no symbol of either."""
    framework = "CoreFoundation.framework"
    for stub, installed in {
        "libresolv.tbd": "/usr/lib/libresolv.9.dylib",
        f"{framework}/CoreFoundation.tbd": f"/System/Library/Frameworks/{framework}/Versions/A/CoreFoundation",
    }.items():
        (scratch / stub).parent.mkdir(exist_ok=True)
        (scratch / stub).write_text(
            f"--- !tapi-tbd\ntbd-version: 4\ntargets: [ arm64-macos, x86_64-macos ]\ninstall-name: {installed}\n...\n"
        )
    return [f"-L{scratch}", f"-F{scratch}", "-Wl,-dead_strip_dylibs"]
