mod checker;
mod command;
mod fluids;
mod published;
mod random;
