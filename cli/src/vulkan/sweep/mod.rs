//! The process that puts the sweep's questions to a driver.

mod choice;
mod questions;
mod render_pass;

use std::io::{self, Write};

use anyhow::Result;
use ash::vk;

use self::questions::Sweep;
use super::device::ChosenDevice;
use crate::recording::{
    protocol::{Reply, Request},
    targets,
};

fn send(reply: &Reply) -> Result<()> {
    // The driver may have printed half a line.
    let line = format!("\n{}\n", serde_json::to_string(reply)?);
    Ok(io::stdout().write_all(line.as_bytes())?)
}

/// Answers a [`Request`], which is given as JSON, with one line for each [`Reply`].
pub fn serve(request: &str) -> Result<()> {
    let request: Request = serde_json::from_str(request)?;
    let result = choice::physical_device(request.device.as_deref()).and_then(|physical| {
        let result = ask_all(&physical, &request);
        // SAFETY: its device has been destroyed, and it is not used again.
        unsafe { physical.instance.destroy_instance(None) };
        result
    });
    result.or_else(|error| send(&Reply::Failed(format!("{error:#}"))))
}

fn ask_all(physical: &ChosenDevice, request: &Request) -> Result<()> {
    let device = physical.create_device()?;
    let mut sweep = Sweep::new(&device)?;
    send(&Reply::Opened { driver: physical.driver(), tools: physical.changing_tools() })?;
    for question in targets::questions().iter().skip(request.first) {
        let is_asked = !request.abandoned.contains(&question.query) && sweep.can_ask(question);
        send(&match is_asked.then(|| sweep.ask(question)) {
            None => Reply::NotAsked,
            Some(Ok(answer)) => Reply::Answered(answer),
            Some(Err(vk::Result::ERROR_DEVICE_LOST)) => return send(&Reply::Lost),
            Some(Err(refusal)) => Reply::Refused(format!("VK_{refusal:?}")),
        })?;
    }
    Ok(())
}
