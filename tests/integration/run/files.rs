//! What a run reads and writes.

use super::SMALL;
use crate::support::{Run, assert_close};
use hdf5_metno::types::VarLenUnicode;
use std::io::Write;

#[test]
fn outputs_have_the_documented_layout() {
    let run = Run::new(SMALL, 2, &[]);
    let (file, summary, record) = (run.results(), run.summary(), run.record());
    assert_eq!(file.attr("format_version").unwrap().read_scalar::<u32>().unwrap(), 1);
    assert_eq!(file.group("steps").unwrap().member_names().unwrap(), ["000000", "000001", "000002"]);
    for (field, unit) in [("pressure", "bar"), ("temperature", "K"), ("saturation/gas", "1"), ("z/C10", "1")] {
        let dataset = file.dataset(&format!("steps/000002/{field}")).unwrap();
        assert_eq!(dataset.attr("units").unwrap().read_scalar::<VarLenUnicode>().unwrap().as_str(), unit);
        assert_eq!(dataset.shape(), [142]);
    }
    // The two inactive cells are left out, and the rest keep their order.
    let cells: Vec<f64> = (0..144).filter(|cell| ![17, 29].contains(cell)).map(f64::from).collect();
    assert_eq!(run.dataset("mesh/input_index"), cells);
    let weighted =
        |values: Vec<f64>| values.iter().zip(run.dataset("mesh/pore_volume")).map(|(a, b)| a * b).sum::<f64>();
    assert_close(weighted(run.last("temperature")) / weighted(vec![1.0; 142]), summary.last("T_avg_K"), 1e-3);

    assert_eq!(summary.column("time_days").len() as f64, run.number("steps"));
    assert_eq!(
        String::from_utf8_lossy(&run.output.stdout).lines().filter(|line| line.starts_with("step")).count() as f64,
        run.number("steps")
    );
    assert_eq!(record["input"]["fluid"]["component"][0]["tc"], "304.21 K");
    assert_eq!(record["input"]["well"][0]["radius"], "0.1 m");
    assert!(record["seconds"]["flash"].as_f64().unwrap() > 0.0 && record["versions"]["petsc"].is_string());
}

#[test]
fn names_with_markup_stay_text() {
    let name = r#"C7/C9 <a href="x">&:é"#;
    let heavy = format!(
        "{{ name = '{name}', tc = '617 K', pc = '21 bar', omega = 0.49, molar_mass = '142 g/mol', cp_over_r = [28] }}"
    );
    let case = SMALL.replace("{ name = \"C10\" }", &format!("{{ name = \"C10\" }}, {heavy}"));
    let run = Run::new(&case, 1, &["well.P.name==1,\"2\"", "schedule.end=0.1 day"]);
    assert_eq!(run.last(r#"z/C7%2FC9 <a href="x">&%3Aé"#), vec![0.0; 142]);
    assert_eq!(run.summary().last(&format!("produced_{name}_mol")), 0.0);
    assert!(run.summary().last("well_=1,\"2\"_bhp_bar") > 27.0);
    let xdmf = std::fs::read_to_string(run.path("results.xdmf")).unwrap();
    assert!(xdmf.contains("Name=\"z_C7/C9 &lt;a href=&quot;x&quot;&gt;&amp;:é\"") && xdmf.ends_with("</Xdmf>\n"));
}

#[test]
fn properties_come_from_layers_of_a_gzipped_array_and_boxes() {
    let folder = tempfile::tempdir().unwrap();
    let file = std::fs::File::create(folder.path().join("rock.gz")).unwrap();
    let mut packer = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
    packer.write_all(b"PERMX\r\n 168*7 /\r\nPORO -- 14 layers\r\n 24*0.4 0.1 0.0 142*0.2 /\r\n").unwrap();
    packer.finish().unwrap();
    std::fs::write(folder.path().join("case.toml"), SMALL).unwrap();
    let porosity =
        "rock.porosity={ file = 'rock.gz', keyword = 'PORO', layers = [3, 14], box = [{ k = 12, value = 0.3 }] }";
    let permeability =
        "rock.permeability={ file = 'rock.gz', keyword = 'PERMX', layers = [1, 12], unit = 'D', multiply = 0.1 }";
    let run =
        Run::of_file(folder, "case.toml".as_ref(), 1, &[porosity, permeability, "schedule.end=0.01 day"]).completed();
    assert_eq!(run.dataset("mesh/porosity"), [vec![0.1], vec![0.2; 128], vec![0.3; 12]].concat());
    assert_close(run.dataset("mesh/permeability_z")[0], 35.0, 1e-9);
}

#[test]
fn earlier_results_are_replaced_only_on_request() {
    let run = Run::new(SMALL, 1, &["schedule.end=0.01 day"]);
    let again = |options: &[&str]| {
        let mut command = crate::support::binodal(1);
        command.current_dir(&run.folder).args(["run", "case.toml", "--out", "out", "--set", "schedule.end=0.03 day"]);
        (command.args(options).output().unwrap().status.code(), run.summary().last("time_days"))
    };
    assert_eq!(again(&[]), (Some(2), 0.01));
    assert_eq!(again(&["--overwrite"]), (Some(0), 0.03));
}
