//! Every test that uses Binodal from outside, in one binary.

mod deck;
mod flash;
mod layers;
mod manual;
mod pvt;
mod run;
mod support;
