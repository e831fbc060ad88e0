use super::message::Id;
use crate::internal::traffic as live;

macro_rules! kinds {
    ($($kind:ident => $id:ident,)*) => {
        #[deprecated]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Waste { $($kind),* }

        impl Waste {
            /// Returns `None` for a kind that no release made public.
            pub(super) fn of(kind: live::Waste) -> Option<Self> {
                [$(Self::$kind),*].into_iter().find(|released| released.live() == kind)
            }

            fn live(self) -> live::Waste {
                match self { $(Self::$kind => live::Waste::$kind),* }
            }

            pub fn id(self) -> Id {
                match self { $(Self::$kind => Id::$id),* }
            }
        }
    };
}

kinds! {
    StoreNeverRead => StoreNeverRead,
    LoadOfUndefined => LoadOfUndefined,
    ClearThenLoad => ClearThenLoad,
    SeparateResolve => SeparateResolve,
    SplitPass => SplitPass,
    SubpassNotMerged => SubpassNotMerged,
    CouldBeTransient => CouldBeTransient,
    MisalignedArea => RenderAreaMisaligned,
    LoadThenClear => LoadThenClear,
    StoreUnchanged => StoreUnchanged,
    EmptyPass => EmptyPass,
    ReadOfUndefined => ReadOfUndefined,
}

impl Waste {
    pub fn named(id: &str) -> Option<Self> {
        Self::of(live::Waste::named(id)?)
    }

    pub fn fix(self) -> &'static str {
        self.live().fix()
    }

    pub fn is_bug(self) -> bool {
        self.live().is_bug()
    }

    pub fn is_traffic(self) -> bool {
        self.live().is_traffic()
    }
}
