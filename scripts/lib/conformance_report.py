"""What a conformance run keeps: its journal, its comparison with the expectations, its summary and JUnit XML."""
import json
import re
import xml.etree.ElementTree as xml
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from lib.deqp import BAD_STATUSES, GOOD_STATUSES, Result, SuiteError

LISTED_PROBLEMS = 20


def content_lines(path: Path) -> list[str]:
    stripped = (line.partition("#")[0].strip() for line in path.read_text().splitlines())
    return [line for line in stripped if line]


class Journal:
    """Results on disk, one JSON object a line, written as they come so that a run can be resumed."""

    def __init__(self, path: Path, resume: bool) -> None:
        self.results: dict[str, Result] = {}
        text = path.read_text(errors="replace") if resume and path.exists() else ""
        for line in text.splitlines():
            try:
                result = Result(**json.loads(line))
            except (ValueError, TypeError):
                continue  # The run was killed in the middle of this line.
            self.results[result.case] = result
        self.file = path.open("a" if resume else "w", buffering=1)
        if text and not text.endswith("\n"):
            self.file.write("\n")

    def add(self, result: Result) -> None:
        self.results[result.case] = result
        self.file.write(json.dumps(asdict(result)) + "\n")


@dataclass
class Expectations:
    """The statuses of cases that are known not to pass, and the fewest passes of each sample."""
    statuses: dict[str, str]
    fewest_passes: dict[int, int]

    @staticmethod
    def read(path: Path | None) -> "Expectations":
        expectations = Expectations({}, {})
        for line in content_lines(path) if path else []:
            if match := re.fullmatch(r"sample\s+(\d+)\s+passes\s+(\d+)", line):
                expectations.fewest_passes[int(match[1])] = int(match[2])
            elif (match := re.fullmatch(r"(\S+)\s+(\S+)", line)) and match[2] in BAD_STATUSES:
                expectations.statuses[match[1]] = match[2]
            else:
                raise SuiteError(f'{path}: "{line}" is neither "sample N passes COUNT" nor "CASE STATUS" '
                                 f'with one of {", ".join(BAD_STATUSES)}')
        return expectations

    def problem(self, result: Result) -> str:
        """Says how the result differs from what is expected, if it does."""
        expected = next((status for pattern, status in self.statuses.items() if fnmatchcase(result.case, pattern)), "")
        if result.status == expected or (result.good and result.case not in self.statuses):
            return ""
        return f"{result.status} ({result.reason})" + (f", but {expected} is expected" if expected else "")


def count_table(results: Sequence[Result]) -> list[str]:
    groups: dict[str, Counter[str]] = {}
    for result in results:
        groups.setdefault(result.case.split(".")[:2][-1], Counter())[result.status] += 1
    total = Counter(result.status for result in results)
    statuses = [status for status in GOOD_STATUSES + BAD_STATUSES if total[status]]
    rows = [["group", "cases", *statuses]]
    for name, counts in [*sorted(groups.items()), ("total", total)]:
        rows.append([name, str(counts.total()), *(str(counts[status]) for status in statuses)])
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def summary(results: Sequence[Result], problems: Mapping[str, str], limit: int | None = None) -> str:
    lines = count_table(results)
    if problems:
        lines += ["", "Unexpected:", *(f"  {case}: {text}" for case, text in list(problems.items())[:limit])]
        if limit and len(problems) > limit:
            lines.append(f"  and {len(problems) - limit} more")
    expected = [result for result in results if result.case not in problems]
    passed, listed = sum(result.status == "Pass" for result in expected), sum(not result.good for result in expected)
    totals = f"{passed} passed, {len(problems)} failed, {len(expected) - passed - listed} skipped"
    return "\n".join([*lines, "", totals + f", {listed} failed as listed" * (listed > 0), ""])


def xml_text(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f]", " ", text)


def write_junit(path: Path, name: str, results: Iterable[Result], problems: Mapping[str, str]) -> None:
    suite = xml.Element("testsuite", name=name)
    reported = {result.case: result for result in results}
    for case in dict.fromkeys([*reported, *problems]):
        result = reported.get(case, Result(case, "Fail"))
        group, _, leaf = case.rpartition(".")
        element = xml.SubElement(suite, "testcase", classname=group or name, name=leaf, time=str(result.seconds))
        if case in problems:
            failure = xml.SubElement(element, "failure", type=result.status, message=xml_text(problems[case]))
            failure.text = xml_text(result.output)
        elif result.status != "Pass":
            xml.SubElement(element, "skipped", message=xml_text(f"{result.status} ({result.reason})"))
    suite.set("tests", str(len(suite)))
    suite.set("failures", str(len(problems)))
    suite.set("skipped", str(len(suite.findall("testcase/skipped"))))
    document = xml.Element("testsuites")
    document.append(suite)
    xml.indent(document)
    xml.ElementTree(document).write(path, encoding="utf-8", xml_declaration=True)
