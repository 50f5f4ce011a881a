"""Tests scripts/check-includes on small trees."""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/check-includes"


def is_accepted(includes: dict[str, str]) -> bool:
    with tempfile.TemporaryDirectory() as root:
        for name, header in includes.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_text(f'#include "{header}"\n')
        return subprocess.run([sys.executable, SCRIPT, root], capture_output=True).returncode == 0


class Includes(unittest.TestCase):
    def test_down_is_accepted(self) -> None:
        self.assertTrue(is_accepted({"icd/wsi/a.c": "jit/b.h", "jit/b.h": "base/c.h", "jit/b.c": "llvm-c/Core.h"}))

    def test_up_and_out_are_refused(self) -> None:
        for header in ("rasterizer/b.h", "../icd/b.h", "tests/b.h"):
            self.assertFalse(is_accepted({"jit/shader/a.c": header, "tests/b.h": "stdio.h"}), header)

    def test_llvm_is_found_through_another_header(self) -> None:
        self.assertFalse(is_accepted({"icd/a.c": "jit/b.h", "jit/b.h": "llvm-c/Core.h"}))


if __name__ == "__main__":
    unittest.main()
