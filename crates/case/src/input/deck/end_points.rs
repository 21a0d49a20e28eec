//! End-point scaling in a deck.

use super::arrays::Arrays;
use super::curves::CurveTables;
use super::keywords::table::scalecrs;
use super::record::Place;
use super::saturation;
use crate::input::rock::Rock;
use crate::rock::{EndPoints, SaturationFunctions};
use thermo::error::Result;

/// In the order of [`EndPoints::fields`]. Those of imbibition have an I in front.
const NAMES: [&str; EndPoints::COUNT] = [
    "SWL", "SWCR", "SWU", "SGCR", "SGU", "SOWCR", "SOGCR", "KRG", "KRO", "KRW", "PCG", "PCW", "KRGR", "KRORW", "KRWR",
    "KRORG",
];

/// Each list has an entry for each active cell, or none.
#[derive(Default)]
pub struct Scaling {
    /// If curves are scaled, whether that is by three points.
    pub three_point_scaling: Option<bool>,
    pub end_points: Vec<EndPoints>,
    pub imbibition_ends: Vec<EndPoints>,
}

/// Lets the operators act on what the `tables` of each region give, where the deck has not set an end point.
pub fn follow_tables(arrays: &mut Arrays, rock: &Rock, tables: &[CurveTables], has: [bool; 3]) -> Result<()> {
    let ends = |table: usize| saturation::build(arrays.deck, table, has).map(|own| EndPoints::in_full(&own));
    let both = |own: &CurveTables| Ok([ends(own.drainage)?, ends(own.imbibition.unwrap_or(own.drainage))?]);
    let regions = tables.iter().map(both).collect::<Result<Vec<_>>>()?;
    arrays.follow_tables(&|name| {
        let (side, name) = name.strip_prefix('I').map_or((0, name), |name| (1, name));
        let field = NAMES.iter().position(|&own| own == name);
        let values = Vec::from_iter(regions.iter().map(|own| field.map_or(0.0, |at| *{ own[side] }.fields()[at])));
        rock.regions.iter().map(|own| values[usize::from(own.saturation)]).collect()
    })
}

/// `has` tells of gas, oil and water.
pub fn read(arrays: &Arrays, rock: &Rock, regions: &[SaturationFunctions], has: [bool; 3]) -> Result<Scaling> {
    let deck = arrays.deck;
    for (name, place) in ["SGL", "ISGL"].into_iter().filter_map(|name| Some((name, arrays.place_of(name)?))) {
        let least = arrays.get(name).unwrap_or_default();
        deck.refuse_if(rock.active_cells().any(|cell| least[cell] > 0.0), place, format_args!("{name} above zero"));
    }
    let names = NAMES.into_iter().flat_map(|name| [name.to_owned(), format!("I{name}")]);
    let Some(place) = names.chain(["SWATINIT".to_owned()]).find_map(|name| arrays.place_of(&name)) else {
        return Ok(Scaling::default());
    };
    // A restart gives PCW in place of SWATINIT.
    let holds_water = arrays.has("SWATINIT") || (deck.has("RESTART") && &*place.keyword == "RESTART");
    place.ensure(deck.has("ENDSCALE") || holds_water, "end points need ENDSCALE in the RUNSPEC section")?;
    let has_middle = deck.record_or_defaults("SCALECRS").is_yes(scalecrs::THREE_POINTS)?;
    deck.refuse_if(has_middle && !(has[1] && has[2]), place, "three-point scaling without both oil and water");
    let of_imbibition =
        |own: &SaturationFunctions| own.imbibition.as_ref().and_then(|own| own.ends).unwrap_or(EndPoints::of(own));
    let cells = Cells { arrays, rock, has, place };
    let has_hysteresis = regions.iter().any(|own| own.imbibition.is_some());
    Ok(Scaling {
        three_point_scaling: Some(has_middle),
        end_points: cells.read("", regions.iter().map(EndPoints::of).collect())?,
        imbibition_ends: if has_hysteresis {
            cells.read("I", regions.iter().map(of_imbibition).collect())?
        } else {
            Vec::new()
        },
    })
}

struct Cells<'a> {
    arrays: &'a Arrays<'a>,
    rock: &'a Rock,
    has: [bool; 3],
    /// That of any end point.
    place: &'a Place,
}

impl Cells<'_> {
    /// From the arrays with this `prefix`, and otherwise the `unscaled` ones of each region.
    fn read(&self, prefix: &str, unscaled: Vec<EndPoints>) -> Result<Vec<EndPoints>> {
        // With one other phase, oil has only one curve.
        let names = NAMES.map(|name| match name {
            "SOWCR" | "KRORW" if !self.has[2] => format!("{prefix}{}", name.replace('W', "G")),
            "SOGCR" if !self.has[0] => format!("{prefix}SOWCR"),
            _ => format!("{prefix}{name}"),
        });
        let values = names.each_ref().map(|name| self.arrays.get(name));
        let of_cell = |cell: usize| {
            let named = || self.rock.strip.describe(cell);
            let value =
                |field: usize| values[field].as_ref().map(|values| values[cell]).filter(|value| !value.is_nan());
            let is_stray =
                |&at: &usize| !NAMES[at].starts_with("PC") && value(at).is_some_and(|own| !(0.0..=1.0).contains(&own));
            if let Some(name) = (0..NAMES.len()).find(is_stray).map(|field| &names[field]) {
                let place = self.arrays.place_of(name).unwrap_or(self.place);
                return Err(place.error(format_args!("{name} must lie between 0 and 1, unlike that of {}", named())));
            }
            // A middle of zero would count as none.
            let least =
                |field: usize| if NAMES[field].len() > 3 && NAMES[field].starts_with("KR") { 1e-30 } else { f64::MIN };
            unscaled[usize::from(self.rock.regions[cell].saturation)]
                .with(|field| Some(value(field)?.max(least(field))))
                .map_err(|fault| self.place.error(format_args!("in {}, {fault}", named())))
        };
        self.rock.active_cells().map(of_cell).collect()
    }
}
