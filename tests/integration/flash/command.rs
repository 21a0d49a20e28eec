//! `binodal flash` as a user runs it.

use crate::support::{Csv, assert_close, binodal, project, stderr};
use std::path::Path;
use std::process::Output;

const FLUIDS: [&str; 5] = ["spe5", "bsb", "bsb-water", "c1-c10-water", "steam-medium"];

fn flash(fluid: &str, states: &Path, options: &[&str], instruction_set: &str) -> Output {
    let mut command = binodal(1);
    command.arg("flash").arg(project(&format!("examples/fluids/{fluid}.toml"))).arg("--states").arg(states);
    command.args(options).env("BINODAL_SIMD", instruction_set).output().unwrap()
}

fn flash_text(fluid: &str, states: impl AsRef<[u8]>, options: &[&str]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, states).unwrap();
    flash(fluid, file.path(), options, "")
}

#[track_caller]
fn assert_same(answers: &Csv, expected: &Csv, column: &str, tolerance: f64) {
    assert_eq!(answers.column(column).len(), expected.column(column).len());
    for (row, (a, b)) in answers.column(column).iter().zip(expected.column(column)).enumerate() {
        assert!((a.is_nan() && b.is_nan()) || (a - b).abs() <= tolerance, "{column}, row {row}: {a} against {b}");
    }
}

fn assert_same_equilibria(answers: &Csv, reference: &Csv) {
    assert_same(answers, reference, "n_phases", 0.0);
    assert_same(answers, reference, "g_rt", 1e-7);
    for column in (1..=4).flat_map(|j| [format!("beta_{j}"), format!("Z_{j}")]) {
        assert_same(answers, reference, &column, 1e-4);
    }
}

#[test]
fn reference_rows_are_right_with_every_instruction_set() {
    for (fluid, instruction_set) in FLUIDS.iter().flat_map(|fluid| ["", "avx2", "portable"].map(|set| (fluid, set))) {
        let states = project(&format!("tests/data/flash/{fluid}.csv"));
        let output = flash(fluid, &states, &[], instruction_set);
        assert!(output.status.success() && output.stderr.is_empty(), "{fluid}: {}", stderr(&output));
        assert_same_equilibria(&Csv::parse(&output.stdout), &Csv::read(states));
    }
}

#[test]
fn the_output_is_input_for_every_other_specification() {
    for fluid in FLUIDS {
        let states = project(&format!("tests/data/flash/{fluid}.csv"));
        let first = flash(fluid, &states, &[], "").stdout;
        for specification in ["ph", "ps", "tv", "uv", "sv"] {
            let output = flash_text(fluid, &first, &["--spec", specification]);
            assert!(output.status.success(), "{fluid} {specification}: {}", stderr(&output));
            let (answers, reference) = (Csv::parse(&output.stdout), Csv::read(&states));
            assert_same_equilibria(&answers, &reference);
            assert_same(&answers, &reference, "T_K", 1e-6);
            assert_same(&answers, &reference, "p_bar", 1e-6);
        }
    }
}

#[test]
fn a_limit_on_phases_is_kept_and_reported() {
    let states = project("tests/data/flash/bsb.csv");
    let output = flash("bsb", &states, &["--max-phases", "2"], "");
    assert!(output.status.success() && stderr(&output).contains("in 162 rows"), "{}", stderr(&output));
    let (answers, reference) = (Csv::parse(&output.stdout), Csv::read(states));
    for (row, &count) in reference.column("n_phases").iter().enumerate() {
        assert_eq!(answers.column("n_phases")[row], count.min(2.0));
        assert!(answers.column("g_rt")[row] > reference.column("g_rt")[row] - 1e-10);
    }
}

#[test]
fn bad_rows_are_named_and_the_others_answered() {
    let states = "T_K,p_bar,C1,C10,H2O\n520,100,0.3,0.3,0.4\n\n520,x,0.3,0.3,0.4\n-5,100,0.3,0.3,0.4\n\
        520,100,0.3,0.3,0.1\n520,100,-0.1,0.7,0.4\n520,100\n520,100,0,3,0.3,0.4\n520,100,0.3,0.3,0.4\n";
    let output = flash_text("c1-c10-water", states, &[]);
    assert_eq!(output.status.code(), Some(2));
    for cause in [
        ":4: p_bar is \"x\"",
        ":5: temperature",
        ":6: the mole fractions sum",
        ":7: C1 is negative",
        ":8: C1",
        ":9: the row has more",
    ] {
        assert!(stderr(&output).contains(cause), "{cause} is not in {}", stderr(&output));
    }
    let answers = Csv::parse(&output.stdout);
    let g = answers.column("g_rt");
    assert!(g.len() == 8 && g[0] == g[7] && g[1..7].iter().all(|g| g.is_nan()));
}

#[test]
fn an_enthalpy_that_no_state_has_is_refused() {
    let output = flash_text("c1-c10-water", "p_bar,h_J_mol,C1,C10,H2O\n10,-1e7,1,0,0\n", &["--spec", "ph"]);
    assert!(output.status.code() == Some(2) && stderr(&output).contains(":2: no state"), "{}", stderr(&output));
}

#[test]
fn a_spreadsheet_export_reads_as_the_clean_table() {
    let clean = flash_text("c1-c10-water", "T_K,p_bar,z_1,z_2,z_3\n520.5,100,0.25,0.25,0.5\n", &[]);
    let saved = "\u{feff}Série 1;;\r\n\r\nnote; t_k ;P_BAR;h2o;c1;c10\r\nä;520,5;100;0,5;0,25;0,25\r\n;;;;;\r\n";
    let utf16: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_close(Csv::parse(&clean.stdout).last("T_K"), 520.5, 0.0);
    assert_eq!(flash_text("c1-c10-water", saved, &[]).stdout, clean.stdout);
    assert_eq!(flash_text("c1-c10-water", utf16, &[]).stdout, clean.stdout);
    assert!(
        stderr(&flash_text("c1-c10-water", b"S\xe9rie\nT_K,p_bar,z_1,z_2,z_3\n", &[]))
            .contains(":1: this is not UTF-8")
    );
    let broken = flash_text("c1-c10-water", "T_K,p_bar,z_1,z_2,z_3\n# Note, none\n#N/A,100,0.25,0.25,0.5\n", &[]);
    assert!(stderr(&broken).contains(":3: T_K is \"#N/A\"") && stderr(&broken).contains("1 of the rows"));
    let grouped = flash_text("c1-c10-water", "T_K;p_bar;z_1;z_2;z_3\n520,5;1.100;0,25;0,25;0,5\n", &[]);
    assert!(grouped.status.code() == Some(2) && stderr(&grouped).contains("thousands"), "{}", stderr(&grouped));
}

/// The bitumen would be a phase of about 1e-14 of the feed. At this pressure water boils at 592.5 K (IAPWS-IF97, by
/// the iapws package), and the cubic is within 2 K of that.
#[test]
fn wet_steam_with_a_trace_of_bitumen_converges() {
    let states = "p_bar,h_J_mol,z_1,z_2,z_3\n\
        111.91052094611278,-11540.588183251812,1.62731570082791e-6,1.3044805117915337e-14,0.9999983726842862\n";
    let output = flash_text("live-bitumen", states, &["--spec", "ph"]);
    assert!(output.status.success(), "{}", stderr(&output));
    let row = String::from_utf8(output.stdout).unwrap();
    let temperature: f64 = row.lines().nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
    assert_close(temperature, 592.5, 2.0);
}

#[test]
fn a_line_that_could_be_a_row_or_a_comment_is_warned_of() {
    let named =
        "id,T_K,p_bar,z_1,z_2,z_3\n#1,450,30,0.1,0.3,0.6\n#2,460,30,0.1,0.3,0.6\n3,470,30,0.1,0.3,0.6\n# by hand\n";
    let plain = "T_K,p_bar,z_1,z_2,z_3\n#450,30,0.1,0.3,0.6\n470,30,0.1,0.3,0.6\n";
    for (table, rows, fate) in [(named, 3, "is read as a row"), (plain, 1, "is skipped as a comment")] {
        let output = flash_text("c1-c10-water", table, &[]);
        assert_eq!(Csv::parse(&output.stdout).column("T_K").len(), rows);
        assert!(stderr(&output).contains(":2: this line starts with #") && stderr(&output).contains(fate));
    }
}
