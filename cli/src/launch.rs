//! Starting a program so that the layer loads and its findings come back to us.

use std::{
    env,
    ffi::{OsStr, OsString},
    fs,
    path::{self, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use tempfile::TempDir;
use tilewise_core::{
    findings::{Findings, Run},
    manifest::{DISABLE_VARIABLE, ENABLE_VARIABLE},
    os::Environment,
};

use crate::{bundle, os};

pub struct Launcher {
    scratch: TempDir,
    /// What makes the loader find and enable the layer.
    variables: Vec<(&'static str, OsString)>,
    launches: u32,
}

/// The findings file of one launch, which the program's children share.
pub struct Capture(PathBuf);

impl Launcher {
    /// With the layer that this binary carries. It adds to the loader's search path and leaves
    /// the layer lists alone, so the user's other layers stay as they are.
    pub fn with_own_layer(environment: &Environment) -> Result<Self> {
        let mut launcher = Self::with_variables(vec![(ENABLE_VARIABLE, "1".into())])?;
        let overrides_search = environment.get("VK_IMPLICIT_LAYER_PATH").is_some();
        let installed = bundle::installed(environment, bundle::IMPLICIT_FOLDER);
        // A second copy would make newer loaders warn of a duplicate.
        if installed.first().is_some_and(|first| first.is_this_build) && !overrides_search {
            return Ok(launcher);
        }
        let root = bundle::unpack(environment, launcher.scratch.path())
            .context("cannot unpack the layer")?;
        let mut prepend = |variable, first: PathBuf, default| -> Result<()> {
            let paths = [first].into_iter().chain(os::path_list(environment, variable, default));
            launcher.variables.push((variable, env::join_paths(paths)?));
            Ok(())
        };
        if overrides_search {
            prepend("VK_IMPLICIT_LAYER_PATH", root.join(bundle::IMPLICIT_FOLDER), "")?;
        }
        prepend("XDG_CONFIG_DIRS", root, os::DEFAULT_CONFIG_FOLDERS)?;
        Ok(launcher)
    }

    pub fn with_variables(variables: Vec<(&'static str, OsString)>) -> Result<Self> {
        let scratch = os::private_temporary_folder().context("cannot make a temporary folder")?;
        Ok(Self { scratch, variables, launches: 0 })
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
    /// The file as it is, and the runs in it.
    pub fn read(&self) -> Result<(Vec<u8>, Vec<Run>)> {
        let bytes = fs::read(&self.0).context("the temporary findings file is gone")?;
        let mut findings = Findings::default();
        findings.read(bytes.as_slice()).context("cannot read the layer's findings")?;
        Ok((bytes, findings.into_runs()))
    }
}

/// The variables that are set and keep layers out.
pub fn evident_causes(environment: &Environment) -> Vec<String> {
    let set = [DISABLE_VARIABLE, "VK_LOADER_LAYERS_DISABLE"]
        .into_iter()
        .filter(|name| environment.is_set(name));
    set.map(|name| format!("{name} is set")).collect()
}

/// Why a program might have run without the layer.
pub fn likely_causes(environment: &Environment) -> Vec<String> {
    let general = [
        "the program does not use Vulkan, or ended before it made an instance",
        "there is no Vulkan loader or driver (`tilewise doctor` shows what there is)",
        "the program clears its environment, runs in a container or sandbox, or is setuid",
        "the program is built for another architecture, such as 32-bit",
    ];
    evident_causes(environment).into_iter().chain(general.map(Into::into)).collect()
}
