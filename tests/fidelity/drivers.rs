//! Mesa's tile-based drivers, run on the shims that stand in for their kernel side.

use std::{path::PathBuf, process::Command};

use rig::parts;

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Turnip,
    Honeykrisp,
    Panvk,
    V3dv,
    Pvr,
}

/// A profile, its driver, and the name by which that driver's shim knows the GPU.
pub const GPUS: [(&str, Family, &str); 17] = [
    ("adreno-618", Family::Turnip, "618"),
    ("adreno-630", Family::Turnip, "630"),
    ("adreno-650", Family::Turnip, "650"),
    ("adreno-660", Family::Turnip, "660"),
    ("adreno-730", Family::Turnip, "730"),
    ("adreno-740", Family::Turnip, "740"),
    ("adreno-750", Family::Turnip, "750"),
    ("adreno-830", Family::Turnip, "830"),
    ("apple-m1", Family::Honeykrisp, ""),
    ("mali-g52", Family::Panvk, "7212"),
    ("mali-g610", Family::Panvk, "a867"),
    ("mali-g720", Family::Panvk, "c870:4"),
    ("mali-g725", Family::Panvk, "d830:4"),
    ("powervr-bxs", Family::Pvr, "36.53.104.796"),
    ("powervr-gx6250", Family::Pvr, "4.40.2.51"),
    ("videocore-6", Family::V3dv, "42"),
    ("videocore-7", Family::V3dv, "71"),
];

impl Family {
    /// Debian builds the rest only for arm64.
    fn is_emulated(self) -> bool {
        !matches!(self, Self::Turnip | Self::Honeykrisp)
    }

    /// Its manifest, its shim, the variable that chooses the GPU, and those that show its tiles.
    fn names(
        self,
    ) -> (&'static str, &'static str, &'static str, &'static [(&'static str, &'static str)]) {
        match self {
            Self::Turnip => {
                ("freedreno", "freedreno", "FD_GPU_ID", &[("MESA_GPU_TRACES", "print")])
            }
            Self::Honeykrisp => (
                "asahi",
                "asahi",
                "UNUSED",
                &[("ASAHI_MESA_DEBUG", "trace"), ("AGXDECODE_DUMP_FILE", "stderr")],
            ),
            Self::Panvk => (
                "panfrost",
                "panfrost",
                "PAN_GPU_ID",
                &[("PAN_I_WANT_A_BROKEN_VULKAN_DRIVER", "1")],
            ),
            Self::V3dv => ("broadcom", "v3d", "V3D_GPU_ID", &[("V3D_DEBUG", "cl")]),
            Self::Pvr => (
                "powervr_mesa",
                "powervr",
                "PVR_SHIM_DEVICE_BVNC",
                &[("PVR_I_WANT_A_BROKEN_VULKAN_DRIVER", "1")],
            ),
        }
    }

    pub fn layer_library(self) -> PathBuf {
        let emulated = parts::target_folder()
            .join("ports/aarch64-unknown-linux-gnu/release")
            .join(tilewise_core::internal::launch::manifest::LIBRARY_FILE_NAME);
        if self.is_emulated() { emulated } else { parts::layer_library() }
    }

    /// This program on that driver.
    pub fn command(self, gpu: &str) -> Command {
        self.command_of(gpu, "debug/fidelity", std::env::current_exe().unwrap())
    }

    /// The `tilewise` command on that driver.
    pub fn tilewise(self, gpu: &str) -> Command {
        self.command_of(gpu, "command/tilewise", parts::BUILT.tilewise.clone())
    }

    /// With the C library that the driver was built for.
    fn command_of(self, gpu: &str, emulated: &str, native: PathBuf) -> Command {
        let (manifest, shim, chooser, variables) = self.names();
        let (architecture, triple, linker) = match self.is_emulated() {
            true => ("arm64", "aarch64-linux-gnu", "ld-linux-aarch64.so.1"),
            false => ("amd64", "x86_64-linux-gnu", "ld-linux-x86-64.so.2"),
        };
        let folder = parts::target_folder().join("mesa");
        let root = folder.join(architecture).join("root/usr");
        let libraries = root.join("lib").join(triple);
        let mut preloaded =
            libraries.join(format!("lib{shim}_noop_drm_shim.so")).display().to_string();
        if gpu == "650" {
            preloaded = format!("{} {preloaded}", folder.join("adreno-650.so").display());
        }
        let mut command = Command::new(if self.is_emulated() {
            parts::program("qemu-aarch64", "qemu-user")
        } else {
            "/usr/bin/env".into()
        });
        command
            .arg(libraries.join(linker))
            .arg("--library-path")
            .arg(&libraries)
            .args(["--preload", &preloaded]);
        command.arg(match self.is_emulated() {
            true => parts::target_folder().join("ports/aarch64-unknown-linux-gnu").join(emulated),
            false => native,
        });
        command
            .env_clear()
            .envs(variables.iter().copied())
            .env(chooser, if gpu == "650" { "660" } else { gpu });
        command
            .env("VK_DRIVER_FILES", root.join(format!("share/vulkan/icd.d/{manifest}_icd.json")));
        command.env("XDG_DATA_DIRS", "/nowhere").env("MESA_SHADER_CACHE_DISABLE", "true");
        command
    }
}
