//! What the command and the process that asks the driver say to each other, as JSON lines.

use serde::{Deserialize, Serialize};
use tilewise_core::internal::findings::Driver;

use super::observations::{Answer, Query};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Request {
    /// As the user gave it.
    pub device: Option<String>,
    /// The position of the question to start at.
    pub first: usize,
    /// Not to be asked any more.
    pub abandoned: Vec<Query>,
}

/// First `Opened` or `Failed`, and then one for each question.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    Opened {
        driver: Driver,
        /// The layers that say that they change what a program sees.
        tools: Vec<String>,
    },
    Failed(String),
    Answered(Answer),
    /// The device lacks the query, or the target is not valid on it.
    NotAsked,
    Refused(String),
    /// The device is lost, and only a new process gets another.
    Lost,
}
