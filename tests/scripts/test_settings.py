"""Settings as people type them."""
import tempfile
import unittest
from pathlib import Path

from guest_runs import run


class Settings(unittest.TestCase):
    def test_good_values_are_silent(self) -> None:
        good = {
            "CHECK": ["warn", " WARN ", "Abort", "true", "1", "No", "off\r", ""],
            "UNDEFINED": ["Poison", "keep\n", "DISCARD", "yes", "  "],
            "CPU": ["Native", " X86-64-V2"],
            "TIER": ["Quick", "auto"],
            "TIMEOUT": ["100", " 99.5 ", "100s", "100 S", "off", "0", "FALSE"],
            "CACHE": ["OFF", " false ", "0"],
            "CAPTURE": ["", "no"],
        }
        for i in range(max(len(values) for values in good.values())):
            settings = {f"TESSERA_{name}": values[i % len(values)] for name, values in good.items()}
            self.assertEqual(run("draw", settings=settings).stderr, "", settings)

    def test_a_number_with_spaces_takes_effect(self) -> None:
        self.assertEqual(run("no-trace", settings={"TESSERA_THREADS": " 5\t"}).stdout, "5\n")

    def test_a_bad_value_gets_one_line_with_the_right_ones(self) -> None:
        for name, value, hint in [
            ("CHECK", "warning", "off, warn, abort"), ("UNDEFINED", "poisson", "discard, poison, keep"),
            ("CPU", "avx2", "native, x86-64-v2"), ("THREADS", "-1", "1 to 256"), ("THREADS", "0", "1 to 256"),
            ("THREADS", "99999999999999999999999", "1 to 256"), ("THREADS", "two\nthreads", "1 to 256"),
            ("TIMEOUT", "1,5", "seconds"), ("TIMEOUT", "-3", "seconds"), ("TIMEOUT", "5m", "seconds"),
            ("CAPTURE", "true", "a folder"), ("CAPTURE", "x" * 5000, "a folder"),
        ]:
            self.assertRegex(run("draw", settings={f"TESSERA_{name}": value}).stderr,
                             rf"\Atessera: TESSERA_{name}: ignoring .*{hint}.*\n\Z")

    def test_an_unknown_name_gets_one_line_with_the_right_ones(self) -> None:
        for name in ("TESSERA_CHECKS", "TESSERA_check", "tessera_CHECK", "TESSERA_"):
            self.assertRegex(run("draw", settings={name: "warn"}).stderr,
                             rf"\Atessera: .* {name};.*TESSERA_CHECK,.*\n\Z")

    def test_folders(self) -> None:
        for value, path in [("relative/Çache 缓存", "relative/Çache 缓存"), (" ./padded/ ", "padded"),
                            ("~/tilde", "home/tilde"), ("On", "home/.cache/tessera"), ("", "home/.cache/tessera")]:
            with tempfile.TemporaryDirectory() as root:
                Path(root, "home").mkdir()
                result = run("draw", folder=root, settings={"TESSERA_CACHE": value, "TESSERA_TIER": "optimized",
                                                            "HOME": f"{root}/home", "XDG_CACHE_HOME": None})
                self.assertEqual(result.stderr, "", value)
                self.assertTrue(any(file.is_file() for file in Path(root, path).rglob("*")), value)

    def test_the_dump_folder_is_made(self) -> None:
        with tempfile.TemporaryDirectory() as root:
            self.assertEqual(run("draw", folder=root, settings={"TESSERA_DUMP": "new/ir"}).stderr, "")
            self.assertTrue(list(Path(root, "new/ir").glob("fragment-*.ll")))

    def test_no_home_folder(self) -> None:
        settings = {"TESSERA_CACHE": None, "TESSERA_TIER": "optimized", "HOME": None, "XDG_CACHE_HOME": None}
        self.assertEqual(run("draw", settings=settings).stderr, "")
        self.assertIn("HOME names no folder", run("draw", settings={**settings, "TESSERA_CACHE": "~/cache"}).stderr)

    def test_a_cache_folder_that_others_can_write_gets_one_line(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder).chmod(0o777)
            result = run("draw", settings={"TESSERA_CACHE": folder, "TESSERA_TIER": "optimized"})
            self.assertRegex(result.stderr, rf"\Atessera: .*{folder}.*other users can write.*\n\Z")
            self.assertEqual(list(Path(folder).iterdir()), [])


if __name__ == "__main__":
    unittest.main()
