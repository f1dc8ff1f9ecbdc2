"""Installs a wheel, and the git repository, in new environments, and runs the demo from each.

The first run of each has a read-only package, as on a shared server. It needs a POSIX system.
"""

import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
# The superuser ignores permissions unless it gives up that power.
AS_ANYONE = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()


def _demo(environment: Path, folder: Path) -> None:
    folder.mkdir()
    own = os.environ | {"HOME": str(folder), "XDG_CACHE_HOME": str(folder / "cache")}
    command = [*AS_ANYONE, environment / "bin/baranov", "demo", "--quiet"]
    subprocess.run(command, cwd=folder, env=own, check=True)
    for name in ("report.html", "catch_options.csv"):
        assert (folder / "baranov-demo/baranov-results" / name).stat().st_size


def _allow_writing(package: Path, allowed: bool) -> None:
    for path in (package, *package.rglob("*")):
        mode = path.stat().st_mode
        path.chmod(mode | stat.S_IWUSR if allowed else mode & ~0o222)


def check(source: str, folder: Path) -> None:
    """Install from a source, and run the demo with the package read-only and then writable."""
    environment = folder / "environment"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([environment / "bin/python", *PIP, "install", source], check=True)
    (package,) = environment.glob("lib/*/site-packages/baranov")
    _allow_writing(package, False)
    _demo(environment, folder / "read-only")
    assert not any(package.rglob("*.nbi")), "the package was not read-only"
    assert any((folder / "read-only/cache").rglob("*.nbi")), "the compiled models were not kept"
    _allow_writing(package, True)
    _demo(environment, folder / "writable")
    print(f"The demo runs from {source}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        subprocess.run([sys.executable, *PIP, "wheel", "--no-deps", ROOT], cwd=scratch, check=True)
        check(str(next(scratch.glob("*.whl"))), scratch / "wheel")
        check(f"git+{ROOT.as_uri()}", scratch / "git")
