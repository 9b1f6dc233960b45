"""Unpack one wheel from PyPI into a folder, without installing it or its dependencies."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path


def fetch(requirement: str, folder: Path) -> None:
    """Download the wheel that `requirement` names and unpack it, keeping file modes."""
    with tempfile.TemporaryDirectory() as download:
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--only-binary=:all:", "-d", download, requirement], check=True)
        with zipfile.ZipFile(next(Path(download).glob("*.whl"))) as wheel:
            for entry in wheel.infolist():
                path = Path(wheel.extract(entry, folder))
                if entry.external_attr >> 16 & 0o111:
                    path.chmod(0o755)


if __name__ == "__main__":
    fetch(sys.argv[1], Path(sys.argv[2]))
