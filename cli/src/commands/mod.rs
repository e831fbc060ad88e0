//! One module for each subcommand.

pub mod demo;
pub mod doctor;
pub mod explain;
pub mod install;
pub mod profiles;
pub mod record;
pub mod report;
pub mod run;
