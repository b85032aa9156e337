"""Fails unless auditwheel finds each manylinux wheel worthy of its tag: audit.py WHEEL..."""

import re
import subprocess
import sys

for wheel in sys.argv[1:]:
    if claimed := re.search(r"manylinux_2_(\d+)", wheel):
        said = subprocess.run(
            [sys.executable, "-m", "auditwheel", "show", wheel], stdout=subprocess.PIPE, text=True
        ).stdout
        found = re.search(
            r'consistent with the following platform tag: "(manylinux_2_(\d+)\w+)"', " ".join(said.split())
        )
        if not found or int(found[2]) > int(claimed[1]):
            raise SystemExit(said or f"auditwheel could not read {wheel}")
        print(f"auditwheel: {wheel} is consistent with {found[1]}")
