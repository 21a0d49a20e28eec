//! Every test that uses Binodal from outside, in one binary.

mod deck;
mod flash;
mod pvt;
mod run;
mod support;
