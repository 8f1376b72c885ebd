//! Shows what the library is busy with, on a terminal and only once it takes a while.

use std::io::IsTerminal;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Commands that end sooner than this show no bar.
const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(80);

/// Shows the bar until it is dropped.
pub struct ProgressWatcher(Option<BarThread>);

struct BarThread {
    /// Dropping this ends the thread.
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl ProgressWatcher {
    pub fn start() -> Self {
        if !std::io::stderr().is_terminal() {
            return Self(None);
        }
        let (stop, stopped) = mpsc::channel();
        let thread = std::thread::spawn(move || show_until(&stopped));
        Self(Some(BarThread { stop, thread }))
    }
}

fn show_until(stopped: &Receiver<()>) {
    let is_running_after = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !is_running_after(DELAY) {
        return;
    }
    let bar = ProgressBar::new_spinner();
    show(&bar);
    while is_running_after(TICK) {
        show(&bar);
    }
    bar.finish_and_clear();
}

fn show(bar: &ProgressBar) {
    let (label, done, total) = match crate::progress::current() {
        Some(task) => (task.label.clone(), task.done(), task.total),
        None => ("Working".to_owned(), 0, 0),
    };
    let template = if total > 1 {
        "{spinner} {msg} {bar:30} {percent}%"
    } else {
        "{spinner} {msg}"
    };
    bar.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()),
    );
    bar.set_length(total);
    bar.set_position(done);
    bar.set_message(label);
    bar.tick();
}

impl Drop for ProgressWatcher {
    fn drop(&mut self) {
        if let Some(BarThread { stop, thread }) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
