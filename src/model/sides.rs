//! The sides of a comparison and of a merge, by name.

use std::ops::{Index, IndexMut};

use bincode::{Decode, Encode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Age {
    Old,
    New,
}

impl Age {
    pub const BOTH: [Self; 2] = [Self::Old, Self::New];

    pub fn other(self) -> Self {
        match self {
            Self::Old => Self::New,
            Self::New => Self::Old,
        }
    }
}

/// The two sides of a comparison.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pair<T> {
    pub old: T,
    pub new: T,
}

impl<T> Pair<T> {
    pub fn new(old: T, new: T) -> Self {
        Self { old, new }
    }

    pub fn from_fn(mut make: impl FnMut(Age) -> T) -> Self {
        Self::new(make(Age::Old), make(Age::New))
    }

    pub fn as_ref(&self) -> Pair<&T> {
        Pair::new(&self.old, &self.new)
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Pair<U> {
        Pair::new(change(self.old), change(self.new))
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        [&self.old, &self.new].into_iter()
    }
}

impl<T> Pair<Option<T>> {
    pub fn both(&self) -> Option<(&T, &T)> {
        self.old.as_ref().zip(self.new.as_ref())
    }

    /// The new one, or the old one if there is no new one.
    pub fn latest(&self) -> Option<&T> {
        self.new.as_ref().or(self.old.as_ref())
    }
}

impl<T> Index<Age> for Pair<T> {
    type Output = T;

    fn index(&self, age: Age) -> &T {
        match age {
            Age::Old => &self.old,
            Age::New => &self.new,
        }
    }
}

impl<T> IndexMut<Age> for Pair<T> {
    fn index_mut(&mut self, age: Age) -> &mut T {
        match age {
            Age::Old => &mut self.old,
            Age::New => &mut self.new,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, Encode, Decode)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Ours,
    Theirs,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Ours, Self::Theirs];

    pub fn other(self) -> Self {
        match self {
            Self::Ours => Self::Theirs,
            Self::Theirs => Self::Ours,
        }
    }
}

/// The two sides of a merge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Sides<T> {
    pub ours: T,
    pub theirs: T,
}

impl<T> Sides<T> {
    pub fn new(ours: T, theirs: T) -> Self {
        Self { ours, theirs }
    }

    pub fn from_fn(mut make: impl FnMut(Side) -> T) -> Self {
        Self::new(make(Side::Ours), make(Side::Theirs))
    }

    pub fn same(value: T) -> Self
    where
        T: Clone,
    {
        Self::new(value.clone(), value)
    }

    pub fn as_ref(&self) -> Sides<&T> {
        Sides::new(&self.ours, &self.theirs)
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Sides<U> {
        Sides::new(change(self.ours), change(self.theirs))
    }

    pub fn try_map<U, E>(self, mut change: impl FnMut(T) -> Result<U, E>) -> Result<Sides<U>, E> {
        Ok(Sides::new(change(self.ours)?, change(self.theirs)?))
    }

    pub fn take(self, side: Side) -> T {
        match side {
            Side::Ours => self.ours,
            Side::Theirs => self.theirs,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        [&self.ours, &self.theirs].into_iter()
    }

    pub fn to_vec(&self) -> Vec<T>
    where
        T: Clone,
    {
        self.iter().cloned().collect()
    }

    pub fn with_origin(self, origin: T) -> Triple<T> {
        Triple::new(origin, self.ours, self.theirs)
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        self.as_ref().take(side)
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        Sides::new(&mut self.ours, &mut self.theirs).take(side)
    }
}

/// One of the three versions that go into a merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    Origin,
    Ours,
    Theirs,
}

impl Input {
    pub const ALL: [Self; 3] = [Self::Origin, Self::Ours, Self::Theirs];
}

impl From<Side> for Input {
    fn from(side: Side) -> Self {
        match side {
            Side::Ours => Self::Ours,
            Side::Theirs => Self::Theirs,
        }
    }
}

/// The origin of a merge and its two sides.
#[derive(Clone, Copy, Debug, Default)]
pub struct Triple<T> {
    pub origin: T,
    pub ours: T,
    pub theirs: T,
}

impl<T> Triple<T> {
    pub fn new(origin: T, ours: T, theirs: T) -> Self {
        Self {
            origin,
            ours,
            theirs,
        }
    }

    pub fn from_fn(mut make: impl FnMut(Input) -> T) -> Self {
        Self::new(make(Input::Origin), make(Input::Ours), make(Input::Theirs))
    }

    pub fn as_ref(&self) -> Triple<&T> {
        Triple::new(&self.origin, &self.ours, &self.theirs)
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Triple<U> {
        Triple::new(change(self.origin), change(self.ours), change(self.theirs))
    }

    pub fn try_map<U, E>(self, mut change: impl FnMut(T) -> Result<U, E>) -> Result<Triple<U>, E> {
        Ok(Triple::new(
            change(self.origin)?,
            change(self.ours)?,
            change(self.theirs)?,
        ))
    }

    pub fn sides(self) -> Sides<T> {
        Sides::new(self.ours, self.theirs)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        [&self.origin, &self.ours, &self.theirs].into_iter()
    }
}

impl<T> Triple<Option<T>> {
    /// `None` unless all three are there.
    pub fn all(self) -> Option<Triple<T>> {
        Some(Triple::new(self.origin?, self.ours?, self.theirs?))
    }
}

impl<T, I: Into<Input>> Index<I> for Triple<T> {
    type Output = T;

    fn index(&self, input: I) -> &T {
        match input.into() {
            Input::Origin => &self.origin,
            Input::Ours => &self.ours,
            Input::Theirs => &self.theirs,
        }
    }
}

impl<T, I: Into<Input>> IndexMut<I> for Triple<T> {
    fn index_mut(&mut self, input: I) -> &mut T {
        match input.into() {
            Input::Origin => &mut self.origin,
            Input::Ours => &mut self.ours,
            Input::Theirs => &mut self.theirs,
        }
    }
}
