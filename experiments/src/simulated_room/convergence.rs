//! Quality against iterations and against time, on the first mixture.

use std::ops::ControlFlow;
use std::path::Path;

use cpu_time::ProcessTime;
use movive_core::{Filter, Iteration, Prepared};
use movive_harness::plot::{Chart, Mark, Series};
use movive_harness::{Cell, Error};
use movive_metrics::{Images, isinr};
use movive_report::Table;
use movive_report::plot::Sheet;

use super::Showcase;
use crate::figure_files;

/// Each iteration that is scored is at least this many times the last.
const GROWTH: f64 = 1.25;

pub fn plot(showcase: &Showcase, folder: &Path) -> Result<(), Error> {
    let Some([target, background]) = showcase.trial.images() else { return Ok(()) };
    let before = Images { target: target.channel(0), background: background.channel(0) };
    let mut table = Table::new("", ["method", "iteration", "seconds", "isinr_db"]);
    let (mut by_iteration, mut by_time) = (Vec::new(), Vec::new());
    for (name, options, _) in showcase.methods.iter().filter(|(_, _, found)| found.iterations > 0) {
        let prepared = Prepared::new(&showcase.trial.mixture, options)?;
        let (mut stops, mut seconds, mut resumed) =
            (Vec::<(f64, f64, _)>::new(), 0.0, ProcessTime::now());
        // The clock stops while the observer takes a filter.
        prepared.extract_observed(options, &showcase.cues, |iteration: &Iteration| {
            let count = iteration.count() as f64;
            if iteration.count() == iteration.limit()
                || stops.last().is_none_or(|(last, ..)| count >= GROWTH * last)
            {
                seconds += resumed.elapsed().as_secs_f64();
                stops.push((count, seconds, iteration.filter()));
                resumed = ProcessTime::now();
            }
            ControlFlow::Continue(())
        })?;
        let filters = stops
            .iter()
            .map(|(.., filter)| filter.as_ref().map_err(Clone::clone))
            .collect::<Result<Vec<_>, _>>()?;
        let (targets, backgrounds) =
            (Filter::apply_each(&filters, target)?, Filter::apply_each(&filters, background)?);
        let mut points = Vec::new();
        for ((&(count, seconds, _), target), background) in
            stops.iter().zip(&targets).zip(&backgrounds)
        {
            let quality = isinr(
                before,
                Images { target: target.channel(0), background: background.channel(0) },
            )?;
            table.push(
                [name.as_str().into()]
                    .into_iter()
                    .chain([count, seconds, quality].map(|n| Cell::rounded(Some(n), 4))),
            );
            points.push((count, seconds, quality));
        }
        by_iteration.push(Series::new(
            name,
            Mark::Line,
            points.iter().map(|&(count, _, quality)| (count, quality)),
        ));
        by_time.push(Series::new(
            name,
            Mark::Line,
            points.iter().map(|&(_, seconds, quality)| (seconds, quality)),
        ));
    }
    let chart = |(label, series)| {
        let mut chart = Chart::new("", label, "iSINR (dB)", series);
        chart.log_x = true;
        chart
    };
    let mut sheet = Sheet::new(
        [("iterations", by_iteration), ("processor seconds", by_time)].map(chart).into(),
    );
    let shows = "Convergence on the first mixture in the simulated room.".into();
    let timed = format!("Timed on {}.", movive_harness::machine());
    sheet.provenance = [&[shows], &showcase.provenance[..], &[timed]].concat();
    table.write_csv(folder.join("convergence.csv"))?;
    figure_files::save(&sheet, folder, "convergence", &sheet.provenance)
}
