//! Collective MPI-IO writes, which the HDF5 crate does not wrap.

use cluster::World;
use hdf5_metno::dataset::{AllocTime, FillTime};
use hdf5_metno::{Dataset, Dataspace, File, FileBuilder, Group, Result, h5check};
use hdf5_metno_sys::{h5d, h5p, h5s};
use mpi::raw::AsRaw;
use std::path::Path;

/// HDF5's locks are off. A run holds its folder by other means, and a viewer that has a file open must not end the run.
pub fn unlocked() -> FileBuilder {
    let mut builder = File::with_options();
    builder.fapl().file_locking(false);
    builder
}

pub fn open(world: &World, path: &Path) -> Result<File> {
    // Opening through MPI-IO takes longer than writing a small grid.
    if world.size == 1 {
        return unlocked().open_rw(path);
    }
    unlocked().with_fapl(|access| access.mpio(world.communicator.as_raw(), None)).open_rw(path)
}

/// An array for [`write`]. MPI-IO needs its space to be allocated already.
pub fn add_empty(group: &Group, name: &str, length: usize) -> Result<Dataset> {
    group.new_dataset::<f64>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never).shape(length).create(name)
}

/// Every rank writes its `values` into a one-dimensional dataset, from position `start`.
pub fn write(world: &World, dataset: &Dataset, start: usize, values: &[f64]) -> Result<()> {
    if world.size == 1 {
        return dataset.write_raw(values);
    }
    let (memory, file) = (Dataspace::try_new(values.len())?, dataset.space()?);
    let (start, count, none) = ([start as u64], [values.len() as u64], std::ptr::null());
    let kind = hdf5_metno::Datatype::from_type::<f64>()?;
    // SAFETY: the handles are live, both selections hold `values.len()` doubles, and only this thread calls HDF5.
    unsafe {
        h5check(h5s::H5Sselect_hyperslab(file.id(), h5s::H5S_SELECT_SET, start.as_ptr(), none, count.as_ptr(), none))?;
        let transfer = h5check(h5p::H5Pcreate(*hdf5_metno::globals::H5P_DATASET_XFER))?;
        let written =
            h5check(h5p::H5Pset_dxpl_mpio(transfer, h5p::H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE)).and_then(|_| {
                h5check(h5d::H5Dwrite(
                    dataset.id(),
                    kind.id(),
                    memory.id(),
                    file.id(),
                    transfer,
                    values.as_ptr().cast(),
                ))
            });
        h5p::H5Pclose(transfer);
        written.map(|_| ())
    }
}
