//! `undo` and `redo` for anything that runs statements one by one.

use crate::language::Statement;

/// A `Step` is enough to run something again, and an `Undo` to take it back.
pub struct UndoStack<Step, Undo> {
    done: Vec<(Step, Undo)>,
    undone: Vec<Step>,
}

impl<Step, Undo> Default for UndoStack<Step, Undo> {
    fn default() -> Self {
        Self {
            done: Vec::new(),
            undone: Vec::new(),
        }
    }
}

/// How many steps an `undo` or `redo` statement asks for.
fn count(statement: &Statement) -> usize {
    let given = statement
        .arguments
        .first()
        .and_then(|count| count.as_number());
    given.map_or(1, |count| count as usize)
}

impl<Step, Undo> UndoStack<Step, Undo> {
    /// How many steps could be undone.
    pub fn depth(&self) -> usize {
        self.done.len()
    }

    /// The oldest first.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Step> {
        self.done.iter().map(|(step, _)| step)
    }

    /// What would take back the newest step.
    pub fn last_undo(&self) -> Option<&Undo> {
        self.done.last().map(|(_, undo)| undo)
    }

    /// Notes a new step. What was undone before it cannot be redone any more.
    pub fn push(&mut self, step: Step, undo: Undo) {
        self.undone.clear();
        self.push_redone(step, undo);
    }

    /// Notes a step that `redo` gave, after it has run again.
    pub fn push_redone(&mut self, step: Step, undo: Undo) {
        self.done.push((step, undo));
    }

    /// Returns what the caller must take back, the newest first.
    pub fn undo(&mut self, statement: &Statement) -> Result<Vec<Undo>, String> {
        let depth = self
            .done
            .len()
            .checked_sub(count(statement))
            .ok_or("there is not that much to undo")?;
        let (steps, undos): (Vec<Step>, Vec<Undo>) = self.done.drain(depth..).rev().unzip();
        self.undone.extend(steps);
        Ok(undos)
    }

    /// Returns what the caller must run again, the oldest first.
    pub fn redo(&mut self, statement: &Statement) -> Result<Vec<Step>, String> {
        let rest = self
            .undone
            .len()
            .checked_sub(count(statement))
            .ok_or("there is not that much to redo")?;
        Ok(self.undone.drain(rest..).rev().collect())
    }

    /// Forgets the steps after the first `depth` for good. Returns what the caller must take back,
    /// the newest first.
    pub fn truncate(&mut self, depth: usize) -> Vec<Undo> {
        let forgotten = self.done.drain(depth.min(self.done.len())..);
        forgotten.rev().map(|(_, undo)| undo).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Value;

    #[test]
    fn steps_come_back_in_order_until_a_new_one_is_made() {
        let [one, two] = [1, 2].map(|count| Statement::new("", vec![Value::Integer(count)]));
        let mut stack = UndoStack::default();
        for step in ['a', 'b', 'c'] {
            stack.push(step, step.to_ascii_uppercase());
        }
        assert_eq!(stack.undo(&two), Ok(vec!['C', 'B']));
        assert!(stack.undo(&two).is_err());
        assert_eq!(stack.redo(&one), Ok(vec!['b']));
        stack.push('d', 'D');
        assert!(stack.redo(&one).is_err());
    }
}
