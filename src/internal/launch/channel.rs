//! How `tilewise run` tells the processes below it where their findings go.
//!
//! They all append to one file. A process that has lost the inherited descriptor opens the file,
//! and one that cannot do that, or cannot write, sends its lines to a socket.

use serde::{Deserialize, Serialize};

/// The path of the file.
pub const FILE_VARIABLE: &str = "TILEWISE_CHANNEL_FILE";
/// The other [`Routes`], as JSON.
pub const ROUTES_VARIABLE: &str = "TILEWISE_CHANNEL_ROUTES";

/// The ways to the command besides the file's path.
#[derive(Serialize, Deserialize)]
pub struct Routes {
    /// The inherited descriptor of the file.
    pub descriptor: i32,
    /// The program may have opened something else under that number.
    pub device: u64,
    /// With `device`, it says which file that must be.
    pub inode: u64,
    /// In the abstract namespace, where any user can connect.
    pub socket: String,
    /// The first line to send. Only those who have inherited this variable know it.
    pub password: String,
}
