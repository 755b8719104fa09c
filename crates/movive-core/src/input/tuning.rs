//! All that was tuned in `auto` and its tracker, in one value that can be swept without a rebuild.

use serde::{Deserialize, Serialize};

use super::options::check_range;
use crate::Error;

macro_rules! tuning {
    ($($(#[$doc:meta])* $key:literal $field:ident: $type:ty = $default:expr, in $range:expr;)*) => {
        /// The tuned constants of `auto` and of [`tracking`](crate::tracking).
        ///
        /// They are for research. A method spec sets one as `auto:tuning.birth=20`. A later release
        /// may have other defaults, and may no longer read one.
        #[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Tuning {
            $($(#[$doc])* #[serde(rename = $key)] pub $field: $type,)*
        }

        impl Default for Tuning {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl Tuning {
            /// Refuses a constant that is out of its range.
            pub(crate) fn check(&self) -> Result<(), Error> {
                $(check_range(concat!("tuning.", $key), self.$field, $range)?;)*
                Ok(())
            }
        }
    };
}

tuning! {
    /// An onset counts half at this many times its bin's floor.
    "over-floor" over_floor: f32 = 8.0, in 0.0..=1e3_f32;
    /// Onsets of less weight are left out.
    "least-onset" least_onset: f32 = 0.1, in 0.01..=0.9_f32;
    /// ρ, the plane wave's share of an onset's power.
    "direct-share" direct_share: f32 = 0.85, in 0.1..=0.9_f32;
    /// π, the chance that an onset is that of one given person.
    "own-share" own_share: f32 = 0.25, in 0.01..=0.9_f32;
    /// The share of the background's coherence that is measured. The rest is the diffuse field's.
    "measured-share" measured_share: f32 = 0.5, in 0.0..=1.0_f32;
    /// The score of a step in which someone is heard well. The costs below are in its units.
    "step-score" step_score: f32 = 30.0, in 1.0..=1e3_f32;
    /// How strongly a step's evidence is compressed.
    "compression" compression: f32 = 2.0, in 0.01..=100.0_f32;
    /// The share of a good step's evidence that any place may have by chance.
    "chance" chance: f32 = 0.03, in 0.0..=1.0_f32;
    /// The share of a person's evidence that their echoes give to other places.
    "echo" echo: f32 = 0.03, in 0.0..=1.0_f32;
    /// Degrees within which two people explain the same evidence.
    "resolution" resolution: f32 = 8.0, in 0.1..=90.0_f32;
    /// The cost of one more person, over the root of the number of steps.
    "birth" birth: f32 = 10.0, in 0.0..=1e3_f32;
    /// The share of that cost for someone in the given direction.
    "cued-birth" cued_birth: f32 = 0.1, in 0.0..=1.0_f32;
    /// The cost of moving at all, over the root of the number of steps.
    "mover" mover: f32 = 4.0, in 0.0..=1e3_f32;
    /// The cost of a step in motion.
    "walking" walking: f32 = 0.4, in 0.0..=1e3_f32;
    /// The further cost of such a step, over the square of its speed.
    "haste" haste: f32 = 0.25, in 0.0..=1e3_f32;
    /// The cost of a change of speed, over 1 plus its size.
    "acceleration" acceleration: f32 = 1.1, in 0.0..=1e3_f32;
    /// The most people who are tracked.
    "most-people" most_people: usize = 6, in 1..=32_usize;

    /// The bases of a talker's spectrogram in the first round. Few tie the bins together.
    "first-bases" first_bases: usize = 6, in 1..=256_usize;
    /// The same in the later rounds. Many follow the pitch.
    "bases" bases: usize = 32, in 1..=256_usize;
    /// The bases of the noise.
    "noise-bases" noise_bases: usize = 4, in 1..=256_usize;
    /// The iterations of a round.
    "iterations" iterations: usize = 6, in 1..=1000_usize;
    /// The first iterations from the paths, in which the geometry alone is trusted.
    "trusting" trusting: usize = 2, in 0..=1000_usize;
    /// The size of the spatial matrices' steps; 0.5 is about that of the safe update.
    "pace" pace: f32 = 1.2, in 0.0..=1.9_f32;
    /// The updates that set the talkers' variances free of their bases, for the final filter.
    "freeing" freeing: usize = 2, in 0..=100_usize;
    /// A recording holds at least this many frames, end to end, for each microphone. With fewer,
    /// the spatial matrices fit single frames.
    "frames-per-microphone" frames_per_microphone: f32 = 3.8, in 1.0..=100.0_f32;
    /// Bins under this many Hz have no say in the activations. There a small array hears every
    /// source alike, and would split one voice by its pitch.
    "lowest" lowest: f32 = 200.0, in 20.0..=2000.0_f32;
    /// What each talker starts with of the power that their mask gives to others.
    "leak" leak: f32 = 0.01, in 1e-6..=1.0_f32;
    /// What a talker starts with at times when their turns have them silent.
    "silence" silence: f32 = 0.02, in 1e-6..=1.0_f32;
    /// Faint noise starts at the power that this share of a bin's frames lies under.
    "noise-start" noise_start: f32 = 0.35, in 0.0..=1.0_f32;
    /// The noise may have this many times the power of the pauses.
    "noise-ceiling" noise_ceiling: f32 = 30.0, in 0.1..=1e6_f32;
    /// The pauses' share of the power from which the noise beside one talker counts as loud.
    "loud-noise" loud_noise: f32 = 0.02, in 1e-3..=1e3_f32;
    /// Microseconds by which a person's delays may range before they count as a walker beside loud noise.
    "sway" sway: f32 = 30.0, in 1e-3..=1e6_f32;
    /// Loud noise may have this many times as much again.
    "noise-peaks" noise_peaks: f32 = 3.0, in 0.0..=1e3_f32;
    /// The pauses' share of the power from which noise limits the result more than the room does.
    "much-noise" much_noise: f32 = 0.02, in 0.0..=1.0_f32;
    /// μ, how much more another talker's variance counts in the Wiener filter.
    "suppression" suppression: f32 = 1.0, in 0.01..=100.0_f32;
    /// The noise's μ is 1 plus this many times the pauses' share of the power.
    "noise-suppression" noise_suppression: f32 = 15.0, in 0.0..=1e3_f32;
    /// The log-likelihood, for each point and each microphone past the first, by which the start
    /// from clusters must beat that from the paths.
    "cluster-lead" cluster_lead: f32 = 0.04, in -100.0..=100.0_f32;
    /// The further lead that it needs if it has more people, and again if it would stop a walker.
    "person-lead" person_lead: f32 = 0.07, in 0.0..=100.0_f32;
    /// Two voices are one if the cosine between their onsets and the correlation of their envelopes
    /// add up to this.
    "same-source" same_source: f32 = 0.68, in -2.0..=2.0_f32;
    /// A source is another's echo if the correlation of their envelopes, less the share of its
    /// power that it has alone, is this high.
    "echo-likeness" echo_likeness: f32 = 0.3, in -2.0..=2.0_f32;
    /// How much it counts against a sound's being a voice that its evidence lies high.
    "shrillness" shrillness: f32 = 0.25, in 0.0..=10.0_f32;
    /// A frame this many times above the voices' level is a loud event, such as a bump.
    "event" event: f32 = 7.0, in 1.0..=1e9_f32;
    /// Degrees by which a given direction may well be off.
    "direction-doubt" direction_doubt: f32 = 12.0, in 0.1..=180.0_f32;
    /// How much a talker's level counts beside a cue, so that no faint residue is chosen.
    "loudness" loudness: f32 = 0.35, in 0.0..=1.0_f32;
    /// How much it counts against a voice in the given direction that it hardly exceeds the pauses.
    "babble" babble: f32 = 8.0, in 0.0..=100.0_f32;
    /// The distance between two voiceprints at which one person is as likely as two.
    "same-voice" same_voice: f32 = 0.11, in 1e-3..=10.0_f32;
    /// The mean square of a stranger's share of the onsets from which a stream believes in them.
    "stranger" stranger: f32 = 0.095, in 1e-3..=1.0_f32;
    /// The most seconds of a stream that one fit takes.
    "window" window: f32 = 8.0, in 2.0..=60.0_f32;
}
