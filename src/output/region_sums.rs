//! Sums over the groups of cells that regions are made of.

use crate::system::System;
use case::fluid::{Label, SURFACE_VOLUMES};
use case::{Part, RegionQuantity, Regions};
use cluster::World;
use thermo::error::{Error, Result};
use thermo::numerics::add_scaled;

/// A row has the pore volume and that of hydrocarbons, each also times pressure; the free gas and the liquid oil, at the
/// surface; the pore volume times temperature, and that of each phase; and then the moles of each component.
const PORES: usize = 0;
const HYDROCARBONS: usize = 2;
const FREE: usize = 4;
const HEAT: usize = 6;
const PHASES: usize = 7;
const MOLES: usize = PHASES + Label::ALL.len();

/// Every rank holds the same.
#[derive(Default)]
pub struct RegionSums {
    rows: Vec<f64>,
    width: usize,
}

/// What a region holds. Its means are weighted by pore volume.
pub struct RegionContents {
    pub pore_volume: f64,
    pub pressure: f64,
    pub temperature: f64,
    pub saturations: [f64; Label::ALL.len()],
    pub moles: Vec<f64>,
}

impl RegionSums {
    /// Over so many `groups`, at the end of a step. Collective.
    pub fn new(world: &World, system: &System, groups: usize, group_of: fn(&Regions) -> u16) -> Self {
        let (at, layout) = (system.snapshot(), system.model.layout);
        let (width, mut rows) = (MOLES + layout.components, vec![0.0; groups * (MOLES + layout.components)]);
        let present = if let case::fluid::FluidSpec::BlackOil(spec) = at.model.fluid.base() {
            spec.present()
        } else {
            Vec::new()
        };
        for cell in 0..at.model.domain.owned {
            let (record, row) = (at.record(cell), usize::from(group_of(&at.model.domain.cells[cell].regions)));
            let (row, moles) = (&mut rows[row * width..][..width], &at.history.amounts[cell * layout.block..]);
            let pores = at.properties.storage.of(layout.block, cell).content.pore_volume;
            let share = record.hydrocarbon_share();
            add_scaled(row, pores, &[1.0, record.pressure(), share, share * record.pressure()]);
            row[HEAT] += pores * record.temperature().0;
            add_scaled(&mut row[PHASES..], pores, &Label::ALL.map(|label| record.reported_saturation(label as usize)));
            let mut volumes = [0.0; 3];
            present.iter().zip(moles).for_each(|(&phase, moles)| volumes[phase] = moles * SURFACE_VOLUMES[phase]);
            let [rv, rs] = system.evaluator.fluid.ratios(at.properties.cell_memory(cell)).values;
            add_scaled(
                &mut row[FREE..],
                1.0 / (1.0 - rs * rv).max(1e-3),
                &[volumes[0] - rs * volumes[1], volumes[1] - rv * volumes[0]],
            );
            add_scaled(&mut row[MOLES..], 1.0, moles);
        }
        world.sum(&mut rows);
        Self { rows, width }
    }

    fn of(&self, groups: &[u16]) -> Vec<f64> {
        let mut sums = vec![0.0; self.width];
        groups.iter().for_each(|&group| add_scaled(&mut sums, 1.0, &self.rows[usize::from(group) * self.width..]));
        sums
    }

    pub fn contents(&self, groups: &[u16]) -> RegionContents {
        let sums = self.of(groups);
        RegionContents {
            pore_volume: sums[PORES],
            pressure: sums[PORES + 1] / sums[PORES],
            temperature: sums[HEAT] / sums[PORES],
            saturations: std::array::from_fn(|label| sums[PHASES + label] / sums[PORES]),
            moles: sums[MOLES..].to_vec(),
        }
    }

    /// The gas, oil and water that the fluid of these `groups` would make at the surface. A deck's solvent is not counted.
    pub fn in_place(&self, system: &mut System, groups: &[u16]) -> Result<[f64; 3]> {
        let mut moles = Vec::from_iter(self.of(groups)[MOLES..].iter().map(|own| own.max(0.0)));
        moles.iter_mut().rev().take(system.model.fluid.additives().len()).for_each(|own| *own = 0.0);
        let total: f64 = moles.iter().sum();
        if total == 0.0 {
            return Ok([0.0; 3]);
        }
        let products = system.evaluator.fluid.at_surface(&Vec::from_iter(moles.iter().map(|own| own / total)), 0);
        let failed = |cause| Error::not_converged(format_args!("{cause} for the fluid of a region at the surface"));
        products.map(|own| own.of(&moles)).map_err(failed)
    }

    /// `initial_oil` is that of each group.
    pub fn value(
        &self,
        system: &mut System,
        groups: &[u16],
        quantity: RegionQuantity,
        initial_oil: &[f64],
    ) -> Result<f64> {
        let (sums, initial) =
            (self.of(groups), groups.iter().filter_map(|&own| initial_oil.get(usize::from(own))).sum::<f64>());
        let over = |above: f64, below: f64| if below > 0.0 { above / below } else { 0.0 };
        Ok(match quantity {
            RegionQuantity::PoreVolume => sums[PORES],
            RegionQuantity::HydrocarbonVolume => sums[HYDROCARBONS],
            RegionQuantity::Pressure => over(sums[HYDROCARBONS + 1], sums[HYDROCARBONS]),
            RegionQuantity::PorePressure => over(sums[PORES + 1], sums[PORES]),
            RegionQuantity::InPlace(phase, Part::Whole) => self.in_place(system, groups)?[phase],
            RegionQuantity::InPlace(phase, Part::Free) => sums[FREE + phase].max(0.0),
            RegionQuantity::InPlace(phase, Part::Dissolved) => {
                (self.in_place(system, groups)?[phase] - sums[FREE + phase]).max(0.0)
            }
            RegionQuantity::InitialOil => initial,
            RegionQuantity::Recovery => over(initial - self.in_place(system, groups)?[1], initial),
        })
    }
}
