//! The only place that starts Tenon. It fails the test if Tenon crashes.
//!
//! A panic exits with 2 and a hint, as every error does, so the exit status cannot show it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ChildStdout, Command, Output, Stdio};
use std::thread;

/// Tenon's own words for a panic, and those of the standard library.
const SIGNS_OF_PANIC: [&str; 2] = ["has a bug", "panicked at"];

/// A command that is ready to start.
pub struct Process {
    command: Command,
    line: String,
}

impl Process {
    pub(super) fn new(command: Command, line: &str) -> Self {
        let line = line.to_owned();
        Self { command, line }
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.command.env(name, value);
        self
    }

    pub fn stdin(mut self, input: impl Into<Stdio>) -> Self {
        self.command.stdin(input);
        self
    }

    pub fn stdout(mut self, output: impl Into<Stdio>) -> Self {
        self.command.stdout(output);
        self
    }

    /// Runs the command to its end.
    #[track_caller]
    pub fn output(&mut self) -> Output {
        let output = match self.command.output() {
            Ok(output) => output,
            Err(error) => panic!("cannot run {:?}: {error}", self.command.get_program()),
        };
        assert_no_crash(&self.line, &output);
        output
    }

    /// Starts the command and lets the test go on beside it.
    #[track_caller]
    pub fn start(mut self) -> Running {
        self.command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = self.command.spawn().unwrap();
        Running {
            line: self.line,
            stdout: BufReader::new(child.stdout.take().unwrap()),
            stderr: BufReader::new(child.stderr.take().unwrap()),
            child,
        }
    }
}

/// A command that has started. Dropping it stops the command and checks what it printed.
pub struct Running {
    line: String,
    child: Child,
    stdout: BufReader<ChildStdout>,
    stderr: BufReader<ChildStderr>,
}

impl Running {
    pub fn send(&mut self, text: &str) {
        let input = self.child.stdin.as_mut().expect("an open input");
        input.write_all(text.as_bytes()).unwrap();
    }

    pub fn close_input(&mut self) {
        self.child.stdin = None;
    }

    /// Waits for a line of the standard output that starts with this text.
    #[track_caller]
    pub fn await_output(&mut self, start: &str) -> String {
        await_line(&self.line, &mut self.stdout, start)
    }

    /// Waits for a line of the standard error that starts with this text.
    #[track_caller]
    pub fn await_remark(&mut self, start: &str) -> String {
        await_line(&self.line, &mut self.stderr, start)
    }

    /// Waits for the end, and expects exit status 0.
    #[track_caller]
    pub fn assert_succeeds(mut self) {
        self.close_input();
        let printed = self.unread();
        assert_no_panic(&self.line, &printed);
        let status = self.child.wait().unwrap();
        assert!(status.success(), "`{}`: {status}\n{printed}", self.line);
    }

    fn unread(&mut self) -> String {
        let mut bytes = Vec::new();
        self.stdout.read_to_end(&mut bytes).unwrap();
        self.stderr.read_to_end(&mut bytes).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
        let printed = self.unread();
        if thread::panicking() {
            // A second panic would abort all tests.
            eprintln!("`{}` printed:\n{printed}", self.line);
        } else {
            assert_no_panic(&self.line, &printed);
        }
    }
}

#[track_caller]
fn await_line(command: &str, stream: impl BufRead, start: &str) -> String {
    for line in stream.lines() {
        let line = line.unwrap();
        assert_no_panic(command, &line);
        if line.starts_with(start) {
            return line;
        }
    }
    panic!("`{command}` ended without printing {start:?}");
}

/// The standard output, then the standard error.
pub(super) fn printed(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

#[track_caller]
fn assert_no_crash(line: &str, output: &Output) {
    let text = printed(output);
    assert_no_panic(line, &text);
    // A stack overflow ends the process with a signal.
    let status = output.status;
    assert!(
        status.code().is_some(),
        "`{line}` crashed: {status}\n{text}"
    );
}

#[track_caller]
fn assert_no_panic(line: &str, printed: &str) {
    let has_panicked = SIGNS_OF_PANIC.iter().any(|sign| printed.contains(sign));
    assert!(!has_panicked, "`{line}` crashed:\n{printed}");
}

/// A shell script stands in for Tenon.
#[cfg(unix)]
mod tests {
    use super::*;

    const PANIC: &str = "echo 'error: Tenon has a bug: it failed\nhint: Report this.' >&2";

    fn script(text: &str) -> Process {
        let mut command = Command::new("sh");
        command.args(["-c", text]);
        Process::new(command, "script")
    }

    #[test]
    fn an_ordinary_error_passes() {
        let output = script("echo 'error: no project\nhint: Start one.' >&2; exit 2").output();
        assert_eq!(output.status.code(), Some(2));
    }

    #[test]
    #[should_panic(expected = "`script` crashed")]
    fn a_panic_that_looks_like_an_error_fails_the_test() {
        script(&format!("{PANIC}; exit 2")).output();
    }

    #[test]
    #[should_panic(expected = "`script` crashed")]
    fn a_signal_fails_the_test() {
        script("kill -KILL $$").output();
    }

    #[test]
    #[should_panic(expected = "`script` crashed")]
    fn a_panic_in_the_background_fails_the_test() {
        let mut running = script(&format!("{PANIC}; echo ready; read line")).start();
        running.await_output("ready");
    }
}
