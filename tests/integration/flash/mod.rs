mod checker;
mod command;
mod fluids;
mod models;
mod published;
mod random;
