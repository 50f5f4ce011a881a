#!/usr/bin/env python3
"""Speaks deqp-vk's protocol. The last word of a case's name says what it does; MOCK_RAN names a file that logs them."""
import os
import signal
import sys
import time
from fnmatch import fnmatchcase
from pathlib import Path

CASES = [f"dEQP-VK.good.{number}.pass" for number in range(200)] + [
    f"dEQP-VK.mixed.{name}" for name in
    ("a.pass", "fail", "crash", "b.pass", "hang", "unsupported", "lose_device", "c.pass", "crash_in_cleanup", "d.pass")]
ENDINGS = {"fail": "Fail (wrong <picture>\x01)", "unsupported": "NotSupported (no)", "lose_device": "DeviceLost (gone)"}


def run(case: str) -> None:
    action = case.rpartition(".")[2]
    with open(os.environ["MOCK_RAN"], "a") as log:
        print(case, file=log)
    print(f"\nTest case '{case}'..", flush=True)
    if action == "hang":
        time.sleep(60)
    if action != "crash":
        print("  " + ENDINGS.get(action, "Pass (fine)"), flush=True)
    if action.startswith("crash"):
        print("last words", file=sys.stderr, flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    if action == "lose_device":
        sys.exit(1)


def main() -> None:
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    if "--deqp-runmode" in options:
        patterns = options["--deqp-case"].split(",")
        print("GROUP: dEQP-VK.good")
        print(*(f"TEST: {case}" for case in CASES if any(fnmatchcase(case, pattern) for pattern in patterns)), sep="\n")
    elif "MOCK_NO_DRIVER" in os.environ:
        sys.exit("FATAL ERROR: no driver")
    else:
        for case in Path(options["--deqp-caselist-file"]).read_text().split():
            run(case)


if __name__ == "__main__":
    main()
