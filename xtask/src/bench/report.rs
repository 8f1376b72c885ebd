//! The measurements beside their targets, as Markdown tables.

use super::bindings::BINDINGS;
use super::drawing;
use super::measure::Cost;
use super::workload::{Sizes, Timings};

const KIB: f64 = 1024.0;
const MIB: f64 = 1024.0 * KIB;

type Pick = fn(&Timings) -> Cost;

enum Memory {
    TimesFile(f64),
    Mebibytes(f64),
}

/// Each piece of work, with the most time that Tenon may take as a multiple of git's, and the most
/// memory.
const TIMED: [(&str, Pick, f64, Memory); 6] = [
    (
        "First commit",
        |run| run.first_commit,
        1.0,
        Memory::TimesFile(4.0),
    ),
    (
        "Commit of one edit",
        |run| run.edit_commit,
        0.5,
        Memory::TimesFile(4.0),
    ),
    (
        "`diff-files` on a re-export (git: on the edit alone)",
        |run| run.diff_files,
        0.7,
        Memory::TimesFile(6.0),
    ),
    (
        "`merge-file`",
        |run| run.merge_file,
        0.6,
        Memory::TimesFile(7.0),
    ),
    (
        "`diff HEAD~1 HEAD`",
        |run| run.diff_commits,
        0.05,
        Memory::Mebibytes(40.0),
    ),
    (
        "`status`, nothing changed",
        |run| run.status,
        3.0,
        Memory::Mebibytes(20.0),
    ),
];

enum SizeTarget {
    TimesGit(f64),
    Bytes(u64),
}

/// Each run has Tenon's timings, then git's.
pub type Results = Vec<[Timings; 2]>;

fn costs(runs: &Results, pick: Pick) -> [Vec<Cost>; 2] {
    [0, 1].map(|tool| runs.iter().map(|run| pick(&run[tool])).collect())
}

pub fn seconds(costs: &[Cost]) -> f64 {
    median(costs.iter().map(|cost| cost.time.as_secs_f64()).collect())
}

/// In MiB. Not a number where the platform does not tell.
pub fn peak(costs: &[Cost]) -> f64 {
    costs
        .iter()
        .filter_map(|cost| cost.peak)
        .max()
        .map_or(f64::NAN, |bytes| bytes as f64 / MIB)
}

pub fn time_table(runs: &Results, file_size: u64) -> String {
    let rows = TIMED.map(|(work, pick, target, memory)| {
        let most = match memory {
            Memory::TimesFile(factor) => factor * file_size as f64 / MIB,
            Memory::Mebibytes(most) => most,
        };
        let costs = costs(runs, pick);
        let met = yes_or_no(peak(&costs[0]) <= most);
        format!("{} {most:.0} | {met} |", time_row(work, costs, target))
    });
    table(&[&TIME_HEADINGS[..], &["Target", "Met"]].concat(), &rows)
}

pub fn scale_table(small: &[Timings], large: &[Timings]) -> String {
    let rows = TIMED.iter().take(5).map(|(work, pick, _, memory)| {
        let small: Vec<_> = small.iter().map(pick).collect();
        let large: Vec<_> = large.iter().map(pick).collect();
        let time = seconds(&large) / seconds(&small);
        let growth = peak(&large) / peak(&small);
        let most = if matches!(memory, Memory::TimesFile(_)) {
            12.0
        } else {
            2.0
        };
        let work = work.split(" on ").next().unwrap_or(work);
        format!(
            "| {work} | {:.3} | {time:.1} | {:.0} | {growth:.1} | {most} | {} |",
            seconds(&large),
            peak(&large),
            yes_or_no(time.max(growth) <= most)
        )
    });
    table(
        &[
            "Work",
            "Tenon (s)",
            "Growth",
            "Peak (MiB)",
            "Growth",
            "Target",
            "Met",
        ],
        &rows.collect::<Vec<_>>(),
    )
}

pub fn corpus_table(files: &[(String, Results)]) -> String {
    let row = |(name, runs): &(String, Results)| {
        let ratios = TIMED
            .iter()
            .take(4)
            .map(|each| costs(runs, each.1))
            .map(|[tenon, git]| {
                format!(
                    " {:.2} ({:.0} ms) |",
                    seconds(&tenon) / seconds(&git),
                    1e3 * seconds(&tenon)
                )
            });
        format!("| {name} |{}", ratios.collect::<String>())
    };
    table(
        &[
            "Ratio to git",
            "First commit",
            "Commit of one edit",
            "`diff-files`",
            "`merge-file`",
        ],
        &files.iter().map(row).collect::<Vec<_>>(),
    )
}

/// Each run has Tenon's timings, then git's.
pub fn drawing_table(runs: &[[drawing::Timings; 2]]) -> String {
    const TARGET: f64 = 2.0;
    let row = |work, pick: fn(&drawing::Timings) -> Cost| {
        time_row(
            work,
            [0, 1].map(|tool| runs.iter().map(|run| pick(&run[tool])).collect()),
            TARGET,
        )
    };
    let rows = [
        row("`diff-files` on a drawing", |run| run.diff_files),
        row("`merge-file` on a drawing", |run| run.merge_file),
    ];
    table(&TIME_HEADINGS, &rows)
}

const TIME_HEADINGS: [&str; 7] = [
    "Work",
    "Tenon (s)",
    "git (s)",
    "Ratio",
    "Target",
    "Met",
    "Tenon peak (MiB)",
];

fn time_row(work: &str, [tenon, git]: [Vec<Cost>; 2], target: f64) -> String {
    let ours = seconds(&tenon);
    let theirs = seconds(&git);
    let peak = peak(&tenon);
    let ratio = ours / theirs;
    let met = yes_or_no(ratio <= target);
    format!("| {work} | {ours:.4} | {theirs:.4} | {ratio:.3} | {target:.2} | {met} | {peak:.0} |")
}

pub fn size_table(tenon: &Sizes, git: &Sizes) -> String {
    use SizeTarget::{Bytes, TimesGit};

    let rows = [
        (
            "After the first commit",
            tenon.first_commit,
            git.first_commit,
            TimesGit(1.0),
        ),
        (
            "Growth for one edit",
            tenon.edit,
            git.edit,
            Bytes(64 * 1024),
        ),
        (
            "Growth for a re-export",
            tenon.export,
            git.export,
            TimesGit(0.15),
        ),
    ]
    .map(|(what, ours, theirs, target)| {
        let ratio = ours as f64 / theirs as f64;
        let met = match target {
            TimesGit(most) => ratio <= most,
            Bytes(most) => ours <= most,
        };
        let target = match target {
            TimesGit(most) => format!("{most:.2}"),
            Bytes(most) => size(most),
        };
        let ours = size(ours);
        let theirs = size(theirs);
        let met = yes_or_no(met);
        format!("| {what} | {ours} | {theirs} | {ratio:.3} | {target} | {met} |")
    });
    table(
        &["Store", "Tenon", "git after `gc`", "Ratio", "Target", "Met"],
        &rows,
    )
}

pub fn bindings_table(runs: Vec<f64>) -> String {
    const TARGET: f64 = 2.0;
    let seconds = median(runs);
    let met = yes_or_no(seconds <= TARGET);
    let work = format!(
        "Domain, stations and condensing of {} million bindings",
        BINDINGS / 1_000_000
    );
    let row = format!("| {work} | {seconds:.3} | {TARGET:.0} | {met} |");
    table(&["Work", "Tenon (s)", "Target (s)", "Met"], &[row])
}

pub fn table(headings: &[&str], rows: &[String]) -> String {
    let alignments = " ---: |".repeat(headings.len() - 1);
    format!(
        "| {} |\n| --- |{alignments}\n{}",
        headings.join(" | "),
        rows.join("\n")
    )
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    f64::midpoint(values[(values.len() - 1) / 2], values[values.len() / 2])
}

pub fn size(bytes: u64) -> String {
    match bytes as f64 {
        bytes if bytes < MIB => format!("{:.1} KiB", bytes / KIB),
        bytes => format!("{:.2} MiB", bytes / MIB),
    }
}

pub fn yes_or_no(met: bool) -> &'static str {
    if met { "yes" } else { "**no**" }
}

#[cfg(test)]
mod tests {
    use super::median;

    #[test]
    fn median_of_odd_and_even_counts() {
        assert_eq!(median(vec![2.0]), 2.0);
        assert_eq!(median(vec![9.0, 1.0, 2.0]), 2.0);
        assert_eq!(median(vec![9.0, 1.0, 4.0, 2.0]), 3.0);
    }
}
