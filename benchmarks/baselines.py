"""The peers of FastMNMF2, WPE and the cACG mixture model, each from movive's own start.

Spectra have shape (frames, bins, channels).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pyroomacoustics as pra
from common import RATE, Row, agreement, at_best_precision, in_turns, mixture, on_two_threads
from nara_wpe.wpe import wpe, wpe_v8
from numpy.typing import NDArray
from ssspy.bss.cacgmm import CACGMM

import movive

Array = NDArray[Any]
SOURCES, BASES = 3, 8


def peer_fastmnmf(spectra: Array, n_iter: int) -> Array:
    """The images, of shape (frames, bins, sources), the strongest first."""
    frames, bins, _ = spectra.shape
    index = np.arange(SOURCES * BASES * frames, dtype=float).reshape(SOURCES, BASES, frames)
    activations = 0.1 + 0.9 * (index**2 % 1e9 * (1 + 5**0.5) / 2 % 1)
    bases = np.full((SOURCES, bins, BASES), 1 / BASES)
    levels = np.sqrt(np.mean(abs(spectra) ** 2, axis=0))
    # The peer takes no start but for the matrices, so its two random draws are replaced.
    with mock.patch("numpy.random.rand", side_effect=[activations, bases]):
        images = pra.bss.fastmnmf2(spectra / levels, SOURCES, n_iter, BASES) * levels[:, :1]
    return np.asarray(images[:, :, np.argsort(-np.linalg.norm(images, axis=(0, 1)))])


def own_fastmnmf(spectra: Array, n_iter: int) -> Array:
    options = {"iterations": n_iter, "bases": BASES, "update": "ip"}
    return movive.separate_stft(spectra, RATE, SOURCES, "fastmnmf", **options).voice


def peer_wpe(spectra: Array, n_iter: int, form: Callable[..., Array] = wpe_v8) -> Array:
    """The first microphone, of shape (frames, bins)."""
    by_bin = np.ascontiguousarray(spectra.transpose(1, 2, 0))
    return np.asarray(form(by_bin, taps=10, delay=3, iterations=n_iter)[:, 0].T)


def own_wpe(spectra: Array, n_iter: int) -> Array:
    return movive.extract_stft(spectra, RATE, "wpe", wpe_taps=10, iterations=n_iter).voice


def first_masks(spectra: Array) -> Array:
    """Random posteriors of three classes, of shape (classes, frames, bins)."""
    shares = np.random.default_rng(1).dirichlet([1, 1, 1], len(spectra))
    return np.repeat(shares.T[:, :, np.newaxis], spectra.shape[1], axis=2)


def scatter(spectra: Array, weights: Array) -> Array:
    """Σ weight · x xᴴ, of shape (bins, channels, channels)."""
    by_bin = spectra.transpose(1, 2, 0)
    return np.asarray((by_bin * weights.T[:, np.newaxis]) @ by_bin.conj().mT)


def peer_cacgmm(spectra: Array, n_iter: int) -> Array:
    """The posteriors, of shape (classes, frames, bins). The first M step is made here."""
    masks = first_masks(spectra)
    inverse = np.linalg.inv(scatter(spectra, np.ones(spectra.shape[:2])))
    distances = np.einsum("tfi,fij,tfj->tf", spectra.conj(), inverse, spectra, optimize=True).real
    shapes = np.stack([scatter(spectra, mask / distances) for mask in masks])
    shapes /= np.trace(shapes, axis1=2, axis2=3).real[:, :, np.newaxis, np.newaxis]
    model = CACGMM(len(masks), permutation_alignment=False, record_loss=False)
    start = {"mixing": masks.mean(axis=1), "covariance": shapes}
    with mock.patch.object(CACGMM, "_init_parameters"):
        model(spectra.T, n_iter=n_iter - 1, **start)
    return np.asarray(model.posterior.transpose(0, 2, 1))


def mvdr(spectra: Array, mask: Array) -> Array:
    """Souden's beamformer at the first microphone, which is what `cacgmm` makes of its mask."""
    wide = spectra.astype(complex)
    ratio = np.linalg.solve(scatter(wide, 1 - mask), scatter(wide, mask))
    weights = ratio[:, :, 0] / np.trace(ratio, axis1=1, axis2=2)[:, np.newaxis]
    return np.asarray(np.einsum("fm,tfm->tf", weights.conj(), wide))


def own_cacgmm(spectra: Array, n_iter: int) -> Array:
    masks = first_masks(spectra)[[0, -1]]
    return movive.extract_stft(spectra, RATE, "cacgmm", masks=masks, iterations=n_iter).voice


def rows() -> Iterator[Row]:
    for microphones in 4, 6:
        spectra = movive.stft(mixture(microphones, 12).mixture)
        own = partial(own_fastmnmf, spectra, 50)
        (ours, theirs), _ = in_turns(own, at_best_precision(peer_fastmnmf, spectra, 50))
        # The cost has many local minima, so two runs that round differently drift apart.
        found, expected = own_fastmnmf(spectra, 10), peer_fastmnmf(spectra.astype(complex), 10)
        work = f"FastMNMF2, {microphones} microphones, 12 s, 50 iterations"
        yield Row(work, "pyroomacoustics", ours, theirs, agreement(found, expected))

    (both, one), _ = in_turns(partial(on_two_threads, own), own)
    yield Row("the same on two threads", "one thread", both, one)

    spectra = movive.stft(mixture(8, 8).mixture)
    # In single precision the peer's result is far from its own in double.
    for peer, form in ("nara-wpe at its defaults", wpe), ("its fastest form", wpe_v8):
        (ours, theirs), (found, expected) = in_turns(
            partial(own_wpe, spectra, 3), partial(peer_wpe, spectra.astype(complex), 3, form)
        )
        work = "WPE, 8 microphones, 8 s, 10 taps, 3 iterations"
        yield Row(work, peer, ours, theirs, agreement(found, expected))

    spectra = movive.stft(mixture(6).mixture)
    (ours, theirs), (found, masks) = in_turns(
        partial(own_cacgmm, spectra, 20), partial(peer_cacgmm, spectra.astype(complex), 20)
    )
    work = "cACGMM, 6 microphones, 3 classes, 20 iterations"
    yield Row(work, "ssspy", ours, theirs, agreement(found, mvdr(spectra, masks[0])))
