//! Calendar dates, wells that repeat a history, and wells on a plane of symmetry.

use super::{CORE, SMALL, TIGHT};
use crate::support::{Csv, Run, assert_close, largest_gap, stderr};

const BARREL: f64 = 0.158_987_294_928;

/// A well that injects for January, stands for the first week of February, and then produces.
const KEYS: [&str; 3] = [
    "schedule={ start = 2024-01-01, end = 2024-04-01, report_every = '1 month' }",
    "well=[{ name = 'W', perforations = [{ i = 1, index = '1 D m' }], history = { file = 'rates.csv', inject.composition.water = 1 } }]",
    "grid.cells=[4, 1, 1]",
];

fn with_table(table: &str, keys: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.toml"), CORE).unwrap();
    std::fs::write(folder.path().join("rates.csv"), table).unwrap();
    Run::of_file(folder, "case.toml".as_ref(), 1, &[&KEYS, keys].concat())
}

/// The summary without its dates, and the last of those.
fn dated_summary(run: &Run) -> (Csv, String) {
    let text = std::fs::read_to_string(run.path("summary.csv")).unwrap();
    let numbers = String::from_iter(text.lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned() + "\n"));
    (Csv::parse(numbers.as_bytes()), text.trim_end().rsplit_once(',').unwrap().1.to_owned())
}

#[test]
fn a_well_repeats_its_history_however_the_table_was_saved() {
    let plain = "date,well,water injection (bbl/d),water rate (bbl/d),bhp (psig)\n\
        2024-01-01,W,1.5,,1500\n2024-02-01,W,0,0,\n2024-02-08,W,,0.5,\n2024-01-01,X,,9,\n";
    let european = "\u{feff}Production report\r\n\r\nWell;Date;Water injected;Water rate;Remarks\r\n;;bbl/d;bbl/d;\r\n\
        W;08.02.2024;-;0,5;new pump\r\nW;01.02.2024;0;0;\r\n;;;;\r\nW;01.01.2024;1,5;n/a;\r\n";
    let american =
        "Date (mm/dd/yyyy)\tWWIR [stb/day]\tWWPR [stb/day]\n1/1/2024\t1.5\t\n2/1/2024\t0\t0\n2/8/2024\t\t0.5\n";
    let ends = "days,water_injection_bpd,water_bpd\n31,1.5,0\n38,0,0\n91,0,0.5\n";
    for (table, keys) in [(plain, &[][..]), (european, &[]), (american, &[]), (ends, &["well.W.history.dated=end"])] {
        let run = with_table(table, keys).completed();
        let (summary, last) = dated_summary(&run);
        assert_close(summary.last("well_W_water_injection_total_sm3"), 31.0 * 1.5 * BARREL, 1e-4);
        assert_close(summary.last("well_W_water_production_total_sm3"), 53.0 * 0.5 * BARREL, 1e-4);
        assert_eq!(last, "2024-04-01 00:00:00");
        let day = |group: hdf5_metno::Group| group.attr("time_days").unwrap().read_scalar::<f64>().unwrap();
        assert_eq!(
            Vec::from_iter(run.results().group("steps").unwrap().groups().unwrap().into_iter().map(day)),
            [0.0, 31.0, 60.0, 91.0]
        );
        if table == plain {
            assert_close(Csv::read(run.path("measured.csv")).column("well_W_bhp_bar")[0], 104.4346, 1e-3);
            assert!(stderr(&run.output).contains("no well's history reads the rows of X"));
        }
    }
    let gaps = with_table(&plain.replace("W,0,0,", "W,n/a,0,"), &[]).completed();
    for warning in ["rates.csv:3: water injection (bbl/d) is \"n/a\"", "1 rows shut well `W`"] {
        assert!(stderr(&gaps.output).contains(warning), "{}", stderr(&gaps.output));
    }
    let forecast =
        ["well.W.history.until=2024-02-05", "well.W.change=[{ at = 2024-03-01, produce.water_rate = '0.1 m3/day' }]"];
    assert_close(
        dated_summary(&with_table(plain, &forecast).completed()).0.last("well_W_water_production_total_sm3"),
        3.1,
        1e-4,
    );
}

#[test]
fn doubtful_tables_and_dates_are_refused_with_their_place() {
    let sound = "date,water (m3/d)\n2024-01-01,1\n";
    for (table, key, message) in [
        (
            "date,water (m3/d)\n01/01/2024,1\n01/02/2024,2\n",
            "title=a",
            "rates.csv:3: \"01/02/2024\" can be read as 2024-02-01 or as 2024-01-02",
        ),
        ("date,water rate\n2024-01-01,1\n", "title=a", "rates.csv:1: the column `water rate`: it has no unit"),
        ("date,water (m3/d)\n45292,1\n", "title=a", "rates.csv:2: \"45292\" is not a date"),
        ("date,water (m3/d)\n2024-01-01,-999\n", "title=a", "rates.csv:2: water (m3/d) is -999, which is below zero"),
        ("date,water (m3/d)\n2024-01-01,1\n2024-01-01,2\n", "title=a", "rates.csv:3: line 2 has another value"),
        ("date,well,water (m3/d)\n2024-01-01,w-1,1\n", "title=a", "has no rate of a well `W`"),
        ("date,water (m3/d),steam (m3/d)\n2024-01-01,1,1\n", "title=a", "on 2024-01-01, well `W` must either produce"),
        (sound, "schedule={ end = '9 day' }", "give it schedule.start"),
        (sound, "schedule={ end = 2024-05-01 }", "schedule.end: is a date, which needs that of day 0"),
        (sound, "schedule.end=2023-05-01", "2023-05-01 is before schedule.start"),
        (sound, "schedule.max_step=2024-05-01", "schedule.max_step: cannot be a date"),
        (sound, "well.W.history.produce.liquid_rate=1 m3/day", "comes from the history"),
    ] {
        let run = with_table(table, &[key]);
        assert!(
            run.output.status.code() == Some(2) && stderr(&run.output).contains(message),
            "{message}: {}",
            stderr(&run.output)
        );
    }
}

#[test]
fn half_a_well_in_half_the_rock_is_the_whole() {
    let whole = [
        "grid.dy=4 m",
        "grid.cells=[4, 1, 12]",
        "grid.active=1",
        "rock.permeability=300 mD",
        "well.P.perforations.0.j=1",
        "schedule.end=0.5 day",
    ];
    let half = ["grid.dy=2 m", "well.I.mirror=['y']", "well.P.mirror=['y']"];
    let [whole, half] = [&[][..], &half].map(|keys| Run::new(SMALL, 1, &[&whole[..], keys, &TIGHT].concat()).summary());
    for column in
        ["well_I_bhp_bar", "well_P_oil_production_total_sm3", "well_I_water_injection_rate_sm3_day", "T_avg_K"]
    {
        assert!(largest_gap(whole.column(column), half.column(column)) < 1e-6 * whole.last(column), "{column}");
    }
    assert_close(half.last("field_oil_production_total_sm3") / whole.last("field_oil_production_total_sm3"), 0.5, 1e-6);
}

#[test]
fn megatonnes_and_parts_per_million_are_read() {
    let short = ["grid.cells=[8, 1, 15]", "schedule.end=1 day"];
    // 3 mol of NaCl are 175.329 g, in 1175.329 g of brine.
    let other = [
        "fluid.salinity=149174.4 ppm",
        "well.Injector.inject.mass_rate=0.5 Mt/year",
        "well.Injector.inject.composition={ CO2 = '1e6 ppm' }",
    ];
    let [usual, other] = [&[][..], &other].map(|keys| Run::example("co2-aquifer", 1, &[&short[..], keys].concat()));
    assert_close(other.first("salinity")[0], 3.0, 1e-5);
    assert_close(other.summary().last("injected_CO2_mol") / usual.summary().last("injected_CO2_mol"), 1.0, 1e-5);
}
