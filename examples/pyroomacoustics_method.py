"""pyroomacoustics' OverIVA as an external method of `movive compare`.

--external 'pyroomacoustics=python examples/pyroomacoustics_method.py {input} {output}'
"""

import sys

import pyroomacoustics as pra
import soundfile
from scipy.signal import ShortTimeFFT


def main(source: str, destination: str) -> None:
    mixture, rate = soundfile.read(source)
    # SciPy's transform, since a method's output must be aligned with its input.
    transform = ShortTimeFFT.from_window("hamming", rate, nperseg=1024, noverlap=768)
    spectra = transform.stft(mixture.T).T
    voice = pra.bss.auxiva(spectra, n_src=1, n_iter=30)[:, :, 0]
    soundfile.write(destination, transform.istft(voice.T, k1=len(mixture)), rate, "FLOAT")


if __name__ == "__main__":
    main(*sys.argv[1:])
