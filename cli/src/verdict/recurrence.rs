//! Whether a cause happens only at the start of a run, or goes on.

use tilewise_core::internal::findings::{CauseRecord, Run, baseline::Recurrence};

/// Enough for each image of a swapchain to be drawn once, and for that store to be judged.
const FIRST_FRAMES: u64 = 4;

#[derive(Clone, Copy)]
pub enum RunLength {
    Frames(u64),
    /// For a run with no frames: how often its most frequent step ran.
    Rounds(u64),
}

impl RunLength {
    pub fn of(run: &Run) -> Self {
        match run.frame_count() {
            0 => Self::Rounds(run.steps.iter().map(|(_, tally)| tally.count).max().unwrap_or(0)),
            frames => Self::Frames(frames),
        }
    }

    /// The two clear answers lie far apart, so that a longer or a slower run never turns one into the other.
    pub fn recurrence(self, run: &Run, cause: &CauseRecord, count: u64) -> Recurrence {
        let is_often = count > FIRST_FRAMES;
        match (self, run.last_grown_after.get(&cause.finding)) {
            (Self::Frames(frames), Some(&last))
                if last <= FIRST_FRAMES && frames >= 2 * last + 4 =>
            {
                Recurrence::OnlyAtStart
            }
            (Self::Frames(frames), Some(&last))
                if last > FIRST_FRAMES.max(frames / 2) && count > 2 =>
            {
                Recurrence::Ongoing
            }
            (Self::Rounds(rounds), _) if !is_often && rounds >= 4 * count.max(1) => {
                Recurrence::OnlyAtStart
            }
            (Self::Rounds(rounds), _) if is_often && rounds > 0 && count >= rounds / 2 => {
                Recurrence::Ongoing
            }
            _ => Recurrence::Unclear,
        }
    }
}
