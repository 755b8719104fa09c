"""movive and its peers on the same input. One thread each, unless a row says otherwise."""

import pathlib
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import baselines
import mir_eval
import numpy as np
import pyroomacoustics as pra
import soundfile
from common import RATE, Row, agreement, at_best_precision, in_turns, mixture, on_two_threads, run
from numpy.typing import NDArray
from pyroomacoustics.directivities import Cardioid, DirectionVector
from scipy.signal import oaconvolve
from ssspy.bss.iva import AuxLaplaceIVA

import movive

PEER = "pyroomacoustics OverIVA"
ROOM = [6.0, 5.0, 2.6]
ARRAY = np.array([[3 + 0.05 * m, 2, 1.2] for m in range(5)])


def own_voice(spectra: NDArray[Any], method: str, iterations: int = 150, **options: Any) -> Any:
    return movive.extract_stft(spectra, RATE, method, iterations=iterations, **options).voice


def peer_overiva(spectra: NDArray[Any]) -> Callable[[], Any]:
    return at_best_precision(partial(pra.bss.auxiva, n_src=1), spectra, 150)


def five_microphones(folder: pathlib.Path) -> Iterator[Row]:
    audio = mixture(5).mixture
    spectra = movive.stft(audio)
    block = partial(own_voice, spectra, "block-auxive")
    soundfile.write(folder / "in.wav", audio, RATE, "FLOAT")
    command = "movive", "extract", folder / "in.wav", "-o", folder / "out.wav"
    flags = "--method", "block-auxive", "--iterations", 150, "--threads", 1
    works: dict[str, Callable[[], Any]] = {
        "Block AuxIVE, 5 microphones": block,
        "the same as a `movive extract` process": partial(run, *command, *flags),
    }
    for level in "avx2", "portable":
        try:
            block(iterations=0, vector_level=level)
            works[f"the call, with {level} forced"] = partial(block, vector_level=level)
        except movive.MoviveError as refusal:
            print(refusal)
    (theirs, static, *times), (output, found, *_) = in_turns(
        peer_overiva(spectra), partial(own_voice, spectra, "overiva"), *works.values()
    )
    yield Row("OverIVA, 5 microphones", PEER, static, theirs, agreement(found, output[:, :, 0]))
    for work, ours in zip(works, times, strict=True):
        yield Row(work, PEER, ours, theirs)

    (both, one), _ = in_turns(partial(on_two_threads, block), block)
    yield Row("the call on two threads", "one thread", both, one)
    (gradient, auxiliary, idle), _ = in_turns(
        partial(own_voice, spectra, "bogive"), block, partial(block, iterations=0)
    )
    each = (gradient - idle) / 150, (auxiliary - idle) / 150
    yield Row("a BOGIVEw iteration", "a Block AuxIVE iteration", *each)


def other_array(microphones: int) -> Row:
    spectra = movive.stft(mixture(microphones).mixture)
    (ours, theirs), (_, output) = in_turns(
        partial(own_voice, spectra, "block-auxive"), peer_overiva(spectra)
    )
    agree = agreement(own_voice(spectra, "overiva"), output[:, :, 0])
    return Row(f"Block AuxIVE, {microphones} microphones", PEER, ours, theirs, agree)


def separation() -> Row:
    spectra = movive.stft(mixture(4).mixture)

    def ssspy(spectra: NDArray[Any], n_iter: int) -> Any:
        return AuxLaplaceIVA(record_loss=False)(spectra.T, n_iter=n_iter).T

    (ours, *times), (found, outputs, _) = in_turns(
        partial(own_voice, spectra, "auxiva", 50),
        at_best_precision(ssspy, spectra, 50),
        at_best_precision(pra.bss.auxiva, spectra, 50),
    )
    loudest = outputs[:, :, np.linalg.norm(outputs, axis=(0, 1)).argmax()]
    theirs, name = min(zip(times, ("ssspy", "pyroomacoustics"), strict=True))
    work = "AuxIVA, 4 microphones, 50 iterations"
    return Row(work, f"{name}, the faster peer", ours, theirs, agreement(found, loudest))


def scoring() -> Row:
    mix = mixture(2)
    references = np.stack([mix.target[:, 0], mix.background[:, 0]]).astype(float)
    estimates = references + 0.3 * mix.mixture[:, 1]
    warnings.simplefilter("ignore", FutureWarning)
    (ours, theirs), (own, scores) = in_turns(
        lambda: [movive.bss_eval(references[n], estimates[n], references[1 - n]) for n in (0, 1)],
        lambda: mir_eval.separation.bss_eval_sources(references, estimates, False),
    )
    agree = agreement(own, np.transpose(scores[:3]))
    return Row("BSS_eval, two sources", "mir_eval", ours, theirs, agree)


def peer_responses(source: list[float], reflection: float, order: int) -> tuple[NDArray[Any], int]:
    """Shape (samples, microphones), at our delay and level; and the number of images."""
    room = pra.ShoeBox(ROOM, fs=RATE, materials=pra.Material(1 - reflection**2), max_order=order)
    room.add_source(source).add_microphone_array(ARRAY.T).compute_rir()
    length = min(len(h) for [h] in room.rir)
    return np.stack([h[40:length] for [h] in room.rir], 1) / (4 * np.pi), room.sources[
        0
    ].images.shape[1]


def rooms() -> Iterator[Row]:
    """The peer takes images up to an order, and we up to a distance; the counts are made equal."""
    pra.constants.set("num_threads", 1)
    pra.constants.set("rir_hpf_enable", False)
    reflection, order = 0.8, 30
    source = [2, 3, 1.5]
    responses, images = peer_responses(source, reflection, order)
    length = round((3 * images * np.prod(ROOM) / (4 * np.pi)) ** (1 / 3) / 343 * RATE)
    (ours, theirs), (own, _) = in_turns(
        lambda: movive.rir(
            ROOM, source, ARRAY, reflection=reflection, length=length, highpass=False
        ),
        lambda: peer_responses(source, reflection, order),
    )
    work = f"5 responses of {images:,} images"
    yield Row(work, "pyroomacoustics", ours, theirs, agreement(own, responses[:length], -15))

    def peer_furnished() -> None:
        materials = pra.Material("wooden_lining")
        room = pra.ShoeBox(ROOM, fs=RATE, materials=materials, max_order=order, air_absorption=True)
        front = DirectionVector(azimuth=300, colatitude=90)
        room.add_source([2, 3, 1.5], directivity=Cardioid(front))
        room.add_microphone_array(ARRAY.T).compute_rir()

    furnished = f"""
        array = {ARRAY.tolist()}
        seconds = {length / RATE}
        [room]
        size = {ROOM}
        walls = {{ materials = {["wooden_lining"] * 6} }}
        air = true
        length = {length}
        [[sources]]
        role = "target"
        signal = "white-noise"
        position = [2, 3, 1.5]
        directivity = {{ pattern = "cardioid", facing = 300 }}"""
    work = "the same with a material, air and a cardioid source"
    (ours, theirs), _ = in_turns(partial(movive.simulate, furnished), peer_furnished)
    yield Row(work, "pyroomacoustics", ours, theirs)

    dry = np.random.default_rng(1).standard_normal(10 * RATE // 20)

    def peer_walk() -> None:
        for step in np.linspace(0, 0.66, 20):
            oaconvolve(
                dry[:, None], peer_responses([2 + step, 3, 1.5], reflection, order)[0], axes=0
            )

    for name, rendering in ("20 segments", '"segments", length = 0.5'), ("smooth", '"smooth"'):
        scene = f"""
            array = {ARRAY.tolist()}
            rendering = {{ kind = {rendering} }}
            room = {{ size = {ROOM}, walls = {{ reflection = {reflection} }}, length = {length} }}
            [[sources]]
            role = "target"
            signal = "white-noise"
            path = {{ kind = "line", from = [2, 3, 1.5], to = [2.66, 3, 1.5] }}"""
        (ours, theirs), _ = in_turns(partial(movive.simulate, scene), peer_walk)
        work = f"a source that moves 0.66 m, {name}"
        yield Row(work, "pyroomacoustics, 20 positions", ours, theirs)


def rows(folder: pathlib.Path) -> Iterator[Row]:
    yield from five_microphones(folder)
    yield from map(other_array, (2, 4, 6, 8, 16))
    yield separation()
    yield from baselines.rows()
    yield scoring()
    yield from rooms()
