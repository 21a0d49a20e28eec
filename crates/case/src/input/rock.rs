//! A grid with its rock, as both input formats describe it.

use super::fractures::Fractures;
use super::hosts::Hosts;
use super::nine_point;
use super::strip::Strip;
use crate::mesh::{Face, Grid};
use crate::{Connection, Regions};
use std::ops::Range;
use thermo::error::Result;

/// A cell that carries only heat has this porosity, so that it has the same equations as any other.
pub const TOKEN_POROSITY: f64 = 1e-7;

/// That of one reader's strip. Every list has an entry for each of its cells, active or not.
pub struct Rock {
    pub strip: Strip,
    pub grid: Box<dyn Grid>,
    pub porosity: Vec<f64>,
    pub net_to_gross: Vec<f64>,
    pub permeability: [Vec<f64>; 3],
    /// Zero in an inactive cell.
    pub pore_volume: Vec<f64>,
    pub depth: Vec<f64>,
    /// J/K, and W/(m K).
    pub heat_capacity: Vec<f64>,
    pub conductivity: Vec<f64>,
    /// Empty unless conductivity follows the saturations.
    pub grain_conductivity: Vec<f64>,
    /// Forchheimer's coefficient, or nothing.
    pub inertia: Vec<f64>,
    /// The factor on the dispersivities, or nothing.
    pub dispersion: Vec<f64>,
    /// The number of each cell's rock type, from 1, or nothing.
    pub types: Vec<f64>,
    /// In a margin, these may be unset.
    pub regions: Vec<Regions>,
    /// With these, the grid holds each cell twice.
    pub fractures: Option<Fractures>,
    /// The two axes along which cells are also joined diagonally.
    pub nine_point: Option<[usize; 2]>,
    /// Into how many cells each of the input's has been split, along each axis.
    pub refinement: [usize; 3],
    pub hosts: Hosts,
    /// Each active cell's position among the active ones of the whole grid, and how many those are.
    numbers: Vec<u32>,
    total_active: usize,
}

impl Rock {
    /// Isothermal rock in a single region, with no cell active yet.
    pub fn new(
        strip: Strip,
        grid: Box<dyn Grid>,
        porosity: Vec<f64>,
        net_to_gross: Vec<f64>,
        permeability: [Vec<f64>; 3],
    ) -> Self {
        let (count, zeros) = (grid.len(), vec![0.0; grid.len()]);
        Self {
            pore_volume: (0..count).map(|cell| grid.volume(cell) * porosity[cell] * net_to_gross[cell]).collect(),
            depth: (0..count).map(|cell| grid.centre(cell).depth()).collect(),
            heat_capacity: zeros.clone(),
            conductivity: zeros,
            regions: vec![Regions::default(); count],
            grain_conductivity: Vec::new(),
            inertia: Vec::new(),
            dispersion: Vec::new(),
            types: Vec::new(),
            fractures: None,
            nine_point: None,
            refinement: [1; 3],
            hosts: Hosts::default(),
            numbers: Vec::new(),
            total_active: 0,
            strip,
            grid,
            porosity,
            net_to_gross,
            permeability,
        }
    }

    /// Keeps the cells with pores for which `is_active` holds. Returns how many the whole grid has. Collective.
    pub fn activate(&mut self, is_active: impl Fn(usize, f64) -> bool) -> Result<usize> {
        for (cell, pore_volume) in self.pore_volume.iter_mut().enumerate() {
            *pore_volume = if *pore_volume > 0.0 && is_active(cell, *pore_volume) { *pore_volume } else { 0.0 };
        }
        let (length, own) = (self.strip.run(), self.strip.own_part());
        let runs = (0..self.pore_volume.len()).step_by(length);
        let size = |cell: usize| if self.pore_volume[cell] > 0.0 { self.hosts.parts(cell).len() as u32 } else { 0 };
        let count = |run: usize, cells: Range<usize>| cells.map(|cell| size(run + cell)).sum::<u32>();
        let [earlier, totals] = self.strip.readers.relay(vec![0; runs.len()], |counts| {
            counts.iter_mut().zip(runs.clone()).for_each(|(sum, run)| *sum += count(run, own.clone()));
        })?;
        let (mut first, mut numbers) = (0, Vec::with_capacity(self.pore_volume.len()));
        for ((run, earlier), total) in runs.zip(earlier).zip(totals) {
            let mut next = first + earlier - count(run, 0..own.start);
            for cell in run..run + length {
                numbers.push(next + self.hosts.middle(cell));
                next += size(cell);
            }
            first += total;
        }
        self.numbers = numbers;
        self.total_active = first as usize;
        Ok(self.total_active)
    }

    /// Splits every cell of activated rock. Returns each new cell's parent, unless the grid cannot be split. Collective.
    pub fn refine(&mut self, factors: [usize; 3]) -> Result<Option<Vec<usize>>> {
        let Some(grid) = self.grid.refined(factors) else { return Ok(None) };
        let parents: Vec<usize> = crate::mesh::parents(self.grid.shape(), factors).collect();
        (self.grid, self.strip, self.refinement) = (grid, self.strip.refined(factors), factors);
        let (share, [x, y, z]) = (1.0 / factors.iter().product::<usize>() as f64, &mut self.permeability);
        let intensive = [
            &mut self.porosity,
            &mut self.net_to_gross,
            x,
            y,
            z,
            &mut self.conductivity,
            &mut self.grain_conductivity,
            &mut self.inertia,
            &mut self.types,
        ];
        let extensive = [&mut self.pore_volume, &mut self.heat_capacity].map(|values| (values, share));
        for (values, factor) in intensive.map(|values| (values, 1.0)).into_iter().chain(extensive) {
            *values = parents.iter().filter_map(|&parent| Some(values.get(parent)? * factor)).collect();
        }
        self.regions = parents.iter().map(|&parent| self.regions[parent]).collect();
        self.depth = (0..parents.len()).map(|cell| self.grid.centre(cell).depth()).collect();
        self.activate(|_, _| true).map(|_| Some(parents))
    }

    pub fn total_active(&self) -> usize {
        self.total_active
    }

    /// The position among the active cells of the whole grid.
    pub fn number(&self, cell: usize) -> Option<u32> {
        (self.pore_volume[cell] > 0.0).then(|| self.numbers[cell])
    }

    /// Zero in a case without rock types.
    pub fn type_of(&self, cell: usize) -> u16 {
        self.types.get(cell).map_or(0, |&number| number as u16)
    }

    pub fn is_heat_only(&self, cell: usize) -> bool {
        self.porosity[cell] == TOKEN_POROSITY && self.permeability.iter().all(|values| values[cell] == 0.0)
    }

    /// The x, y and depth of a cell's centre.
    pub fn centre(&self, cell: usize) -> [f64; 3] {
        let [x, y, _] = self.grid.centre(cell).0;
        [x, y, self.depth[cell]]
    }

    /// Those outside the margins.
    pub fn active_cells(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.strip.own_cells().filter(|&cell| self.pore_volume[cell] > 0.0)
    }

    /// The permeability of the gross rock: only its net part carries flow along the layers.
    pub fn gross_permeability(&self, cell: usize) -> [f64; 3] {
        let ([x, y, z], net) = (&self.permeability, self.net_to_gross[cell]);
        [x[cell] * net, y[cell] * net, z[cell]]
    }

    pub fn faces(&self, add: &mut dyn FnMut(Face)) {
        self.grid.faces(&self.pore_volume.iter().map(|&volume| volume > 0.0).collect::<Vec<_>>(), add);
    }

    /// One for every face, with its transmissibility times `multiplier`. Cells are known by their place in the grid.
    pub fn connections(&self, multiplier: impl Fn(&Face) -> f64) -> Vec<Connection> {
        let mut connections = Vec::new();
        self.faces(&mut |face| {
            let multiplier = if self.is_permeable(face.cells[0] as usize) { multiplier(&face) } else { 0.0 };
            let transmissibility = face.transmissibility(|cell| self.gross_permeability(cell)).0 * multiplier;
            self.note_face(&face, multiplier);
            let (conductance, share) = face.transmissibility(|cell| [self.conductivity[cell]; 3]);
            connections.push(Connection { cells: face.cells, transmissibility, conductance, share });
        });
        if let Some(plane) = self.nine_point {
            nine_point::add_diagonals(self.grid.shape(), plane, &mut connections);
        }
        connections
    }
}
