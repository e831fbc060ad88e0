//! `tilewise doctor`.

use std::{path::PathBuf, process::Stdio};

use anyhow::Result;
use askama::Template;
use serde::Serialize;
use tilewise_core::internal::{
    LAYER_NAME,
    launch::manifest::ENABLE_VARIABLE,
    os::{Environment, printable_path},
    settings,
    text::printable,
};

use crate::{
    arguments::JsonOptions,
    bundle::{self, Installed},
    launch::Launcher,
    os::{self, ManifestList, Scope},
    status::Status,
    terminal::{self, BAD, BOLD, GOOD, WARNING, styled},
    vulkan::probe::{self, Probe},
};

#[derive(Serialize, Template)]
#[template(path = "doctor.txt")]
struct Diagnosis {
    version: &'static str,
    #[serde(flatten)]
    probe: Probe,
    driver_manifests: Vec<PathBuf>,
    layer_manifests: Vec<LayerManifest>,
    loads_through_run: bool,
    loads_through_vk_instance_layers: bool,
    loads_through_tilewise_enable: bool,
    /// What stops the layer from loading.
    obstacles: Vec<String>,
    #[serde(skip)]
    has_unsearched_prefix: bool,
    settings: Vec<settings::SettingValue>,
    settings_warnings: Vec<String>,
}

#[derive(Serialize)]
struct LayerManifest {
    #[serde(flatten)]
    installed: Installed,
    /// Why the library cannot be opened as a layer.
    problem: Option<String>,
}

/// Creates an instance, and returns what was found and whether the layer loaded. That happens in a
/// child process, so that a broken driver cannot crash this one.
fn try_loading(mut launcher: Launcher) -> Result<(Probe, bool)> {
    let (mut command, capture) = launcher.command(std::env::current_exe()?.as_ref())?;
    let output = command
        .arg("probe")
        .env("VK_TILEWISE_DEBUG_ACTION", "ignore")
        .stderr(Stdio::null())
        .output()?;
    // Drivers and other layers may print too.
    let last_line =
        output.stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let probe = serde_json::from_slice(last_line).unwrap_or_else(|_| Probe {
        error: Some(format!(
            "the process ended while it was creating an instance ({})",
            output.status
        )),
        ..Probe::default()
    });
    Ok((probe, !capture.read()?.is_empty()))
}

fn driver_manifests(environment: &Environment) -> Vec<PathBuf> {
    let named = |variable| os::path_list(environment, variable, "");
    let chosen = [named("VK_DRIVER_FILES"), named("VK_ICD_FILENAMES")]
        .into_iter()
        .find(|list| !list.is_empty());
    chosen.unwrap_or_else(|| {
        [named("VK_ADD_DRIVER_FILES"), os::manifests(environment, ManifestList::Drivers)].concat()
    })
}

fn problem(Installed { library, is_for_32_bit_programs, .. }: &Installed) -> Option<String> {
    let failure = match is_for_32_bit_programs {
        true => library.metadata().err()?.to_string(),
        false => probe::open_as_layer(library).err()?,
    };
    Some(os::why_not_loadable(library).map_or(failure, |why| format!("its folder {why}")))
}

/// Says what to do if this command is installed in a folder that the loader does not search.
fn unsearched_prefix(environment: &Environment) -> Option<String> {
    let share = std::env::current_exe().ok()?.parent()?.parent()?.join("share");
    let manifest =
        bundle::BUILDS[0].manifest_in(&share, ManifestList::Implicit).canonicalize().ok()?;
    let mut searched = os::manifests(environment, ManifestList::Implicit).into_iter();
    if searched.any(|found| found.canonicalize().is_ok_and(|found| found == manifest)) {
        return None;
    }
    let advice = os::install_advice(environment, &share, Scope::User)?;
    Some(format!("The layer is installed in {}. {advice}", printable_path(&share)))
}

fn diagnose(environment: &Environment) -> Result<Diagnosis> {
    let launcher = Launcher::with_own_layer(environment)?;
    let mut obstacles = [launcher.obstacles.clone(), os::system_obstacles()].concat();
    let (probe, loads_through_run) = try_loading(launcher)?;
    // If the layer loaded, this loader is one that ignores them.
    obstacles.retain(|_| !loads_through_run);
    if let Some(filter) = environment.get("VK_LOADER_LAYERS_DISABLE") {
        let filter = printable(&filter.to_string_lossy());
        obstacles.push(format!(
            "VK_LOADER_LAYERS_DISABLE is {filter}. Only `tilewise run` overrides that."
        ));
    }
    // Set both variables each time, so that the user's own values do not affect the test.
    let loads_with = |layers: &str, enable: &str| -> Result<bool> {
        let variables =
            vec![("VK_INSTANCE_LAYERS", layers.into()), (ENABLE_VARIABLE, enable.into())];
        Ok(try_loading(Launcher::with_variables(variables)?)?.1)
    };
    let unsearched = unsearched_prefix(environment);
    obstacles.extend(unsearched.clone());
    let manifests = bundle::all_installed(environment)
        .map(|installed| LayerManifest { problem: problem(&installed), installed });
    let resolution = settings::resolve(environment, &[]);

    Ok(Diagnosis {
        version: tilewise_core::internal::VERSION,
        probe,
        driver_manifests: driver_manifests(environment),
        layer_manifests: manifests.collect(),
        loads_through_run,
        loads_through_vk_instance_layers: loads_with(LAYER_NAME, "0")?,
        loads_through_tilewise_enable: loads_with("", "1")?,
        obstacles,
        has_unsearched_prefix: unsearched.is_some(),
        settings: resolution.values,
        settings_warnings: resolution.warnings,
    })
}

pub fn doctor(JsonOptions { json }: JsonOptions) -> Result<Status> {
    let environment = Environment::of_process();
    let diagnosis = diagnose(&environment)?;
    if json { terminal::print_json(&diagnosis) } else { terminal::print(&diagnosis.render()?) }?;
    Ok(if diagnosis.loads_through_run { Status::Success } else { Status::Unchecked })
}

impl Diagnosis {
    fn settings_table(&self) -> String {
        let rows = self.settings.iter().map(|setting| {
            vec![setting.key.into(), printable(&setting.value), setting.origin.to_string()]
        });
        terminal::table(["Setting", "Value", "Origin"], rows)
    }
}
