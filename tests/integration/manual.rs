//! The manual against the program.
//!
//! A guide is executed from top to bottom, in one shell. The words after a block's opening fence say what becomes of it:
//!
//! | Words | The block |
//! |---|---|
//! | `sh` | Is run, and must succeed |
//! | `LANGUAGE file=NAME` | Is added to the end of that file |
//! | `text output` | Has lines that the commands must print. `...` stands for any text |
//! | `sh untested` | Is left alone |
//!
//! A figure is followed by a comment, which readers do not see: `23 %<!-- FILE.csv COLUMN KEY=VALUE *FACTOR -->`. It must be
//! the number in that column, times the factor if there is one, in the last row that has every such value of a key.
//!
//! The runs stay in `target/tmp/guides`, from where `scripts/guide_pictures.py` draws them.

use crate::support::{SHARING_MPI, binodal, own_session, project, stderr};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

fn page(name: &str) -> String {
    std::fs::read_to_string(project(name)).unwrap()
}

fn printed(arguments: &[&str]) -> String {
    let output = binodal(1).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    String::from_utf8(output.stdout).unwrap()
}

/// The words after each opening fence, and the block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// Runs a guide's blocks in a `folder`, and returns all that they print.
fn execute(guide: &str, folder: &Path) -> String {
    let command = |(words, block): (&str, &str)| match words.split_once(" file=") {
        Some((_, name)) => format!("cat >> {name} <<'END OF BLOCK'\n{block}END OF BLOCK\n"),
        None if words == "sh" => block.to_owned(),
        None if ["text output", "sh untested"].contains(&words) => String::new(),
        None => panic!("a block marked `{words}` would not be tested"),
    };
    let script = format!("exec 2>&1\n{}", blocks(guide).map(command).collect::<String>());
    let programs = Path::new(env!("CARGO_BIN_EXE_binodal")).parent().unwrap().display();
    let mut shell = Command::new("timeout");
    shell.args(["300", "sh", "-ec", &script]).current_dir(folder).envs(SHARING_MPI).envs([own_session()]);
    let output = shell.env("PATH", format!("{programs}:{}", std::env::var("PATH").unwrap())).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let text: String = text.split_inclusive('\n').filter(|line| !line.starts_with("step ")).collect();
    assert!(output.status.success(), "{text}");
    text
}

/// Whether a `line` has the pieces of a `pattern`, in their order.
fn has_pattern(line: &str, pattern: &str) -> bool {
    pattern.split("...").try_fold(line, |rest, piece| Some(rest.split_once(piece)?.1)).is_some()
}

/// The number that a figure's comment leads to.
fn look_up(folder: &Path, address: &str) -> f64 {
    let words: Vec<&str> = address.split(' ').collect();
    let mut table = csv::Reader::from_path(folder.join(words[0])).unwrap();
    let header = table.headers().unwrap().clone();
    let column =
        |name: &str| header.iter().position(|own| own == name).unwrap_or_else(|| panic!("{address}: no {name}"));
    let is_same = |field: &str, value: &str| match (field.parse::<f64>(), value.parse::<f64>()) {
        (Ok(field), Ok(value)) => (field - value).abs() <= 1e-9 * value.abs(),
        _ => field == value,
    };
    let keys = || words[2..].iter().filter_map(|word| word.split_once('='));
    let rows = table.records().map(Result::unwrap);
    let row = rows.filter(|row| keys().all(|(key, value)| is_same(&row[column(key)], value))).last();
    let factor = words[2..].iter().find_map(|word| word.strip_prefix('*')).map_or(1.0, |own| own.parse().unwrap());
    factor * row.unwrap_or_else(|| panic!("{address}: no such row"))[column(words[1])].parse::<f64>().unwrap()
}

/// The figures of a guide that its results in a `folder` do not bear out.
fn wrong_figures(guide: &str, folder: &Path) -> Vec<String> {
    let judge = |(at, _)| {
        let (before, address) = (&guide[..at], guide[at + "<!-- ".len()..].split(" -->").next().unwrap());
        let text = before.trim_end_matches(" %").rsplit([' ', '\n']).next().unwrap().replace('−', "-").replace(',', "");
        let (stated, found) = (text.parse::<f64>().unwrap(), look_up(folder, address));
        let rounding = 0.5 * 0.1f64.powi(text.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32));
        // A simulation's steps, and so its results, vary a little with the processor. The laboratory's results do not.
        let share = if address.contains(".out/") { 0.02 } else { 0.002 };
        let is_right = (found - stated).abs() <= rounding + share * stated.abs();
        (!is_right).then(|| format!("{address} is {found}, not {text}"))
    };
    guide.match_indices("<!-- ").filter_map(judge).collect()
}

fn follow(name: &str) {
    let (guide, folder) =
        (page(&format!("docs/{name}.md")), Path::new(env!("CARGO_TARGET_TMPDIR")).join("guides").join(name));
    if folder.exists() {
        std::fs::remove_dir_all(&folder).unwrap();
    }
    std::fs::create_dir_all(&folder).unwrap();
    let text = execute(&guide, &folder);
    for pattern in blocks(&guide).filter(|(words, _)| *words == "text output").flat_map(|(_, block)| block.lines()) {
        assert!(text.lines().any(|line| has_pattern(line, pattern)), "nothing printed `{pattern}`:\n{text}");
    }
    for file in text.lines().filter_map(|line| line.strip_prefix("wrote ")) {
        assert!(folder.join(file).is_file(), "{file}");
    }
    let wrong = wrong_figures(&guide, &folder);
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_tutorial_works_as_written() {
    follow("tutorial");
}

#[test]
fn the_guide_to_cyclic_steam_works_as_written() {
    follow("guide-cyclic-steam");
}

#[test]
fn the_guide_to_storage_works_as_written() {
    follow("guide-storage");
}

#[test]
fn the_guide_to_a_miscible_flood_works_as_written() {
    follow("guide-miscible-flood");
}

#[test]
fn the_guide_to_a_field_deck_works_as_written() {
    follow("guide-field-deck");
}

#[test]
fn the_messages_of_trouble_are_the_real_ones() {
    follow("troubleshooting");
}

#[test]
fn a_wrong_figure_or_message_is_caught() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), "day,share\n1,-0.234\n2,0.5\n").unwrap();
    let wrong = |guide: &str| wrong_figures(guide, folder.path());
    assert!(wrong("from −23 %<!-- a.csv share day=1.0 *100 --> to 0.50<!-- a.csv share -->").is_empty());
    assert_eq!(wrong("to 0.51<!-- a.csv share -->"), ["a.csv share is 0.5, not 0.51"]);
    assert!(has_pattern("3 steps, 0 cuts", "... steps, ... cuts") && !has_pattern("3 steps, 0 cuts", "cuts...steps"));
}

/// The book's pages, and the README.
fn pages() -> impl Iterator<Item = PathBuf> {
    let paths = std::fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().unwrap() == "md").chain([project("README.md")])
}

#[test]
fn every_source_file_that_a_page_names_exists() {
    for path in pages() {
        let text = std::fs::read_to_string(&path).unwrap();
        let is_source = |span: &&str| ["src/", "crates/", "scripts/", "tests/"].iter().any(|own| span.starts_with(own));
        for span in text.split('`').filter(is_source) {
            assert!(project(span.split(' ').next().unwrap()).exists(), "{}: {span}", path.display());
        }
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
    for path in pages() {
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
