//! The one error type: what kind of failure it is, what went wrong, and what to do next.

use std::fmt;
use std::io;
use std::path::Path;

/// The result of anything in Tenon that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What code may know about a failure. The text is for people only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ErrorKind {
    /// An argument, an operation or a program makes no sense.
    Invalid,
    /// There is no file, object, version or other thing of that name.
    NotFound,
    /// The request makes sense, but the state of the project forbids it.
    Refused,
    /// A file is not in the form that its format requires.
    Unreadable,
    /// The format cannot hold the result.
    Unwritable,
    TooLarge,
    /// Another process got in the way. Trying again may work.
    Busy,
    /// The operating system or another program failed.
    System,
    /// The store does not hold what it should.
    Damaged,
    Bug,
}

/// A failure, with its cause and the next step.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    /// Where it happened, the widest place first.
    places: Vec<Place>,
    message: String,
    /// The lines of text that the places point at, each after a line break.
    excerpts: String,
    hint: String,
    /// The places, the message and the excerpts as one text.
    cause: String,
}

#[derive(Clone, Debug)]
enum Place {
    Named(String),
    /// `file` is `None` while the text's file is not known.
    InText {
        file: Option<String>,
        line: usize,
        column: usize,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => f.write_str(name),
            Self::InText { file, line, column } => {
                write!(f, "{}:{line}:{column}", file.as_deref().unwrap_or("line"))
            }
        }
    }
}

impl Error {
    fn new(kind: ErrorKind, message: String, hint: String) -> Self {
        let details = Details {
            kind,
            places: Vec::new(),
            message,
            excerpts: String::new(),
            hint,
            cause: String::new(),
        };
        Self(Box::new(details)).worded()
    }

    pub(crate) fn invalid(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, cause.into(), hint.into())
    }

    pub(crate) fn not_found(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotFound, cause.into(), hint.into())
    }

    pub(crate) fn refused(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Refused, cause.into(), hint.into())
    }

    pub(crate) fn unreadable(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unreadable, cause.into(), hint.into())
    }

    pub(crate) fn unwritable(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unwritable, cause.into(), hint.into())
    }

    pub(crate) fn too_large(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::TooLarge, cause.into(), hint.into())
    }

    pub(crate) fn busy(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Busy, cause.into(), hint.into())
    }

    pub(crate) fn system(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::System, cause.into(), hint.into())
    }

    pub(crate) fn bug(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::new(ErrorKind::Bug, cause.into(), hint.into())
    }

    pub(crate) fn io(action: &str, path: &Path, error: &io::Error) -> Self {
        use io::ErrorKind::*;
        let cause = format!("cannot {action} {}: {error}", path.display());
        let hint = match error.kind() {
            NotFound => return Self::not_found(cause, "Check the path."),
            StorageFull | QuotaExceeded => "Free some disk space and try again.",
            PermissionDenied | ReadOnlyFilesystem => {
                "Check its permissions, close any program that holds it open, and try again."
            }
            OutOfMemory => "Close other programs, or use a larger machine.",
            IsADirectory => "Name a file, not a folder.",
            _ => "Close any program that holds it open, and try again.",
        };
        Self::system(cause, hint)
    }

    pub(crate) fn damaged(what: impl fmt::Display) -> Self {
        let hint = "Run `tenon verify` to see which versions are affected.";
        Self::new(ErrorKind::Damaged, what.to_string(), hint.into())
    }

    pub(crate) fn out_of_memory() -> Self {
        Self::too_large(
            "there is not enough memory for this file",
            "Close other programs, or use a larger machine.",
        )
    }

    /// Names the file or place that the cause is about.
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        match self.0.places.first_mut() {
            Some(Place::InText {
                file: file @ None, ..
            }) => *file = Some(place.to_string()),
            _ => self.0.places.insert(0, Place::Named(place.to_string())),
        }
        self.worded()
    }

    /// Points at a place in a text. Without a `file`, the next `within` names it.
    pub(crate) fn in_text(
        mut self,
        file: Option<&str>,
        line: usize,
        column: usize,
        excerpt: &str,
    ) -> Self {
        let file = file.map(str::to_owned);
        self.0
            .places
            .insert(0, Place::InText { file, line, column });
        self.0.excerpts += &format!("\n{excerpt}");
        self.worded()
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = hint.into();
        self
    }

    fn worded(mut self) -> Self {
        let preface = match self.0.kind {
            ErrorKind::Damaged => "the store is damaged: ",
            _ => "",
        };
        self.0.cause = self.text(preface, &self.0.excerpts);
        self
    }

    fn text(&self, preface: &str, excerpts: &str) -> String {
        let places: String = self
            .0
            .places
            .iter()
            .map(|place| format!("{place}: "))
            .collect();
        format!("{places}{preface}{}{excerpts}", self.0.message)
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without where.
    pub(crate) fn message(&self) -> &str {
        &self.0.message
    }

    /// Where and what, without the lines of text that it points at.
    pub(crate) fn headline(&self) -> String {
        self.text("", "")
    }

    /// The cause, for a report that says once for all its findings that the store is damaged.
    pub(crate) fn finding(&self) -> String {
        self.text("", &self.0.excerpts)
    }

    /// What went wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do next.
    pub fn hint(&self) -> &str {
        &self.0.hint
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.cause())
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_named_later_completes_a_place_in_a_text() {
        let error = Error::unreadable("no such sign", "").in_text(None, 3, 7, "  a ? b");
        assert_eq!(error.cause(), "line:3:7: no such sign\n  a ? b");
        let error = error.within("plan.poml").within("main");
        assert_eq!(error.headline(), "main: plan.poml:3:7: no such sign");
        assert_eq!(error.message(), "no such sign");
    }

    #[test]
    fn the_kind_does_not_depend_on_the_text() {
        let damage = Error::damaged("a pack is cut short").within("house.ifc");
        assert_eq!(damage.kind(), ErrorKind::Damaged);
        assert_eq!(damage.finding(), "house.ifc: a pack is cut short");
        let lookalike = Error::not_found(damage.cause(), "");
        assert_eq!(lookalike.kind(), ErrorKind::NotFound);
    }
}
