//! Figure 4: histograms of iSINR, over all mixtures and over those in which the talker hardly moves.

use movive_harness::{Error, Record, Results};
use movive_report::plot::{Chart, Sheet, histogram};

use super::protocol::{Protocol, RowSpec};
use crate::figure_files::save_charts;

/// One talker in fifty stays within the paper's distance, so a short run widens it until the second
/// panel has so many mixtures, or a quarter of all.
const FEWEST: usize = 24;

/// How far the talker moved in each mixture, and each row's iSINR there.
#[derive(Default)]
pub struct Scores(Vec<(f64, Vec<Option<f64>>)>);

impl Scores {
    pub fn add(&mut self, protocol: &Protocol, record: &Record) {
        let scores = protocol.rows.iter().map(|row| record.score(&row.name, "isinr_db"));
        self.0.push((record.fact("moved_m").unwrap_or(0.0), scores.collect()));
    }

    pub fn write(&self, protocol: &Protocol, results: &Results) -> Result<(), Error> {
        let is_drawn = |row: &RowSpec| !row.gradient && !row.beyond;
        // A run of other rows alone draws those.
        let draws_all = !protocol.rows.iter().any(is_drawn);
        let chart = |title: &str, limit: f64| {
            let mixtures = || self.0.iter().filter(|(moved, _)| *moved <= limit);
            let rows =
                protocol.rows.iter().enumerate().filter(|(_, row)| draws_all || is_drawn(row));
            let series = rows.map(|(place, row)| {
                histogram(&row.name, mixtures().filter_map(|(_, own)| own[place]), -20.0..20.0, 2.0)
            });
            let title = format!("{title} (n = {})", mixtures().count());
            let mut chart = Chart::new(&title, "iSINR (dB)", "mixtures (%)", series.collect());
            chart.ranges[0] = Some(-20.0..20.0);
            chart
        };
        let limit = self.small_movement(protocol.small_movement);
        let small = format!("(b) Talker within {} cm of the start", (1e3 * limit).round() / 10.0);
        let mut charts = vec![chart("(a) All mixtures", f64::INFINITY), chart(&small, limit)];
        Chart::share_y(&mut charts);
        let mut shows = String::from("Histograms of iSINR, in bins of 2 dB.");
        if limit > protocol.small_movement {
            let papers = 100.0 * protocol.small_movement;
            shows += &format!(
                " Too few talkers of this run stay within {papers} cm, so (b) allows more."
            );
        }
        save_charts(Sheet::new(charts), results, "figure4", &shows)
    }

    /// The metres within which the second panel's talkers stay: the paper's, or whole centimetres.
    fn small_movement(&self, papers: f64) -> f64 {
        let mut moved: Vec<_> = self.0.iter().map(|(moved, _)| *moved).collect();
        moved.sort_by(f64::total_cmp);
        let wanted = moved.len().div_ceil(4).min(FEWEST);
        match moved.get(wanted.saturating_sub(1)) {
            Some(&needed) if needed > papers => ((100.0 * needed - 1e-6).ceil() + 1e-5) / 100.0,
            _ => papers,
        }
    }
}
