"""Comparisons on items in memory, their results, batches of scores, and the package's manners."""

import base64
import inspect
import io
import pickle
import pydoc
import re
import typing

import mir_eval
import numpy as np
import pandas as pd
import pystoi
import pytest
import soundfile

import movive

RATE = 16000
TIMES = ["seconds", "preparing_seconds"]
METHODS = ["unprocessed", "overiva:iterations=3", "das"]
METRICS = ["isinr", "si-sdr"]


@pytest.fixture(scope="module")
def scenes():
    def scene(seed):
        talker = {"role": "target", "signal": {"voice": seed}, "position": [2.2, 2, 1.2]}
        rival = {"role": "interferer", "signal": {"voice": seed + 1}, "position": [0.5, 1.5, 1.2]}
        room = {"size": [3, 3, 2.4], "walls": {"sabine": 0.1}}
        array = {"circle": 3, "radius": 0.05}
        return {
            "seconds": 2,
            "sensor_snr": 40,
            "array": array,
            "room": room,
            "sources": [talker, rival],
        }

    return [scene(seed) for seed in range(3)]


@pytest.fixture(scope="module")
def mixes(scenes):
    return [movive.simulate(scene) for scene in scenes]


@pytest.fixture
def items(mixes):
    def item(mix, name, noise):
        truth = {"mixture": mix.mixture, "target": mix.target, "rate": RATE}
        return {"id": name, **truth, "array": mix.array, "direction": 40, "noise": noise}

    return list(map(item, mixes, ["007", "=1+1", "<b>"], [-5, 0.5, None]))


def scores(columns):
    return pd.DataFrame(columns).drop(columns=[*TIMES, "audio"], errors="ignore")


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ([], {}),
        (["--channels", "2,3", "--ref-mic", 3], {"channels": [2, 3], "ref_mic": 3}),
        (["--rate", 8000], {"rate": 8000}),
    ],
)
def test_items_in_memory_score_as_their_files_do(run, items, tmp_path, flags, keywords):
    rows = ["id,mixture,target,array,azimuth,noise"]
    np.savetxt(tmp_path / "mics.csv", items[0]["array"], delimiter=",", header="x,y,z", comments="")
    for n, item in enumerate(items):
        for key in ("mixture", "target"):
            soundfile.write(tmp_path / f"{key}{n}.wav", item[key], RATE, "FLOAT")
        rows.append(f"{item['id']},mixture{n}.wav,target{n}.wav,mics.csv,40,{item['noise'] or ''}")
    (tmp_path / "items.csv").write_text("\n".join(rows))
    chosen = "--methods", ",".join(METHODS), "--metrics", ",".join(METRICS)
    run("movive", "compare", "items.csv", *chosen, *flags, "-o", "files")
    result = movive.compare(iter(items), METHODS, tmp_path / "memory", metrics=METRICS, **keywords)
    expected = scores(movive.Comparison(tmp_path / "files", "").columns)
    assert expected["isinr_db"].notna().all()
    pd.testing.assert_frame_equal(scores(result.columns), expected, atol=1e-3)


def test_a_simulation_scores_as_its_folder_does(scenes, tmp_path):
    mix = movive.simulate(scenes[0], tmp_path / "items/item-1")
    methods = ["das", "mpdr:track=oracle"]
    of_folder, in_memory = (
        scores(movive.compare(data, methods, tmp_path / name, metrics=METRICS).columns)
        for name, data in [("files", tmp_path / "items"), ("memory", [mix])]
    )
    assert of_folder["si_sdr_db"].notna().all()
    pd.testing.assert_frame_equal(in_memory, of_folder, atol=1e-3)


def test_a_recipe_scores_alike_as_a_file_a_dict_and_its_items(tmp_path):
    settings = {"like": "pair", "mixtures": 1, "seconds": 2, "cue": "none"}
    settings |= {"hint-start": 0, "hint-seconds": 1}
    (tmp_path / "r.toml").write_text("".join(f"{key} = {own!r}\n" for key, own in settings.items()))
    recipe = movive.Recipe(settings)
    expected, *others = (
        movive.compare(data, ["auxiva:iterations=3"], tmp_path / str(n), metrics=METRICS).columns
        for n, data in enumerate([tmp_path / "r.toml", settings, recipe, list(recipe)])
    )
    assert expected["talker"].tolist() == [1, 2] and np.isfinite(expected["si_sdr_db"]).all()
    for own in others:
        np.testing.assert_array_equal(own["si_sdr_db"], expected["si_sdr_db"])


def test_only_an_item_that_has_changed_is_run_again(items, tmp_path):
    seen = []

    def first(audio, rate, id):
        seen.append(id)
        return audio[:, 0]

    def si_sdr():
        keywords = {"metrics": "si-sdr", "versions": {"first": 1}}
        return movive.compare(items, [first], tmp_path, **keywords).columns["si_sdr_db"]

    before = si_sdr()
    items[1]["mixture"] = items[1]["target"]
    assert si_sdr().tolist() == [before[0], 100, before[2]]
    assert seen[3:] == ["=1+1"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"targte": np.zeros(9)}, "did you mean `target`"),
        ({"target": np.zeros(9)}, r"the target has shape \(9,\); expected \(32000, 3\)"),
        ({"mixture": np.zeros((3, 32000))}, "pass its transpose"),
        ({"rate": None}, "needs a `rate`"),
        ({"hint": (2, 1)}, r"in `hint`, give each span as \(start, end\)"),
        ({"id": "007"}, "the same id"),
    ],
)
def test_a_bad_item_is_named_before_anything_runs(items, tmp_path, change, message):
    items[2] |= change
    with pytest.raises(movive.MoviveError, match=f"item '{items[2]['id']}': .*{message}"):
        movive.compare(items, ["das"], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_item_that_cannot_be_loaded_costs_its_own_rows(items, tmp_path):
    items[0]["mixture"] = items[0]["mixture"] * np.nan
    errors = movive.compare(items, ["das"], tmp_path, metrics=METRICS).columns["error"]
    assert errors[0].startswith("channel 1 holds NaN") and errors[1:].tolist() == ["", ""]


def test_pandas_takes_the_columns_as_they_are(items, mixes, tmp_path):
    methods = ["unprocessed", {"broken": lambda audio, rate: 1 / 0}]
    result = movive.compare(items, methods, tmp_path, metrics=METRICS)
    frame = pd.DataFrame(result.columns)
    assert list(frame) == list(pd.read_csv(tmp_path / "trials.csv"))
    assert frame["id"].tolist()[::2] == ["007", "=1+1", "<b>"]
    assert (frame["talker"].dtype, frame["isinr_db"].dtype) == (np.int64, np.float64)
    np.testing.assert_array_equal(frame["noise"][::2], [-5, 0.5, np.nan])
    assert frame["error"].str.contains("ZeroDivisionError").tolist() == [False, True] * 3
    means = frame.groupby("method")["si_sdr_db"].mean()
    expected = np.mean([movive.si_sdr(mix.target[:, 0], mix.mixture[:, 0]) for mix in mixes])
    assert means["unprocessed"] == pytest.approx(expected, abs=1e-4) and np.isnan(means["broken"])
    assert {type(value) for row in result.trials for value in row.values()} == {str}


def test_labels_and_a_baseline_reach_the_tables_and_a_report_runs_no_method(run, items, tmp_path):
    calls = []

    def second(audio, rate):
        calls.append(rate)
        return audio[:, 1]

    out, made = tmp_path / "out", tmp_path / "made"
    made.mkdir()
    for item, name in zip(items, "abc", strict=True):
        item["id"] = name
        soundfile.write(made / f"{name}.wav", item["mixture"][:, 2], RATE, "FLOAT")
    methods = ["das:label=Beam", second, {"mine:label=A & <B>": second}]
    methods.append(movive.Outputs("made:label=Theirs", made))
    keywords = {"metrics": METRICS, "labels": {"second": "Mic 2"}, "baseline": "Mic 2"}
    result = movive.compare(items, methods, out, **keywords)
    assert result.columns["method"][:4].tolist() == ["Beam", "Mic 2", "A & <B>", "Theirs"]
    assert "A &amp; &lt;B&gt;" in result._repr_html_() and "<B>" not in result._repr_html_()
    assert str(result) == run("movive", "report", out, "--baseline", "Mic 2").stdout
    assert str(result) != run("movive", "report", out, "--baseline", "Beam").stdout

    flags = "--columns", "si-sdr,n", "--baseline", "Ours", "--label", "mine=Ours", "--intervals"
    flags += "--caption", "100% ours", "--tex-label", "tab:ours", "--group-by", "noise"
    printed = run("movive", "report", out, *flags).stdout
    latex = (out / "table.tex").read_text()
    (out / "table.tex").unlink()
    keywords = {"columns": ["si-sdr", "n"], "baseline": "Ours", "labels": {"mine": "Ours"}}
    keywords |= {"caption": "100% ours", "tex_label": "tab:ours", "group_by": "noise"}
    again = movive.report(out, intervals=True, **keywords)
    assert (str(again), (out / "table.tex").read_text()) == (printed, latex)
    assert "tab:ours" in latex and len(calls) == 6
    assert again.summary == run("movive", "report", out, *flags, "--details").stdout
    with pytest.raises(movive.MoviveError, match="Nobody"):
        movive.report(out, baseline="Nobody")


def test_a_run_gives_back_the_filters_that_it_kept(items, tmp_path):
    def mean(audio, rate):
        return movive.Filter.from_weights(np.full((129, 3), 1 / 3), rate)

    methods = ["das:label=Beam", mean]
    with pytest.raises(movive.MoviveError, match="holds no filters"):
        movive.compare(items, methods, tmp_path / "plain", metrics=[]).filters()
    result = movive.compare(items, methods, tmp_path / "out", metrics=[], keep_filters=True)
    audio, kept = items[1]["mixture"], result.filters("=1+1")
    beam = movive.extract(audio, RATE, "das", array=items[1]["array"], direction=40)
    np.testing.assert_array_equal(kept["Beam"].apply(audio), beam.voice)
    np.testing.assert_array_equal(kept["mean"].weights, np.full((1, 129, 3), 1 / 3, np.complex64))


def test_shards_merge_into_the_whole_run(items, tmp_path):
    def compare(name, **keywords):
        return movive.compare(items, ["das"], tmp_path / name, metrics=METRICS, **keywords)

    shards = [compare(f"part-{number}", shard=f"{number}/2").folder for number in (1, 2)]
    merged = compare("merged", merge=shards)
    pd.testing.assert_frame_equal(scores(merged.columns), scores(compare("whole").columns))


@pytest.mark.parametrize(
    "find",
    [
        lambda audio: movive.extract(audio, RATE, "block-auxive", iterations=2, block_frames=40),
        lambda audio: movive.extract(audio, RATE, "wpe+overiva", iterations=2),
        lambda audio: movive.extract(audio, RATE, post_filter=True, iterations=2),
        lambda audio: movive.separate(audio, RATE, 2, "auxiva", iterations=2),
    ],
    ids=["blocks", "taps", "post-filter", "outputs"],
)
@pytest.mark.filterwarnings("ignore::movive.MoviveWarning")
def test_a_pickled_result_has_the_same_filter(mixes, find):
    found = find(mixes[0].mixture)
    copy = pickle.loads(pickle.dumps(found))
    np.testing.assert_array_equal(copy.filter.apply(mixes[0].mixture), found.voice)
    assert vars(copy.filter).keys() == vars(found.filter).keys() and copy.turns == found.turns


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_a_batch_in_any_form_scores_as_the_peers_do_one_by_one(mixes):
    truths = np.stack([mix.target[:, 0] for mix in mixes])
    heard = np.stack([mix.mixture[:, 0] for mix in mixes])
    expected = [pystoi.stoi(*pair, RATE) for pair in zip(truths, heard, strict=True)]
    for form in (np.asarray, np.transpose, list, lambda batch: batch[..., np.newaxis]):
        np.testing.assert_allclose(
            movive.stoi(form(truths), form(heard), RATE), expected, atol=1e-3
        )

    crossed = movive.si_sdr(truths[:, np.newaxis], heard)
    cosine = truths @ heard.T / np.outer(*(np.linalg.norm(own, axis=1) for own in (truths, heard)))
    np.testing.assert_allclose(crossed, 10 * np.log10(cosine**2 / (1 - cosine**2)), atol=0.01)

    echoes = np.stack([mix.mixture[:, 1] for mix in mixes])
    ratios = movive.bss_eval(truths, echoes, heard - truths)
    sources = np.stack([truths[2], heard[2] - truths[2]]).astype(float)
    peer = mir_eval.separation.bss_eval_sources(sources, np.stack([echoes[2]] * 2), False)
    np.testing.assert_allclose([own[2] for own in ratios], [own[0] for own in peer[:3]], atol=0.01)
    gains = np.array([[1], [0.1], [10]])
    rise = movive.isinr((truths, heard), (truths, heard * gains))
    np.testing.assert_allclose(rise, [0, 20, -20], atol=1e-3)


def test_a_batch_may_be_ragged_and_a_single_score_stays_a_float(mixes):
    truths = [mix.target[: 24000 + 4000 * n, 0] for n, mix in enumerate(mixes)]
    heard = [mix.mixture[: len(own)] for own, mix in zip(truths, mixes, strict=True)]
    first = [own[:, 0] for own in heard]
    for measure in (movive.pesq, movive.estoi, movive.fw_seg_snr):
        singles = [
            measure(truth, own[:, None], RATE) for truth, own in zip(truths, first, strict=True)
        ]
        assert measure(truths, first, RATE).tolist() == singles and type(singles[0]) is float
    second = [own[:, 1] for own in heard]
    batch = movive.score(truths, second, RATE, mixture=heard, metrics=["si-sdr", "segmental"])
    last = movive.score(
        truths[2], second[2], RATE, mixture=heard[2], metrics=["si-sdr", "segmental"]
    )
    np.testing.assert_array_equal(
        [own[2] for own in batch.values()], np.array([*last.values()], float)
    )
    with pytest.raises(movive.MoviveError, match="at index 1 of the batch"):
        movive.si_sdr(truths[0], first)
    with pytest.raises(movive.MoviveError, match=r"\(2,\) of the reference and \(3,\) of the est"):
        movive.si_sdr(truths[:2], first)


def test_a_notebook_plays_each_voice_under_its_name(mixes):
    turns = {"<Ann>": [(0, 2)], "Bob": [(0.5, 2)]}
    found = movive.separate(mixes[0].mixture, RATE, method="gss", activity=turns, iterations=2)
    page = found._repr_html_()
    assert "&lt;Ann&gt;" in page and "<Ann>" not in page and len(repr(found)) < 100
    played = re.findall(r'src="data:audio/wav;base64,([^"]*)"', page)
    for text, voice in zip(played, found.voice.T, strict=True):
        audio, rate = soundfile.read(io.BytesIO(base64.b64decode(text)))
        assert rate == RATE and movive.si_sdr(voice, audio) > 40


@pytest.mark.parametrize("name", movive.__all__)
def test_help_is_readable(name):
    value = getattr(movive, name)
    assert inspect.getdoc(value).splitlines()[0].endswith(".")
    text = pydoc.render_doc(value, renderer=pydoc.plaintext)
    assert not re.search(r"numpy\._typing|_SupportsArray|Union\[", text)
    if inspect.isfunction(value):
        assert typing.get_type_hints(value).keys() == {
            *inspect.signature(value).parameters,
            "return",
        }
