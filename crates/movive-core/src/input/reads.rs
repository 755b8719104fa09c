//! Which options each method reads. A test holds this against what changes the method's output.

use super::options::Key::{self, *};
use crate::{Method, Options};

/// The options that every method reads.
const COMMON: [Key; 7] = [Fft, Hop, RefMic, Screening, VectorLevel, ReportCost, Wpe];

impl Method {
    /// Whether the method can give several talkers, through [`separate`](crate::separate).
    pub fn separates(self) -> bool {
        self.has_option(Sources)
    }

    /// Whether an option is the method's own. `Iterations` stands for `MaxIterations` and
    /// `Tolerance` too.
    pub(crate) fn has_option(self, key: Key) -> bool {
        let own: &[Key] = match self {
            Self::Auto => &[
                BlockFrames,
                Iterations,
                Scaling,
                PostFilter,
                Without,
                Sources,
                FindSources,
                Dereverb,
                Tuning,
            ],
            Self::AutoStream => &[BlockFrames, Iterations, PostFilter, Without, Latency, Tuning],
            Self::BlockAuxive => &[BlockFrames, Iterations, Scaling, Init, PilotWeight, PilotScale],
            Self::Overiva => &[Iterations, Init, PilotWeight, PilotScale],
            Self::Bogive => &[BlockFrames, Iterations, Scaling, Init, Step, Whiten],
            Self::Ogive => &[Iterations, Init, Step, Whiten],
            Self::Auxiva | Self::Ilrma => &[Iterations, Update, Sources],
            Self::OnlineAuxiva => &[WindowFrames, Forgetting, Sources],
            Self::Das | Self::Mpdr | Self::Beamformit | Self::Gev => &[],
            Self::Five => &[Iterations, Init, PilotWeight],
            Self::Fastdiva => &[BlockFrames, Iterations, Scaling, Init],
            Self::Wpe => &[Iterations],
            Self::Mvdr | Self::Mwf | Self::SlidingMvdr => &[BlockFrames],
            Self::Wpd => &[BlockFrames, WpeTaps, WpeDelay],
            Self::Fastmnmf => &[Iterations, Update, Sources, Bases, Scaling],
            Self::Cacgmm | Self::Gss => &[Iterations, Sources, BlockFrames],
            Self::RecursiveMvdr => &[Forgetting],
        };
        own.contains(&key)
    }
}

impl Options {
    /// The keys of the options that are set but change nothing, because the method never reads
    /// them. They are accepted all the same, so a caller should warn. An option that only the task
    /// or the cues make idle gives a [`Warning::Unused`](crate::Warning::Unused) instead.
    pub fn unread(&self) -> Vec<&'static str> {
        self.changed().filter(|&key| !self.reads(key)).map(Key::name).collect()
    }

    pub(crate) fn reads(&self, key: Key) -> bool {
        let runs_wpe = self.method == Method::Wpe || self.dereverberates_first();
        let adapts = self.method == Method::Wpe && self.wpe_online;
        match key {
            Iterations | MaxIterations | Tolerance => self.method.has_option(Iterations) && !adapts,
            WpeTaps | WpeDelay => runs_wpe || self.method.has_option(key),
            WpeOnline => runs_wpe,
            WpeIterations => runs_wpe && !self.wpe_online,
            WpeForgetting => runs_wpe && self.wpe_online,
            _ => COMMON.contains(&key) || self.method.has_option(key),
        }
    }
}
