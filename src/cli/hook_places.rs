//! Where each CAD tool loads hooks from, and where this user has installed them.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::settings::{user_folder, variable};
use crate::error::{Error, Result};
use crate::hooks::Tool;
use crate::store::disk;

#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
// The error for a damaged list quotes these words.
#[serde(expecting = "struct Place")]
pub struct Installation {
    pub tool: Tool,
    pub folder: PathBuf,
}

fn not_found(what: &str) -> Error {
    Error::not_found(
        format!("cannot find {what}"),
        "Name the folder that the tool loads scripts from with --folder.",
    )
}

fn list_path() -> Result<PathBuf> {
    let no_home = || Error::not_found("you have no home folder", "Set HOME.");
    Ok(user_folder().ok_or_else(no_home)?.join("hooks.json"))
}

pub fn installed() -> Result<Vec<Installation>> {
    let path = list_path()?;
    let bytes = disk::read_if_present(&path)?.unwrap_or(b"[]".into());
    serde_json::from_str(&crate::text::decode(&bytes)).map_err(|error| {
        Error::unreadable(
            error.to_string(),
            "Delete that file, and install the hooks again.",
        )
        .within(path.display())
    })
}

pub fn remember(installations: &[Installation]) -> Result<()> {
    let path = list_path()?;
    let text = serde_json::to_vec_pretty(installations).map_err(|error| {
        Error::system(error.to_string(), "Choose a folder with a plainer name.")
    })?;
    disk::create_folder(disk::parent(&path))?;
    disk::replace(&path, &text)
}

/// Where programs keep their files for this user. Except on Windows and macOS, that is the folder
/// in the variable `xdg`, or else `default` in the home folder.
fn application_folder(xdg: &str, default: &str) -> Result<PathBuf> {
    let home = env::home_dir().ok_or_else(|| not_found("your home folder"))?;
    if cfg!(target_os = "macos") {
        return Ok(home.join("Library/Application Support"));
    }
    let name = if cfg!(windows) { "APPDATA" } else { xdg };
    Ok(variable(name).map_or_else(|| home.join(default), PathBuf::from))
}

fn site_packages(python: Option<&Path>) -> Result<PathBuf> {
    const SCRIPT: &str = "import site, sys, sysconfig; print(sysconfig.get_path('purelib') if \
                       sys.prefix != sys.base_prefix else site.getusersitepackages())";
    let python = python.unwrap_or(Path::new(if cfg!(windows) { "python" } else { "python3" }));
    // With `-I`, Python does not import modules from the current folder, which may be untrusted.
    let output = Command::new(python)
        .args(["-I", "-X", "utf8", "-c", SCRIPT])
        .output();
    let output = output
        .ok()
        .filter(|output| output.status.success())
        .ok_or_else(|| {
            Error::system(
                format!("cannot run {}", python.display()),
                "Name the Python that has IfcOpenShell with --python.",
            )
        })?;
    Ok(String::from_utf8_lossy(&output.stdout).trim_end().into())
}

pub fn usual_folders(tool: Tool, python: Option<&Path>) -> Result<Vec<PathBuf>> {
    match tool {
        Tool::Ifcopenshell => Ok(vec![site_packages(python)?]),
        Tool::Freecad => Ok(vec![
            application_folder("XDG_DATA_HOME", ".local/share")?.join("FreeCAD/Mod/Tenon"),
        ]),
        Tool::Bonsai => blender_startup_folders(),
    }
}

/// One folder for each release of Blender that has settings for this user.
fn blender_startup_folders() -> Result<Vec<PathBuf>> {
    let name = match env::consts::OS {
        "windows" => "Blender Foundation/Blender",
        "macos" => "Blender",
        _ => "blender",
    };
    let settings = application_folder("XDG_CONFIG_HOME", ".config")?.join(name);
    let entries = settings.read_dir().into_iter().flatten().flatten();
    let folders: Vec<_> = entries
        .filter(|entry| entry.file_name().to_string_lossy().parse::<f32>().is_ok())
        .map(|entry| entry.path().join("scripts/startup"))
        .collect();
    if folders.is_empty() {
        return Err(not_found("the settings of Blender"));
    }
    Ok(folders)
}
