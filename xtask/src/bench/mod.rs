//! Tenon and git side by side on a large model and a large drawing, measured as whole processes.

mod bindings;
mod drawing;
mod measure;
mod model;
mod report;
mod tool;
mod workload;

use std::num::NonZeroUsize;

use anyhow::Result;

use crate::workspace;
use model::Model;
use report::Results;
use tool::Tool;

#[derive(clap::Args)]
pub struct Options {
    /// Size of the model; the generator needs room for several copies of its source
    #[arg(long, default_value_t = 50, value_parser = clap::value_parser!(u32).range(5..))]
    megabytes: u32,
    /// Number of runs to take the median of
    #[arg(long, default_value = "3")]
    runs: NonZeroUsize,
    /// Measure only the graph of bindings, which needs no model
    #[arg(long)]
    bindings_only: bool,
    /// Measure only diff and merge of the drawing
    #[arg(long, conflicts_with = "bindings_only")]
    drawing_only: bool,
}

pub fn run(options: &Options) -> Result<()> {
    if options.drawing_only {
        return compare_on_drawing(options);
    }
    if !options.bindings_only {
        compare_with_git(options)?;
        compare_on_drawing(options)?;
    }
    // Last, since a child process would inherit this one's peak of memory.
    let runs = (0..options.runs.get()).map(|_| bindings::seconds());
    println!("{}", report::bindings_table(runs.collect::<Result<_>>()?));
    Ok(())
}

fn compare_on_drawing(options: &Options) -> Result<()> {
    let (tenon, git) = (Tool::Tenon(workspace::build_tenon()?), Tool::Git);
    let versions = drawing::prepare()?;
    let mut runs = Vec::new();
    for _ in 0..options.runs.get() {
        runs.push([
            drawing::timings(&tenon, &versions)?,
            drawing::timings(&git, &versions)?,
        ]);
    }
    println!(
        "Drawing: {:.1} MB. Runs: {} (median time, highest peak).\n\n{}\n",
        versions.base.metadata()?.len() as f64 / 1e6,
        options.runs,
        report::drawing_table(&runs)
    );
    Ok(())
}

fn compare_with_git(options: &Options) -> Result<()> {
    let model = Model::prepare(options.megabytes)?;
    let (tenon, git) = (Tool::Tenon(workspace::build_tenon()?), Tool::Git);

    // Taking turns spreads any drift in the machine's speed over both tools.
    let (mut tenon_runs, mut git_runs) = (Vec::new(), Vec::new());
    for run in 1..=options.runs.get() {
        eprintln!("Timing run {run} of {}", options.runs);
        tenon_runs.push(workload::timings(&tenon, &model)?);
        git_runs.push(workload::timings(&git, &model)?);
    }
    eprintln!("Measuring store sizes");
    let tenon = Results {
        runs: tenon_runs,
        sizes: workload::sizes(&tenon, &model)?,
    };
    let git = Results {
        runs: git_runs,
        sizes: workload::sizes(&git, &model)?,
    };

    println!(
        "Model: {:.1} MB. Runs: {} (median time, highest peak). Cores: {}.\n",
        model.base.metadata()?.len() as f64 / 1e6,
        options.runs,
        std::thread::available_parallelism()?
    );
    println!(
        "{}\n\n{}\n",
        report::time_table(&tenon, &git),
        report::size_table(&tenon, &git)
    );
    Ok(())
}
