"""tessera-run, with shell commands in the place of Vulkan programs."""
import os
import re
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["BUILD_FOLDER"])
ROOT = Path(__file__).resolve().parents[2]
LAUNCHER = BUILD / "tessera-run"
# As the driver does, from another folder.
REPORT = ("sh", "-c", 'mkdir -p elsewhere && cd elsewhere && echo report >>"$TESSERA_CHECK_LOG"')


class Launcher(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp()).resolve()
        self.addCleanup(shutil.rmtree, self.folder)

    def launch(self, *arguments: str, **variables: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([LAUNCHER, *arguments], capture_output=True, text=True, cwd=self.folder,
                              env={**os.environ, **variables})

    def test_flags_become_settings_and_stop_at_the_program(self) -> None:
        done = self.launch("--threads=3", "--undefined", "poison", "sh", "-c",
                           'echo "$TESSERA_THREADS $TESSERA_UNDEFINED $0"', "--help")
        self.assertEqual(done.stdout, "3 poison --help\n")

    def test_the_exit_status_is_the_programs(self) -> None:
        self.assertEqual(self.launch("sh", "-c", "exit 7").returncode, 7)
        self.assertEqual(self.launch("--check=warn", "sh", "-c", "exit 7").returncode, 7)
        self.assertEqual(self.launch("--check=warn", "true").returncode, 0)
        self.assertEqual(self.launch("--check=warn", "sh", "-c", "kill $$").returncode, 128 + signal.SIGTERM)

    def test_paths_in_flags_hold_in_every_folder(self) -> None:
        done = self.launch("--capture=a réport", "--dump=~/ir", "--cache=OFF", "sh", "-c",
                           'echo "$TESSERA_CAPTURE,$TESSERA_DUMP,$TESSERA_CACHE"', HOME="/home/me")
        self.assertEqual(done.stdout, f"{self.folder}/a réport,/home/me/ir,OFF\n")

    def test_a_report_fails_a_program_that_succeeds(self) -> None:
        self.assertEqual(self.launch("--check=warn", *REPORT).returncode, 123)
        for log in ("", "off", "log", " log ", "~/log"):
            done = self.launch(*REPORT, TESSERA_CHECK=" Yes", TESSERA_CHECK_LOG=log, HOME=str(self.folder))
            self.assertEqual(done.returncode, 123, log)
        self.assertEqual((self.folder / "log").read_text(), "report\n" * 3)
        self.assertEqual(self.launch("--check=warn", "--check-log=log", "true").returncode, 0)

    def test_no_temporary_log_is_left(self) -> None:
        self.assertEqual(self.launch("--check=warn", *REPORT, TMPDIR=str(self.folder)).returncode, 123)
        self.assertEqual([path.name for path in self.folder.rglob("*")], ["elsewhere"])

    def test_the_status_comes_through_when_the_caller_ignores_children(self) -> None:
        done = subprocess.run([LAUNCHER, "--check=warn", "sh", "-c", "exit 7"],
                              preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
        self.assertEqual(done.returncode, 7)

    def test_signals_reach_the_program(self) -> None:
        for number in (signal.SIGTERM, signal.SIGUSR1):
            with subprocess.Popen([LAUNCHER, "--check=warn", "sh", "-c", "echo; exec sleep 60"],
                                  stdout=subprocess.PIPE) as launcher:
                assert launcher.stdout
                launcher.stdout.readline()
                launcher.send_signal(number)
                self.assertEqual(launcher.wait(), 128 + number)

    def test_mistakes_are_named(self) -> None:
        for arguments, status, words in (
            ("", 125, "no program"), ("--chek=warn true", 125, "--chek"), ("./no-such-program", 127, "no-such-program"),
            ("--check=warning true", 125, "--check=warning: expected one of off, warn, abort"),
            ("--check=warn --check-log=missing/log true", 125, "missing/log"),
            ("--check=warn --check-log=/dev/null true", 125, "not an ordinary file"), ("/", 126, "denied"),
        ):
            done = self.launch(*arguments.split())
            self.assertEqual(done.returncode, status, arguments)
            self.assertIn(words, done.stderr)

    def test_a_manifest_that_the_loader_cannot_use_is_named(self) -> None:
        home = self.folder / "a:b"
        home.mkdir()
        for name, words in (("tessera-run", "manifest"), ("icd.json", "colon")):
            shutil.copy(BUILD / name, home)
            done = subprocess.run([home / "tessera-run", "true"], capture_output=True, text=True)
            self.assertEqual(done.returncode, 125)
            self.assertIn(words, done.stderr)

    def test_help_the_manual_and_the_docs_name_the_same_settings(self) -> None:
        flags = set(re.findall(r"--([a-z-]+)", self.launch("--help").stdout))
        manual = (ROOT / "launcher/tessera-run.1").read_text().replace("\\-", "-")
        self.assertEqual(flags, set(re.findall(r"--([a-z-]+)", manual)))
        names = re.findall(r"(?m)^\| `TESSERA_(\w+)`", (ROOT / "docs/settings.md").read_text())
        self.assertEqual(flags, {"help", "version", *(name.lower().replace("_", "-") for name in names)})
        self.assertRegex(self.launch("--version").stdout, r"^tessera-run \d+\.\d+\.\d+$")


if __name__ == "__main__":
    unittest.main()
