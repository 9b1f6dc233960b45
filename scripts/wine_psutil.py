"""A pytest plugin for wine 8, which lacks the call by which psutil learns a process's program."""

import ctypes
import sys
from typing import Any

import psutil

QUERY_LIMITED_INFORMATION = 0x1000

if sys.platform == "win32":

    def program_of(process: Any) -> str:
        kernel = ctypes.windll.kernel32
        handle = kernel.OpenProcess(QUERY_LIMITED_INFORMATION, False, process.pid)
        path = ctypes.create_unicode_buffer(32768)
        length = ctypes.c_ulong(len(path))
        found = kernel.QueryFullProcessImageNameW(handle, 0, path, ctypes.byref(length))
        kernel.CloseHandle(handle)
        if not found:
            raise psutil.NoSuchProcess(process.pid)
        return path.value

    psutil.Process.exe = program_of
