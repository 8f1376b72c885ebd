//! Tests that run the `tenon` binary as a planner would, and look only at what it prints and writes.

mod common;

mod approvals;
mod bad_input;
mod binding_history;
mod bindings;
mod branches;
mod commands;
mod diffs;
mod drawing_files;
mod drawing_identity;
mod drawing_merges;
mod drawing_operations;
mod exports;
mod git;
mod identity;
mod merge_history;
mod merge_rules;
mod ordinary_files;
mod other_files;
mod properties;
mod releases;
mod resolve;
mod structures;
mod update_order;
