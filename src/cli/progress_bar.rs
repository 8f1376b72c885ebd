//! Shows what the library is busy with, on a terminal and only once it takes a while.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(80);

/// The bar goes when this is dropped.
pub struct Watcher(Option<(Sender<()>, JoinHandle<()>)>);

impl Watcher {
    pub fn start() -> Self {
        Self(std::io::stderr().is_terminal().then(|| {
            let (stop, stopped) = mpsc::channel();
            let watch = move || {
                let mut bar = None;
                while stopped.recv_timeout(if bar.is_some() { TICK } else { PATIENCE })
                    == Err(RecvTimeoutError::Timeout)
                {
                    show(bar.get_or_insert_with(ProgressBar::new_spinner));
                }
                bar.inspect(ProgressBar::finish_and_clear);
            };
            (stop, std::thread::spawn(watch))
        }))
    }
}

fn show(bar: &ProgressBar) {
    let task = crate::progress::current();
    let (label, done, total) = task.map_or(("Working".to_owned(), 0, 0), |task| {
        (task.label.clone(), task.done(), task.total)
    });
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

impl Drop for Watcher {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
