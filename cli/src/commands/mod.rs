//! One module for each subcommand.

pub mod demo;
pub mod doctor;
pub mod explain;
mod explain_message;
pub mod install;
pub mod profiles;
pub mod record;
pub mod report;
pub mod run;
