//! `tilewise demo`: this binary, run under the layer as a small Vulkan program.

use anyhow::Result;

use super::{outputs, profiles, run};
use crate::{
    arguments::{DemoOptions, Judging, RunOptions},
    status::Status,
    terminal,
    vulkan::probe,
};

pub fn demo(DemoOptions { profile, report }: DemoOptions) -> Result<Status> {
    let has_identity = profiles::load(&profile)?.identity.is_some();
    let (identity, profile) =
        if has_identity { (vec![profile], vec![]) } else { (vec![], vec![profile]) };
    let mut program = vec![std::env::current_exe()?.into(), "demo-program".into(), "--".into()];
    program.extend(probe::probe().devices.into_iter().map(Into::into));
    let arguments = RunOptions {
        profile,
        identity,
        judging: Judging { report, ..Judging::default() },
        program,
        ..RunOptions::default()
    };
    let verdict = run::judge(&arguments)?;
    terminal::print(&format!(
        "\nThis is the summary that `tilewise run` prints:\n{}",
        verdict.text()
    ))?;
    match outputs::publish(&verdict, &arguments.judging)? {
        Status::Findings => terminal::print(
            "\nThe mistakes were made on purpose. Try your own program:\n  \
             tilewise run --as adreno-740 --report report.html -- PROGRAM\n",
        ),
        status => Ok(status),
    }
}
