//! Tilewise as its users meet it: through a real loader, or from the command line.

#[cfg(unix)]
mod absence;
#[cfg(unix)]
mod android;
mod answers;
mod area_rules;
mod areas;
mod causes;
mod chains;
#[cfg(unix)]
mod children;
#[cfg(unix)]
mod command;
mod concurrency;
#[cfg(unix)]
mod draws;
mod enabling;
#[cfg(unix)]
mod endurance;
mod explain;
mod fidelity;
mod findings;
#[cfg(unix)]
mod gate;
mod generated;
mod harm;
mod identity;
mod imports;
#[cfg(all(unix, target_pointer_width = "64"))]
mod lifetime;
#[cfg(unix)]
mod manual;
mod model;
#[cfg(unix)]
mod oracle;
#[cfg(unix)]
mod packages;
#[cfg(unix)]
mod page;
mod poison;
mod profiles;
#[cfg(unix)]
mod programs;
mod recording;
mod render_area;
mod reporting;
#[cfg(unix)]
mod sarif;
mod settings;
mod stacks;
mod subpasses;
mod tile_shading;
mod trace;
mod traffic;
mod unjudged;
mod validation;
#[cfg(windows)]
mod windows;
