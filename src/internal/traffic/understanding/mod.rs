//! The lists of what the analysis has read. Whatever is not on them gets no advice.
//!
//! The layer's tests hold the lists against Vulkan's registry, so a new header cannot add to Vulkan
//! without a decision here.

mod structures;
mod values;

pub use structures::*;
pub use values::*;

/// How much the analysis knows about a pass, an image or a command. A thing is understood only as
/// well as its least understood part, which is the greatest in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Understanding {
    /// Every kind of advice applies.
    #[default]
    Whole,
    /// It may set something for a whole pass. Such a pass is not merged with another, and no passes
    /// are merged across such a command.
    Apart,
    /// Its loads and stores mean what they usually do, but nothing may be moved or removed. Such a
    /// pass stays as it is, such a command stays between its passes, and such an image may be used
    /// in ways that the layer cannot see.
    Partial,
    /// It gets no advice, and its bytes are stated as not checked. This names what was not read.
    Unread(&'static str),
}

impl Understanding {
    /// For all the work of a device with an extension that is newer than the layer, whose commands
    /// cannot be seen.
    pub const NEWER_EXTENSION: Self = Self::Unread("an extension that is newer than the layer");
    /// For what is on no list.
    pub const UNLISTED: Self =
        Self::Unread("a structure, flag or mode that is newer than the layer");

    /// That of a thing with these parts.
    pub fn of(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::Whole, Self::max)
    }

    /// What was not read, if it gets no advice at all.
    pub fn unread(self) -> Option<&'static str> {
        match self {
            Self::Unread(name) => Some(name),
            _ => None,
        }
    }
}

/// A name in the registry, and its value.
pub type Entry = (&'static str, u32);

/// All the values of one kind, by how well each is understood.
pub struct List {
    /// The type of the values in the registry, or the structures that they can be chained to.
    pub of: &'static [&'static str],
    /// See [`Understanding::Whole`].
    pub whole: &'static [Entry],
    /// See [`Understanding::Apart`].
    pub apart: &'static [Entry],
    /// See [`Understanding::Partial`].
    pub partial: &'static [Entry],
    /// See [`Understanding::Unread`].
    pub unread: &'static [Entry],
}

impl List {
    const EMPTY: Self = Self { of: &[], whole: &[], apart: &[], partial: &[], unread: &[] };

    /// For an enumerant, or the `sType` of a structure.
    pub fn value(&self, value: impl TryInto<u32>) -> Understanding {
        let value = value.try_into().ok();
        let find = |entries: &[Entry]| entries.iter().copied().find(|entry| Some(entry.1) == value);
        if find(self.whole).is_some() {
            Understanding::Whole
        } else if find(self.apart).is_some() {
            Understanding::Apart
        } else if find(self.partial).is_some() {
            Understanding::Partial
        } else {
            find(self.unread)
                .map_or(Understanding::UNLISTED, |(name, _)| Understanding::Unread(name))
        }
    }

    /// For a set of flags.
    pub fn flags(&self, flags: impl Into<u64>) -> Understanding {
        let (mut rest, mut understanding) = (flags.into(), Understanding::Whole);
        while rest != 0 {
            let lowest = 1 << rest.trailing_zeros();
            understanding = understanding.max(self.value(lowest));
            rest ^= lowest;
        }
        understanding
    }
}
