//! `binodal pvt`, against peers, laboratory data and exact solutions.

mod bad_input;
mod cases;
mod correlations;
mod diagrams;
mod envelopes;
mod experiments;
mod fitting;
mod mixing;
mod models;
mod reactions;

use crate::support::{Csv, binodal, project, stderr};
use std::process::Output;

const PSI: f64 = 0.068_947_572_931_68;
const SPE5: &str = "@examples/fluids/spe5.toml --z 0.5,0.03,0.07,0.2,0.15,0.05";
const SPE3: &str = "@examples/fluids/spe3-condensate.toml --z 0.6793,0.099,0.1108,0.045,0.05011,0.0134,0.00238";
const GAS: &str = "@examples/fluids/natural-gas.toml --z 0.943,0.027,0.0074,0.0049,0.0027,0.001,0.014";

/// A folder in which to run commands.
struct Bench(tempfile::TempDir);

impl Bench {
    fn new(files: &[(&str, &str)]) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| std::fs::write(bench.0.path().join(name), text).unwrap());
        bench
    }

    /// A word that starts with `@` is a path in the project.
    fn attempt(&self, line: &str) -> Output {
        let words = line.split_whitespace().map(|word| word.strip_prefix('@').map_or(word.into(), project));
        binodal(1).current_dir(&self.0).arg("pvt").args(words).output().unwrap()
    }

    #[track_caller]
    fn run(&self, line: &str) -> Csv {
        let output = self.attempt(line);
        assert!(output.status.success(), "{line}: {}", stderr(&output));
        Csv::parse(&output.stdout)
    }

    #[track_caller]
    fn assert_refuses(&self, line: &str, words: &str) {
        let output = self.attempt(line);
        assert!(output.status.code() == Some(2) && stderr(&output).contains(words), "{line}: {}", stderr(&output));
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }
}

#[track_caller]
fn pvt(line: &str) -> Csv {
    Bench::new(&[]).run(line)
}

/// The largest relative difference, in per cent.
fn percent_apart(ours: &[f64], theirs: &[f64]) -> f64 {
    let ratios: Vec<f64> = ours.iter().zip(theirs).map(|(ours, theirs)| ours / theirs).collect();
    100.0 * crate::support::largest_gap(&ratios, &vec![1.0; theirs.len()])
}

fn list(values: &[f64]) -> String {
    values.iter().map(f64::to_string).collect::<Vec<_>>().join(",")
}
