//! The report's items: their sounds, their room and their scores against time.

use movive_data::audio;
use movive_report::plot::Spectrogram;
use movive_report::{Item, Link, Page, Sound};
use movive_signal::{Signal, Stft, decibels};
use ndarray::{Array2, Axis};

use super::view::{View, without_unit};
use super::{along_time, room};
use crate::run::{SceneFacts, is_kept_path};
use crate::{Column, Error, Record, Sample};

/// What keeps the page small: the seconds and the highest rate in Hz of a sound that it holds,
/// and the sounds of an item that it may hold.
const SECONDS: f64 = 12.0;
const RATE: u32 = 16_000;
const MOST_SOUNDS: usize = 24;
/// Beyond the ranked items, the page holds no more once its sounds have this many seconds, which
/// is about 8 MB. Nor does it draw more than so many items against time.
const HELD_SECONDS: f64 = 180.0;
const MOST_DRAWN: usize = 30;
/// The spectrograms' range in dB.
const RANGE: f64 = 70.0;

/// An item's number, and its rank if it has one, such as "best".
type Place = (usize, Option<&'static str>);

/// Adds every item of which something was kept.
pub fn add(page: &mut Page, view: &View) -> Result<(), Error> {
    let (mut held, mut count) = (0.0, 0);
    for (index, rank) in in_order(view)? {
        let record = view.results.record(index)?;
        let scene = view.results.input(index)?.and_then(|input| input.scene());
        let mut item = Item::default();
        item.name = rank.map_or(record.id.clone(), |rank| format!("{} ({rank})", record.id));
        item.links = links(view, &record, scene.as_ref())?;
        item.room = scene.as_ref().and_then(room::view);
        let along = scene
            .as_ref()
            .filter(|_| count < MOST_DRAWN)
            .and_then(|scene| along_time::item(view, scene, &record));
        item.along = along.map(|mut sheet| {
            sheet.provenance = view.results.provenance();
            (sheet, rank.map(|rank| format!("{rank}-along")))
        });
        if item.links.is_empty() && item.room.is_none() && item.along.is_none() {
            continue;
        }
        // An item that is held loses all but its start, so only a short one or a ranked one is.
        let is_short = scene.as_ref().is_some_and(|scene| scene.seconds <= SECONDS);
        if item.links.len() <= MOST_SOUNDS && (rank.is_some() || (is_short && held < HELD_SECONDS))
        {
            match sounds(view, &item.links, rank) {
                Ok(sounds) => (item.sounds, item.links) = (sounds, Vec::new()),
                Err(cause) => item.notes.push(cause.to_string()),
            }
            held += item.sounds.iter().map(|sound| sound.spectrogram.seconds).sum::<f64>();
        }
        if !item.sounds.is_empty() {
            let part = if is_short {
                String::new()
            } else {
                format!(" for at most their first {SECONDS} s,")
            };
            item.notes.push(format!(
                "The sounds play{part} at one gain. 0 dB is the highest level of the first."
            ));
        } else if !item.links.is_empty() {
            item.notes.push(
                "These sounds are played from the run's folder, in which this page must stay."
                    .into(),
            );
        }
        item.notes.extend(record.rows.iter().filter_map(|row| {
            Some(format!(
                "{} failed: {}",
                view.results.names.shown(&row.method),
                row.error.as_ref()?
            ))
        }));
        item.notes.dedup();
        if count == 0 {
            page.heading("Listen");
            page.note("Press play, then choose another sound: it goes on from the same moment.");
        }
        page.item(&item)?;
        count += 1;
    }
    Ok(())
}

/// The median, the best and the worst item by the mean over methods, then the others. With no
/// score, the first three stand in for those.
fn in_order(view: &View) -> Result<Vec<Place>, Error> {
    let (scores, mut merits, mut all) = (view.scores(), Vec::new(), Vec::new());
    for record in view.results.records() {
        let record = record?;
        all.push((record.index, None));
        let Some((_, column)) = scores.first() else { continue };
        let sign = if column.lower_is_better { 1.0 } else { -1.0 };
        let values: Sample = record.rows.iter().filter_map(|row| column.value(row)).collect();
        merits.extend(values.mean().map(|mean| (sign * mean.value, record.index)));
    }
    merits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let last = merits.len().saturating_sub(1);
    let ranked = |(rank, place): (_, usize)| Some((merits.get(place)?.1, Some(rank)));
    let mut first: Vec<Place> = [("best", 0), ("median", last / 2), ("worst", last)]
        .into_iter()
        .filter_map(ranked)
        .collect();
    first.dedup_by_key(|(index, _)| *index);
    first.sort_by_key(|(_, rank)| *rank != Some("median"));
    if first.is_empty() {
        first.extend(
            all.iter()
                .zip(["item 1", "item 2", "item 3"])
                .map(|((index, _), rank)| (*index, Some(rank))),
        );
    }
    all.retain(|(index, _)| first.iter().all(|(own, _)| own != index));
    Ok([first, all].concat())
}

/// The kept files of an item: its mixture, its targets and the methods' outputs.
fn links(view: &View, record: &Record, scene: Option<&SceneFacts>) -> Result<Vec<Link>, Error> {
    let (results, mut links) = (view.results, Vec::new());
    let of_talker = |name: &str, talker: usize| match view.summary.has_several_talkers {
        true => format!("{name}, talker {talker}"),
        false => name.to_owned(),
    };
    if let Some((input, scene)) =
        results.input(record.index)?.filter(|_| results.keeps_audio).zip(scene)
    {
        let microphone = format!("microphone {}", scene.microphone);
        links.extend(input.mixture().map(|path| Link::new("mixture", &microphone, &path)));
        let target =
            |talker| Some(Link::new(&of_talker("target", talker), "", &input.target(talker)?));
        links.extend((1..=scene.talkers).map_while(target));
    }
    let scores = view.scores();
    for row in &record.rows {
        let Some(path) = row.audio.as_ref().filter(|path| is_kept_path(path)) else { continue };
        let score = |(_, column): &(usize, &Column)| {
            Some(format!(
                "{} {:.*}",
                without_unit(column.title()),
                column.digits,
                column.value(row)?
            ))
        };
        let remark = scores.iter().take(2).filter_map(score).collect::<Vec<_>>().join(", ");
        links.push(Link::new(
            &of_talker(results.names.shown(&row.method), row.talker),
            &remark,
            path,
        ));
    }
    Ok(links)
}

/// The start of each file, at one gain and on one colour scale, so that levels can be compared.
fn sounds(view: &View, links: &[Link], rank: Option<&str>) -> Result<Vec<Sound>, Error> {
    let excerpt = |link: &Link| -> Result<Signal, Error> {
        let whole = audio::read(view.results.folder().join(&link.path))?.value;
        let len = whole.len().min((SECONDS * f64::from(whole.rate())) as usize);
        Ok(whole.select(&[0])?.excerpt(0, len)?.resampled(RATE.min(whole.rate()))?)
    };
    let excerpts = links.iter().map(excerpt).collect::<Result<Vec<_>, _>>()?;
    let peak = excerpts.iter().map(Signal::peak).fold(f32::MIN_POSITIVE, f32::max);
    let (mut sounds, mut first_top) = (Vec::new(), None);
    for (place, (Link { name, remark, .. }, signal)) in links.iter().zip(excerpts).enumerate() {
        let signal = signal.scaled(0.9 / f64::from(peak))?;
        let levels = levels(&signal)?;
        let top = *first_top
            .get_or_insert_with(|| levels.fold(-100.0, |top: f64, &level| top.max(level)));
        let picture = Spectrogram::new(
            levels - top,
            signal.seconds(),
            f64::from(signal.rate()) / 2.0,
            -RANGE..0.0,
        );
        let mut sound = Sound::new(name, remark, picture, audio::pcm16(&signal).bytes);
        sound.stem =
            rank.map(|rank| format!("{rank}-{}", crate::file_name(place, &in_files(view, name))));
        sounds.push(sound);
    }
    Ok(sounds)
}

/// A sound's name with its method called as in the CSV files.
fn in_files(view: &View, name: &str) -> String {
    let (label, talker) = name.split_at(name.rfind(", talker ").unwrap_or(name.len()));
    let method = view.summary.tallies.iter().find(|tally| tally.label == label);
    format!("{}{talker}", method.map_or(label, |tally| &tally.given))
}

/// A mono signal's levels in dB, of shape (frames, bins).
fn levels(signal: &Signal) -> Result<Array2<f64>, Error> {
    let spectra = Stft::new(384, 384)?.analyse(signal).index_axis_move(Axis(0), 0);
    Ok(spectra.mapv(|x| decibels(f64::from(x.norm_sqr()) + 1e-20)))
}
