//! Players and spectrograms for one item of the report.

use movive_data::audio;
use movive_report::plot::Spectrogram;
use movive_report::{Page, Sound};
use movive_signal::{Signal, Stft, decibels};
use ndarray::{Array2, Axis};

use super::along_time;
use crate::run::{Scene, is_kept_path};
use crate::{Column, Error, Record, Results};

/// What keeps the page small: the seconds, the highest rate in Hz and the outputs shown for an
/// item.
const SECONDS: f64 = 12.0;
const RATE: u32 = 16_000;
const OUTPUTS: usize = 10;
/// The spectrograms' range in dB.
const RANGE: f64 = 70.0;

struct Excerpt {
    name: String,
    remark: String,
    signal: Signal,
}

pub fn add_item(
    page: &mut Page,
    results: &Results,
    title: &str,
    index: usize,
    columns: &[&Column],
) -> Result<(), Error> {
    let record = results.record(index)?;
    page.heading(&format!("{title}: {}", record.id));
    let Some(scene) = results.input(index)?.and_then(|input| input.scene()) else { return Ok(()) };
    let loaded = crate::error::guarded(|| {
        Ok((excerpts(&scene, &record, results, columns)?, along_time::item(&scene, &record)))
    });
    let (excerpts, sheet) = match loaded {
        Ok(loaded) => loaded,
        Err(cause) => {
            page.note(&cause.to_string());
            return Ok(());
        }
    };
    let rank = title.split(" item").next().unwrap_or(title).to_lowercase();
    if let Some(sheet) = sheet {
        page.figure("Along this item", &format!("{rank}-along"), &sheet)?;
    }
    // One gain and one colour scale for all, so that levels can be compared.
    let peak =
        excerpts.iter().map(|excerpt| excerpt.signal.peak()).fold(f32::MIN_POSITIVE, f32::max);
    let (mut sounds, mut mixture_top) = (Vec::new(), None);
    for (place, Excerpt { name, remark, signal }) in excerpts.into_iter().enumerate() {
        let signal = signal.scaled(0.9 / f64::from(peak))?;
        let levels = levels(&signal)?;
        let top = *mixture_top
            .get_or_insert_with(|| levels.fold(-100.0, |top: f64, &level| top.max(level)));
        let picture = Spectrogram::new(
            levels - top,
            signal.seconds(),
            f64::from(signal.rate()) / 2.0,
            -RANGE..0.0,
        );
        let mut sound = Sound::new(&name, &remark, picture, audio::pcm16(&signal).bytes);
        sound.stem = Some(format!("{rank}-{}", crate::file_name(place, &name)));
        sounds.push(sound);
    }
    page.note(&format!(
        "At most the first {SECONDS} s, at one gain. 0 dB is the mixture's highest level."
    ));
    Ok(page.sounds(&sounds)?)
}

fn excerpts(
    scene: &Scene,
    record: &Record,
    results: &Results,
    columns: &[&Column],
) -> Result<Vec<Excerpt>, Error> {
    let excerpt = |name: String, remark: String, path: &str| -> Result<Excerpt, Error> {
        let signal = audio::read(results.folder().join(path))?.value;
        let samples = signal.channel(0);
        let shown = &samples[..samples.len().min((SECONDS * f64::from(signal.rate())) as usize)];
        let signal =
            Signal::mono(shown.to_vec(), signal.rate())?.resampled(RATE.min(signal.rate()))?;
        Ok(Excerpt { name, remark, signal })
    };
    let of_talker = |name: &str, talker: usize| match scene.talkers {
        1 => name.to_owned(),
        _ => format!("{name}, talker {talker}"),
    };
    let mut excerpts = Vec::new();
    if let Some(input) = results.input(record.index)?.filter(|_| results.keeps_audio) {
        if let Some(path) = input.mixture() {
            excerpts.push(excerpt(
                "mixture".into(),
                format!("microphone {}", scene.microphone),
                &path,
            )?);
        }
        for talker in 1..=scene.talkers {
            if let Some(path) = input.target(talker) {
                excerpts.push(excerpt(of_talker("target", talker), String::new(), &path)?);
            }
        }
    }
    for row in record.rows.iter().take(OUTPUTS) {
        let Some(path) = row.audio.as_ref().filter(|path| is_kept_path(path)) else { continue };
        let score = |column: &&Column| {
            Some(format!("{} {:.*}", column.title(), column.digits, column.value(row)?))
        };
        let remark = columns.iter().take(2).filter_map(score).collect::<Vec<_>>().join(", ");
        excerpts.push(excerpt(of_talker(&row.method, row.talker), remark, path)?);
    }
    Ok(excerpts)
}

/// A mono signal's levels in dB, of shape (frames, bins).
fn levels(signal: &Signal) -> Result<Array2<f64>, Error> {
    let spectra = Stft::new(384, 384)?.analyse(signal).index_axis_move(Axis(0), 0);
    Ok(spectra.mapv(|x| decibels(f64::from(x.norm_sqr()) + 1e-20)))
}
