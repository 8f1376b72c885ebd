//! A record as an editable tree. Values that are not edited keep their spelling.

use std::borrow::Cow;
use std::io::Write;

use super::{Index, StepFile, StepToken, StepTokens, SyntaxFault, string};

#[derive(Clone, Debug, PartialEq)]
pub enum Param<'a> {
    /// A single value as it is written.
    Plain(Cow<'a, [u8]>),
    Reference(u64),
    List(Vec<Param<'a>>),
    Typed(Cow<'a, str>, Vec<Param<'a>>),
}

impl<'a> Param<'a> {
    pub const NULL: Self = Self::Plain(Cow::Borrowed(b"$"));
    pub const DERIVED: Self = Self::Plain(Cow::Borrowed(b"*"));

    pub fn plain(text: String) -> Self {
        Self::Plain(Cow::Owned(text.into_bytes()))
    }

    pub fn string(text: &str) -> Self {
        Self::plain(string::encode(text))
    }

    pub fn references(ids: impl IntoIterator<Item = u64>) -> Self {
        Self::List(ids.into_iter().map(Self::Reference).collect())
    }

    fn parse(
        tokens: &mut StepTokens<'a>,
        token: StepToken<'a>,
        depth: usize,
    ) -> Result<Self, SyntaxFault> {
        Ok(match token {
            StepToken::Reference(id) => Self::Reference(id),
            StepToken::Null => Self::NULL,
            StepToken::Open => Self::List(Self::parse_items(tokens, depth + 1)?),
            StepToken::Keyword(name) => {
                tokens.expect(b'(')?;
                Self::Typed(
                    String::from_utf8_lossy(name),
                    Self::parse_items(tokens, depth + 1)?,
                )
            }
            _ => Self::Plain(Cow::Borrowed(tokens.written())),
        })
    }

    fn parse_items(tokens: &mut StepTokens<'a>, depth: usize) -> Result<Vec<Self>, SyntaxFault> {
        let mut items = Vec::new();
        tokens.items(depth, |tokens, token| {
            items.push(Self::parse(tokens, token, depth)?);
            Ok(())
        })?;
        Ok(items)
    }

    pub fn text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Plain(written) => match &written[..] {
                [b'\'', content @ .., b'\''] | [b'.', content @ .., b'.'] => {
                    Some(string::decode(content))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// All STEP ids within the value.
    pub fn ids(&self) -> Vec<u64> {
        match self {
            Self::Plain(_) => Vec::new(),
            Self::Reference(id) => vec![*id],
            Self::List(items) | Self::Typed(_, items) => items.iter().flat_map(Self::ids).collect(),
        }
    }

    /// Removes the references for which `is_gone` holds from all collections. False if the value
    /// cannot stay, because it is such a reference or has become empty.
    pub fn strip(&mut self, is_gone: &impl Fn(u64) -> bool) -> bool {
        match self {
            Self::Plain(_) => true,
            Self::Reference(id) => !is_gone(*id),
            Self::List(items) | Self::Typed(_, items) => {
                let was_empty = items.is_empty();
                items.retain_mut(|item| item.strip(is_gone));
                was_empty || !items.is_empty()
            }
        }
    }

    pub fn push(&mut self, id: u64) {
        match self {
            Self::List(items) => items.push(Self::Reference(id)),
            other => *other = Self::references([id]),
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Plain(written) => out.extend_from_slice(written),
            Self::Reference(id) => {
                // Writing to memory cannot fail.
                let _ = write!(out, "#{id}");
            }
            Self::List(items) => write_items("", items, b",", out),
            Self::Typed(name, items) => write_items(name, items, b",", out),
        }
    }
}

fn write_items(name: &str, items: &[Param], separator: &[u8], out: &mut Vec<u8>) {
    out.extend(name.bytes().map(|byte| byte.to_ascii_uppercase()));
    out.push(b'(');
    for (place, item) in items.iter().enumerate() {
        out.extend_from_slice(if place == 0 { b"" } else { separator });
        item.write(out);
    }
    out.push(b')');
}

#[derive(Clone, Debug)]
pub struct RecordDraft<'a> {
    /// Empty for a complex instance.
    pub class: crate::model::Name,
    pub params: Vec<Param<'a>>,
}

impl<'a> RecordDraft<'a> {
    pub fn get(&self, slot: usize) -> &Param<'a> {
        self.params.get(slot).unwrap_or(&Param::NULL)
    }

    pub fn slot(&mut self, slot: usize) -> &mut Param<'a> {
        self.params
            .resize(self.params.len().max(slot + 1), Param::NULL);
        &mut self.params[slot]
    }

    pub fn write(&self, id: u64, out: &mut Vec<u8>) {
        Param::Reference(id).write(out);
        out.push(b'=');
        write_items(
            &self.class,
            &self.params,
            if self.class.is_empty() { b"" } else { b"," },
            out,
        );
        out.push(b';');
    }
}

impl StepFile {
    /// A record that does not parse comes out empty. Reading the model reports it.
    pub fn draft(&self, index: Index) -> RecordDraft<'_> {
        let mut tokens = self.tokens(index);
        let params = tokens
            .expect(b'(')
            .and_then(|()| Param::parse_items(&mut tokens, 0));
        RecordDraft {
            class: self.class(index).name.clone(),
            params: params.unwrap_or_default(),
        }
    }

    /// The records within a value, leaving out those that are missing.
    pub fn targets(&self, param: &Param) -> Vec<Index> {
        param
            .ids()
            .into_iter()
            .filter_map(|id| self.index_of(id))
            .collect()
    }
}
