"""Tests TESSERA_CAPTURE: its data, its pictures, its bounds, and its page in headless Chromium."""
import json
import re
import shutil
import signal
import struct
import subprocess
import tempfile
import unittest
import zlib
from pathlib import Path
from typing import Any

from faulty_frames import run

Pixel = tuple[int, ...]
CHROMIUM = shutil.which("chromium")


def read_png(path: Path) -> list[list[Pixel]]:
    data, chunks = path.read_bytes()[8:], {}
    while data:
        (size,) = struct.unpack(">I", data[:4])
        assert struct.pack(">I", zlib.crc32(data[4:8 + size])) == data[8 + size:12 + size]
        chunks[data[4:8]], data = data[8:8 + size], data[12 + size:]
    width, height = struct.unpack(">II", chunks[b"IHDR"][:8])
    filtered, rows = zlib.decompress(chunks[b"IDAT"]), []
    for y in range(height):
        kind, *row = filtered[y * (3 * width + 1):(y + 1) * (3 * width + 1)]
        assert kind == 1
        for i in range(3, len(row)):
            row[i] = (row[i] + row[i - 3]) % 256
        rows.append([tuple(row[i:i + 3]) for i in range(0, len(row), 3)])
    return rows


class Capture(unittest.TestCase):
    def setUp(self) -> None:
        self.temporary = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.temporary)
        self.folder = self.temporary / "a new" / "földer"

    def data(self, name: str = "capture.json") -> Any:
        return json.loads((self.folder / name).read_text(encoding="utf-8"))

    def numbers(self) -> list[int]:
        return [entry["number"] for entry in self.data()["passes"]]

    def page(self) -> str:
        """What the page's script makes of it, with nothing else in its folder."""
        if not CHROMIUM:
            self.skipTest("chromium is not installed")
        alone = Path(shutil.copy(self.folder / "index.html", self.temporary))
        command = [CHROMIUM, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
                   "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self.temporary}/profile", "--dump-dom"]
        dom = subprocess.run([*command, alone.as_uri()], capture_output=True, text=True, timeout=300).stdout
        return dom[dom.index("<main>"):dom.index("</main>")]

    def test_passes_are_described(self) -> None:
        self.assertEqual(run("1", capture=self.folder), (0, []))
        data = self.data()
        self.assertEqual((data["format"], data["version"]), ("tessera-capture", 1))
        opaque, needless, overlay = data["passes"]
        self.assertEqual((opaque["labels"], opaque["draws"], opaque["spills"]), (["picture", "opaque"], 1, 0))
        self.assertEqual([(a["aspect"], a["samples"], a["load_op"], a["store_op"]) for a in opaque["attachments"]],
                         [("color", 4, "CLEAR", "DONT_CARE"), ("color", 1, "DONT_CARE", "STORE"),
                          ("depth", 4, "CLEAR", "DONT_CARE"), ("stencil", 4, "CLEAR", "STORE")])
        self.assertEqual(opaque["subpasses"][0]["resolves"], [{"source": 0, "target": 1, "mode": "AVERAGE"}])
        self.assertEqual((opaque["bytes_loaded"], opaque["bytes_stored"]), (0, 40 * 24 * (4 + 4)))
        self.assertEqual(needless["attachments"][0]["initial_layout"], "GENERAL")
        self.assertEqual(overlay["area"], {"x": 20, "y": 0, "width": 20, "height": 24})
        self.assertGreater(overlay["duration_us"], 0)

    def test_pictures_show_contents_and_mark_what_is_undefined(self) -> None:
        run("1", capture=self.folder)
        _, picture, depth, stencil = self.data()["passes"][0]["attachments"]
        self.assertEqual(read_png(self.folder / picture["after"][0]["file"]),
                         [[(0, 255, 0)] * 20 + [(0, 0, 255)] * 20] * 24)
        self.assertEqual(read_png(self.folder / stencil["after"][0]["file"])[0], [(255,) * 3] * 20 + [(0,) * 3] * 20)
        self.assertEqual(stencil["after"][0]["white"], 7)
        self.assertEqual(picture["before"][0]["undefined_texels"], {"never-written": 40 * 24})
        self.assertEqual(read_png(self.folder / depth["drawn"][0]["file"])[0], [(0,) * 3] * 20 + [(255,) * 3] * 20)
        self.assertAlmostEqual(depth["drawn"][0]["black"], 0.5, places=6)
        self.assertEqual(depth["after"][0]["undefined_texels"], {"store-dont-care": 40 * 24})
        self.assertEqual(set(read_png(self.folder / depth["after"][0]["file"])[0]), {(20, 254, 254), (10, 127, 127)})

    def test_reports_and_needless_ops_point_at_their_passes(self) -> None:
        run("2", capture=self.folder)
        report = self.data()["reports"][0]
        self.assertEqual([report[key] for key in ("name", "pass", "cause_pass", "count", "texels")],
                         ["undefined-test", 3, 1, 2, {"x": 24, "y": 4, "width": 8, "height": 10}])
        self.assertEqual(sorted((op["pass"], op["aspect"], op["op"]) for op in self.data()["needless_ops"]),
                         [(2, "color", "load"), (2, "color", "store"), (3, "depth", "load"),
                          (5, "color", "load"), (5, "color", "store"), (6, "depth", "load")])
        events = self.data("trace.json")["traceEvents"]
        self.assertEqual([(event["ph"], event["name"]) for event in events[1:5]],
                         [("X", "pass 1: opaque"), ("X", "pass 2: needless"), ("X", "pass 3: overlay"),
                          ("i", "undefined-test")])
        self.assertLessEqual(events[1]["ts"] + events[1]["dur"], events[2]["ts"])

    def test_a_range_can_be_chosen(self) -> None:
        for text, numbers in (("2-4", [2, 3, 4]), ("5", [5]), (" 5 - ", [5, 6])):
            self.assertEqual(run("2", capture=self.folder, capture_passes=text), (0, []))
            self.assertEqual(self.numbers(), numbers)
        for text in ("0", "4-2", "x", "1-2-3"):
            self.assertIn("TESSERA_CAPTURE_PASSES: ignoring", run("1", capture_passes=text)[1][0])

    def test_it_is_whole_after_a_sudden_end(self) -> None:
        self.assertEqual(run("2", "kill", capture=self.folder)[0], -signal.SIGKILL)
        self.assertEqual((len(self.numbers()), self.data()["reports"][0]["count"]), (6, 2))
        self.assertEqual(run("2", capture=self.folder, check="abort")[0], -signal.SIGABRT)
        self.assertEqual((self.numbers(), len(self.data("trace.json")["traceEvents"])), ([1, 2, 3], 5))
        page = self.page()
        self.assertRegex(page, r'id="report-1">.*?undefined-test.*?href="#pass-3".*?href="#pass-1"')
        self.assertRegex(page, r'id="pass-3">.*?href="#report-1"')
        self.assertEqual(page.count('src="data:image/png;base64,iVBOR'), 2 * (4 + 1 + 2) + 2)
        self.assertNotIn("The cap was hit", page)

    def test_the_cap_is_told_and_names_stay_text(self) -> None:
        name = '</script><img src=x onerror="document.body.remove()"><!--\\ é'
        run("70", name.encode() + b"\xff", capture=self.folder)
        self.assertEqual(self.numbers(), list(range(1, 201)))
        self.assertEqual(self.data()["passes"][0]["attachments"][1]["image"], f'VkImage "{name}\ufffd"')
        page = self.page()
        self.assertIn("The cap was hit: only passes 1 to 200", page)
        self.assertIn("<h3>Pass 200: &lt;/script&gt;&lt;img src=x", page)
        self.assertNotIn("<img src=x", re.sub(r'alt="[^"]*"', "", page))

    def test_a_folder_that_cannot_be_written_gives_one_message(self) -> None:
        (self.temporary / "file").touch()
        status, lines = run("3", capture=self.temporary / "file" / "capture")
        self.assertEqual((status, len(lines)), (0, 1))
        self.assertIn("Not a directory", lines[0])


if __name__ == "__main__":
    unittest.main()
