"""Compiles the kernels of `auto` while the package is built, so that the first `solve` need not.

They only add to the cache. Where they do not suit, or could not be made, kernels are compiled on first use.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PREBUILT = "mkpdist/kernels/prebuilt"
WARM_UP = "from mkpdist.algorithms.auto import ALGORITHM as auto; auto.warm_up(auto.parameters({}))"


class PrebuildKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        try:
            self._prebuild(Path(self.root, PREBUILT))
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"Kernels will be compiled on first use, since they could not be now: {error}")
        else:
            build_data["artifacts"].append(f"/{PREBUILT}")

    def _prebuild(self, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", WARM_UP], cwd=self.root, env=environment, check=True)
            for pattern in ("*.portable", "*.native"):
                for entry in Path(cache).rglob(pattern):
                    shutil.copy(entry, folder)
