"""Run every benchmark, and rewrite the measured part of docs/performance.md."""

import os
import pathlib
import platform
import re
import tempfile
from collections.abc import Iterable
from importlib.metadata import version

import alone
import peers
from common import ROOT
from threadpoolctl import threadpool_info, threadpool_limits

import movive

MARK = "<!-- Written by `just bench` from here on. -->"


def table(title: str, headings: str, rows: Iterable[object]) -> str:
    lines = [f"## {title}", "", f"| {headings} |", "|---" * (headings.count("|") + 1) + "|"]
    for row in rows:
        print(row, flush=True)
        lines.append(str(row))
    return "\n".join(lines)


def processor() -> str:
    info = pathlib.Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return name[1] if name else platform.processor()


def main() -> None:
    movive.set_threads(1)
    level, kernels = alone.kernels()
    blas = sorted(
        {f"{pool['internal_api']} ({pool.get('architecture')})" for pool in threadpool_info()}
    )
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in ("pyroomacoustics", "ssspy", "nara-wpe", "mir_eval", "numpy")
    )
    parts = [
        f"Measured on {processor()} with {os.cpu_count()} cores, at the {level} level. "
        f"Peers: {packages}, on {', '.join(blas)}."
    ]
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        folder = pathlib.Path(name)
        headings = "work | against | movive | the other | ratio | outputs differ by"
        parts.append(table("Against peers", headings, peers.rows(folder)))
        rows = (row for measure in (alone.throughput, alone.growth) for row in measure(folder))
        parts.append(table("Throughput and memory", "work | measured", rows))
    parts.append(
        table("Kernels", "kernel | ms | multiply-adds (10⁹/s) | spectra read (GB/s)", kernels)
    )
    page = ROOT / "docs/performance.md"
    page.write_text("\n\n".join([page.read_text().split(MARK)[0] + MARK, *parts]) + "\n")


if __name__ == "__main__":
    main()
