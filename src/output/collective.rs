//! Collective MPI-IO writes, which the HDF5 crate does not wrap.

use cluster::World;
use hdf5_metno::dataset::{AllocTime, FillTime};
use hdf5_metno::{Dataset, Dataspace, File, FileBuilder, Group, H5Type, Result, h5check};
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
pub fn add_empty<T: H5Type>(group: &Group, name: &str, shape: &[usize]) -> Result<Dataset> {
    group.new_dataset::<T>().alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never).shape(shape).create(name)
}

/// Every rank writes its `values` into a dataset of one or two dimensions, as whole rows from the row `start`.
pub fn write<T: H5Type>(world: &World, dataset: &Dataset, start: usize, values: &[T]) -> Result<()> {
    if dataset.size() == 0 {
        return Ok(());
    } else if world.size == 1 {
        return dataset.write_raw(values);
    }
    let (memory, file) = (Dataspace::try_new(values.len())?, dataset.space()?);
    let (width, none) = (dataset.shape().get(1).copied().unwrap_or(1), std::ptr::null());
    let (start, count) = ([start as u64, 0], [values.len() / width, width].map(|own| own as u64));
    let kind = hdf5_metno::Datatype::from_type::<T>()?;
    // SAFETY: the handles are live, neither selection holds more than the `values`, and only this thread calls HDF5.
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
