//! What a cause about draws has besides the fields of any cause.

use std::collections::HashMap;

use indexmap::IndexSet;
use serde::Serialize;
use tilewise_core::internal::{
    findings::{CauseRecord, FindingId, StackFrame},
    geometry::Rect,
    text::{listed, printable, quoted},
};

use super::place::own_frames;

/// How many other places a fix names.
const MAX_PLACES: usize = 3;

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct OtherPlace {
    command: String,
    call: Option<StackFrame>,
    labels: Vec<String>,
}

impl OtherPlace {
    fn of(place: &CauseRecord) -> Self {
        let call = own_frames(&place.stack).into_iter().next();
        Self { command: place.command.clone(), call, labels: place.labels.clone() }
    }

    /// `vkCmdCopyImage at show (main.c:7), in "Screenshot"`
    fn text(&self) -> String {
        let call = self.call.as_ref().map(|call| format!(" at {call}")).unwrap_or_default();
        let label = self.labels.last().map(|label| format!(", in {}", quoted(label)));
        printable(&self.command) + &call + &label.unwrap_or_default()
    }
}

/// The rectangles and the fix are those of one occurrence: the first, or the first that is certain.
#[derive(Clone, Default, Serialize)]
pub struct DrawDetails {
    pub area: Rect,
    pub pixels: Vec<Rect>,
    pub is_certain: bool,
    read_at: Vec<OtherPlace>,
    lost_again_at: Vec<OtherPlace>,
    #[serde(skip)]
    fix: String,
    /// The attachments that have a message. A draw is of no one attachment.
    #[serde(skip)]
    slots: IndexSet<Option<u32>>,
}

impl DrawDetails {
    /// Takes in a record of the cause. `messages` gets one for each attachment.
    pub fn add(
        &mut self,
        record: &CauseRecord,
        places: &HashMap<FindingId, &CauseRecord>,
        messages: &mut IndexSet<String>,
    ) {
        let fault = record.draws.clone().unwrap_or_default();
        if self.slots.is_empty() || (fault.is_certain && !self.is_certain) {
            (self.area, self.pixels, self.is_certain) =
                (fault.area, fault.pixels, fault.is_certain);
            self.fix.clone_from(&record.fix);
            self.slots.clear();
            messages.clear();
        }
        if self.slots.insert(record.step.map(|step| step.slot)) {
            messages.insert(record.message.clone());
        }
        let lists = [
            (&mut self.read_at, fault.read_at.as_slice()),
            (&mut self.lost_again_at, &fault.lost_again_at[..]),
        ];
        for (known, numbers) in lists {
            for place in numbers.iter().filter_map(|number| places.get(number)) {
                let place = OtherPlace::of(place);
                if known.len() < MAX_PLACES && !known.contains(&place) {
                    known.push(place);
                }
            }
        }
    }

    pub fn fix(&self) -> String {
        let mut text = printable(&self.fix);
        for (start, places) in
            [("Make the same change in", &self.lost_again_at), ("They were read in", &self.read_at)]
        {
            if !places.is_empty() {
                text += &format!(" {start} {}.", listed(places.iter().map(OtherPlace::text)));
            }
        }
        text
    }
}
