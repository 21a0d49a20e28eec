"""Builds the package with maturin, which makes one compiled module. The second, which needs MPI, is made first here.

BINODAL_SIMULATOR=no leaves that module out, and so does a machine without PETSc. BINODAL_PROFILE names Cargo's profile.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import maturin

get_requires_for_build_wheel = maturin.get_requires_for_build_wheel
get_requires_for_build_editable = maturin.get_requires_for_build_editable
prepare_metadata_for_build_wheel = maturin.prepare_metadata_for_build_wheel

MODULE = Path(__file__).parent / "binodal" / "_simulator.abi3.so"


def has_petsc() -> bool:
    if "PETSC_DIR" in os.environ:
        return True
    return (
        bool(shutil.which("pkg-config"))
        and subprocess.run(["pkg-config", "--exists", "PETSc"], check=False).returncode == 0
    )


def build_simulator(settings: dict[str, Any] | None) -> dict[str, Any]:
    """Returns the settings for maturin."""
    profile = os.environ.get("BINODAL_PROFILE", "release")
    MODULE.unlink(missing_ok=True)
    if os.environ.get("BINODAL_SIMULATOR", "yes" if has_petsc() else "no") == "no":
        print("Building only the flash and the laboratory, since the simulator needs MPI and PETSc.", file=sys.stderr)
    else:
        command = ["cargo", "build", "--locked", "--profile", profile, "--message-format=json-render-diagnostics"]
        command += ["-p", "binodal-python-simulator"]
        printed = subprocess.run(command, cwd=MODULE.parent, check=True, stdout=subprocess.PIPE, text=True).stdout
        files = [name for line in printed.splitlines() for name in json.loads(line).get("filenames", [])]
        shutil.copy(next(name for name in files if Path(name).name == "lib_simulator.so"), MODULE)
        subprocess.run(["strip", "--strip-debug", MODULE], check=True)
    return {"maturin.build-args": f"--profile {profile}", **(settings or {})}


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    try:
        return str(maturin.build_wheel(wheel_directory, build_simulator(config_settings), metadata_directory))
    finally:
        MODULE.unlink(missing_ok=True)


def build_editable(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    return str(maturin.build_editable(wheel_directory, build_simulator(config_settings), metadata_directory))


def build_sdist(sdist_directory: str, config_settings: dict[str, Any] | None = None) -> str:
    raise NotImplementedError("the package needs the whole repository; build a wheel, or install from a git URL")
