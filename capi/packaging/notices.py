"""Gathers the licences of all that is linked into libtrp, which ask to be shipped with it."""

import re
from pathlib import Path

from recipe import ROOT, Recipe, zig_folder

_LEGAL = re.compile(r"(LICEN[CS]E|NOTICE|COPYING|PATENTS)(\.txt|\.md)?|.*-LICENSE", re.IGNORECASE)

# Apache's licence asks for Arrow's notice, which its Go module leaves out.
_ARROW_NOTICE = """
Apache Arrow
Copyright 2016-2024 The Apache Software Foundation

This product includes software developed at
The Apache Software Foundation (http://www.apache.org/).
"""


def notices(recipe: Recipe) -> str:
    go_root, go_version = recipe.run_go("env", "GOROOT", "GOVERSION").splitlines()
    # Some distributions move or drop Go's licence, of which its vendored packages have a copy.
    places = (Path(go_root), Path(go_root, "src/vendor/golang.org/x/crypto"), Path(go_root).parent)
    works = {f"Go ({go_version})": next(filter(None, map(_legal_files, places)), set[Path]())}
    template = "{{with .Module}}{{.Path}} {{.Version}}\t{{.Dir}}\t{{$.Dir}}{{end}}"
    for line in recipe.run_go("list", "-deps", "-f", template, "./capi").splitlines():
        module, *folders = line.split("\t")
        top, package = map(Path, folders)
        if top.resolve() != ROOT:
            within = [folder for folder in (package, *package.parents) if folder.is_relative_to(top)]
            works.setdefault(module, set()).update(*map(_legal_files, [*within, top / "THIRD_PARTY_LICENSES"]))
    if not recipe.own_compiler:
        works["Zig's compiler runtime"] = _legal_files(zig_folder())
        if recipe.target.system == "windows":
            works["The MinGW-w64 runtime"] = _legal_files(zig_folder() / "lib" / "libc" / "mingw")
        if bare := [work for work, files in works.items() if not files]:
            raise SystemExit(f"no licence was found for {', '.join(bare)}: a wheel must carry it")
    return f"{recipe.target.library} contains the works below, under these terms.\n{_ARROW_NOTICE}" + "".join(
        f"\n{'=' * 80}\n{work}: {file.name}\n{'=' * 80}\n\n{file.read_text('utf-8', 'replace')}"
        for work, files in sorted(works.items())
        for file in sorted(files)
    )


def _legal_files(folder: Path) -> set[Path]:
    return {file for file in folder.glob("*") if _LEGAL.fullmatch(file.name) and file.is_file()}
