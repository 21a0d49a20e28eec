"""Many runs of one case, on this machine or as a Slurm array."""

import json
import math
import os
import re
import shlex
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from .cases import Case, Inputs
from .errors import InputError
from .member import ERROR, ORDER, is_completed
from .results import Results

Keys = Mapping[str, Any]
# A process takes about a second to start, so each runs several members. Every worker still gets this many processes.
BATCHES = 4


class Sweep:
    """The `members` of a study, each of which changes some keys of a `case`. They run in folders of their own in `out`.

    The members are a dictionary by name, or a list, in which each is named by its position. Every member also has the keys
    of `set`, and runs on so many `ranks`. Making the same sweep again finds what has been done, so a script can be repeated.
    """

    def __init__(
        self,
        case: Case,
        out: str | os.PathLike[str],
        members: Mapping[str, Keys] | Sequence[Keys],
        set: Keys | None = None,
        *,
        ranks: int = 1,
    ) -> None:
        self.folder, self.ranks = Path(out).absolute(), ranks
        named = members if isinstance(members, Mapping) else {f"{at:04}": own for at, own in enumerate(members)}
        self.names, inputs = list(named), Inputs(self.folder)
        for name in self.names:
            if not re.fullmatch(r"\w[\w.+=-]*", name) or name in ("input", "logs"):
                raise InputError(f"`{name}` cannot name a member's folder; use letters, digits and _ . + = -")
        path = str(inputs.case(case).absolute())
        for name, keys in named.items():
            changes = {key: inputs.plain(own, key) for key, own in {**(set or {}), **keys}.items()}
            self._prepare(self.folder / name, json.dumps({"case": path, "set": changes}, indent=1))

    @staticmethod
    def _prepare(folder: Path, order: str) -> None:
        if (folder / ORDER).exists() and (folder / ORDER).read_text(encoding="utf-8") == order:
            return
        if (folder / "results.h5").exists():
            raise InputError(f"{folder} holds the results of other keys; remove it, or give the sweep another folder")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ERROR).unlink(missing_ok=True)
        (folder / ORDER).write_text(order, encoding="utf-8")

    def results(self, name: str) -> Results:
        return Results(self.folder / name)

    def _status(self, name: str) -> tuple[str, str]:
        folder = self.folder / name
        if is_completed(folder):
            return "completed", ""
        if (folder / ERROR).exists():
            return "failed", (folder / ERROR).read_text(encoding="utf-8").strip()
        return "unfinished", ""

    def status(self) -> pd.DataFrame:
        """For each member, its `status` of "completed", "failed" or "unfinished", and any `error`."""
        return pd.DataFrame([self._status(name) for name in self.names], index=self.names, columns=["status", "error"])

    def _remaining(self) -> list[Path]:
        return [self.folder / name for name in self.names if not is_completed(self.folder / name)]

    def run(self, workers: int | None = None, launcher: Sequence[str] = ("mpirun", "-n")) -> pd.DataFrame:
        """Runs every member that has not completed, from its checkpoint if it has one, and returns the `status`.

        So many `workers` run at once, which by default fills the cores. A member of several ranks is started by the
        `launcher`, with their number after it.
        """
        workers = workers or max(1, len(os.sched_getaffinity(0)) // self.ranks)
        command = [*([*launcher, str(self.ranks)] if self.ranks > 1 else []), sys.executable, "-m", "binodal.member"]
        folders, is_stopped = self._remaining(), threading.Event()
        size = max(1, math.ceil(len(folders) / (BATCHES * workers)))
        batches = [folders[start : start + size] for start in range(0, len(folders), size)]
        with ThreadPoolExecutor(workers) as pool:
            try:
                list(pool.map(lambda batch: _run_batch(command, batch, is_stopped), batches))
            finally:
                is_stopped.set()
        return self.status()

    def slurm(self, *options: str) -> Path | None:
        """Writes a script for `sbatch` that runs the members which have not completed, unless there are none.

        Each of the `options` becomes an #SBATCH line, such as "--time=2:00:00".
        """
        folders = self._remaining()
        if not folders:
            return None
        (self.folder / "logs").mkdir(exist_ok=True)
        log = str(self.folder / "logs").replace("%", "%%") + "/%A_%a.log"
        # The signal lets a member write its checkpoint before the time runs out.
        own = [f"--array=0-{len(folders) - 1}", f"--ntasks={self.ranks}", f'--output="{log}"', "--signal=TERM@120"]
        lines = ["#!/usr/bin/env bash", *(f"#SBATCH {option}" for option in [*own, *options])]
        lines += ["members=(", *(f"    {shlex.quote(str(folder))}" for folder in folders), ")"]
        lines += [f'srun {shlex.quote(sys.executable)} -m binodal.member "${{members[SLURM_ARRAY_TASK_ID]}}"']
        path = self.folder / "sweep.sbatch"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path


def _run_batch(command: list[str], folders: list[Path], is_stopped: threading.Event) -> None:
    """If the process dies, the member that it had reached has failed, and a new one takes the rest."""
    for folder in folders:
        (folder / ERROR).unlink(missing_ok=True)
    while folders and not is_stopped.is_set():
        # MPI leaves variables in this process that would mislead another, but `os.environ` does not have those.
        done = subprocess.run(
            [*command, *folders],
            env=os.environ,
            check=False,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        folders = [own for own in folders if not is_completed(own) and not (own / ERROR).exists()]
        if folders and not is_stopped.is_set():
            last = "\n".join(done.stderr.strip().splitlines()[-10:])
            (folders.pop(0) / ERROR).write_text(
                f"its process ended with code {done.returncode}\n{last}\n", encoding="utf-8"
            )
