//! Telling the trace and the findings file what was asked and answered.

use std::fmt;

use tilewise_core::internal::{
    findings::{Counted, Query, Record, Source},
    geometry::Extent,
    pass::PerAttachment,
    text::{counted, listed},
};

use crate::{
    digest::Digest,
    report::{FindingKind, Occurrence},
    state::Device,
};

#[derive(Hash)]
pub enum Answer {
    Granularity(Extent),
    /// The usual case of `Tiles`.
    Tile(Extent),
    Tiles(PerAttachment<Extent>),
    TileCount(u32),
    Workgroup(Extent),
    Refused,
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Granularity(size) | Self::Tile(size) | Self::Workgroup(size) => size.fmt(f),
            Self::Tiles(sizes) if sizes.is_empty() => f.write_str("no room"),
            Self::Tiles(sizes) => f.write_str(&listed(sizes)),
            Self::TileCount(count) => f.write_str(&counted((*count).into(), "tile size")),
            Self::Refused => f.write_str("refused"),
        }
    }
}

impl Answer {
    fn source(&self, device: &Device) -> Option<Source> {
        Some(match self {
            Self::Granularity(_) => device.granularity_source(),
            Self::Tile(_) | Self::Tiles(_) | Self::TileCount(_) => {
                device.source(device.routing.tiles)
            }
            Self::Workgroup(_) => device.source(device.routing.workgroup),
            Self::Refused => return None,
        })
    }
}

fn digest(device: &Device, command: &'static str, answer: &Answer) -> Digest {
    // Each hook has its name at one address.
    let asked = device.answer_sources.0 ^ command.as_ptr().addr() as u64;
    match *answer {
        Answer::Granularity(size) | Answer::Tile(size) | Answer::Workgroup(size) => {
            Digest::of((asked, size))
        }
        Answer::TileCount(count) => Digest::of((!asked, count)),
        _ => Digest::of((asked, answer)),
    }
}

pub fn note(device: &Device, command: &'static str, answer: impl Fn() -> Answer) {
    let is_counted = !log::log_enabled!(log::Level::Debug)
        && device.reporter().count_again(FindingKind::Query, digest(device, command, &answer()));
    if !is_counted {
        tell(device, command, answer());
    }
}

#[cold]
fn tell(device: &Device, command: &'static str, answer: Answer) {
    let reporter = device.reporter();
    log::debug!(
        "{command}: {answer}{}",
        answer.source(device).map(|source| format!(", from {source}")).unwrap_or_default()
    );
    if reporter.has_findings_file()
        && let Some(finding) = reporter.count_finding(
            FindingKind::Query,
            digest(device, command, &answer),
            Occurrence::New,
        )
    {
        let what = Query {
            command: command.into(),
            answer: answer.to_string(),
            source: answer.source(device),
        };
        reporter.record(Record::Query(Counted { finding, count: 1, what }));
    }
}
