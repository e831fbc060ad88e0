//! Running a program, and waiting for the processes that it leaves running.

use std::{
    io,
    process::Command,
    thread,
    time::{Duration, Instant},
};

use super::system::Children;

/// How long the processes that a program leaves running may take to end.
pub const CHILD_EXIT_TIMEOUT: Duration = Duration::from_secs(5);

/// How a program ended.
pub struct Ending {
    pub code: i32,
    /// The processes that were still running after [`CHILD_EXIT_TIMEOUT`].
    pub survivors: Vec<String>,
}

/// Runs programs, and survives Ctrl-C so that the command can still print its summary.
pub struct Supervisor {
    children: Children,
    /// The processes that were there before this run, and so are not waited for. They come from
    /// earlier runs, or from a shell that has replaced itself with this command.
    survivors: Vec<String>,
}

impl Supervisor {
    pub fn new() -> io::Result<Self> {
        let mut children = Children::watch()?;
        Ok(Self { survivors: children.living(), children })
    }

    /// The exit status to end with, if the user has asked the command to stop.
    pub fn interruption(&self) -> Option<i32> {
        self.children.interruption()
    }

    pub fn run(&mut self, command: &mut Command) -> io::Result<Ending> {
        let (code, start) = (self.children.run(command)?, Instant::now());
        loop {
            let mut left = self.children.living();
            left.retain(|child| !self.survivors.contains(child));
            let is_late = start.elapsed() >= CHILD_EXIT_TIMEOUT;
            if left.is_empty() || is_late || self.interruption().is_some() {
                self.survivors.extend(left.clone());
                return Ok(Ending { code, survivors: left });
            }
            thread::sleep(Duration::from_millis(20));
        }
    }
}
