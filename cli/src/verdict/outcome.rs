//! All that was found under one profile: findings merged across processes, and ranked.

use std::{cmp::Reverse, collections::HashMap, hash::Hash};

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{
        Counted, Dropped, Misaligned, Program, QueryRecord, Revision, Run, Source, TargetRecord,
        TargetShape, Unjudged, Violation,
    },
    geometry::Extent,
    text::{counted, listed, printable},
};

use super::{
    baseline::Change,
    causes::{self, Cause, Key},
    frame,
    poison::PoisonSummary,
    sizes,
    traffic::TrafficSummary,
    unjudged, withdrawal,
};
use crate::words::{number, several, total};

#[derive(Default)]
pub struct Outcome {
    pub label: String,
    pub programs: IndexSet<String>,
    pub devices: IndexSet<String>,
    pub processes: u64,
    pub violations: Vec<Counted<Violation>>,
    pub warnings: Vec<Counted<Violation>>,
    pub misaligned: Vec<Counted<Misaligned>>,
    pub targets: Vec<Counted<TargetRecord>>,
    /// How many passes were recorded on each of `targets`.
    pub passes_on: HashMap<TargetShape, u64>,
    pub dropped: Dropped,
    pub mutes_messages: bool,
    /// The newest of the layers that recorded it.
    pub revision: Revision,
    /// Whether a process ended without its last lines, as one that crashes does.
    pub is_cut_short: bool,
    /// See [`sizes::number_within_places`].
    pub number_in_place: HashMap<Key, usize>,
    /// What limits the result, and so should be read with it.
    pub notes: Vec<String>,
    /// Only if we ran the program.
    pub exit_code: Option<i32>,
    pub causes: Vec<Cause>,
    /// Waste whose fix would suit only some runs of its line. It fails no gate.
    pub conditional: Vec<Cause>,
    pub queries: Vec<Counted<QueryRecord>>,
    /// False for findings from a layer that did not count queries.
    pub knows_queries: bool,
    pub traffic: Option<TrafficSummary>,
    /// Only with a baseline that has comparable traffic.
    pub change: Option<Change>,
    /// The GPU that the program was told it had.
    pub identity: Option<String>,
    pub unjudged: IndexSet<Unjudged>,
    /// `None` unless poison was on.
    pub poison: Option<PoisonSummary>,
}

/// Adds up equal findings, and puts the most frequent first.
pub(super) fn merged<'a, T: Clone + 'a, K: Hash + Eq>(
    findings: impl IntoIterator<Item = &'a Counted<T>>,
    key: impl Fn(&T) -> K,
) -> Vec<Counted<T>> {
    let mut by_key = IndexMap::<K, Counted<T>>::new();
    for finding in findings {
        let add = |first: &mut Counted<T>| first.count = first.count.saturating_add(finding.count);
        by_key.entry(key(&finding.what)).and_modify(add).or_insert_with(|| finding.clone());
    }
    let mut findings: Vec<_> = by_key.into_values().collect();
    findings.sort_by_key(|finding| Reverse(finding.count));
    findings
}

impl Outcome {
    pub fn new(label: &str, mut runs: Vec<Run>) -> Self {
        let revision = runs.iter().map(|run| run.revision).max().unwrap_or_default();
        withdrawal::withdraw(&mut runs);
        let all = || runs.iter();
        let (causes, mut conditional) = (causes::gather(&runs, false), causes::gather(&runs, true));
        // An engine creates all its images on one line, so withdrawn advice about memory says nothing.
        conditional.retain(|cause| cause.kind.is_avoidable_traffic());
        let target_key = |one: &TargetRecord| {
            let tiles = Vec::from_iter(one.tiles.iter().map(|grid| grid.tile));
            let merging = Vec::from_iter(one.subpasses.iter().map(|subpass| subpass.status));
            (one.target.clone(), one.granularity, tiles, merging)
        };
        let mut outcome = Self {
            label: printable(label),
            programs: all().map(|run| printable(&run.program.program)).collect(),
            devices: all().flat_map(|run| &run.devices).map(|one| printable(&one.name)).collect(),
            processes: all().map(|run| run.program.pid).collect::<IndexSet<_>>().len() as u64,
            violations: merged(all().flat_map(|run| &run.violations), |one| {
                (one.id.clone(), one.command.clone())
            }),
            warnings: merged(all().flat_map(|run| &run.warnings), |one| one.message.clone()),
            misaligned: merged(all().flat_map(|run| &run.misaligned), |one| {
                (one.area, one.granularity, one.target.clone())
            }),
            targets: merged(all().flat_map(|run| &run.targets), target_key),
            queries: merged(all().flat_map(|run| &run.queries), QueryRecord::clone),
            dropped: Dropped {
                misaligned: total(all().map(|run| run.dropped.misaligned)),
                targets: total(all().map(|run| run.dropped.targets)),
            },
            traffic: TrafficSummary::of(&runs, &causes, &conditional),
            causes,
            conditional,
            revision,
            is_cut_short: all().any(|run| !run.ended),
            number_in_place: sizes::number_within_places(&runs),
            knows_queries: revision >= Revision::CAUSES,
            mutes_messages: all().any(|run| !run.program.muted.is_empty()),
            identity: all().find_map(|run| run.identity.as_deref()).map(printable),
            unjudged: all().flat_map(unjudged::of).collect(),
            poison: PoisonSummary::of(&runs),
            ..Self::default()
        };
        let own_notes: IndexSet<_> =
            runs.iter().flat_map(|run| &run.notes).map(|note| printable(note)).collect();
        outcome.notes = outcome.caveats(&runs).into_iter().chain(own_notes).collect();
        for target in &outcome.targets {
            let passes = outcome.passes_on.entry(target.what.target.clone()).or_default();
            *passes = passes.saturating_add(target.count);
        }
        outcome.find_causes_in_frame();
        outcome
    }

    fn find_causes_in_frame(&mut self) {
        let Some(TrafficSummary { typical: Some(frame), .. }) = &self.traffic else { return };
        for (causes, marks) in
            [(&mut self.causes, &frame.marks), (&mut self.conditional, &frame.conditional)]
        {
            let found = frame::by_cause(&frame.steps, marks);
            for cause in causes {
                cause.in_frame = found.get(&cause.key).copied().unwrap_or_default();
            }
        }
    }

    /// One outcome for each way in which the runs were configured.
    pub fn by_profile(runs: Vec<Run>) -> Vec<Self> {
        let mut groups = IndexMap::<String, Vec<_>>::new();
        runs.into_iter().for_each(|run| groups.entry(label(&run.program)).or_default().push(run));
        groups.into_iter().map(|(label, runs)| Self::new(&label, runs)).collect()
    }

    pub fn was_loaded(&self) -> bool {
        self.processes > 0
    }

    /// Whether the layer saw a pass or a query.
    pub fn has_checked(&self) -> bool {
        self.passes_begun() > 0 || !self.queries.is_empty() || !self.causes.is_empty()
    }

    /// Whether a cause has no label or name, and a stack that does not single it out: one that has no
    /// source line, or that leads to other targets too.
    pub fn needs_labels(&self) -> bool {
        let mut targets = HashMap::new();
        let all = self.causes.iter().chain(&self.conditional);
        let mut nameless = all.filter(|cause| {
            cause.key.target.is_some() && cause.labels.is_empty() && cause.images.is_empty()
        });
        nameless.any(|Cause { key, stack, .. }| {
            stack.first().is_some_and(|call| {
                call.line.is_none()
                    || *targets.entry(key.place.code()).or_insert(&key.target) != &key.target
            })
        })
    }

    pub fn granularity_queries(&self) -> u64 {
        total(
            self.queries
                .iter()
                .filter(|query| query.what.command.contains("Granularity"))
                .map(|query| query.count),
        )
    }

    /// Each command that was called, with its answers, the most frequent first.
    pub fn queries_by_command(&self) -> IndexMap<&str, Vec<&Counted<QueryRecord>>> {
        let mut by_command = IndexMap::<_, Vec<_>>::new();
        self.queries
            .iter()
            .for_each(|query| by_command.entry(&*query.what.command).or_default().push(query));
        by_command
    }

    /// What was checked, so that a clean result can be weighed.
    pub fn coverage(&self) -> String {
        if !self.was_loaded() {
            return "the layer was never loaded".into();
        }
        let few = |names: &IndexSet<String>| match names.len() {
            0..=3 => listed(names),
            all => format!("{}, {} and {} others", names[0], names[1], all - 2),
        };
        let on = if self.devices.is_empty() {
            String::new()
        } else {
            format!(" on {}", few(&self.devices))
        };
        let shown_as =
            self.identity.as_ref().map(|name| format!(", shown as {name}")).unwrap_or_default();
        let submitted = self
            .traffic
            .as_ref()
            .map(|traffic| format!(", {} submitted", number(traffic.totals.passes)));
        format!(
            "{}{on}{shown_as}: {} recorded on {} in {}{}",
            few(&self.programs),
            several(self.passes_begun(), "render pass"),
            several(self.targets.len() as u64, "target"),
            several(self.processes, "process"),
            submitted.unwrap_or_default(),
        )
    }

    pub fn passes_begun(&self) -> u64 {
        total(self.targets.iter().map(|target| target.count).chain([self.dropped.targets]))
    }

    fn caveats(&self, runs: &[Run]) -> Vec<String> {
        let muted: IndexSet<_> =
            runs.iter().flat_map(|run| &run.program.muted).map(|id| printable(id)).collect();
        let is_trivial = |target: &Counted<TargetRecord>| {
            target.what.granularity == Extent::PIXEL
                && matches!(target.what.granularity_source, Source::Driver(_))
        };
        let Dropped { misaligned, targets } = self.dropped;
        let mut notes = Vec::new();
        let mut note = |applies: bool, text: &str| notes.extend(applies.then(|| text.to_owned()));
        note(
            self.was_loaded() && self.devices.is_empty(),
            "No device was created, so no call was checked.",
        );
        note(
            !self.targets.is_empty() && self.targets.iter().all(is_trivial),
            "The driver's granularity is 1x1, so every render area is aligned. To test alignment, \
             choose a GPU, as in --as adreno-740.",
        );
        note(
            self.identity.is_none()
                && !self.devices.is_empty()
                && runs.iter().any(|run| run.program.profile.is_some()),
            "The program saw the real device, so it may have used its code for desktop GPUs. Use \
             --as to give the device the profile's identity.",
        );
        note(!muted.is_empty(), &format!("message_id_filter mutes {}.", listed(&muted)));
        note(
            self.is_cut_short,
            "A process ended without writing its final counts, so the counts may be up to 1% too low.",
        );
        for (begins, what) in [(misaligned, "misaligned areas"), (targets, "targets")] {
            note(
                begins > 0,
                &format!("The list of {what} is full, and leaves out {}.", counted(begins, "pass")),
            );
        }
        notes
    }
}

pub fn label(program: &Program) -> String {
    let answerer = program.profile.as_deref().unwrap_or("driver");
    program.granularity.map_or(answerer.into(), |size| format!("{answerer} at {size}"))
}
