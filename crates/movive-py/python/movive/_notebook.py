"""Pieces of HTML with which results show themselves in a notebook."""

import base64
import html
import io
import wave
from collections.abc import Iterable, Mapping

import numpy as np

from ._arrays import Samples

# A notebook's file holds every player's audio, so only the start is played.
PLAYED_SECONDS = 30


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def players(voices: Mapping[str, Samples], rate: int) -> str:
    """A player for each voice. One gain brings the loudest near full scale."""
    heads = {name: voice[: PLAYED_SECONDS * rate] for name, voice in voices.items()}
    peak = max((float(np.abs(head).max(initial=0)) for head in heads.values()), default=0.0)
    parts = []
    for name, head in heads.items():
        with wave.open(file := io.BytesIO(), "wb") as writer:
            writer.setparams((1, 2, rate, 0, "NONE", ""))
            writer.writeframes(np.round(head / (peak or 1) * 30000).astype(np.int16).tobytes())
        cut = f", the first {PLAYED_SECONDS} s" if len(head) < len(voices[name]) else ""
        source = "data:audio/wav;base64," + base64.b64encode(file.getvalue()).decode()
        parts.append(f'<p>{html.escape(name)}{cut}<br><audio controls src="{source}"></audio></p>')
    return "".join(parts)
