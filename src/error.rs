//! The one error type: what went wrong, and what to do next.

use std::fmt;
use std::io;
use std::path::Path;

/// The result of anything in Tenon that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its cause and the next step.
#[derive(Clone, Debug)]
pub struct Error {
    cause: String,
    hint: String,
}

const DAMAGED: &str = "the store is damaged: ";

impl Error {
    pub(crate) fn new(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            hint: hint.into(),
        }
    }

    pub(crate) fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        use io::ErrorKind::*;
        let hint = match error.kind() {
            NotFound => "Check the path.",
            StorageFull | QuotaExceeded => "Free some disk space and try again.",
            PermissionDenied | ReadOnlyFilesystem => {
                "Check its permissions, close any program that holds it open, and try again."
            }
            OutOfMemory => "Close other programs, or use a larger machine.",
            IsADirectory => "Name a file, not a folder.",
            _ => "Close any program that holds it open, and try again.",
        };
        Self::new(format!("cannot {action} {}: {error}", path.display()), hint)
    }

    pub(crate) fn damaged(what: impl fmt::Display) -> Self {
        Self::new(
            format!("{DAMAGED}{what}"),
            "Run `tenon verify` to see which versions are affected.",
        )
    }

    /// The cause, if it is damage to the store.
    pub(crate) fn damage(&self) -> Option<String> {
        self.cause
            .contains(DAMAGED)
            .then(|| self.cause.replace(DAMAGED, ""))
    }

    pub(crate) fn out_of_memory() -> Self {
        Self::new(
            "there is not enough memory for this file",
            "Close other programs, or use a larger machine.",
        )
    }

    /// Names the file or place that the cause is about.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        // A text that is read without knowing its file calls itself `line`.
        self.cause = match self.cause.strip_prefix("line:") {
            Some(rest) => format!("{place}:{rest}"),
            None => format!("{place}: {}", self.cause),
        };
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = hint.into();
        self
    }

    /// What went wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// What to do next.
    pub fn hint(&self) -> &str {
        &self.hint
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// Turns an I/O failure into an error that names the file.
pub(crate) trait IoContext<T> {
    fn at(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn at(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|error| Error::io(action, path, &error))
    }
}

/// The candidate that is most like a mistyped name, if the likeness reaches `least` of 1.
pub(crate) fn nearest<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    least: f64,
) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let scored = known.into_iter().map(|name| {
        (
            strsim::normalized_damerau_levenshtein(&typed, &name.to_lowercase()),
            name,
        )
    });
    scored
        .filter(|(score, _)| *score >= least)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

/// "; did you mean `x`?" for the candidate nearest to a mistyped name, or nothing.
pub(crate) fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(typed, known, 0.6).map_or_else(String::new, |name| format!("; did you mean `{name}`?"))
}
