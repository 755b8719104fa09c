//! The names of the methods, with the cues that each takes. `input/reads.rs` says which options each
//! reads, and `drive/registry.rs` which function starts it.

use serde::{Deserialize, Serialize};

use crate::Error;

macro_rules! methods {
    ($($variant:ident $name:literal, cues [$($cue:literal),*], $summary:literal;)*) => {
        /// An extraction algorithm.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Method {
            $(#[doc = $summary] #[serde(rename = $name)] $variant,)*
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name used on the command line and in files.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What the method is, in a line.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }

            /// The names of the [`Cues`](crate::Cues) that the method can use.
            pub fn cues(self) -> &'static [&'static str] {
                match self { $(Self::$variant => &[$($cue),*],)* }
            }
        }
    };
}

methods! {
    Auto "auto", cues ["direction", "hint", "pilot"],
        "Finds everyone's path, fits one model of them and the noise, and picks the talker by the cues";
    AutoStream "auto-stream", cues ["direction", "hint"],
        "The streaming form of auto, which looks only 176 ms ahead";
    BlockAuxive "block-auxive", cues ["direction", "pilot"],
        "Block AuxIVE, the paper's Algorithm 2: one filter wide enough for a moving talker";
    Overiva "overiva", cues ["direction", "pilot"],
        "OverIVA for one source: Block AuxIVE with a single block";
    Bogive "bogive", cues ["direction"],
        "BOGIVEw, the paper's Algorithm 1: gradient ascent under the same model";
    Ogive "ogive", cues ["direction"],
        "OGIVEw: BOGIVEw with a single block";
    Auxiva "auxiva", cues ["direction", "pilot"],
        "AuxIVA: separates as many sources as microphones, then picks one";
    OnlineAuxiva "online-auxiva", cues ["direction", "pilot"],
        "On-line AuxIVA: adapts frame by frame, then picks one output";
    Das "das", cues ["direction", "track"],
        "Delay-and-sum towards the direction, or along a track";
    Mpdr "mpdr", cues ["direction", "track"],
        "Minimum-power distortionless beamformer towards the direction, or along a track";
    Beamformit "beamformit", cues [],
        "BeamformIt: weighted delay-and-sum with delays found in the recording";
    Gev "gev", cues ["masks"],
        "Generalised eigenvalue beamformer with blind analytic normalisation";
    Five "five", cues ["direction", "pilot"],
        "FIVE: static extraction by eigenvector updates";
    Fastdiva "fastdiva", cues ["direction"],
        "FastDIVA: Newton steps under the paper's model of a moving talker";
    Ilrma "ilrma", cues ["direction", "pilot"],
        "ILRMA: separates with low-rank spectrogram models, then picks one source";
    Wpe "wpe", cues [],
        "Weighted prediction error: takes the late reverberation out of the reference microphone";
    Mvdr "mvdr", cues ["masks"],
        "Minimum-variance distortionless beamformer from masks, in Souden's form";
    Mwf "mwf", cues ["masks"],
        "Multichannel Wiener filter from masks";
    Wpd "wpd", cues ["masks"],
        "Convolutional beamformer from masks, which also dereverberates";
    Fastmnmf "fastmnmf", cues ["direction", "pilot"],
        "FastMNMF2: separates sources of full spatial rank, then picks one";
    Cacgmm "cacgmm", cues ["direction", "pilot", "masks"],
        "Spatial clustering by a cACG mixture model, then MVDR from its masks";
    Gss "gss", cues ["activity"],
        "Guided source separation: WPE, clustering guided by who speaks when, then MVDR";
    SlidingMvdr "sliding-mvdr", cues ["masks"],
        "MVDR from masks, with covariances over a window that slides";
    RecursiveMvdr "recursive-mvdr", cues ["masks"],
        "MVDR from masks, with covariances that forget the past";
}

impl Method {
    /// The name under which others cite the method, which is accepted too.
    fn other_name(self) -> Option<&'static str> {
        (self == Self::BlockAuxive).then_some("csv-auxive")
    }

    pub(crate) fn takes_pilot(self) -> bool {
        self.cues().contains(&"pilot")
    }

    pub(crate) fn takes_hint(self) -> bool {
        self.cues().contains(&"hint")
    }

    pub(crate) fn names() -> String {
        Self::ALL.iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
    }
}

impl Default for Method {
    fn default() -> Self {
        Self::ALL[0]
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |own: &str| own.eq_ignore_ascii_case(name);
        let found = Self::ALL
            .iter()
            .find(|method| is_named(method.name()) || method.other_name().is_some_and(is_named));
        found.copied().ok_or_else(|| Error::UnknownMethod(name.to_owned()))
    }
}
