//! `binodal example`: the cases of the `examples` folder, built into the program.

use super::print;
use case::input::suggestion;
use std::path::Path;
use thermo::error::{Error, Result};

/// Paths under `examples`, with their text.
macro_rules! files {
    ($($path:literal,)*) => { &[$(($path, include_str!(concat!("../../examples/", $path))),)*] };
}

const CASES: &[(&str, &str)] = files![
    "steam-flood.toml",
    "spe10-steam.toml",
    "steam-2d.toml",
    "gas-1d.toml",
    "gas-3d.toml",
    "faulted-black-oil.toml",
    "channel-waterflood.toml",
    "hybrid-depletion.toml",
    "radial-coning.toml",
    "bsb-three-phase.toml",
    "bsb-four-phase.toml",
    "sagd-synthetic.toml",
    "sagd-athabasca.toml",
    "sagd-solvent-3d.toml",
    "sagd-field.toml",
    "sagd-pad.toml",
    "cyclic-steam.toml",
    "cyclic-dilation.toml",
    "steam-solvent.toml",
    "steam-solvent-hv.toml",
    "steam-solvent-cpa.toml",
    "steam-flood-pc-saft.toml",
    "spe4-cyclic.toml",
    "spe4-drive.toml",
    "spe3.toml",
    "lauwerier.toml",
    "th-5.toml",
    "iso-6.toml",
    "electrical-heating.toml",
    "in-situ-upgrading.toml",
    "combustion-tube.toml",
    "spe6.toml",
    "polymer-flood.toml",
    "hot-surfactant.toml",
    "foam-flood.toml",
    "co2-aquifer.toml",
    "co2-depleted-field.toml",
    "co2-wellhead.toml",
    "spe11a.toml",
    "spe11b.toml",
    "spe11c.toml",
];
/// The files that cases name.
const COMPANIONS: &[(&str, &str)] = files![
    "fluids/steam-medium.toml",
    "fluids/live-oil.toml",
    "fluids/bsb.toml",
    "fluids/bsb-water.toml",
    "fluids/synthetic-heavy-oil.toml",
    "fluids/athabasca.toml",
    "fluids/live-bitumen.toml",
    "fluids/paterson.toml",
    "fluids/paterson-hv.toml",
    "fluids/paterson-cpa.toml",
    "fluids/spe4-dead-oil.toml",
    "fluids/spe3-condensate.toml",
    "fluids/cracking-bitumen.toml",
    "../meshes/faulted.grdecl",
    "../meshes/channel.msh",
    "../meshes/hybrid.msh",
    "../meshes/spe11a-facies.grdecl",
    "../meshes/spe11b-facies.grdecl",
];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal example steam-flood")]
pub struct Arguments {
    /// The case to write as NAME.toml
    name: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let names = || CASES.iter().map(|case| case.0.trim_end_matches(".toml"));
    let Some(name) = &arguments.name else {
        for (name, (_, text)) in names().zip(CASES) {
            let title = text.lines().find_map(|line| line.strip_prefix("title = ")).unwrap_or_default();
            print(&format!("{name:<19} {}\n", title.trim_matches('"')));
        }
        return Ok(());
    };
    let unknown = || {
        Error::input(format_args!(
            "`binodal example` lists the built-in cases, and none is called `{name}`{}",
            suggestion(name, names())
        ))
    };
    let case = &CASES[names().position(|known| known == name.trim_end_matches(".toml")).ok_or_else(unknown)?];
    // The project keeps its meshes beside the examples' folder. Here they go inside the current one.
    let inside = |text: &str| text.replace("../meshes/", "meshes/");
    let files = COMPANIONS.iter().filter(|file| case.1.contains(file.0)).chain([case]);
    let files: Vec<_> = files.map(|(path, text)| (inside(path), inside(text))).collect();
    if let Some((path, _)) =
        files.iter().find(|(path, text)| std::fs::read(path).is_ok_and(|held| held != text.as_bytes()))
    {
        return Err(Error::input(format_args!("{path} already exists with other content; move it away first")));
    }
    for (path, text) in files {
        let folder = Path::new(&path).parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::write(&path, text))
            .map_err(|cause| Error::writing(path.as_ref(), cause))?;
        print(&format!("wrote {path}\n"));
    }
    Ok(())
}
