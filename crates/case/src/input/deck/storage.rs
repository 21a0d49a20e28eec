//! CO2STORE and H2STORE: the fluid, its curves, its initial state and diffusion.
//!
//! Such a deck has gas and either water or oil, which then stands for the brine.

use super::arrays::{Arrays, Rule};
use super::compositional::standard_conditions;
use super::entry::Deck;
use super::initial::{against_depth, equil_record, slices, temperature};
use super::keywords::table::{diffusion, equil, salinity};
use crate::fluid::gas::StoredGas;
use crate::fluid::{Label, StorageSpec, brine};
use crate::input::native::SALTIEST;
use crate::input::rock::Rock;
use crate::{CellState, Contacts, Diffusion, Fluids, Initial};
use thermo::error::Result;
use thermo::numerics::dual::Dual;
use thermo::numerics::table::Table;

/// Only such a deck may have these.
const KEYWORDS: &str = "SALINITY DISGASW VAPWAT SGWFN DIFFUSE DIFFAWAT DIFFAGAS DIFFCWAT DIFFCGAS THCO2MIX DRSDTCON";
/// The built-in properties take the place of these.
const TABLES: &str = "PVTW PVCDO PVDO PVDG PVTO PVTG DENSITY GRAVITY SPECHEAT OILVISCT WATVISCT GASVISCT WATDENT";
/// Of water in dense CO2, as the eleventh SPE comparative project has it, m2/s.
const VAPOUR_DIFFUSIVITY: f64 = 2e-8;

/// `None` for any other deck.
pub fn fluid(arrays: &Arrays) -> Result<Option<StorageSpec>> {
    let deck = arrays.deck;
    let Some(entry) = deck.last("CO2STORE").or(deck.last("H2STORE")) else {
        deck.refuse_all(KEYWORDS, "this keyword without CO2STORE or H2STORE");
        arrays.place_of("DISPERC").inspect(|place| deck.refuse_if(true, place, "DISPERC without CO2STORE or H2STORE"));
        return Ok(None);
    };
    let is_oil = deck.has("OIL");
    entry.place.ensure(deck.has("GAS") && is_oil != deck.has("WATER"), "needs GAS, and one of WATER and OIL")?;
    entry.place.ensure(deck.has("CO2STORE") != deck.has("H2STORE"), "give CO2STORE or H2STORE, not both")?;
    deck.refuse_all("COMPS DRVDT DRVDTR VAPPARS DUALPORO DUALPERM ENDSCALE", "this keyword with CO2STORE or H2STORE");
    for entry in TABLES.split(' ').filter_map(|name| deck.last(name)) {
        deck.warnings.add(&entry.place, "has no effect, since the properties are built in");
    }
    if let Some(entry) = deck.last("THCO2MIX").filter(|_| deck.has("THERMAL")) {
        deck.warnings
            .add(&entry.place, "has no effect: the gas always gives off its heat of solution, and salt holds no heat");
    }
    let (gas, name) =
        if deck.has("CO2STORE") { (StoredGas::CarbonDioxide, "CO2") } else { (StoredGas::Hydrogen, "H2") };
    let record = deck.record_or_defaults("SALINITY");
    let salinity = record.size(salinity::MOLALITY)?;
    record.place.ensure(salinity <= SALTIEST, format_args!("must be {SALTIEST} mol/kg or less"))?;
    Ok(Some(StorageSpec {
        salinity,
        dissolves: deck.has("DISGAS") || deck.has("DISGASW"),
        evaporates: deck.has("VAPOIL") || deck.has("VAPWAT"),
        standard: standard_conditions(deck)?,
        liquid_name: if is_oil { Label::Oil } else { Label::Water } as usize,
        ..StorageSpec::new(gas, vec![name.to_owned(), "H2O".to_owned()], vec![0, 1])
    }))
}

/// The brine that holds this `ratio` of gas.
fn with_gas(spec: &StorageSpec, ratio: f64) -> Vec<f64> {
    let [gas, water, _] = spec.standard_volumes();
    spec.brine(if spec.dissolves { ratio * water / gas } else { 0.0 })
}

pub fn equilibrium(deck: &Deck, spec: &StorageSpec, region: usize) -> Result<Initial> {
    let (record, mut ratios) = (equil_record(deck, region)?, Table::constant(0.0));
    let [contact, jump] =
        if deck.has("OIL") { [equil::GAS_CONTACT, equil::GAS_JUMP] } else { [equil::WATER_CONTACT, equil::WATER_JUMP] };
    if deck.has("OIL") && spec.dissolves {
        deck.refuse_if(
            record.needed(equil::HAS_RS_TABLE)? <= 0.0,
            &record.place,
            "brine that is saturated at the contact (item 7)",
        );
        ratios = against_depth(deck, "RSVD", region)?.ok_or_else(|| deck.lacks("SOLUTION", "RSVD"))?;
    }
    let rows: Vec<Vec<f64>> = ratios.y.iter().map(|&ratio| with_gas(spec, ratio)).collect();
    let brine = (0..2).map(|i| Table { x: ratios.x.clone(), y: rows.iter().map(|row| row[i]).collect() }).collect();
    let (contact, pressure) = (record.needed(contact)?, record.positive(equil::PRESSURE)?);
    let contacts = Contacts {
        gas_oil: (contact, 0.0),
        oil_water: (contact, record.needed(jump)?),
        compositions: [spec.pure_gas().into_iter().map(Table::constant).collect(), Vec::new(), brine],
        is_overall: false,
        slices: slices(record, false)?,
    };
    let (datum, temperature) = (Some(record.needed(equil::DATUM)?), temperature(deck, region)?);
    Ok(Initial { pressure, datum, temperature, fluids: Fluids::Contacts(contacts), is_of_water: false })
}

/// The compositions of the gas, of no oil, and of a brine with this `ratio` of gas.
pub fn fill(state: &mut CellState, spec: &StorageSpec, ratio: f64) {
    let [gas, oil, water] = state.saturations;
    (state.saturations, state.compositions) =
        ([gas, 0.0, oil + water], [spec.pure_gas(), Vec::new(), with_gas(spec, ratio)]);
}

/// Also gives the `rock` its dispersivities. `temperature` is typical of the reservoir.
pub fn diffusion(arrays: &Arrays, rock: &mut Rock, spec: &StorageSpec, temperature: f64) -> Result<Option<Diffusion>> {
    let (deck, lengths) =
        (arrays.deck, arrays.checked("DISPERC", rock.active_cells(), Rule::NotNegative)?.unwrap_or_default());
    let longest = rock.strip.readers.highest(rock.active_cells().filter_map(|cell| lengths.get(cell).copied()))?;
    if longest > 0.0 {
        rock.dispersion = lengths.iter().map(|length| length / longest).collect();
    } else if !deck.has("DIFFUSE") {
        return Ok(None);
    }
    // Of the gas and of the water, in one phase.
    let given = |names: [&str; 2]| {
        let Some(entry) = deck.last(names[0]).or(deck.last(names[1])) else { return Ok(None) };
        let record = entry.records.first().ok_or_else(|| entry.place.error("needs two coefficients"))?;
        let is_uniform = entry.records.iter().all(|other| other.items.is_empty() || other.items == record.items);
        deck.refuse_if(!is_uniform, &entry.place, "a difference between regions");
        Ok(Some([record.size(diffusion::COEFFICIENTS.at(1))?, record.size(diffusion::COEFFICIENTS.at(0))?]))
    };
    let [in_gas, in_water]: [Result<_>; 2] = [["DIFFAGAS", "DIFFCGAS"], ["DIFFAWAT", "DIFFCWAT"]].map(given);
    let (mut in_gas, mut in_water) = (in_gas?, in_water?);
    if !deck.has("DIFFUSE") {
        (in_gas, in_water) = (Some([0.0; 2]), Some([0.0; 2]));
    } else if spec.gas == StoredGas::CarbonDioxide {
        // McLachlan and Danckwerts (1972), with Ratcliff and Holdcroft's (1963) effect of salt.
        let thickening = brine::ln_thickening::<0>(Dual::constant(temperature), Dual::constant(spec.salinity)).value;
        let fresh = 1e-4 * 10f64.powf(-4.1764 + (712.52 - 2.5907e5 / temperature) / temperature);
        (in_gas, in_water) =
            (in_gas.or(Some([VAPOUR_DIFFUSIVITY; 2])), in_water.or(Some([fresh * (-0.87 * thickening).exp(); 2])));
    }
    let (in_gas, in_water) =
        in_gas.zip(in_water).ok_or_else(|| deck.lacks("PROPS", "DIFFAWAT and DIFFAGAS, for H2"))?;
    let balances = [0, 1, 0].into_iter().take(2 + usize::from(deck.is_thermal()));
    let coefficients = balances.map(|own| [in_gas[own], 0.0, in_water[own]]).collect();
    Ok(Some(Diffusion { coefficients, dispersivities: [longest; 2] }))
}
