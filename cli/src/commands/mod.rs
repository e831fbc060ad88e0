//! One module for each subcommand, and two for the files that they write.

pub mod demo;
pub mod doctor;
pub mod explain;
mod explain_message;
pub mod install;
mod outputs;
pub mod profiles;
pub mod record;
mod replacing;
pub mod report;
pub mod run;
