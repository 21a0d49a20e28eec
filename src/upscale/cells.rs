//! What a block holds: the sums and the means of its fine cells.

use super::blocks::Blocks;
use super::outline;
use case::mesh::position;
use case::rock::EndPoints;
use case::{Adjustment, Attachment, Case, Cell, CellState, Fluids, Regions, Reservoir};
use std::collections::{BTreeMap, BTreeSet};
use thermo::error::{Error, Result};

/// The fine cells of one block.
#[derive(Clone, Copy)]
struct Members<'a> {
    fine: &'a Reservoir,
    cells: &'a [usize],
}

impl Members<'_> {
    fn sum(self, value: impl Fn(&Cell) -> f64) -> f64 {
        self.cells.iter().map(|&cell| value(&self.fine.cells[cell])).sum()
    }

    fn mean_by(self, weight: impl Fn(usize) -> f64, value: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = self.cells.iter().map(|&cell| weight(cell)).sum();
        // Taken from the first value, so that equal ones keep it to the last digit.
        let first = value(self.cells[0]);
        let rest: f64 = self.cells.iter().map(|&cell| weight(cell) * (value(cell) - first)).sum();
        if total > 0.0 { first + rest / total } else { first }
    }

    fn pore_mean(self, value: impl Fn(usize) -> f64) -> f64 {
        self.mean_by(|cell| self.fine.cells[cell].pore_volume, value)
    }

    fn bulk_mean(self, value: impl Fn(usize) -> f64) -> f64 {
        self.mean_by(|cell| self.fine.cells[cell].bulk_volume(), value)
    }

    /// The one that has the most pore volume.
    fn commonest(self, region: impl Fn(usize) -> u16) -> u16 {
        let mut volumes = BTreeMap::<u16, f64>::new();
        self.cells
            .iter()
            .for_each(|&cell| *volumes.entry(region(cell)).or_default() += self.fine.cells[cell].pore_volume);
        volumes.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |own| own.0)
    }

    fn cell(self, blocks: &Blocks, block: usize) -> Cell {
        let (all, pore_volume) = (&self.fine.cells, self.sum(|cell| cell.pore_volume));
        let columns = BTreeSet::from_iter(self.cells.iter().map(|&cell| &blocks.fine_indices[cell][..2])).len();
        let of_rock = |value: fn(&Cell) -> f32| self.bulk_mean(|cell| value(&all[cell]).into()) as f32;
        let region = |of: fn(Regions) -> u16| self.commonest(|cell| of(all[cell].regions));
        Cell {
            input_index: position(blocks.shape, blocks.indices[block]) as u32,
            pore_volume,
            depth: self.pore_mean(|cell| all[cell].depth),
            thickness: self.sum(|cell| cell.thickness) / columns as f64,
            heat_capacity: self.sum(|cell| cell.heat_capacity),
            porosity: (pore_volume / self.sum(Cell::bulk_volume)) as f32,
            grain_conductivity: of_rock(|cell| cell.grain_conductivity),
            permeability: of_rock(|cell| cell.permeability),
            vertical_permeability: of_rock(|cell| cell.vertical_permeability),
            regions: Regions {
                fluid: region(|own| own.fluid),
                saturation: region(|own| own.saturation),
                compressibility: region(|own| own.compressibility),
                initial: region(|own| own.initial),
                inventory: region(|own| own.inventory),
                report: region(|own| own.report),
            },
        }
    }

    fn state(self) -> CellState {
        let (all, first) = (&self.fine.states, &self.fine.states[self.cells[0]]);
        let composition = |phase: usize| {
            let volume = |cell: usize| self.fine.cells[cell].pore_volume * all[cell].saturations[phase];
            let fraction = |i: usize| self.mean_by(volume, |cell| all[cell].compositions[phase][i]);
            (0..first.compositions[phase].len()).map(fraction).collect()
        };
        CellState {
            pressure: self.pore_mean(|cell| all[cell].pressure),
            temperature: self.pore_mean(|cell| all[cell].temperature),
            saturations: [0, 1, 2].map(|phase| self.pore_mean(|cell| all[cell].saturations[phase])),
            compositions: [0, 1, 2].map(composition),
            is_overall: first.is_overall,
        }
    }

    /// An error names what only some of the cells have.
    fn adjustment(self) -> Result<Adjustment, &'static str> {
        let all = &self.fine.adjustments;
        let given = |name: &'static str, of: fn(&Adjustment) -> Option<f64>| match self
            .cells
            .iter()
            .filter(|&&cell| of(&all[cell]).is_some())
            .count()
        {
            0 => Ok(None),
            count if count < self.cells.len() => Err(name),
            _ => Ok(Some(self.pore_mean(|cell| of(&all[cell]).unwrap_or_default()))),
        };
        let list = |of: fn(&Adjustment) -> &[f64]| {
            let length = self.cells.iter().map(|&cell| of(&all[cell]).len()).max().unwrap_or(0);
            (0..length).map(|i| self.pore_mean(|cell| of(&all[cell]).get(i).copied().unwrap_or(0.0))).collect()
        };
        Ok(Adjustment {
            temperature: given("an initial temperature", |own| own.temperature)?,
            pressure: given("an initial pressure", |own| own.pressure)?,
            water_saturation: given("an initial water saturation", |own| own.water_saturation)?,
            held_water: given("a water saturation to hold", |own| own.held_water)?,
            most_pressure: given("a highest capillary pressure", |own| own.most_pressure)?,
            concentrations: list(|own| &own.concentrations),
            tracers: list(|own| &own.tracers),
            // A case that has any of these is refused.
            is_aquifer: false,
            peaks: None,
            ratios: None,
        })
    }

    fn end_points(self, all: &[EndPoints]) -> EndPoints {
        let mut mean = EndPoints::default();
        for (at, field) in mean.fields().into_iter().enumerate() {
            *field = self.pore_mean(|cell| {
                let mut own = all[cell];
                *own.fields()[at]
            });
        }
        mean
    }
}

/// Without its connections.
pub fn merge(case: &Case, fine: &Reservoir, blocks: &Blocks, warnings: &mut Vec<String>) -> Result<Reservoir> {
    let all = || blocks.members.iter().map(|cells| Members { fine, cells });
    let cells = Vec::from_iter(all().enumerate().map(|(block, own)| own.cell(blocks, block)));
    check_regions(case, fine, blocks, &cells, warnings)?;
    let adjustment = |(block, own): (usize, Members)| {
        own.adjustment().map_err(|name| {
            let block = blocks.describe(block);
            Error::input(format_args!("only some of the cells of {block} are given {name}; move the blocks' edges"))
        })
    };
    let ends = |list: &[EndPoints]| all().filter(|_| !list.is_empty()).map(|own| own.end_points(list)).collect();
    let mut sizes = BTreeMap::<[u32; 2], f64>::new();
    for own in &fine.attachments {
        *sizes.entry([blocks.of_cell[own.cell as usize], own.exterior]).or_default() += own.size;
    }
    let column = |name: &str, values: &[f64]| {
        let of_block = |own: Members| match name {
            "rock_type" => own.commonest(|cell| values[cell] as u16).into(),
            // That of the net rock.
            "porosity" => {
                own.mean_by(|cell| fine.cells[cell].pore_volume / values[cell].max(1e-30), |cell| values[cell])
            }
            _ => own.bulk_mean(|cell| values[cell]),
        };
        all().map(of_block).collect()
    };
    Ok(Reservoir {
        total_cells: cells.len(),
        numbers: (0..cells.len() as u32).collect(),
        cells,
        states: all().filter(|_| !fine.states.is_empty()).map(Members::state).collect(),
        adjustments: all()
            .enumerate()
            .filter(|_| !fine.adjustments.is_empty())
            .map(adjustment)
            .collect::<Result<_>>()?,
        end_points: ends(&fine.end_points),
        imbibition_ends: ends(&fine.imbibition_ends),
        attachments: sizes.into_iter().map(|([cell, exterior], size)| Attachment { cell, exterior, size }).collect(),
        drawing: outline::draw(blocks, &fine.drawing),
        properties: fine.properties.iter().map(|(name, unit, values)| (*name, *unit, column(name, values))).collect(),
        ..Reservoir::default()
    })
}

/// What follows if a block's cells lie in several regions of one kind.
#[derive(PartialEq)]
enum Mixing {
    Refused,
    /// The block joins the commonest, and a warning says so.
    Allowed,
    /// The same, as long as each region keeps a block to report on.
    Reported,
}

struct RegionKind {
    name: &'static str,
    of: fn(Regions) -> u16,
    mixing: Mixing,
}

const KINDS: [RegionKind; 6] = [
    RegionKind { name: "the fluid", of: |own| own.fluid, mixing: Mixing::Refused },
    RegionKind { name: "the initial state", of: |own| own.initial, mixing: Mixing::Refused },
    RegionKind { name: "the saturation functions", of: |own| own.saturation, mixing: Mixing::Allowed },
    RegionKind { name: "compressibility", of: |own| own.compressibility, mixing: Mixing::Allowed },
    RegionKind { name: "the inventory", of: |own| own.inventory, mixing: Mixing::Reported },
    RegionKind { name: "the results", of: |own| own.report, mixing: Mixing::Reported },
];

fn check_regions(
    case: &Case,
    fine: &Reservoir,
    blocks: &Blocks,
    coarse: &[Cell],
    warnings: &mut Vec<String>,
) -> Result<()> {
    let total: f64 = coarse.iter().map(|block| block.pore_volume).sum();
    for RegionKind { name, of, mixing } in KINDS {
        let (kept, mut moved) = (BTreeSet::from_iter(coarse.iter().map(|block| of(block.regions))), 0.0);
        for (cell, &block) in fine.cells.iter().zip(&blocks.of_cell) {
            if of(cell.regions) == of(coarse[block as usize].regions) {
                continue;
            }
            let fault = match mixing {
                Mixing::Refused => format!("{} spans two regions of {name}", blocks.describe(block as usize)),
                Mixing::Reported if !kept.contains(&of(cell.regions)) => {
                    format!("the region of {name} that holds {} would have no block", case.describe(cell))
                }
                _ => {
                    moved += cell.pore_volume;
                    continue;
                }
            };
            return Err(Error::input(format_args!(
                "{fault}; move the blocks' edges with --columns, --rows or --layers"
            )));
        }
        if moved > 0.0 {
            let share = 100.0 * moved / total;
            warnings
                .push(format!("blocks span regions of {name}, so {share:.2} % of the pore volume changes its region"));
        }
    }
    Ok(())
}

/// Averages the initial state over slices as thin as the fine grid's, so that a contact inside a block keeps its depth.
pub fn keep_slices(case: &mut Case, blocks: &Blocks) {
    let layers = (0..blocks.members.len() as u32).map(|block| blocks.extent(block, [0; 3])[2].len()).max().unwrap_or(1);
    for initial in &mut case.initial {
        if let Fluids::Contacts(contacts) = &mut initial.fluids {
            contacts.slices *= layers;
        }
    }
}
