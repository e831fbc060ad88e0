//! Starting a program so that the layer loads and its findings come back to us.

use std::{
    ffi::OsStr,
    fs,
    path::{self, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use tempfile::TempDir;
use tilewise_core::{LAYER_NAME, manifest::ENABLE_VARIABLE, os::Environment};

use crate::{
    bundle::{self, Unpacked},
    obstacles,
    os::{self, Variable},
};

pub struct Launcher {
    scratch: TempDir,
    /// What makes the loader find and enable the layer.
    variables: Vec<Variable>,
    launches: u32,
    /// What is known to keep the layer out.
    pub obstacles: Vec<String>,
    _unpacked: Option<Unpacked>,
}

/// The findings file of one launch, which the program's children share.
pub struct Capture(PathBuf);

impl Launcher {
    /// With the layer that this binary carries. It only adds to the loader's paths and lists, so
    /// the user's other layers stay as they are.
    pub fn with_own_layer(environment: &Environment) -> Result<Self> {
        // This beats VK_LOADER_LAYERS_DISABLE, even where the program sets that for itself.
        const FORCED: &str = "VK_LOADER_LAYERS_ENABLE";
        let theirs = environment.get(FORCED).map(|names| format!(",{}", names.display()));
        let installed = bundle::installed_name(environment);
        let forced = format!("{}{}", installed.unwrap_or(LAYER_NAME), theirs.unwrap_or_default());
        let mut launcher =
            Self::with_variables(vec![(ENABLE_VARIABLE, "1".into()), (FORCED, forced.into())])?;
        launcher.obstacles = obstacles::evident(environment);
        // A second copy would make newer loaders warn of a duplicate.
        if installed.is_some() {
            return Ok(launcher);
        }
        match bundle::unpack(environment) {
            Ok(unpacked) => {
                launcher.variables.extend(os::search_variables(environment, &unpacked.root)?);
                launcher._unpacked = Some(unpacked);
            }
            Err(reasons) => launcher.obstacles.extend(reasons),
        }
        Ok(launcher)
    }

    pub fn with_variables(variables: Vec<Variable>) -> Result<Self> {
        let scratch = os::private_folder_in(&std::env::temp_dir())
            .context("cannot make a temporary folder")?;
        Ok(Self { scratch, variables, launches: 0, obstacles: Vec::new(), _unpacked: None })
    }

    pub fn command(&mut self, program: &OsStr) -> Result<(Command, Capture)> {
        self.launches += 1;
        let findings =
            path::absolute(self.scratch.path().join(format!("{}.jsonl", self.launches)))?;
        fs::File::create(&findings).context("cannot make a temporary findings file")?;
        let mut command = Command::new(program);
        command.envs(self.variables.clone()).env("VK_TILEWISE_REPORT_FILENAME", &findings);
        Ok((command, Capture(findings)))
    }
}

impl Capture {
    pub fn read(&self) -> Result<Vec<u8>> {
        fs::read(&self.0).context("the temporary findings file is gone")
    }
}
