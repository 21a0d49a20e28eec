mod checker;
mod command;
mod critical;
mod fluids;
mod models;
mod published;
mod random;
