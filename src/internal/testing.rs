//! Helpers that the unit tests share.

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use crate::internal::{
    gpu::{Gpu, Limits, profile::Profile},
    pass::{Attachment, AttachmentIndex, Outputs, Subpass, format::Format},
};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(0x711e),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn gpu(name: &str) -> Gpu {
    Gpu { profile: Arc::new(Profile::builtin(name).unwrap()), limits: Limits::default() }
}

pub fn outputs(colors: &[Format], depth: Option<Format>, samples: u32) -> Outputs {
    Outputs {
        colors: colors.iter().map(|&format| Some(Attachment::new(format, samples))).collect(),
        depth_stencil: depth.map(|format| Attachment::new(format, samples)),
    }
}

pub fn subpass(colors: &[u32], depth: Option<u32>, inputs: &[u32]) -> Subpass {
    Subpass {
        colors: colors.iter().map(|&index| Some(AttachmentIndex(index))).collect(),
        depth_stencil: depth.map(AttachmentIndex),
        inputs: inputs.iter().copied().map(AttachmentIndex).collect(),
        ..Subpass::default()
    }
}
