//! Several talkers at once.

use movive_signal::Signal;

use crate::{Cues, Error, Extraction, Method, Options, Prepared};

/// Finds the filter that gives each of [`Options::sources`] talkers as heard at the reference
/// microphone, the strongest first. The method must be one that [separates](Method::separates).
///
/// With [`Cues::activity`], the outputs are its talkers in its order. The recording is taken whole;
/// [`Spans::separating`](crate::Spans::separating) takes one of any length.
pub fn separate(mixture: &Signal, options: &Options, cues: &Cues) -> Result<Extraction, Error> {
    Prepared::new(mixture, options)?.separate(options, cues)
}

/// Refuses options under which nothing separates.
pub(crate) fn check(options: &Options) -> Result<(), Error> {
    let able = Method::ALL.iter().filter(|method| method.separates());
    let names: Vec<_> = able.map(|method| method.name()).collect();
    let expected = format!("one that separates: {}", names.join(", "));
    Error::unless(options.method.separates(), "the method", options.method, expected)?;
    let can_count = options.method == Method::Auto || !options.find_sources;
    Error::unless(can_count, "the method", options.method, "auto, to find the number of talkers")
}
