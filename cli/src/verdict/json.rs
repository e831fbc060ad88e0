//! The summary for a script.

use serde_json::{Value, json};

use super::Verdict;

impl Verdict {
    pub fn json(&self) -> Value {
        let profiles = self.outcomes.iter().map(|outcome| {
            json!({
                "profile": outcome.label,
                "layer_loaded": outcome.was_loaded(),
                "program_exit_status": outcome.exit_code,
                "programs": Vec::from_iter(&outcome.programs),
                "devices": Vec::from_iter(&outcome.devices),
                "processes": outcome.processes,
                "passes_begun": outcome.passes_begun(),
                "violations": outcome.violations,
                "warnings": outcome.warnings,
                "misaligned": outcome.misaligned,
                "targets": outcome.targets,
                "dropped": outcome.dropped,
                "notes": outcome.notes,
            })
        });
        json!({
            "format_version": tilewise_core::findings::FORMAT_VERSION,
            "exit_status": self.status().code(),
            "verdict": self.headline(),
            "profiles": profiles.collect::<Vec<_>>(),
        })
    }
}
