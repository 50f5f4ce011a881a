"""Makes the packages, and uses what is in them as a user would: elsewhere, and through the launcher."""
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["BUILD_FOLDER"])
PNG_SIGNATURE = b"\x89PNG"
NOBODY = 65534


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def cached(name: str) -> str:
    return "".join(re.findall(rf"^{name}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))


@unittest.skipIf("-fsanitize" in cached("CMAKE_C_FLAGS") or cached("TESSERA_SHARED_LLVM") == "ON",
                 "this is not the build that is shipped")
class Packages(unittest.TestCase):
    folder: Path
    deb: Path
    prefixes: list[Path]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(tempfile.mkdtemp(prefix="tessera packages "))
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        output_of("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", cls.folder)
        (cls.deb,), (tarball,) = cls.folder.glob("*.deb"), cls.folder.glob("*.tar.gz")
        output_of("dpkg-deb", "--extract", cls.deb, cls.folder / "root")
        output_of("tar", "--extract", "--file", tarball, "--directory", cls.folder)
        cls.prefixes = [cls.folder / "root/usr", cls.folder / tarball.name.removesuffix(".tar.gz")]

    def test_each_renders_the_example_for_a_plain_user_with_no_other_setting(self) -> None:
        user = NOBODY if os.geteuid() == 0 else None
        work = self.folder / "work"
        work.mkdir()
        work.chmod(0o777)
        self.folder.chmod(0o755)
        for index, prefix in enumerate(self.prefixes):
            done = subprocess.run([prefix / "bin/tessera-run", prefix / "bin/tessera-example", f"{index}.png"],
                                  cwd=work, env={"LANG": "C"}, user=user, stderr=subprocess.PIPE, text=True)
            self.assertEqual((done.returncode, done.stderr), (0, ""))
            self.assertTrue((work / f"{index}.png").read_bytes().startswith(PNG_SIGNATURE))

    def test_each_has_the_notices_and_the_manual(self) -> None:
        for prefix in self.prefixes:
            for name, words in {"copyright": "MIT", "LICENSE.LLVM": "LLVM Exceptions", "LICENSE.xxHash": "BSD"}.items():
                self.assertIn(words, (prefix / "share/doc/tessera" / name).read_text())
            self.assertTrue((prefix / "share/man/man1/tessera-run.1").exists())

    def test_the_loader_does_not_find_the_driver_unasked(self) -> None:
        self.assertNotIn("vulkan/", output_of("dpkg-deb", "--contents", self.deb))

    def test_the_library_is_small_and_keeps_to_itself(self) -> None:
        library, = self.prefixes[0].rglob("libvulkan_tessera.so")
        self.assertLess(library.stat().st_size, 50_000_000)
        exported = output_of("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()
        self.assertIn("vk_icdGetInstanceProcAddr", exported)
        self.assertEqual([name for name in exported if not name.startswith("vk_icd")], [])
        needed = re.findall(r"NEEDED.*\[(.*?)\.so", output_of("readelf", "--dynamic", library))
        self.assertLessEqual(set(needed), {"libc", "libm", "libgcc_s", "libz", "libzstd", "ld-linux-x86-64"})
        self.assertNotRegex(output_of("dpkg-deb", "--field", self.deb, "Depends"), "llvm|xcb|x11|wayland")


if __name__ == "__main__":
    unittest.main()
