"""Tessera and its peers, and how to run a program on each."""
import json
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from lib import ROOT

BUILD = Path(os.environ.get("BUILD_FOLDER", ROOT / "build"))
SID = Path(os.environ.get("SID_ROOT", ROOT / "build/sid"))
Command = Sequence[str | Path]
ON_SID: Command = (ROOT / "scripts/sid", "run")
VKMARK: Command = (*ON_SID, "vkmark", "--data-dir", SID / "usr/share/vkmark",
                   "--winsys-dir", SID / "usr/lib/x86_64-linux-gnu/vkmark")
# Drivers may round differently, and may differ along edges by their subpixel precision.
TOLERANCE, MOST_OUTLIERS = 4, 0.01


class RunError(Exception):
    """A program failed."""


def run(command: Command, environment: Mapping[str, str] | None = None, timeout: float = 600) -> str:
    """Returns all that the program printed."""
    try:
        done = subprocess.run(command, env={**os.environ, **(environment or {})}, stdin=subprocess.DEVNULL, text=True,
                              errors="replace", stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=timeout)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(str(error)) from error
    if done.returncode:
        raise RunError(f"status {done.returncode} from {' '.join(map(str, command))}\n{done.stdout[-2000:]}")
    return done.stdout


def run_until_file(command: Command, environment: Mapping[str, str], path: Path, timeout: float) -> str:
    """Ends the program with SIGTERM once the file exists. Returns all that the program printed."""
    deadline = time.monotonic() + timeout
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        with subprocess.Popen(command, env={**os.environ, **environment}, stdin=subprocess.DEVNULL, stdout=log,
                              stderr=subprocess.STDOUT) as program:
            try:
                while not path.exists() and program.poll() is None and time.monotonic() < deadline:
                    time.sleep(0.005)
                program.terminate()
                program.wait(timeout)
            except subprocess.TimeoutExpired as error:
                raise RunError(str(error)) from error
            finally:
                program.kill()
        log.seek(0)
        output = log.read()
    if program.returncode not in (0, -signal.SIGTERM) or not path.exists():
        raise RunError(f"status {program.returncode}{'' if path.exists() else f' and no {path.name}'} "
                       f"from {' '.join(map(str, command))}\n{output[-2000:]}")
    return output


def prepare(purpose: str, *targets: str) -> None:
    for command in ([str(ROOT / "scripts/setup"), purpose], ["cmake", "--build", str(BUILD), "--target", *targets]):
        if subprocess.run(command, stdout=2).returncode:
            raise RunError(f"{command[0]} failed")


@dataclass(frozen=True)
class Driver:
    name: str
    device: str  # a part of its device's name
    folder: Path
    manifest_pattern: str

    @property
    def manifest(self) -> Path:
        for path in self.folder.glob(self.manifest_pattern):
            return path
        raise RunError(f"{self.name} is missing: there is no {self.folder / self.manifest_pattern}")

    def environment(self, cache: Path | None = None) -> dict[str, str]:
        """Selects this driver alone. Its disk cache is off unless a folder is given."""
        return {"VK_DRIVER_FILES": str(self.manifest), "VK_ICD_FILENAMES": str(self.manifest),
                "VK_LOADER_LAYERS_DISABLE": "~implicit~", "TESSERA_CACHE": str(cache or "off"),
                "MESA_SHADER_CACHE_DISABLE": "false" if cache else "true", "MESA_SHADER_CACHE_DIR": str(cache or "")}


TESSERA = Driver("Tessera", "Tessera", BUILD, "icd.json")
LAVAPIPE = Driver("lavapipe", "llvmpipe", SID / "usr/share/vulkan/icd.d", "lvp_icd*.json")
SWIFTSHADER = Driver("SwiftShader", "SwiftShader", Path("/usr/lib/chromium"), "vk_swiftshader_icd.json")
DRIVERS = (TESSERA, LAVAPIPE, SWIFTSHADER)


@dataclass(frozen=True)
class Difference:
    outliers: float  # the share of pixels that differ by more than the tolerance
    varied: float  # the share of the first picture's pixels that differ from its corner


def compare_pictures(first: Path, second: Path, tolerance: int) -> Difference:
    return Difference(**json.loads(run([BUILD / "compare-pictures", first, second, str(tolerance)])))
