//! Brine, polymer, foam and solvent in a black-oil deck.

use super::arrays::{Arrays, Rule};
use super::black_oil::{dead_rows, slightly_compressible, surface_density};
use super::curves::CurveTables;
use super::entry::{Columns, Deck};
use super::keywords::Item;
use super::keywords::table::{
    bdensity, foammob, foamopts, foamrock, plmixpar, plymax, plyrock, plyshlog, pvtwsalt, sdensity, tlmixpar,
};
use super::record::Record;
use super::units::Quantity::{self, *};
use crate::fluid::additives::{
    Additive, AdditiveSpec, Agent, BrineTables, Flood, FoamTables, Miscibility, PolymerTables, Role, SolventTables,
    Uptake,
};
use crate::fluid::{FluidSpec, Label, SURFACE_VOLUMES};
use crate::input::rock::Rock;
use thermo::error::Result;
use thermo::numerics::table::Table;

/// Each one's keyword in RUNSPEC, its subject in the table of keywords, and its name in the results.
const AGENTS: [(Agent, [&str; 3]); 4] = [
    (Agent::Salt, ["BRINE", "Brine", "salt"]),
    (Agent::Polymer, ["POLYMER", "Polymer", "polymer"]),
    (Agent::Foamer, ["FOAM", "Foam", "foamer"]),
    (Agent::Solvent, ["SOLVENT", "Solvent", "solvent"]),
];

/// Gives a `fluid` those that the deck has.
pub fn add(arrays: &Arrays, rock: &Rock, curves: &[CurveTables], fluid: FluidSpec) -> Result<FluidSpec> {
    let (deck, mut list) = (arrays.deck, Vec::new());
    for (agent, [flag, subject, name]) in AGENTS {
        let Some(entry) = deck.last(flag) else {
            let own = deck.entries.iter().filter(|own| own.keyword.is_some_and(|own| own.subject == subject));
            own.for_each(|own| {
                deck.warnings.add(&own.place, format_args!("has no effect without {flag} in the RUNSPEC section"))
            });
            continue;
        };
        let carrier = if agent == Agent::Solvent || (agent == Agent::Foamer && foam_carrier(deck)? == 0) {
            "GAS"
        } else {
            "WATER"
        };
        entry.place.ensure(deck.has(carrier), format_args!("needs {carrier} in the RUNSPEC section"))?;
        let is_plain = matches!(fluid, FluidSpec::BlackOil(_)) && !deck.is_thermal();
        deck.refuse_if(!is_plain, &entry.place, "this in any but an isothermal black-oil deck");
        let density =
            deck.table("SDENSITY", 0)?.filter(|_| agent == Agent::Solvent).map(|own| own.positive(sdensity::DENSITY));
        let molar_mass = density.transpose()?.map_or(1.0, |density| density * SURFACE_VOLUMES[0]);
        list.push(Additive {
            name: name.to_owned(),
            role: Role::Tabulated(agent),
            molar_mass,
            volume: 0.0,
            heat_capacity: 0.0,
        });
    }
    if list.is_empty() || !matches!(fluid, FluidSpec::BlackOil(_)) {
        return Ok(fluid);
    }
    let tables = Tables { arrays, rock, regions: super::regions(rock, |own| own.fluid)?.collect(), curves };
    let brine =
        tables.regions.iter().filter(|_| deck.has("BRINE")).filter_map(|&region| brine(deck, region).transpose());
    let flood = Flood {
        brine: brine.collect::<Result<_>>()?,
        polymer: deck.has("POLYMER").then(|| tables.polymer()).transpose()?,
        foam: deck.has("FOAM").then(|| tables.foam()).transpose()?,
        solvent: deck.has("SOLVENT").then(|| tables.solvent()).transpose()?,
    };
    Ok(FluidSpec::WithAdditives(
        Box::new(fluid),
        Box::new(AdditiveSpec { list, flood: Some(flood), ..AdditiveSpec::default() }),
    ))
}

/// Gas or water.
pub fn foam_carrier(deck: &Deck) -> Result<usize> {
    Ok(2 * deck.record_or_defaults("FOAMOPTS").choice(foamopts::CARRIER, &["GAS", "WATER"])?)
}

/// That of a concentration of foamer.
pub fn foam_unit(deck: &Deck) -> Result<Quantity> {
    Ok(if foam_carrier(deck)? == 0 { GasConcentration } else { Concentration })
}

/// The rows that an `item` holds, whose quantities depend on the deck.
fn rows<'a>(record: &'a Record, item: Item, quantities: &[Quantity]) -> Result<Columns<'a>> {
    record.place.ensure(record.is_set(item), "needs a table").and_then(|()| Columns::new(record, quantities))
}

/// PVTWSALT has two records for each region.
pub fn brine(deck: &Deck, region: usize) -> Result<Option<BrineTables>> {
    let Some(entry) = deck.last("PVTWSALT") else { return Ok(None) };
    let missing = || entry.place.error(format_args!("has no two records for region {}", region + 1));
    let [header, table] = entry.records.as_chunks().0.get(region).ok_or_else(missing)?;
    let columns = rows(table, pvtwsalt::ROWS, &[Concentration, One, Compressibility, Viscosity, Compressibility])?;
    let (pressure, x) = (header.needed(pvtwsalt::PRESSURE)?, columns.positive(1).and(columns.positive(3))?.x);
    let waters = (0..x.len())
        .map(|row| slightly_compressible(pressure, [1, 2, 3, 4].map(|at| columns.values[at][row])))
        .collect();
    let y = match deck.table("BDENSITY", region)? {
        Some(record) => {
            let values = record.values(bdensity::DENSITIES)?;
            let is_sound = values.len() == x.len() && values.iter().all(|&own| own > 0.0);
            record.place.ensure(is_sound, "needs a density above zero for each row of PVTWSALT").map(|()| values)?
        }
        None => vec![surface_density(deck, Label::Water, region)?; x.len()],
    };
    Ok(Some(BrineTables { waters, surface_density: Table { x, y } }))
}

struct Tables<'a> {
    arrays: &'a Arrays<'a>,
    rock: &'a Rock,
    /// Those of the fluid.
    regions: Vec<usize>,
    curves: &'a [CurveTables],
}

impl Tables<'_> {
    fn by_fluid<T>(&self, read: impl Fn(usize) -> Result<T>) -> Result<Vec<T>> {
        self.regions.iter().map(|&region| read(region)).collect()
    }

    fn by_curves<T>(&self, read: impl Fn(usize) -> Result<T>) -> Result<Vec<T>> {
        self.curves.iter().map(|own| read(own.drainage)).collect()
    }

    /// The one region whose tables of these `names` hold in all the cells, whichever the `array` gives them.
    fn common_region(&self, array: &str, names: &str) -> Result<usize> {
        let deck = self.arrays.deck;
        let numbers = self.arrays.checked(array, self.rock.active_cells(), Rule::Region)?.unwrap_or_default();
        let kinds = self.rock.kinds(&|cell, key| key.push(numbers[cell] as usize - 1))?;
        let regions = std::collections::BTreeSet::from_iter(kinds.keys.into_iter().flatten());
        let first = regions.first().copied().unwrap_or(0);
        for (name, &region) in names.split(' ').flat_map(|name| regions.iter().map(move |region| (name, region))) {
            let [a, b] = [first, region].map(|own| deck.table(name, own)?.map(Record::numbers).transpose());
            let differ = a?.into_iter().flatten().map(f64::to_bits).ne(b?.into_iter().flatten().map(f64::to_bits));
            deck.refuse_if(differ, &deck.place(name), format_args!("a difference between the regions of {array}"));
        }
        Ok(first)
    }

    fn polymer(&self) -> Result<PolymerTables> {
        let (deck, mixing) = (self.arrays.deck, self.common_region("PLMIXNUM", "PLMIXPAR PLYMAX")?);
        let thickening = self.by_fluid(|region| deck.needed_columns("PLYVISC", region)?.positive(1))?;
        let uptake = |region: usize| {
            let record = deck.needed_table("PLYROCK", region)?;
            let (inaccessible, resistance) =
                (record.share(plyrock::INACCESSIBLE)?, record.needed(plyrock::RESISTANCE)?);
            record.place.ensure(
                inaccessible < 1.0 && resistance >= 1.0,
                "the first item must be below 1, and the second 1 or more",
            )?;
            Ok(Uptake {
                adsorbed: adsorption(&deck.needed_columns("PLYADS", region)?)?,
                rock_density: record.size(plyrock::ROCK_DENSITY)?,
                desorbs: record.choice(plyrock::DESORPTION, &["1", "2"])? == 0,
                inaccessible,
                resistance,
                most: record.positive(plyrock::MOST_ADSORBED)?,
            })
        };
        let shear = deck.last("PLYSHLOG").map(|entry| {
            // The table has the whole viscosity's factor at one concentration, of which only the thickening is sheared.
            let thick = thickening[0].extended(entry.records[0].positive(plyshlog::POLYMER)?).0;
            let Table { x, y } = rows(&entry.records[1], plyshlog::ROWS, &[Velocity, One])?.positive(1)?;
            let is_sound = thick > 1.0 && x[0] > 0.0 && y.iter().all(|own| own * thick >= 1.0);
            entry
                .place
                .ensure(is_sound, "needs speeds above zero, and a solution that is thicker than water at each")?;
            Ok(Table {
                x: x.into_iter().map(f64::ln).collect(),
                y: y.iter().map(|own| (own * thick - 1.0) / (thick - 1.0)).collect(),
            })
        });
        Ok(PolymerTables {
            shear: shear.transpose()?,
            thickening,
            uptake: self.by_curves(uptake)?,
            mixing: deck.needed_table("PLMIXPAR", mixing)?.share(plmixpar::MIXING)?,
            strongest: deck.needed_table("PLYMAX", mixing)?.positive(plymax::POLYMER)?,
        })
    }

    fn foam(&self) -> Result<FoamTables> {
        let deck = self.arrays.deck;
        let table =
            |name: &str, region: usize| rows(deck.needed_table(name, region)?, foammob::ROWS, &[foam_unit(deck)?, One]);
        let uptake = |region: usize| {
            let record = deck.needed_table("FOAMROCK", region)?;
            deck.refuse_if(
                record.choice(foamrock::DESORPTION, &["1", "2"])? == 1,
                &record.place,
                "foamer that never desorbs",
            );
            let (adsorbed, rock_density) =
                (adsorption(&table("FOAMADS", region)?)?, record.size(foamrock::ROCK_DENSITY)?);
            Ok(Uptake { adsorbed, rock_density, desorbs: true, inaccessible: 0.0, resistance: 1.0, most: 1.0 })
        };
        let mobility = self.by_fluid(|region| table("FOAMMOB", region)?.positive(1))?;
        Ok(FoamTables { carrier: foam_carrier(deck)?, mobility, uptake: self.by_curves(uptake)? })
    }

    fn solvent(&self) -> Result<SolventTables> {
        let deck = self.arrays.deck;
        let phase = |region: usize| {
            let table = dead_rows(deck, "PVDS", region)?.ok_or_else(|| deck.lacks("PROPS", "PVDS"))?;
            Ok((table, deck.needed_table("SDENSITY", region)?.positive(sdensity::DENSITY)?))
        };
        let shares =
            |region: usize| deck.needed_columns("SSFN", region).and_then(|own| Ok([own.shares(1)?, own.shares(2)?]));
        let miscibility = deck.has("MISCIBLE").then(|| self.miscibility()).transpose()?;
        Ok(SolventTables { phases: self.by_fluid(phase)?, shares: self.by_curves(shares)?, miscibility })
    }

    fn miscibility(&self) -> Result<Miscibility> {
        let (deck, region) =
            (self.arrays.deck, self.common_region("MISCNUM", "MISC PMISC SORWMIS SGCWMIS TLMIXPAR TLPMIXPA")?);
        deck.place("MISCIBLE").ensure(deck.has("OIL"), "needs OIL in the RUNSPEC section")?;
        let or = |name: &str, default: f64| {
            deck.columns(name, region)?.map_or(Ok(Table::constant(default)), |own| own.shares(1))
        };
        let curves = |region: usize| {
            let line = |y: [f64; 2]| Table { x: vec![0.0, 1.0], y: y.into() };
            let shares = deck.columns("MSFN", region)?.map(|own| Ok([own.shares(1)?, own.shares(2)?]));
            let [of_gas, of_oil] = shares.transpose()?.unwrap_or([line([0.0, 1.0]), line([1.0, 0.0])]);
            Ok([deck.needed_columns("SOF2", region)?.shares(1)?, of_gas, of_oil])
        };
        let record = deck.needed_table("TLMIXPAR", region)?;
        let of_density = if record.is_set(tlmixpar::DENSITY) { tlmixpar::DENSITY } else { tlmixpar::VISCOSITY };
        Ok(Miscibility {
            by_solvent: deck.needed_columns("MISC", region)?.shares(1)?,
            by_pressure: or("PMISC", 1.0)?,
            shielded: [or("SGCWMIS", 0.0)?, or("SORWMIS", 0.0)?],
            curves: self.by_curves(curves)?,
            mixing: [record.share(tlmixpar::VISCOSITY)?, record.share(of_density)?],
            mixing_by_pressure: or("TLPMIXPA", 1.0)?,
        })
    }
}

fn adsorption(columns: &Columns) -> Result<Table> {
    let is_sound = columns.values[1].is_sorted() && columns.values.iter().all(|own| own[0] == 0.0);
    columns.place.ensure(is_sound, "must start with a row of zeros, and never fall").map(|()| columns.table(1))
}

/// For each active cell, the concentration of each of the `fluid`'s additives. Empty if there are none at the start.
pub fn initial(arrays: &Arrays, rock: &Rock, fluid: &FluidSpec) -> Result<Vec<Vec<f64>>> {
    let of = |additive: &Additive| match additive.role {
        Role::Tabulated(Agent::Salt) => super::initial::by_cell_or_depth(arrays, rock, ["SALT", "SALTVD"]),
        Role::Tabulated(Agent::Polymer) => super::initial::by_cell_or_depth(arrays, rock, ["SPOLY", ""]),
        _ => Ok(Vec::new()),
    };
    Ok(super::initial::by_cell(&fluid.additives().iter().map(of).collect::<Result<Vec<_>>>()?))
}
