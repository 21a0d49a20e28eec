//! The `/mesh` group of an HDF5 file.

use case::mesh::Drawing;
use case::{Case, Reservoir};
use hdf5_metno::types::VarLenUnicode;
use hdf5_metno::{Dataset, File, Group, H5Type, Location};
use thermo::units::MILLIDARCY;

/// `cells` keeps the grid's own order of corners. If that turns any cell inside out, viewers are given this instead.
const ORIENTED_CELLS: &str = "oriented_cells";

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

fn add_array<T: H5Type>(
    group: &Group,
    name: &str,
    unit: &str,
    shape: &[usize],
    values: &[T],
) -> hdf5_metno::Result<Dataset> {
    let dataset = group.new_dataset::<T>().shape(shape).create(name)?;
    dataset.write_raw(values)?;
    set_text(&dataset, "units", unit).map(|()| dataset)
}

/// Whether VTK would find a negative volume, as in a Gmsh mesh or where y falls as j rises.
fn is_inside_out(drawing: &Drawing, cell: usize) -> bool {
    let corners = drawing.corners(cell);
    corners.span(0).cross(corners.span(1)).dot(corners.span(2)) < 0.0
}

/// `None` if the drawing's own will do.
fn oriented_cells(drawing: &Drawing) -> Option<Vec<u32>> {
    let cells = 0..drawing.hexahedra.len();
    let oriented = |cell: usize| {
        let mut corners = drawing.hexahedra[cell];
        // The top and the bottom change places.
        corners.rotate_left(if is_inside_out(drawing, cell) { 4 } else { 0 });
        corners
    };
    cells.clone().any(|cell| is_inside_out(drawing, cell)).then(|| cells.flat_map(oriented).collect())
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

pub fn write(file: &File, case: &Case, reservoir: &Reservoir) -> hdf5_metno::Result<()> {
    let (cells, drawing) = (&reservoir.cells, &reservoir.drawing);
    let (mesh, count) = (file.create_group("mesh")?, [cells.len()]);
    mesh.new_attr::<u64>().shape(3).create("shape")?.write_raw(&case.shape.map(|n| n as u64))?;
    set_text(&mesh, "kind", drawing.kind.name())?;
    add_array(&mesh, "points", "m", &[drawing.points.len(), 3], drawing.points.as_flattened())?;
    add_array(&mesh, "cells", "1", &[cells.len(), 8], drawing.hexahedra.as_flattened())?;
    if let Some(corners) = oriented_cells(drawing) {
        add_array(&mesh, ORIENTED_CELLS, "1", &[cells.len(), 8], &corners)?;
    }
    add_array(&mesh, "input_index", "1", &count, &cells.iter().map(|cell| cell.input_index).collect::<Vec<_>>())?;
    add_array(&mesh, "depth", "m", &count, &cells.iter().map(|cell| cell.depth).collect::<Vec<_>>())?;
    add_array(&mesh, "pore_volume", "m3", &count, &cells.iter().map(|cell| cell.pore_volume).collect::<Vec<_>>())?;
    let connections = &reservoir.connections;
    add_array(
        &mesh,
        "connections",
        "1",
        &[connections.len(), 2],
        &connections.iter().flat_map(|c| c.cells).collect::<Vec<_>>(),
    )?;
    let transmissibilities: Vec<f64> = connections.iter().map(|c| c.transmissibility / MILLIDARCY).collect();
    add_array(&mesh, "transmissibility", "mD m", &[connections.len()], &transmissibilities)?;
    let perforations = perforations(case);
    add_array(&mesh, "perforations", "1", &[perforations.len(), 2], perforations.as_flattened())?;
    for (name, unit, values) in &reservoir.properties {
        add_array(&mesh, name, unit, &count, values)?;
    }
    Ok(())
}

/// The bytes that [`write`] takes, or a few more.
pub fn size(reservoir: &Reservoir) -> usize {
    let for_cell = 96 + 8 * reservoir.properties.len();
    24 * reservoir.drawing.points.len() + for_cell * reservoir.cells.len() + 16 * reservoir.connections.len()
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
