"""The room simulator."""

import json
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _track
from ._arrays import Array, Path, Samples
from ._picture import Shown, with_picture
from ._source import Settings, scene_source
from ._track import Track


@dataclass(frozen=True, repr=False)
class Simulation(Shown):
    """What the microphones hear of a scene. A notebook shows the room from above.

    mixture, target, background  audio of shape (samples, channels)
    rate                         Hz
    array                        x, y, z for each microphone
    track                        the first target's true `Track`, as seen from the array

    These have an entry for each source, in the scene's order:

    names
    images        audio of shape (samples, channels)
    tracks        a true `Track`, or None for diffuse noise
    trajectories  rows of seconds, x, y and z, or None for diffuse noise
    """

    mixture: Samples
    target: Samples
    background: Samples
    images: list[Samples]
    rate: int
    array: NDArray[np.float64]
    track: Track | None = None
    names: list[str] = field(default_factory=list)
    tracks: list[Track | None] = field(default_factory=list)
    trajectories: list[NDArray[np.float64] | None] = field(default_factory=list)

    def __repr__(self) -> str:
        shape = f"mixture of shape {self.mixture.shape} at {self.rate} Hz"
        return f"<Simulation: {shape}, of {', '.join(self.names)}>"


def mic_array(name: Path) -> NDArray[np.float64]:
    """x, y, z for each microphone of an array file, or of a device such as "respeaker-usb-4".

    Whatever takes an `array` also takes such a name itself.
    """
    return np.array(_arrays.positions(name))


def rir(
    room: ArrayLike,
    source: ArrayLike,
    array: Array,
    *,
    rate: int = 16000,
    length: int | None = None,
    highpass: bool = True,
    air: bool = False,
    **walls: Any,
) -> Samples:
    """Impulse responses of shape (samples, channels) in a shoebox room of the size `room`.

    Give the walls as one of `t60` (as measured on the responses), `sabine`, `eyring`,
    `reflection`, `absorption` with a value for each of the six, or `materials` as in a scene file.
    A device that is given by its name stands in the middle of the room.
    """
    if len(walls) != 1:
        raise _native.MoviveError(
            "give one of t60, sabine, eyring, reflection, absorption and materials"
        )
    size, place = (np.asarray(point, dtype=np.float64).tolist() for point in (room, source))
    text = json.dumps(walls, default=lambda value: np.asarray(value, float).tolist())
    settings = {"rate": rate, "length": length, "high_pass": highpass, "air": air}
    microphones = np.array(_arrays.positions(array))
    if isinstance(array, str | os.PathLike) and not os.path.isfile(array):
        microphones += np.divide(size, 2) - microphones.mean(axis=0)
    return _native.rir(size, place, microphones.tolist(), text, settings).T


def simulate(scene: Settings, out: Path | None = None) -> Simulation:
    """Render a scene, and write the files of `movive simulate` if a folder `out` is given.

    The scene is the path of a TOML file, its text, or a dict with the same keys, in which `_` may
    stand for `-`. In a dict, a source's `signal` may also be mono samples at the scene's rate.

        talker = {"role": "target", "signal": speech, "position": [1, 2, 1.5]}
        room = {"size": [5, 4, 2.6], "walls": {"t60": 0.3}}
        scene = movive.simulate({"room": room, "array": "respeaker-usb-4", "sources": [talker]})

    To draw many scenes at random, see `Recipe`.
    """
    with scene_source(scene) as source:
        made = _native.simulate(source, out)
    mixture, target, background, *images = (signal.T for signal in made["signals"])
    tracks = [own and _track.from_native(own, is_true=True) for own in made["tracks"]]
    simulation = Simulation(
        mixture,
        target,
        background,
        images,
        made["rate"],
        np.array(made["array"]),
        None if made["target"] is None else tracks[made["target"]],
        made["names"],
        tracks,
        [own and np.array(own) for own in made["trajectories"]],
    )
    return with_picture(simulation, made["picture"])
