use std::path::PathBuf;
use std::time::Duration;

use movive::Direction;
use movive::data::table;
use movive::harness::shell::print;
use movive::harness::{
    Command, Comparison, Contender, Metric, Recogniser, RunSettings, note, warned,
};

use super::misuse;

/// Compare methods on a dataset, with a summary and an HTML report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  movive compare recordings/ --methods unprocessed,overiva,auto -o out
  movive compare recipe.toml --methods block-auxive:block-frames=50/150:mics=3/5 -o out
  movive compare items.csv --methods auto --external 'mine=python mine.py {input} {output}' -o out")]
pub struct Args {
    /// A folder with a subfolder per item, a CSV or JSON Lines list of items, or a TOML recipe
    dataset: PathBuf,
    /// Methods as NAME[:KEY=VALUE]..., where values parted by / are swept; the first is the baseline
    #[arg(long, value_name = "A,B", value_delimiter = ',', required_unless_present = "external")]
    methods: Vec<String>,
    /// Another program that reads {input} and writes {output}; it is run without a shell
    #[arg(long, value_name = "NAME=COMMAND")]
    external: Vec<String>,
    /// The folder for the results; a stopped run resumes there
    #[arg(short, long, visible_alias = "out", value_name = "DIR")]
    output: PathBuf,
    /// The metrics [default: isinr,isdr,bss-eval,stoi]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    metrics: Option<Vec<Metric>>,
    /// A program that prints the words in {input}, for the word error rate
    #[arg(long, value_name = "COMMAND")]
    recogniser: Option<String>,
    /// Seconds that another program may take for one item
    #[arg(long, value_name = "S", default_value = "600", value_parser = parse_seconds)]
    time_limit: Duration,
    /// The array of items that name none
    #[arg(long, value_name = "FILE")]
    array: Option<PathBuf>,
    /// The talker's direction in items that give none
    #[arg(long, value_name = "AZ[,EL]", allow_hyphen_values = true)]
    direction: Option<Direction>,
    /// Do not keep the methods' outputs
    #[arg(long)]
    no_audio: bool,
    #[command(flatten)]
    settings: RunSettings,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let built_in = self.methods.iter().map(|spec| Contender::parse(spec));
        let external = self
            .external
            .iter()
            .map(|spec| Contender::external(spec, self.time_limit).map(|c| vec![c]));
        let contenders = built_in
            .chain(external)
            .flat_map(|parsed| parsed.unwrap_or_else(|error| misuse(error)));
        let mut comparison = Comparison::new(contenders.collect());
        if let Some(metrics) = self.metrics {
            comparison.metrics = metrics;
        }
        comparison.recogniser = self.recogniser.map(|line| {
            let command = Command::parse(&line, self.time_limit);
            let recogniser = command
                .and_then(|command| Recogniser::new(command, self.output.join("transcripts")));
            recogniser.unwrap_or_else(|error| misuse(error))
        });
        comparison.array = self.array.map(table::mic_array).transpose()?.map(warned);
        (comparison.direction, comparison.keep_audio) = (self.direction, !self.no_audio);
        comparison.settings = self.settings;
        if let Some(summary) = comparison.run(&self.dataset, &self.output)? {
            print(summary)?;
            note(format_args!("the report is {}", self.output.join("report.html").display()));
        }
        Ok(())
    }
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (1e-3..1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("write a positive number of seconds")
}
