use crate::Method;

/// Something that the user should know about a result. Channels count from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message documents it")]
pub enum Warning {
    #[error("the recording is silent, and so is the output")]
    Silent,
    #[error("channel {channel} is dead and was left out")]
    Dead { channel: usize },
    #[error("channel {channel} is a copy of channel {original} and was left out")]
    Copied { channel: usize, original: usize },
    #[error(
        "channel {channel} is clipped in {percent:.1}% of its samples{}",
        if *.left_out { " and was left out" } else { "" }
    )]
    Clipped { channel: usize, percent: f64, left_out: bool },
    #[error(
        "channel {channel} seems broken (its best correlation with the others is {correlation:.2}) \
         and was left out"
    )]
    Unrelated { channel: usize, correlation: f64 },
    #[error("the reference microphone {wanted} was left out; the voice is estimated at {used}")]
    ReferenceMoved { wanted: usize, used: usize },
    #[error("only channel {channel} is usable, so the output is that channel, unfiltered")]
    OneChannel { channel: usize },
    #[error(
        "the stream heard too little to enrol the talker, so the output is the reference \
         microphone, unfiltered; it needs 2 s, and all of the hint"
    )]
    NotEnrolled,
    #[error("the pilot is silent and has no effect")]
    SilentPilot,
    #[error(
        "unsure of the talker: the voice leads another source by only {lead:.1} dB; \
         give a direction or a hint"
    )]
    NoDominantTalker { lead: f64 },
    #[error("unsure of the talker: the voice is {degrees:.0}° from the given direction; check it")]
    DirectionMissed { degrees: f64 },
    #[error("unsure of the talker: another source lies in about the same direction; give a hint")]
    SharedDirection,
    #[error("unsure of the talker: other sound dominates the hint; choose another span")]
    HintNotAlone,
    #[error(
        "channel {channel} is silent or only hisses between {from:.1} and {to:.1} s{}",
        if *.left_out { " and was left out" } else { "" }
    )]
    Interrupted { channel: usize, from: f64, to: f64, left_out: bool },
    #[error(
        "channel {channel} is {:.0} ms {} channel {anchor} and was left out; align the channels",
        1e3 * .seconds.abs(),
        if *.seconds > 0.0 { "behind" } else { "ahead of" }
    )]
    Lagging { channel: usize, anchor: usize, seconds: f64 },
    #[error(
        "channel {channel} drifts from channel {anchor} by {ppm:.0} parts per million and was left \
         out; record with one clock, or resample it"
    )]
    Drifting { channel: usize, anchor: usize, ppm: f64 },
    #[error(
        "unsure of the talker: no second voice could be told apart, so only steady noise was \
         removed; more microphones or a longer recording would help"
    )]
    NotSeparated,
    #[error(
        "the talker had fallen silent; between {from:.0} and {to:.0} s a voice like theirs was \
         found elsewhere and taken for them; if that is wrong, give a hint there"
    )]
    FoundElsewhere { from: f64, to: f64 },
    #[error("channel {channel} is a mix of other channels and was left out")]
    Derived { channel: usize },
    #[error(
        "{method} failed: its output was {decibels:.0} dB above the recording, so the reference \
         microphone is given unfiltered; try another method, or leave the screening on"
    )]
    TooLoud { method: Method, decibels: f64 },
    #[error("`{name}` has no effect {when}")]
    Unused { name: &'static str, when: &'static str },
    #[error(
        "{turns} turn(s) start after the recording's {seconds:.1} s, and {absent} talker(s) never \
         speak within it; check that the turns are this recording's, and in seconds"
    )]
    TurnsPastEnd { turns: usize, absent: usize, seconds: f64 },
    #[error(
        "the array's microphones lie one above the other, so it cannot tell one azimuth from \
         another; check the order of its columns, or give a hint"
    )]
    NoAzimuth,
    #[error("the track stays within 6.3° of zero; if it is in radians, give it in degrees")]
    TrackInRadians,
    #[error("someone was heard at an azimuth of {azimuth:.0}° instead, and is the output")]
    HeardElsewhere { azimuth: f64 },
    #[error("unsure of the talker: nobody was heard, from the given direction or any other")]
    NobodyHeard,
    #[error(
        "unsure of the talker: the sound does not arrive as the array file says, so the array's \
         shape was found from the recording; check the file's units and the order of its rows"
    )]
    ArrayContradicted,
    #[error(
        "unsure of the talker: they were close to someone else for {percent:.0}% of their speech, \
         so the voices may be mixed or exchanged"
    )]
    PathsMeet { percent: f64 },
    #[error("only {found} of the {wanted} talkers could be heard; the other outputs are silent")]
    FewerTalkers { found: usize, wanted: usize },
    #[error(
        "unsure of the talker: the sound from the given direction is {decibels:.0} dB under \
         someone else, and may be only their echo"
    )]
    Faint { decibels: f64 },
}

/// Lets each warning of a long recording or a stream through only the first time.
#[derive(Default)]
pub(crate) struct Once(Vec<(std::mem::Discriminant<Warning>, Vec<usize>)>);

impl Once {
    /// Warnings differ by their kind and channels, and any that names a time is new.
    pub fn is_new(&mut self, warning: &Warning) -> bool {
        let mut own = warning.clone();
        let key =
            (std::mem::discriminant(warning), own.channels().into_iter().map(|n| *n).collect());
        let is_new = own.times().is_some() || !self.0.contains(&key);
        self.0.retain(|known| *known != key);
        self.0.push(key);
        is_new
    }
}

impl Warning {
    /// The warning in the numbers of a larger recording, from which the channels `picked`,
    /// counted from 0, were given to the method.
    pub fn renumbered(mut self, picked: &[usize]) -> Self {
        for number in self.channels() {
            *number = picked.get(number.wrapping_sub(1)).map_or(*number, |index| index + 1);
        }
        self
    }

    /// Whether the talker was not there to be found.
    pub(crate) fn means_nobody(&self) -> bool {
        matches!(
            self,
            Self::Silent | Self::NotEnrolled | Self::NobodyHeard | Self::DirectionMissed { .. }
        )
    }

    /// The warning with its times so many seconds later; `None` if they then lie before the start.
    pub(crate) fn shifted(mut self, seconds: f64) -> Option<Self> {
        if let Some([from, to]) = self.times() {
            (*from, *to) = ((*from + seconds).max(0.0), *to + seconds);
            if *to <= 0.0 {
                return None;
            }
        }
        Some(self)
    }

    fn times(&mut self) -> Option<[&mut f64; 2]> {
        match self {
            Self::Interrupted { from, to, .. } | Self::FoundElsewhere { from, to } => {
                Some([from, to])
            }
            _ => None,
        }
    }

    fn channels(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Dead { channel }
            | Self::Derived { channel }
            | Self::Clipped { channel, .. }
            | Self::Unrelated { channel, .. }
            | Self::Interrupted { channel, .. }
            | Self::OneChannel { channel } => vec![channel],
            Self::Lagging { channel, anchor, .. } | Self::Drifting { channel, anchor, .. } => {
                vec![channel, anchor]
            }
            Self::Copied { channel, original } => vec![channel, original],
            Self::ReferenceMoved { wanted, used } => vec![wanted, used],
            _ => Vec::new(),
        }
    }
}
