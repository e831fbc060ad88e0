//! The summary for a terminal.

use std::fmt::Write;

use tilewise_core::{
    findings::Counted,
    text::{counted, listed, printable},
};

use super::{Grade, Outcome, Verdict};
use crate::terminal::{BAD, BOLD, GOOD, WARNING, styled};

/// Of each kind, under each profile. The page has them all.
const SHOWN: usize = 5;

impl Outcome {
    /// What was checked, so that a clean result can be weighed.
    pub fn coverage(&self) -> String {
        if !self.was_loaded() {
            return "the layer was never loaded".into();
        }
        let on = if self.devices.is_empty() {
            String::new()
        } else {
            format!(" on {}", listed(&self.devices))
        };
        format!(
            "{}{on}: {} begun on {} in {}",
            listed(&self.programs),
            counted(self.passes_begun(), "render pass"),
            counted(self.targets.len() as u64, "target"),
            counted(self.processes, "process"),
        )
    }
}

fn list<T>(
    out: &mut String,
    heading: &str,
    findings: &[Counted<T>],
    describe: impl Fn(&T) -> String,
) {
    for Counted { count, what, .. } in findings.iter().take(SHOWN) {
        let _ = writeln!(out, "  {heading} {} ({})", describe(what), counted(*count, "time"));
    }
    if findings.len() > SHOWN {
        let _ = writeln!(
            out,
            "  {heading} and {} more; --report FILE.html shows all",
            findings.len() - SHOWN
        );
    }
}

impl Verdict {
    pub fn text(&self) -> String {
        let mut out = String::new();
        for outcome in &self.outcomes {
            let _ = writeln!(
                out,
                "{} {}",
                styled(BOLD, format!("[{}]", outcome.label)),
                outcome.coverage()
            );
            list(&mut out, &styled(BAD, "violation:"), &outcome.violations, |violation| {
                printable(&format!("{}: {}", violation.id, violation.message))
            });
            list(&mut out, &styled(WARNING, "misaligned:"), &outcome.misaligned, |m| {
                let (edges, target) = (m.edges_clause(), m.target.size);
                let place = if m.labels.is_empty() {
                    String::new()
                } else {
                    format!(" in {}", m.label_path())
                };
                format!(
                    "{} of {target}{place}: {edges} the {} grid; use {}",
                    m.area, m.granularity, m.suggested
                )
            });
            list(&mut out, &styled(WARNING, "warning:"), &outcome.warnings, |warning| {
                printable(&format!("{}: {}", warning.id, warning.message))
            });
            for note in &outcome.notes {
                let _ = writeln!(out, "  note: {note}");
            }
        }
        if !self.was_loaded() {
            out += "Nothing was checked. Likely causes:\n";
            out.extend(self.likely_causes.iter().map(|cause| format!("  - {cause}\n")));
        }
        let style = match self.grade() {
            Grade::Pass => GOOD,
            Grade::Warn => WARNING,
            Grade::Fail => BAD,
        };
        out + &styled(style, self.headline()) + "\n"
    }
}
