//! The partition of a graph by METIS.

use thermo::error::{Error, Result};

/// The part of each vertex. The `neighbours` of vertex i, and the `weights` of the edges to them, begin at `starts[i]`.
///
/// Each part gets as many vertices as any other. If there are `loads`, with two for each vertex, it gets its share of both.
pub fn partition(
    starts: &[i32],
    neighbours: &[i32],
    weights: &[i32],
    loads: &[[i32; 2]],
    parts: usize,
) -> Result<Vec<u32>> {
    let failed =
        |cause: &dyn std::fmt::Display| Error::other(format_args!("METIS could not partition the grid: {cause}"));
    let mut owners = vec![0; starts.len() - 1];
    let graph = metis::Graph::new(if loads.is_empty() { 1 } else { 2 }, parts as metis::Idx, starts, neighbours)
        .map_err(|cause| failed(&cause))?
        .set_adjwgt(weights)
        .set_option(metis::option::UFactor(10));
    // The second load is an estimate, so balancing it closely would only cut more edges.
    if loads.is_empty() { graph } else { graph.set_vwgt(loads.as_flattened()).set_ubvec(&[1.01, 1.08]) }
        .part_kway(&mut owners)
        .map_err(|cause| failed(&cause))?;
    release_free_memory();
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}

/// The GNU allocator would keep a quarter of METIS's work space for the rest of the run.
fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    {
        // SAFETY: this is the function's signature in malloc.h, and it touches only memory that is free.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
