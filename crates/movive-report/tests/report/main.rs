//! Tables, bins, pictures and pages, as their readers get them.

mod bins;
mod figures;
mod latex;
mod page;
mod paper;
mod pictures;
mod tables;

use movive_report::Table;

/// The tables as `STEM.EXTENSION` holds them.
fn document(tables: &[Table], extension: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    Table::write_documents(tables, folder.path().join("tables")).unwrap();
    std::fs::read_to_string(folder.path().join("tables").with_extension(extension)).unwrap()
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
