"""Writes PNG files, and takes pictures of a private X server."""
import ctypes
import os
import struct
import subprocess
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from lib.drivers import RunError


def write_png(path: Path, width: int, texels: bytes, order: str = "RGBA") -> None:
    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    rgb = bytearray(len(texels) // 4 * 3)
    for channel, letter in enumerate("RGB"):
        rgb[channel::3] = texels[order.index(letter)::4]
    rows = [b"\0" + rgb[start:start + 3 * width] for start in range(0, len(rgb), 3 * width)]
    header = struct.pack(">IIBBBBB", width, len(rows), 8, 2, 0, 0, 0)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(b"".join(rows), 1))
                     + chunk(b"IEND", b""))


@dataclass(frozen=True)
class Screen:
    display: str
    dump: Path
    count_windows: Callable[[], int]

    def save(self, path: Path) -> None:
        """Waits until only the backdrop is left: the server has then drawn all that the program sent."""
        deadline = time.monotonic() + 30
        while self.count_windows() > 1 and time.monotonic() < deadline:
            time.sleep(0.01)
        xwd = self.dump.read_bytes()
        width, height = struct.unpack_from(">II", xwd, 16)
        write_png(path, width, xwd[-4 * width * height:], "BGRA")


@contextmanager
def backdrop(display: str, width: int, height: int) -> Iterator[Callable[[], int]]:
    """A window without a background. Nothing repaints it, so it keeps the last frame of a program that has ended."""
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype = ctypes.c_void_p
    if not (connection := ctypes.c_void_p(xlib.XOpenDisplay(display.encode()))):
        raise RunError(f"the display {display} cannot be opened")
    root = ctypes.c_ulong(xlib.XDefaultRootWindow(connection))

    def count_windows() -> int:
        ignored, children, count = ctypes.c_ulong(), ctypes.c_void_p(), ctypes.c_uint()
        xlib.XQueryTree(connection, root, *map(ctypes.byref, (ignored, ignored, children, count)))
        xlib.XFree(children)
        return count.value

    try:
        window = xlib.XCreateWindow(connection, root, 0, 0, width, height, 0, 0, 0, None, ctypes.c_ulong(0), None)
        xlib.XMapWindow(connection, ctypes.c_ulong(window))
        xlib.XSync(connection, False)
        yield count_windows
    finally:
        xlib.XCloseDisplay(connection)


@contextmanager
def private_screen(width: int, height: int) -> Iterator[Screen]:
    with tempfile.TemporaryDirectory() as folder:
        reader, writer = os.pipe()
        command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", f"{width}x{height}x24", "-fbdir", folder,
                   "-nocursor", "-noreset", "-nolisten", "tcp", "-extension", "GLX"]
        with open(reader) as answer, subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
            os.close(writer)
            try:
                if not (number := answer.readline().strip()):
                    raise RunError("Xvfb did not start")
                with backdrop(f":{number}", width, height) as count_windows:
                    yield Screen(f":{number}", Path(folder, "Xvfb_screen0"), count_windows)
            finally:
                server.terminate()
