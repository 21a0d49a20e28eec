//! All that a deck says of the start of its run, by region and by cell.

use super::arrays::{Arrays, Rule};
use super::keywords::table::ppcwmax;
use super::numerical_aquifers::AquiferCell;
use super::{Context, floods, initial, tracers};
use crate::input::Readers;
use crate::{Adjustment, CellState, Initial};
use thermo::error::Result;

pub struct State {
    /// One of these two is empty.
    pub regions: Vec<Initial>,
    pub cells: Vec<CellState>,
    /// For each active cell, or none.
    pub adjustments: Vec<Adjustment>,
}

impl State {
    pub fn read(context: Context, arrays: &mut Arrays, aquifers: &[AquiferCell]) -> Result<Self> {
        let Context { deck, rock, fluid, .. } = context;
        let is_explicit = deck.has("RESTART") || (!deck.has("EQUIL") && arrays.has("PRESSURE"));
        let is_mixed = !is_explicit && ["PRESSURE", "SWAT", "SGAS", "TEMPI"].iter().any(|name| arrays.has(name));
        deck.all("EQUIL")
            .for_each(|entry| deck.refuse_if(is_mixed, &entry.place, "a mix with arrays of the initial state"));
        let kinds = rock
            .kinds(&|cell, key| key.extend([rock.regions[cell].initial, rock.regions[cell].fluid].map(usize::from)))?;
        let regions = super::regions(rock, |regions| regions.initial)?.filter(|_| !is_explicit).map(|region| {
            let first = kinds.keys.iter().find(|key| key[0] == region);
            initial::equilibrium(deck, fluid, region, first.map_or(0, |key| key[1]))
        });
        let cells = if is_explicit { initial::explicit(arrays, rock, fluid.base())? } else { Vec::new() };
        let mut state = Self { regions: regions.collect::<Result<_>>()?, cells, adjustments: Vec::new() };

        let count = rock.active_cells().count();
        if let Some(place) = arrays.place_of("SWATINIT") {
            deck.refuse_if(
                is_explicit || !deck.has("OIL") || !deck.has("WATER"),
                place,
                "SWATINIT without EQUIL, oil and water",
            );
            let values = arrays.checked("SWATINIT", rock.active_cells(), Rule::Share)?.unwrap_or_default();
            let most =
                |region: usize| deck.table("PPCWMAX", region)?.map(|own| own.positive(ppcwmax::HIGHEST)).transpose();
            let most = context.curves.iter().map(|own| most(own.drainage)).collect::<Result<Vec<_>>>()?;
            for (cell, own) in rock.active_cells().zip(state.adjust(count)) {
                (own.held_water, own.most_pressure) =
                    (Some(values[cell]), most[usize::from(rock.regions[cell].saturation)]);
            }
        }
        for (at, own) in floods::initial(arrays, rock, fluid)?.into_iter().enumerate() {
            state.adjust(count)[at].concentrations = own;
        }
        for (at, own) in tracers::initial(arrays, rock, context.tracers)?.into_iter().enumerate() {
            state.adjust(count)[at].tracers = own;
        }
        for own in aquifers.iter().filter(|_| !deck.has("RESTART")) {
            let mut cells = rock.active_cells().zip(state.adjust(count));
            cells.find(|(cell, _)| own.cell == Some(*cell)).into_iter().for_each(|found| own.adjust(found.1));
        }
        Ok(state)
    }

    /// The adjustments of so many cells.
    pub fn adjust(&mut self, count: usize) -> &mut [Adjustment] {
        self.adjustments.resize_with(count, Adjustment::default);
        &mut self.adjustments
    }

    /// Collective.
    pub fn typical_temperature(&self, readers: &Readers) -> Result<f64> {
        let of_regions = self.regions.iter().flat_map(|own| &own.temperature.y).filter(|_| readers.is_first());
        let all = of_regions.chain(self.cells.iter().map(|own| &own.temperature));
        Ok(readers.sum(all.clone().sum())? / readers.sum(all.count() as f64)?)
    }
}
