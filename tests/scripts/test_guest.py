"""Tessera as a guest in someone's process."""
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from guest_runs import BUILD, HAS_SHARED_LLVM, IS_SANITIZED, run

TIERS = [{"TESSERA_TIER": tier, "TESSERA_THREADS": "3"} for tier in ("auto", "optimized")]
EXITS = ("exit", "exit unknown-thread", "draw-at-exit", "fork-exit")
SHARED_LLVM_MANIFEST = BUILD / "tests/guest/shared_llvm.json"
PRIVATE_MOUNTS = ["unshare", "--user", "--map-root-user", "--mount"]


class Process(unittest.TestCase):
    def need_mounts(self) -> None:
        if subprocess.run([*PRIVATE_MOUNTS, "true"], capture_output=True).returncode:
            self.skipTest("this user may not make a mount namespace")

    def test_no_thread_handler_file_or_output_is_left(self) -> None:
        for settings in TIERS:
            result = run("no-trace", settings={**settings, "TESSERA_TIMEOUT": "100"})
            self.assertEqual((result.stdout, result.stderr), ("3\n", ""))

    def test_one_cpu_by_affinity_gives_one_worker(self) -> None:
        cpu = str(min(os.sched_getaffinity(0)))
        self.assertEqual(run("no-trace", under=["taskset", "--cpu-list", cpu]).stdout, "1\n")

    def test_one_cpu_by_quota_gives_one_worker(self) -> None:
        self.need_mounts()
        for quota, workers in (("100000", 1), ("30000", 1), ("max", len(os.sched_getaffinity(0)))):
            mock = f'mount -t tmpfs none /sys/fs/cgroup && echo {quota} 100000 >/sys/fs/cgroup/cpu.max && exec "$@"'
            self.assertEqual(run("no-trace", under=[*PRIVATE_MOUNTS, "sh", "-c", mock, "sh"]).stdout, f"{workers}\n")

    @unittest.skipIf(IS_SANITIZED, "sanitizers read /proc")
    def test_the_launcher_and_the_driver_need_no_proc(self) -> None:
        self.need_mounts()
        mock = 'mount -t tmpfs none /proc && exec "$0" "$@"'
        under = [*PRIVATE_MOUNTS, "sh", "-c", mock, str(BUILD / "tessera-run")]
        for settings in TIERS:
            self.assertEqual(run("draw", under=under, settings=settings).stderr, "")

    def test_a_full_or_read_only_cache_folder_costs_only_a_compilation(self) -> None:
        self.need_mounts()
        for prepare, entries in (("true", True), ('head -c 1M /dev/zero >"$0/filler" 2>&-; true', False),
                                 ('mount -o remount,ro,bind "$0"', False)):
            with tempfile.TemporaryDirectory() as folder:
                mock = f'mount -t tmpfs -o size=256k,mode=700 none "$0" && ({prepare}) && "$@" && find "$0" -type f'
                result = run("draw", settings={**TIERS[1], "TESSERA_CACHE": folder},
                             under=[*PRIVATE_MOUNTS, "sh", "-c", mock, folder])
                self.assertEqual((result.stderr, "/code-" in result.stdout), ("", entries), prepare)

    def test_another_llvm_with_global_symbols(self) -> None:
        libraries = {path.resolve() for path in Path("/usr/lib").glob("*/libLLVM*.so*")}
        if not libraries:
            self.skipTest("no shared LLVM is installed")
        for library in libraries:
            self.assertEqual(run("other-llvm", str(library), settings=TIERS[1]).stderr, "")

    def test_moved_to_a_path_with_spaces(self) -> None:
        with tempfile.TemporaryDirectory() as root:
            home = Path(root, "my driver é")
            home.mkdir()
            for name in ("icd.json", "libvulkan_tessera.so"):
                shutil.copy(BUILD / name, home)
            for variable in ("VK_ICD_FILENAMES", "VK_DRIVER_FILES"):
                for folder, manifest in (("/", str(home / "icd.json")), (root, f"{home.name}/icd.json")):
                    run("draw", folder=folder,
                        settings={"VK_ICD_FILENAMES": None, "VK_DRIVER_FILES": None, variable: manifest})

    def test_without_executable_memory_the_error_names_the_cause(self) -> None:
        for settings in TIERS:
            self.assertRegex(run("no-executable-memory", settings=settings).stderr, "(?m)^tessera: .*executable")

    def test_exit_fork_and_threads(self) -> None:
        for scenario in (*EXITS, "fork", "shared-device", "several-devices"):
            for settings in TIERS:
                self.assertEqual(run(*scenario.split(), settings=settings).stderr, "", scenario)

    @unittest.skipIf(IS_SANITIZED, "sanitizers need large stacks of their own")
    def test_small_stacks(self) -> None:
        for settings in TIERS:
            run("small-stacks", settings=settings)


@unittest.skipIf(IS_SANITIZED or not SHARED_LLVM_MANIFEST.exists(), "this build has no second driver on a shared LLVM")
class SharedLlvm(unittest.TestCase):
    settings = {"VK_DRIVER_FILES": str(SHARED_LLVM_MANIFEST), "VK_ICD_FILENAMES": str(SHARED_LLVM_MANIFEST),
                "MALLOC_PERTURB_": "165", **TIERS[1]}  # What LLVM's destructors free is overwritten.

    def test_it_gives_the_same_bytes(self) -> None:
        self.assertEqual(run("hash", settings=self.settings).stdout, run("hash").stdout)

    def test_exit_fork_and_threads(self) -> None:
        for scenario in (*EXITS, "fork", "several-devices", "ten-times"):
            self.assertEqual(run(*scenario.split(), settings=self.settings).stderr, "", scenario)

    def test_without_the_quick_generator_exit_is_safe_too(self) -> None:
        run("exit", settings={**self.settings, "TESSERA_CPU": "x86-64-v2"})


@unittest.skipIf(IS_SANITIZED, "these need an uninstrumented driver")
class Tools(unittest.TestCase):
    @unittest.skipIf(HAS_SHARED_LLVM, "valgrind takes the dynamic loader's reading of libLLVM's run path for a fault")
    def test_valgrind(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            # Debian 12's valgrind gives up on the debugging information that its LLVM 22 brings along.
            manifest, library = str(shutil.copy(BUILD / "icd.json", folder)), "libvulkan_tessera.so"
            subprocess.run(["strip", "--strip-debug", "-o", Path(folder, library), BUILD / library], check=True)
            run("ten-times", under=["valgrind", "--quiet", "--error-exitcode=9", "--leak-check=full"],
                settings={"VK_DRIVER_FILES": manifest, "VK_ICD_FILENAMES": manifest})

    def test_leak_sanitizer(self) -> None:
        for settings in TIERS:
            self.assertEqual(run("ten-times", settings=settings, program=BUILD / "tests/guest_app_leak").stderr, "")

    def test_thread_sanitizer(self) -> None:
        for settings in TIERS:
            # GCC 12's runtime cannot start where the kernel randomizes many address bits.
            result = run("shared-device", settings=settings, program=BUILD / "tests/guest_app_thread",
                         under=["setarch", "--addr-no-randomize"] if can_fix_addresses() else [])
            self.assertEqual(result.stderr, "")


def can_fix_addresses() -> bool:
    return subprocess.run(["setarch", "--addr-no-randomize", "true"], capture_output=True).returncode == 0


class Workloads(unittest.TestCase):
    def test_inexact_math_gives_one_hash(self) -> None:
        hashes = {(cpu, threads, tier): run("hash", settings={"TESSERA_CPU": cpu, "TESSERA_THREADS": threads,
                                                              "TESSERA_TIER": tier}).stdout
                  for cpu in ("x86-64-v2", "x86-64-v3", "x86-64-v4") for threads in "128"
                  for tier in ("quick", "optimized")}
        self.assertEqual(len(set(hashes.values())), 1, hashes)
        for settings in TIERS:
            self.assertIn(run("hash", "in another float mode", settings=settings).stdout, hashes.values())

    def test_many_pipelines_and_a_matrix_product(self) -> None:
        self.assertEqual(run("many-pipelines", "256").stderr, "")

    @unittest.skipIf(IS_SANITIZED, "sanitizers hold freed memory back")
    def test_soak_holds_its_memory_flat(self) -> None:
        kilobytes = [int(line) for line in run("soak", "5000").stdout.split()]
        self.assertEqual(len(kilobytes), 10)
        self.assertLess(max(kilobytes[5:]) - max(kilobytes[:5]), 1024, kilobytes)


if __name__ == "__main__":
    unittest.main()
