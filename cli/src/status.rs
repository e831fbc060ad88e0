//! Exit statuses.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    /// There is a violation, or a finding that `--deny` names.
    Findings,
    /// The command could not do what was asked.
    Usage,
    /// Some work may not have been checked, so the run cannot pass.
    Unchecked,
    /// The program failed with this status.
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
