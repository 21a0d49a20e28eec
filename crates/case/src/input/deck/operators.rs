//! EQUALS, COPY, OPERATE and their kin, by box or by region.

use super::arrays::{Arrays, Pass, is_end_point};
use super::entry::Entry;
use super::keywords::table::{copy, copyreg, equalreg, equals, operate, operater};
use super::keywords::{self, Item};
use super::record::{Place, Record};
use crate::mesh::Extent;
use thermo::error::Result;

/// A cell's new value from its old one, that of the source, and two constants.
type Formula = fn(f64, f64, f64, f64) -> f64;

enum Cells {
    Box(Item),
    /// The region's number, and the array of regions.
    Region(Item, Item),
}

/// Where a keyword has each of its parts.
struct Layout {
    array: Item,
    source: Option<Item>,
    operation: Option<Item>,
    constants: Option<Item>,
    cells: Cells,
}

impl Layout {
    fn of(keyword: &str) -> Self {
        let plain = |array: Item, cells: Cells| Self { array, cells, source: None, operation: None, constants: None };
        match keyword {
            "COPY" => Self { source: Some(copy::SOURCE), ..plain(copy::ARRAY, Cells::Box(copy::CELLS)) },
            "COPYREG" => Self {
                source: Some(copyreg::SOURCE),
                ..plain(copyreg::ARRAY, Cells::Region(copyreg::REGION, copyreg::REGIONS))
            },
            "OPERATE" => Self {
                source: Some(operate::SOURCE),
                operation: Some(operate::OPERATION),
                constants: Some(operate::CONSTANTS),
                ..plain(operate::ARRAY, Cells::Box(operate::CELLS))
            },
            "OPERATER" => Self {
                source: Some(operater::SOURCE),
                operation: Some(operater::OPERATION),
                constants: Some(operater::CONSTANTS),
                ..plain(operater::ARRAY, Cells::Region(operater::REGION, operater::REGIONS))
            },
            "EQUALREG" | "ADDREG" | "MULTIREG" => Self {
                constants: Some(equalreg::VALUE),
                ..plain(equalreg::ARRAY, Cells::Region(equalreg::REGION, equalreg::REGIONS))
            },
            _ => Self { constants: Some(equals::VALUE), ..plain(equals::ARRAY, Cells::Box(equals::CELLS)) },
        }
    }
}

fn formula(record: &Record, operation: Option<Item>) -> Result<Formula> {
    let Some(item) = operation else {
        return Ok(match &*record.place.keyword {
            "EQUALS" | "EQUALREG" => |_, _, a, _| a,
            "ADD" | "ADDREG" => |old, _, a, _| old + a,
            "MULTIPLY" | "MULTIREG" => |old, _, a, _| old * a,
            "MINVALUE" => |old, _, a, _| if old < a { a } else { old },
            "MAXVALUE" => |old, _, a, _| if old > a { a } else { old },
            _ => |_, x, _, _| x,
        });
    };
    Ok(match &*record.word(item) {
        "COPY" => |_, x, _, _| x,
        "MULTA" => |_, x, a, b| a * x + b,
        "POLY" => |old, x, a, b| old + a * x.powf(b),
        "MULTIPLY" => |old, x, _, _| old * x,
        "MULTX" => |_, x, a, _| a * x,
        "ADDX" => |_, x, a, _| a + x,
        "MULTP" => |_, x, a, b| a * x.powf(b),
        "MINLIM" => |_, x, a, _| if x < a { a } else { x },
        "MAXLIM" => |_, x, a, _| if x > a { a } else { x },
        "SLOG" => |_, x, a, b| 10f64.powf(a + b * x),
        "LOG10" => |_, x, _, _| x.log10(),
        "LOGE" => |_, x, _, _| x.ln(),
        "INV" => |_, x, _, _| x.recip(),
        "ABS" => |_, x, _, _| x.abs(),
        other => return Err(record.place.error(format_args!("`{other}` is not an operation"))),
    })
}

fn is_array(name: &str) -> bool {
    keywords::find(name).is_some_and(|own| own.is_array()) || name.starts_with("WORK")
}

impl Arrays<'_> {
    /// `last` is the box of the record before.
    pub(super) fn operate(&mut self, entry: &Entry, record: &Record, pass: Pass, last: &mut Extent) -> Result<()> {
        let (deck, place, layout) = (self.deck, &record.place, Layout::of(entry.name()));
        if let Cells::Box(item) = layout.cells {
            self.move_box(record, item, last)?;
        }
        let target = record.name(layout.array)?.to_uppercase();
        deck.refuse_if(!is_array(&target), place, format_args!("the array {target}"));
        if !pass.includes(&target) || !is_array(&target) {
            return Ok(());
        }
        let cells: Vec<usize> = match layout.cells {
            Cells::Box(_) => deck.strip.cells_in(last.clone()).collect(),
            Cells::Region(region, array) => {
                let name = match array.default {
                    Some(_) => record.word(array),
                    None => self.region_array(record, array)?.to_owned(),
                };
                let (regions, wanted) = (self.operand(&name, pass, &[], place)?, record.needed(region)?);
                let is_empty = !deck.strip.readers.any(regions.contains(&wanted))?;
                deck.warn_if(is_empty, place, "no cell lies in this region, so the record has no effect");
                Vec::from_iter((0..regions.len()).filter(|&cell| regions[cell] == wanted))
            }
        };
        let (formula, mut constants) = (formula(record, layout.operation)?, [0.0; 2]);
        for (item, constant) in
            layout.constants.iter().flat_map(|own| (0..own.width).map(|at| own.at(at))).zip(&mut constants)
        {
            *constant = record.needed(item)?;
        }
        let source = layout
            .source
            .map(|item| self.operand(&record.name(item)?.to_uppercase(), pass, &cells, place))
            .transpose()?;
        let reads_old = formula(f64::NAN, 1.0, 1.0, 1.0).is_nan();
        let old = reads_old.then(|| self.operand(&Self::key(&target, entry), pass, &cells, place)).transpose()?;
        let (values, of) = (self.target(&target, entry, place), |own: &Option<Vec<f64>>, cell: usize| {
            own.as_ref().map_or(0.0, |own| own[cell])
        });
        // Cells that have taken their values from above must not follow the new ones.
        if let Some(old) = old.as_ref().filter(|_| !is_end_point(&target)) {
            values.copy_from_slice(old);
        }
        cells
            .into_iter()
            .for_each(|cell| values[cell] = formula(of(&old, cell), of(&source, cell), constants[0], constants[1]));
        Ok(())
    }

    /// A box that is wholly defaulted is the `last` one. OPM Flow takes any other's missing limits from the grid.
    fn move_box(&self, record: &Record, item: Item, last: &mut Extent) -> Result<()> {
        if record.is_set(item) {
            let (own, kept) =
                (record.extent(item, self.deck.shape)?, record.extent_within(item, self.deck.shape, last));
            let warning =
                "the defaulted limits of this box are the grid's, though some programs keep those of the box before";
            self.deck.warn_if(kept.is_ok_and(|kept| kept != own), &record.place, warning);
            *last = own;
        }
        Ok(())
    }

    /// An array that an operator reads in these `cells`. An end point that is not set there has the value of its table.
    fn operand(&mut self, name: &str, pass: Pass, cells: &[usize], place: &Place) -> Result<Vec<f64>> {
        let (given, count) =
            (self.as_given(name).filter(|_| is_array(name.trim_end_matches(" EDIT"))), self.deck.strip.count());
        let values = given.or_else(|| is_end_point(name).then(|| vec![f64::NAN; count]));
        let mut values = values.ok_or_else(|| place.error(format_args!("{name} has not been given yet")))?;
        let has_gaps = self.deck.strip.readers.any(cells.iter().any(|&cell| values[cell].is_nan()))?;
        match pass {
            _ if !has_gaps => {}
            Pass::Curves(of_tables) if is_end_point(name) => {
                values
                    .iter_mut()
                    .zip(of_tables(name))
                    .filter(|own| own.0.is_nan())
                    .for_each(|(value, own)| *value = own);
            }
            _ if is_end_point(name) => self.awaits_tables = true,
            // The layers below the first follow from it.
            _ if name == "TOPS" || self.awaits_tables => {}
            _ => self
                .deck
                .warnings
                .add(place, format_args!("{name} has no value in some of these cells, so they get none")),
        }
        Ok(values)
    }
}
