//! The `/mesh` group of an HDF5 file.

use super::collective;
use super::mesh_run::{DrawnCell, MeshRun};
use case::{Case, Reservoir};
use cluster::World;
use hdf5_metno::types::VarLenUnicode;
use hdf5_metno::{Dataset, File, Group, H5Type, Location};

/// `cells` keeps the grid's own order of corners. If that turns any cell inside out, viewers are given this instead.
const ORIENTED_CELLS: &str = "oriented_cells";

/// The attribute that describes those, in JSON.
pub const LOCAL_GRIDS: &str = "local_grids";

/// What a viewer needs to find the geometry.
pub struct Geometry {
    pub cells: usize,
    pub points: usize,
    /// The dataset that has each cell's corners.
    pub corners: &'static str,
}

pub fn set_text(location: &Location, name: &str, text: &str) -> hdf5_metno::Result<()> {
    let text: VarLenUnicode = text.replace('\0', " ").parse().map_err(|_| "text that HDF5 cannot hold")?;
    location.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text)
}

fn add_array<T: H5Type>(group: &Group, name: &str, unit: &str, shape: &[usize]) -> hdf5_metno::Result<Dataset> {
    let dataset = collective::add_empty::<T>(group, name, shape)?;
    set_text(&dataset, "units", unit).map(|()| dataset)
}

/// Pairs of a well and a cell. Those of each well start at its heel.
pub fn perforations(case: &Case) -> Vec<[u32; 2]> {
    let of_well = |(number, well): (u32, &case::Well)| {
        let mut cells = Vec::from_iter(well.bore.perforated.iter().zip(&well.cells));
        cells.sort_by_key(|own| own.0);
        Vec::from_iter(cells.into_iter().map(|(_, &cell)| [number, cell]))
    };
    (0..).zip(&case.wells).flat_map(of_well).collect()
}

/// A number of rows of each kind.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    points: usize,
    cells: usize,
    connections: usize,
    inside_out: usize,
}

impl Counts {
    pub fn of(run: &MeshRun) -> Self {
        let inside_out = run.cells.iter().filter(|cell| cell.is_inside_out).count();
        Self { points: run.points.len(), cells: run.cells.len(), connections: run.connections.len(), inside_out }
    }

    /// The sums over the ranks before this one, and over all. Collective.
    pub fn sums(self, world: &World) -> [Self; 2] {
        let all = [self.points, self.cells, self.connections, self.inside_out].map(|own| world.gather(own as f64));
        [world.rank, world.size].map(|end| {
            let [points, cells, connections, inside_out] =
                all.each_ref().map(|own| own[..end].iter().sum::<f64>() as usize);
            Self { points, cells, connections, inside_out }
        })
    }

    /// The bytes that a mesh takes, or a few more, if this `run` is a part of it.
    pub fn bytes(self, run: &MeshRun) -> usize {
        24 * self.points + (80 + 8 * run.columns.len()) * self.cells + 16 * self.connections
    }
}

/// Makes the group, with empty arrays for a mesh of which this `run` is a part.
pub fn declare(
    file: &File,
    case: &Case,
    reservoir: &Reservoir,
    run: &MeshRun,
    totals: Counts,
) -> hdf5_metno::Result<()> {
    let (mesh, Counts { points, cells, connections, inside_out }) = (file.create_group("mesh")?, totals);
    mesh.new_attr::<u64>().shape(3).create("shape")?.write_raw(&case.shape.map(|n| n as u64))?;
    set_text(&mesh, "kind", reservoir.drawing.kind.name())?;
    if !reservoir.local_grids.is_empty() {
        set_text(&mesh, LOCAL_GRIDS, &serde_json::json!(reservoir.local_grids).to_string())?;
    }
    add_array::<f64>(&mesh, "points", "m", &[points, 3])?;
    add_array::<u32>(&mesh, "cells", "1", &[cells, 8])?;
    if inside_out > 0 {
        add_array::<u32>(&mesh, ORIENTED_CELLS, "1", &[cells, 8])?;
    }
    add_array::<u32>(&mesh, "input_index", "1", &[cells])?;
    add_array::<u32>(&mesh, "connections", "1", &[connections, 2])?;
    add_array::<f64>(&mesh, "transmissibility", "mD m", &[connections])?;
    let perforations = perforations(case);
    add_array::<u32>(&mesh, "perforations", "1", &[perforations.len(), 2])?.write_raw(perforations.as_flattened())?;
    run.columns.iter().try_for_each(|own| add_array::<f64>(&mesh, &own.name, &own.unit, &[cells]).map(drop))
}

/// Writes a `run` that `starts` at these rows. It is collective, unless it has no `world` and the run is the whole mesh.
pub fn fill(world: Option<&World>, file: &File, run: &MeshRun, starts: Counts) -> hdf5_metno::Result<()> {
    fn put<T: H5Type>(
        world: Option<&World>,
        dataset: hdf5_metno::Result<Dataset>,
        start: usize,
        values: &[T],
    ) -> hdf5_metno::Result<()> {
        dataset.and_then(|own| {
            world.map_or_else(|| own.write_raw(values), |world| collective::write(world, &own, start, values))
        })
    }
    let (mesh, cells, connections) = (file.group("mesh")?, || run.cells.iter(), || run.connections.iter());
    let numbers = |name: &str, start: usize, values: Vec<u32>| put(world, mesh.dataset(name), start, &values);
    let reals = |name: &str, start: usize, values: &[f64]| put(world, mesh.dataset(name), start, values);
    // A rank that has failed must still take part in the remaining writes.
    let mut outcomes = vec![
        reals("points", starts.points, run.points.as_flattened()),
        numbers("cells", starts.cells, cells().flat_map(|own| own.corners).collect()),
        numbers("input_index", starts.cells, cells().map(|own| own.input_index).collect()),
        numbers("connections", starts.connections, connections().flat_map(|own| own.0).collect()),
        reals("transmissibility", starts.connections, &Vec::from_iter(connections().map(|own| own.1))),
    ];
    outcomes.extend(run.columns.iter().map(|own| reals(&own.name, starts.cells, &own.values)));
    if mesh.link_exists(ORIENTED_CELLS) {
        let oriented = |&DrawnCell { mut corners, is_inside_out, .. }: &DrawnCell| {
            // The top and the bottom change places.
            corners.rotate_left(if is_inside_out { 4 } else { 0 });
            corners
        };
        outcomes.push(numbers(ORIENTED_CELLS, starts.cells, cells().flat_map(oriented).collect()));
    }
    outcomes.into_iter().collect()
}

/// The geometry, and the names of the rock's properties.
pub fn describe(file: &File) -> hdf5_metno::Result<(Geometry, Vec<String>)> {
    let mesh = file.group("mesh")?;
    let mut names = mesh.member_names()?;
    names.retain(|name| name == "porosity" || name == "is_fracture" || name.starts_with("permeability"));
    let (cells, points) = (mesh.dataset("cells")?.shape()[0], mesh.dataset("points")?.shape()[0]);
    let corners = if mesh.link_exists(ORIENTED_CELLS) { ORIENTED_CELLS } else { "cells" };
    Ok((Geometry { cells, points, corners }, names))
}
