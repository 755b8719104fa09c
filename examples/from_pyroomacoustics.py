"""From a pyroomacoustics simulation to an extracted voice."""

import numpy as np
import pyroomacoustics as pra

import movive

RATE = 16000
# Any mono speech will do; movive's own voices need no download.
VOICE = """
array = [[1, 1, 1]]
room = {{ size = [2, 2, 2], walls = {{ t60 = 0 }} }}
sources = [{{ role = "target", signal = {{ voice = {} }}, position = [1, 1.1, 1] }}]
"""

array = np.array([[2.4 + 0.06 * m, 1.0, 1.2] for m in range(4)])
room = pra.ShoeBox([5, 4, 2.7], fs=RATE, materials=pra.Material(0.6), max_order=10)
for speaker, position in enumerate([[2.5, 2.2, 1.2], [3.7, 1.4, 1.2]]):
    room.add_source(position, signal=movive.simulate(VOICE.format(speaker)).mixture[:, 0])
room.add_microphone_array(array.T)
images = room.simulate(return_premix=True)

mixture = room.mic_array.signals.T  # movive takes (samples, channels)
voice = movive.extract(mixture, RATE, array=array, direction=90).voice

before, after = (movive.si_sdr(images[0, 0], signal) for signal in (mixture[:, 0], voice))
print(f"SI-SDR: {before:.1f} dB at microphone 1, {after:.1f} dB extracted")
