//! Telling the trace and the findings file what was asked and answered.

use std::fmt;

use tilewise_core::internal::{
    findings::{Counted, QueryRecord, Record, Source},
    geometry::Extent,
    pass::PerAttachment,
    text::{counted, listed},
};

use crate::{
    report::{FindingKind, Sighting},
    state::Device,
};

#[derive(Hash)]
pub enum Answer {
    Granularity(Extent),
    Tiles(PerAttachment<Extent>),
    TileCount(u32),
    Workgroup(Extent),
    Refused,
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Granularity(size) | Self::Workgroup(size) => size.fmt(f),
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
            Self::Tiles(_) | Self::TileCount(_) => device.source(device.routing.tiles),
            Self::Workgroup(_) => device.source(device.routing.workgroup),
            Self::Refused => return None,
        })
    }
}

pub fn log(device: &Device, command: &'static str, answer: impl FnOnce() -> Answer) {
    if device.notes_queries {
        write_down(device, command, &answer());
    }
}

fn write_down(device: &Device, command: &'static str, answer: &Answer) {
    let reporter = device.reporter();
    log::debug!(
        "{command}: {answer}{}",
        answer.source(device).map(|source| format!(", from {source}")).unwrap_or_default()
    );
    if reporter.has_findings_file() {
        let key = (device.answer_sources, command, &answer);
        reporter.count(Sighting::new(FindingKind::Query, key), |finding| {
            let what = QueryRecord {
                command: command.into(),
                answer: answer.to_string(),
                source: answer.source(device),
            };
            Record::Query(Counted { finding, count: 1, what })
        });
    }
}
