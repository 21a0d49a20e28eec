//! The arrays of the mesh, from the parts that the ranks have read to one run for each rank in the input's order.

use case::Reservoir;
use case::mesh::Drawing;
use cluster::World;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;
use std::ops::Range;
use thermo::error::Result;
use thermo::units::MILLIDARCY;

#[derive(Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub unit: String,
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct DrawnCell {
    pub input_index: u32,
    pub corners: [u32; 8],
    /// Whether VTK would find a negative volume, as in a Gmsh mesh or where y falls as j rises.
    pub is_inside_out: bool,
}

/// Some of the rows of each array.
#[derive(Serialize, Deserialize)]
pub struct MeshRun {
    pub points: Vec<[f64; 3]>,
    pub cells: Vec<DrawnCell>,
    pub columns: Vec<Column>,
    /// The two cells of each, and its transmissibility in mD m.
    pub connections: Vec<([u32; 2], f64)>,
}

impl MeshRun {
    /// That of these `rows` of a reservoir's cells, without the points. `point` gives the number of each of the drawing's.
    fn of_rows(reservoir: &Reservoir, rows: Range<usize>, point: &dyn Fn(u32) -> u32) -> Self {
        let (cells, drawing, numbers) =
            (&reservoir.cells[rows.clone()], &reservoir.drawing, &reservoir.numbers[rows.clone()]);
        let drawn = |row: usize| {
            let own = drawing.corners(row);
            let is_inside_out = own.span(0).cross(own.span(1)).dot(own.span(2)) < 0.0;
            DrawnCell {
                input_index: reservoir.cells[row].input_index,
                corners: drawing.hexahedra[row].map(point),
                is_inside_out,
            }
        };
        let column = |name: &str, unit: &str, values| Column { name: name.to_owned(), unit: unit.to_owned(), values };
        let mut columns = vec![
            column("depth", "m", cells.iter().map(|cell| cell.depth).collect()),
            column("pore_volume", "m3", cells.iter().map(|cell| cell.pore_volume).collect()),
        ];
        columns.extend(
            reservoir.properties.iter().map(|(name, unit, values)| column(name, unit, values[rows.clone()].to_vec())),
        );
        // A connection goes with its lower cell. The others here are copies of other ranks'.
        let all = &reservoir.connections;
        let mut later = &all[all.partition_point(|own| Some(&own.cells[0]) < numbers.first())..];
        let mut connections = Vec::new();
        for &number in numbers {
            let count = later.iter().take_while(|own| own.cells[0] <= number).count();
            let own = later.split_off(..count).into_iter().flatten().filter(|own| own.cells[0] == number);
            connections.extend(own.map(|own| (own.cells, own.transmissibility / MILLIDARCY)));
        }
        Self { points: Vec::new(), cells: rows.map(drawn).collect(), columns, connections }
    }

    pub fn whole(reservoir: &Reservoir) -> Self {
        Self {
            points: reservoir.drawing.points.clone(),
            ..Self::of_rows(reservoir, 0..reservoir.cells.len(), &|own| own)
        }
    }

    /// From each rank's part of a `reservoir`, once those are [joined](crate::domain::join_parts). Collective.
    pub fn new(world: &World, reservoir: &Reservoir) -> Result<Self> {
        if world.size == 1 {
            return Ok(Self::whole(reservoir));
        }
        let length = reservoir.total_cells.div_ceil(world.size);
        let (points, numbers) = number_points(world, reservoir, length)?;
        let first_row = |rank: usize| reservoir.numbers.partition_point(|&own| (own as usize) < rank * length);
        let rows = |rank: usize| first_row(rank)..first_row(rank + 1);
        let mut parts = world.trade(|rank| Self::of_rows(reservoir, rows(rank), &|own| numbers[own as usize]))?;
        let mut order =
            Vec::from_iter((0..parts.len()).flat_map(|part| (0..parts[part].cells.len()).map(move |row| [part, row])));
        order.sort_by_key(|&[part, row]| parts[part].cells[row].input_index);
        // A rank that has read nothing does not know of every column, but rank 0 always does.
        let columns = parts[0].columns.iter().enumerate().map(|(at, Column { name, unit, .. })| {
            let values = order.iter().map(|&[part, row]| parts[part].columns[at].values[row]).collect();
            Column { name: name.clone(), unit: unit.clone(), values }
        });
        let (columns, cells) = (columns.collect(), order.iter().map(|&[part, row]| parts[part].cells[row]).collect());
        let mut connections = Vec::from_iter(parts.drain(..).flat_map(|part| part.connections));
        connections.sort_by_key(|own| own.0);
        Ok(Self { points, cells, columns, connections })
    }
}

/// Points are numbered as the corners of the cells first meet them. Returns those that the rank's run of cells, of this
/// `length`, meets first, and the number of each point of the rank's drawing. Collective.
fn number_points(world: &World, reservoir: &Reservoir, length: usize) -> Result<(Vec<[f64; 3]>, Vec<u32>)> {
    // A corner is known by its place among those of all cells.
    let (drawing, mut corners) = (&reservoir.drawing, vec![u32::MAX; reservoir.drawing.points.len()]);
    for (hexahedron, number) in drawing.hexahedra.iter().zip(&reservoir.numbers) {
        (8 * number..)
            .zip(hexahedron)
            .for_each(|(corner, &point)| corners[point as usize] = corners[point as usize].min(corner));
    }
    let keys = drawing.points.iter().map(|&point| Drawing::key(point)).zip(corners.iter().copied());
    let questions = keys.map(|own| ((FxBuildHasher.hash_one(own.0) >> 20) as usize % world.size, own));
    let firsts = world.ask(questions, |asked| {
        let mut firsts = FxHashMap::with_capacity_and_hasher(asked.len(), FxBuildHasher);
        asked.iter().for_each(|&(key, corner)| {
            _ = firsts.entry(key).and_modify(|own| *own = corner.min(*own)).or_insert(corner)
        });
        asked.iter().map(|own| firsts[&own.0]).collect()
    })?;
    let questions = firsts.into_iter().zip(corners).zip(&drawing.points);
    let questions =
        questions.map(|((first, own), &point)| (first as usize / 8 / length, (first, (first == own).then_some(point))));
    let mut points = Vec::new();
    let numbers = world.ask(questions, |asked| {
        let mut firsts = Vec::from_iter(asked.iter().filter_map(|&(corner, point)| Some((corner, point?))));
        firsts.sort_by_key(|own| own.0);
        let start = world.gather(firsts.len() as f64)[..world.rank].iter().sum::<f64>() as usize;
        points = firsts.iter().map(|own| own.1).collect();
        asked.iter().map(|own| (start + firsts.partition_point(|first| first.0 < own.0)) as u32).collect()
    })?;
    Ok((points, numbers))
}
