//! The graphics pipelines of a device, as far as they bound a draw.

use ash::vk;
use tilewise_core::internal::{
    draws::{DrawState, Pipeline},
    geometry::Rect,
};

use super::{recent::Recent, table::Table};
use crate::ffi::handle;

pub type KnownPipeline = Pipeline<Box<[Rect]>>;

pub struct Pipelines {
    all: Table<KnownPipeline>,
    /// Only those with at most one baked viewport and scissor, which are nearly all.
    recent: Recent<Pipeline<[Rect; 1]>>,
}

impl Pipelines {
    pub fn new() -> Self {
        Self { all: Table::new(), recent: Recent::new() }
    }

    pub fn add(&self, pipeline: vk::Pipeline, known: KnownPipeline) {
        self.all.insert(handle(pipeline), known);
        self.recent.forget(handle(pipeline));
    }

    pub fn remove(&self, pipeline: vk::Pipeline) {
        self.all.remove(handle(pipeline));
        self.recent.forget(handle(pipeline));
    }

    pub fn get(&self, pipeline: vk::Pipeline) -> Option<KnownPipeline> {
        self.all.get(handle(pipeline))
    }

    pub fn bind(&self, pipeline: vk::Pipeline, state: &mut DrawState) {
        match self.recent.get(handle(pipeline)) {
            Some(known) => state.bind(&known),
            None => self.bind_from_table(pipeline, state),
        }
    }

    #[cold]
    fn bind_from_table(&self, pipeline: vk::Pipeline, state: &mut DrawState) {
        let found = self.all.read(handle(pipeline), |known| {
            known.inline().into_iter().for_each(|known| self.recent.put(handle(pipeline), known));
            state.bind(known);
        });
        found.unwrap_or_else(|| state.bind(&KnownPipeline::Unknown));
    }
}
