//! A run's traffic, as a baseline keeps it.

use std::collections::BTreeMap;

use tilewise_core::internal::{
    findings::{
        FrameStep, Movement,
        baseline::{KnownGpu, KnownStep},
    },
    geometry::Extent,
    text::without_numbers,
};

use crate::verdict::{outcome::Outcome, traffic::StepCost};

fn attachment(Movement { name, format, samples, .. }: &Movement) -> String {
    let name =
        name.as_deref().map(|name| format!("{}: ", String::from_iter(without_numbers(name))));
    let samples = if *samples > 1 { format!(" x{samples}") } else { String::new() };
    format!("{}{format}{samples}", name.unwrap_or_default())
}

pub fn known_step(step: &FrameStep) -> KnownStep {
    let mut attachments = Vec::from_iter(step.attachments.iter().map(attachment));
    // Depth and stencil are one image.
    attachments.dedup();
    KnownStep {
        label: step.label.as_deref().map(|label| without_numbers(label).collect()),
        command: step.command.clone(),
        attachments,
        size: Extent { width: step.area.width, height: step.area.height }.to_string(),
    }
}

pub fn known_gpu(outcome: &Outcome) -> KnownGpu {
    let Some(traffic) = outcome.traffic.as_ref().filter(|traffic| !traffic.is_in_doubt()) else {
        return KnownGpu::default();
    };
    let mut steps = BTreeMap::<_, u64>::new();
    for StepCost { step, bytes } in &traffic.steps {
        let sum = steps.entry(known_step(step)).or_default();
        *sum = sum.saturating_add(*bytes);
    }
    let mut gpu = KnownGpu {
        basis: Some(traffic.basis()),
        steps,
        other_bytes: 0,
        bytes_of_other_runs: traffic.bytes_of_other_runs.clone(),
    };
    let rest = i128::from(traffic.bytes) - i128::from(gpu.bytes());
    gpu.other_bytes = rest.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
    gpu
}
