//! The partition of a graph by METIS.

use thermo::error::{Error, Result};

/// The part of each vertex. The `neighbours` of vertex i, and the `weights` of the edges to them, begin at `starts[i]`.
pub fn partition(starts: &[i32], neighbours: &[i32], weights: &[i32], parts: usize) -> Result<Vec<u32>> {
    let failed =
        |cause: &dyn std::fmt::Display| Error::other(format_args!("METIS could not partition the grid: {cause}"));
    let mut owners = vec![0; starts.len() - 1];
    metis::Graph::new(1, parts as metis::Idx, starts, neighbours)
        .map_err(|cause| failed(&cause))?
        .set_adjwgt(weights)
        .set_option(metis::option::UFactor(10))
        .part_kway(&mut owners)
        .map_err(|cause| failed(&cause))?;
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}
