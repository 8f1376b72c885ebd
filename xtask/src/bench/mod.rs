//! Tenon and git side by side, measured as whole processes.

mod bindings;
mod build;
mod drawing;
mod features;
mod history;
mod measure;
mod model;
mod peers;
mod report;
mod tool;
mod workload;

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::Result;

use crate::workspace;
use model::Model;
use report::Results;
use tool::Tool;

/// In the order in which they run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
enum Part {
    /// The large IFC model
    Model,
    /// The same at ten times the size
    Scale,
    /// bimdelta and ifcdiff from PyPI, on the large model
    Peers,
    /// The largest real files
    Corpus,
    /// A large drawing
    Drawing,
    /// Rules, the HTML report and constraints
    Features,
    /// 5,000 commits of 500 files, and the size of a real history
    History,
    /// The release build from nothing, with which the README starts
    Build,
    /// A million bindings. It is last, since a child process would inherit its peak of memory
    Bindings,
}

#[derive(clap::Args)]
pub struct Options {
    #[arg(default_values = ["model", "corpus", "drawing", "features", "bindings"])]
    parts: Vec<Part>,
    /// Size of the model; the generator needs room for several copies of its source
    #[arg(long, default_value_t = 50, value_parser = clap::value_parser!(u32).range(5..))]
    megabytes: u32,
    /// Number of runs to take the median of
    #[arg(long, default_value = "3")]
    runs: NonZeroUsize,
    #[command(flatten)]
    binary: workspace::Binary,
}

pub fn run(options: &Options) -> Result<()> {
    let binary = options.binary.path()?;
    let runs = options.runs.get();
    let tools = [Tool::Tenon(binary.clone()), Tool::Git];
    let model = || Model::prepare(options.megabytes);
    println!(
        "Runs: {runs} (median time, highest peak). Cores: {}.\n",
        std::thread::available_parallelism()?
    );
    for part in options
        .parts
        .iter()
        .collect::<std::collections::BTreeSet<_>>()
    {
        let tables = match part {
            Part::Model => {
                let model = model()?;
                let timings = in_turns(&tools, &model, runs)?;
                let tenon = workload::sizes(&tools[0], &model)?;
                let git = workload::sizes(&tools[1], &model)?;
                let bytes = model.base.metadata()?.len();
                format!(
                    "Model: {}\n\n{}\n\n{}",
                    megabytes(&model.base)?,
                    report::time_table(&timings, bytes),
                    report::size_table(&tenon, &git)
                )
            }
            Part::Scale => {
                let small = model()?;
                let large = Model::prepare(10 * options.megabytes)?;
                let timings = |model| {
                    (0..runs)
                        .map(|_| workload::timings(&tools[0], model))
                        .collect::<Result<Vec<_>>>()
                };
                format!(
                    "From {} to {}\n\n{}",
                    megabytes(&small.base)?,
                    megabytes(&large.base)?,
                    report::scale_table(&timings(&small)?, &timings(&large)?)
                )
            }
            Part::Peers => peers::table_of(&tools[0], &model()?)?,
            Part::Corpus => {
                let real = Model::largest_real(&binary, 3)?
                    .into_iter()
                    .map(|(name, model)| {
                        Ok((
                            format!("{name}, {}", megabytes(&model.base)?),
                            in_turns(&tools, &model, runs)?,
                        ))
                    });
                report::corpus_table(&real.collect::<Result<Vec<_>>>()?)
            }
            Part::Drawing => {
                let versions = drawing::prepare()?;
                let timings = (0..runs).map(|_| {
                    Ok([
                        drawing::timings(&tools[0], &versions)?,
                        drawing::timings(&tools[1], &versions)?,
                    ])
                });
                format!(
                    "Drawing: {}\n\n{}",
                    megabytes(&versions.base)?,
                    report::drawing_table(&timings.collect::<Result<Vec<_>>>()?)
                )
            }
            Part::Features => features::table_of(&tools[0], &binary, &model()?, runs)?,
            Part::History => history::tables(&tools, runs)?,
            Part::Build => build::table()?,
            Part::Bindings => report::bindings_table(
                (0..runs)
                    .map(|_| bindings::seconds())
                    .collect::<Result<_>>()?,
            ),
        };
        println!("{tables}\n");
    }
    Ok(())
}

fn megabytes(file: &Path) -> Result<String> {
    Ok(format!("{:.1} MB", file.metadata()?.len() as f64 / 1e6))
}

/// Taking turns spreads any drift in the machine's speed over both tools.
fn in_turns(tools: &[Tool; 2], model: &Model, runs: usize) -> Result<Results> {
    (0..runs)
        .map(|_| {
            Ok([
                workload::timings(&tools[0], model)?,
                workload::timings(&tools[1], model)?,
            ])
        })
        .collect()
}
