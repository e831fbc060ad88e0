//! The command line.

use std::{ffi::OsString, path::PathBuf};

use clap::{
    ArgGroup, Args, CommandFactory, Parser, ValueEnum, ValueHint,
    builder::{PossibleValuesParser, TypedValueParser},
};
use clap_complete::Shell;
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    gpu::profile::builtin_names,
    message::Id,
    pass::format::Format,
    settings::{Keyword, Mode},
};

/// Validate a Vulkan program's granularity, tile and workgroup queries, and answer them as a
/// tile-based GPU would. Tilewise also shows what the program's passes would cost on that GPU.
#[derive(Parser)]
#[command(
    name = "tilewise",
    version,
    after_help = "\
Examples:
  tilewise demo
  tilewise run --as adreno-740 --report report.html -- ./my-renderer
  tilewise explain --size 1920x1080 --color rgba8 --depth d24s8 --samples 4"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Subcommand,
}

#[derive(clap::Subcommand)]
pub enum Subcommand {
    /// Run a program with the layer and print a summary (the layer need not be installed)
    #[command(after_help = "\
Exit status:
  If the program fails, its own status (128 + N if signal N ended it). Otherwise:
  1  a valid usage violation or a finding that --deny names (unless --baseline has it)
  2  the command was used wrongly
  3  the layer did not load, findings were lost, or a check that --deny names is incomplete

Examples:
  tilewise run --as adreno-740 -- vkcube --c 100
  tilewise run --as adreno-740,mali-g720 --save-baseline known.jsonl -- ctest
  tilewise run --as adreno-740,mali-g720 --deny waste,growth --baseline known.jsonl -- ctest")]
    Run(RunOptions),
    /// Make the summary and the HTML report from findings files
    #[command(after_help = "\
Exit status:
  1  a valid usage violation or a finding that --deny names (unless --baseline has it)
  2  the command was used wrongly
  3  the files contain no run, some lines cannot be read, or a check that --deny names is incomplete

Example:
  VK_TILEWISE_REPORT_FILENAME=findings-%p.jsonl TILEWISE_ENABLE=1 ./my-renderer
  tilewise report findings-*.jsonl --report report.html")]
    Report(ReportOptions),
    /// List the GPU profiles, or show one profile and where its numbers come from
    #[command(after_help = "\
Examples:
  tilewise profiles mali-g610
  tilewise profiles adreno-740 --json > my-gpu.json")]
    Profiles(ProfilesOptions),
    /// Explain a message, or show what each GPU answers for a render target; no driver is needed
    #[command(after_help = "\
Examples:
  tilewise explain store-never-read
  tilewise explain VUID-VkRenderingInfo-viewMask-06069
  tilewise explain --size 1920x1080 --color rgba8 --depth d24s8 --samples 4
  tilewise explain --size 2064x2208 --color rgba8,rgba16f --views 2 --area 8,8,100x50")]
    Explain(ExplainOptions),
    /// Make a profile of a real device, and compare the device with the built-in profiles
    #[command(after_help = "\
Examples:
  tilewise record --out phone.json
  tilewise record --from findings.jsonl --out phone.json
  tilewise run --as phone.json -- ./my-renderer")]
    Record(RecordOptions),
    /// Install the command, the layer and its manifest
    Install(InstallOptions),
    /// Remove everything that `install` and `run` have put on this machine
    Uninstall(PrefixOptions),
    /// Show the loader, drivers, manifests and settings, and test that the layer loads
    Doctor(JsonOptions),
    /// Run a small Vulkan program that calls the queries and makes three mistakes
    Demo(DemoOptions),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(tilewise completions bash)")]
    Completions { shell: Shell },
    #[command(hide = true)]
    DemoProgram {
        /// The devices' own names
        real_names: Vec<String>,
    },
    #[command(hide = true)]
    Probe,
    #[command(hide = true)]
    Worker { request: String },
}

#[derive(Args, Default)]
pub struct JsonOptions {
    /// Print one line of JSON on standard output instead of text
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Deny {
    /// A misaligned render area, or a bad setting
    Warnings,
    /// Tile traffic that can be avoided
    Waste,
    /// A read or a load of undefined contents
    Undefined,
    /// Rendering outside the render area, or a forgotten load
    Draws,
    /// A frame that moves more bytes than the one in --baseline
    Growth,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().trim_end_matches('%').trim_end().parse::<f64>().ok();
    number
        .filter(|number| number.is_finite() && *number >= 0.0)
        .ok_or("give a percentage of 0 or more, such as 5 or 2.5")
}

#[derive(Args, Default)]
pub struct Judging {
    /// Also fail on these findings (valid usage violations always fail)
    #[arg(long, value_name = "WHAT[,WHAT]", value_delimiter = ',')]
    pub deny: Vec<Deny>,
    /// Compare with this baseline or findings file; its causes do not fail the run unless they are worse
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub baseline: Option<PathBuf>,
    /// How much growth --deny growth allows [default: 5]
    #[arg(long, value_name = "PERCENT", value_parser = percentage, allow_negative_numbers = true)]
    pub max_growth: Option<f64>,
    /// Replace this file with a baseline of this run, to commit and give to --baseline
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub save_baseline: Option<PathBuf>,
    /// Write the report as one HTML file, with pictures
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write the verdict, the change and the causes as Markdown, for a pull request or a job summary
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub markdown: Option<PathBuf>,
    /// Write the causes as SARIF 2.1.0, so that a site such as GitHub can show them in the code
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub sarif: Option<PathBuf>,
    #[command(flatten)]
    pub output: JsonOptions,
}

#[derive(Args, Default)]
pub struct RunOptions {
    /// The GPUs to emulate, as profile names or paths; the program runs once for each
    #[arg(long, value_name = "A[,B...]", value_delimiter = ',')]
    pub profile: Vec<String>,
    /// Like --profile, but the device also reports that GPU's name, vendor and driver
    #[arg(long = "as", value_name = "A[,B...]", value_delimiter = ',', conflicts_with = "profile")]
    pub identity: Vec<String>,
    /// Who answers the queries: the driver (forward) or the profile (emulate). With auto, a named
    /// profile answers; without one, the driver answers the queries that it supports
    #[arg(long, ignore_case = true,
          value_parser = PossibleValuesParser::new(Mode::NAMES).try_map(|name| Mode::parse(&name)))]
    pub mode: Option<Mode>,
    /// Answer both granularity queries with this size
    #[arg(long, value_name = "WxH")]
    pub granularity: Option<Extent>,
    /// Paint over the contents that DONT_CARE leaves undefined, so that you see where they are used
    #[arg(long)]
    pub poison: bool,
    #[command(flatten)]
    pub judging: Judging,
    /// Also append the findings, as JSON Lines, to this file
    #[arg(long, value_name = "FILE.jsonl", value_hint = ValueHint::FilePath)]
    pub findings: Option<PathBuf>,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_hint = ValueHint::CommandWithArguments)]
    pub program: Vec<OsString>,
}

#[derive(Args)]
pub struct ReportOptions {
    /// Findings files that the layer wrote; a truncated file is read up to where it ends
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub findings: Vec<PathBuf>,
    #[command(flatten)]
    pub judging: Judging,
}

#[derive(Args)]
pub struct ProfilesOptions {
    /// A built-in name, or the path of a profile to check and show
    pub name: Option<String>,
    #[command(flatten)]
    pub output: JsonOptions,
}

#[derive(Args)]
#[command(group = ArgGroup::new("subject").args(["id", "size"]).required(true))]
pub struct ExplainOptions {
    /// A message id or a VUID, to show what it means and how to fix it
    #[arg(conflicts_with_all = ["size", "color", "depth", "samples", "layers", "views", "area", "profile"])]
    pub id: Option<String>,
    /// The size of the framebuffer
    #[arg(long, value_name = "WxH")]
    pub size: Option<Extent>,
    /// Colour formats: short names such as rgba8 and rgba16f, or Vulkan's
    #[arg(long, value_name = "FORMAT[,FORMAT...]", value_delimiter = ',')]
    pub color: Vec<Format>,
    /// The depth/stencil format, such as d16, d24s8 or d32
    #[arg(long, value_name = "FORMAT")]
    pub depth: Option<Format>,
    /// The number of samples per pixel
    #[arg(long, default_value = "1",
          value_parser = PossibleValuesParser::new(["1", "2", "4", "8", "16", "32", "64"])
              .try_map(|count| count.parse::<u32>()))]
    pub samples: u32,
    /// The number of framebuffer layers
    #[arg(long, default_value = "1", value_parser = clap::value_parser!(u32).range(1..=2048))]
    pub layers: u32,
    /// The number of multiview views
    #[arg(long, conflicts_with = "layers", value_parser = clap::value_parser!(u32).range(1..=32))]
    pub views: Option<u32>,
    /// A render area to check against each GPU's granularity [default: the whole framebuffer]
    #[arg(long, value_name = "X,Y,WxH")]
    pub area: Option<Rect>,
    /// The GPUs to show, as profile names or paths [default: all built-in ones]
    #[arg(long, value_name = "A[,B...]", value_delimiter = ',')]
    pub profile: Vec<String>,
    #[command(flatten)]
    pub output: JsonOptions,
}

#[derive(Args)]
pub struct RecordOptions {
    /// The profile to write, or - for standard output; an existing file is replaced only when the new one is complete
    #[arg(long, value_name = "FILE.json", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    /// Read the driver's answers from these findings files, instead of asking a device
    #[arg(long, value_name = "FINDINGS", num_args = 1.., value_hint = ValueHint::FilePath)]
    pub from: Vec<PathBuf>,
    /// The device to ask, by its number or part of its name [default: the only GPU]
    #[arg(long, value_name = "N|NAME", conflicts_with = "from")]
    pub device: Option<String>,
    #[command(flatten)]
    pub output: JsonOptions,
}

#[derive(Args)]
pub struct PrefixOptions {
    /// The folder that holds bin, lib and share [default: ~/.local, or %LOCALAPPDATA%\Tilewise]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub prefix: Option<PathBuf>,
    /// For all users: use /usr/local, or Program Files and HKEY_LOCAL_MACHINE on Windows
    #[arg(long)]
    pub system: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ExplicitManifest {
    /// Only if this machine's loader needs it
    Auto,
    Always,
    Never,
}

#[derive(Args)]
pub struct InstallOptions {
    #[command(flatten)]
    pub place: PrefixOptions,
    /// Also install an explicit manifest, which loaders before 1.3.247 need for VK_INSTANCE_LAYERS
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub explicit_manifest: ExplicitManifest,
}

#[derive(Args)]
pub struct DemoOptions {
    /// The GPU to emulate
    #[arg(long, default_value = "adreno-740")]
    pub profile: String,
    /// Write the report as one HTML file, with pictures
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
}

pub fn completions(shell: Shell) -> String {
    // Offer the built-in names only here. The parser itself must accept any path as a profile.
    let command = Arguments::command().mut_subcommands(|subcommand| {
        subcommand.mut_args(|argument| match argument.get_id().as_str() {
            "profile" | "identity" | "name" => {
                argument.value_parser(PossibleValuesParser::new(builtin_names()))
            }
            "id" => argument
                .value_parser(PossibleValuesParser::new(Id::ALL.iter().map(|id| id.short_name()))),
            _ => argument,
        })
    });
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut { command }, "tilewise", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
