"""Checks what other programs make of Binodal's files. Start it through test_viewers.sh."""

import json
import tomllib
from pathlib import Path

import check_curves
import check_paraview
import check_readers
import check_report
import jsonschema
from runs import binodal, choose_parts, work_folder


def check_schema(_folder: Path) -> None:
    for subject, files in ("case", "examples/*.toml"), ("fluid", "examples/fluids/*.toml"):
        schema = json.loads(binodal("schema", subject))
        jsonschema.Draft7Validator.check_schema(schema)
        validator = jsonschema.Draft7Validator(schema)
        for path in sorted(Path().glob(files)):
            keys = tomllib.loads(path.read_text())
            validator.validate(keys)
            assert not validator.is_valid(keys | {"misspelt": 1}), path


def main() -> None:
    parts = {
        "schema": check_schema,
        "readers": check_readers.check,
        "pages": check_report.check_pages,
        "curves": check_curves.check,
        "paraview": check_paraview.check,
        "million": check_report.check_million,
    }
    for name in choose_parts(__doc__, list(parts)):
        parts[name](work_folder("viewers"))
        print(f"PASSED: {name}", flush=True)


if __name__ == "__main__":
    main()
