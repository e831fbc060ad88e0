//! Tilewise as its users meet it: through a real loader, or from the command line.

mod answers;
mod chains;
mod command;
mod concurrency;
mod enabling;
mod endurance;
mod findings;
mod generated;
mod model;
mod packages;
mod page;
mod profiles;
mod programs;
mod render_area;
mod reporting;
mod settings;
mod shape;
mod subpasses;
mod trace;
mod validation;
