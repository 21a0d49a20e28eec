//! Reading back what a run has written.

use super::mesh::LOCAL_GRIDS;
use super::{FORMAT_VERSION, collective, gradient, results, summary};
use case::Date;
use case::input::suggestion;
use case::mesh::local::LocalGrid;
use case::mesh::{Drawing, GridKind, MOST_CELLS};
use hdf5_metno::types::VarLenUnicode;
use hdf5_metno::{File, Group, H5Type, Location};
use std::fmt::Display;
use std::io::Cursor;
use std::ops::Range;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};

/// What the names of the fields from `gradient.h5` start with.
const GRADIENT: &str = "gradient/";

pub(super) fn unreadable(path: &Path, cause: impl Display) -> Error {
    Error::input(format_args!("cannot read {}: {cause}; name a folder that `binodal run` has written", path.display()))
}

/// The error for a `name` that is not among the `known` ones of its `kind`.
pub fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a String>) -> Error {
    Error::input(format_args!("the results have no {kind} `{name}`{}", suggestion(name, known.map(String::as_str))))
}

/// The names in the first row of a CSV file, and the rows after it.
pub(super) fn open_rows(path: &Path) -> Result<(Vec<String>, csv::Reader<impl std::io::Read + use<>>)> {
    let mut bytes = std::fs::read(path).map_err(|cause| unreadable(path, cause))?;
    // A run under way, or a kill, may have left half a line.
    bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n').unwrap_or(0));
    let mut reader = csv::Reader::from_reader(Cursor::new(bytes));
    Ok((reader.headers().map_err(|cause| unreadable(path, cause))?.iter().map(String::from).collect(), reader))
}

/// A CSV file of numbers.
pub struct StoredTable {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

impl StoredTable {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut names, mut reader) = open_rows(path)?;
        // The only column of text is the last.
        names.pop_if(|name| name == summary::DATE);
        if names.first().is_none_or(|name| name != "time_days") {
            return Err(Error::at_line(path, 1, "the first column must be `time_days`, as `binodal run` wrote it"));
        }
        let mut columns = vec![Vec::new(); names.len()];
        for row in reader.records() {
            let row = row.map_err(|cause| unreadable(path, cause))?;
            let line = row.position().map_or(0, |position| position.line() as usize);
            for (column, text) in columns.iter_mut().zip(&row) {
                let fault = |_| Error::at_line(path, line, format_args!("`{text}` is not a number; restore the file"));
                column.push(text.trim().parse().map_err(fault)?);
            }
        }
        Ok(Self { names, columns })
    }

    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.names.iter().position(|own| own == name).map(|at| &self.columns[at][..])
    }
}

/// A value for every cell.
pub struct StoredField {
    /// Its path within a step, or within the mesh.
    pub name: String,
    pub unit: String,
    /// Whether it belongs to the mesh, and so holds for all time.
    pub is_fixed: bool,
}

impl StoredField {
    /// Whether it is an array of `gradient.h5`.
    pub fn is_gradient(&self) -> bool {
        self.is_fixed && self.name.starts_with(GRADIENT)
    }
}

pub struct StoredMesh {
    pub shape: [usize; 3],
    pub drawing: Drawing,
    pub input_index: Vec<u32>,
    /// Whether the second half of the layers holds the fractures of the first.
    pub is_doubled: bool,
    /// A well's position in the case, and one of its cells.
    pub perforations: Vec<[u32; 2]>,
}

/// What results remember of the deck that they came from.
pub struct StoredDeck {
    pub name: String,
    pub has_field_units: bool,
    /// See [`case::DeckFiles`].
    pub phases: [bool; 3],
    pub map_axes: Option<[f64; 6]>,
    /// Whether the run has written one by itself.
    pub has_restart_file: bool,
}

/// `results.h5`.
pub struct StoredResults {
    path: PathBuf,
    file: File,
    /// The path of `gradient.h5` and that file, once its arrays are among the fields.
    gradient: Option<(PathBuf, File)>,
    pub cells: usize,
    steps: Vec<String>,
    /// Of each report, in days.
    pub times: Vec<f64>,
    pub fields: Vec<StoredField>,
    pub local_grids: Vec<LocalGrid>,
}

fn text(location: &Location, name: &str) -> hdf5_metno::Result<String> {
    Ok(location.attr(name)?.read_scalar::<VarLenUnicode>()?.to_string())
}

fn rows<T: H5Type + Copy, const WIDTH: usize>(group: &Group, name: &str) -> hdf5_metno::Result<Vec<[T; WIDTH]>> {
    Ok(group.dataset(name)?.read_raw::<T>()?.as_chunks().0.to_vec())
}

/// Some `rows` of a dataset of one or two dimensions.
fn slice<T: H5Type + Copy>(file: &File, path: &str, rows: Range<usize>) -> hdf5_metno::Result<Vec<T>> {
    match file.dataset(path)? {
        _ if rows.is_empty() => Ok(Vec::new()),
        own if own.ndim() == 1 => Ok(own.read_slice_1d(rows)?.into_raw_vec_and_offset().0),
        own => Ok(own.read_slice_2d((rows, ..))?.into_raw_vec_and_offset().0),
    }
}

/// The least range that has these `numbers`.
fn span(numbers: &[u32]) -> Range<usize> {
    numbers.iter().min().map_or(0, |&own| own as usize)..numbers.iter().max().map_or(0, |&own| own as usize + 1)
}

/// So many rows, in pieces that are small beside a large grid.
pub fn pieces(count: usize) -> impl Iterator<Item = Range<usize>> {
    const PIECE: usize = 1 << 16;
    (0..count).step_by(PIECE).map(move |start| start..count.min(start + PIECE))
}

/// Two active cells that are joined.
pub struct StoredConnection {
    /// Their positions among the active ones, and in the grid.
    pub cells: [usize; 2],
    pub input_indices: [u32; 2],
    /// mD m.
    pub transmissibility: f64,
}

/// Adds the datasets at any depth below a `group`, whose path is `prefix`.
fn list_fields(group: &Group, prefix: &str, fields: &mut Vec<StoredField>) -> hdf5_metno::Result<()> {
    for member in group.member_names()? {
        let name = format!("{prefix}{member}");
        match group.group(&member) {
            Ok(inner) if prefix.matches('/').count() < 2 => list_fields(&inner, &format!("{name}/"), fields)?,
            _ => fields.push(StoredField { unit: text(&*group.dataset(&member)?, "units")?, name, is_fixed: false }),
        }
    }
    Ok(())
}

impl StoredResults {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(results::NAME);
        std::fs::metadata(&path).map_err(|cause| unreadable(&path, cause))?;
        let file = collective::unlocked().open(&path).map_err(|cause| unreadable(&path, cause))?;
        let version = file.attr("format_version").and_then(|version| version.read_scalar::<u32>());
        if version.map_err(|cause| unreadable(&path, cause))? > FORMAT_VERSION {
            return Err(Error::input(format_args!("{} is from a later Binodal; use that one", path.display())));
        }
        let mut stored = Self {
            path,
            file,
            gradient: None,
            cells: 0,
            steps: Vec::new(),
            times: Vec::new(),
            fields: Vec::new(),
            local_grids: Vec::new(),
        };
        stored.list().map_err(|cause| unreadable(&stored.path, cause)).map(|()| stored)
    }

    /// Adds to the fields the arrays of the gradient in the same `folder`, if it has one.
    pub fn with_gradient(mut self, folder: &Path) -> Result<Self> {
        let path = folder.join(gradient::NAMES[0]);
        let mut open = || -> hdf5_metno::Result<File> {
            let file = collective::unlocked().open(&path)?;
            for name in file.member_names()?.into_iter().filter(|name| name != "objective") {
                let array = file.dataset(&name)?;
                if array.shape() != [self.cells] {
                    return Err(format!("{name} does not have a value for each cell").into());
                }
                let unit = format!("per {}", text(&array, "per")?.replace('1', "unit"));
                self.fields.push(StoredField { name: format!("{GRADIENT}{name}"), unit, is_fixed: true });
            }
            Ok(file)
        };
        let file = path.exists().then(&mut open).transpose().map_err(|cause| unreadable(&path, cause))?;
        Ok(Self { gradient: file.map(|file| (path, file)), ..self })
    }

    fn list(&mut self) -> hdf5_metno::Result<()> {
        let (mesh, steps) = (self.file.group("mesh")?, self.file.group("steps")?);
        (self.cells, self.steps) = (mesh.dataset("input_index")?.size(), steps.member_names()?);
        if let Ok(grids) = text(&mesh, LOCAL_GRIDS) {
            self.local_grids = serde_json::from_str(&grids).map_err(|cause| cause.to_string())?;
        }
        for step in &self.steps {
            self.times.push(steps.group(step)?.attr("time_days")?.read_scalar()?);
        }
        if let Some(first) = self.steps.first() {
            let first = steps.group(first)?;
            list_fields(&first, "", &mut self.fields)?;
            // A restart may have dropped some.
            self.fields
                .retain(|field| self.steps.iter().all(|step| steps.link_exists(&format!("{step}/{}", field.name))));
        }
        let is_geometry = |name: &str| {
            ["input_index", "transmissibility", "is_fracture", "local_grid", "local_index"].contains(&name)
        };
        for name in mesh.member_names()? {
            let dataset = mesh.dataset(&name)?;
            if dataset.shape() == [self.cells] && !is_geometry(&name) {
                self.fields.push(StoredField { unit: text(&dataset, "units")?, name, is_fixed: true });
            }
        }
        Ok(())
    }

    pub fn title(&self) -> String {
        text(&self.file, "title").unwrap_or_default()
    }

    /// The date of day 0, if the case has one.
    pub fn start(&self) -> Option<Date> {
        self.file.attr("start_date").ok()?.read_raw::<i32>().ok()?.try_into().ok().map(Date)
    }

    pub fn deck(&self) -> Option<StoredDeck> {
        let has_field_units = text(&self.file, "deck_units").ok()? == "FIELD";
        let phases = text(&self.file, "deck_phases")
            .map_or([true; 3], |own| ["gas", "oil", "water"].map(|name| own.contains(name)));
        let map_axes = self.file.attr("map_axes").ok().and_then(|own| own.read_raw::<f64>().ok()?.try_into().ok());
        Some(StoredDeck {
            name: text(&self.file, "deck").ok()?,
            has_field_units,
            phases,
            map_axes,
            has_restart_file: self.file.attr("deck_restart_file").is_ok(),
        })
    }

    pub fn damaged(&self) -> Error {
        unreadable(&self.path, "its mesh is damaged")
    }

    fn slice<T: H5Type + Copy>(&self, path: &str, rows: Range<usize>) -> Result<Vec<T>> {
        slice(&self.file, path, rows).map_err(|cause| unreadable(&self.path, cause))
    }

    /// Those of these active `cells` in a grid of a `shape`.
    pub fn input_indices(&self, cells: Range<usize>, shape: [usize; 3]) -> Result<Vec<u32>> {
        let indices: Vec<u32> = self.slice("mesh/input_index", cells)?;
        let is_sound = indices.is_sorted_by(|a, b| a < b || (a == b && !self.local_grids.is_empty()))
            && span(&indices).end <= shape.iter().product();
        if is_sound { Ok(indices) } else { Err(self.damaged()) }
    }

    /// For each cell of a refined grid: the position of its local grid and its own in that, unless it is whole.
    pub fn local_places(&self) -> Result<Vec<Option<[usize; 2]>>> {
        let [grids, places] =
            ["mesh/local_grid", "mesh/local_index"].map(|path| self.slice::<f64>(path, 0..self.cells));
        Ok(grids?
            .into_iter()
            .zip(places?)
            .map(|(grid, place)| Some([(grid as usize).checked_sub(1)?, place as usize]))
            .collect())
    }

    /// That of these `cells` alone.
    pub fn drawing(&self, cells: Range<usize>) -> Result<Drawing> {
        let corners: Vec<u32> = self.slice("mesh/cells", cells.clone())?;
        let used = span(&corners);
        let points: Vec<f64> = self.slice("mesh/points", used.clone())?;
        if corners.len() != 8 * cells.len()
            || points.len() != 3 * used.len()
            || !points.iter().all(|own| own.is_finite())
        {
            return Err(self.damaged());
        }
        let hexahedra = corners.as_chunks().0.iter().map(|own: &[u32; 8]| own.map(|point| point - used.start as u32));
        Ok(Drawing { kind: self.layout()?.1, points: points.as_chunks().0.to_vec(), hexahedra: hexahedra.collect() })
    }

    /// Hands over all connections, in pieces and by rising first cell.
    pub fn connections(&self, take: &mut dyn FnMut(Vec<StoredConnection>) -> Result<()>) -> Result<()> {
        let count = self.file.dataset("mesh/transmissibility").map_err(|cause| unreadable(&self.path, cause))?.size();
        let (shape, _) = self.layout()?;
        pieces(count).try_for_each(|rows| {
            let (pairs, values) =
                (self.slice("mesh/connections", rows.clone())?, self.slice("mesh/transmissibility", rows)?);
            let (cells, indices) = (span(&pairs), self.input_indices(span(&pairs), shape)?);
            let connection = |(pair, transmissibility): (&[u32; 2], f64)| StoredConnection {
                cells: pair.map(|cell| cell as usize),
                input_indices: pair.map(|cell| indices[cell as usize - cells.start]),
                transmissibility,
            };
            take(pairs.as_chunks().0.iter().zip(values).map(connection).collect())
        })
    }

    pub fn field(&self, name: &str) -> Option<&StoredField> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// At a position in [`Self::times`], which a fixed field ignores.
    pub fn values(&self, field: &StoredField, report: usize) -> Result<Vec<f64>> {
        self.values_in(field, report, 0..self.cells)
    }

    pub fn values_in(&self, field: &StoredField, report: usize, cells: Range<usize>) -> Result<Vec<f64>> {
        if let Some((path, file)) = self.gradient.as_ref().filter(|_| field.is_gradient()) {
            return slice(file, &field.name[GRADIENT.len()..], cells).map_err(|cause| unreadable(path, cause));
        }
        let group = if field.is_fixed { "mesh".to_owned() } else { format!("steps/{}", self.steps[report]) };
        let path = format!("{group}/{}", field.name);
        if self.file.dataset(&path).is_ok_and(|dataset| dataset.shape() != [self.cells]) {
            return Err(unreadable(&self.path, format_args!("{path} does not have a value for each cell")));
        }
        self.slice(&path, cells)
    }

    /// The shape of the grid, and its kind.
    pub fn layout(&self) -> Result<([usize; 3], GridKind)> {
        let read = || -> hdf5_metno::Result<([usize; 3], GridKind)> {
            let mesh = self.file.group("mesh")?;
            // Any mesh can be taken for an unstructured one.
            let named = text(&mesh, "kind").unwrap_or_default();
            let kind = GridKind::ALL.into_iter().find(|kind| kind.name() == named).unwrap_or(GridKind::Unstructured);
            Ok((mesh.attr("shape")?.read_raw::<usize>()?.try_into().map_err(|_| "its shape is damaged")?, kind))
        };
        let (shape, kind) = read().map_err(|cause| unreadable(&self.path, cause))?;
        let count = shape.iter().fold(1, |count: usize, &along| count.saturating_mul(along));
        if self.cells > 0 && count <= 2 * MOST_CELLS { Ok((shape, kind)) } else { Err(self.damaged()) }
    }

    pub fn mesh(&self) -> Result<StoredMesh> {
        let (mut shape, _) = self.layout()?;
        let perforations: Vec<[u32; 2]> = match self.file.link_exists("mesh/perforations") {
            true => rows(&self.file, "mesh/perforations").map_err(|cause| unreadable(&self.path, cause))?,
            false => Vec::new(),
        };
        if perforations.iter().any(|&[_, cell]| cell as usize >= self.cells) {
            return Err(self.damaged());
        }
        let (mut drawing, mut input_index) = (self.drawing(0..self.cells)?, self.input_indices(0..self.cells, shape)?);
        // The parts of a cell have no indices of their own in the whole grid.
        if !self.local_grids.is_empty() {
            (shape, drawing.kind) = ([self.cells, 1, 1], GridKind::Unstructured);
            input_index = (0..self.cells as u32).collect();
        }
        Ok(StoredMesh {
            shape,
            drawing,
            input_index,
            is_doubled: self.file.link_exists("mesh/is_fracture"),
            perforations,
        })
    }
}

/// `run.json`, which a run has only once it has ended.
pub fn read_record(folder: &Path) -> Result<Option<serde_json::Map<String, serde_json::Value>>> {
    let path = folder.join("run.json");
    let read = |bytes: Vec<u8>| serde_json::from_slice(&bytes).map_err(|cause| unreadable(&path, cause));
    path.exists().then(|| std::fs::read(&path).map_err(|cause| unreadable(&path, cause)).and_then(read)).transpose()
}
