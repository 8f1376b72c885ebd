use std::path::PathBuf;

use serde_json::json;

use crate::cli::render::{self, release, some};
use crate::cli::settings::{SIGNING_KEY, Settings};
use crate::cli::ui::{FAINT, Outcome, RED, Ui, YELLOW};
use crate::error::{Error, Result};
use crate::project::handover::approving::{self, Promotion, ReleaseReport};
use crate::project::handover::releasing::{self, ReleaseOptions};
use crate::project::{Access, Project};
use crate::releases::SigningKey;
use crate::text::{counted, quoted, some_of};

/// Seal a set of object versions, approve it and hand it over
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tenon release create tender && tenon release approve tender && \
                  tenon release promote tender"
)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Select object versions, add what they rest on, check and seal them
    #[command(
        after_help = "Example:\n  tenon release create walls \"house.ifc#North wall\" \
                      HEAD~2:wall.calc"
    )]
    Create(Create),
    /// Agree that a release may enter its next state
    #[command(
        after_help = "Example:\n  tenon release approve tender --reason \"Checked\" --key \
                      ~/.ssh/id_ed25519"
    )]
    Approve(Verdict),
    /// Keep a release from entering its next state
    #[command(
        after_help = "Example:\n  tenon release reject tender --reason \"The stair is missing\"",
        mut_arg("reason", |reason| reason.required(true))
    )]
    Reject(Verdict),
    /// Move a release to its next state, once it has its approvals
    #[command(after_help = "Example:\n  tenon release promote tender --status S2")]
    Promote {
        #[command(flatten)]
        verdict: Verdict,
        /// The state that you expect it to enter
        #[arg(long, value_name = "STATE")]
        to: Option<String>,
        /// The status code, such as S2 or A1
        #[arg(long, value_name = "CODE")]
        status: Option<String>,
        /// The revision code, instead of the next free one
        #[arg(long, value_name = "CODE")]
        revision: Option<String>,
    },
    /// Remove a release that no remote has yet
    #[command(after_help = "Example:\n  tenon release withdraw tender")]
    Withdraw { name: String },
    /// List the releases
    #[command(after_help = "Example:\n  tenon release list")]
    List,
    /// Show a release's members and log
    #[command(after_help = "Example:\n  tenon release show tender")]
    Show { name: String },
    /// Write a release's files, manifest, log and transmittal sheet into a folder
    #[command(after_help = "Example:\n  tenon release export tender ../tender")]
    Export {
        name: String,
        folder: PathBuf,
        /// List the changes since this release, instead of the one before
        #[arg(long, value_name = "RELEASE")]
        since: Option<String>,
    },
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("exception").multiple(true))]
struct Create {
    name: String,
    /// `[REV:]PATH[#OBJECT]` or a folder. Without any, everything at HEAD
    objects: Vec<String>,
    /// What the release is for
    #[arg(short, long, value_name = "TEXT")]
    message: Option<String>,
    /// Freeze the bindings of obsolete members, for this release
    #[arg(long, group = "exception")]
    freeze_obsolete: bool,
    /// Let it break the validity rule of this name
    #[arg(long, value_name = "RULE", group = "exception")]
    waive: Vec<String>,
    /// Why obsolete members still hold, or why a rule may be broken
    #[arg(long, value_name = "TEXT", requires = "exception")]
    reason: Option<String>,
    /// Count successors on other branches too
    #[arg(long)]
    all_branches: bool,
    /// The revision code, instead of the next free one
    #[arg(long, value_name = "CODE")]
    revision: Option<String>,
}

#[derive(clap::Args)]
struct Verdict {
    name: String,
    /// Why
    #[arg(short = 'm', long, value_name = "TEXT")]
    reason: Option<String>,
    /// Sign with this private Ed25519 SSH key, instead of the one in the setting release.key
    #[arg(long, alias = "sign", value_name = "PATH")]
    key: Option<PathBuf>,
}

pub fn run(args: Args, ui: &mut Ui) -> Result<Outcome> {
    let is_query = matches!(
        args.action,
        Action::List | Action::Show { .. } | Action::Export { .. }
    );
    let project = ui.project(if is_query {
        Access::Read
    } else {
        Access::Write
    })?;
    match args.action {
        Action::Create(args) => create(ui, &project, args),
        Action::Approve(verdict) => review(ui, &project, verdict, true),
        Action::Reject(verdict) => review(ui, &project, verdict, false),
        Action::Promote {
            verdict,
            to,
            status,
            revision,
        } => {
            let promotion = Promotion {
                to,
                status,
                revision,
                reason: verdict.reason.unwrap_or_default(),
            };
            promote(ui, &project, &verdict.name, &promotion, verdict.key)
        }
        Action::Withdraw { name } => {
            releasing::withdraw(&project, &name)?;
            ui.report(&json!({"withdrawn": name}), |text| {
                text.line(format_args!(
                    "Withdrew release {name}. `tenon undo` brings it back."
                ))
            })
        }
        Action::List => {
            let all = approving::list(&project)?;
            ui.report(&json!({"releases": all}), |text| {
                for report in &all {
                    release::headline(text, report);
                }
                if all.is_empty() {
                    text.line("No release has been made.");
                }
            })
        }
        Action::Show { name } => {
            let report = approving::report(&project, &name)?;
            ui.report(&report, |text| release::details(text, &report))
        }
        Action::Export {
            name,
            folder,
            since,
        } => {
            let files = releasing::export(&project, &name, &ui.path(&folder), since.as_deref())?;
            ui.report(&json!({"files": files}), |text| {
                text.line(format_args!(
                    "Wrote {} to {}: {}",
                    counted(files.len(), "file"),
                    folder.display(),
                    some_of(&files, 12)
                ))
            })
        }
    }
}

fn create(ui: &mut Ui, project: &Project, args: Create) -> Result<Outcome> {
    let freeze = args.freeze_obsolete.then(|| {
        args.reason
            .clone()
            .unwrap_or_else(|| "frozen for this release".into())
    });
    let options = ReleaseOptions {
        objects: args.objects,
        message: args.message.unwrap_or_default(),
        freeze,
        waive: args.waive,
        reason: args.reason.unwrap_or_default(),
        all_branches: args.all_branches,
        revision: args.revision,
    };
    let created = releasing::create(project, &args.name, &options, &ui.author(project)?)?;
    ui.report(&created, |text| {
        match &created.release {
            Some(report) => {
                release::headline(text, report);
                release::next_step(text, report);
            }
            None => text.styled(
                RED.bold(),
                format_args!("Release {} was not created:", args.name),
            ),
        }
        some(text, &created.violations, 25, "  ", |text, violation| {
            text.line(format_args!("  {}", violation.cause));
            text.styled(FAINT, format_args!("    {}", violation.remedy));
        });
        render::check::breaches(text, &created.broken, 10);
        if let Some(first) = created.broken.first() {
            text.line(format_args!(
                "Mend that and commit, or record an exception with `--waive {} --reason TEXT`.",
                quoted(&first.rule)
            ));
        }
        some(text, &created.clashes, 10, "  ", render::clashes::clash);
        if !created.clashes.is_empty() {
            text.line("Mend each clash, or add its pair to `ignore` in tenon.toml. Then commit.");
        }
        render::clashes::unmeshed(text, &created.unmeshed);
        render::warnings(text, &created.warnings);
        if !created.uncommitted.is_empty() {
            text.styled(
                YELLOW,
                format_args!(
                    "A release sees only what is committed, and not your work in {}.",
                    some_of(&created.uncommitted, 5)
                ),
            );
        }
    })?;
    Ok(Outcome::finding_if(created.release.is_none()))
}

/// The key that was typed, or else the one in the settings.
fn signing_key(
    ui: &mut Ui,
    project: &Project,
    typed: Option<PathBuf>,
) -> Result<Option<SigningKey>> {
    let expand_home = |path: String| match path.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => PathBuf::from(path),
    };
    let settings = Settings::load(Some(project))?;
    let Some(path) = typed.or(settings.get(SIGNING_KEY).map(expand_home)) else {
        return Ok(None);
    };
    let path = ui.path(path);
    ui.hide_progress();
    let no_terminal = |_| {
        Error::invalid(
            "the key has a passphrase, and there is no terminal to ask for it",
            "Run this in a terminal.",
        )
    };
    SigningKey::read(&path, || {
        rpassword::prompt_password("Passphrase: ").map_err(no_terminal)
    })
    .map(Some)
}

fn review(ui: &mut Ui, project: &Project, verdict: Verdict, approves: bool) -> Result<Outcome> {
    let key = signing_key(ui, project, verdict.key)?;
    let report = approving::review(
        project,
        &verdict.name,
        approves,
        &verdict.reason.unwrap_or_default(),
        &ui.author(project)?,
        key.as_ref(),
    )?;
    progress(ui, &report)
}

fn promote(
    ui: &mut Ui,
    project: &Project,
    name: &str,
    promotion: &Promotion,
    key: Option<PathBuf>,
) -> Result<Outcome> {
    let key = signing_key(ui, project, key)?;
    let author = ui.author(project)?;
    let missing = match approving::promote(project, name, promotion, &author, key.as_ref())? {
        Ok(report) => return progress(ui, &report),
        Err(missing) => missing,
    };
    let report = approving::report(project, name)?;
    ui.report(&json!({"refused": missing}), |text| {
        let state = &report.progress.state;
        text.styled(
            RED,
            format_args!("Release {name} stays {state}: {missing}."),
        );
        release::next_step(text, &report);
    })?;
    Ok(Outcome::Finding)
}

fn progress(ui: &mut Ui, report: &ReleaseReport) -> Result<Outcome> {
    ui.report(report, |text| {
        release::headline(text, report);
        if !report.progress.approved_by.is_empty() {
            text.line(format_args!(
                "Approved by {}.",
                some_of(&report.progress.approved_by, 10)
            ));
        }
        release::next_step(text, report);
    })
}
