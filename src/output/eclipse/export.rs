//! `NAME.EGRID`, `NAME.INIT` and `NAME.UNRST`, from stored results.

use super::pillars::Pillars;
use super::records::{put_doubles, put_falsehoods, put_integers, put_reals, put_texts};
use crate::output::{StoredField, StoredMesh, StoredResults, UnitSystem, disk};
use case::Date;
use case::mesh::GridKind;
use std::path::{Path, PathBuf};
use thermo::error::{Error, Result};
use thermo::units::{BAR, BARREL, DAY, FOOT, PSI};

/// Day 0 of a native case, which has no dates.
const START: Date = Date([1, 1, 2000, 0]);

const KEYWORDS: [(&str, &str); 15] = [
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
        let short = field
            .name
            .split_once('/')
            .map_or(field.name.clone(), |(group, name)| format!("{}_{name}", group.chars().next().unwrap_or('X')));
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
        _ => value,
    }
}

struct Export {
    results: StoredResults,
    mesh: StoredMesh,
    keywords: Vec<String>,
    units: UnitSystem,
    start: Date,
}

impl Export {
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
        put_integers(&mut buffer, "FILEHEAD", header(100, &[(0, 3), (1, 2007)]));
        put_texts(&mut buffer, "GRIDUNIT", &[if self.units == UnitSystem::Field { "FEET" } else { "METRES" }, ""]);
        // A corner-point grid of one reservoir.
        put_integers(&mut buffer, "GRIDHEAD", header(100, &[(0, 1), (1, nx), (2, ny), (3, nz), (24, 1), (25, 1)]));
        put_reals(&mut buffer, "COORD", pillars.lines.as_flattened().iter().flat_map(|point| point.0).map(length));
        put_reals(&mut buffer, "ZCORN", pillars.depths.into_iter().map(length));
        put_integers(&mut buffer, "ACTNUM", self.spread(std::iter::repeat(1.0)).into_iter().map(|flag| flag as i32));
        put_integers(&mut buffer, "ENDGRID", []);
        buffer
    }

    fn put_headers(&self, buffer: &mut Vec<u8>, report: usize, days: f64) {
        let (Date([day, month, year, seconds]), [nx, ny, nz]) =
            (self.start.after(days * DAY), self.mesh.shape.map(|n| n as i32));
        let items = [
            (2, if self.units == UnitSystem::Field { 2 } else { 1 }),
            (8, nx),
            (9, ny),
            (10, nz),
            (11, self.mesh.input_index.len() as i32),
            // Oil, water and gas.
            (14, 7),
            (64, day),
            (65, month),
            (66, year),
            (68, report as i32),
            // The conventions of ECLIPSE 100.
            (94, 100),
            (206, seconds / 3600),
            (207, seconds / 60 % 60),
            (410, seconds % 60 * 1_000_000),
        ];
        put_integers(buffer, "INTEHEAD", header(411, &items));
        put_falsehoods(buffer, "LOGIHEAD", 121);
        put_doubles(buffer, "DOUBHEAD", &[days]);
    }

    /// Those of a report, or else the fixed ones.
    fn put_fields(&self, buffer: &mut Vec<u8>, report: Option<usize>) -> Result<()> {
        let fields = self.results.fields.iter().zip(&self.keywords);
        for (field, keyword) in fields.filter(|(field, _)| field.is_fixed == report.is_none()) {
            let values = self.results.values(field, report.unwrap_or(0))?;
            let values = values.into_iter().map(|value| convert(self.units, &field.unit, value));
            put_reals(buffer, keyword, if keyword == "PORV" { self.spread(values) } else { values.collect() });
        }
        Ok(())
    }

    fn rock(&self) -> Result<Vec<u8>> {
        let mut buffer = Vec::new();
        self.put_headers(&mut buffer, 0, 0.0);
        self.put_fields(&mut buffer, None).map(|()| buffer)
    }

    fn report(&self, report: usize) -> Result<Vec<u8>> {
        let mut buffer = Vec::new();
        put_integers(&mut buffer, "SEQNUM", [report as i32]);
        self.put_headers(&mut buffer, report, self.results.times[report]);
        self.put_fields(&mut buffer, Some(report)).map(|()| buffer)
    }
}

/// Zeros, but for these items, counted from 0.
fn header(length: usize, items: &[(usize, i32)]) -> Vec<i32> {
    let mut header = vec![0; length];
    items.iter().for_each(|&(at, value)| header[at] = value);
    header
}

/// Writes the three files into the results' folder, and returns their paths.
pub fn export(folder: &Path, units: Option<UnitSystem>) -> Result<[PathBuf; 3]> {
    let results = StoredResults::open(folder)?;
    let (mesh, deck) = (results.mesh()?, results.deck());
    if mesh.drawing.kind != GridKind::CornerPoint {
        return Err(Error::input(format_args!(
            "the grid of {} is {}, and only Cartesian and corner-point grids fit an EGRID file; open results.xdmf in ParaView",
            folder.display(),
            mesh.drawing.kind.name()
        )));
    }
    // Beside a deck's summary files, a viewer takes them all for one case.
    let name = deck.as_ref().and_then(|deck| Path::new(&deck.name).file_name()?.to_str()).unwrap_or("RESULTS");
    let paths = ["EGRID", "INIT", "UNRST"].map(|extension| folder.join(format!("{name}.{extension}")));
    let (units, start) = (units.unwrap_or(UnitSystem::of(&results)), deck.map_or(START, |deck| deck.start));
    let export = Export { keywords: keywords(&results.fields), results, mesh, units, start };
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
