//! Ranks that read a grid together, and that partition it again as a front moves.

use super::job::{Job, assert_same};
use super::parallel::assert_agree;
use super::restart::{SURROUNDINGS, small};
use super::{SMALL, TIGHT};
use crate::support::{Run, assert_close, largest_gap, peak, stderr};

/// 36,000 cells, which three ranks share the reading of. A fault runs across their strips, and a well lies in the last.
fn faulted_deck(porosity: &str) -> tempfile::TempDir {
    let pillars = (0..=60).flat_map(|j| (0..=60).map(move |i| format!("{0} {1} 0 {0} {1} 3000\n", 20 * i, 20 * j)));
    let surfaces = (0..20)
        .map(|at: u32| format!("60*{} 60*{}\n", 2000 + 4 * at.div_ceil(2), 2006 + 4 * at.div_ceil(2)).repeat(120));
    let deck = format!(
        "RUNSPEC\nDIMENS\n60 60 10 /\nOIL\nWATER\nGRID\nINIT\nCOORD\n{}/\nZCORN\n{}/\nPORO\n{porosity} /\n\
        EQUALS\nPERMX 100 /\nPERMY 200 /\nPERMZ 10 /\nACTNUM 0 5 9 15 45 2 3 /\n/\nNNC\n1 1 1 60 60 10 5 /\n/\n\
        PROPS\nSWOF\n0.2 0 1 0\n1 1 0 0 /\nDENSITY\n870 1000 1 /\nPVCDO\n200 1 1e-4 4 0 /\nPVTW\n200 1 4e-5 0.6 0 /\n\
        ROCK\n200 4e-5 /\nSOLUTION\nEQUIL\n2000 200 2030 /\nRPTRST\nBASIC=2 /\nSUMMARY\nFOPT\nSCHEDULE\n\
        WELSPECS\nP G 50 55 1* OIL /\n/\nCOMPDAT\nP 2* 1 5 OPEN 2* 0.2 /\n/\nWCONPROD\nP OPEN BHP 5* 190 /\n/\nTSTEP\n0.1 /\n",
        String::from_iter(pillars),
        String::from_iter(surfaces),
    );
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("F.DATA"), deck).unwrap();
    folder
}

#[test]
fn ranks_that_read_a_deck_together_write_the_mesh_of_one() {
    let keys = ["solver.tolerance=1e-7", "solver.linear_tolerance=1e-6", "output.fields=['flux']"];
    let [alone, together] =
        [1, 4].map(|ranks| Run::of_file(faulted_deck("36000*0.2"), "F.DATA".as_ref(), ranks, &keys).completed());
    for name in alone.results().group("mesh").unwrap().member_names().unwrap().iter().filter(|own| *own != "rank") {
        assert!(alone.dataset(&format!("mesh/{name}")) == together.dataset(&format!("mesh/{name}")), "{name}");
    }
    assert!(std::fs::read(alone.path("F.EGRID")).unwrap() == std::fs::read(together.path("F.EGRID")).unwrap());
    for field in ["pressure", "flux/oil/x"] {
        assert_close(largest_gap(&alone.last(field), &together.last(field)), 0.0, 1e-5 * peak(&alone.last(field)));
    }
}

#[test]
fn a_fault_that_only_the_last_reader_sees_is_one_message() {
    let output = Run::of_file(faulted_deck("35999*0.2 1.2"), "F.DATA".as_ref(), 4, &[]).output;
    let message = stderr(&output);
    assert_eq!((output.status.code(), message.matches("error: ").count()), (Some(2), 1), "{message}");
    assert!(message.contains("PORO must be between 0 and 1, but is 1.2 in cell (60, 60, 10)"), "{message}");
}

/// A long row of columns, of which only those between the wells have much to flash.
const LONG: [&str; 7] = [
    "grid.cells=[64, 3, 12]",
    "well.I.inject.mass_rate=40 t/day",
    "well.P.produce.oil_rate=400 m3/day",
    "well.P.perforations=[{ i = 10, j = 3, k = [1, 12] }]",
    "output.point=[{ name = 'near', cell = [2, 1, 1] }, { name = 'far', cell = [23, 3, 9] }]",
    "schedule.end=15 day",
    "schedule.report_every=3 day",
];

fn repartitions(run: &Run) -> Vec<f64> {
    serde_json::from_value(run.record()["parallel"]["repartition_days"].take()).unwrap()
}

/// A run that partitions again, and one that may not.
fn moved_and_kept(ranks: usize, keys: &[&str]) -> [Run; 2] {
    let run = |choice: &str| Run::new(SMALL, ranks, &[&LONG[..], &SURROUNDINGS, keys, &[choice]].concat());
    let [moved, kept] = ["solver.repartition=true", "solver.repartition=false"].map(run);
    assert!(!repartitions(&moved).is_empty() && repartitions(&kept).is_empty());
    [moved, kept]
}

#[test]
fn a_new_partition_evens_out_the_flash() {
    let [less, more] = moved_and_kept(4, &[]).map(|run| run.record()["parallel"]["flash_imbalance"].as_f64().unwrap());
    assert!(less - 1.0 < 0.7 * (more - 1.0), "{less} against {more}");
}

#[test]
fn a_new_partition_leaves_the_answer() {
    let [moved, kept] = moved_and_kept(6, &TIGHT);
    assert_agree(&moved, &kept);
    let [points, expected] = [&moved, &kept].map(|run| crate::support::Csv::read(run.path("observations.csv")));
    expected.names().for_each(|name| assert_close(largest_gap(points.column(name), expected.column(name)), 0.0, 1e-4));
}

#[test]
fn a_restart_takes_up_the_new_partition_exactly() {
    let keys = [&LONG[..], &SURROUNDINGS].concat();
    let whole = Job::new(&small(), &keys).finish(4);
    assert!(repartitions(&whole)[0] < 3.0, "{:?}", repartitions(&whole));
    let [same, other] = [4, 3].map(|ranks| {
        let mut job = Job::new(&small(), &keys);
        job.expect(0, 4, &["--set", "schedule.end=3 day"]);
        job.finish(ranks)
    });
    assert_same(&same, &whole);
    assert_close(other.summary().last("injected_CO2_mol") / whole.summary().last("injected_CO2_mol"), 1.0, 1e-3);
}
