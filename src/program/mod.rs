//! Runs OPL programs. What they do to a model goes through a `Target`, and what they ask and say
//! through a `Console`.

mod arithmetic;
mod commands;
mod dialogs;
mod interpreter;
pub mod reals;
mod variables;

pub use commands::COMMANDS;
pub use interpreter::Interpreter;

use crate::language::Statement;
use crate::operations::{Answer, Ask, Editor};

/// The steps of one run. An instruction is one step, and work on long lists counts as more.
const STEP_LIMIT: usize = 10_000_000;
/// Calls within calls.
const CALL_LIMIT: usize = 200;
/// Values in all variables and all operations together. Sixteen bytes of text count as one.
const VALUE_LIMIT: usize = 4_000_000;

pub struct Question<'a> {
    /// The name by which `--set` answers it.
    pub name: &'a str,
    pub prompt: &'a str,
    /// If there are any, the answer must be one of them.
    pub choices: &'a [String],
    pub default: Option<&'a str>,
}

pub trait Console {
    fn print(&mut self, line: &str);

    /// Text of a dialog, which only a person needs.
    fn title(&mut self, title: &str);

    /// `None` if nobody can answer.
    fn ask(&mut self, question: &Question) -> Option<String>;
}

pub trait Target {
    fn operate(&mut self, statement: &Statement, ask: Ask) -> Result<Answer, String>;

    /// The commands that it has besides the operations.
    fn commands(&self) -> &'static [&'static str] {
        &[]
    }
}

impl Target for Editor {
    fn operate(&mut self, statement: &Statement, ask: Ask) -> Result<Answer, String> {
        Editor::operate(self, statement, ask)
    }
}
