use std::path::PathBuf;

use serde_json::json;

use crate::cli::hook_places::{self, Place};
use crate::cli::ui::{Outcome, Ui};
use crate::error::{IoContext, Result};
use crate::hooks::{State, Tool};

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
    let mut places = hook_places::installed()?;
    let shown = match args.action {
        Action::List => Tool::ALL.to_vec(),
        Action::Install {
            tool,
            python,
            folder,
        } => {
            let folders = match folder.map(|folder| ui.path(folder)) {
                Some(folder) => vec![std::path::absolute(&folder).at("find", &folder)?],
                None => hook_places::usual(tool, python.as_deref())?,
            };
            for folder in folders {
                tool.install(&folder, &std::env::current_exe().unwrap_or("tenon".into()))?;
                places.retain(|place| (place.tool, &place.folder) != (tool, &folder));
                places.push(Place { tool, folder });
                hook_places::remember(&places)?;
            }
            vec![tool]
        }
        Action::Uninstall { tool } => {
            for place in places.extract_if(.., |place| place.tool == tool) {
                tool.uninstall(&place.folder)?;
            }
            hook_places::remember(&places)?;
            vec![tool]
        }
    };
    let mut rows = Vec::new();
    for tool in shown {
        let own = places.iter().filter(|place| place.tool == tool);
        rows.extend(own.map(|place| (tool, tool.state(&place.folder), Some(&place.folder))));
        rows.extend(rows.last().is_none_or(|row| row.0 != tool).then_some((
            tool,
            State::Missing,
            None,
        )));
    }
    let hooks = rows
        .iter()
        .map(|(tool, state, folder)| json!({"tool": tool, "state": state, "folder": folder}));
    ui.report(&json!({"hooks": hooks.collect::<Vec<_>>()}), |text| {
        for (tool, state, folder) in &rows {
            let name = tool.name();
            let folder = folder
                .map(|folder| folder.display().to_string())
                .unwrap_or_default();
            text.line(match state {
                State::Installed => {
                    format!("{name}: installed in {folder}. The tool loads it when it starts.")
                }
                State::Outdated => {
                    format!("{name}: out of date in {folder}. Run `tenon hook install {name}`.")
                }
                State::Missing => format!("{name}: not installed"),
            });
        }
    })
}
