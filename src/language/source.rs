//! A text in the language, and errors that point into it.

use std::path::Path;

use crate::error::{Error, IoContext, Result};
use crate::text;

/// A byte offset into a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SourceOffset(pub usize);

pub struct Source {
    /// `None` for a text that is read without knowing its file.
    name: Option<String>,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, bytes: &[u8]) -> Self {
        Self {
            name: Some(name.into()),
            text: text::decode(bytes),
        }
    }

    /// Its errors get their file from `Error::within`.
    pub fn unnamed(bytes: &[u8]) -> Self {
        Self {
            name: None,
            text: text::decode(bytes),
        }
    }

    pub fn renamed(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or_default()
    }

    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::new(
            path.display().to_string(),
            &std::fs::read(path).at("read", path)?,
        ))
    }

    /// Gives an error the file, line and column of `place`, and shows that line.
    pub fn locate(&self, place: SourceOffset, error: Error) -> Error {
        const SHOWN: usize = 60;
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(place.0));
        let start = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
        let line = text::line_at(self.text.as_bytes(), place.0);
        let column = start.chars().count();
        let left: String = start.chars().skip(column.saturating_sub(SHOWN)).collect();
        let right: String = after
            .chars()
            .take_while(|&c| c != '\n')
            .take(SHOWN)
            .collect();
        let shown = format!("{left}{right}").replace('\t', " ");
        let indent = left.chars().count();
        let excerpt = format!("  {shown}\n  {:indent$}^", "");
        error.in_text(self.name.as_deref(), line, column + 1, &excerpt)
    }
}
