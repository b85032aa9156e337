"""The build hook that compiles the Go engine into the wheel: for this machine, or for the target in TRP_TARGET."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "capi" / "packaging"))

from notices import notices
from recipe import Recipe


class BuildLibrary(BuildHookInterface):
    def dependencies(self) -> list[str]:
        return Recipe(os.environ.get("TRP_TARGET")).missing_tools()

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        recipe = Recipe(os.environ.get("TRP_TARGET"))
        self._scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            recipe.build(Path(self.root, "python", "trp", recipe.target.library))
        else:
            folder = Path(self._scratch.name)
            recipe.build(folder / recipe.target.library)
            (folder / "THIRD_PARTY_NOTICES.txt").write_text(notices(recipe), "utf-8")
            build_data["force_include"] |= {str(file): f"trp/{file.name}" for file in folder.iterdir()}
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{recipe.target.wheel_tag}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
