"""Times the cold flash beside open-darts-flash and thermopack, on the same rows, and prints Markdown tables."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def json_lines(*command: str | Path) -> list[dict[str, Any]]:
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in output.splitlines() if line.startswith("{")]


def time_peer(peer: str, fluid: str) -> dict[str, Any]:
    data = Path(os.environ["BINODAL_DATA"])
    files = [data / "reference" / "flash" / f"{fluid}.{kind}" for kind in ["json", "csv"]]
    return json_lines(sys.executable, data / "peers" / "flash_peers.py", *files, "--peers", peer, "--repeats", "3")[0]


def main() -> None:
    lines = json_lines("cargo", "bench", "--locked", "--quiet", "--bench", "flash")
    fluids = {line["fluid"]: line for line in lines if "fluid" in line}
    print("| Fluid | PT, µs | open-darts-flash, µs | Ratio | Its wrong rows | PH/PT | UV/PT |\n" + "|---" * 7 + "|")
    for name, ours in fluids.items():
        peer, time = time_peer("darts", name), ours["pt"]
        beside = f"{peer['mean_us']:.0f} | {peer['mean_us'] / time:.0f} | {peer['wrong']}"
        print(f"| {name} | {time:.1f} | {beside} | {ours['ph'] / time:.2f} | {ours['uv'] / time:.2f} |")

    time, theirs = fluids["spe5"]["pt_two_phases"], time_peer("thermopack", "spe5")["mean_us"]
    print(f"\nspe5, at most two phases: {time:.1f} µs; thermopack {theirs:.0f} µs; ratio {theirs / time:.1f}\n")

    print("| Components | Stability, µs | Reduced | Ratio | Split, µs | Reduced | Ratio |\n" + "|---" * 7 + "|")
    for line in (line for line in lines if "components" in line):
        pairs = [(line["full"][task], line["reduced"][task]) for task in ["stability", "split"]]
        cells = " | ".join(f"{full:.0f} | {reduced:.0f} | {full / reduced:.1f}" for full, reduced in pairs)
        print(f"| {line['components']} | {cells} |")


if __name__ == "__main__":
    main()
