//! The manual against the program.

use crate::support::{Csv, binodal, project, stderr};
use serde_json::Value;
use std::path::Path;
use std::process::Command;

fn page(name: &str) -> String {
    std::fs::read_to_string(project(name)).unwrap()
}

fn printed(arguments: &[&str]) -> String {
    let output = binodal(1).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

/// All the fenced blocks of one language, joined.
fn blocks(page: &str, language: &str) -> String {
    page.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap()).collect()
}

#[test]
fn the_tutorial_works_as_written() {
    let (tutorial, folder) = (page("docs/tutorial.md"), tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("sagd.toml"), blocks(&tutorial, "toml")).unwrap();
    let programs = Path::new(env!("CARGO_BIN_EXE_binodal")).parent().unwrap().display();
    let mut shell = Command::new("timeout");
    shell.args(["300", "sh", "-ec", &blocks(&tutorial, "sh")]).current_dir(&folder).envs(crate::support::SHARING_MPI);
    let output = shell.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap())).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    for file in ["sagd.out/report.html", "both.html", "sagd.out/RESULTS.UNRST"] {
        assert!(folder.path().join(file).is_file(), "{file}");
    }
    // The page's table gives the recovery in per cent, and the steam-oil ratio.
    for run in ["sagd.out", "hotter.out"] {
        let row = tutorial.lines().find(|line| line.starts_with(&format!("| `{run}`"))).unwrap();
        let stated = row.split('|').skip(2).map(|cell| cell.trim_matches([' ', '%']).parse::<f64>().unwrap());
        let summary = Csv::read(folder.path().join(run).join("summary.csv"));
        let found = [100.0 * summary.last("field_oil_recovery_factor"), summary.last("field_steam_oil_ratio")];
        assert!(
            found.iter().zip(stated).all(|(found, stated)| (found / stated - 1.0).abs() < 0.05),
            "{run}: {found:?}"
        );
    }
}

#[test]
fn the_reference_is_current() {
    assert!(
        page("docs/reference.md") == printed(&["schema", "--markdown"]),
        "binodal schema --markdown > docs/reference.md"
    );
}

#[test]
fn the_schema_describes_every_key_and_admits_no_other() {
    for subject in ["case", "fluid"] {
        let schema: Value = serde_json::from_str(&printed(&["schema", subject])).unwrap();
        let named = schema["definitions"].as_object().unwrap().iter().map(|(name, table)| (name.as_str(), table));
        for (name, table) in named.chain([(subject, &schema)]).filter(|(_, table)| table["properties"].is_object()) {
            assert_eq!(table["additionalProperties"], false, "{name}");
            for (key, value) in table["properties"].as_object().unwrap() {
                assert!(value["description"].is_string(), "`{key}` of {name} has no description");
            }
        }
    }
}

#[test]
fn completions_and_the_man_page_name_the_commands() {
    for arguments in [&["completions", "bash"][..], &["completions", "zsh"], &["completions", "fish"], &["man"]] {
        let text = printed(arguments);
        assert!(["report", "partition", "schema"].iter().all(|command| text.contains(command)), "{arguments:?}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let pages = std::fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in pages.filter(|path| path.extension().unwrap() == "md").chain([project("README.md")]) {
        let text = std::fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let target = std::fs::read(target).unwrap_or_else(|_| panic!("{}: {link}", path.display()));
            let is_named = |line: &str| {
                let words = line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
                line.starts_with('#')
                    && words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "") == anchor
            };
            assert!(
                anchor.is_empty() || String::from_utf8_lossy(&target).lines().any(is_named),
                "{}: {link}",
                path.display()
            );
        }
    }
}
