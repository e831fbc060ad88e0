//! Exit statuses.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    /// A violation, or a warning or waste that was denied.
    Findings,
    /// The command could not do what was asked.
    Usage,
    /// Work may have gone unseen, so there is no pass to give.
    Unchecked,
    /// The program's own, which is not 0.
    Program(i32),
}

impl Status {
    pub fn code(self) -> i32 {
        match self {
            Self::Success => 0,
            Self::Findings => 1,
            Self::Usage => 2,
            Self::Unchecked => 3,
            Self::Program(code) => code,
        }
    }
}
