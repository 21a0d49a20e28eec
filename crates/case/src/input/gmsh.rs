//! Gmsh meshes in the text formats 2.2 and 4.1. Their z axis points up.

use crate::mesh::{Grid, Point, Unstructured};
use std::collections::HashMap;
use std::path::Path;
use std::str::FromStr;
use thermo::error::{Error, Result};

pub struct GmshMesh {
    pub grid: Unstructured,
    /// Each cell's physical volume: its name, or else its number. Empty if it has none.
    pub groups: Vec<String>,
}

/// For each linear element of three dimensions: its type, and its nodes as the corners of a hexahedron.
const SHAPES: [(u32, &[usize; 8]); 4] = [
    (4, &[0, 1, 2, 2, 3, 3, 3, 3]),
    (5, &[0, 1, 3, 2, 4, 5, 7, 6]),
    (6, &[0, 1, 2, 2, 3, 4, 5, 5]),
    (7, &[0, 1, 3, 2, 4, 4, 4, 4]),
];
/// Points, lines and surfaces of first and second order, which only mark boundaries.
const FLAT_TYPES: [u32; 8] = [1, 2, 3, 8, 9, 10, 15, 16];

struct Reader<'a> {
    path: &'a Path,
    lines: std::iter::Enumerate<std::str::Lines<'a>>,
    line: usize,
    words: Vec<&'a str>,
    scale: f64,
    points: Vec<Point>,
    /// From a node's tag to its position in `points`.
    nodes: HashMap<u64, u32>,
    /// From a volume entity's tag to its first physical tag, and from that to its name.
    entities: HashMap<i64, i64>,
    names: HashMap<i64, String>,
    /// Each cell's corners, physical tag and line.
    cells: Vec<([u32; 8], i64, usize)>,
}

impl Reader<'_> {
    fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::at_line(self.path, self.line, message)
    }

    fn try_advance(&mut self) -> bool {
        let Some((at, text)) = self.lines.find(|(_, text)| !text.trim().is_empty()) else { return false };
        (self.line, self.words) = (at + 1, text.split_whitespace().collect());
        true
    }

    fn advance(&mut self) -> Result<()> {
        if self.try_advance() { Ok(()) } else { Err(self.error("the file ends in the middle of a section")) }
    }

    fn word<T: FromStr>(&self, at: usize) -> Result<T> {
        self.words.get(at).and_then(|word| word.parse().ok()).ok_or_else(|| {
            self.error(format_args!("entry {} is missing, or not the number that the format needs", at + 1))
        })
    }

    /// Moves to the next line, and reads a count from it.
    fn count(&mut self, at: usize) -> Result<usize> {
        self.advance().and_then(|()| self.word(at))
    }

    fn add_node(&mut self, tag: u64, first: usize) -> Result<()> {
        let place: [f64; 3] = [self.word(first)?, self.word(first + 1)?, -self.word::<f64>(first + 2)?];
        if place.iter().any(|value| value.is_nan() || value.abs() > 1e12) {
            return Err(self.error("a coordinate is not a finite number of a sensible size"));
        }
        self.nodes.insert(tag, self.points.len() as u32);
        self.points.push(Point(place) * self.scale);
        Ok(())
    }

    fn add_element(&mut self, kind: u32, physical: i64, first: usize) -> Result<()> {
        let Some((_, order)) = SHAPES.iter().find(|shape| shape.0 == kind) else {
            let message = format!("element type {kind} is not supported; save a mesh of first order");
            return if FLAT_TYPES.contains(&kind) { Ok(()) } else { Err(self.error(message)) };
        };
        let mut corners = [0; 8];
        for (corner, at) in corners.iter_mut().zip(*order) {
            let tag = self.word(first.saturating_add(*at))?;
            *corner = *self.nodes.get(&tag).ok_or_else(|| self.error(format_args!("there is no node {tag}")))?;
        }
        self.cells.push((corners, physical, self.line));
        Ok(())
    }

    fn read_section(&mut self, name: &str, is_blocked: bool) -> Result<()> {
        match (name, is_blocked) {
            ("$PhysicalNames", _) => (0..self.count(0)?).try_for_each(|_| {
                if self.count(0)? == 3 {
                    self.names.insert(self.word(1)?, self.words[2..].join(" ").trim_matches('"').to_owned());
                }
                Ok(())
            }),
            ("$Entities", true) => {
                let (volumes, others) = (self.count(3)?, [self.word::<usize>(0)?, self.word(1)?, self.word(2)?]);
                others.into_iter().flat_map(|count| 0..count).try_for_each(|_| self.advance())?;
                (0..volumes).try_for_each(|_| {
                    if self.count(7)? > 0 {
                        self.entities.insert(self.word(0)?, self.word(8)?);
                    }
                    Ok(())
                })
            }
            ("$Nodes", false) => {
                (0..self.count(0)?).try_for_each(|_| self.count(0).and_then(|tag| self.add_node(tag as u64, 1)))
            }
            ("$Nodes", true) => (0..self.count(0)?).try_for_each(|_| {
                let tags = (0..self.count(3)?).map(|_| self.count(0)).collect::<Result<Vec<_>>>()?;
                tags.into_iter().try_for_each(|tag| self.advance().and_then(|()| self.add_node(tag as u64, 0)))
            }),
            ("$Elements", false) => (0..self.count(0)?).try_for_each(|_| {
                let tags = self.count(2)?;
                self.add_element(self.word(1)?, if tags > 0 { self.word(3)? } else { 0 }, tags.saturating_add(3))
            }),
            ("$Elements", true) => (0..self.count(0)?).try_for_each(|_| {
                let (count, kind, entity) = (self.count(3)?, self.word(2)?, self.word(1)?);
                let physical = self.entities.get(&entity).copied().unwrap_or(0);
                (0..count).try_for_each(|_| self.advance().and_then(|()| self.add_element(kind, physical, 1)))
            }),
            ("$PartitionedEntities", _) => Err(self.error("save the mesh without a partition; Binodal makes its own")),
            _ => Ok(()),
        }
    }
}

/// `scale` is the file's unit of length, in metres.
pub fn read_gmsh(path: &Path, text: &str, scale: f64) -> Result<GmshMesh> {
    let (nodes, entities, names) = Default::default();
    let mut reader = Reader {
        path,
        lines: text.lines().enumerate(),
        line: 1,
        words: Vec::new(),
        scale,
        points: Vec::new(),
        nodes,
        entities,
        names,
        cells: Vec::new(),
    };
    if !(reader.try_advance()
        && reader.words[0] == "$MeshFormat"
        && reader.try_advance()
        && matches!(reader.words[..], ["2.2" | "4.1", "0", ..]))
    {
        return Err(reader
            .error("this is not a Gmsh text file of version 2.2 or 4.1; save it with -format msh41 and without -bin"));
    }
    let is_blocked = reader.words[0] == "4.1";
    while reader.try_advance() {
        reader.read_section(reader.words[0], is_blocked)?;
    }
    if reader.cells.is_empty() {
        return Err(reader.error("the mesh has no volume elements; mesh it with -3, or extrude it"));
    }
    let Reader { points, cells, names, .. } = reader;
    let fail = |cell: usize, message: &str| Error::at_line(path, cells[cell].2, message);
    let grid = Unstructured::new(points, cells.iter().map(|cell| cell.0).collect())
        .map_err(|cell| fail(cell, "this element overlaps another; put each volume in one physical group only"))?;
    if let Some(cell) = (0..cells.len()).find(|&cell| grid.volume(cell) <= 0.0 || grid.size(cell)[2] <= 0.0) {
        return Err(fail(cell, "this element has no volume"));
    }
    let group = |tag: i64| names.get(&tag).cloned().unwrap_or(if tag == 0 { String::new() } else { tag.to_string() });
    Ok(GmshMesh { grid, groups: cells.iter().map(|cell| group(cell.1)).collect() })
}
