//! Finding out whether a program has been started.

use std::{os::fd::OwnedFd, path::Path};

use rustix::{
    fs::inotify::{self, CreateFlags, WatchFlags},
    io::ioctl_fionread,
};

/// `None` if the file cannot be watched.
pub struct ExecutionWatch(Option<OwnedFd>);

impl ExecutionWatch {
    pub fn on(executable: &Path) -> Self {
        let events = WatchFlags::OPEN | WatchFlags::DELETE_SELF | WatchFlags::MOVE_SELF;
        let watcher = inotify::init(CreateFlags::CLOEXEC).ok();
        Self(watcher.filter(|watcher| inotify::add_watch(watcher, executable, events).is_ok()))
    }

    /// Whether nothing has opened or replaced the file, so that it cannot have run.
    pub fn saw_nothing(&self) -> bool {
        self.0.as_ref().is_some_and(|watcher| ioctl_fionread(watcher) == Ok(0))
    }
}
