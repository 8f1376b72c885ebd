//! Finds Rust code that rustfmt leaves as it is.
//!
//! If rustfmt cannot fit a statement into the line width, it copies the statement and says nothing.
//! To see where, this puts an unusual space between the tokens of a file and formats the result.
//! That space remains only in code that rustfmt has copied.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, ensure};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use crate::{process, workspace};

/// A form feed, which is white space to Rust.
const MARK: char = '\x0C';

/// The arguments of these macros need not be Rust expressions, and then rustfmt cannot read them.
const MACROS_WITH_OWN_SYNTAX: [&str; 5] = [
    "assert_snapshot",
    "json",
    "matches",
    "prop_oneof",
    "fuzz_target",
];

/// Checks every Rust file that git does not ignore.
pub fn check() -> Result<()> {
    let mut findings = Vec::new();
    for name in rust_files()? {
        let path = workspace::root().join(&name);
        // Git still lists a removed file until the removal is staged.
        if !path.exists() {
            continue;
        }
        let source = fs::read_to_string(path).with_context(|| format!("cannot read {name}"))?;
        for line in skipped_lines(&source).with_context(|| format!("cannot check {name}"))? {
            findings.push(format!("{name}:{line}"));
        }
    }
    ensure!(
        findings.is_empty(),
        "rustfmt skips the code that starts at these lines:\n{}\n\
         Shorten its longest line, or move its long text or comment out of the statement.",
        findings.join("\n")
    );
    Ok(())
}

fn rust_files() -> Result<Vec<String>> {
    let mut command = Command::new("git");
    command
        .current_dir(workspace::root())
        .args(["ls-files", "-z", "--cached", "--others"])
        .args(["--exclude-standard", "*.rs"]);
    let names = output_of(&mut command, "")?;
    Ok(names.split_terminator('\0').map(String::from).collect())
}

/// The first line of each run of skipped lines, counted in the formatted file.
fn skipped_lines(source: &str) -> Result<Vec<usize>> {
    let mut rustfmt = Command::new("rustfmt");
    rustfmt
        .current_dir(workspace::root())
        .args(["--edition", "2024"]);
    let formatted = output_of(&mut rustfmt, &marked(source)?)?;
    let mut starts = Vec::new();
    let mut follows_skipped = false;
    for (index, line) in formatted.lines().enumerate() {
        let is_skipped = line.contains(MARK);
        if is_skipped && !follows_skipped {
            starts.push(index + 1);
        }
        follows_skipped = is_skipped;
    }
    Ok(starts)
}

/// The source with a mark before each token that follows a space, and before each opening bracket.
fn marked(source: &str) -> Result<String> {
    let tokens: TokenStream = source.parse().map_err(|error| anyhow!("{error}"))?;
    let mut starts = Vec::new();
    gather_starts(tokens, &mut starts);
    let mut text = String::new();
    let mut copied = 0;
    for start in starts {
        let (before, after) = source.split_at(start);
        let may_have_space = before.ends_with(' ') || after.starts_with(['(', '[']);
        // Rustfmt reads the indentation, to place comments.
        let is_first_in_line = before.trim_end_matches(' ').ends_with('\n');
        if may_have_space && !is_first_in_line {
            text += &source[copied..start];
            text.push(MARK);
            copied = start;
        }
    }
    Ok(text + &source[copied..])
}

/// The byte offsets of all tokens that rustfmt should format, in order.
fn gather_starts(tokens: TokenStream, starts: &mut Vec<usize>) {
    let mut before = Vec::new();
    for token in tokens {
        match &token {
            _ if ends_with_macro_rules(&before) => {}
            TokenTree::Group(group) if is_never_formatted(&before, group) => {}
            TokenTree::Group(group) => {
                starts.push(group.span().byte_range().start);
                gather_starts(group.stream(), starts);
            }
            _ => starts.push(token.span().byte_range().start),
        }
        before.push(token);
    }
}

/// True for attributes, macro definitions, and macro calls with braces or their own syntax.
fn is_never_formatted(before: &[TokenTree], group: &Group) -> bool {
    use TokenTree::{Ident, Punct};

    match before {
        [.., Punct(hash)] if hash.as_char() == '#' => true,
        [.., Punct(hash), Punct(_)] if hash.as_char() == '#' => true,
        [start @ .., Ident(_)] => ends_with_macro_rules(start),
        [.., Ident(name), Punct(bang)] if bang.as_char() == '!' => {
            group.delimiter() == Delimiter::Brace
                || MACROS_WITH_OWN_SYNTAX.iter().any(|known| name == known)
        }
        _ => false,
    }
}

fn ends_with_macro_rules(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [.., TokenTree::Ident(name), TokenTree::Punct(_)] if name == "macro_rules")
}

/// The program must read all its input before it writes much, as rustfmt does.
fn output_of(command: &mut Command, input: &str) -> Result<String> {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .with_context(|| process::cannot_start(command))?;
    let mut pipe = child.stdin.take().expect("the input is piped");
    pipe.write_all(input.as_bytes())?;
    drop(pipe);
    let output = child.wait_with_output()?;
    ensure!(
        output.status.success(),
        "`{}` failed ({})",
        process::describe(command),
        output.status
    );
    Ok(String::from_utf8(output.stdout)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn skipped_in(statement: &str) -> Vec<usize> {
        let source = format!("//! Größe.\n\n/// A text.\nfn main() {{\n    {statement}\n}}\n");
        skipped_lines(&source).unwrap()
    }

    #[test]
    fn a_statement_that_cannot_fit_is_found() {
        let long = "x".repeat(100);
        assert_eq!(skipped_in(&format!("a.b(\"{long}\").c();")), [5]);
        assert_eq!(skipped_in(&format!("let a = \"b\n{long}x\nc\";")), [5]);
        let closure = format!("a.b(|c| {{\n        d(\"{long}\");\n    }}).e(\"{long}\");");
        assert_eq!(skipped_in(&closure), [5]);
    }

    #[test]
    fn code_that_asks_to_be_skipped_is_found() {
        assert_eq!(skipped_in("#[rustfmt::skip]\n    let a = [1, 2];"), [6]);
    }

    #[test]
    fn formatted_code_texts_and_macros_with_their_own_syntax_pass() {
        let long = "x ".repeat(60);
        for statement in [
            "let a = b(1, [2, 3]); // One comment.",
            "let a = json!({\"b\": [1, 2]});",
            "thread_local! { static A: u8 = 1; }",
            "macro_rules! a { ($($b:expr),*) => { [$($b),*] }; }",
            "#[arg(long, default_values_t = [1, 2])]\n    struct A;",
            "let a = \"b (c)\n  d  [e]\";",
            &format!("assert_snapshot!(a, @\"b\n{long}\nc\");"),
        ] {
            assert_eq!(skipped_in(statement), [0; 0], "{statement}");
        }
    }
}
