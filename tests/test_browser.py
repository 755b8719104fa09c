"""The report in a real browser. It needs Chromium or Chrome on the PATH, and fails without."""

import csv
import shutil

import pytest
import soundfile
from playwright.sync_api import expect, sync_playwright

AWKWARD_ID = "<img src=x onerror=alert(1)> & co"

# Resolves to each player's length in seconds, or rejects if its audio cannot be decoded.
LENGTHS = """() => Promise.all([...document.querySelectorAll("audio")].map(player =>
    new Promise((resolve, reject) => {
        player.onloadedmetadata = () => resolve(player.duration);
        player.onerror = () => reject(player.error.message);
        player.load();
    })))"""
SCROLLING = """() => [document.documentElement, ...document.querySelectorAll(".wide")]
    .filter(box => box.checkVisibility() && box.scrollWidth > box.clientWidth)
    .map(box => box.innerText)"""
HEARD = "document.querySelector('.player:not([hidden]) audio')"
PLAYING = """() => [...document.querySelectorAll("audio")].filter(audio => !audio.paused)
    .map(audio => [audio.src, audio.currentTime])"""

METRICS = "isinr,isdr,bss-eval,si-sdr"
WALKS = """
mixtures = 4
seconds = 6
speed = { each = [0.2, 0.5, 0.9] }
path = "to-and-fro"
array = { circle = 3, radius = 0.05 }
room = { size = [5.5, 4.5, 2.8], walls = { reflection = 0.2 }, distance = [1.0, 1.6] }
"""


@pytest.fixture
def report(run, mix, tmp_path):
    for name in ["mixture", "target"]:
        soundfile.write(tmp_path / f"{name}.wav", getattr(mix, name), mix.rate, "FLOAT")
    with open(tmp_path / "items.csv", "w", newline="") as file:
        rows = [["id", "mixture", "target"], [AWKWARD_ID, "mixture.wav", "target.wav"]]
        csv.writer(file).writerows(rows)
    run("movive", "compare", "items.csv", "--methods", "unprocessed,overiva", "-o", "out")
    # Away from its folder, since it must need no other file.
    return (tmp_path / "out/report.html").rename(tmp_path / "alone.html")


@pytest.fixture
def page():
    browsers = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    program = next(browsers, None)
    assert program, "install Chromium, as Debian's package chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser.new_page(viewport={"width": 1280, "height": 800})


@pytest.fixture
def walks(run, tmp_path):
    """More items than a page holds, so that the last are played from the folder."""
    (tmp_path / "walks.toml").write_text(WALKS)
    methods = "unprocessed,das:label=A beam with a long name,mpdr"
    run(
        "movive", "compare", "walks.toml", "--methods", methods, "-o", "walks", "--metrics", METRICS
    )
    return tmp_path / "walks/report.html"


def test_the_report_shows_its_pictures_plays_its_audio_and_fetches_nothing(page, report, mix):
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(report.as_uri())

    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert widths and min(widths) > 0
    lengths = page.evaluate(LENGTHS)
    assert lengths and all(1 < seconds <= len(mix.mixture) / mix.rate for seconds in lengths)
    assert AWKWARD_ID in page.inner_text("body")
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert errors == []
    for width in [1280, 400]:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_report_opens_on_the_answer_and_switches_sounds_in_step(page, walks):
    errors = []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.message))
    page.goto(walks.as_uri())
    for first in ["table", "img"]:
        box = page.locator(first).first.bounding_box()
        assert box["y"] + box["height"] <= 800
    for width in [390, 1280]:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(SCROLLING) == []
    page.click("summary")
    assert page.evaluate(SCROLLING) == []

    assert page.locator("option").count() == 12
    for index, scheme in [(1, "data:"), (11, "file:")]:
        page.select_option("select", index=index)
        page.click("button:has-text('mixture')")
        page.evaluate(f"{HEARD}.currentTime = 2.5")
        page.click("button:has-text('mpdr')")
        page.evaluate(f"{HEARD}.play()")
        page.click("button:has-text('A beam')")
        playing = page.evaluate(PLAYING)
        assert [source[:5] for source, _ in playing] == [scheme] and playing[0][1] >= 2.5
        assert page.locator(".room rect").is_visible()
    start = page.locator(".walker polyline").first.get_attribute("points").split(",")[0]
    expect(page.locator(".walker circle").first).not_to_have_attribute("cx", start)
    page.evaluate(LENGTHS)
    assert errors == []
