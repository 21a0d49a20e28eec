//! `NAME.EGRID`, `NAME.INIT` and `NAME.UNRST`, from stored results.

use super::header::{Header, sparse};
use super::pillars::Pillars;
use super::records::{put_integers, put_reals, put_texts};
use crate::output::{StoredDeck, StoredField, StoredMesh, StoredResults, UnitSystem, disk};
use case::Date;
use case::mesh::{GridKind, next_along};
use std::io::Read;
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

struct Export {
    results: StoredResults,
    mesh: StoredMesh,
    keywords: Vec<String>,
    units: UnitSystem,
    deck: Option<StoredDeck>,
    /// For each axis, the transmissibility from each active cell to the next; and that of every other pair of cells.
    along: [Vec<f64>; 3],
    others: Vec<([u32; 2], f64)>,
}

impl Export {
    fn open(folder: &Path, units: Option<UnitSystem>) -> Result<Self> {
        let results = StoredResults::open(folder)?;
        let (mesh, deck, units) = (results.mesh()?, results.deck(), units.unwrap_or(UnitSystem::of(&results)));
        let (mut along, mut others) = ([(); 3].map(|()| vec![0.0; mesh.input_index.len()]), Vec::new());
        for (cells, value) in results.connections()? {
            let ([first, second], value) =
                (cells.map(|cell| mesh.input_index[cell as usize]), convert(units, "mD m", value));
            match (0..3).find(|&axis| next_along(mesh.shape, first as usize, axis) == Some(second as usize)) {
                Some(axis) => along[axis][cells[0] as usize] = value,
                None => others.push(([first, second], value)),
            }
        }
        Ok(Self { keywords: keywords(&results.fields), results, mesh, units, deck, along, others })
    }

    /// Beside a deck's summary files, a viewer takes them all for one case.
    fn paths(&self, folder: &Path, suffix: &str) -> [PathBuf; 3] {
        let name = self.deck.as_ref().and_then(|deck| Path::new(&deck.name).file_name()?.to_str()).unwrap_or("RESULTS");
        ["EGRID", "INIT", "UNRST"].map(|extension| folder.join(format!("{name}{suffix}.{extension}")))
    }

    /// With a value for the inactive cells too.
    fn spread(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut all = vec![0.0; self.mesh.shape.iter().product()];
        self.mesh.input_index.iter().zip(values).for_each(|(&index, value)| all[index as usize] = value);
        all
    }

    fn grid(&self) -> Vec<u8> {
        let (mut buffer, [nx, ny, nz], pillars) =
            (Vec::new(), self.mesh.shape.map(|n| n as i32), Pillars::new(&self.mesh));
        let length = |value: f64| convert(self.units, "m", value);
        // The format's version and its year.
        put_integers(&mut buffer, "FILEHEAD", sparse(100, &[(0, 3), (1, 2007)]));
        let unit = if self.units == UnitSystem::Field { "FEET" } else { "METRES" };
        if let Some(axes) = self.deck.as_ref().and_then(|own| own.map_axes) {
            put_texts(&mut buffer, "MAPUNITS", &[unit]);
            put_reals(&mut buffer, "MAPAXES", axes.map(length));
        }
        put_texts(&mut buffer, "GRIDUNIT", &[unit, ""]);
        // A corner-point grid of one reservoir.
        put_integers(&mut buffer, "GRIDHEAD", sparse(100, &[(0, 1), (1, nx), (2, ny), (3, nz), (24, 1), (25, 1)]));
        put_reals(&mut buffer, "COORD", pillars.lines.as_flattened().iter().flat_map(|point| point.0).map(length));
        put_reals(&mut buffer, "ZCORN", pillars.depths.into_iter().map(length));
        put_integers(&mut buffer, "ACTNUM", self.spread(std::iter::repeat(1.0)).into_iter().map(|flag| flag as i32));
        put_integers(&mut buffer, "ENDGRID", []);
        if !self.others.is_empty() {
            put_integers(&mut buffer, "NNCHEAD", sparse(10, &[(0, self.others.len() as i32)]));
            for (side, name) in ["NNC1", "NNC2"].into_iter().enumerate() {
                put_integers(&mut buffer, name, self.others.iter().map(|own| own.0[side] as i32 + 1));
            }
        }
        buffer
    }

    fn put_headers(&self, buffer: &mut Vec<u8>, report: usize, days: f64) {
        let header = Header {
            unit_system: if self.units == UnitSystem::Field { 2 } else { 1 },
            shape: self.mesh.shape,
            active_cells: self.mesh.input_index.len(),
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
    fn put_fields(&self, buffer: &mut Vec<u8>, report: Option<usize>) -> Result<()> {
        let fields = self.results.fields.iter().zip(&self.keywords);
        for (field, keyword) in fields.filter(|(field, _)| field.is_fixed == report.is_none()) {
            let values = self.results.values(field, report.unwrap_or(0))?;
            let values = values.into_iter().map(|value| convert(self.units, &field.unit, value));
            match &**keyword {
                "PORV" => put_reals(buffer, keyword, self.spread(values)),
                "FIPNUM" | "SATNUM" | "PVTNUM" | "EQLNUM" => {
                    put_integers(buffer, keyword, values.map(|own| own as i32))
                }
                _ => put_reals(buffer, keyword, values),
            }
        }
        Ok(())
    }

    fn rock(&self) -> Result<Vec<u8>> {
        let mut buffer = Vec::new();
        self.put_headers(&mut buffer, 0, 0.0);
        self.put_fields(&mut buffer, None)?;
        if self.results.field("net_to_gross").is_none() {
            put_reals(&mut buffer, "NTG", self.mesh.input_index.iter().map(|_| 1.0));
        }
        for (name, values) in ["TRANX", "TRANY", "TRANZ"].into_iter().zip(&self.along) {
            put_reals(&mut buffer, name, values.iter().copied());
        }
        if !self.others.is_empty() {
            put_reals(&mut buffer, "TRANNNC", self.others.iter().map(|own| own.1));
        }
        Ok(buffer)
    }

    fn report(&self, report: usize) -> Result<Vec<u8>> {
        let mut buffer = Vec::new();
        put_integers(&mut buffer, "SEQNUM", [report as i32]);
        self.put_headers(&mut buffer, report, self.results.times[report]);
        self.put_fields(&mut buffer, Some(report)).map(|()| buffer)
    }
}

/// Writes the EGRID and, if the deck `has_rock`, the INIT of a run that has just begun, unless no EGRID can hold its grid.
pub fn export_grid(folder: &Path, has_rock: bool) -> Result<()> {
    let export = Export::open(folder, None)?;
    if export.mesh.drawing.kind == GridKind::CornerPoint {
        disk::replace_file(&export.paths(folder, "")[0], &export.grid())?;
    }
    if has_rock { disk::replace_file(&export.paths(folder, "")[1], &export.rock()?) } else { Ok(()) }
}

/// Whether a file starts as one of these `contents` does. Its headers then show that Binodal wrote it, from these results.
fn starts_as(path: &Path, contents: &[Vec<u8>]) -> bool {
    const HEADERS: usize = 1700;
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(HEADERS as u64).read_to_end(&mut start));
    read.is_ok() && contents.iter().any(|own| own.starts_with(&start))
}

impl Export {
    /// Refuses to replace another program's files.
    fn check_own(&mut self, paths: &[PathBuf; 3]) -> Result<()> {
        let wanted = self.units;
        for (at, path) in paths.iter().enumerate().filter(|own| own.1.exists()) {
            let contents = [UnitSystem::Metric, UnitSystem::Field].map(|units| {
                let mut buffer = Vec::new();
                self.units = units;
                (at == 2).then(|| put_integers(&mut buffer, "SEQNUM", [0]));
                self.put_headers(
                    &mut buffer,
                    0,
                    self.results.times.first().copied().filter(|_| at == 2).unwrap_or(0.0),
                );
                if at == 0 { self.grid() } else { buffer }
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
    let mut export = Export::open(folder, units)?;
    // A run's own restart file has the wells, and a restart appends to it, so it must stay.
    let suffix = if export.deck.as_ref().is_some_and(|own| own.has_restart_file) { "_EXPORT" } else { "" };
    let (paths, kind) = (export.paths(folder, suffix), export.mesh.drawing.kind);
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
    disk::replace_file(&paths[0], &export.grid())?;
    disk::replace_file(&paths[1], &export.rock()?)?;
    disk::replace_in_pieces(&paths[2], (0..export.results.times.len()).map(|report| export.report(report)))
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
