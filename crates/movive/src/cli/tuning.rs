//! The options that `extract` and `separate` share.

use movive::harness::{note, warn};
use movive::{Extraction, Init, Method, Options, Scaling, Screening, VectorLevel};

use super::{by_name, misuse};

#[derive(clap::Args)]
pub struct Tuning {
    /// Samples in an STFT frame [default: 64 ms, or 1024 at 16 kHz; auto chooses]
    #[arg(long, value_name = "N")]
    fft: Option<usize>,
    /// Samples between frames [default: a quarter of a frame]
    #[arg(long, value_name = "N")]
    hop: Option<usize>,
    /// Frames in a block [default: 150; auto chooses]
    #[arg(long, value_name = "N")]
    block_frames: Option<usize>,
    /// Run exactly this many iterations [default: until converged]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// Restore the voice's scale in each block, or once [default: block]
    #[arg(long, value_name = "block|global", value_parser = by_name::<Scaling>)]
    scaling: Option<Scaling>,
    /// The first filter [default: das with a direction, otherwise reference]
    #[arg(long, value_name = "reference|das|rtf", value_parser = by_name::<Init>)]
    init: Option<Init>,
    /// The pilot's level relative to the output's [default: 1 for mpdr, 3 for a file]
    #[arg(long, value_name = "ETA")]
    pub pilot_weight: Option<f64>,
    /// The step of bogive and ogive [default: 0.2]
    #[arg(long, value_name = "MU")]
    step: Option<f64>,
    /// Step bogive and ogive on unwhitened data, as the paper prints them
    #[arg(long)]
    no_whitening: bool,
    /// How faulty channels are found [default: cautious]
    #[arg(long, value_name = "cautious|correlation|off", value_parser = by_name::<Screening>)]
    screening: Option<Screening>,
    /// The kernels' instruction set [default: the fastest available]
    #[arg(long, value_name = "avx512|avx2|neon|portable", value_parser = by_name::<VectorLevel>)]
    vector_level: Option<VectorLevel>,
    /// Any option of the method by its key, such as wpe-taps=20 or update=iss; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Tuning {
    /// The options with these flags set. Any that the method never reads get a warning.
    pub fn applied_to(&self, mut options: Options) -> Options {
        options.fft = self.fft;
        options.hop = self.hop;
        options.block_frames = self.block_frames;
        options.iterations = self.iterations;
        options.scaling = self.scaling.unwrap_or(options.scaling);
        options.init = self.init;
        options.pilot_weight = self.pilot_weight;
        options.step = self.step.unwrap_or(options.step);
        options.whiten = !self.no_whitening;
        options.screening = self.screening.unwrap_or(options.screening);
        options.vector_level = self.vector_level;
        for setting in &self.set {
            options = with_setting(&options, setting)
                .unwrap_or_else(|cause| misuse(format!("--set {setting}: {cause}")));
        }
        options.check().unwrap_or_else(|error| misuse(error));
        let unread = |key| format!("{} never reads `{key}`, so it changes nothing", options.name());
        warn(options.unread().into_iter().map(unread));
        options
    }
}

fn with_setting(options: &Options, setting: &str) -> Result<Options, String> {
    let (key, value) = setting.split_once('=').ok_or("write KEY=VALUE")?;
    let mut fields = serde_json::json!(options);
    let key = key.replace('_', "-");
    let field = match key.strip_prefix("tuning.") {
        Some(constant) => &mut fields["tuning"][constant],
        None => &mut fields[&key],
    };
    *field = value.parse().unwrap_or_else(|_| value.into());
    serde_json::from_value(fields).map_err(|cause| cause.to_string())
}

/// The default options of a method, or of a chain such as `wpe+block-auxive`.
pub fn parse_method(name: &str) -> Result<Options, movive::Error> {
    Options::default().with_name(name)
}

/// Says how the iterations went.
pub fn note_iterations(options: &Options, found: &Extraction) {
    for (count, cost) in (1..).zip(&found.costs) {
        note(format_args!("iteration {count}: cost {cost}"));
    }
    // The last iterations of `auto` only polish, so their end says nothing about the result.
    if found.iterations > 0 && (options.method != Method::Auto || options.iterations.is_some()) {
        let state = if found.converged { "converged" } else { "not converged" };
        note(format_args!("{}: {} iterations, {state}", options.name(), found.iterations));
    }
}
