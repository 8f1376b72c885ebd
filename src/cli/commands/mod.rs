//! One file for each command: its arguments, then check, change and report.

mod apply;
mod archive;
mod bind;
mod branch;
mod cat;
mod check;
mod clash;
mod clone;
mod commit;
mod completions;
mod config;
mod demo;
mod diff;
mod diff_files;
mod fetch;
mod freeze;
mod gc;
mod git_diff;
mod git_setup;
mod hook;
mod impact;
mod init;
mod journal;
mod log;
mod man;
mod merge;
mod merge_file;
mod modernise;
mod objects;
mod operations;
mod parts;
mod pick;
mod pull;
mod push;
mod release;
mod remote;
mod resolve;
mod restore;
mod run;
mod set;
mod shell;
mod show;
mod solve;
mod stale;
mod status;
mod switch;
mod unbind;
mod undo;
mod update;
mod verify;
mod view;
mod watch;

use self::pick::{cherry_pick, revert};
use super::ui::{Outcome, Ui};
use crate::error::Result;

/// Takes each heading of the help with its commands, as a variant of `Command` and a module.
macro_rules! commands {
    ($($heading:literal: $($variant:ident $module:ident),*;)*) => {
        #[derive(clap::Subcommand)]
        pub enum Command {
            $($($variant($module::Args),)*)*
        }

        /// Each heading of the help, and how many commands it has.
        pub const GROUPS: &[(&str, usize)] = &[$(($heading, [$(stringify!($variant)),*].len()),)*];

        impl Command {
            pub fn run(self, ui: &mut Ui) -> Result<Outcome> {
                match self {
                    $($(Self::$variant(args) => $module::run(args, ui),)*)*
                }
            }
        }
    };
}

commands! {
    "Every day":
        Status status,
        Diff diff,
        Commit commit,
        Log log,
        Show show,
        Objects objects,
        View view,
        Restore restore,
        Undo undo;
    "Start":
        Demo demo,
        Init init,
        Clone clone,
        Config config;
    "Work in parallel":
        Branch branch,
        Switch switch,
        Merge merge,
        Resolve resolve,
        CherryPick cherry_pick,
        Revert revert;
    "Share":
        Pull pull,
        Push push,
        Fetch fetch,
        Remote remote;
    "Know what is out of date":
        Stale stale,
        Bind bind,
        Unbind unbind,
        Set set,
        Modernise modernise,
        Freeze freeze,
        Impact impact,
        Update update;
    "Check and hand over":
        Check check,
        Clash clash,
        Release release,
        Parts parts,
        Archive archive,
        Cat cat;
    "Model by operations":
        Run run,
        Shell shell,
        Solve solve,
        Operations operations,
        Journal journal,
        Hook hook,
        Watch watch;
    "Without a project":
        DiffFiles diff_files,
        MergeFile merge_file,
        Apply apply,
        GitSetup git_setup,
        GitDiff git_diff;
    "Upkeep":
        Verify verify,
        Gc gc,
        Completions completions,
        Man man;
}
