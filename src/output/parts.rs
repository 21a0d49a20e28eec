//! A partitioned case: the mesh for the results, and each rank's cells, so that no rank of a run holds the whole.

use super::mesh::{self, Counts};
use super::mesh_run::MeshRun;
use crate::domain::{FarPoints, Owners, Share, Subgrid};
use case::{Case, Input};
use cluster::{World, decode, encode};
use hdf5_metno::File;
use std::path::Path;
use thermo::error::{Error, Result};

/// The case and the cells are stored as the program holds them, so this rises whenever those types change.
const FORMAT_VERSION: u32 = 11;

pub fn is_partitioned(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "h5")
}

/// Whether a case may be written to the `path` that `--out` gives.
pub fn check_destination(path: &Path, overwrite: bool) -> Result<()> {
    if !is_partitioned(path) {
        return Err(Error::input(format_args!("--out {}: the name must end in .h5", path.display())));
    }
    if path.exists() && !overwrite {
        return Err(Error::input(format_args!(
            "{} exists; choose another file with --out, or add --overwrite",
            path.display()
        )));
    }
    Ok(())
}

pub fn write(path: &Path, Input { case, reservoir, record, .. }: Input, ranks: usize) -> Result<()> {
    let draft = path.with_extension("draft");
    let failed = |cause| Error::writing(path, cause);
    let file = File::create(&draft).map_err(failed)?;
    let add = |name: &str, bytes: Vec<u8>| {
        file.new_dataset_builder().with_data(&bytes[..]).create(name).map(drop).map_err(failed)
    };
    file.new_attr::<u32>()
        .create("partition_version")
        .and_then(|attribute| attribute.write_scalar(&FORMAT_VERSION))
        .map_err(failed)?;
    let run = MeshRun::whole(&reservoir);
    mesh::declare(&file, &case, &reservoir, &run, Counts::of(&run))
        .and_then(|()| mesh::fill(None, &file, &{ run }, Counts::default()))
        .map_err(failed)?;
    add("case", encode(&(&case, reservoir.total_cells))?)?;
    add("input", record.to_string().into_bytes())?;
    let grid = Subgrid::new(reservoir, &FarPoints::new(), &case);
    let owners = Owners::of_whole(&grid, &case.wells, ranks)?;
    let subgrid = grid.divide(&owners.cells);
    for rank in 0..ranks {
        add(
            &format!("parts/{rank}"),
            encode(&Share { subgrids: vec![subgrid(rank)], well_owners: owners.wells.clone() })?,
        )?;
    }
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

pub struct PartitionedCase {
    pub case: Case,
    pub record: serde_json::Value,
    pub cells: usize,
}

pub fn read_case(path: &Path, ranks: usize) -> Result<PartitionedCase> {
    let header = File::open(path)
        .and_then(|file| Ok((file.attr("partition_version")?.read_scalar::<u32>()?, file.group("parts")?.len())));
    let (version, parts) = header.map_err(|cause| unreadable(path, cause))?;
    if version != FORMAT_VERSION {
        return Err(unreadable(path, "it comes from another release"));
    }
    if parts != ranks as u64 {
        let path = path.display();
        return Err(Error::input(format_args!(
            "{path} has {parts} parts, but this run has {ranks} ranks; use mpirun -n {parts}, or partition again with --ranks {ranks}"
        )));
    }
    let record = serde_json::from_slice(&bytes(path, "input")?).map_err(|cause| unreadable(path, cause))?;
    let (case, cells) = decode(&bytes(path, "case")?).map_err(|cause| unreadable(path, cause))?;
    Ok(PartitionedCase { case, record, cells })
}

/// Collective.
pub fn read_share(world: &World, path: &Path) -> Result<Share> {
    let own = bytes(path, &format!("parts/{}", world.rank));
    world.agree(own.and_then(|bytes| decode(&bytes).map_err(|cause| unreadable(path, cause))))
}
