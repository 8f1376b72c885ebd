//! Development tasks, run as `cargo xtask TASK`.

mod acceptance;
mod bench;
mod cases;
mod install;
mod judges;
mod lint;
mod process;
mod python;
mod skipped;
mod suite;
mod workspace;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

/// Development tasks for Tenon
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rewrite fixtures/house.ifc
    Fixture,
    /// Rewrite the IFC schema tables
    Schema,
    /// Rewrite the tables of DXF groups and header variables
    DxfTables,
    /// Check the format, lints and types of all code
    Lint,
    /// List the Rust code that rustfmt skips, which is one of the lints
    Skipped,
    /// Run the acceptance trials on a release build
    Acceptance(acceptance::Options),
    /// Run the acceptance cases that must pass, on a release build
    Cases(cases::Options),
    /// Have independent programs check the files that Tenon writes
    Judges(judges::Options),
    /// Install from the package archive and from git, and run the demo
    Install(install::Options),
    /// Measure a release build against git on a large model
    Bench(bench::Options),
}

fn run(task: Task) -> Result<()> {
    match task {
        Task::Fixture => python::generate("house.py", "fixtures/house.ifc"),
        Task::Schema => python::generate("schema.py", "src/formats/ifc/schema"),
        Task::DxfTables => python::generate("dxf_tables.py", "src/formats/dxf/reference"),
        Task::Lint => lint::run(),
        Task::Skipped => skipped::check(),
        Task::Acceptance(options) => acceptance::run(&options),
        Task::Cases(options) => cases::run(&options),
        Task::Judges(options) => judges::run(&options),
        Task::Install(options) => install::run(&options),
        Task::Bench(options) => bench::run(&options),
    }
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
