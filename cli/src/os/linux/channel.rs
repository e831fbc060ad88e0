//! The routes by which findings come from a process that cannot open their file.

#[cfg(target_os = "android")]
use std::os::android::net::SocketAddrExt;
#[cfg(target_os = "linux")]
use std::os::linux::net::SocketAddrExt;
use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    net::Shutdown,
    os::{
        fd::{AsRawFd, OwnedFd},
        unix::{
            fs::MetadataExt,
            net::{SocketAddr, UnixListener, UnixStream},
        },
    },
    sync::Arc,
    thread::{self, JoinHandle},
};

use rustix::{
    io::{FdFlags, fcntl_dupfd_cloexec, fcntl_setfd},
    rand::{GetRandomFlags, getrandom},
};
use tilewise_core::internal::launch::channel::{ROUTES_VARIABLE, Routes};

use crate::os::Variable;

/// Scripts take the low numbers for themselves.
const PREFERRED_DESCRIPTOR: i32 = 200;

pub struct ChannelServer {
    pub variables: Vec<Variable>,
    _inherited: OwnedFd,
    listener: Arc<UnixListener>,
    server: JoinHandle<io::Result<Vec<u8>>>,
}

fn random_word() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom(&mut bytes, GetRandomFlags::empty())?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

impl ChannelServer {
    /// `file` is open for appending only, so those who inherit it cannot read it.
    pub fn open(file: File) -> io::Result<Self> {
        let status = file.metadata()?;
        let inherited = fcntl_dupfd_cloexec(&file, PREFERRED_DESCRIPTOR).unwrap_or(file.into());
        fcntl_setfd(&inherited, FdFlags::empty())?;
        let routes = Routes {
            descriptor: inherited.as_raw_fd(),
            device: status.dev(),
            inode: status.ino(),
            socket: format!("tilewise-{}", random_word()?),
            password: random_word()?,
        };
        let variables = vec![(ROUTES_VARIABLE, serde_json::to_string(&routes)?.into())];
        let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(&routes.socket)?)?;
        let listener = Arc::new(listener);
        let shared = listener.clone();
        let server =
            thread::Builder::new().spawn(move || serve(&shared, routes.password + "\n"))?;
        Ok(Self { variables, _inherited: inherited, listener, server })
    }

    /// The lines that have come through the socket.
    pub fn close(self) -> io::Result<Vec<u8>> {
        // The processes that have already connected are still read.
        rustix::net::shutdown(&self.listener, rustix::net::Shutdown::Read)?;
        joined(self.server)
    }
}

fn joined(thread: JoinHandle<io::Result<Vec<u8>>>) -> io::Result<Vec<u8>> {
    thread.join().unwrap_or_else(|_| Err(io::Error::other("a reader has failed")))
}

fn serve(listener: &UnixListener, password: String) -> io::Result<Vec<u8>> {
    let mut readers = Vec::new();
    loop {
        let stream = match listener.accept() {
            Ok((stream, _)) => Arc::new(stream),
            // That is how a listener says that it has been shut down.
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => break,
            Err(error) => return Err(error),
        };
        let (handle, password) = (Arc::downgrade(&stream), password.clone());
        readers
            .push((handle, thread::Builder::new().spawn(move || read_client(&stream, &password))?));
    }
    let mut lines = Vec::new();
    for (stream, reader) in readers {
        if let Some(open) = stream.upgrade() {
            let _ = open.shutdown(Shutdown::Read);
        }
        lines.extend(joined(reader)?);
    }
    Ok(lines)
}

fn read_client(stream: &UnixStream, password: &str) -> io::Result<Vec<u8>> {
    let (mut stream, mut first, mut lines) = (BufReader::new(stream), Vec::new(), Vec::new());
    stream.by_ref().take(password.len() as u64).read_until(b'\n', &mut first)?;
    if first == password.as_bytes() {
        stream.read_to_end(&mut lines)?;
    }
    Ok(lines)
}
