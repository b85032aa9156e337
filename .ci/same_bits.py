"""Fails on engine code whose last bit would differ between processors, as Go compiles it for arm64."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Each finds an instruction, and says what to do about it.
FUSED = re.compile(r"FN?M(ADD|SUB)[SD]\t"), "a multiply is fused with an add: write the product as float64(x*y)"
INEXACT = (
    re.compile(
        r"(CALL|JMP)\t(gonum\.org/|math/rand/v2\.\(\*Rand\)\.(Norm|Exp)Float64"
        r"|math\.(arch)?(?i:exp|log|pow\b|hypot|cbrt|a?(sin|cos|tan)|erf|l?gamma))"
    ),
    "this library call's last bit depends on the processor: use package arith",
)


def faults(packages: list[str]) -> list[str]:
    command = [os.environ.get("GO") or "go", "build", "-gcflags=-S", *packages]
    done = subprocess.run(
        command, env=os.environ | {"GOOS": "linux", "GOARCH": "arm64"}, capture_output=True, text=True
    )
    if done.returncode or "\tTEXT\t" not in done.stderr:
        raise SystemExit(f"{' '.join(command)} gave no assembly:\n{done.stderr[-3000:]}")
    found, function = {}, ""
    for file, line, instruction in re.findall(r"^\t0x\w+ \d+ \((.+?):(\d+)[^)\n]*\)\t(.*)", done.stderr, re.MULTILINE):
        if instruction.startswith("TEXT\t"):
            function = instruction.split()[1].rpartition("/")[2].partition("(SB)")[0]
        for pattern, advice in [FUSED] if function.startswith("arith.") else [FUSED, INEXACT]:
            if pattern.match(instruction) and not function.startswith("testkit."):
                found[file.removeprefix(f"{ROOT}/"), int(line), advice] = function
    return [f"{file}:{line}: in {function}, {advice}" for (file, line, advice), function in sorted(found.items())]


if __name__ == "__main__":
    raise SystemExit("\n".join(faults(sys.argv[1:])) or 0)
