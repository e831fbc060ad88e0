//! All that one Vulkan instance left unjudged: what it said, and what it had no chance to say.

use tilewise_core::internal::findings::{
    CauseRecord, Check, Program, Reason, Run, Tally, Unjudged,
};

pub fn of(run: &Run) -> Vec<Unjudged> {
    let (name, has_passes) = (&run.program.program, !run.targets.is_empty());
    let has_pending_stores = run.traffic.iter().any(|totals| {
        let may_have_stored = totals.stored_bytes > 0 || totals.passes == 0;
        may_have_stored && !totals.is_final.unwrap_or(run.ended)
    });
    let is_withdrawn_blindly = |(cause, tally): &(CauseRecord, Tally)| {
        tally.withdrawn && !cause.edits.is_empty() && !cause.has_place()
    };
    let implied = [
        (
            run.causes.iter().any(is_withdrawn_blindly),
            Unjudged::new(
                Check::Traffic,
                Reason::UnknownPlace,
                "some waste is not reported, because its call stack is unknown and a similar pass \
                 needs the same load or store",
            ),
        ),
        (
            // A run whose first line was lost has no settings to speak of.
            run.program != Program::default() && !run.program.check_render_area,
            Unjudged::new(
                Check::RenderArea,
                Reason::CheckOff,
                "check_render_area is off, so render areas were not checked",
            ),
        ),
        (
            run.traffic.is_empty(),
            Unjudged::new(
                Check::Traffic,
                Reason::CheckOff,
                "traffic was not recorded; set check_traffic, or use `tilewise run`",
            ),
        ),
        (
            has_pending_stores,
            Unjudged::new(
                Check::Traffic,
                Reason::EarlyEnd,
                format!("{name} ended before its last stores could be checked"),
            )
            .about(name),
        ),
    ];
    let implied = implied.into_iter().filter(|&(applies, _)| applies).map(|(_, record)| record);
    // Without a pass there is no area and no store to miss.
    let matters = |record: &Unjudged| {
        has_passes || !matches!(record.check, Check::RenderArea | Check::Traffic)
    };
    run.unjudged.iter().cloned().chain(implied).filter(matters).collect()
}

/// Traffic is opt-in, so its absence is no news unless waste is denied.
pub fn is_traffic_off(record: &Unjudged) -> bool {
    (record.check, record.reason) == (Check::Traffic, Reason::CheckOff)
}
