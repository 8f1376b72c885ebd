//! Wall time and peak memory of one process.

use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::process;

#[derive(Clone, Copy)]
pub struct Cost {
    pub time: Duration,
    /// Peak resident memory in bytes, where the platform reports it.
    pub peak: Option<u64>,
}

impl Cost {
    /// The cost of two processes that ran one after the other.
    pub fn followed_by(self, next: Self) -> Self {
        Self {
            time: self.time + next.time,
            peak: self.peak.max(next.peak),
        }
    }
}

pub fn measure(command: &mut Command) -> Result<Cost> {
    measure_expecting(command, 0)
}

/// Any other exit status is an error, since a process that gave up early would look fast.
pub fn measure_expecting(command: &mut Command, expected: i32) -> Result<Cost> {
    command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::piped());
    let start = Instant::now();
    let mut child = command
        .spawn()
        .with_context(|| process::cannot_start(command))?;
    let mut complaints = Vec::new();
    if let Some(mut stderr) = child.stderr.take() {
        stderr.read_to_end(&mut complaints)?;
    }
    let (status, peak) = wait(child)?;
    let time = start.elapsed();
    ensure!(
        status.code() == Some(expected),
        "`{}` should exit with {expected} ({status})\n{}",
        process::describe(command),
        String::from_utf8_lossy(&complaints).trim_end()
    );
    Ok(Cost { time, peak })
}

/// A child inherits its parent's peak of memory, so this program must never load a model itself.
#[cfg(unix)]
fn wait(child: Child) -> io::Result<(ExitStatus, Option<u64>)> {
    use std::os::unix::process::ExitStatusExt;

    const RSS_UNIT: u64 = if cfg!(target_vendor = "apple") {
        1
    } else {
        1024
    };

    let mut status = 0;
    // SAFETY: `rusage` holds only integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and owning `child` means nobody else reaps it.
    while unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok((
        ExitStatus::from_raw(status),
        Some(usage.ru_maxrss as u64 * RSS_UNIT),
    ))
}

#[cfg(not(unix))]
fn wait(mut child: Child) -> io::Result<(ExitStatus, Option<u64>)> {
    Ok((child.wait()?, None))
}
