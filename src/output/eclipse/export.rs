//! `NAME.EGRID`, `NAME.INIT` and `NAME.UNRST`, from stored results, of which only a piece is held at a time.

use super::header::{Header, sparse};
use super::level::Level;
use super::pillars::Pillars;
use super::records::{LongArray, put_doubles, put_falsehoods, put_integers, put_reals, put_texts};
use crate::output::disk::{self, Sink};
use crate::output::stored::{StoredConnection, pieces};
use crate::output::{StoredDeck, StoredField, StoredResults, UnitSystem};
use case::Date;
use case::mesh::{GridKind, cells_of, indices, next_along, position};
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::units::{BAR, BARREL, CENTIPOISE, DAY, FOOT, MILLIDARCY, PSI};

/// Day 0 of a case without dates.
const START: Date = Date([1, 1, 2000, 0]);

const KEYWORDS: [(&str, &str); 16] = [
    ("pressure", "PRESSURE"),
    ("temperature", "TEMP"),
    ("saturation/gas", "SGAS"),
    ("saturation/oil", "SOIL"),
    ("saturation/water", "SWAT"),
    ("saturation/solvent", "SLIQ2"),
    ("saturation/microemulsion", "SMICRO"),
    ("electrical_conductivity", "ELECCOND"),
    ("interfacial_tension", "IFT"),
    ("porosity", "PORO"),
    ("pore_volume", "PORV"),
    ("net_to_gross", "NTG"),
    ("permeability_x", "PERMX"),
    ("permeability_y", "PERMY"),
    ("permeability_z", "PERMZ"),
    ("rank", "MPI_RANK"),
];

/// A distinct name of up to eight characters for each field.
fn keywords(fields: &[StoredField]) -> Vec<String> {
    let mut taken: Vec<String> = Vec::new();
    for field in fields {
        let known = KEYWORDS.iter().find(|known| known.0 == field.name).map(|known| known.1.to_owned());
        let initials = |groups: &str| String::from_iter(groups.split('/').filter_map(|group| group.chars().next()));
        let short = field
            .name
            .rsplit_once('/')
            .map_or(field.name.clone(), |(groups, name)| format!("{}_{name}", initials(groups)));
        let plain = short.to_ascii_uppercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let wanted = known.unwrap_or_else(|| format!("{plain:.8}"));
        let numbered = (2..).map(|number| format!("{wanted:.4}_{number}"));
        let free = [wanted.clone()].into_iter().chain(numbered).find(|name| !taken.contains(name));
        taken.extend(free);
    }
    taken
}

fn convert(units: UnitSystem, unit: &str, value: f64) -> f64 {
    match (units, unit) {
        (UnitSystem::Metric, "K") => value - 273.15,
        (UnitSystem::Field, "K") => 1.8 * value - 459.67,
        (UnitSystem::Field, "bar") => value * BAR / PSI,
        (UnitSystem::Field, "m") => value / FOOT,
        (UnitSystem::Field, "m3") => value / BARREL,
        (UnitSystem::Metric, "mD m") => value * MILLIDARCY * DAY * BAR / CENTIPOISE,
        (UnitSystem::Field, "mD m") => value * MILLIDARCY * DAY * PSI / (CENTIPOISE * BARREL),
        _ => value,
    }
}

struct Export<'a> {
    results: &'a StoredResults,
    /// The whole grid and each local one, with the connections between its cells that do not follow each other along an axis.
    levels: Vec<(Level<'a>, Vec<StoredConnection>)>,
    kind: GridKind,
    keywords: Vec<String>,
    units: UnitSystem,
    deck: Option<StoredDeck>,
}

/// That along which the cells of a `connection` follow each other, if they do.
fn axis_of(shape: [usize; 3], connection: &StoredConnection) -> Option<usize> {
    let [first, second] = connection.input_indices.map(|own| own as usize);
    let strides = [1, shape[0], shape[0] * shape[1]];
    (0..3).find(|&axis| second == first + strides[axis] && next_along(shape, first, axis).is_some())
}

impl<'a> Export<'a> {
    fn new(results: &'a StoredResults, units: Option<UnitSystem>) -> Result<Self> {
        let with_others = |level: Level<'a>| {
            let mut others = Vec::new();
            level.connections(&mut |piece| {
                others.extend(piece.into_iter().filter(|own| axis_of(level.shape, own).is_none()));
                Ok(())
            })?;
            Ok((level, others))
        };
        let (kind, units) = (results.layout()?.1, units.unwrap_or(UnitSystem::of(results)));
        let levels = Level::all(results)?.into_iter().map(with_others).collect::<Result<_>>()?;
        Ok(Self { keywords: keywords(&results.fields), results, levels, kind, units, deck: results.deck() })
    }

    /// Beside a deck's summary files, a viewer takes them all for one case.
    fn paths(&self, folder: &Path, suffix: &str) -> [PathBuf; 3] {
        let name = self.deck.as_ref().and_then(|deck| Path::new(&deck.name).file_name()?.to_str()).unwrap_or("RESULTS");
        ["EGRID", "INIT", "UNRST"].map(|extension| folder.join(format!("{name}{suffix}.{extension}")))
    }

    fn write_grid(&self, write: Sink) -> Result<()> {
        let (mut buffer, length) = (Vec::new(), |value: f64| convert(self.units, "m", value));
        // The format's version and its year.
        put_integers(&mut buffer, "FILEHEAD", sparse(100, &[(0, 3), (1, 2007)]));
        let unit = if self.units == UnitSystem::Field { "FEET" } else { "METRES" };
        if let Some(axes) = self.deck.as_ref().and_then(|own| own.map_axes) {
            put_texts(&mut buffer, "MAPUNITS", &[unit]);
            put_reals(&mut buffer, "MAPAXES", axes.map(length));
        }
        put_texts(&mut buffer, "GRIDUNIT", &[unit, ""]);
        for (number, (level, _)) in (0..).zip(&self.levels) {
            let (grids, [nx, ny, nz], pillars) =
                (&self.results.local_grids, level.shape.map(|n| n as i32), Pillars::new(level)?);
            // A corner-point grid of one reservoir.
            let (mut head, local) = (
                vec![(0, 1), (1, nx), (2, ny), (3, nz), (4, number), (24, 1), (25, 1)],
                level.grid.map(|own| &grids[own]),
            );
            if let Some(local) = local {
                put_texts(&mut buffer, "LGR", &[&local.name]);
                put_texts(&mut buffer, "LGRPARNT", &[local.parent.map_or("", |own| &grids[own].name)]);
                let ends = local.extent().map(|own| [own.start as i32 + 1, own.end as i32]);
                head.extend((0..6).map(|at| (27 + at, ends[at % 3][at / 3])));
            }
            put_integers(&mut buffer, "GRIDHEAD", sparse(100, &head));
            put_reals(&mut buffer, "COORD", pillars.lines.as_flattened().iter().flat_map(|point| point.0).map(length));
            write(&std::mem::take(&mut buffer))?;
            pillars.write_depths(&length, write)?;
            write_cells(level, "ACTNUM", &|cells| Ok(vec![1.0; cells.len()]), write)?;
            if let Some(local) = local {
                let outer = self.levels[local.parent.map_or(0, |own| own + 1)].0.shape;
                let host = |cell: usize| position(outer, local.outer_indices(indices(level.shape, cell))) as i32 + 1;
                put_integers(&mut buffer, "HOSTNUM", cells_of(level.shape, level.shape.map(|n| 0..n)).map(host));
            }
            put_integers(&mut buffer, "ENDGRID", []);
            local.inspect(|_| put_integers(&mut buffer, "ENDLGR", []));
        }
        for (number, (_, others)) in (0..).zip(&self.levels).filter(|own| !own.1.1.is_empty()) {
            put_integers(&mut buffer, "NNCHEAD", sparse(10, &[(0, others.len() as i32), (1, number)]));
            for (side, name) in ["NNC1", "NNC2"].into_iter().enumerate() {
                put_integers(&mut buffer, name, others.iter().map(|own| own.input_indices[side] as i32 + 1));
            }
        }
        write(&buffer)
    }

    fn put_headers(&self, level: &Level, buffer: &mut Vec<u8>, report: usize, days: f64) {
        if let Some(grid) = level.grid {
            put_texts(buffer, "LGR", &[&self.results.local_grids[grid].name]);
            put_integers(buffer, "LGRHEADI", sparse(45, &[(0, grid as i32 + 1)]));
            put_falsehoods(buffer, "LGRHEADQ", 5);
            put_doubles(buffer, "LGRHEADD", &[0.0; 5]);
        }
        let header = Header {
            unit_system: if self.units == UnitSystem::Field { 2 } else { 1 },
            shape: level.shape,
            active_cells: level.active(),
            phases: self.deck.as_ref().map_or([true; 3], |own| own.phases),
            report,
            date: self.results.start().unwrap_or(START).after(days * DAY),
            time: days,
            wells: 0,
            connections: 0,
        };
        header.put(buffer);
    }

    /// Those of a report, or else the fixed ones.
    fn write_fields(&self, level: &Level, report: Option<usize>, write: Sink) -> Result<()> {
        let fields = self.results.fields.iter().zip(&self.keywords);
        fields.filter(|(field, _)| field.is_fixed == report.is_none()).try_for_each(|(field, keyword)| {
            let values = |cells: Range<usize>| {
                let values = level.values(field, report.unwrap_or(0), cells)?;
                Ok(values.into_iter().map(|value| convert(self.units, &field.unit, value)).collect())
            };
            write_cells(level, keyword, &values, write)
        })
    }

    fn write_rock(&self, write: Sink) -> Result<()> {
        let (mut buffer, value) =
            (Vec::new(), |own: &StoredConnection| convert(self.units, "mD m", own.transmissibility));
        for (level, others) in &self.levels {
            self.put_headers(level, &mut buffer, 0, 0.0);
            write(&std::mem::take(&mut buffer))?;
            self.write_fields(level, None, write)?;
            if self.results.field("net_to_gross").is_none() {
                write_cells(level, "NTG", &|cells| Ok(vec![1.0; cells.len()]), write)?;
            }
            for (axis, name) in ["TRANX", "TRANY", "TRANZ"].into_iter().enumerate() {
                let mut array = LongArray::new(name, false, level.active());
                level.connections(&mut |piece| {
                    let along = piece.iter().filter(|own| axis_of(level.shape, own) == Some(axis));
                    along.for_each(|own| array.push_at(own.cells[0], value(own)));
                    array.flush(write)
                })?;
                array.finish(write)?;
            }
            if !others.is_empty() {
                put_reals(&mut buffer, "TRANNNC", others.iter().map(value));
            }
        }
        if self.levels.len() > 1 {
            put_integers(&mut buffer, "LGRSGONE", []);
        }
        write(&buffer)
    }

    fn write_report(&self, report: usize, write: Sink) -> Result<()> {
        let mut buffer = Vec::new();
        put_integers(&mut buffer, "SEQNUM", [report as i32]);
        for (level, _) in &self.levels {
            self.put_headers(level, &mut buffer, report, self.results.times[report]);
            write(&std::mem::take(&mut buffer))?;
            self.write_fields(level, Some(report), write)?;
            level.grid.inspect(|&own| put_integers(&mut buffer, "ENDLGR", [own as i32 + 1]));
        }
        write(&buffer)
    }
}

/// An array with the `values` of each piece of a `level`'s active cells. Those of the whole grid have zeros for the others.
fn write_cells(
    level: &Level,
    name: &str,
    values: &dyn Fn(Range<usize>) -> Result<Vec<f64>>,
    write: Sink,
) -> Result<()> {
    let is_of_grid = matches!(name, "ACTNUM" | "PORV");
    let length = if is_of_grid { level.shape.iter().product() } else { level.active() };
    let is_integer = matches!(name, "ACTNUM" | "FIPNUM" | "SATNUM" | "PVTNUM" | "EQLNUM");
    let mut array = LongArray::new(name, is_integer, length);
    for cells in pieces(level.active()) {
        let indices = if is_of_grid { level.indices(cells.clone())? } else { Vec::new() };
        for (at, value) in values(cells)?.into_iter().enumerate() {
            array.push_at(
                indices.get(at).map_or(0, |&own| own as usize),
                if is_integer { value.round() } else { value },
            );
        }
        array.flush(write)?;
    }
    array.finish(write)
}

/// Writes the EGRID and, if the deck `has_rock`, the INIT of a run that has just begun, unless no EGRID can hold its grid.
pub fn export_grid(folder: &Path, has_rock: bool) -> Result<()> {
    let results = StoredResults::open(folder)?;
    let export = Export::new(&results, None)?;
    let [grid, rock, _] = export.paths(folder, "");
    if export.kind == GridKind::CornerPoint {
        disk::replace_with(&grid, |write| export.write_grid(write))?;
    }
    if has_rock { disk::replace_with(&rock, |write| export.write_rock(write)) } else { Ok(()) }
}

/// So many bytes at the start of a file tell whose it is.
const HEADERS: usize = 1700;

/// Whether a file starts as one of these `contents` does. Its headers then show that Binodal wrote it, from these results.
fn starts_as(path: &Path, contents: &[Vec<u8>]) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(HEADERS as u64).read_to_end(&mut start));
    read.is_ok() && contents.iter().any(|own| own.starts_with(&start))
}

impl Export<'_> {
    /// Refuses to replace another program's files.
    fn check_own(&mut self, paths: &[PathBuf; 3]) -> Result<()> {
        let wanted = self.units;
        for (at, path) in paths.iter().enumerate().filter(|own| own.1.exists()) {
            let contents = [UnitSystem::Metric, UnitSystem::Field].map(|units| {
                let mut buffer = Vec::new();
                self.units = units;
                (at == 2).then(|| put_integers(&mut buffer, "SEQNUM", [0]));
                self.put_headers(
                    &self.levels[0].0,
                    &mut buffer,
                    0,
                    self.results.times.first().copied().filter(|_| at == 2).unwrap_or(0.0),
                );
                if at == 0 {
                    buffer.clear();
                    // A mesh that cannot be read matches no file.
                    _ = self.write_grid(&mut |bytes| {
                        buffer.extend(bytes.iter().take(HEADERS.saturating_sub(buffer.len())));
                        Ok(())
                    });
                }
                buffer
            });
            self.units = wanted;
            if !starts_as(path, &contents) {
                return Err(Error::input(format_args!(
                    "{} was not written from these results; move it away, or add --overwrite to replace it",
                    path.display()
                )));
            }
        }
        Ok(())
    }
}

/// Writes the three files into the results' folder, and returns their paths.
pub fn export(folder: &Path, units: Option<UnitSystem>, overwrite: bool) -> Result<[PathBuf; 3]> {
    let results = StoredResults::open(folder)?;
    let mut export = Export::new(&results, units)?;
    // A run's own restart file has the wells, and a restart appends to it, so it must stay.
    let suffix = if export.deck.as_ref().is_some_and(|own| own.has_restart_file) { "_EXPORT" } else { "" };
    let (paths, kind) = (export.paths(folder, suffix), export.kind);
    if kind != GridKind::CornerPoint {
        return Err(Error::input(format_args!(
            "the grid of {} is {}, and only Cartesian and corner-point grids fit an EGRID file; open results.xdmf in ParaView",
            folder.display(),
            kind.name()
        )));
    }
    if !overwrite {
        export.check_own(&paths)?;
    }
    disk::replace_with(&paths[0], |write| export.write_grid(write))?;
    disk::replace_with(&paths[1], |write| export.write_rock(write))?;
    let mut reports = 0..export.results.times.len();
    disk::replace_with(&paths[2], |write| reports.try_for_each(|report| export.write_report(report, write)))
        .map(|()| paths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_are_short_plain_and_distinct() {
        let fields = ["pressure", "z/CO2", "z/heavy oil 1", "z/heavy oil 2", "z/ø", "voltage"]
            .map(|name| StoredField { name: name.to_owned(), unit: String::new(), is_fixed: false });
        assert_eq!(keywords(&fields), ["PRESSURE", "Z_CO2", "Z_HEAVY_", "Z_HE_2", "Z__", "VOLTAGE"]);
    }
}
