"""Measurements with no peer: throughput, memory, and the kernels against the machine."""

import csv
import json
import pathlib
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby

import numpy as np
import soundfile
from common import RATE, ROOT, line, median_time, mixture, run, timed, usage

import movive


def throughput(folder: pathlib.Path) -> Iterator[str]:
    audio = mixture(5, 60).mixture
    audio /= 2 * abs(audio).max()
    channels = [folder / f"CH{m}.wav" for m in range(5)]
    for path, channel in zip(channels, audio[: 6 * RATE].T, strict=True):
        soundfile.write(path, channel, RATE, "PCM_16")
    flags = (
        "--method block-auxive --init rtf --iterations 7 --fft 512 --block-frames 250 --threads 1"
    )

    def enhance(index: int) -> None:
        run("movive", "extract", *channels, "-o", folder / f"{index}.wav", *flags.split())

    with ThreadPoolExecutor(2) as cores:
        seconds = median_time(lambda: list(cores.map(enhance, range(40))))
    work = "CHiME-4's settings on 40 utterances of 6 s, a process each, on two cores"
    yield line(work, f"{240 / seconds:.0f} × real time")

    audio = np.tile(mixture(6, 60).mixture, (5, 1))
    soundfile.write(folder / "live.wav", audio / (2 * abs(audio).max()), RATE, "PCM_16")
    stream = "extract", folder / "live.wav", "-o", folder / "out.wav", "--stream"
    for latency in 0.176, 0.04:
        seconds, _ = usage("movive", *stream, "--latency", latency)
        work = f"a stream at {1000 * latency:.0f} ms on 5 minutes of 6 microphones, fits included"
        yield line(work, f"{300 / seconds:.0f} × real time on one core")
    bench = ["cargo", "bench", "--quiet", "--locked", "--bench", "stream"]
    for calls in map(json.loads, subprocess.check_output(bench, cwd=ROOT).splitlines()):
        work = f"the slowest of 1,500 live calls of 10 ms, at {1000 * calls['latency']:.0f} ms"
        yield line(work, f"{100 * calls['slowest']:.0f}% of its audio")

    scene = mixture(6)
    seconds = median_time(
        lambda: movive.extract(scene.mixture, RATE, array=scene.array, direction=90)
    )
    work = "`auto` with a direction on 10 s of 6 microphones, on one core"
    yield line(work, f"{10 / seconds:.1f} × real time")

    walkers = folder / "walkers.toml"
    walkers.write_text(
        """mixtures = 1
        speech = "built-in"
        speed = 1.4
        rival-speed = 1.4
        noise-sources = 0
        array = { circle = 6, radius = 0.05 }
        room = { size = [6.5, 5.5, 2.8], walls = { t60 = 0.4 }, distance = [1.0, 1.8] }"""
    )
    flags = "--methods unprocessed --metrics si-sdr --no-audio --shard 1/1 --threads 1"
    seconds, _ = usage("movive", "compare", walkers, "-o", folder / "walkers", *flags.split())
    work = "rendering 10 s of two walkers at 1.4 m/s on 6 microphones at a T60 of 0.4 s"
    yield line(work, f"{seconds:.1f} s on one core")

    room = folder / "room.toml"
    room.write_text(
        f"""array = {mixture(5, 1).array.tolist()}
        room = {{ size = [6, 5, 2.6], walls = {{ t60 = 0.2 }} }}
        sources = [
            {{ role = "target", signal = {{ voice = 0 }}, position = [3, 3, 1.2] }},
            {{ role = "interferer", signal = {{ voice = 1 }}, position = [4.5, 2.8, 1.2] }},
        ]"""
    )
    run("movive", "simulate", room, "-o", folder / "room")
    saved = folder / "filter.npz"
    run("movive", "extract", folder / "room/mixture.wav", "-o", "-", "--save-filter", saved)
    seconds, _ = timed(lambda: run("movive", "map", saved, "--scene", room, "-o", folder / "m.png"))
    work = "the map of `auto` on 5 microphones in 6 by 5 m at a T60 of 0.2 s, on two cores"
    yield line(work, f"{seconds:.0f} s")

    total, _ = usage("mirage", "--mixtures", 4, "--threads", 1, "--out", folder / "table4")
    with (folder / "table4/trials.csv").open() as file:
        trials = [list(rows) for _, rows in groupby(csv.DictReader(file), lambda row: row["id"])]
    methods = sum(
        float(row["seconds"]) - float(row["preparing_seconds"]) * (index > 0)
        for rows in trials
        for index, row in enumerate(rows)
    )
    work = "Table IV outside the methods, on 8 mixtures, start-up and figures included"
    yield line(work, f"{100 * (1 - methods / total):.0f}%")


def growth(folder: pathlib.Path) -> Iterator[str]:
    audio = mixture(8, 100).mixture
    cells = []
    for seconds in 10.0, 100.0:
        soundfile.write(folder / "in.wav", audio[: int(seconds * RATE)], RATE, "FLOAT")
        flags = "--method", "block-auxive", "--iterations", 10, "--threads", 1
        cpu, megabytes = usage(
            "movive", "extract", folder / "in.wav", "-o", folder / "out.wav", *flags
        )
        cells.append(f"{cpu:.2f} s and {megabytes:.0f} MB")
    work = "`block-auxive`, 10 iterations, 8 microphones: 10 s, then 100 s"
    yield line(work, ", then ".join(cells))

    for minutes in 6, 60:
        with soundfile.SoundFile(folder / "long.wav", "w", RATE, 8, "PCM_16") as long:
            for _ in range(minutes):
                long.write(audio[: 60 * RATE] / (2 * abs(audio).max()))
        extract = "extract", folder / "long.wav", "-o", folder / "out.wav"
        seconds, (_, megabytes) = timed(partial(usage, "movive", *extract))
        voice = soundfile.read(folder / "out.wav", dtype="float32")[0].reshape(minutes, -1)
        likeness = np.corrcoef(voice[0], voice[-1])[0, 1]
        work = f"`auto` on {minutes} minutes of 8 microphones, on two cores"
        work += f" (a minute repeated; the first and last outputs correlate {likeness:.3f})"
        yield line(work, f"{seconds:.0f} s and {megabytes:.0f} MB")

    separate = "separate", folder / "long.wav", "--sources", "auto", "-o", folder / "talkers"
    seconds, (_, megabytes) = timed(partial(usage, "movive", *separate))
    talkers = len(list((folder / "talkers").glob("*.wav")))
    work = f"`separate` on that hour, in which it finds {talkers} talkers"
    yield line(work, f"{seconds:.0f} s and {megabytes:.0f} MB")


def kernels() -> tuple[str, list[str]]:
    """The vector level, and a row for each kernel."""
    bench = ["cargo", "bench", "--quiet", "--locked", "--bench", "kernels"]
    peak, bandwidth, *measured = map(
        json.loads, subprocess.check_output(bench, cwd=ROOT).splitlines()
    )

    def rate(kernel: dict[str, float], what: str) -> float:
        return kernel[what] / kernel["seconds"] / 1e9

    limit = rate(peak, "operations")
    rows = [
        line("multiply-adds alone", "", f"{limit:.0f}", ""),
        line("a bare read", "", "", f"{rate(bandwidth, 'bytes'):.0f}"),
    ]
    for kernel in measured:
        operations = rate(kernel, "operations")
        cells = (
            f"{1000 * kernel['seconds']:.2f}",
            f"{operations:.0f} ({100 * operations / limit:.0f}%)",
            f"{rate(kernel, 'bytes'):.0f}",
        )
        rows.append(line(kernel["kernel"], *cells))
    return peak["level"], rows
