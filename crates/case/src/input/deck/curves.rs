//! Hysteresis in a deck: the tables that each cell drains and imbibes by, and the way between them.

use super::arrays::{Arrays, Rule};
use super::entry::Deck;
use super::keywords::table::{ehystr, switches};
use crate::input::rock::Rock;
use crate::rock::{EndPoints, Imbibition, SaturationFunctions, ScanShape};
use thermo::error::Result;
use thermo::numerics::table::Table;

/// The deck's tables, from 0, that a region of saturation functions has.
#[derive(Clone, Copy, PartialEq)]
pub struct CurveTables {
    pub drainage: usize,
    pub imbibition: Option<usize>,
}

/// Whether any record of EQLOPTS or SATOPTS has this `option`.
pub fn has_option(deck: &Deck, keyword: &str, option: &str) -> bool {
    deck.records(keyword).any(|record| record.each(switches::OPTIONS).any(|item| record.word(item) == option))
}

/// One for each SATNUM, and then one for each further IMBNUM that goes with any. The `rock` gets their positions.
pub fn assign(arrays: &Arrays, rock: &mut Rock) -> Result<Vec<CurveTables>> {
    let deck = arrays.deck;
    let in_use = super::regions(rock, |own| own.saturation)?;
    let mut tables = Vec::from_iter(in_use.map(|drainage| CurveTables { drainage, imbibition: None }));
    let model = deck.record_or_defaults("EHYSTR").needed(ehystr::MODEL)?;
    if !has_option(deck, "SATOPTS", "HYSTER") || deck.has("NOHYST") || model == -1.0 {
        return Ok(tables);
    }
    let numbers = arrays.checked("IMBNUM", rock.active_cells(), Rule::Region)?.unwrap_or_default();
    let pairs =
        rock.kinds(&|cell, key| key.extend([rock.regions[cell].saturation.into(), numbers[cell] as usize - 1]))?;
    let mut positions = Vec::new();
    for pair in &pairs.keys {
        let own = CurveTables { drainage: pair[0], imbibition: Some(pair[1]) };
        tables[own.drainage].imbibition = tables[own.drainage].imbibition.or(own.imbibition);
        let position = tables.iter().position(|&known| known == own).unwrap_or(tables.len());
        tables.extend((position == tables.len()).then_some(own));
        let too_many = |_| deck.place("IMBNUM").error("makes too many pairs with SATNUM");
        positions.push(position.try_into().map_err(too_many)?);
    }
    pairs.cells.iter().for_each(|&[cell, pair]| rock.regions[cell as usize].saturation = positions[pair as usize]);
    Ok(tables)
}

/// `has` tells of gas, oil and water.
pub fn functions(deck: &Deck, tables: CurveTables, has: [bool; 3]) -> Result<SaturationFunctions> {
    let mut functions = super::saturation::build(deck, tables.drainage, has)?;
    let Some(number) = tables.imbibition else { return Ok(functions) };
    let (record, other) = (deck.record_or_defaults("EHYSTR"), super::saturation::build(deck, number, has)?);
    let (model, place) = (record.needed(ehystr::MODEL)?, &record.place);
    deck.refuse_if(![0.0, 1.0, 2.0, 3.0, 4.0].contains(&model), place, "a model other than -1 to 4");
    let [scans_permeability, scans_pressure] =
        [[true; 2], [true, false], [false, true]][record.choice(ehystr::CURVES, &["BOTH", "KR", "PC"])?];
    let shape = match model < 2.0 {
        _ if !scans_permeability => ScanShape::Drainage,
        true => ScanShape::Carlson,
        false => ScanShape::Killough,
    };
    let imbibes_wetting = scans_permeability && [1.0, 3.0, 4.0].contains(&model);
    deck.refuse_if(imbibes_wetting && !has[2], place, "model 1, 3 or 4 without water");
    let (ends, in_gas) = (Some(EndPoints::of(&other)), other.three_phase.map(|own| own.oil_in_gas));
    let wetting = [has[2].then_some(other.water), in_gas].map(|curve| curve.filter(|_| imbibes_wetting));
    let pairs = [
        (&functions.gas_oil_pressure, other.gas_oil_pressure),
        (&functions.oil_water_pressure, other.oil_water_pressure),
    ];
    let pressures = pairs.map(|(drainage, imbibition)| {
        (scans_pressure && *drainage != imbibition).then(|| imbibition.unwrap_or(Table::constant(0.0)))
    });
    let curves = [has[0].then_some(other.gas), (has[1] && has[2]).then_some(other.oil)];
    let in_table = |fault: &str| place.error(format_args!("in table {}, {fault}", number + 1));
    for (drainage, curve) in
        [&functions.gas, &functions.oil].into_iter().zip(&curves).filter(|_| shape != ScanShape::Carlson)
    {
        curve.iter().try_for_each(|curve| Imbibition::check([drainage, curve])).map_err(in_table)?;
    }
    functions.imbibition = Some(Imbibition {
        curves,
        modifier: record.size(ehystr::TRAPPING_MODIFIER)?,
        pressures,
        curvature: record.size(ehystr::PRESSURE_CURVATURE)?.max(1e-3),
        shape,
        wetting,
        wetting_curvature: (imbibes_wetting && model == 4.0)
            .then(|| record.size(ehystr::WETTING_CURVATURE))
            .transpose()?,
        ends,
    });
    functions.check_imbibition_pressures().map_err(in_table).map(|()| functions)
}
