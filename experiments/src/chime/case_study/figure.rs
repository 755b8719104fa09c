//! Spectrograms of one utterance on one colour scale, with the time away marked.

use movive_harness::Error;
use movive_report::plot::{Mark, Series, Sheet, Spectrogram};
use movive_signal::{Signal, Stft, decibels};
use ndarray::{Array2, Axis};

/// The levels that the colours span, in dB.
const RANGE: f64 = 60.0;

/// 0 dB is the highest level of the first signal.
pub fn spectrograms(signals: &[(String, Signal)], away: [f64; 2]) -> Result<Sheet, Error> {
    let (mut charts, mut highest) = (Vec::new(), None);
    for (title, signal) in signals {
        let (levels, hertz) = (levels(signal)?, f64::from(signal.rate()) / 2.0);
        let top =
            *highest.get_or_insert_with(|| levels.fold(-100.0, |top: f64, &own| top.max(own)));
        let mut chart =
            Spectrogram::new(levels - top, signal.seconds(), hertz, -RANGE..0.0).chart(title)?;
        chart.labels[1] = "kHz".into();
        let edge = |time| {
            Series::new(
                "the talker leaves, and is back",
                Mark::Line,
                [(time, 0.0), (time, hertz / 1e3)],
            )
        };
        chart.series = away.map(edge).into();
        charts.push(chart);
    }
    let mut sheet = Sheet::new(charts);
    sheet.columns = 1;
    sheet.chart_size = (720, 200);
    Ok(sheet)
}

fn levels(signal: &Signal) -> Result<Array2<f64>, Error> {
    let spectra = Stft::new(512, 128)?.analyse(signal).index_axis_move(Axis(0), 0);
    Ok(spectra.mapv(|bin| decibels(f64::from(bin.norm_sqr()) + 1e-20)))
}
