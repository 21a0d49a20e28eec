//! The order of the modules, as `docs/architecture.md` lists it.

use crate::support::project;
use std::path::{Path, PathBuf};

/// The names in the first column of the page's table of the layers of a `folder`.
fn layers(folder: &str) -> Vec<String> {
    let (page, header) = (std::fs::read_to_string(project("docs/architecture.md")).unwrap(), format!("| `{folder}/`"));
    let rows = page.lines().skip_while(|line| !line.starts_with(&header)).take_while(|line| line.starts_with('|'));
    let names = rows.skip(2).flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names.map(str::to_owned).collect()
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| if path.is_dir() { sources(&path) } else { vec![path] };
    paths.flat_map(within).filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// What the text of a module, so many levels deep, takes from the crate's root. Its unit tests may take anything.
fn imports(text: &str, depth: usize) -> Vec<&str> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let paths =
        ["crate::".to_owned(), "super::".repeat(depth)].map(|root| code.split(&root).skip(1).collect::<Vec<_>>());
    paths
        .concat()
        .into_iter()
        .map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap())
        .collect()
}

#[test]
fn a_module_imports_only_those_above_it() {
    assert_eq!(imports("use crate::a::B; super::c; super::super::d::e(); crate::{f, g}", 2), ["a", "", "d"]);
    let (layers, root) = (layers("src"), project("src"));
    for path in sources(&root).into_iter().filter(|path| !path.starts_with(root.join("solver/tests"))) {
        let module = path.strip_prefix(&root).unwrap().with_extension("");
        let names: Vec<&str> = module.iter().map(|name| name.to_str().unwrap()).filter(|&name| name != "mod").collect();
        if names == ["lib"] || names == ["main"] {
            continue;
        }
        let own =
            layers.iter().position(|layer| layer == names[0]).unwrap_or_else(|| panic!("{} has no layer", names[0]));
        for import in imports(&std::fs::read_to_string(&path).unwrap(), names.len()) {
            assert!(layers[..=own].iter().any(|layer| layer == import), "{} imports `crate::{import}`", path.display());
        }
    }
}
