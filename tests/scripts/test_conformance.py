"""Tests scripts/conformance against a mock of the suite."""
import json
import os
import subprocess
import sys
import tempfile
import unittest
import xml.etree.ElementTree as xml
import zlib
from pathlib import Path

HERE = Path(__file__).resolve().parent
GOOD_CASES = [f"dEQP-VK.good.{number}.pass" for number in range(200)]


class Conformance(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_script(self, *arguments: str, **environment: str) -> "subprocess.CompletedProcess[str]":
        command = [sys.executable, str(HERE.parents[1] / "scripts/conformance"), str(HERE / "mock_deqp.py"),
                   "--launcher", f"'{sys.executable}' -S", "--output", str(self.folder), "--jobs", "1", *arguments]
        return subprocess.run(command, capture_output=True, text=True,
                              env={**os.environ, "MOCK_RAN": str(self.folder / "ran"), **environment})

    def expect(self, text: str) -> str:
        path = self.folder / "expected"
        path.write_text(text)
        return f"--expectations={path}"

    def test_every_case_gets_its_own_result_despite_crashes_and_hangs(self) -> None:
        run = self.run_script("dEQP-VK.mixed.*", "--timeout", "1", "--jobs", "2")
        self.assertEqual(run.returncode, 1)
        self.assertIn("4 passed, 5 failed, 1 skipped", (self.folder / "summary.txt").read_text())
        results = map(json.loads, (self.folder / "results.jsonl").read_text().splitlines())
        self.assertEqual({result["case"].rpartition(".")[2]: result["status"] for result in results}, {
            "pass": "Pass", "fail": "Fail", "crash": "Crash", "hang": "Timeout", "unsupported": "NotSupported",
            "lose_device": "DeviceLost", "crash_in_cleanup": "Crash"})
        junit = xml.parse(self.folder / "junit.xml")
        self.assertEqual([len(junit.findall(f".//{tag}")) for tag in ("testcase", "failure", "skipped")], [10, 5, 1])
        self.assertEqual(junit.findtext(".//testcase[@name='crash']/failure"), "last words")

    def test_expectations_hold_both_ways(self) -> None:
        expected = self.expect("dEQP-VK.mixed.f* Fail  # a reason\ndEQP-VK.mixed.a.pass Crash\n")
        listed = self.run_script("dEQP-VK.mixed.fail", expected)
        self.assertEqual(listed.returncode, 0)
        self.assertIn("0 skipped, 1 failed as listed", listed.stdout)
        self.assertIn("but Crash is expected", self.run_script("dEQP-VK.mixed.a.pass", expected).stdout)
        self.assertEqual(self.run_script("dEQP-VK.mixed.a.pass", self.expect("dEQP-VK.mixed.* Fail")).returncode, 0)
        too_few = self.run_script("dEQP-VK.mixed.unsupported", self.expect("sample 1 passes 1"))
        self.assertEqual(too_few.returncode, 1)

    def test_shards_divide_the_sample(self) -> None:
        shards = [self.run_script("dEQP-VK.good.*", "--list", "--sample", "3", "--shard", f"{part}/3").stdout.split()
                  for part in (1, 2, 3)]
        self.assertCountEqual(sum(shards, []), [case for case in GOOD_CASES if zlib.crc32(case.encode()) % 3 == 0])
        self.assertLessEqual(len(shards[0]) - len(shards[2]), 1)

    def test_resuming_runs_only_what_a_killed_run_left(self) -> None:
        lines = [json.dumps({"case": case, "status": "Pass"}) for case in GOOD_CASES[:198]]
        (self.folder / "results.jsonl").write_text("\n".join(lines)[:-5])
        for _ in range(2):
            self.assertIn("200 passed, 0 failed", self.run_script("dEQP-VK.good.*", "--resume").stdout)
            self.assertEqual((self.folder / "ran").read_text().split(), GOOD_CASES[197:])

    def test_a_run_that_cannot_start_names_the_cause(self) -> None:
        for run, cause in ((self.run_script("dEQP-VK.good.*", MOCK_NO_DRIVER="1"), "no driver"),
                           (self.run_script("dEQP-VK.absent.*"), "no case is chosen"),
                           (self.run_script("atachments"), "is not a set"),
                           (self.run_script("core", self.expect("case Wrong")), "case Wrong"),
                           (self.run_script("core", "--shard", "0/2"), "K from 1 to N")):
            self.assertEqual(run.returncode, 2)
            self.assertIn(cause, run.stderr)


if __name__ == "__main__":
    unittest.main()
