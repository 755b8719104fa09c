"""The Python package against the command line, and as Python users call it."""

import _thread
import json
import signal
import threading
import warnings

import numpy as np
import pytest
import soundfile

import movive


def read(path):
    return soundfile.read(path, dtype="float32")[0]


@pytest.fixture
def simulated(run, tmp_path, scene):
    (tmp_path / "scene.toml").write_text(scene)
    run("movive", "simulate", "scene.toml", "-o", "items/one")
    return tmp_path / "items/one"


def test_results_equal_the_command_lines(run, tmp_path, simulated, mix):
    np.testing.assert_array_equal(mix.mixture, read(simulated / "mixture.wav"))
    steered = "--array", simulated / "array.csv", "--direction", 75
    run(
        "movive",
        "extract",
        simulated / "mixture.wav",
        "-o",
        "v.wav",
        "--save-filter",
        "f.npz",
        *steered,
    )
    found = movive.extract(mix.mixture, mix.rate, array=mix.array, direction=75)
    np.testing.assert_array_equal(found.voice, read(tmp_path / "v.wav"))
    np.testing.assert_array_equal(
        movive.Filter.load(tmp_path / "f.npz").apply(mix.mixture), found.voice
    )
    found.filter.save(tmp_path / "g.npz")
    np.testing.assert_array_equal(np.load(tmp_path / "g.npz")["weights"], found.filter.weights)
    assert abs(found.azimuths[0] - 78) < 10 and abs(found.azimuths[-1] - 152) < 15

    score = run(
        "movive", "score", "--reference", simulated / "target.wav", "--estimate", "v.wav", "--json"
    )
    assert json.loads(score.stdout)["si_sdr"] == movive.si_sdr(mix.target[:, 0], found.voice)

    grid = "--spacing", 0.3, "--exact"
    run("movive", "map", "f.npz", "--scene", "scene.toml", *grid, "-o", "map.csv")
    levels = movive.attenuation_map(found.filter, tmp_path / "scene.toml", spacing=0.3).decibels
    table = np.loadtxt(tmp_path / "map.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(levels.ravel(), table[:, 2], atol=0.006)

    room = "--room", "5,4,3", "--t60", 0.2, "--source", "1,2,1"
    run("movive", "rir", *room, "--array", simulated / "array.csv", "-o", "h.wav")
    np.testing.assert_array_equal(
        movive.rir([5, 4, 3], [1, 2, 1], mix.array, t60=0.2), read(tmp_path / "h.wav")
    )

    run("movive", "extract", simulated / "mixture.wav", "-o", "s.wav", "--stream", *steered)
    stream = movive.Stream(5, mix.rate, array=mix.array, direction=75)
    pieces = [stream.push(piece) for piece in np.array_split(mix.mixture, 7)]
    np.testing.assert_array_equal(
        np.concatenate([*pieces, stream.finish()]), read(tmp_path / "s.wav")
    )


def test_any_dtype_and_layout_gives_the_same_voice(mix):
    integers = np.round(mix.mixture / abs(mix.mixture).max() * 30000).astype(np.int16)
    floats = (integers / 32768).astype(np.float32)
    forms = (
        integers,
        integers.astype(np.int32) << 16,
        floats.astype(">f8"),
        np.asfortranarray(floats),
        floats.repeat(2, 1)[:, ::2],
    )
    expected = movive.extract(floats, mix.rate, "overiva", iterations=np.int64(3)).voice
    for form in forms:
        np.testing.assert_array_equal(
            movive.extract(form, mix.rate, "overiva", iterations=3).voice, expected
        )


def test_spectra_go_round_and_through_a_filter(mix):
    spectra = movive.stft(mix.mixture, 512)
    np.testing.assert_allclose(
        movive.istft(spectra[:, :, 1], len(mix.mixture)), mix.mixture[:, 1], atol=1e-6
    )
    found = movive.extract_stft(spectra, mix.rate, "block-auxive", iterations=5)
    voice = movive.istft(found.voice, len(mix.mixture))
    assert movive.si_sdr(found.filter.apply(mix.mixture), voice) > 50


def test_bad_input_raises_and_a_bad_channel_warns(mix):
    with pytest.raises(
        movive.MoviveError, match=r"expected \(samples, channels\); pass its transpose"
    ):
        movive.extract(mix.mixture.T, mix.rate)
    with pytest.raises(ValueError, match=r"expected \(microphones, 3\)"):
        movive.extract(mix.mixture, mix.rate, array=mix.array.T)
    with pytest.raises(ValueError, match="unknown field `iteratons`"):
        movive.extract(mix.mixture, mix.rate, iteratons=3)
    damaged = mix.mixture.copy()
    damaged[16000, 2] = np.nan
    with pytest.raises(ValueError, match=r"channel 3 holds NaN at 1\.0000 s"):
        movive.extract(damaged, mix.rate)
    damaged[:, 2] = 0
    with pytest.warns(movive.MoviveWarning, match="channel 3 is dead"):
        movive.extract(damaged, mix.rate, "overiva", iterations=1)


def test_other_threads_run_and_ctrl_c_stops_an_endless_extraction(mix):
    # A shell starts a background job with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can interrupt only if the GIL is free.
    threading.Timer(0.5, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        movive.extract(mix.mixture, mix.rate, "block-auxive", iterations=10**12)


def test_a_function_is_a_method_like_any_other(tmp_path, simulated):
    def own(audio, rate, array, direction):
        assert array.shape == (5, 3)
        cues = {"array": array, "direction": direction}
        return movive.extract(audio, rate, "overiva", iterations=5, **cues).voice

    methods = ["overiva:iterations=5", own, {"broken": lambda audio, rate: 1 / 0}]
    result = movive.compare(simulated.parent, methods, tmp_path / "out")
    built_in, wrapped, broken = result.trials
    assert (wrapped["method"], wrapped["isdr_db"], wrapped["stoi"]) == (
        "own",
        built_in["isdr_db"],
        built_in["stoi"],
    )
    assert "ZeroDivisionError" in broken["error"]
    assert "broken failed, first on item “one”" in str(result)


def test_istft_inverts_stft_on_every_channel(mix):
    spectra = movive.stft(mix.mixture)
    np.testing.assert_allclose(movive.istft(spectra, len(mix.mixture)), mix.mixture, atol=1e-6)
    with pytest.raises(movive.MoviveError, match="phases"):
        movive.extract_stft(abs(spectra), mix.rate)


def test_a_long_recording_gives_its_filter_only_when_asked(mix):
    audio = np.tile(mix.mixture[::2, :2], (1 + 62 * 8000 // len(mix.mixture[::2]), 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", movive.MoviveWarning)
        found = movive.extract(audio, 8000, tuning={"iterations": 1})
    assert "_native" not in vars(found.filter)
    np.testing.assert_array_equal(found.filter.apply(audio), found.voice)


def test_separation_counts_the_talkers_and_says_when_they_speak(mix):
    found = movive.separate(mix.mixture, mix.rate, "auto", array=mix.array)
    assert found.voice.shape == (len(mix.mixture), 2)
    assert [len(own) > 0 for own in found.turns] == [True, True]
    assert all(np.isfinite(own.azimuth[own.active]).all() for own in found.tracks)
