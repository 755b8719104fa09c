//! The claims of Figure 5 over all utterances, and the median case.

use movive_data::audio;
use movive_harness::{Cell, Dataset, Error, Ratio, Record, Results, Sample};
use movive_report::{Claim, Table};

use super::dataset::Absences;
use super::fade::COLUMN;
use super::{AbsenceScene, figure};
use crate::chime::folder_name;
use crate::figure_files::save_charts;

/// A voice that loses less than so many dB while away is kept, and one that loses more fades.
const KEPT: f64 = 3.0;
/// The paper gives 10 hours and 5 minutes for CHiME-4's 5,920 files.
const CORPUS_SECONDS: f64 = 36_300.0 / 5920.0;

/// Writes the files and gives the text for the terminal.
pub fn write(
    scene: &AbsenceScene,
    absences: &Absences,
    results: &Results,
) -> Result<String, Error> {
    let records = results.records().collect::<Result<Vec<_>, _>>()?;
    let (methods, folder) = (results.methods(), results.folder());
    // The last row is the block method, and the one before it the static one.
    let [fixed, block] = [2, 1].map(|back| methods[methods.len().saturating_sub(back)].as_str());

    let mut all = overall(scene, absences, &records, methods);
    all.preface = results.provenance();
    let claims = Claim::table("Claims", &claims(&records, fixed, block));
    claims.write_csv(folder.join("claims.csv"))?;
    let mut tables = vec![all, claims];
    if let Some(record) = median(&records, |record| lead(record, fixed, block)) {
        let rule = format!("the median of {} in the lead of {block} over {fixed}", records.len());
        tables.push(one_case(scene, absences, results, record, &rule)?);
    }
    Ok(Table::write_documents(&tables, folder.join("figure5"))?)
}

/// The dB by which the block method keeps more of the voice.
fn lead(record: &Record, fixed: &str, block: &str) -> Option<f64> {
    Some(record.score(block, COLUMN)? - record.score(fixed, COLUMN)?)
}

/// The middle one of the records that have a value, or the lower of two.
fn median(records: &[Record], value: impl Fn(&Record) -> Option<f64>) -> Option<&Record> {
    let mut ranked: Vec<_> = records.iter().filter_map(|own| Some((value(own)?, own))).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.get(ranked.len().checked_sub(1)? / 2).map(|(_, record)| *record)
}

/// A row's word errors in one utterance, and the words that were said.
fn errors(record: &Record, method: &str) -> Option<(f64, f64)> {
    record.score(method, "word_errors").zip(record.score(method, "words"))
}

fn overall(
    scene: &AbsenceScene,
    absences: &Absences,
    records: &[Record],
    methods: &[String],
) -> Table {
    let ([from, to], count) = (scene.away, records.len());
    let title =
        format!("Figure 5: the talker is away from {from} to {to} s, in {count} utterances");
    let headings = ["method", "voice while away (dB)", "median", "kept (%)", "WER (%)"];
    let mut table = Table::new(&title, headings);
    for method in methods {
        let gain = |record: &Record| record.score(method, COLUMN);
        let gains = || records.iter().filter_map(gain);
        let kept: Sample = gains().map(|gain| f64::from(gain > -KEPT)).collect();
        let wer: Ratio = records.iter().filter_map(|record| errors(record, method)).collect();
        table.push([
            method.as_str().into(),
            Cell::figure(gains().collect::<Sample>().mean().map(|mean| format!("{mean:.1}"))),
            Cell::number(median(records, gain).and_then(gain), 1),
            Cell::number(kept.mean().map(|share| 100.0 * share.value), 0),
            Cell::figure(
                wer.interval().map(|wer| format!("{:.1}", wer.not_negative().times(100.0))),
            ),
        ]);
    }
    let lengths = || (0..count).map(|index| absences.take(index).seconds);
    let [shortest, longest] =
        [f64::min, f64::max].map(|pick| lengths().reduce(pick).unwrap_or(0.0));
    let mean = lengths().sum::<f64>() / count as f64;
    table.notes = vec![
        format!("They last {shortest:.1} to {longest:.1} s, and {mean:.1} s on average; CHiME-4's mean is {CORPUS_SECONDS:.1} s."),
        "The voice is the least-squares gain on the true image while away, over that at other times.".into(),
        format!("It is kept if it loses less than {KEPT} dB. Means have 95% intervals."),
    ];
    let (distinct, cut) =
        (absences.takes.len(), absences.takes.iter().filter(|own| own.is_cut).count());
    if cut > 0 {
        table
            .notes
            .push(format!("{cut} are the starts of longer utterances, and have no transcript."));
    }
    if distinct < count {
        table.notes.push(format!(
            "Only {distinct} differ in their speech; the rest repeat it in other noise."
        ));
    }
    table.notes.push(match records.iter().any(|record| errors(record, &methods[0]).is_some()) {
        true => "Our recogniser is not the paper's.".into(),
        false => "Word errors need real speech, and `just venv` or --recogniser.".into(),
    });
    table
}

fn claims(records: &[Record], fixed: &str, block: &str) -> Vec<Claim> {
    let gains = |method| records.iter().filter_map(move |record| record.score(method, COLUMN));
    let fewer = |record| {
        let ((ours, words), (theirs, _)) = (errors(record, block)?, errors(record, fixed)?);
        Some((theirs - ours, words))
    };
    let saved: Ratio = records.iter().filter_map(fewer).collect();
    let mut claims = vec![
        Claim::new(
            &format!("The voice fades under {fixed}"),
            &format!("its loss − {KEPT} dB"),
            gains(fixed).map(|gain| -gain - KEPT),
        ),
        Claim::new(
            &format!("{block} keeps it"),
            &format!("{KEPT} dB − its loss"),
            gains(block).map(|gain| gain + KEPT),
        ),
        Claim::new(
            &format!("{block} loses less of it"),
            "dB of loss saved",
            records.iter().filter_map(|record| lead(record, fixed, block)),
        ),
        Claim::with_interval(
            &format!("{block} makes fewer errors"),
            "WER (%) saved",
            saved.numerators().count(),
            saved.interval().map(|saved| saved.times(100.0)),
        ),
    ];
    claims.retain(|claim| claim.pairs > 0 && fixed != block);
    claims
}

/// Writes one utterance's figure and audio, and gives its transcripts. `rule` is why it is shown.
fn one_case(
    scene: &AbsenceScene,
    absences: &Absences,
    results: &Results,
    record: &Record,
    rule: &str,
) -> Result<Table, Error> {
    let (trial, folder) = (absences.trial(record.index)?, results.folder());
    let headings = ["signal", "voice while away (dB)", "word errors", "transcript"];
    let mut table = Table::new(&format!("The case that is drawn: {}", record.id), headings);
    table.notes.push(format!("It is {rule}."));
    let mut signals = Vec::new();
    if let Some(image) = &trial.target {
        let (name, target) = ("The talker alone", image.select(&[trial.ref_mic - 1])?);
        audio::write(folder.join("audio/target.wav"), &target)?;
        let said = trial.transcript.clone().unwrap_or_default();
        table.push([name.into(), Cell::figure(None), Cell::figure(None), said.into()]);
        signals.push((name.to_owned(), target));
    }
    for row in &record.rows {
        let Some(file) = &row.audio else { continue };
        let (name, voice) = (&row.method, audio::read(folder.join(file))?.value);
        audio::write(folder.join(format!("audio/{}.wav", folder_name(name))), &voice)?;
        let gain = record.score(name, COLUMN);
        table.push([
            name.as_str().into(),
            Cell::number(gain, 1),
            Cell::rounded(record.score(name, "word_errors"), 0),
            row.heard.clone().unwrap_or_default().into(),
        ]);
        let level = gain.map(|gain| format!(": {} dB while away", gain.round() + 0.0));
        signals.push((format!("{name}{}", level.unwrap_or_default().replace('-', "−")), voice));
    }
    let [from, to] = scene.away;
    let shows = format!("A talker who is away from {from} to {to} s. The utterance is {rule}.");
    save_charts(figure::spectrograms(&signals, scene.away)?, results, "figure5", &shows)?;
    Ok(table)
}
