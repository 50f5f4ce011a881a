"""Runs the scenarios of tests/guest."""
import os
import subprocess
from pathlib import Path
from typing import Mapping, Sequence

BUILD = Path(os.environ["BUILD_FOLDER"])
GUEST = BUILD / "tests/guest_app"
IS_SANITIZED = not (BUILD / "tests/guest_app_leak").exists()
HAS_SHARED_LLVM = "TESSERA_SHARED_LLVM:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()


def run(*arguments: str, settings: Mapping[str, str | None] | None = None, program: Path = GUEST,
        under: Sequence[str] = (), folder: str | None = None) -> subprocess.CompletedProcess[str]:
    """Fails unless the scenario holds. A setting of None removes the variable."""
    variables: dict[str, str | None] = {**os.environ, "NODEVICE_SELECT": "1"}
    variables.update(settings or {})
    result = subprocess.run([*under, str(program), *arguments], capture_output=True, text=True, cwd=folder, timeout=500,
                            env={name: value for name, value in variables.items() if value is not None})
    if result.returncode:
        raise AssertionError(f"{arguments} with {settings} ended with {result.returncode}:\n{result.stderr[-6000:]}")
    return result
