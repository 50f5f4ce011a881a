"""Tests how the scripts wait for a file that a running program writes."""
import sys
import tempfile
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
from lib.drivers import RunError, run_until_file  # noqa: E402


class RunUntilFile(unittest.TestCase):
    def run_shell(self, script: str, timeout: float = 60) -> str:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "picture")
            return run_until_file(["sh", "-c", script], {"PICTURE": str(path)}, path, timeout)

    def test_a_late_file_is_awaited(self) -> None:
        self.assertEqual(self.run_shell('sleep 0.2; echo ready; : >"$PICTURE"; exec sleep 600'), "ready\n")

    def test_an_end_without_the_file_fails_with_the_output(self) -> None:
        with self.assertRaisesRegex(RunError, r"status 0 and no picture .*\nreason"):
            self.run_shell("echo reason")

    def test_a_failure_on_the_way_out_is_not_hidden(self) -> None:
        with self.assertRaisesRegex(RunError, "status 3 from"):
            self.run_shell('trap "exit 3" TERM; : >"$PICTURE"; while sleep 0.01; do :; done')

    def test_a_file_that_never_comes_fails(self) -> None:
        with self.assertRaises(RunError):
            self.run_shell("exec sleep 600", timeout=0.1)


if __name__ == "__main__":
    unittest.main()
