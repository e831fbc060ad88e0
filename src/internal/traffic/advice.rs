//! The words for each kind of waste: what is wrong, and what to change.

use super::waste::{Finding, Form, Waste};

impl Waste {
    /// The usual fix, for findings files that do not record one.
    pub fn fix(self) -> &'static str {
        self.words(Form::Plain).1
    }

    /// The problem, which continues a sentence that starts with the attachment, and the fix.
    fn words(self, form: Form) -> (&'static str, &'static str) {
        match (self, form) {
            (Self::StoreNeverRead, Form::OfClear) => (" is cleared", "Remove the clear command."),
            (Self::StoreNeverRead, Form::OfResolve) => {
                (" receives a resolve", "Remove the resolve.")
            }
            (Self::StoreNeverRead, _) => (" is stored", "Use STORE_OP_DONT_CARE."),
            (Self::LoadOfUndefined, _) => (
                " is loaded while its contents are undefined. A tile-based GPU may show garbage",
                "If you need the old contents, store them, and do not use VK_IMAGE_LAYOUT_UNDEFINED \
                 as oldLayout or initialLayout. If you do not need them, use LOAD_OP_CLEAR.",
            ),
            (Self::ClearThenLoad, Form::OfClear) => (
                " is cleared by a pass that draws nothing, and then loaded",
                "Use LOAD_OP_CLEAR here, and STORE_OP_DONT_CARE in the pass that clears. If that \
                 pass then stores nothing, remove it.",
            ),
            (Self::ClearThenLoad, _) => (
                " is cleared by a command, and then loaded",
                "Use LOAD_OP_CLEAR, and remove the clear command.",
            ),
            (Self::SeparateResolve, Form::OfPart) => (
                " is stored with all its samples, only so that vkCmdResolveImage can resolve a \
                 part of it",
                "Shrink the render area, the scissors and the clear rectangles to that part. Then \
                 resolve it with a resolve attachment, and use STORE_OP_DONT_CARE for the samples.",
            ),
            (Self::SeparateResolve, _) => (
                " is stored with all its samples, only so that vkCmdResolveImage can resolve it",
                "Resolve it with a resolve attachment, and use STORE_OP_DONT_CARE for the samples.",
            ),
            (Self::SplitPass, form) => (
                " is stored by one pass and loaded again by the next. Both have the same \
                 attachments, and nothing between them needs it",
                match form {
                    Form::OfClear => {
                        "Merge the two passes into one, and replace the second one's LOAD_OP_CLEAR \
                         with vkCmdClearAttachments."
                    }
                    _ => "Merge the two passes into one.",
                },
            ),
            (Self::SubpassNotMerged, _) => ("", "Change that, so that the subpasses can merge."),
            (Self::CouldBeTransient, _) => (
                " is never loaded, stored or read, so it needs no memory",
                "Create it with TRANSIENT_ATTACHMENT usage and no usage other than as an \
                 attachment. Bind it to lazily allocated memory.",
            ),
            (Self::MisalignedArea, _) => ("", ""),
            (Self::ReadOfUndefined, _) => (
                " is read in an area where all of it is undefined. A tile-based GPU may show garbage",
                "Keep its contents with STORE_OP_STORE and LOAD_OP_LOAD, and with no transition from \
                 VK_IMAGE_LAYOUT_UNDEFINED. If it never had any, write to it before it is read.",
            ),
            (Self::LoadThenClear, _) => (
                " is loaded, and then completely cleared by vkCmdClearAttachments",
                "Use LOAD_OP_CLEAR, and remove that clear.",
            ),
            (Self::StoreUnchanged, _) => {
                (" is stored, but the pass does not write to it", "Use STORE_OP_NONE.")
            }
            (Self::EmptyPass, _) => (
                " is loaded or stored by a pass that does not draw, clear or resolve",
                "Remove the pass, but keep its layout transitions and dependencies.",
            ),
        }
    }
}

/// Adds to the fix of a split pass what it means for a pass that follows itself.
pub fn loop_fix(fix: &str) -> String {
    format!(
        "{fix} The pass follows itself in a loop. Keep it open for as long as its attachments stay \
         the same and nothing else is recorded."
    )
}

impl Finding {
    /// What is wrong with `subject`, as a sentence.
    pub fn message(&self, subject: &str) -> String {
        let loss = match (self.waste, self.is_copyable) {
            (Waste::StoreNeverRead, true) => ", but it was not read in this run",
            (Waste::StoreNeverRead, false) => {
                ", but its contents are discarded or overwritten before anything can read them"
            }
            _ => "",
        };
        format!("{subject}{}{loss}.", self.waste.words(self.form).0)
    }

    /// What to change. Each caution makes the text longer, and the command shows the longest.
    pub fn fix(&self) -> String {
        let fix = self.waste.words(self.form).1;
        if self.follows == Some(self.origin.step) {
            return loop_fix(fix);
        }
        let lowered = || fix[..1].to_lowercase() + &fix[1..];
        match (self.may_hide_a_bug, self.is_copyable) {
            (true, _) => format!(
                "The next pass may be missing LOAD_OP_LOAD, or may wrongly transition the image from \
                 VK_IMAGE_LAYOUT_UNDEFINED. Check that first. If nothing needs the contents, {}",
                lowered()
            ),
            (false, true) => format!("If the program never copies from it, {}", lowered()),
            (false, false) => fix.into(),
        }
    }
}
