import os
import pathlib
import subprocess

import pytest

import movive

ROOT = pathlib.Path(__file__).resolve().parents[1]
BINARIES = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release"


@pytest.fixture(scope="session")
def data():
    """Fails, rather than skips, without the data."""
    return pathlib.Path(os.environ["MOVIVE_DATA"]).resolve()


@pytest.fixture
def run(tmp_path):
    """Runs one of the built binaries in the test's folder."""

    def run(binary, *arguments):
        command = [BINARIES / binary, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def scene_text(speech):
    """A talker who sweeps 80°, and one who stands."""
    text = (ROOT / "examples/scenes/walk.toml").read_text()
    for voice, path in enumerate(speech):
        text = text.replace(f"voice = {voice}", f"file = '{path}'")
    return text.replace("seconds = 12", "seconds = 9")


@pytest.fixture(scope="session")
def scene(data):
    folder = data / "LibriSpeech/test-other"
    return scene_text(
        [folder / "3331/159605/3331-159605-0000.flac", folder / "1688/142285/1688-142285-0000.flac"]
    )


@pytest.fixture(scope="session")
def mix(scene):
    return movive.simulate(scene)
