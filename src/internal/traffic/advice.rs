//! The words for each kind of waste: what is wrong, and what to change.

use super::waste::{Finding, Form, Waste};

impl Waste {
    /// What to change in its plain form, as a sentence.
    pub fn fix(self) -> &'static str {
        self.words(Form::Plain).1
    }

    /// What is wrong, as the rest of a sentence about an attachment; and the fix.
    fn words(self, form: Form) -> (&'static str, &'static str) {
        match (self, form) {
            (Self::StoreNeverRead, Form::OfClear) => (" is cleared", "Drop the clear command."),
            (Self::StoreNeverRead, Form::OfResolve) => (" is resolved into", "Drop the resolve."),
            (Self::StoreNeverRead, _) => (" is stored", "Use STORE_OP_DONT_CARE."),
            (Self::LoadOfUndefined, _) => (
                " is loaded while its contents are undefined, which a tile-based GPU may show as garbage",
                "If the old contents are wanted, keep their store and do not leave VK_IMAGE_LAYOUT_UNDEFINED; if not, clear it at that point.",
            ),
            (Self::ClearThenLoad, Form::OfClear) => (
                " is cleared by a pass that draws nothing, and then loaded",
                "Use LOAD_OP_CLEAR, and STORE_OP_DONT_CARE in the pass that clears, which can go once it stores nothing.",
            ),
            (Self::ClearThenLoad, _) => (
                " is cleared by a command, and then loaded",
                "Use LOAD_OP_CLEAR, and drop the clear command.",
            ),
            (Self::SeparateResolve, Form::OfPart) => (
                " is stored with all its samples only for vkCmdResolveImage of a part",
                "Narrow the render area to that part, with its scissors and clear rectangles, and resolve in the pass, with a resolve attachment and STORE_OP_DONT_CARE.",
            ),
            (Self::SeparateResolve, _) => (
                " is stored with all its samples only for vkCmdResolveImage",
                "Resolve in the pass, with a resolve attachment and STORE_OP_DONT_CARE.",
            ),
            (Self::SplitPass, form) => (
                " is loaded just after a pass on the same attachments stored it, with nothing between that needs it",
                match form {
                    Form::OfClear => {
                        "Draw both in one pass, with vkCmdClearAttachments where the second clears."
                    }
                    _ => "Draw both in one pass.",
                },
            ),
            (Self::SubpassNotMerged, _) => ("", "Remove that reason, so that the subpasses merge."),
            (Self::CouldBeTransient, _) => (
                " is never loaded, stored or read, so it needs no memory",
                "Make it with TRANSIENT_ATTACHMENT and attachment usages only, in lazily allocated memory.",
            ),
            (Self::MisalignedArea, _) => ("", ""),
            (Self::ReadOfUndefined, _) => (
                " is read while all of it is undefined, which a tile-based GPU may show as garbage",
                "Store it, or write it first.",
            ),
            (Self::LoadThenClear, _) => (
                " is loaded, and then cleared whole by vkCmdClearAttachments",
                "Use LOAD_OP_CLEAR in place of that clear.",
            ),
            (Self::StoreUnchanged, _) => {
                (" is stored, though the pass cannot have written it", "Use STORE_OP_NONE.")
            }
            (Self::EmptyPass, _) => (
                " is moved by a pass with no draw, clear or resolve",
                "Leave the pass out, but keep its layout transitions and dependencies.",
            ),
        }
    }
}

impl Finding {
    /// What is wrong with `subject`, as a sentence.
    pub fn message(&self, subject: &str) -> String {
        let loss = match (self.waste, self.is_copyable) {
            (Waste::StoreNeverRead, true) => ", and not read in this run",
            (Waste::StoreNeverRead, false) => ", and then lost before anything could read it",
            _ => "",
        };
        format!("{subject}{}{loss}.", self.waste.words(self.form).0)
    }

    /// What to change.
    pub fn fix(&self) -> String {
        let fix = self.waste.words(self.form).1;
        let lowered = || fix[..1].to_lowercase() + &fix[1..];
        match (self.may_hide_a_bug, self.is_copyable) {
            (true, _) => format!(
                "The next pass may have meant to keep it: if so, give that one LOAD_OP_LOAD, and make no transition from UNDEFINED. If nothing wants it, {}",
                lowered()
            ),
            (false, true) => format!("Wherever nothing will copy it, {}", lowered()),
            (false, false) => fix.into(),
        }
    }
}
