//! `tilewise doctor`.

use std::path::PathBuf;

use anyhow::Result;
use askama::Template;
use indexmap::IndexSet;
use serde::Serialize;
use tilewise_core::internal::{
    LAYER_NAME,
    launch::manifest::ENABLE_VARIABLE,
    os::{Environment, printable_path},
    settings,
    text::printable,
};

use crate::{
    absence::{self, Attempt, DRIVER_LISTS, INSTANCE_LAYERS},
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
    /// The user's own `VK_INSTANCE_LAYERS` has a wrong name, and not ours.
    #[serde(skip)]
    is_misnamed: bool,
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

fn driver_manifests(environment: &Environment) -> Vec<PathBuf> {
    let named = |variable| os::path_list(environment, variable, "");
    let chosen = DRIVER_LISTS.map(named).into_iter().find(|list| !list.is_empty());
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

fn lacks_explicit_manifest(environment: &Environment) -> bool {
    bundle::layers_named(environment, ManifestList::Explicit, LAYER_NAME).is_empty()
        && probe::needs_explicit_manifest()
}

fn diagnose(environment: &Environment) -> Result<Diagnosis> {
    let mut launcher = Launcher::with_own_layer(environment)?;
    let through_run = Attempt::new(&mut launcher, &[])?;
    let mut obstacles = IndexSet::new();
    // If the layer loaded, this loader is one that ignores them.
    if !through_run.has_loaded {
        obstacles.extend([launcher.obstacles.clone(), os::system_obstacles()].concat());
    }
    if obstacles.is_empty() {
        obstacles.extend(through_run.reasons(environment, &mut launcher)?);
    }
    // Set both variables each time, so that the user's own values do not affect the test.
    let mut loads_with = |layers: &str, enable: &str| -> Result<bool> {
        let variables = vec![(INSTANCE_LAYERS, layers.into()), (ENABLE_VARIABLE, enable.into())];
        let mut launcher = Launcher::with_variables(variables)?;
        let attempt = Attempt::new(&mut launcher, &[])?;
        obstacles.extend(attempt.reasons(environment, &mut launcher)?);
        Ok(attempt.has_loaded)
    };
    let (by_name, by_switch) = (loads_with(LAYER_NAME, "0")?, loads_with("", "1")?);
    if by_switch && !by_name && lacks_explicit_manifest(environment) {
        obstacles.insert(format!(
            "this loader needs an explicit manifest for {INSTANCE_LAYERS}, and there is none; run \
             `tilewise install --explicit-manifest always`"
        ));
        // It would hide that manifest once it is there.
        obstacles.extend(absence::explicit_path(environment));
    }
    let Attempt { probe, has_loaded: loads_through_run } = through_run;
    let unknown = absence::unknown_instance_layers(environment, &probe);
    let is_named = os::path_list(environment, INSTANCE_LAYERS, "").contains(&LAYER_NAME.into());
    let is_misnamed = !unknown.is_empty() && !is_named;
    obstacles.extend([unknown, absence::ineffective_switches(environment, &probe)].concat());
    let unsearched = unsearched_prefix(environment);
    obstacles.extend(unsearched.clone());
    let manifests = Vec::from_iter(
        bundle::all_installed(environment)
            .map(|installed| LayerManifest { problem: problem(&installed), installed }),
    );
    let always_loads = by_name && by_switch;
    let broken = manifests.iter().filter(|manifest| !always_loads && manifest.problem.is_some());
    obstacles.extend(broken.map(|LayerManifest { installed, .. }| {
        let (library, manifest) =
            (printable_path(&installed.library), printable_path(&installed.manifest));
        format!("{manifest} names {library}, which cannot be loaded; run `tilewise install` again")
    }));
    let resolution = settings::resolve(environment, &[]);

    Ok(Diagnosis {
        version: tilewise_core::internal::VERSION,
        probe,
        driver_manifests: driver_manifests(environment),
        layer_manifests: manifests,
        loads_through_run,
        loads_through_vk_instance_layers: by_name,
        loads_through_tilewise_enable: by_switch,
        obstacles: Vec::from_iter(obstacles),
        is_misnamed,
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
