//! A process that may crash without ending the command.
//!
//! It is forked, not executed: a command that an emulator or `ld.so` has started cannot start itself.

use std::{
    io::{self, PipeReader},
    os::unix::process::ExitStatusExt,
    panic,
    process::{self, ExitStatus},
};

use rustix::process::{
    Pid, Signal, WaitOptions, kill_process, set_parent_process_death_signal, waitpid,
};

use crate::os::Job;

pub struct Worker(Option<Pid>);

impl Worker {
    /// Runs `job`, and gives what it prints.
    pub fn start(job: Job, request: &str) -> io::Result<(Self, PipeReader)> {
        let (reader, writer) = io::pipe()?;
        // SAFETY: the command's only other threads read earlier workers' output, and share no lock
        // with the job but the allocator's, which the C library makes safe to fork.
        #[allow(unsafe_code)]
        match unsafe { libc::fork() } {
            ..0 => Err(io::Error::last_os_error()),
            0 => {
                drop(reader);
                // A hung driver must not outlive a command that is killed.
                let _ = set_parent_process_death_signal(Some(Signal::KILL));
                let is_ready = rustix::stdio::dup2_stdout(writer).is_ok();
                let is_done =
                    is_ready && panic::catch_unwind(|| job(request).is_ok()).unwrap_or(false);
                process::exit((!is_done).into())
            }
            child => Ok((Self(Pid::from_raw(child)), reader)),
        }
    }

    /// Ends it if it still runs, and says how it ended.
    pub fn stop(&mut self) -> String {
        let ended = self.0.take().and_then(|child| {
            let _ = kill_process(child, Signal::KILL);
            waitpid(Some(child), WaitOptions::empty()).ok()?
        });
        ended
            .map(|(_, status)| ExitStatus::from_raw(status.as_raw()).to_string())
            .unwrap_or_default()
    }
}
