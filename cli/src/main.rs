//! The `tilewise` command.

#![deny(unsafe_code)]

mod absence;
mod arguments;
mod bundle;
mod commands;
mod launch;
mod obstacles;
mod os;
mod page;
mod recording;
mod status;
mod symbols;
mod terminal;
mod verdict;
mod words;
// Calling Vulkan takes `unsafe`.
#[allow(unsafe_code)]
mod vulkan;

use arguments::{Arguments, Subcommand};
use clap::Parser;
use status::Status;

fn main() {
    let result = match Arguments::parse().command {
        Subcommand::Run(arguments) => commands::run::run(arguments),
        Subcommand::Report(arguments) => commands::report::report(arguments),
        Subcommand::Profiles(arguments) => commands::profiles::profiles(arguments),
        Subcommand::Explain(arguments) => commands::explain::explain(arguments),
        Subcommand::Record(arguments) => commands::record::record(arguments),
        Subcommand::Install(arguments) => commands::install::install(arguments),
        Subcommand::Uninstall(arguments) => commands::install::uninstall(arguments),
        Subcommand::Doctor(arguments) => commands::doctor::doctor(arguments),
        Subcommand::Demo(arguments) => commands::demo::demo(arguments),
        Subcommand::Completions { shell } => terminal::print(&arguments::completions(shell)),
        Subcommand::DemoProgram { real_names } => vulkan::demo::run(&real_names),
        Subcommand::Worker { request } => vulkan::sweep::serve(&request).map(|()| Status::Success),
        Subcommand::Probe => terminal::print_json(&vulkan::probe::probe()),
    };
    let status = result.unwrap_or_else(|error| {
        terminal::print_error(&format!("{error:#}"));
        Status::Usage
    });
    std::process::exit(status.code())
}
