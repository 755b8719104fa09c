//! Statistics, tables, claims, plots and HTML pages. It knows nothing of audio methods.
//!
//! ```
//! use movive_report::{Cell, Sample, Table};
//!
//! let scores: Sample = [7.0, 8.0, 9.0].into_iter().collect();
//! let mean = Cell::figure(scores.mean().map(|mean| format!("{mean:.1}")));
//! let mut table = Table::new("Scores", ["method", "SI-SDR (dB)"]);
//! table.push(["ours".into(), mean.bold()]);
//! assert!(table.to_string().contains("*8.0 [5.5, 10.5]"));
//! ```

mod bins;
mod claim;
mod error;
mod page;
pub mod plot;
mod statistics;
mod table;

pub use bins::Bins;
pub use claim::Claim;
pub use error::Error;
pub use page::{Item, Link, Page, RoomView, Sound};
pub use statistics::{FEWEST_PAIRS, Interval, Ratio, Sample, holm};
pub use table::{Cell, CsvFile, PaperTable, Table, escape_html};
