//! Installs Tenon as users do, and runs the demo far from the checkout.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::process::run as execute;
use crate::workspace::{self, cargo};

#[derive(clap::Args)]
pub struct Options {
    /// Build in the development profile, whose dependencies are built already
    #[arg(long)]
    debug: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let outside = env::temp_dir().join(format!("tenon-install-{}", std::process::id()));
    fs::create_dir_all(&outside)?;
    let outcome = both_ways(options, &outside).and(forget_build(options));
    fs::remove_dir_all(&outside)
        .context("cannot clean up")
        .and(outcome)
}

fn both_ways(options: &Options, outside: &Path) -> Result<()> {
    execute(cargo().args([
        "package",
        "--locked",
        "--no-verify",
        "--allow-dirty",
        "--package",
        "tenon-vcs",
    ]))?;
    let version = String::from_utf8(
        cargo()
            .args(["pkgid", "--package", "tenon-vcs"])
            .output()?
            .stdout,
    )?;
    let name = format!(
        "tenon-vcs-{}",
        version.trim().rsplit(['@', '#']).next().unwrap_or_default()
    );
    let archive = workspace::target()?
        .join("package")
        .join(format!("{name}.crate"));
    execute(
        Command::new("tar")
            .arg("-xzf")
            .arg(archive)
            .current_dir(outside),
    )?;
    install(options, outside, "package", &["--path", &name])?;
    // Git sees only what is committed.
    install(
        options,
        outside,
        "git",
        &[
            "--git",
            &format!("file://{}", workspace::root().display()),
            "tenon-vcs",
        ],
    )
}

/// Cargo takes any copy of the package for the one that it built last, and would compile nothing.
fn forget_build(options: &Options) -> Result<()> {
    execute(
        cargo()
            .args(["clean", "--quiet", "--package", "tenon-vcs"])
            .args((!options.debug).then_some("--release")),
    )
}

fn install(options: &Options, outside: &Path, way: &str, source: &[&str]) -> Result<()> {
    let root: PathBuf = outside.join(way);
    let home = outside.join(format!("{way} büro"));
    forget_build(options)?;
    let mut command = cargo();
    command
        .current_dir(outside)
        .args(["install", "--locked"])
        .args(source)
        .args(options.debug.then_some("--debug"));
    execute(
        command
            .arg("--root")
            .arg(&root)
            .arg("--target-dir")
            .arg(workspace::target()?),
    )?;
    fs::create_dir(&home)?;
    let tenon = || {
        let mut command = Command::new(root.join("bin").join("tenon"));
        command
            .current_dir(&home)
            .env_clear()
            .env("HOME", &home)
            .env("USER", "planner")
            .stdout(Stdio::null());
        command
    };
    execute(tenon().arg("demo"))?;
    execute(tenon().args(["-C", "tenon-demo", "verify"]))?;
    execute(tenon().args([
        "-C",
        "tenon-demo",
        "diff",
        "HEAD~2",
        "--html",
        "../report.html",
    ]))?;
    ensure!(home.join("report.html").is_file(), "the report is missing");
    println!("Installed from the {way} source, and ran the demo.");
    Ok(())
}
