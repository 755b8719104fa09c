"""Long recordings and separation in Python, against the command."""

import _thread
import pickle
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import soundfile
from conftest import BINARIES, ROOT

import movive

RATE = 8000
pytestmark = pytest.mark.filterwarnings("ignore::movive.MoviveWarning")


def meeting(seconds, turns):
    """People who sit in a dry room, each speaking in their own `turns`."""
    places = [[2.4, 1.9, 1.2], [0.6, 1.8, 1.2]]
    roles = ["target", "interferer"]
    sources = [
        {"role": role, "signal": {"voice": voice}, "position": place, "active": own}
        for voice, (role, place, own) in enumerate(zip(roles, places, turns, strict=True))
    ]
    room = {"size": [3, 3, 2.4], "walls": {"sabine": 0.12}}
    scene = {"rate": RATE, "seconds": seconds, "sensor_snr": 40, "room": room, "sources": sources}
    return movive.simulate(scene | {"array": {"circle": 3, "radius": 0.08}})


def write(mix, folder):
    soundfile.write(folder / "meeting.wav", mix.mixture, RATE, "FLOAT")
    np.savetxt(folder / "mics.csv", mix.array, delimiter=",", header="x,y,z", comments="")


def assert_same_as_files(found, folder):
    for number, track in enumerate(found.tracks):
        stem = folder / f"talker-{number + 1}"
        voice = soundfile.read(stem.with_suffix(".wav"), dtype="float32")[0]
        np.testing.assert_array_equal(found.voice[:, number], voice)
        track.save(folder / "python.csv")
        assert (folder / "python.csv").read_text() == stem.with_suffix(".csv").read_text()
        columns = np.genfromtxt(stem.with_suffix(".csv"), delimiter=",", skip_header=1)
        np.testing.assert_allclose(np.array(track)[:, [0, 1, 3]], columns, atol=0.501)
    assert len(list(folder.glob("*.wav"))) == len(found.tracks) == found.voice.shape[1]
    found.save_rttm(folder / "python.rttm", "meeting")
    assert (folder / "python.rttm").read_text() == (folder / "talkers.rttm").read_text()


@pytest.fixture(scope="module")
def long():
    """Two spans, and someone who comes only in the second."""
    return meeting(62, [[(0, 44), (54, 62)], [(40, 58)]])


@pytest.fixture(scope="module")
def short():
    return meeting(6, [[(0, 4)], [(2.5, 6)]])


def test_a_latecomer_gets_a_voice_a_track_and_turns_as_from_the_command(run, long, tmp_path):
    write(long, tmp_path)
    flags = "--sources", "auto", "--array", "mics.csv", "--iterations", 2
    run("movive", "separate", "meeting.wav", *flags, "-o", "out")
    found = movive.separate(long.mixture, RATE, array=long.array, iterations=2)
    assert_same_as_files(found, tmp_path / "out")
    assert found.names == ["talker-1", "talker-2"]
    assert not found.voice[: 30 * RATE, 1].any() and found.turns[1][0][0] > 30
    with pytest.raises(movive.MoviveError, match="separate with sources=2"):
        found.filter.apply(long.mixture)


def test_an_rttm_file_names_the_talkers_as_for_the_command(run, short, tmp_path):
    write(short, tmp_path)
    lines = [("meeting", 2.5, 3.5, "bob"), ("meeting", 0, 4, "ann"), ("other", 0, 1, "eve")]
    rttm = tmp_path / "who.rttm"
    rttm.write_text(
        "".join("SPEAKER {} 1 {} {} <NA> <NA> {} <NA> <NA>\n".format(*own) for own in lines)
    )
    flags = "--rttm", rttm, "--method", "gss", "--iterations", 3
    run("movive", "separate", "meeting.wav", *flags, "-o", "out")
    run("movive", "extract", "meeting.wav", *flags, "--speaker", "ann", "-o", "ann.wav")
    options = {"method": "gss", "rttm": rttm, "recording": "meeting", "iterations": 3}
    found = movive.separate(short.mixture, RATE, **options)
    assert found.names == ["bob", "ann"]
    assert_same_as_files(found, tmp_path / "out")
    ann = movive.extract(short.mixture, RATE, speaker="ann", **options).voice
    np.testing.assert_array_equal(ann, soundfile.read(tmp_path / "ann.wav", dtype="float32")[0])
    for call, change, message in [
        (movive.extract, {}, "name the wanted `speaker`: one of bob, ann"),
        (movive.extract, {"speaker": "eve"}, "the speakers are bob, ann"),
        (movive.separate, {"recording": None}, "is about meeting, other"),
        (movive.separate, {"sources": 3}, "sources is 3 but 2 talkers"),
    ]:
        with pytest.raises(movive.MoviveError, match=message):
            call(short.mixture, RATE, **options | change)


def test_masks_come_from_a_file_or_a_network_as_for_the_command(run, short, tmp_path):
    write(short, tmp_path)
    shape = movive.stft(short.mixture, 16).shape[:2]
    np.savez(tmp_path / "masks.npz", speech=np.random.default_rng(0).random((3, *shape)))
    for path in (tmp_path / "masks.npz", ROOT / "crates/movive/tests/cli/samples/network-1.npz"):
        flags = "--method", "mvdr", "--fft", 16, "--masks", path
        run("movive", "extract", "meeting.wav", *flags, "-o", "v.wav")
        voice = movive.extract(short.mixture, RATE, "mvdr", fft=16, masks=path).voice
        np.testing.assert_array_equal(voice, soundfile.read(tmp_path / "v.wav", dtype="float32")[0])


def test_a_late_filter_is_not_found_by_a_pickle_nor_from_changed_audio(run, long, tmp_path):
    write(long, tmp_path)
    run("movive", "extract", "meeting.wav", "--hint", "55-61", "--iterations", 1, "-o", "v.wav")
    audio = long.mixture.copy()
    found = movive.extract(audio, RATE, hint=(55, 61), iterations=1)
    np.testing.assert_array_equal(
        found.voice, soundfile.read(tmp_path / "v.wav", dtype="float32")[0]
    )
    copy = pickle.loads(pickle.dumps(found))
    assert "8000 Hz" in repr(found.filter) and "the first 30 s" in found._repr_html_()
    assert "_native" not in vars(found.filter) | vars(copy.filter)
    audio[-1] += 1
    with pytest.raises(movive.MoviveError, match="the audio has been changed"):
        found.filter.apply(audio)
    np.testing.assert_array_equal(copy.filter.apply(long.mixture), found.voice)
    again = pickle.loads(pickle.dumps(copy.filter))
    np.testing.assert_array_equal(again.apply(long.mixture), found.voice)


@pytest.mark.parametrize("method", ["auto", "auxiva"])
def test_ctrl_c_stops_an_endless_separation(short, method):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        movive.separate(short.mixture, RATE, 2, method, iterations=10**9)
    # The work has stopped, and does not go on unseen.
    time.sleep(1)
    before = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - before < 0.05


PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)
"""
EXTRACT = """
import sys, numpy as np, movive
audio = np.fromfile("long.raw", np.int16).reshape(-1, 8)
assert movive.extract(audio, 16000, sys.argv[1], iterations=1).voice.shape == (len(audio),)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count the peak in other units")
# With `auto` the two are level, and the allocator decides which is ahead by a percent or two.
@pytest.mark.parametrize(("method", "minutes", "share"), [("overiva", 10, 1), ("auto", 2, 1.05)])
def test_a_long_recording_takes_no_more_memory_than_the_command(tmp_path, method, minutes, share):
    def peak(*command):
        printed = subprocess.check_output([sys.executable, "-c", PEAK, *command], cwd=tmp_path)
        return int(printed.split()[-1])

    samples = minutes * 60 * 16000
    audio = np.random.default_rng(0).integers(-3000, 3000, (samples, 8), np.int16)
    audio.tofile(tmp_path / "long.raw")
    flags = "--raw", "s16le,16000,8", "--method", method, "--iterations", "1"
    command = peak(BINARIES / "movive", "extract", "long.raw", *flags, "-o", "v.wav")
    # The interpreter, the recording and the voice are the caller's own.
    own = peak(sys.executable, "-c", "import movive") + audio.nbytes + 4 * samples
    assert peak(sys.executable, "-c", EXTRACT, method) - own <= share * command
