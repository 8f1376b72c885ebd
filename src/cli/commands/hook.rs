use std::path::PathBuf;

use serde_json::json;

use crate::cli::hook_places::{self, Installation};
use crate::cli::ui::{Outcome, Ui};
use crate::error::{IoContext, Result};
use crate::hooks::{HookState, Tool};

/// Make a CAD tool keep a journal of the steps that you take
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tenon hook install freecad")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Install a tool's hook for all your projects, or bring it up to date
    #[command(after_help = "Example:\n  tenon hook install ifcopenshell --python .venv/bin/python")]
    Install {
        tool: Tool,
        /// The Python that has IfcOpenShell, instead of the one on the PATH
        #[arg(long, value_name = "PROGRAM")]
        python: Option<PathBuf>,
        /// Where the hook goes, instead of the tool's usual folder
        #[arg(long, conflicts_with = "python")]
        folder: Option<PathBuf>,
    },
    /// List the tools, and where their hooks are installed
    #[command(after_help = "Example:\n  tenon hook list")]
    List,
    /// Remove a tool's hook from everywhere that it was installed
    #[command(after_help = "Example:\n  tenon hook uninstall freecad")]
    Uninstall { tool: Tool },
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let mut installations = hook_places::installed()?;
    let shown = match args.action {
        Action::List => Tool::ALL.to_vec(),
        Action::Install {
            tool,
            python,
            folder,
        } => {
            let folders = match folder.map(|folder| ui.path(folder)) {
                Some(folder) => vec![std::path::absolute(&folder).at("find", &folder)?],
                None => hook_places::usual_folders(tool, python.as_deref())?,
            };
            for folder in folders {
                tool.install(&folder, &std::env::current_exe().unwrap_or("tenon".into()))?;
                installations.retain(|each| each.tool != tool || each.folder != folder);
                installations.push(Installation { tool, folder });
                hook_places::remember(&installations)?;
            }
            vec![tool]
        }
        Action::Uninstall { tool } => {
            for removed in installations.extract_if(.., |each| each.tool == tool) {
                tool.uninstall(&removed.folder)?;
            }
            hook_places::remember(&installations)?;
            vec![tool]
        }
    };
    report(ui, &shown, &installations)
}

/// One row for each installation of these tools, and one for each tool that has none.
fn report(ui: &mut Ui, tools: &[Tool], installations: &[Installation]) -> Result<Outcome> {
    let mut rows = Vec::new();
    for &tool in tools {
        for each in installations.iter().filter(|each| each.tool == tool) {
            rows.push((tool, tool.state(&each.folder), Some(&each.folder)));
        }
        if installations.iter().all(|each| each.tool != tool) {
            rows.push((tool, HookState::Missing, None));
        }
    }
    let hooks: Vec<_> = rows
        .iter()
        .map(|(tool, state, folder)| json!({"tool": tool, "state": state, "folder": folder}))
        .collect();
    ui.report(&json!({"hooks": hooks}), |text| {
        for (tool, state, folder) in &rows {
            let name = tool.name();
            let folder = folder
                .map(|folder| folder.display().to_string())
                .unwrap_or_default();
            text.line(match state {
                HookState::Installed => {
                    format!("{name}: installed in {folder}. The tool loads it when it starts.")
                }
                HookState::Outdated => {
                    format!("{name}: out of date in {folder}. Run `tenon hook install {name}`.")
                }
                HookState::Missing => format!("{name}: not installed"),
            });
        }
    })
}
