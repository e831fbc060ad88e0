use serde::{Deserialize, Serialize};

use crate::internal::{
    findings::{self as live, Source, TargetShape},
    geometry::{Extent, Rect},
    message::Object,
    pass::alignment::{Alignment, Edge},
};

macro_rules! misaligned {
    ($($field:ident: $type:ty,)*) => {
        #[deprecated]
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        pub struct Misaligned { $(pub $field: $type,)* }

        impl Misaligned {
            pub(super) fn of(live: live::Misaligned) -> Self {
                Self { $($field: live.$field,)* }
            }

            fn live(&self) -> live::Misaligned {
                let Self { $($field,)* } = self.clone();
                live::Misaligned { $($field,)* constraints: Default::default() }
            }
        }
    };
}

misaligned! {
    id: String,
    command: String,
    parameter: String,
    area: Rect,
    granularity: Extent,
    granularity_source: Source,
    edges: Vec<Edge>,
    suggested: Rect,
    suggested_is_aligned: bool,
    target: TargetShape,
    objects: Vec<Object>,
    labels: Vec<String>,
    cost: String,
}

impl Misaligned {
    pub fn new(command: &str, alignment: &Alignment, target: TargetShape) -> Self {
        Self::of(live::Misaligned::new(command, alignment, target))
    }

    pub fn edges_clause(&self) -> String {
        self.live().edges_clause()
    }

    pub fn label_path(&self) -> String {
        self.live().label_path()
    }

    pub fn leaves_target(&self) -> bool {
        self.live().leaves_target()
    }

    pub fn advice(&self, overwriting: &[String]) -> String {
        self.live().advice(overwriting)
    }

    pub fn text_for(&self, overwriting: &[String]) -> String {
        self.live().text_for(overwriting)
    }

    pub fn text(&self) -> String {
        self.text_for(&[])
    }
}
