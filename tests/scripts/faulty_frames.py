"""Runs tests/capture/faulty_frames.c."""
import os
import resource
import subprocess
from pathlib import Path

PROGRAM = Path(os.environ["BUILD_FOLDER"], "tests/faulty_frames")


def run(*arguments: str | bytes, **settings: str | Path) -> tuple[int, list[str]]:
    """Gives the exit status and Tessera's lines on stderr."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("TESSERA_")}
    environment["TESSERA_CACHE"] = "off"
    environment |= {f"TESSERA_{name.upper()}": str(value) for name, value in settings.items()}
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    done = subprocess.run([PROGRAM, *arguments], env=environment, capture_output=True, errors="replace", timeout=300)
    return done.returncode, [line for line in done.stderr.split("\n") if line.startswith("tessera: ")]
