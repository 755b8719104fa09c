//! The seam for metrics, and the built-in ones: a file for each, and a line in the table below.

mod bss_eval;
mod case;
mod cer;
mod column;
mod doa;
mod estoi;
mod fw_seg_snr;
mod isdr;
mod isinr;
mod names;
mod over_time;
mod pesq;
mod pesq_nb;
mod probes;
mod program;
mod scorer;
mod scoring;
mod segmental;
mod si_sdr;
mod stoi;
mod wer;

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

pub use case::Case;
pub use column::Column;
pub(crate) use names::{built_in_giver, check_names};
pub use program::WorkerMeasure;
pub(crate) use scorer::{Estimate, Scorer, complainant, dependence};
pub use scoring::{Scored, Scoring};

use crate::Error;

/// A way to score a method's output.
///
/// ```
/// use movive_harness::{Case, Column, Error, Measure, Scores};
///
/// struct Peak;
///
/// impl Measure for Peak {
///     fn name(&self) -> &str {
///         "peak"
///     }
///
///     fn columns(&self) -> Vec<Column> {
///         vec![Column::new("peak", "highest sample").lower_is_better()]
///     }
///
///     fn needs(&self) -> &str {
///         "only the output"
///     }
///
///     fn score(&self, case: &Case) -> Result<Scores, Error> {
///         let peak = case.voice.iter().fold(0.0, |peak, x| x.abs().max(peak));
///         Ok(Scores::none().with("peak", peak.into()))
///     }
/// }
/// ```
pub trait Measure: Send + Sync {
    /// Its name, as in `--metrics`.
    fn name(&self) -> &str;

    /// Its columns in the rows.
    fn columns(&self) -> Vec<Column>;

    /// What it cannot do without, in words that follow "which needs".
    fn needs(&self) -> &str;

    /// Scores one output. If the case lacks what it needs, the result is [`Scores::none`]; an
    /// error becomes a warning in that row.
    fn score(&self, case: &Case) -> Result<Scores, Error>;

    /// A text that changes whenever its scores would, at which a run computes them again.
    fn describe(&self) -> String {
        String::new()
    }

    /// Whether it may change without [`describe`](Self::describe) showing it. A run then scores a
    /// stored item again before it reuses any of its scores.
    fn needs_checking(&self) -> bool {
        false
    }

    /// Whether it reads [`Case::filter`] or [`Case::filtered`]. Adding such a metric to a run
    /// runs the methods again, since their kept audio does not suffice.
    fn uses_filter(&self) -> bool {
        false
    }

    /// Whether it calls [`Case::heard`], so that its scores depend on the recogniser.
    fn uses_recogniser(&self) -> bool {
        false
    }
}

/// What a [`Measure`] gives: a value under the key of each column that it could fill.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Scores {
    values: Vec<(String, f64)>,
    /// As [`Row::projected`](crate::Row::projected).
    projected: bool,
    /// As [`Row::over_time`](crate::Row::over_time).
    over_time: Option<Vec<movive_metrics::Moment>>,
}

impl Scores {
    /// No values.
    pub fn none() -> Self {
        Self::default()
    }

    /// These scores and one more.
    pub fn with(mut self, key: impl Into<String>, value: f64) -> Self {
        self.values.push((key.into(), value));
        self
    }
}

macro_rules! metrics {
    ($($(#[$attribute:meta])* $variant:ident $file:ident $summary:literal;)*) => {
        /// One of movive's own metrics.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $summary] #[value(help = $summary)] $(#[$attribute])* $variant,)*
        }

        impl Metric {
            /// Every metric.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn implementation(self) -> &'static dyn Measure {
                match self { $(Self::$variant => &$file::$variant,)* }
            }

            /// The metric as any other [`Measure`].
            pub fn measure(self) -> Arc<dyn Measure> {
                match self { $(Self::$variant => Arc::new($file::$variant),)* }
            }
        }
    };
}

// Each line gives the type that implements `Measure`, its file and its summary.
metrics! {
    Isinr isinr "Improvement in signal to interference and noise";
    Isdr isdr "Improvement in scale-invariant SDR, after one global delay";
    BssEval bss_eval "BSS_eval's SDR, SIR and SAR";
    Stoi stoi "Short-time objective intelligibility";
    Segmental segmental "nSIR, BSS_eval iSDR and attenuation on 1 s segments";
    Wer wer "Word error rate";
    #[value(skip)]
    Probes probes "Attenuation of white noise from each of the trial's probes, under its name";
    SiSdr si_sdr "Scale-invariant SDR and its improvement, with no delay search";
    Estoi estoi "Extended short-time objective intelligibility";
    Pesq pesq "Perceptual quality: wide band from 16 kHz up, narrow band below";
    PesqNb pesq_nb "Perceptual quality, narrow band at any rate";
    FwSegSnr fw_seg_snr "Frequency-weighted segmental SNR";
    Cer cer "Character error rate";
    Doa doa "The found track against the true one: LOCATA's azimuth error, detection and others";
    OverTime over_time "SI-SDR gain and the talker's attenuation in each second";
}

impl Metric {
    /// Its columns in the rows, each with its heading in summaries if it has one there.
    pub fn columns(self) -> &'static [(&'static str, Option<&'static str>)] {
        static COLUMNS: LazyLock<Vec<Vec<Column>>> = LazyLock::new(|| {
            Metric::ALL.iter().map(|metric| metric.implementation().columns()).collect()
        });
        type Names = Vec<(&'static str, Option<&'static str>)>;
        static NAMES: LazyLock<Vec<Names>> = LazyLock::new(|| {
            let names = |column: &'static Column| (column.key.as_str(), column.heading.as_deref());
            COLUMNS.iter().map(|columns| columns.iter().map(names).collect()).collect()
        });
        &NAMES[self as usize]
    }

    /// The metric that `--metrics` calls so.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|metric| metric.implementation().name() == name)
    }

    /// What it cannot do without.
    pub fn needs(self) -> &'static str {
        self.implementation().needs()
    }
}

#[cfg(test)]
mod tests {
    use super::Metric;

    #[test]
    fn each_metric_has_one_name_everywhere() {
        for metric in Metric::ALL {
            assert_eq!(serde_json::json!(metric), metric.measure().name());
        }
    }
}
