//! Where each CAD tool loads hooks from, and where this user has installed them.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::settings::{user_folder, variable};
use crate::error::{Error, Result};
use crate::hooks::Tool;
use crate::store::disk;

#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Place {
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
    let homeless = || Error::not_found("you have no home folder", "Set HOME.");
    Ok(user_folder().ok_or_else(homeless)?.join("hooks.json"))
}

pub fn installed() -> Result<Vec<Place>> {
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

pub fn remember(places: &[Place]) -> Result<()> {
    let path = list_path()?;
    let text = serde_json::to_vec_pretty(places).map_err(|error| {
        Error::system(error.to_string(), "Choose a folder with a plainer name.")
    })?;
    disk::create_folder(disk::parent(&path))?;
    disk::replace(&path, &text)
}

/// A program's own folder on Windows or macOS, or else the one that the XDG variable or its default
/// gives.
fn application_folder(xdg: &str, default: &str) -> Result<PathBuf> {
    let home = env::home_dir().ok_or_else(|| not_found("your home folder"))?;
    Ok(
        match variable(if cfg!(windows) { "APPDATA" } else { xdg }) {
            _ if cfg!(target_os = "macos") => home.join("Library/Application Support"),
            Some(folder) => folder.into(),
            None => home.join(default),
        },
    )
}

fn site_packages(python: Option<&Path>) -> Result<PathBuf> {
    const ASK: &str = "import site, sys, sysconfig; print(sysconfig.get_path('purelib') if \
                       sys.prefix != sys.base_prefix else site.getusersitepackages())";
    let python = python.unwrap_or(Path::new(if cfg!(windows) { "python" } else { "python3" }));
    // Isolated, so that no file in the current folder passes for a module.
    let output = Command::new(python)
        .args(["-I", "-X", "utf8", "-c", ASK])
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

pub fn usual(tool: Tool, python: Option<&Path>) -> Result<Vec<PathBuf>> {
    match tool {
        Tool::Ifcopenshell => Ok(vec![site_packages(python)?]),
        Tool::Freecad => Ok(vec![
            application_folder("XDG_DATA_HOME", ".local/share")?.join("FreeCAD/Mod/Tenon"),
        ]),
        Tool::Bonsai => {
            let name = match env::consts::OS {
                "windows" => "Blender Foundation/Blender",
                "macos" => "Blender",
                _ => "blender",
            };
            let releases = application_folder("XDG_CONFIG_HOME", ".config")?
                .join(name)
                .read_dir();
            let is_release = |entry: &std::fs::DirEntry| {
                entry.file_name().to_string_lossy().parse::<f32>().is_ok()
            };
            let releases = releases.into_iter().flatten().flatten().filter(is_release);
            let folders: Vec<_> = releases
                .map(|entry| entry.path().join("scripts/startup"))
                .collect();
            (!folders.is_empty())
                .then_some(folders)
                .ok_or_else(|| not_found("the settings of Blender"))
        }
    }
}
