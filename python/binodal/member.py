"""`python -m binodal.member FOLDER...` runs these members of a sweep in turn, and goes on past one that fails."""

import json
import sys
from pathlib import Path

from .errors import BinodalError
from .libraries import libraries
from .simulation import run

# In a member's folder: what it is to run, and why it could not.
ORDER, ERROR = "member.json", "error.txt"


def is_completed(folder: Path) -> bool:
    record = folder / "run.json"
    return record.is_file() and json.loads(record.read_text(encoding="utf-8"))["status"] == "completed"


def run_member(folder: Path) -> bool:
    """Returns whether it has completed."""
    order, is_first = json.loads((folder / ORDER).read_text(encoding="utf-8")), libraries().rank() == 0
    if is_first:
        (folder / ERROR).unlink(missing_ok=True)
    try:
        run(order["case"], folder, order["set"], restart=True)
    except BinodalError as error:
        if is_first:
            (folder / ERROR).write_text(f"{error}\n", encoding="utf-8")
        return False
    return True


if __name__ == "__main__":
    outcomes = [run_member(Path(name)) for name in sys.argv[1:]]
    sys.exit(int(not all(outcomes)))
