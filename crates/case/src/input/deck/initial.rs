//! The initial state of a deck: by equilibration, or cell by cell.

use super::arrays::{Arrays, Rule};
use super::black_oil::check_reach;
use super::compositional::standard_conditions;
use super::entry::{Columns, Deck};
use super::keywords::table::{equil, rtemp, zmfvd};
use super::record::{Place, Record};
use super::units::Quantity::{self, *};
use crate::fluid::{BlackOilSpec, FluidSpec, Label};
use crate::input::rock::Rock;
use crate::{CellState, Contacts, Fluids, Initial};
use thermo::error::Result;
use thermo::numerics::dual::Dual;
use thermo::numerics::table::Table;

/// For the oil in gas and the gas in oil: the ratio's array and table, then those of the saturation pressure.
const RATIO_KEYWORDS: [[&str; 4]; 2] = [["RV", "RVVD", "PDEW", "PDVD"], ["RS", "RSVD", "PBUB", "PBVD"]];

pub fn against_depth(deck: &Deck, name: &str, region: usize) -> Result<Option<Table>> {
    deck.columns(name, region)?.map(|own| own.not_negative(1)).transpose()
}

/// For each active cell, the value of an array or else of its region's table against depth. Empty if all are zero.
pub fn by_cell_or_depth(arrays: &Arrays, rock: &Rock, [array, table]: [&str; 2]) -> Result<Vec<f64>> {
    let given = arrays.checked(array, rock.active_cells(), Rule::NotNegative)?;
    // Tracers have regions of their own, of which only the first is supported.
    let number = |region: usize| if table.starts_with("TVDP") { 0 } else { region };
    let tables = super::regions(rock, |own| own.initial)?.map(|own| against_depth(arrays.deck, table, number(own)));
    let tables = tables.collect::<Result<Vec<_>>>()?;
    let by_depth = |cell: usize| {
        tables[usize::from(rock.regions[cell].initial)].as_ref().map_or(0.0, |own| own.at(rock.depth[cell]).0)
    };
    let values =
        Vec::from_iter(rock.active_cells().map(|cell| given.as_ref().map_or_else(|| by_depth(cell), |own| own[cell])));
    Ok(if rock.strip.readers.any(values.iter().any(|&own| own != 0.0))? { values } else { Vec::new() })
}

/// From such `lists` to one for each cell.
pub fn by_cell(lists: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let of_cell = |cell: usize| lists.iter().map(|own| own.get(cell).copied().unwrap_or(0.0)).collect();
    (0..lists.iter().map(Vec::len).max().unwrap_or(0)).map(of_cell).collect()
}

pub fn temperature(deck: &Deck, region: usize) -> Result<Table> {
    if let Some(table) = against_depth(deck, "RTEMPVD", region)?.or(against_depth(deck, "TEMPVD", region)?) {
        return Ok(table);
    }
    let needs_one = ["COMPS", "CO2STORE", "H2STORE", "THERMAL", "TEMP", "VISCREF"].iter().any(|name| deck.has(name))
        && !deck.has("TEMPI");
    match deck.record("RTEMP").or(deck.record("RTEMPA")) {
        Some(record) => {
            record.required(rtemp::TEMPERATURE, record.temperature(rtemp::TEMPERATURE)?).map(Table::constant)
        }
        None if needs_one => Err(deck.lacks("SOLUTION", "RTEMP, RTEMPVD or TEMPI")),
        None => Ok(Table::constant(standard_conditions(deck)?.1)),
    }
}

pub fn equil_record(deck: &Deck, region: usize) -> Result<&Record> {
    deck.table("EQUIL", region)?.ok_or_else(|| deck.lacks("SOLUTION", "EQUIL, or PRESSURE and saturations"))
}

/// The number over which a `record` of EQUIL averages each cell. Only black oil takes the default of its accuracy.
pub fn slices(record: &Record, is_black_oil: bool) -> Result<usize> {
    let accuracy =
        if is_black_oil || record.is_set(equil::ACCURACY) { record.needed(equil::ACCURACY)?.abs() } else { 0.0 };
    record.place.ensure(accuracy <= 100.0, format_args!("{} must be within 100 of zero", equil::ACCURACY))?;
    Ok((2 * accuracy as usize).max(1))
}

fn saturated_ratio(spec: &BlackOilSpec, region: usize, phase: usize, pressure: f64) -> f64 {
    spec.regions[region][phase]
        .as_ref()
        .map_or(0.0, |spec| spec.table.saturated_ratio(Dual::<0>::constant(pressure)).value)
}

/// The mole fractions of a deck's components, with a zero for its water if it has any.
pub fn fractions(values: &[f64], count: usize, place: &Place) -> Result<Vec<f64>> {
    let total: f64 = values.iter().sum();
    place.ensure(
        values.iter().all(|&value| value >= 0.0) && (total - 1.0).abs() < 1e-3,
        format_args!("mole fractions must sum to 1 with none negative, but sum to {total}"),
    )?;
    Ok((0..count).map(|i| values.get(i).map_or(0.0, |value| value / total)).collect())
}

/// One table against depth for each mole fraction.
fn by_component(rows: &[(f64, Vec<f64>)]) -> Vec<Table> {
    let count = rows.first().map_or(0, |row| row.1.len());
    (0..count)
        .map(|i| Table { x: rows.iter().map(|row| row.0).collect(), y: rows.iter().map(|row| row.1[i]).collect() })
        .collect()
}

fn black_oil_phase(
    deck: &Deck,
    spec: &BlackOilSpec,
    record: &Record,
    (region, fluid_region): (usize, usize),
    phase: usize,
) -> Result<Vec<Table>> {
    if spec.regions[fluid_region][phase].is_none() {
        return Ok(Vec::new());
    }
    let ([_, by_ratio, _, by_pressure], is_live) = (RATIO_KEYWORDS[phase], deck.has(["VAPOIL", "DISGAS"][phase]));
    let (has_table, pressure) = ([equil::HAS_RV_TABLE, equil::HAS_RS_TABLE][phase], record.positive(equil::PRESSURE)?);
    let ratios = if !is_live {
        Table::constant(0.0)
    } else if record.needed(has_table)? <= 0.0 {
        // The phase is saturated at the contact.
        let message = format!("without a table in {has_table}, the datum must be at the gas-oil contact");
        record.place.ensure(record.needed(equil::DATUM)? == record.needed(equil::GAS_CONTACT)?, message)?;
        Table::constant(saturated_ratio(spec, fluid_region, phase, pressure))
    } else if let Some(table) = against_depth(deck, by_ratio, region)? {
        table
    } else {
        let table = against_depth(deck, by_pressure, region)?
            .ok_or_else(|| deck.lacks("SOLUTION", format_args!("{by_ratio} or {by_pressure}")))?;
        Table {
            y: table.y.iter().map(|&pressure| saturated_ratio(spec, fluid_region, phase, pressure)).collect(),
            x: table.x,
        }
    };
    check_reach(deck, spec, fluid_region, pressure, phase, ratios.at(record.needed(equil::DATUM)?).0)?;
    // Mole fractions are not linear in the ratio, so each interval is cut into short ones.
    let steps =
        ratios.x.windows(2).flat_map(|pair| (0..32).map(|step| pair[0] + (pair[1] - pair[0]) * f64::from(step) / 32.0));
    let rows: Vec<_> = steps
        .chain(ratios.x.last().copied())
        .map(|depth| (depth, spec.composition(Label::ALL[phase], ratios.at(depth).0)))
        .collect();
    Ok(by_component(&rows))
}

/// The gas's and the oil's composition, and whether the oil's stands for all hydrocarbons.
fn compositional_phases(
    deck: &Deck,
    equilibration: &Record,
    region: usize,
    count: usize,
) -> Result<([Vec<Table>; 2], bool)> {
    let n = count - usize::from(deck.has("WATER"));
    let rows = |record: &Record, extra: &[Quantity]| -> Result<Vec<(f64, Vec<f64>, f64)>> {
        let columns = Columns::new(record, &[&[Length], &vec![One; n][..], extra].concat())?.values;
        let row = |at: usize| {
            let z =
                fractions(&columns[1..=n].iter().map(|column| column[at]).collect::<Vec<_>>(), count, &record.place);
            z.map(|z| (columns[0][at], z, columns.get(n + 1).map_or(1.0, |flags| flags[at])))
        };
        (0..columns[0].len()).map(row).collect()
    };
    let rows = match (deck.table("COMPVD", region)?, deck.table("ZMFVD", region)?, deck.table("ZI", region)?) {
        (Some(record), ..) => rows(record, &[One, Pressure])?,
        (None, Some(record), _) => rows(record, &[])?,
        (None, None, Some(record)) => vec![(0.0, fractions(&record.values(zmfvd::ROWS)?, count, &record.place)?, 1.0)],
        _ => return Err(deck.lacks("PROPS", "ZMFVD, COMPVD or ZI")),
    };
    let pick = |wanted: &dyn Fn(f64) -> bool| {
        by_component(&rows.iter().filter(|row| wanted(row.2)).map(|row| (row.0, row.1.clone())).collect::<Vec<_>>())
    };
    let (gas, oil) = (pick(&|flag| flag == 0.0), pick(&|flag| flag != 0.0));
    let (has_contact, moves_datum) =
        (equilibration.needed(equil::KIND)? != 1.0, equilibration.needed(equil::KEEPS_PRESSURE)? != 1.0);
    let has_both = !gas.is_empty() && !oil.is_empty();
    deck.refuse_if(
        has_contact && (!has_both || moves_datum),
        &equilibration.place,
        "item 10 = 2 or 3, unless COMPVD gives both phases and item 11 is 1,",
    );
    Ok(if has_both { ([gas, oil], false) } else { ([Vec::new(), pick(&|_| true)], true) })
}

/// The state of an equilibration region whose cells use the tables of `fluid_region`.
pub fn equilibrium(deck: &Deck, fluid: &FluidSpec, region: usize, fluid_region: usize) -> Result<Initial> {
    if let Some(spec) = fluid.storage() {
        return super::storage::equilibrium(deck, spec, region);
    }
    let (temperature, record) = (temperature(deck, region)?, equil_record(deck, region)?);
    let ([gas, oil], is_overall) = match fluid.base() {
        FluidSpec::BlackOil(spec) => {
            let [gas, oil] = [0, 1].map(|phase| black_oil_phase(deck, spec, record, (region, fluid_region), phase));
            ([gas?, oil?], false)
        }
        _ => compositional_phases(deck, record, region, fluid.names().len())?,
    };
    let water =
        Vec::from_iter(fluid.base().water().into_iter().flatten().filter(|_| deck.has("WATER")).map(Table::constant));
    let oil_water = (record.needed(equil::WATER_CONTACT)?, record.needed(equil::WATER_JUMP)?);
    let gas_oil = if oil.is_empty() {
        (oil_water.0, 0.0)
    } else {
        (record.needed(equil::GAS_CONTACT)?, record.needed(equil::GAS_JUMP)?)
    };
    let is_ordered = gas.is_empty() || water.is_empty() || gas_oil.0 <= oil_water.0;
    record.place.ensure(is_ordered, "the gas-oil contact lies below the water contact")?;
    let slices = slices(record, matches!(fluid.base(), FluidSpec::BlackOil(_)))?;
    Ok(Initial {
        pressure: record.positive(equil::PRESSURE)?,
        datum: Some(record.needed(equil::DATUM)?),
        temperature,
        fluids: Fluids::Contacts(Contacts { gas_oil, oil_water, compositions: [gas, oil, water], is_overall, slices }),
        is_of_water: false,
    })
}

/// The state of each active cell, from PRESSURE and the arrays that go with it.
pub fn explicit(arrays: &mut Arrays, rock: &Rock, fluid: &FluidSpec) -> Result<Vec<CellState>> {
    let deck = arrays.deck;
    let (count, cells, water) = (fluid.names().len(), rock.grid.len(), fluid.water().filter(|_| deck.has("WATER")));
    let n = count - usize::from(water.is_some());
    let [overall, in_gas, in_oil] = ["ZMF", "YMF", "XMF"].map(|name| arrays.take(name));
    for name in ["ZMF", "YMF", "XMF"].into_iter().filter(|name| deck.has(name)) {
        let (given, needed) = (deck.count_of(name), n * deck.shape.iter().product::<usize>());
        deck.place(name).ensure(given == needed, format_args!("has {given} values, but needs {needed}"))?;
    }
    let read = |name: &str| {
        arrays.checked(name, rock.active_cells(), if name.starts_with('S') { Rule::Share } else { Rule::NotNegative })
    };
    let needed = |name: &str, is_needed: bool| {
        read(name)?.or((!is_needed).then(|| vec![0.0; cells])).ok_or_else(|| deck.lacks("SOLUTION", name))
    };
    let (has_gas, has_oil, is_overall) = (deck.has("GAS"), deck.has("OIL"), overall.is_some());
    let (pressures, temperatures, oils) = (needed("PRESSURE", true)?, read("TEMPI")?, read("SOIL")?);
    let waters = needed("SWAT", water.is_some() && (has_gas || has_oil))?;
    let gases = needed("SGAS", has_gas && has_oil && !is_overall && oils.is_none())?;
    let [rv, rs] = RATIO_KEYWORDS.map(|[ratio, _, pressure, _]| Ok((read(ratio)?, read(pressure)?)));
    let (ratios, mut states): ([_; 2], _) = ([rv?, rs?], Vec::new());
    let by_depth = super::regions(rock, |own| own.initial)?.map(|region| temperature(deck, region));
    let by_depth = by_depth.collect::<Result<Vec<_>>>()?;
    for cell in rock.active_cells() {
        let composition =
            |phase: usize| match (fluid, &ratios[phase]) {
                (FluidSpec::Storage(_), _) => Ok(Vec::new()),
                (FluidSpec::BlackOil(spec), _) if !deck.has(["VAPOIL", "DISGAS"][phase]) => {
                    Ok(spec.composition(Label::ALL[phase], 0.0))
                }
                (FluidSpec::BlackOil(spec), (Some(ratios), _)) => Ok(spec.composition(Label::ALL[phase], ratios[cell])),
                (FluidSpec::BlackOil(spec), (None, Some(pressures))) => Ok(spec.composition(
                    Label::ALL[phase],
                    saturated_ratio(spec, rock.regions[cell].fluid.into(), phase, pressures[cell]),
                )),
                (FluidSpec::BlackOil(_), _) => Err(deck
                    .lacks("SOLUTION", format_args!("{} or {}", RATIO_KEYWORDS[phase][0], RATIO_KEYWORDS[phase][2]))),
                _ => {
                    let (values, place) = overall
                        .as_ref()
                        .or([&in_gas, &in_oil][phase].as_ref())
                        .ok_or_else(|| deck.lacks("SOLUTION", "ZMF, or XMF and YMF"))?;
                    fractions(&values.iter().copied().skip(cell).step_by(cells).collect::<Vec<_>>(), count, place)
                }
            };
        let in_water = if water.is_none() {
            0.0
        } else if has_gas || has_oil {
            waters[cell]
        } else {
            1.0
        };
        let in_gas = match &oils {
            _ if !has_gas || is_overall => 0.0,
            _ if !has_oil => 1.0 - in_water,
            Some(oils) if !arrays.has("SGAS") => (1.0 - in_water - oils[cell]).max(0.0),
            _ => gases[cell],
        };
        if in_gas + in_water > 1.0 + 1e-6 {
            return Err(deck.lacks(
                "SOLUTION",
                format_args!(
                    "SGAS and SWAT that sum to 1 or less, unlike those of cell {}",
                    rock.strip.position(cell) + 1
                ),
            ));
        }
        let mut state = CellState {
            pressure: pressures[cell],
            temperature: temperatures.as_ref().map_or_else(
                || by_depth[rock.regions[cell].initial as usize].at(rock.depth[cell]).0,
                |values| values[cell],
            ),
            saturations: [in_gas, (1.0 - in_gas - in_water).max(0.0), in_water],
            compositions: [composition(0)?, composition(1)?, water.clone().unwrap_or_default()],
            is_overall,
        };
        if let Some(spec) = fluid.storage() {
            super::storage::fill(&mut state, spec, ratios[1].0.as_ref().map_or(0.0, |ratios| ratios[cell]));
        }
        states.push(state);
    }
    Ok(states)
}
