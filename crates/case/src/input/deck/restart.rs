//! RESTART: the state of a run that this or another program has written in Eclipse's format.

use super::arrays::Arrays;
use super::binary::{self, Array};
use super::entry::Deck;
use super::keywords::table::{restart, thpres};
use super::reader::locate;
use super::record::Place;
use super::units::Quantity;
use crate::input::rock::Rock;
use crate::{Adjustment, Source, SummaryVector};
use std::collections::HashMap;
use std::path::PathBuf;
use thermo::error::Result;

/// What such a file does not keep the state of, or keeps in a way of its own in each program.
const UNSUPPORTED: &str = "COMPS CO2STORE H2STORE AQUFETP AQUFET AQUCT TRACER POLYMER FOAM BRINE SOLVENT WELPI";
const WITH_HISTORY: [&str; 6] = ["ROCKCOMP", "WECON", "WTEST", "GUIDERAT", "UDQ", "ACTIONX"];
/// Positions in INTEHEAD, and that of a well's status in its row of IWEL.
const UNITS: usize = 2;
const WELL_ROW: usize = 24;
const NAME_ROW: usize = 27;
const STATUS: usize = 10;
/// The arrays that are not of cells.
const HEADERS: [&str; 4] = ["SEQNUM", "INTEHEAD", "DOUBHEAD", "IWEL"];

pub struct RestartWell {
    pub name: String,
    pub is_shut: bool,
}

pub struct Restart {
    place: Place,
    base: String,
    path: PathBuf,
    pub report: usize,
    /// Since the deck's start.
    pub elapsed: f64,
    pub wells: Vec<RestartWell>,
    arrays: Vec<Array>,
}

impl Restart {
    pub fn read(deck: &Deck) -> Result<Option<Self>> {
        let Some(record) = deck.record("RESTART") else { return Ok(None) };
        deck.refuse_all(UNSUPPORTED, "this keyword with RESTART");
        let follows_start = deck.records("THPRES").find(|own| !own.is_set(thpres::THRESHOLD));
        follows_start.inspect(|own| deck.refuse_if(true, &own.place, "a defaulted threshold with RESTART"));
        let (base, report, place) =
            (record.name(restart::BASE)?, record.size(restart::REPORT)? as usize, &record.place);
        // Failing that name, it may be in the folder that a run of the base case writes by default.
        let in_results = format!("{base}.out/{}", base.rsplit(['/', '\\']).next().unwrap_or(base));
        let find = |base: &str| locate(deck, place, base, &[".UNRST", &format!(".X{report:04}")]);
        let base = if find(base).is_err() && find(&in_results).is_ok() { &in_results } else { base };
        let path = find(base).map_err(|error| error.between("", "; run the base case first, in the same folder"))?;
        let (base, wells, arrays) = (base.to_owned(), Vec::new(), Vec::new());
        let mut own = Self { place: place.clone(), base, path: path.clone(), report, elapsed: 0.0, wells, arrays };
        own.load(&[])?;
        let (header, time) =
            (own.numbers("INTEHEAD"), own.numbers("DOUBHEAD").first().copied().filter(|own| (0.0..1e9).contains(own)));
        let time = time
            .filter(|_| header.len() > NAME_ROW)
            .ok_or_else(|| place.error(format_args!("{} has no report {report}", path.display())))?;
        place.ensure(
            header[UNITS] == f64::from(deck.units as u8 + 1),
            "the restart file has other units than the deck",
        )?;
        let names = own.arrays.iter().find(|own| own.name == "ZWEL").map_or(&[][..], Array::texts);
        let rows = names
            .chunks((header[NAME_ROW] as usize).max(1))
            .zip(own.numbers("IWEL").chunks((header[WELL_ROW] as usize).max(1)));
        let well = |(name, row): (&[String], &[f64])| RestartWell {
            name: name[0].clone(),
            is_shut: row.get(STATUS).is_some_and(|&own| own < 0.0),
        };
        own.wells = rows.map(well).filter(|own| !own.name.is_empty()).collect();
        Ok(Some(Self { elapsed: time * deck.units.scale(Quantity::Time), ..own }))
    }

    /// Reads the report, with the values of the cells that have these rising `numbers`.
    fn load(&mut self, numbers: &[u32]) -> Result<()> {
        let filter = |name: &str| -> binary::Filter {
            let mut wanted = numbers.iter().peekable();
            match HEADERS.contains(&name) {
                true => binary::all(name),
                false => Box::new(move |at| wanted.next_if(|&&own| own as usize == at).is_some()),
            }
        };
        // A file of one report has no SEQNUM.
        let mut is_within = true;
        self.arrays = binary::read(&self.path, &self.place, &filter, &mut |array| {
            is_within = if array.name == "SEQNUM" { array.numbers() == [self.report as f64] } else { is_within };
            is_within
        })?;
        Ok(())
    }

    /// Empty if the report has no such array.
    fn numbers(&self, name: &str) -> &[f64] {
        self.arrays.iter().find(|own| own.name == name).map_or(&[], Array::numbers)
    }

    /// Those in the reader's cells, of an array that has a value for each active cell.
    fn of_cells(&self, name: &str, rock: &Rock) -> Result<Option<&[f64]>> {
        let is_given = |own: &&Array| own.count > 0 && own.texts().is_empty();
        let Some(array) = self.arrays.iter().find(|own| own.name == name).filter(is_given) else { return Ok(None) };
        let (given, count) = (array.count, rock.total_active());
        let message = format_args!("the restart file has {name} for {given} cells, but {count} are active");
        self.place.ensure(given == count, message).map(|()| Some(array.numbers()))
    }

    /// Puts the report's state in the place of the deck's own.
    pub fn replace_state(&mut self, arrays: &mut Arrays, rock: &Rock) -> Result<()> {
        self.load(&Vec::from_iter(rock.active_cells().filter_map(|cell| rock.number(cell))))?;
        let holds_water = arrays.take("SWATINIT").is_some();
        self.place.ensure(
            !holds_water || self.of_cells("PPCW", rock)?.is_some(),
            "with SWATINIT, the restart file needs PPCW",
        )?;
        ["SOIL", "PBUB", "PDEW"].into_iter().for_each(|name| drop(arrays.take(name)));
        let names =
            [["PRESSURE"; 2], ["SWAT"; 2], ["SGAS"; 2], ["RS"; 2], ["RV"; 2], ["TEMP", "TEMPI"], ["PPCW", "PCW"]];
        for [name, array] in names.into_iter().filter(|own| own[0] != "PPCW" || holds_water) {
            let Some(values) = self.of_cells(name, rock)?.filter(|_| name != "TEMP" || arrays.deck.is_thermal()) else {
                continue;
            };
            // Single precision, and another program's tolerances, leave saturations a little out of range.
            let bound = |own: f64| if name.starts_with('S') { own.clamp(0.0, 1.0) } else { own.max(0.0) };
            let mut all = vec![0.0; rock.grid.len()];
            rock.active_cells().zip(values).for_each(|(cell, &own)| all[cell] = bound(own));
            if let Some(water) = arrays.get("SWAT").filter(|_| name == "SGAS") {
                all.iter_mut().zip(water).for_each(|(gas, water)| *gas = gas.min(1.0 - water));
            }
            arrays.set(array, all, self.place.clone());
        }
        self.place.ensure(self.of_cells("PRESSURE", rock)?.is_some(), "the report has no PRESSURE")
    }

    /// Gives each active cell its history, if the run `needs_peaks`, and holds the ratios that `are_limited` where they are.
    pub fn adjust(
        &self,
        arrays: &Arrays,
        rock: &Rock,
        needs_peaks: bool,
        are_limited: [bool; 2],
        cells: &mut [Adjustment],
    ) -> Result<()> {
        let peaks = [self.of_cells("SGMAX", rock)?, self.of_cells("SOMAX", rock)?];
        let warning =
            "the report lacks SGMAX or SOMAX, so the highest saturations so far are taken to be those at the restart";
        arrays.deck.warn_if(needs_peaks && peaks.contains(&None), &self.place, warning);
        let lost = Vec::from_iter(WITH_HISTORY.into_iter().filter(|own| arrays.deck.has(own))).join(", ");
        let warning = format_args!("what {lost} did before the restart is not read from the file, and starts afresh");
        arrays.deck.warn_if(!lost.is_empty(), &self.place, warning);
        let ratios = [0, 1].map(|phase| arrays.get(["RV", "RS"][phase]).filter(|_| are_limited[phase]));
        for (number, (cell, own)) in rock.active_cells().zip(cells).enumerate() {
            own.peaks = needs_peaks.then(|| peaks.map(|own| own.map_or(0.0, |own| own[number])));
            own.ratios = are_limited
                .contains(&true)
                .then(|| ratios.each_ref().map(|own| own.as_ref().map_or(f64::INFINITY, |own| own[cell])));
        }
        Ok(())
    }

    /// Makes the totals among these `vectors` go on from those of the base run's summary.
    pub fn carry_totals(&self, deck: &Deck, vectors: &mut [SummaryVector]) -> Result<()> {
        let read = |ending: &str| {
            locate(deck, &self.place, &self.base, &[ending])
                .ok()
                .map(|path| binary::read(&path, &self.place, &binary::all, &mut |_| true))
        };
        let (index, steps) =
            (read(".SMSPEC").transpose()?.unwrap_or_default(), read(".UNSMRY").transpose()?.unwrap_or_default());
        let find = |names: &[&str]| index.iter().find(|own| names.contains(&&*own.name));
        let [keywords, owners] =
            [&["KEYWORDS"][..], &["WGNAMES", "NAMES"]].map(|names| find(names).map_or(&[][..], Array::texts));
        let time = keywords.iter().position(|own| own == "TIME").unwrap_or(0);
        let elapsed = self.elapsed / deck.units.scale(Quantity::Time);
        let is_then = |row: &&[f64]| row.get(time).is_some_and(|own| (own - elapsed).abs() <= 1e-6 * elapsed);
        let row =
            steps.iter().filter(|own| own.name == "PARAMS").map(Array::numbers).rfind(is_then).unwrap_or_default();
        // Only these kinds of vector have an owner, and only those a number.
        let key = |keyword: &str, owner: &str, number: i32| {
            let (has_owner, has_number) = (
                keyword.starts_with(['W', 'G', 'C', 'S']),
                !keyword.starts_with(['F', 'W', 'G']) || keyword.ends_with('L'),
            );
            format!("{keyword} {} {}", if has_owner { owner } else { "" }, if has_number { number } else { 0 })
        };
        let columns = keywords.iter().zip(owners).zip(find(&["NUMS"]).map_or(&[][..], Array::numbers)).zip(row);
        let totals: HashMap<String, f64> =
            columns.map(|(((keyword, owner), number), value)| (key(keyword, owner, *number as i32), *value)).collect();
        let is_total = |source: &Source| matches!(source, Source::Total(_) | Source::Integral(_));
        for vector in vectors.iter_mut().filter(|own| {
            if let Source::Within(_, inner) = &own.source { is_total(inner) } else { is_total(&own.source) }
        }) {
            let total = totals.get(&key(&vector.keyword, vector.owner.as_deref().unwrap_or_default(), vector.number));
            vector.conversion.1 = -total.unwrap_or(&0.0);
            let is_old = vector.keyword.starts_with('F')
                || self.wells.iter().any(|own| Some(&own.name) == vector.owner.as_ref());
            let warning = "the base run's summary lacks a total at this time, which therefore starts from zero";
            deck.warn_if(total.is_none() && is_old && self.elapsed > 0.0, &self.place, warning);
        }
        Ok(())
    }
}
