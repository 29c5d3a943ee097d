"""Measure each pair side by side, and print the figures of docs/performance.md."""

import argparse
import importlib
import os
import platform

GROUPS = (
    "command",
    "executables",
    "overhead",
    "sampling",
    "reuse",
    "in_place",
    "errata",
    "scaling",
    "market",
    "workers",
    "coordination",
    "catalogue",
    "sparse_chain",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; by default all")
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group {', '.join(sorted(unknown))}. Choose from {', '.join(GROUPS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Goal | Met |\n|---|---|---|---|")
    for group in groups:
        for figure in importlib.import_module(f"benchmarks.{group}").measure():
            met = {True: "yes", False: "**no**", None: ""}[None if figure.met is None else bool(figure.met)]
            print(f"| {figure.work} | {figure.measured} | {figure.goal} | {met} |", flush=True)


if __name__ == "__main__":
    main()
