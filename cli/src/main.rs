//! The `tilewise` command.

#![deny(unsafe_code)]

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

use arguments::{Arguments, Command};
use clap::Parser;
use status::Status;

fn main() {
    let result = match Arguments::parse().command {
        Command::Run(arguments) => commands::run::run(arguments),
        Command::Report(arguments) => commands::report::report(arguments),
        Command::Profiles(arguments) => commands::profiles::profiles(arguments),
        Command::Explain(arguments) => commands::explain::explain(arguments),
        Command::Record(arguments) => commands::record::record(arguments),
        Command::Install(arguments) => commands::install::install(arguments),
        Command::Uninstall(arguments) => commands::install::uninstall(arguments),
        Command::Doctor(arguments) => commands::doctor::doctor(arguments),
        Command::Demo(arguments) => commands::demo::demo(arguments),
        Command::Completions { shell } => terminal::print(&arguments::completions(shell)),
        Command::DemoProgram { real_names } => vulkan::demo::run(&real_names),
        Command::Worker { request } => vulkan::sweep::serve(&request).map(|()| Status::Success),
        Command::Probe => terminal::print_json(&vulkan::probe::probe()),
    };
    let status = result.unwrap_or_else(|error| {
        terminal::print_error(&format!("{error:#}"));
        Status::Usage
    });
    std::process::exit(status.code())
}
