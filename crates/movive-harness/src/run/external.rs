//! A method that is another program.

use movive_data::audio;
use movive_signal::Signal;

use crate::command::scratch_folder;
use crate::scene_output::array_table;
use crate::{Command, Error, Trial};

/// Hands a trial to another program through files in a scratch folder.
pub fn run_external(command: &Command, trial: &Trial) -> Result<(Signal, f64), Error> {
    let scratch = scratch_folder()?;
    let path = |name| scratch.path().join(name).into_os_string();
    let lacking = |what| Error::Lacking { user: format!("`{}`", command.line()), what };
    let mut values = vec![("input", path("input.wav")), ("output", path("output.wav"))];
    audio::write(path("input.wav"), &trial.mixture)?;
    values.push(("ref-mic", trial.ref_mic.to_string().into()));
    if command.uses("array") {
        let array = trial.array.as_ref().ok_or_else(|| lacking("an array"))?;
        array_table(array).write_csv(path("array.csv"))?;
        values.push(("array", path("array.csv")));
    }
    if command.uses("azimuth") || command.uses("elevation") {
        let direction = trial.direction.ok_or_else(|| lacking("a direction"))?;
        values.push(("azimuth", direction.azimuth.to_string().into()));
        values.push(("elevation", direction.elevation.to_string().into()));
    }
    if command.uses("pilot") {
        audio::write(path("pilot.wav"), trial.pilot.as_ref().ok_or_else(|| lacking("a pilot"))?)?;
        values.push(("pilot", path("pilot.wav")));
    }
    let values: Vec<_> = values.iter().map(|(name, value)| (*name, value.as_os_str())).collect();
    let started = std::time::Instant::now();
    command.run(&values, scratch.path())?;
    let seconds = started.elapsed().as_secs_f64();
    // The scratch folder's random name must not reach the rows, which are reproducible.
    let unnamed = |cause: movive_data::Error| {
        cause.to_string().replace(&*path("output.wav").to_string_lossy(), "{output}")
    };
    let voice = audio::read(path("output.wav"));
    Ok((
        voice
            .map_err(|cause| command.failure(format!("gave no usable audio: {}", unnamed(cause))))?
            .value,
        seconds,
    ))
}
