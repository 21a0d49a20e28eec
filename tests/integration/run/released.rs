//! Checkpoints and results of earlier formats go on. Their files must never be made anew.

use super::TIGHT;
use super::job::Job;
use super::restart::{SURROUNDINGS, small};
use crate::support::{Csv, Run, largest_gap, peak, project};

/// Compares each step after the restart with that of the program which wrote the checkpoint. Its wells had one density
/// and stored fluid, so the two agree only to a twentieth of a per cent.
#[track_caller]
fn assert_goes_on(run: &Run, name: &str) {
    let (ours, theirs) = (run.summary(), Csv::read(project(&format!("tests/data/continued/{name}.csv"))));
    for column in theirs.names() {
        let (ours, theirs) = (ours.column(column), theirs.column(column));
        let gap = largest_gap(&ours[ours.len() - theirs.len()..], theirs) / peak(theirs);
        assert!(gap < 5e-4, "{column} differs by {gap:e}");
    }
}

#[test]
fn a_thermal_run_of_format_1_keeps_its_results_and_its_wells() {
    let stored = project("tests/data/format-1");
    for ranks in [1, 2] {
        let job = Job::new(&small(), &[&SURROUNDINGS[..], &TIGHT].concat());
        std::fs::create_dir(job.run.path("")).unwrap();
        for file in std::fs::read_dir(&stored).unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), job.run.path("").join(file.file_name())).unwrap();
        }
        let run = job.finish(ranks);
        assert_eq!(run.record()["restarts"][0], 1.0);
        assert_goes_on(&run, "small");
        let [rows, earlier] =
            [run.path("summary.csv"), stored.join("summary.csv")].map(|path| std::fs::read(path).unwrap());
        assert!(rows.starts_with(&earlier));
        let (field, earlier) = ("steps/000001/temperature", hdf5_metno::File::open(stored.join("results.h5")).unwrap());
        assert_eq!(run.dataset(field), earlier.dataset(field).unwrap().read_raw::<f64>().unwrap());
    }
}

/// Goes on from a packed checkpoint alone.
fn resume(job: Job, checkpoint: &str) -> Run {
    std::fs::create_dir(job.run.path("")).unwrap();
    let packed = std::fs::File::open(project(&format!("tests/data/continued/{checkpoint}.h5.gz"))).unwrap();
    let mut checkpoint = std::fs::File::create(job.run.path("checkpoint.h5")).unwrap();
    std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut checkpoint).unwrap();
    job.finish(1)
}

/// This deck limits how fast gas dissolves again, so its fluid has a history.
#[test]
fn a_deck_goes_on_from_a_checkpoint_of_format_1_alone() {
    assert_goes_on(&resume(Job::new(&project("tests/data/decks/FAULTS.DATA"), &[]), "FAULTS-checkpoint"), "FAULTS");
}

#[test]
fn a_thermal_run_goes_on_from_checkpoints_of_formats_2_and_3() {
    let keys = [&SURROUNDINGS[..], &TIGHT].concat();
    let whole = Job::new(&small(), &keys).finish(1).summary();
    for checkpoint in ["small-format-2", "small-format-3"] {
        let run = resume(Job::new(&small(), &keys), checkpoint);
        assert_eq!(run.record()["restarts"][0], 1.0);
        let ours = run.summary();
        for column in ["p_avg_bar", "T_avg_K", "produced_C10_mol", "well_I_bhp_bar", "heat_lost_J", "influx_H2O_mol"] {
            let [ours, whole] = [&ours, &whole].map(|summary| *summary.column(column).last().unwrap());
            assert!((ours / whole - 1.0).abs() < 5e-4, "{checkpoint}, {column}: {ours} against {whole}");
        }
    }
}

#[test]
fn a_deck_that_is_now_read_otherwise_goes_on_with_warnings() {
    let run = resume(Job::new(&project("tests/data/continued/CORRECTED.DATA"), &[]), "CORRECTED-checkpoint");
    let messages = crate::support::stderr(&run.output);
    assert!(messages.contains("it is now at") && messages.contains("now count as zero"), "{messages}");
    assert_eq!(run.record()["restarts"][0], 1.0);
}

/// Real water would not fill the pores that this water does.
#[test]
fn soreide_and_whitsons_brine_of_format_1_stays_plain() {
    let case = project("tests/data/continued/brine.toml");
    assert_goes_on(&resume(Job::new(&case, &[]), "brine-checkpoint"), "brine");
}

#[test]
fn a_run_keeps_the_acentric_factor_that_the_library_had_for_tetradecane() {
    let case = project("tests/data/continued/tetradecane.toml");
    let earlier = "fluid.component.nC14.omega=0.679";
    let mut job = Job::new(&case, &[]);
    job.expect(0, 1, &["--set", earlier, "--set", "schedule.end=2 day"]);
    let [ours, whole] = [job.finish(1), Job::new(&case, &[earlier]).finish(1)];
    assert!(crate::support::stderr(&ours.output).contains("nC14 keeps the acentric factor"));
    assert_eq!(ours.summary().column("p_avg_bar"), whole.summary().column("p_avg_bar"));
}
