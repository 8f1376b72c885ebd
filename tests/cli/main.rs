//! Tests that run the `tenon` binary as a planner would, and look only at what it prints and writes.

mod common;

mod approvals;
mod archive;
mod bad_input;
mod binding_history;
mod bindings;
mod branches;
mod commands;
mod damage;
mod diffs;
mod drawing_files;
mod drawing_identity;
mod drawing_merges;
mod drawing_operations;
mod exports;
mod git;
mod identity;
mod journals;
mod merge_history;
mod merge_rules;
mod ordinary_files;
mod other_files;
mod owners;
mod picking;
mod poml_models;
mod programs;
mod properties;
mod releases;
mod resolve;
mod sharing;
mod steering;
mod structures;
mod undo;
mod untrusted;
mod update_order;
