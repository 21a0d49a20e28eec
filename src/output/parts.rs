//! A partitioned case: the mesh for the results, and each rank's domain, so that no rank of a run holds the whole.

use super::mesh;
use crate::domain::{Part, Plan};
use case::{Case, Input};
use cluster::{World, decode, encode};
use hdf5_metno::File;
use std::path::Path;
use thermo::error::{Error, Result};

/// The case and the domains are stored as the program holds them, so this rises whenever those types change.
const FORMAT_VERSION: u32 = 9;

pub fn is_partitioned(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "h5")
}

pub fn write(path: &Path, input: &Input, ranks: usize) -> Result<()> {
    let (plan, draft) = (Plan::new(&input.reservoir, &input.case, ranks)?, path.with_extension("draft"));
    let failed = |cause| Error::writing(path, cause);
    let file = File::create(&draft).map_err(failed)?;
    let add = |name: &str, bytes: Vec<u8>| {
        file.new_dataset_builder().with_data(&bytes[..]).create(name).map(drop).map_err(failed)
    };
    file.new_attr::<u32>()
        .create("partition_version")
        .and_then(|attribute| attribute.write_scalar(&FORMAT_VERSION))
        .map_err(failed)?;
    mesh::write(&file, &input.case, &input.reservoir).map_err(failed)?;
    add("case", encode(&input.case)?)?;
    add("input", input.record.to_string().into_bytes())?;
    (0..ranks).try_for_each(|rank| add(&format!("parts/{rank}"), encode(&plan.part(rank))?))?;
    file.close().map_err(failed)?;
    std::fs::rename(&draft, path).map_err(|cause| Error::writing(path, cause))
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format_args!(
        "cannot read {}: {cause}; `binodal partition` writes such a file from a case",
        path.display()
    ))
}

fn bytes(path: &Path, name: &str) -> Result<Vec<u8>> {
    File::open(path).and_then(|file| file.dataset(name)?.read_raw()).map_err(|cause| unreadable(path, cause))
}

/// The case, and the record of its input.
pub fn read_case(path: &Path, ranks: usize) -> Result<(Case, serde_json::Value)> {
    let header = File::open(path)
        .and_then(|file| Ok((file.attr("partition_version")?.read_scalar::<u32>()?, file.group("parts")?.len())));
    let (version, parts) = header.map_err(|cause| unreadable(path, cause))?;
    if version != FORMAT_VERSION {
        return Err(unreadable(path, "it comes from another release"));
    }
    if parts != ranks as u64 {
        let path = path.display();
        return Err(Error::input(format_args!(
            "{path} has {parts} parts, but this run has {ranks} ranks; use mpirun -n {parts}, or partition again"
        )));
    }
    let record = serde_json::from_slice(&bytes(path, "input")?).map_err(|cause| unreadable(path, cause))?;
    Ok((decode(&bytes(path, "case")?).map_err(|cause| unreadable(path, cause))?, record))
}

/// Collective.
pub fn read_part(world: &World, path: &Path) -> Result<Part> {
    let own = bytes(path, &format!("parts/{}", world.rank));
    world.agree(own.and_then(|bytes| decode(&bytes).map_err(|cause| unreadable(path, cause))))
}
