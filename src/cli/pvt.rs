//! `binodal pvt`.

use super::print;
use laboratory::{Arguments, Message};
use thermo::error::Result;

pub fn run(arguments: Arguments) -> Result<()> {
    laboratory::run(arguments, &mut |message| match message {
        Message::Table(csv) => print(csv),
        Message::Note(note) => eprintln!("note: {note}"),
        Message::Warning(warning) => eprintln!("warning: {warning}"),
        Message::Fluid(_) => {}
    })
}
