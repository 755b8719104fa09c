use std::path::{Path, PathBuf};

use movive::harness::shell::print;
use movive::harness::{Presentation, Report, note};

/// Make a comparison's tables, figures and report anew, without running any method
#[derive(clap::Args)]
#[command(after_help = "\
Whatever is not given stays as `movive compare` had it.

Examples:
  movive report out --columns si-sdr,pesq,seconds --group-by none
  movive report out --baseline overiva --label block-auxive=Proposed --details")]
pub struct Args {
    /// A folder that `movive compare` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[command(flatten, next_help_heading = "Tables")]
    tables: TableFlags,
}

/// The flags that `compare` and `report` share.
#[derive(clap::Args)]
pub struct TableFlags {
    #[command(flatten)]
    pub presentation: Presentation,
    /// Print the whole summary, with every score, interval, cue and time
    #[arg(long)]
    details: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let report = Report::make(&self.folder, &self.tables.presentation)?;
        self.tables.print(report, &self.folder)
    }
}

impl TableFlags {
    pub fn print(&self, report: Report, folder: &Path) -> anyhow::Result<()> {
        print(if self.details { report.summary } else { report.table })?;
        note(format_args!("the report is {}", folder.join("report.html").display()));
        Ok(())
    }
}
