//! Making a recording from the findings of runs in which the driver itself answered.

use anyhow::{Context, Result, bail};
use tilewise_core::internal::{
    findings::Run,
    gpu::profile::Identity,
    text::{listed, printable, quoted},
};

use super::observations::DeviceRecording;

pub fn recording(runs: Vec<Run>) -> Result<DeviceRecording> {
    if let Some(profile) = runs.iter().find_map(|run| run.program.profile.as_ref()) {
        bail!(
            "the profile {} answered in these findings, not the driver; remove the file, and run \
             the program again with no profile and with the mode auto or forward",
            quoted(profile)
        );
    }
    if runs.iter().any(|run| run.program.granularity.is_some()) {
        bail!(
            "the granularity setting answered in these findings, not the driver; remove the file, \
             and run the program again without it"
        );
    }
    let answering = Vec::from_iter(runs.iter().filter(|run| !run.answers.is_empty()));
    if answering.iter().any(|run| run.drivers.is_empty()) {
        bail!("a run in these findings has answers, but lacks the line that names its driver");
    }
    let drivers = answering.iter().flat_map(|run| &run.drivers);
    let driver = drivers.clone().max_by_key(|driver| driver.identity.driver_id != 0);
    let driver = driver.with_context(|| why_nothing(&runs))?;
    if let Some(other) =
        drivers.clone().find(|other| !is_the_same(&other.identity, &driver.identity))
    {
        let both = listed([other, driver].map(|driver| described(&driver.identity)));
        bail!("these findings mix devices: {both}; a profile is of one device and driver");
    }
    let mut recording = DeviceRecording::new(driver.clone(), "from a program's findings".into());
    runs.into_iter().flat_map(|run| run.answers).for_each(|entry| recording.add_entry(entry));
    Ok(recording)
}

/// A program on an old Vulkan version cannot ask for the driver's id. Its identity still matches a
/// `fuller` one that differs only in that.
fn is_the_same(one: &Identity, fuller: &Identity) -> bool {
    let Identity { driver_id, driver_name, driver_info, .. } = fuller.clone();
    one == fuller
        || (one.driver_id == 0
            && Identity { driver_id, driver_name, driver_info, ..one.clone() } == *fuller)
}

fn described(identity: &Identity) -> String {
    format!(
        "{} ({:#x}:{:#x}, driver {} of version {:#x}, {})",
        printable(&identity.device_name),
        identity.vendor_id,
        identity.device_id,
        identity.driver_id,
        identity.driver_version.unwrap_or(0),
        quoted(identity.driver_info.as_deref().unwrap_or_default())
    )
}

fn why_nothing(runs: &[Run]) -> &'static str {
    if runs.is_empty() {
        "there is no run in these findings: the file is empty, or is not a findings file"
    } else if runs.iter().all(|run| run.devices.is_empty()) {
        "the program in these findings created no device"
    } else if runs.iter().all(|run| run.drivers.is_empty()) {
        "an earlier release wrote these findings, without the driver's answers; run the program again"
    } else {
        "the driver answered nothing in these findings: the program made no pass and asked no query"
    }
}
