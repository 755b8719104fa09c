"""Extraction from audio, from spectra and from a stream."""

from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _notebook, _options, _spans, _track
from ._arrays import Array, Bearing, Path, Samples, Spectra
from ._filter import Filter
from ._track import Track
from ._warning import warn

Voice = TypeVar("Voice")


@dataclass(frozen=True, repr=False)
class Extraction(Generic[Voice]):
    """What a method found. A notebook shows it with a player for each voice.

    voice       the talker at the reference microphone: (samples,), or (frames, bins) from
                spectra; a separation adds a last axis, with an entry for each talker
    filter      the `Filter` that gives the voice; that of a long recording is found again when
                it is first used, so keep the audio as it is until then
    separating  w, of shape (bins, channels), with one scale per bin
    mixing      a, of shape (blocks, bins, channels), with wᴴa = 1
    blocks      the first frame of each block, and the one past its last
    azimuths    the direction that `auto` followed in each block, where the array is known
    ref_mic, iterations, converged, warnings
    costs       the cost after each iteration, with `report_cost=True`

    `separate` also gives these, with an entry for each talker:

    names       those of the `rttm` file, or else "talker-1", "talker-2" and so on
    tracks      a `Track`, with azimuths if the `array` is given
    turns       the (start, end) of each turn, in seconds

    A long recording has the azimuths of all its spans, but the vectors and blocks of the first.
    """

    voice: Voice
    filter: Filter
    separating: NDArray[np.complex128]
    mixing: NDArray[np.complex128]
    blocks: list[tuple[int, int]]
    azimuths: list[float]
    ref_mic: int
    iterations: int
    converged: bool
    warnings: list[str]
    costs: list[float] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    turns: list[list[tuple[float, float]]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def save_rttm(self, path: Path, recording: str = "recording") -> None:
        """Write who spoke when in a separation, as the turns of the `recording` of that name."""
        if not self.names:
            raise _native.MoviveError("only a result of `separate` knows who spoke when")
        talkers = zip(self.names, self.turns, strict=True)
        turns = [(recording, name, turn) for name, own in talkers for turn in own]
        _native.write_rttm(path, sorted(turns, key=lambda turn: turn[2][0]))

    def __repr__(self) -> str:
        return f"<Extraction: {self._summary()}>"

    def _repr_html_(self) -> str:
        voice = np.asarray(self.voice)
        voices = [] if np.iscomplexobj(voice) else list(np.atleast_2d(voice.T))
        named = dict(zip(self.names or ["voice"], voices, strict=False))
        lines = [self._summary(), *(f"warning: {own}" for own in self.warnings)]
        return _notebook.paragraphs(lines) + _notebook.players(named, self.filter.rate)

    def _summary(self) -> str:
        shape = np.shape(np.asarray(self.voice))
        return f"voice of shape {shape} at {self.filter.rate} Hz, at microphone {self.ref_mic}"


def extract(
    audio: ArrayLike,
    rate: int,
    method: str = "auto",
    *,
    array: Array | None = None,
    direction: Bearing | None = None,
    hint: tuple[float, float] | list[tuple[float, float]] | None = None,
    pilot: ArrayLike | None = None,
    **options: Any,
) -> Extraction[Samples]:
    """Extract one voice from `audio` of shape (samples, channels).

    `method` is one of `methods()`, and `wpe+` before its name dereverberates first.

    These cues say which talker is wanted, and all are optional:

    array      x, y, z for each microphone, an array file, or a name such as "respeaker-usb-4"
    direction  the talker's rough azimuth, or (azimuth, elevation)
    hint       the (start, end) in which the talker speaks alone, or a list of them
    pilot      "mpdr", or mono audio that is loud when the talker is
    track      for `das` and `mpdr` to follow: a `Track`, or rows of seconds and azimuth
    masks      a pair of speech and noise masks, or a file of masks or of a mask network
    start      separating vectors of shape (bins, channels)
    rttm       a file of who speaks when, with the wanted `speaker`, and the `recording` if
               the file is about several
    activity   the same as {name: [(start, end), ...]}, or as a list with the `wanted` place

    Other `options` are those of the command line, such as `fft`, `block_frames`, `iterations`,
    `ref_mic` and `post_filter`. The result is an `Extraction`:

        found = movive.extract(audio, 16000, array="respeaker-usb-4", direction=90)
        soundfile.write("voice.wav", found.voice, 16000)
    """
    options.update(method=method, array=array, direction=direction, hint=hint, pilot=pilot)
    settled, _ = _options.settle(options)
    fields = _spans.run(audio, rate, settled, separating=False)
    warn(fields["warnings"])
    return Extraction(fields.pop("voice").reshape(-1), **fields)


def extract_stft(
    spectra: ArrayLike, rate: int, method: str = "auto", **options: Any
) -> Extraction[Spectra]:
    """As `extract`, on spectra of shape (frames, bins, channels), as in pyroomacoustics.

    Pass `hop` if it is not a quarter of the frame. Faulty channels are not looked for, and `auto`
    keeps to these frames, where `extract` would let it choose longer ones.
    """
    by_channel = _arrays.spectra_by_channel(spectra)
    frame = {"fft": 2 * (by_channel.shape[2] - 1)}
    settled, _ = _options.settle({**frame, "method": method, **options})
    found, fields = _fit_spectra(by_channel, rate, settled, separating=False)
    return Extraction(found.apply_stft(spectra), found, **fields)


def _fit_spectra(
    by_channel: Spectra, rate: int, settled: dict[str, Any], *, separating: bool
) -> tuple[Filter, dict[str, Any]]:
    text, cues = _options.as_json(settled), _options.cues(settled, rate)
    fields = _native.fit_stft(by_channel, rate, text, cues, separating)
    warn(fields["warnings"], depth=2)
    return Filter(fields.pop("filter")), fields


def separate(
    audio: ArrayLike,
    rate: int,
    sources: int | Literal["auto"] = "auto",
    method: str = "auto",
    **options: Any,
) -> Extraction[Samples]:
    """Separate `sources` talkers, or with "auto" all who are heard, into (samples, talkers).

    The strongest comes first; in a long recording, the one who speaks first. With `rttm` or
    `activity`, the talkers are those that it names, in its order. `options` are those of
    `extract`. The `Extraction` also has each talker's track and turns:

        found = movive.separate(audio, 16000, array="respeaker-usb-4")
        found.tracks[0].save("first.png")
        found.save_rttm("talkers.rttm")
    """
    if isinstance(sources, str) and sources != "auto":
        raise _native.MoviveError(f'sources is {sources!r}; give a whole number, or "auto"')
    settled, names = _options.settle(options | {"method": method}, separating=True)
    if (activity := settled.get("activity")) is not None:
        if sources not in ("auto", len(activity)):
            raise _native.MoviveError(
                f"sources is {sources} but {len(activity)} talkers have turns"
            )
        sources = len(activity)
    settled |= {"find_sources": True} if sources == "auto" else {"sources": sources}
    fields = _spans.run(audio, rate, settled, separating=True)
    warn(fields["warnings"])
    numbered = [f"talker-{number + 1}" for number in range(len(fields["tracks"]))]
    return Extraction(**fields, names=names or numbered)


def separate_stft(
    spectra: ArrayLike, rate: int, sources: int, method: str = "auto", **options: Any
) -> Extraction[Spectra]:
    """As `separate`, from spectra (frames, bins, channels) to (frames, bins, sources)."""
    by_channel = _arrays.spectra_by_channel(spectra)
    frame = {"fft": 2 * (by_channel.shape[2] - 1)}
    given = {**frame, "method": method, "sources": sources, **options}
    settled, _ = _options.settle(given, separating=True)
    found, fields = _fit_spectra(by_channel, rate, settled, separating=True)
    return Extraction(np.atleast_3d(found.apply_stft(spectra)), found, **fields)


def track(
    audio: ArrayLike,
    voice: ArrayLike,
    rate: int,
    *,
    array: Array | None = None,
    direction: Bearing | None = None,
) -> Track:
    """Where the talker is and when they speak, from a recording and any method's voice."""
    cues = _options.cues(_options.settle({"array": array, "direction": direction})[0], rate)
    mono = _arrays.mono(voice, "the voice")[np.newaxis]
    found = _native.track(_arrays.channels_first(audio), mono, rate, cues)
    return _track.from_native(found, is_true=False)


def oracle_wiener(target: ArrayLike, background: ArrayLike, rate: int, **options: Any) -> Filter:
    """The multichannel Wiener filter from the true images, each of shape (samples, channels).

    Of the `options`, it reads `fft`, `hop`, `block_frames` and `ref_mic`.
    """
    images = _arrays.channels_first(target), _arrays.channels_first(background)
    text = _options.as_json(_options.settle(options)[0])
    return Filter(_native.oracle_wiener(*images, rate, text))


def stft(audio: ArrayLike, fft: int = 1024, hop: int | None = None) -> Spectra:
    """Spectra of shape (frames, bins, channels) under a Hamming window."""
    return _native.stft(_arrays.channels_first(audio), fft, hop or fft // 4).transpose(1, 2, 0)


def istft(spectra: ArrayLike, length: int, hop: int | None = None) -> Samples:
    """The `length` samples, with no delay, of spectra of shape (frames, bins[, channels]).

    Pass `hop` if it is not a quarter of the frame.
    """
    array = np.asarray(spectra, dtype=np.complex64)
    if array.ndim == 3:
        return np.stack([istft(one, length, hop) for one in _arrays.spectra_by_channel(array)], 1)
    if array.ndim != 2:
        raise _native.MoviveError(f"the spectra have shape {array.shape}; expected (frames, bins)")
    fft = 2 * (array.shape[1] - 1)
    return _native.istft(array, fft, hop or fft // 4, length)


def methods() -> dict[str, str]:
    """Each method's name and what it is."""
    return dict(_native.methods())


class Stream:
    """The streaming form of `auto`. It takes the cues and options of `extract`, but no pilot.

    The option `latency` is in seconds. The attribute `latency` is the most samples by which the
    output lags the input.
    """

    def __init__(self, channels: int, rate: int, **options: Any) -> None:
        if options.get("method", "auto") == "auto":
            options["method"] = "auto-stream"
        settled, _ = _options.settle(options)
        text, cues = _options.as_json(settled), _options.cues(settled, rate)
        self._native = _native.Stream(channels, rate, text, cues)
        self.rate = rate
        self.latency = self._native.latency()

    def push(self, audio: ArrayLike) -> Samples:
        """Take more (samples, channels), and give the part of the voice that they complete."""
        voice, messages = self._native.push(_arrays.channels_first(audio), self.rate)
        warn(messages)
        return voice.reshape(-1)

    def finish(self) -> Samples:
        """Give the rest of the voice."""
        voice, messages = self._native.finish()
        warn(messages)
        return voice.reshape(-1)
