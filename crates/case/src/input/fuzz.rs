//! Damaged decks, arrays and meshes are read or refused, and never panic. `BINODAL_FUZZ` sets the tries for each file.

use super::read_case;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::path::Path;

const ODD_WORDS: &str = "0 -1 1 2 7 0.5 1e308 -1e308 1e-320 nan inf 99999999999 1* 3*0 0*1 2*2*2 99999999999*1 * / // -- ' '' 'A é \
                         BOX ENDBOX END INCLUDE COPY EQUALS SCHEDULE GRID TSTEP $Nodes $EndElements";

fn damage(text: &str, random: &mut ChaCha8Rng) -> String {
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let odd: Vec<&str> = ODD_WORDS.split_whitespace().collect();
    for _ in 0..1 + below(2) {
        // Headers hold the sizes that all else depends on, so they get more than their share.
        let at = if below(5) == 0 { below(lines.len().min(60)) } else { below(lines.len()) };
        match below(10) {
            0 if at > 0 => drop(lines.remove(at)),
            1 => lines.insert(at, lines[below(lines.len())].clone()),
            2 if below(4) == 0 => lines.truncate(at + 1),
            _ => {
                let mut words: Vec<&str> = lines[at].trim().split(' ').collect();
                let word = below(words.len());
                words[word] = if below(8) == 0 { "" } else { odd[below(odd.len())] };
                lines[at] = words.join(" ");
            }
        }
    }
    lines.join("\n")
}

fn copy_folder(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for path in std::fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()) {
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() { copy_folder(&path, &target) } else { _ = std::fs::copy(&path, target).unwrap() }
    }
}

#[test]
fn damaged_files_never_panic() {
    let tries: u64 = std::env::var("BINODAL_FUZZ").map_or(300, |text| text.parse().unwrap());
    let (project, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), tempfile::tempdir().unwrap());
    for (from, to) in [("examples", "examples"), ("meshes", "meshes"), ("tests/data/decks", "decks")] {
        copy_folder(&project.join(from), &folder.path().join(to));
    }
    let mut panics = Vec::new();
    for (case, damaged) in [
        ("decks/FAULTS.DATA", "decks/FAULTS.DATA"),
        ("decks/HISTORY.DATA", "decks/HISTORY.DATA"),
        ("decks/SOLVENT.DATA", "decks/SOLVENT.DATA"),
        ("decks/HOT.DATA", "decks/HOT.DATA"),
        ("decks/HOT.DATA", "decks/tables/live-oil.inc"),
        ("decks/HOT.DATA", "decks/tables/first-family.inc"),
        ("examples/faulted-black-oil.toml", "meshes/faulted.grdecl"),
        ("examples/channel-waterflood.toml", "meshes/channel.msh"),
        ("examples/hybrid-depletion.toml", "meshes/hybrid.msh"),
    ] {
        let (case, path) = (folder.path().join(case), folder.path().join(damaged));
        let (text, mut refused) = (std::fs::read_to_string(&path).unwrap(), 0);
        read_case(&case, &[]).unwrap();
        for seed in 0..tries {
            std::fs::write(&path, damage(&text, &mut ChaCha8Rng::seed_from_u64(seed))).unwrap();
            match std::panic::catch_unwind(|| read_case(&case, &[]).is_err()) {
                Ok(is_refused) => refused += u64::from(is_refused),
                Err(_) => panics.push((damaged, seed)),
            }
        }
        assert!(refused > tries / 4, "{damaged}: only {refused} refused");
        std::fs::write(&path, text).unwrap();
    }
    assert!(panics.is_empty(), "{panics:?}");
}
