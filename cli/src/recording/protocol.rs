//! What the command and the process that asks the driver say to each other, as JSON lines.

use serde::{Deserialize, Serialize};
use tilewise_core::internal::findings::Driver;

use super::observations::{DeviceAnswer, Query};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Request {
    /// The value of `--device`.
    pub device: Option<String>,
    /// The position of the question to start at.
    pub first: usize,
    /// The queries that are not asked any more, because they crash the driver.
    pub abandoned: Vec<Query>,
}

/// The first reply is `Opened` or `Failed`. After that there is one for each question, in order.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    Opened {
        driver: Driver,
        /// The layers that say that they change what a program sees.
        tools: Vec<String>,
    },
    Failed(String),
    Answered(DeviceAnswer),
    /// The device lacks the query, or the target is not valid on it.
    NotAsked,
    Refused(String),
    /// The device is lost, and only a new process gets another.
    Lost,
}
