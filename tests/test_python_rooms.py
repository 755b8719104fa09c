"""Scenes, recipes, arrays and pictures in Python, against what the command writes."""

import pickle

import numpy as np
import pytest
import soundfile

import movive

TEXT = """
seconds = 2
sensor-snr = 40
array = [[1.4, 1.0, 1.2], [1.5, 1.1, 1.2], [1.6, 1.0, 1.2]]
room = { size = [3.0, 3.0, 2.4], walls = { sabine = 0.1 } }

[[sources]]
name = 'Zoë "Z"'
role = "target"
signal = { voice = 0 }
path = { kind = "line", from = [2.3, 2.0, 1.5], to = [1.7, 2.2, 1.5] }

[[sources]]
role = "interferer"
signal = { voice = 1 }
position = [0.5, 1.5, 1.2]

[[sources]]
role = "noise"
signal = "white-noise"
gain = -20
diffuse = true
"""
WALK = {"kind": "line", "from": (2.3, 2, 1.5), "to": np.array([1.7, 2.2, 1.5])}
SCENE = {
    "seconds": np.int64(2),
    "sensor_snr": 40,
    "sir": None,
    "array": np.array([[1.4, 1.0, 1.2], [1.5, 1.1, 1.2], [1.6, 1.0, 1.2]]),
    "room": {"size": [3, 3, 2.4], "walls": {"sabine": np.float64(0.1)}},
    "sources": [
        {"name": 'Zoë "Z"', "role": "target", "signal": {"voice": 0}, "path": WALK},
        {"role": "interferer", "signal": {"voice": 1}, "position": [0.5, 1.5, 1.2]},
        {"role": "noise", "signal": "white-noise", "gain": -20, "diffuse": True},
    ],
}


def read(path):
    return soundfile.read(path, dtype="float32")[0]


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


def files(folder):
    """What is in a folder, but for the hidden record of it."""
    found = (path for path in folder.rglob("[!.]*.*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in found}


@pytest.fixture(scope="module")
def small():
    return movive.simulate(SCENE)


@pytest.fixture
def filters(small, tmp_path):
    """Two filters, which are saved beside the scene."""
    (tmp_path / "scene.toml").write_text(TEXT, encoding="utf-8")
    cues = {"array": small.array, "direction": 50}
    found = {
        "das": movive.extract(small.mixture, small.rate, "das", fft=256, **cues).filter,
        "mpdr": movive.extract(small.mixture, small.rate, "mpdr", fft=256, **cues).filter,
    }
    for name, own in found.items():
        own.save(tmp_path / f"{name}.npz")
    return found


def test_a_dict_gives_the_scene_of_its_toml(run, tmp_path):
    (tmp_path / "scene.toml").write_text(TEXT, encoding="utf-8")
    run("movive", "simulate", "scene.toml", "-o", "command")
    made = movive.simulate(SCENE, tmp_path / "python")
    written = files(tmp_path / "command")
    assert files(tmp_path / "python") == written
    np.testing.assert_array_equal(made.mixture, read(tmp_path / "command/mixture.wav"))
    np.testing.assert_allclose(made.track, table(tmp_path / "command/track.csv"), atol=1e-3)
    path = table(tmp_path / "command/trajectory.csv")
    np.testing.assert_allclose(made.trajectories[0], path, atol=1e-5)
    assert made._repr_png_() == written["scene.png"]
    made.track.save(tmp_path / "track.csv")
    assert (tmp_path / "track.csv").read_bytes() == written["track.csv"]


def test_every_source_has_the_track_that_geometry_gives(small):
    assert small.names == ['Zoë "Z"', "interferer", "noise"]
    assert small.tracks[2] is None and small.trajectories[2] is None
    for track, path in zip(small.tracks[:2], small.trajectories[:2], strict=True):
        x, y, z = (path[:, 1:] - small.array.mean(axis=0)).T
        np.testing.assert_allclose(track.azimuth, np.degrees(np.arctan2(y, x)), atol=1e-3)
        elevation = np.degrees(np.arctan2(z, np.hypot(x, y)))
        np.testing.assert_allclose(track.elevation, elevation, atol=1e-3)
    cues = {"method": "das", "array": small.array}
    as_rows = movive.extract(small.mixture, small.rate, track=np.array(small.track), **cues)
    whole = movive.extract(small.mixture, small.rate, track=small.track, **cues)
    np.testing.assert_array_equal(whole.voice, as_rows.voice)


def test_a_source_may_be_samples():
    click = np.zeros(4000)
    click[0] = 1
    source = {"role": "target", "signal": click, "position": [1, 2, 1]}
    scene = {"rate": 8000, "array": SCENE["array"], "room": SCENE["room"], "sources": [source]}
    heard = movive.simulate(scene).mixture
    expected = movive.rir([3, 3, 2.4], [1, 2, 1], SCENE["array"], rate=8000, sabine=0.1)
    assert len(heard) == 4000
    np.testing.assert_allclose(heard[: len(expected)], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"room": {"sise": [3, 3, 3]}}, "the scene, under room: unknown key `sise`; did you mean"),
        ({"seconds": "two"}, "the scene, under seconds: invalid type"),
        ({"room": None}, "the scene: missing field `room`"),
        ({"seed": {1, 2}}, "`seed` holds a set"),
        ({"mixtures": 3}, "`movive.Recipe` draws its items"),
    ],
)
def test_a_mistake_in_a_dict_is_named_by_its_key(change, message):
    with pytest.raises(movive.MoviveError, match=message):
        movive.simulate(SCENE | change)


def test_a_recipe_gives_the_items_that_the_command_writes(run, tmp_path):
    text = 'like = "pacing"\nmixtures = 1\nseconds = 2\nnoise-sources = 0\n'
    text += "speed = { each = [0, 0.5] }\nroom = { walls = { sabine = 0.15 } }\n"
    (tmp_path / "r.toml").write_text(text)
    run("movive", "simulate", "r.toml", "-o", "command")
    settings = {"like": "pacing", "mixtures": 1, "seconds": 2, "noise_sources": 0}
    settings |= {"speed": {"each": [0, 0.5]}, "room": {"walls": {"sabine": 0.15}}}
    recipe = pickle.loads(pickle.dumps(movive.Recipe(settings)))
    recipe.save(tmp_path / "python")
    assert files(tmp_path / "python") == files(tmp_path / "command")
    items = list(recipe)
    assert [item["speed"] for item in items] == [0, 0.5]
    for item in items:
        folder = tmp_path / "command" / item["id"]
        np.testing.assert_array_equal(item["mixture"], read(folder / "mixture.wav"))
        np.testing.assert_array_equal(item["target"], read(folder / "target1.wav"))
        np.testing.assert_allclose(item["track"], table(folder / "track1.csv"), atol=1e-3)
    dry = movive.Recipe(tmp_path / "r.toml", reference="dry", channels=[1, 3])[-2]
    expected = read(tmp_path / "command" / dry["id"] / "dry1.wav")[:, [0, 2]]
    np.testing.assert_array_equal(dry["target"], expected)
    with pytest.raises(movive.MoviveError, match="did you mean `speed`"):
        movive.Recipe(settings | {"sped": 1})


def test_a_suite_is_a_recipe_by_its_name():
    assert len(movive.Recipe("walks/pacing")) == 4 * 2
    with pytest.raises(movive.MoviveError, match="Recipe"):
        movive.simulate("walks")


def test_an_array_is_named_by_its_file_or_its_device(small, tmp_path):
    path = tmp_path / "mics.csv"
    np.savetxt(path, small.array, delimiter=",", header="x,y,z", comments="")
    np.testing.assert_array_equal(movive.mic_array(path), small.array)
    room = [3, 3, 2.4], [1, 2, 1]
    by_name, given = (movive.rir(*room, own, t60=0) for own in (str(path), small.array))
    np.testing.assert_array_equal(by_name, given)
    with pytest.raises(movive.MoviveError, match=r"no device or file .* respeaker-usb-4"):
        movive.mic_array("respeaker")


def test_a_device_s_other_channels_are_left_out_everywhere():
    six = np.random.default_rng(0).standard_normal((8000, 6)).astype(np.float32)
    cues = {"array": "respeaker-usb-4", "direction": 90}

    def results(audio):
        stream = movive.Stream(audio.shape[1], 16000, **cues)
        found = movive.extract_stft(movive.stft(audio), 16000, "das", **cues)
        pattern = movive.beam_pattern(found.filter, cues["array"])
        track = movive.track(audio, six[:, 1], 16000, **cues)
        return stream.push(audio), found.voice, pattern.decibels, np.array(track)

    for of_six, of_four in zip(results(six), results(six[:, 1:5]), strict=True):
        np.testing.assert_allclose(of_six, of_four, atol=1e-4)


def test_maps_are_the_command_s_pictures(run, filters, tmp_path):
    outputs = [f"command.{end}" for end in ("png", "svg", "csv", "gif")]
    flags = "--spacing", 0.3, "--bands", "200-1000,1000-4000", "--blocks=2", "--range", "-20,5"
    flags += tuple(part for name in outputs for part in ("-o", name))
    run("movive", "map", "das.npz", "mpdr.npz", "--scene", "scene.toml", *flags)
    bands = [(200, 1000), (1000, 4000)]
    maps = movive.attenuation_maps(
        filters, SCENE, spacing=0.3, bands=bands, blocks=2, range=(-20, 5)
    )
    for name in outputs:
        maps.save(path := tmp_path / name.replace("command", "python"))
        assert path.read_bytes() == (tmp_path / name).read_bytes(), name
    assert maps._repr_png_() == (tmp_path / "command.png").read_bytes()
    levels = [own.decibels.ravel() for own in maps.panels.values()]
    np.testing.assert_allclose(
        np.transpose(levels), table(tmp_path / "command.csv")[:, 2:], atol=6e-3
    )


def test_a_run_is_mapped_in_its_own_room_as_by_the_command(run, filters, tmp_path):
    recipe = {"mixtures": 2, "seconds": 2, "noise_sources": 0, "array": SCENE["array"]}
    recipe["room"] = SCENE["room"] | {"distance": [0.5, 0.7]}
    methods = ["das:fft=256", "mpdr:fft=256", {"Mine": lambda audio, rate: filters["das"]}]
    result = movive.compare(recipe, methods, tmp_path / "out", metrics=[], keep_filters=True)
    flags = "--item", "mixture-0002", "--methods", "Mine,das", "--spacing", 0.3
    run("movive", "map", "out", *flags, "-o", "m.png")
    maps = movive.attenuation_maps(
        result, item="mixture-0002", methods=["Mine", "das"], spacing=0.3
    )
    assert maps._repr_png_() == (tmp_path / "m.png").read_bytes()
    with pytest.raises(movive.MoviveError, match="give a scene"):
        movive.attenuation_maps(result.filters())


def test_one_map_is_a_picture_and_pickles_as_numbers(run, filters, tmp_path):
    run(
        "movive",
        "map",
        "das.npz",
        "--scene",
        "scene.toml",
        "--spacing",
        0.3,
        "--exact",
        "-o",
        "m.png",
    )
    # A map needs none of the scene's audio.
    absent = TEXT.replace("voice = 1", "file = 'absent.wav'")
    drawn = movive.attenuation_map(filters["das"], absent, spacing=0.3)
    assert drawn._repr_png_() == (tmp_path / "m.png").read_bytes()
    drawn.save(tmp_path / "m.pdf")
    assert (tmp_path / "m.pdf").read_bytes().startswith(b"%PDF")
    with pytest.raises(movive.MoviveError, match=r"must end in one of \.png"):
        drawn.save(tmp_path / "m.jpg")
    copy = pickle.loads(pickle.dumps(drawn))
    np.testing.assert_array_equal(copy.decibels, drawn.decibels)
    with pytest.raises(movive.MoviveError, match="has only its numbers"):
        copy.save(tmp_path / "copy.png")


def test_a_pattern_is_the_command_s_and_passes_its_direction(run, small, filters, tmp_path):
    np.savetxt(tmp_path / "mics.csv", small.array, delimiter=",", header="x,y,z", comments="")
    run("movive", "pattern", "das.npz", "--array", "mics.csv", "-o", "p.png")
    pattern = movive.beam_pattern(filters["das"], small.array, title="das")
    assert pattern._repr_png_() == (tmp_path / "p.png").read_bytes()
    assert pattern.azimuths[pattern.decibels.mean(axis=0).argmax()] == 50
    np.testing.assert_allclose(pattern.decibels[:-1, 50], 0, atol=0.01)
