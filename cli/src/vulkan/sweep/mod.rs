//! The process that puts the sweep's questions to a driver.

mod choice;
mod device;
mod images;
mod questions;
mod render_pass;

use std::io::{self, Write};

use anyhow::Result;
use ash::vk;

use self::device::Device;
use crate::recording::{
    protocol::{Reply, Request},
    targets,
};

fn send(reply: &Reply) -> Result<()> {
    // The driver may have printed half a line.
    let line = format!("\n{}\n", serde_json::to_string(reply)?);
    Ok(io::stdout().write_all(line.as_bytes())?)
}

pub fn serve(request: &str) -> Result<()> {
    let request: Request = serde_json::from_str(request)?;
    let mut device = match Device::open(request.device.as_deref()) {
        Ok(device) => device,
        Err(error) => return send(&Reply::Failed(format!("{error:#}"))),
    };
    send(&Reply::Opened { driver: device.driver(), tools: device.changing_tools() })?;
    for question in targets::questions().iter().skip(request.first) {
        let is_asked = !request.abandoned.contains(&question.query) && device.can_ask(question);
        send(&match is_asked.then(|| device.ask(question)) {
            None => Reply::NotAsked,
            Some(Ok(entry)) => Reply::Answered(entry),
            Some(Err(vk::Result::ERROR_DEVICE_LOST)) => return send(&Reply::Lost),
            Some(Err(refusal)) => Reply::Refused(format!("VK_{refusal:?}")),
        })?;
    }
    Ok(())
}
