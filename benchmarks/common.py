"""Timing, inputs and rows for the benchmarks."""

import os
import pathlib
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

import movive

ROOT = pathlib.Path(__file__).resolve().parents[1]
BINARIES = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release"
RATE = 16000
LEAST_ROUNDS, LEAST_SECONDS = 3, 3

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    """One line of the table of ratios."""

    work: str
    against: str
    ours: float
    theirs: float
    agreement: str = ""

    def __str__(self) -> str:
        times = (f"{1000 * t:.3g} ms" if t < 1 else f"{t:.2f} s" for t in (self.ours, self.theirs))
        ratio = f"**{self.theirs / self.ours:.3g}**"
        return line(self.work, self.against, *times, ratio, self.agreement)


def line(*cells: object) -> str:
    """A row of a Markdown table."""
    return f"| {' | '.join(map(str, cells))} |"


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """The seconds of one run, and its result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def in_turns(*works: Callable[[], Any]) -> tuple[list[float], list[Any]]:
    """Each work's median time and its result.

    The works take turns, so that a change in the machine's speed falls on all of them alike.
    """
    times: list[list[float]] = []
    while len(times) < LEAST_ROUNDS or np.sum(times) < LEAST_SECONDS:
        runs = [timed(work) for work in works]
        times.append([seconds for seconds, _ in runs])
    return np.median(times, axis=0).tolist(), [result for _, result in runs]


def median_time(work: Callable[[], Any]) -> float:
    return in_turns(work)[0][0]


def at_best_precision(
    peer: Callable[..., Any], spectra: NDArray[Any], iterations: int
) -> Callable[[], Any]:
    """A peer's call in the faster of single and double precision, if that gives finite output."""
    single, double = (np.ascontiguousarray(spectra, kind) for kind in (np.complex64, np.complex128))
    in_single, in_double = (timed(partial(peer, form, n_iter=6))[0] for form in (single, double))
    if in_single < in_double and np.isfinite(peer(single, n_iter=iterations)).all():
        return partial(peer, single, n_iter=iterations)
    return partial(peer, double, n_iter=iterations)


def on_two_threads(work: Callable[[], T]) -> T:
    movive.set_threads(2)
    result = work()
    movive.set_threads(1)
    return result


def mixture(microphones: int, seconds: float = 10) -> movive.Simulation:
    """Two built-in voices on a line array with 5 cm spacing; the target is at azimuth 90°."""
    array = [[3 + 0.05 * (m - (microphones - 1) / 2), 2, 1.2] for m in range(microphones)]
    return movive.simulate(f"""
        seconds = {seconds}
        sir = 3
        sensor-snr = 30
        array = {array}
        room = {{ size = [6, 5, 2.6], walls = {{ eyring = 0.2 }} }}
        sources = [
            {{ role = "target", signal = {{ voice = 0 }}, position = [3, 3, 1.2] }},
            {{ role = "interferer", signal = {{ voice = 1 }}, position = [4.5, 2.8, 1.2] }},
        ]""")


def agreement(ours: ArrayLike, theirs: ArrayLike, most: float = -30) -> str:
    """The difference of two outputs relative to the peer's. A ratio counts only if it is small."""
    error = 20 * np.log10(
        np.linalg.norm(np.subtract(ours, theirs)) / np.linalg.norm(np.asarray(theirs)) + 1e-10
    )
    if not error < most:
        raise SystemExit(f"the outputs differ by {error:.0f} dB")
    return f"{error:.0f} dB"


def run(binary: str, *arguments: object, through: Sequence[str] = ()) -> bytes:
    """Run one of movive's programs, which must succeed, and give its standard output."""
    command = [*through, str(BINARIES / binary), *map(str, arguments)]
    return subprocess.check_output(command, stderr=subprocess.DEVNULL)


def usage(binary: str, *arguments: object) -> tuple[float, float]:
    """A run's processor seconds and peak megabytes."""
    # A child's peak starts at its parent's, so a small process stands between.
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.check_output(sys.argv[1:]);"
        "own = resource.getrusage(resource.RUSAGE_CHILDREN);"
        "print(own.ru_utime + own.ru_stime, own.ru_maxrss / 1024)"
    )
    seconds, megabytes = run(binary, *arguments, through=[sys.executable, "-c", measure]).split()
    return float(seconds), float(megabytes)
