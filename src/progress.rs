//! Records which long task the library is working on, so that a front end can show it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

pub struct Task {
    pub label: String,
    /// Zero if unknown.
    pub total: u64,
    done: AtomicU64,
}

static TASKS: Mutex<Vec<Weak<Task>>> = Mutex::new(Vec::new());

/// Starts a task, which ends when the result is dropped.
pub fn task(label: impl Into<String>, total: usize) -> Arc<Task> {
    let task = Arc::new(Task {
        label: label.into(),
        total: total as u64,
        done: AtomicU64::new(0),
    });
    let mut tasks = TASKS.lock().unwrap_or_else(PoisonError::into_inner);
    tasks.retain(|each| each.strong_count() > 0);
    tasks.push(Arc::downgrade(&task));
    task
}

/// The newest task that is still running.
pub fn current() -> Option<Arc<Task>> {
    TASKS
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .iter()
        .rev()
        .find_map(Weak::upgrade)
}

impl Task {
    pub fn advance(&self, amount: usize) {
        self.done.fetch_add(amount as u64, Relaxed);
    }

    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }
}
