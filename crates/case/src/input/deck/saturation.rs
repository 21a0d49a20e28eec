//! Saturation tables, of either family.

use super::entry::{Columns, Deck};
use super::keywords::table::tolcrit;
use crate::rock::{Curve, SaturationFunctions, ThreePhase, ThreePhaseRule};
use thermo::error::Result;
use thermo::numerics::table::Table;

impl Columns<'_> {
    /// A column against `saturation` of the first, in rising order.
    fn against(&self, column: usize, saturation: impl Fn(f64) -> f64) -> Table {
        let mut rows: Vec<(f64, f64)> =
            self.values[0].iter().map(|&s| saturation(s)).zip(self.values[column].iter().copied()).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (x, y) = rows.into_iter().unzip();
        Table { x, y }
    }

    fn curve(&self, column: usize, saturation: impl Fn(f64) -> f64) -> Result<Curve> {
        let table = self.against(column, saturation);
        let is_valid = table.y.is_sorted() && table.y[0] == 0.0 && table.y[table.y.len() - 1] <= 1.0 + 1e-9;
        self.place.ensure(
            is_valid,
            format_args!(
                "column {} must go from 0 to at most 1 as its phase's saturation rises, and never back",
                column + 1
            ),
        )?;
        Ok(Curve::Table(table))
    }

    /// The last column, which must rise with the saturation (`sign` 1) or fall (-1). `None` if it is all zero.
    fn pressure(&self, sign: f64, saturation: impl Fn(f64) -> f64) -> Result<Option<Table>> {
        let table = self.against(self.values.len() - 1, saturation);
        self.place.ensure(
            table.y.is_sorted_by(|a, b| sign * a <= sign * b),
            "capillary pressure must rise with gas saturation, and fall with water saturation",
        )?;
        Ok(table.y.iter().any(|&value| value != 0.0).then_some(table))
    }
}

/// `has` tells whether there is gas, oil and water.
pub fn build(deck: &Deck, region: usize, has: [bool; 3]) -> Result<SaturationFunctions> {
    let mut functions = as_given(deck, region, has)?;
    // A table's critical saturation is its last row that is this small. By default that matters only to end-point scaling.
    if ["ENDSCALE", "SWATINIT", "TOLCRIT"].into_iter().any(|name| deck.has(name)) {
        let smallest = deck.record_or_defaults("TOLCRIT").size(tolcrit::SMALLEST_PERMEABILITY)?;
        for curve in functions.curves() {
            let Curve::Table(table) = curve else { continue };
            table.y.iter_mut().filter(|own| **own <= smallest).for_each(|own| *own = 0.0);
        }
    }
    Ok(functions)
}

fn as_given(deck: &Deck, region: usize, has: [bool; 3]) -> Result<SaturationFunctions> {
    let read = |name: &str| -> Result<Option<Columns>> {
        let Some(columns) = deck.columns(name, region)? else { return Ok(None) };
        let is_sound = columns.values[0].len() >= 2 && columns.values[0].iter().all(|s| (0.0..=1.0).contains(s));
        columns.place.ensure(is_sound, "needs two rows or more, with saturations from 0 to 1").map(|()| Some(columns))
    };
    let (swof, sgof, slgof, same) = (read("SWOF")?, read("SGOF")?, read("SLGOF")?, |s: f64| s);
    let (swfn, sgfn, sof2, sof3) = (read("SWFN")?, read("SGFN")?, read("SOF2")?, read("SOF3")?);
    let straight = Curve::Corey { residual: 0.0, span: 1.0, end_point: 1.0, exponent: 1.0 };
    let mut functions = SaturationFunctions::new([straight.clone(), straight.clone(), straight]);
    if has.iter().filter(|&&has| has).count() == 1 {
        return Ok(functions);
    }

    functions.lacks_oil = !has[1];
    // In a deck of stored gas, SGOF's oil is the brine.
    let (sgwfn, is_brine) = (read("SGWFN")?, deck.has("OIL") && !has[1]);
    if let Some(table) = sgwfn.as_ref().or(sgof.as_ref().filter(|_| is_brine)) {
        (functions.gas, functions.water) = (table.curve(1, same)?, table.curve(2, |s| 1.0 - s)?);
        functions.oil_water_pressure = table.pressure(-1.0, |s| 1.0 - s)?;
        return Ok(functions);
    } else if is_brine {
        return Err(deck.lacks("PROPS", "SGOF"));
    }
    let mut connate_water = 0.0;
    if has[2] {
        let table = swof.as_ref().or(swfn.as_ref()).ok_or_else(|| {
            deck.lacks("PROPS", if has[1] { "SWOF or SWFN" } else { "SWFN, or SGWFN for a stored gas" })
        })?;
        (functions.water, functions.oil_water_pressure, connate_water) =
            (table.curve(1, same)?, table.pressure(-1.0, same)?, table.values[0][0]);
    }
    if has[0] {
        let table = sgof
            .as_ref()
            .or(sgfn.as_ref())
            .or(slgof.as_ref())
            .ok_or_else(|| deck.lacks("PROPS", "SGOF, SLGOF or SGFN"))?;
        let gas = |s: f64| if &*table.place.keyword == "SLGOF" { 1.0 - s } else { s };
        (functions.gas, functions.gas_oil_pressure) =
            (table.curve(1, gas)?, table.pressure(1.0, gas)?.filter(|_| has[1]));
    }
    if has[1] {
        let second_family = |column: usize| match (&sof3, &sof2) {
            (Some(table), _) => table.curve(column, same),
            (None, Some(table)) if !(has[0] && has[2]) => table.curve(1, same),
            _ => Err(deck.lacks("PROPS", "SOF3, or SOF2 with two phases")),
        };
        let in_water = || swof.as_ref().map_or_else(|| second_family(1), |table| table.curve(2, |s| 1.0 - s));
        let in_gas = || match (&sgof, &slgof) {
            (Some(table), _) => table.curve(2, |s| 1.0 - connate_water - s),
            (None, Some(table)) => table.curve(2, |s| s - connate_water),
            _ => second_family(2),
        };
        functions.oil = if has[2] { in_water()? } else { in_gas()? };
        if has[0] && has[2] {
            let rule = if deck.has("STONE1") {
                ThreePhaseRule::Stone1
            } else if deck.has("STONE2") || deck.has("STONE") {
                ThreePhaseRule::Stone2
            } else {
                ThreePhaseRule::Segregated
            };
            functions.three_phase = Some(ThreePhase { rule, oil_in_gas: in_gas()? });
        }
    }
    Ok(functions)
}
