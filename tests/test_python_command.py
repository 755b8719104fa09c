"""The `movive` command that pip installs, against the one that cargo builds."""

import json
import pathlib
import signal
import subprocess
import sysconfig

import numpy as np
import pytest
import soundfile
from conftest import BINARIES

import movive

SCRIPT = pathlib.Path(sysconfig.get_path("scripts"), "movive")


@pytest.fixture
def folder(tmp_path):
    """With a recording whose third channel is dead."""
    audio = np.random.default_rng(0).standard_normal((16000, 3)) * [0.1, 0.1, 0]
    soundfile.write(tmp_path / "in.wav", audio, 16000, "FLOAT")
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("--help", 0),
        ("--version", 0),
        ("extract in.wav --method overiva --iterations 2 -o -", 0),
        ("extract absent.wav -o out.wav", 1),
        ("extract in.wav -o out.mp3", 2),
        ("compare in.wav --methods nothing -o out", 2),
    ],
)
def test_both_print_the_same_and_end_alike(folder, arguments, status):
    ours, cargos = (
        subprocess.run([program, *arguments.split()], cwd=folder, capture_output=True)
        for program in (SCRIPT, BINARIES / "movive")
    )
    assert (ours.returncode, ours.stdout, ours.stderr) == (status, cargos.stdout, cargos.stderr)


def test_its_runs_are_of_the_package_s_build_and_it_shows_the_library_s_notes(folder):
    (folder / "items.csv").write_text("id,mixture,target\na,in.wav,in.wav\n")
    flags = "--methods", "unprocessed", "--metrics", "si-sdr", "-o", "command"
    done = subprocess.run([SCRIPT, "compare", "items.csv", *flags], cwd=folder, capture_output=True)
    assert b"found items.csv: 1 item" in done.stderr
    movive.compare(folder / "items.csv", ["unprocessed"], folder / "python", metrics="si-sdr")
    ours, pythons = (
        json.loads((folder / own / "run.json").read_text()) for own in ("command", "python")
    )
    assert ours["build"] == pythons["build"]


def test_ctrl_c_ends_it(folder):
    # A shell starts a background job with Ctrl-C ignored, and a child would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    flags = "--method", "overiva", "--iterations", str(10**12), "--step", "0.1", "-o", "out.wav"
    with subprocess.Popen(
        [SCRIPT, "extract", "in.wav", *flags], cwd=folder, stderr=subprocess.PIPE
    ) as job:
        try:
            # The warning about the step says that the command itself has started.
            assert b"never reads `step`" in job.stderr.readline()
            job.send_signal(signal.SIGINT)
            assert job.wait(20) == -signal.SIGINT
        finally:
            job.kill()
