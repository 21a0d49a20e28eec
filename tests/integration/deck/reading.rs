//! Decks as people save them, and decks that must be refused.

use crate::support::{Run, binodal, project, stderr};
use std::path::Path;

const DECK: &str = include_str!("../../data/decks/HOT.DATA");

fn folder_with(deck: &[u8]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("tables")).unwrap();
    for table in ["tables/live-oil.inc", "tables/first-family.inc"] {
        std::fs::copy(project("tests/data/decks").join(table), folder.path().join(table)).unwrap();
    }
    std::fs::write(folder.path().join("CASE.DATA"), deck).unwrap();
    folder
}

#[test]
fn an_untidy_deck_gives_the_same_bytes_as_the_clean_one() {
    let summary = |deck: &[u8]| {
        let run = Run::of_file(folder_with(deck), Path::new("CASE.DATA"), 1, &["schedule.end=3 day"]).completed();
        std::fs::read(run.path("summary.csv")).unwrap()
    };
    let untidy = DECK
        .replace("PERMX", "permx")
        .replace("45*150 /", "44*1.5D2\t1.5e+02/ the rest is a remark, / and 'all")
        .replace("45*0.25", "20*0.25 -- the top\n 25*.25")
        .replace("2* 1 3 OPEN", "1* 1* 1 3 'open'")
        .replace('\n', " \t\r\n");
    let untidy = [b"\xef\xbb\xbf-- 150 \xb0C, in Latin-1\r\n", untidy.as_bytes()].concat();
    assert!(summary(&untidy) == summary(DECK.as_bytes()));
}

/// The message for a deck with `right` replaced, and the line of the change.
fn refusal(right: &str, wrong: &str) -> (String, usize) {
    let folder = folder_with(DECK.replacen(right, wrong, 1).as_bytes());
    let output = binodal(1).current_dir(&folder).args(["check", "CASE.DATA"]).output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{wrong}: {}", stderr(&output));
    (stderr(&output), 1 + DECK[..DECK.find(right).unwrap()].matches('\n').count())
}

#[test]
fn every_unsupported_keyword_is_listed_at_once() {
    let (message, line) = refusal("SPECROCK\n", "SURFST\n 1 /\nCOALNUM\n 1 20 /\nSURFST\n 2 /\nSPECROCK\n");
    for (keyword, line) in [("SURFST", line), ("COALNUM", line + 2)] {
        let place = format!("CASE.DATA:{line}:");
        assert!(message.lines().any(|text| text.contains(&place) && text.contains(keyword)), "{message}");
    }
    assert!(message.matches("SURFST").count() == 1 && message.contains("(2 times)"), "{message}");
}

#[test]
fn mistakes_and_excesses_are_refused_with_their_place() {
    for (right, wrong, cause) in [
        ("tables/live-oil.inc", "CASE.DATA", "itself"),
        ("tables/live-oil.inc", "absent.inc", "absent.inc"),
        ("45*0.25", "44*0.25", "PORO"),
        ("45*0.25", "45*25", "PORO"),
        ("45*0.25", "99999999999*0.25", "PORO"),
        ("149*1", "99999999999*1", "repeat"),
        ("15 1 3 /", "100000 100000 100 /", "200000000"),
        ("EQUIL\n", "RPTSOL\n PRES\nEQUIL\n", "a slash is missing before EQUIL"),
        ("SCHEDULE\n", "WOPR\n PRO\nFPR\nWWPR\n/\nSCHEDULE\n", "a slash is missing before FPR"),
        ("PRO OPEN BHP", "NOBODY OPEN BHP", "NOBODY"),
    ] {
        let (message, line) = refusal(right, wrong);
        let is_near = (line - 1..=line).any(|line| message.contains(&format!("CASE.DATA:{line}:")));
        assert!(is_near && message.contains(cause), "{wrong}: {message}");
    }
}

#[test]
fn an_item_without_a_reader_is_refused_at_its_record() {
    let (message, line) = refusal("SPECROCK\n", "ROCKCOMP\n REVERS 1 YES /\nSPECROCK\n");
    assert!(message.contains(&format!("CASE.DATA:{}: ROCKCOMP: setting item 3", line + 1)), "{message}");
}

#[test]
fn the_manual_lists_the_keywords_that_the_code_knows() {
    let table = String::from_utf8(binodal(1).arg("keywords").output().unwrap().stdout).unwrap();
    let manual = std::fs::read_to_string(project("docs/keywords.md")).unwrap();
    assert!(table.contains("WCONPROD") && manual.ends_with(&table), "end docs/keywords.md with `binodal keywords`");
}
