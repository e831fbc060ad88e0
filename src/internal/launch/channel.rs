//! How `tilewise run` tells the processes below it where their findings go.
//!
//! They all append to one file. A process that has lost the inherited descriptor opens the file,
//! and one that cannot do that, or cannot write, sends its lines to a socket.

use serde::{Deserialize, Serialize};

/// The path of the file.
pub const FILE_VARIABLE: &str = "TILEWISE_CHANNEL_FILE";
/// The other [`Routes`], as JSON.
pub const ROUTES_VARIABLE: &str = "TILEWISE_CHANNEL_ROUTES";

/// The ways to reach the command other than by the file's path.
#[derive(Serialize, Deserialize)]
pub struct Routes {
    /// The inherited descriptor of the file.
    pub descriptor: i32,
    /// The file's device. The program may have opened another file under that descriptor.
    pub device: u64,
    /// The file's inode, which identifies it together with `device`.
    pub inode: u64,
    /// The socket's name. It is in the abstract namespace, where any user can connect.
    pub socket: String,
    /// The first line to send. Only those who have inherited this variable know it.
    pub password: String,
}
