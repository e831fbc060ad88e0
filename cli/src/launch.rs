//! Starting a program so that the layer loads and its findings come back to us.

use std::{
    ffi::{OsStr, OsString},
    fs::{self, File},
    path::{self, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use tempfile::TempDir;
use tilewise_core::internal::{
    LAYER_NAME,
    launch::{channel, manifest::ENABLE_VARIABLE},
    os::Environment,
};

use crate::{
    bundle, obstacles,
    os::{self, ChannelServer, ManifestList, Variable},
};

/// This beats `VK_LOADER_LAYERS_DISABLE`, even where the program sets that for itself.
const FORCED: &str = "VK_LOADER_LAYERS_ENABLE";

/// With a loader settings file, [`FORCED`] no longer beats that variable, but this does.
const ALLOWED: &str = "VK_LOADER_LAYERS_ALLOW";

/// Of two layers with one name, an old loader takes the last that it finds, which is the installed
/// one. Under this name ours stays in the chain, above that one, and skips it.
const BESIDE_ANOTHER_BUILD: &str = "VK_LAYER_TILEWISE_run";

pub struct Launcher {
    scratch: TempDir,
    /// What makes the loader find and enable the layer.
    variables: Vec<Variable>,
    launches: u32,
    /// What is known to keep the layer out.
    pub obstacles: Vec<String>,
    /// The folders that hold copies of the layer. They are removed when this is dropped.
    copies: Vec<TempDir>,
}

/// The findings of one launch, from the program and all its children.
pub struct Capture {
    file: PathBuf,
    channel: ChannelServer,
}

impl Launcher {
    /// With the layer that this binary carries. It only adds to the loader's paths and lists, so
    /// the user's other layers stay as they are.
    pub fn with_own_layer(environment: &Environment) -> Result<Self> {
        let mut launcher = Self::with_variables(vec![(ENABLE_VARIABLE, "1".into())])?;
        let installed = bundle::installed_name(environment);
        launcher.obstacles = obstacles::evident(environment);
        // A new name must not get the layer past a file that excludes it.
        let has_rival = cfg!(unix)
            && launcher.obstacles.is_empty()
            && bundle::all_installed(environment).any(|other| !other.is_this_build);
        let name = installed.unwrap_or(if has_rival { BESIDE_ANOTHER_BUILD } else { LAYER_NAME });
        launcher.force(environment, name);
        // A second copy would make newer loaders warn of a duplicate.
        if installed.is_some() {
            return Ok(launcher);
        }
        match bundle::unpack(environment, name, &mut launcher.copies) {
            Ok(root) => launcher.variables.extend(os::search_variables(environment, &root)?),
            Err(reasons) => launcher.obstacles.extend(reasons),
        }
        Ok(launcher)
    }

    /// Offers the layer a second time, as an explicit one in another folder. That reaches a child
    /// whose variables, mounts or rights hide the first copy. The loader warns about the duplicate,
    /// so only a gate does this.
    pub fn add_spare(&mut self, environment: &Environment) -> Result<()> {
        if let Some(spare) = bundle::unpack_spare() {
            self.variables.push(os::search_variable(
                environment,
                ManifestList::Explicit,
                spare.path(),
            )?);
            self.force(environment, LAYER_NAME);
            self.copies.push(spare);
        }
        Ok(())
    }

    /// Adds the layer to [`FORCED`] and [`ALLOWED`]. Of two variables with one name, the later one counts.
    fn force(&mut self, environment: &Environment, layer: &str) {
        for variable in [FORCED, ALLOWED] {
            let others = self.value_of(variable).or(environment.get(variable));
            let others = others.map(|list| format!(",{}", list.display())).unwrap_or_default();
            self.variables.push((variable, format!("{layer}{others}").into()));
        }
    }

    /// What the program gets in place of the user's own value, if anything.
    pub fn value_of(&self, variable: &str) -> Option<&OsString> {
        self.variables.iter().rfind(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    pub fn with_variables(variables: Vec<Variable>) -> Result<Self> {
        let scratch = os::private_folder_in(&std::env::temp_dir())
            .context("cannot make a temporary folder")?;
        Ok(Self { scratch, variables, launches: 0, obstacles: Vec::new(), copies: Vec::new() })
    }

    pub fn command(&mut self, program: &OsStr) -> Result<(Command, Capture)> {
        self.launches += 1;
        let file = path::absolute(self.scratch.path().join(format!("{}.jsonl", self.launches)))?;
        let channel =
            File::options().append(true).create(true).open(&file).and_then(ChannelServer::open);
        let channel = channel.context("cannot make a temporary findings file")?;
        let mut command = Command::new(program);
        command.envs(self.variables.clone()).envs(channel.variables.clone());
        // A child may find an earlier release's layer, which knows only the setting.
        command.env(channel::FILE_VARIABLE, &file).env("VK_TILEWISE_REPORT_FILENAME", &file);
        Ok((command, Capture { file, channel }))
    }
}

impl Capture {
    pub fn read(self) -> Result<Vec<u8>> {
        let written = fs::read(&self.file).context("the temporary findings file is gone")?;
        let sent = self.channel.close().context("cannot receive the findings")?;
        Ok([written, sent].concat())
    }
}
