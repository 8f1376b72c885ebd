//! Tests that run the `tenon` binary as a planner would, and look only at what it prints and writes.

mod common;

mod bad_input;
mod branches;
mod commands;
mod diffs;
mod exports;
mod git;
mod identity;
mod merge_history;
mod merge_rules;
mod ordinary_files;
mod other_files;
mod properties;
mod resolve;
mod structures;
