//! Makes a plain git repository use Tenon for its models.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::error::{Error, Result};
use crate::formats::Format;
use crate::store::disk;

/// Each letter is in brackets, because git matches patterns by case.
fn pattern(extension: &str) -> String {
    let letters = extension
        .chars()
        .map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase()));
    format!("*.{}", letters.collect::<String>())
}

fn git(folder: &Path, arguments: &[&str]) -> Result<String> {
    let output = Command::new("git")
        .args(arguments)
        .current_dir(folder)
        .output();
    let output = output.map_err(|error| {
        Error::system(
            format!("cannot run git: {error}"),
            "Install git, or put it on the PATH.",
        )
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::system(
            format!("git says: {}", said.trim()),
            "Run this inside a git repository.",
        ));
    }
    Ok(String::from_utf8_lossy(&output.stdout)
        .trim_end_matches(['\r', '\n'])
        .to_owned())
}

/// `program` is how git is to call Tenon. Returns the attributes file.
pub fn run(folder: &Path, program: &Path) -> Result<PathBuf> {
    let attributes =
        Path::new(&git(folder, &["rev-parse", "--show-toplevel"])?).join(".gitattributes");
    // Git runs these through a POSIX shell, on Windows too.
    let tenon = format!("'{}'", program.to_string_lossy().replace('\'', r"'\''"));
    let settings = [
        (
            "merge.tenon.name",
            "Tenon, which merges building models object by object".to_owned(),
        ),
        (
            "merge.tenon.driver",
            format!(
                "{} merge-file --name=%P -- %O %A %B %A",
                tenon.replace('%', "%%")
            ),
        ),
        (
            "mergetool.tenon.cmd",
            format!(r#"{tenon} merge-file -- "$BASE" "$LOCAL" "$REMOTE" "$MERGED""#),
        ),
        ("mergetool.tenon.trustExitCode", "true".to_owned()),
        ("diff.tenon.command", format!("{tenon} git-diff --")),
    ];
    for (key, value) in settings.iter() {
        git(folder, &["config", "--local", key, value])?;
    }
    let mut bytes = disk::read_if_present(&attributes)?.unwrap_or_default();
    let formats = Format::all().filter(|format| format.comes_from_cad());
    for extension in formats.flat_map(Format::extensions) {
        let line = format!("{} merge=tenon diff=tenon -text", pattern(extension));
        if !String::from_utf8_lossy(&bytes)
            .lines()
            .any(|known| known == line)
        {
            if bytes.last().is_some_and(|&last| last != b'\n') {
                bytes.push(b'\n');
            }
            bytes.extend(line.bytes().chain([b'\n']));
        }
    }
    disk::replace(&attributes, &bytes).map(|()| attributes)
}
