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
}

/// A failure, with a message that says where it happened and what to do.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    kind: Kind,
    message: String,
}

impl Error {
    pub(crate) fn input(message: impl Display) -> Self {
        Self { kind: Kind::BadInput, message: message.to_string() }
    }

    pub(crate) fn at_line(file: &Path, line: usize, message: impl Display) -> Self {
        Self::input(format_args!("{}:{line}: {message}", file.display()))
    }

    pub(crate) fn not_converged(message: impl Display) -> Self {
        Self { kind: Kind::NotConverged, message: message.to_string() }
    }

    pub(crate) fn other(message: impl Display) -> Self {
        Self { kind: Kind::Other, message: message.to_string() }
    }

    pub(crate) fn writing(file: &Path, cause: impl Display) -> Self {
        Self::other(format_args!("cannot write {}: {cause}", file.display()))
    }

    /// 2 for bad input, 3 for a failure to converge, 1 for anything else.
    pub fn exit_code(&self) -> u8 {
        self.kind as u8
    }
}
