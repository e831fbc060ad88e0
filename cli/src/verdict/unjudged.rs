//! The work of one Vulkan instance that was not checked.

use tilewise_core::internal::findings::{Check, Program, Reason, Run, Unjudged};

/// What the layer reported, and what can be concluded from its other records.
pub fn of(run: &Run) -> Vec<Unjudged> {
    let mut all = run.unjudged.clone();
    let mut withdrawn = run.causes.iter().filter(|(_, tally)| tally.withdrawn);
    if withdrawn.any(|(cause, _)| !cause.edits.is_empty() && !cause.has_place()) {
        let detail = "some waste is not reported, because its call stack is unknown and a similar \
                      pass needs the same load or store";
        all.push(Unjudged::new(Check::Traffic, Reason::UnknownPlace, detail));
    }
    // If a run's first line was lost, its settings are unknown.
    if run.program != Program::default() && !run.program.check_render_area {
        all.push(Unjudged::new(
            Check::RenderArea,
            Reason::CheckOff,
            "check_render_area is off, so render areas were not checked",
        ));
    }
    if run.traffic.is_empty() {
        let detail = "traffic was not recorded; set check_traffic, or use `tilewise run`";
        all.push(Unjudged::new(Check::Traffic, Reason::CheckOff, detail));
    }
    if !run.program.check_draws {
        let detail = "draws were not followed; set check_draws, or use `tilewise run`";
        all.push(Unjudged::new(Check::Draws, Reason::CheckOff, detail));
    }
    let has_pending_stores = run.traffic.iter().any(|totals| {
        let may_have_stored = totals.stored_bytes > 0 || totals.passes == 0;
        may_have_stored && !totals.is_final.unwrap_or(run.ended)
    });
    if has_pending_stores {
        let name = &run.program.program;
        let detail = format!("{name} ended before its last stores could be checked");
        all.push(Unjudged::new(Check::Traffic, Reason::EarlyEnd, detail).about(name));
    }
    // A run without passes has no render areas, traffic or draws to check.
    if run.targets.is_empty() {
        all.retain(|record| {
            !matches!(record.check, Check::RenderArea | Check::Traffic | Check::Draws)
        });
    }
    all
}

/// Traffic and draws are off by default, so this is worth reporting only if `--deny` needs them.
pub fn is_off_by_default(record: &Unjudged) -> bool {
    matches!((record.check, record.reason), (Check::Traffic | Check::Draws, Reason::CheckOff))
}
