//! One file for each command: its arguments, then check, change and report.

mod apply;
mod branch;
mod cat;
mod commit;
mod config;
mod demo;
mod diff;
mod diff_files;
mod git_diff;
mod git_setup;
mod init;
mod log;
mod merge;
mod merge_file;
mod operations;
mod resolve;
mod restore;
mod show;
mod status;
mod switch;
mod verify;

use super::ui::{Outcome, Ui};
use crate::error::Result;

macro_rules! commands {
    ($($variant:ident $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $($variant($module::Args),)*
        }

        impl Command {
            pub fn run(self, ui: &mut Ui) -> Result<Outcome> {
                match self {
                    $(Self::$variant(args) => $module::run(args, ui),)*
                }
            }
        }
    };
}

commands! {
    Init init,
    Status status,
    Commit commit,
    Diff diff,
    Log log,
    Show show,
    Restore restore,
    Cat cat,
    Branch branch,
    Switch switch,
    Merge merge,
    Resolve resolve,
    DiffFiles diff_files,
    MergeFile merge_file,
    Apply apply,
    Operations operations,
    GitSetup git_setup,
    GitDiff git_diff,
    Config config,
    Verify verify,
    Demo demo,
}
