//! One file for each command: its arguments, then check, change and report.

mod apply;
mod archive;
mod bind;
mod branch;
mod cat;
mod clone;
mod commit;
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
mod merge;
mod merge_file;
mod modernise;
mod operations;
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
mod stale;
mod status;
mod switch;
mod unbind;
mod undo;
mod update;
mod verify;
mod watch;

use self::pick::{cherry_pick, revert};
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
    Undo undo, Cat cat,
    Branch branch,
    Switch switch,
    Merge merge,
    Resolve resolve,
    CherryPick cherry_pick,
    Revert revert,
    Clone clone, Remote remote, Fetch fetch, Pull pull, Push push, Run run,
    Shell shell,
    Journal journal,
    Hook hook, Watch watch,
    Bind bind,
    Unbind unbind,
    Set set,
    Stale stale,
    Modernise modernise,
    Freeze freeze,
    Impact impact,
    Update update,
    Release release,
    Archive archive,
    DiffFiles diff_files,
    MergeFile merge_file,
    Apply apply,
    Operations operations,
    GitSetup git_setup,
    GitDiff git_diff,
    Config config,
    Verify verify, Gc gc,
    Demo demo,
}
