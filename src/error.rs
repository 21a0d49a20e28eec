//! The one error type of the program, and its exit codes.

use serde::{Deserialize, Serialize};
use std::fmt::Display;
use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Kind {
    Other = 1,
    BadInput = 2,
    NotConverged = 3,
    Stopped = 4,
}

/// A failure, with a message that says where it happened and what to do.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    kind: Kind,
    message: String,
    /// A fluid file and a table of one state for `binodal flash`, and its further arguments, which repeat a failure.
    pub(crate) flash_input: Option<Box<[String; 3]>>,
}

impl Error {
    fn new(kind: Kind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), flash_input: None }
    }

    /// The same failure, with more said before and after.
    pub(crate) fn between(self, before: impl Display, after: impl Display) -> Self {
        Self { message: format!("{before}{}{after}", self.message), ..self }
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(Kind::BadInput, message)
    }

    pub(crate) fn at_line(file: &Path, line: usize, message: impl Display) -> Self {
        Self::input(format_args!("{}:{line}: {message}", file.display()))
    }

    pub(crate) fn not_converged(message: impl Display) -> Self {
        Self::new(Kind::NotConverged, message)
    }

    pub(crate) fn stopped(message: impl Display) -> Self {
        Self::new(Kind::Stopped, message)
    }

    pub(crate) fn is_stop(&self) -> bool {
        self.kind == Kind::Stopped
    }

    pub(crate) fn is_not_converged(&self) -> bool {
        self.kind == Kind::NotConverged
    }

    pub(crate) fn other(message: impl Display) -> Self {
        Self::new(Kind::Other, message)
    }

    pub(crate) fn writing(file: &Path, cause: impl Display) -> Self {
        Self::other(format_args!("cannot write {}: {cause}", file.display()))
    }

    /// 2 for bad input, 3 for a failure to converge, 4 for a run that stopped early with a checkpoint, 1 for anything else.
    pub fn exit_code(&self) -> u8 {
        self.kind as u8
    }
}
