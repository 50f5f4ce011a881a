"""Tests how reports are told: once each, to stderr and the log, unless muted, and with abort only the first."""
import re
import signal
import tempfile
import unittest
from pathlib import Path

from faulty_frames import run

ROOT = Path(__file__).resolve().parents[2]


def names(lines: list[str]) -> list[str]:
    return [line.split(": ")[1] for line in lines]


class Reports(unittest.TestCase):
    def test_nothing_is_said_unless_asked(self) -> None:
        self.assertEqual(run("2"), (0, []))
        self.assertEqual(run("2", undefined="poison"), (0, []))

    def test_repeats_are_counted(self) -> None:
        status, lines = run("5", check="warn")
        self.assertEqual((status, names(lines)), (0, ["undefined-test", "undefined-readback", "repeated 4 more times"]))
        self.assertIn('undefined-test: VkImage "depth"', lines[2])

    def test_threads_do_not_change_a_report(self) -> None:
        self.assertEqual(run("1", check="warn", threads="1"), run("1", check="warn", threads="5"))

    def test_a_cause_outlives_thousands_of_later_ones(self) -> None:
        lines = run("900", check="warn")[1]
        self.assertRegex(lines[1], r'"forgotten".* UNDEFINED layout .* vkCmdPipelineBarrier \(submission 1\)')

    def test_names_can_be_muted(self) -> None:
        self.assertEqual(names(run("2", check="warn", check_mute="Undefined-Test")[1]), ["undefined-readback"])
        self.assertEqual(run("2", check="abort", check_mute="feedback-loop, undefined-*"), (0, []))
        self.assertIn('no report is named "undefined"', run("1", check="warn", check_mute="undefined")[1][0])

    def test_abort_stops_at_the_first(self) -> None:
        status, lines = run("5", check="abort")
        self.assertEqual((status, names(lines)), (-signal.SIGABRT, ["undefined-test"]))

    def test_the_log_gets_each_report(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "log")
            lines = run("1", check="warn", check_log=log)[1]
            run("1", check="warn", check_log=log)
            self.assertEqual(log.read_text().splitlines(), lines * 2)

    def test_a_name_cannot_break_the_line(self) -> None:
        lines = run("1", "two\nlines %n" + "x" * 5000, check="warn")[1]
        self.assertRegex(lines[0], r'in "two lines %nx+" > "overlay".* Fix: ')

    def test_the_manual_lists_every_report_and_cause(self) -> None:
        manual = (ROOT / "docs/debugging.md").read_text()
        for source, kind in (("report.c", "FAULT"), ("causes.c", "CAUSE")):
            listed = re.findall(rf'\[TSR_{kind}_\w+\] =\s+\{{"([\w-]+)"', (ROOT / "icd/check" / source).read_text())
            self.assertGreater(len(listed), 8)
            for name in listed:
                self.assertIn(f"`{name}`", manual)


if __name__ == "__main__":
    unittest.main()
