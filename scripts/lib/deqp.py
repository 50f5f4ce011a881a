"""Lists and runs the cases of a deqp-vk program, whatever they do to its process."""
import os
import re
import select
import signal
import subprocess
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

GOOD_STATUSES = ("Pass", "NotSupported", "QualityWarning", "CompatibilityWarning", "CapabilityWarning", "Waiver")
BAD_STATUSES = ("Fail", "ResourceError", "InternalError", "DeviceLost", "Crash", "Timeout", "Missing")
START_LINE = re.compile(r"Test case '(.*)'\.\.")
RESULT_LINE = re.compile(r"  (%s) \((.*?)\)?" % "|".join(GOOD_STATUSES + BAD_STATUSES))
KEPT_LINES = 20
# The suite builds the whole tree of a group before its first case, which for some takes far longer than any case.
SECONDS_BETWEEN_CASES = 600


class SuiteError(Exception):
    """The run cannot go on, for a reason that is no case's fault."""


@dataclass(frozen=True)
class Result:
    case: str
    status: str
    reason: str = ""
    seconds: float = 0
    output: str = ""

    @property
    def good(self) -> bool:
        return self.status in GOOD_STATUSES


def describe_exit(status: int) -> str:
    return signal.strsignal(-status) or f"signal {-status}" if status < 0 else f"exit status {status}"


class Lines:
    """Reads a pipe by lines, until a deadline."""

    def __init__(self, descriptor: int, stop: threading.Event) -> None:
        self.descriptor = descriptor
        self.stop = stop
        self.complete: deque[bytes] = deque()
        self.partial = b""

    def next(self, deadline: float) -> str | None:
        """Returns None at the end of the output."""
        while not self.complete:
            if self.stop.is_set():
                raise InterruptedError
            if time.monotonic() > deadline:
                raise TimeoutError
            if select.select([self.descriptor], [], [], 0.2)[0]:
                data = os.read(self.descriptor, 65536)
                if not data and not self.partial:
                    return None
                *lines, self.partial = (self.partial + (data or b"\n")).split(b"\n")
                self.complete.extend(lines)
        return self.complete.popleft().decode(errors="replace")


@dataclass
class Suite:
    program: Path
    launcher: Sequence[str] = ()
    arguments: Sequence[str] = ()
    timeout: float = 300
    stop: threading.Event = field(default_factory=threading.Event)

    def command(self, *arguments: str) -> list[str]:
        return [*self.launcher, str(self.program), f"--deqp-archive-dir={self.program.parent}",
                f"--deqp-log-filename={os.devnull}", "--deqp-log-images=disable", "--deqp-log-flush=disable",
                "--deqp-log-shader-sources=disable", "--deqp-log-decompiled-spirv=disable",
                *arguments, *self.arguments]

    def list_cases(self, patterns: Sequence[str]) -> list[str]:
        command = self.command("--deqp-runmode=stdout-caselist", "--deqp-case=" + ",".join(patterns))
        listing = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if listing.returncode:
            raise SuiteError(f"listing the cases ended with {describe_exit(listing.returncode)}: "
                             + (listing.stderr or listing.stdout)[-1000:].strip())
        return re.findall(r"^TEST: (.*)$", listing.stdout, re.MULTILINE)

    def run(self, cases: Sequence[str]) -> Iterator[Result]:
        """Yields one result for each case, with a new process after each crash or hang."""
        waiting = dict.fromkeys(cases)
        while waiting and not self.stop.is_set():
            count = len(waiting)
            for result in self.run_process(list(waiting)):
                if result.case in waiting:
                    del waiting[result.case]
                    yield result
            if len(waiting) == count and not self.stop.is_set():
                yield from (Result(case, "Missing", "the suite has no such case") for case in waiting)
                return

    def run_process(self, cases: Sequence[str]) -> Iterator[Result]:
        # The suite writes its shader cache to the current folder, and two processes cannot share one.
        with tempfile.TemporaryDirectory(prefix="tessera-conformance-") as folder:
            case_list = Path(folder, "cases.txt")
            case_list.write_text("".join(case + "\n" for case in cases))
            with subprocess.Popen(self.command(f"--deqp-caselist-file={case_list}"), cwd=folder,
                                  stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                                  start_new_session=True) as process:
                try:
                    yield from self.follow(process)
                except InterruptedError:
                    pass
                finally:
                    if process.returncode is None:
                        os.killpg(process.pid, signal.SIGKILL)

    def follow(self, process: "subprocess.Popen[bytes]") -> Iterator[Result]:
        assert process.stdout
        lines = Lines(process.stdout.fileno(), self.stop)
        output: deque[str] = deque(maxlen=KEPT_LINES)
        case, start = "", time.monotonic()
        # A case's result is held until the next case starts: a crash in between comes from its clean-up.
        held: Result | None = None

        def result(status: str, reason: str) -> Result:
            return Result(case, status, reason, round(time.monotonic() - start, 3), "\n".join(output))

        try:
            while (line := lines.next(start + (self.timeout if case and not held else SECONDS_BETWEEN_CASES))) \
                    is not None:
                if match := START_LINE.fullmatch(line):
                    if held:
                        yield held
                    case, start, held = match[1], time.monotonic(), None
                    output.clear()
                elif case and not held and (match := RESULT_LINE.fullmatch(line)):
                    held = result(match[1], match[2])
                elif line.strip():
                    output.append(line)
            status = process.wait(self.timeout)
            ending = result("Crash", describe_exit(status))
        except (TimeoutError, subprocess.TimeoutExpired):
            status = -signal.SIGKILL
            ending = result("Timeout", f"no result after {time.monotonic() - start:.0f} s")
        if case:
            yield held if held and (status >= 0 or not held.good) else ending
        elif status:
            raise SuiteError(f"the suite stopped before its first case ({ending.reason}):\n{ending.output}")
