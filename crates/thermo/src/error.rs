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
    #[doc(hidden)]
    pub flash_input: Option<Box<FlashInput>>,
}

/// What `binodal flash` needs to repeat a flash that failed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FlashInput {
    /// The texts of a fluid file and of a table of one state.
    pub fluid: String,
    pub states: String,
    pub arguments: String,
}

// The hidden methods are for the packages of the workspace.
impl Error {
    fn new(kind: Kind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), flash_input: None }
    }

    /// The same failure, with more said before and after.
    #[doc(hidden)]
    pub fn between(self, before: impl Display, after: impl Display) -> Self {
        Self { message: format!("{before}{}{after}", self.message), ..self }
    }

    #[doc(hidden)]
    pub fn input(message: impl Display) -> Self {
        Self::new(Kind::BadInput, message)
    }

    #[doc(hidden)]
    pub fn at_line(file: &Path, line: usize, message: impl Display) -> Self {
        Self::input(format_args!("{}:{line}: {message}", file.display()))
    }

    #[doc(hidden)]
    pub fn not_converged(message: impl Display) -> Self {
        Self::new(Kind::NotConverged, message)
    }

    #[doc(hidden)]
    pub fn stopped(message: impl Display) -> Self {
        Self::new(Kind::Stopped, message)
    }

    #[doc(hidden)]
    pub fn is_stop(&self) -> bool {
        self.kind == Kind::Stopped
    }

    #[doc(hidden)]
    pub fn is_not_converged(&self) -> bool {
        self.kind == Kind::NotConverged
    }

    #[doc(hidden)]
    pub fn other(message: impl Display) -> Self {
        Self::new(Kind::Other, message)
    }

    #[doc(hidden)]
    pub fn writing(file: &Path, cause: impl Display) -> Self {
        Self::other(format_args!("cannot write {}: {cause}", file.display()))
    }

    /// 2 for bad input, 3 for a failure to converge, 4 for a run that stopped early with a checkpoint, 1 for anything else.
    pub fn exit_code(&self) -> u8 {
        self.kind as u8
    }
}
