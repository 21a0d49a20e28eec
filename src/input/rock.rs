//! A grid with its rock, as both input formats describe it, and its reduction to a [`Reservoir`].

use super::nine_point;
use crate::mesh::{Drawing, Face, Grid};
use crate::model::{Cell, CellState, Connection, Regions, Reservoir, equivalent_radius};
use crate::units::MILLIDARCY;

/// Every list has an entry for each of the grid's cells, active or not.
pub struct Rock {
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
    pub regions: Vec<Regions>,
    /// The two axes along which cells are also joined diagonally.
    pub nine_point: Option<[usize; 2]>,
    /// Into how many cells each of the input's has been split, along each axis.
    pub refinement: [usize; 3],
    /// Each active cell's position among the active ones.
    numbers: Vec<u32>,
}

/// How a well passes through a cell.
#[derive(Clone, Copy, Default)]
pub struct Passage {
    /// Along each of the grid's directions.
    pub lengths: [f64; 3],
    pub radius: f64,
    pub skin: f64,
    /// Permeability times length, and the pressure-equivalent radius, if the user gives them.
    pub kh: Option<f64>,
    pub equivalent_radius: Option<f64>,
}

impl Passage {
    /// The lengths of a well that runs right through a cell of this `size`.
    pub fn along(axis: usize, size: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|other| if other == axis { size[axis] } else { 0.0 })
    }
}

impl Rock {
    /// Isothermal rock in a single region, with no cell active yet.
    pub fn new(grid: Box<dyn Grid>, porosity: Vec<f64>, net_to_gross: Vec<f64>, permeability: [Vec<f64>; 3]) -> Self {
        let (count, zeros) = (grid.len(), vec![0.0; grid.len()]);
        Self {
            pore_volume: (0..count).map(|cell| grid.volume(cell) * porosity[cell] * net_to_gross[cell]).collect(),
            depth: (0..count).map(|cell| grid.centre(cell).depth()).collect(),
            heat_capacity: zeros.clone(),
            conductivity: zeros,
            regions: vec![Regions::default(); count],
            grain_conductivity: Vec::new(),
            nine_point: None,
            refinement: [1; 3],
            numbers: Vec::new(),
            grid,
            porosity,
            net_to_gross,
            permeability,
        }
    }

    /// Keeps the cells with pores for which `is_active` holds. Returns how many there are.
    pub fn activate(&mut self, is_active: impl Fn(usize, f64) -> bool) -> usize {
        let mut count = 0;
        self.numbers.clear();
        for (cell, pore_volume) in self.pore_volume.iter_mut().enumerate() {
            *pore_volume = if *pore_volume > 0.0 && is_active(cell, *pore_volume) { *pore_volume } else { 0.0 };
            self.numbers.push(count);
            count += u32::from(*pore_volume > 0.0);
        }
        count as usize
    }

    /// Splits every cell of activated rock. Returns each new cell's parent, unless the grid cannot be split.
    pub fn refine(&mut self, factors: [usize; 3]) -> Option<Vec<usize>> {
        let parents: Vec<usize> = crate::mesh::parents(self.grid.shape(), factors).collect();
        (self.grid, self.refinement) = (self.grid.refined(factors)?, factors);
        let (share, [x, y, z]) = (1.0 / factors.iter().product::<usize>() as f64, &mut self.permeability);
        let intensive =
            [&mut self.porosity, &mut self.net_to_gross, x, y, z, &mut self.conductivity, &mut self.grain_conductivity];
        let extensive = [&mut self.pore_volume, &mut self.heat_capacity].map(|values| (values, share));
        for (values, factor) in intensive.map(|values| (values, 1.0)).into_iter().chain(extensive) {
            *values = parents.iter().filter_map(|&parent| Some(values.get(parent)? * factor)).collect();
        }
        self.regions = parents.iter().map(|&parent| self.regions[parent]).collect();
        self.depth = (0..parents.len()).map(|cell| self.grid.centre(cell).depth()).collect();
        self.activate(|_, _| true);
        Some(parents)
    }

    /// The position among the active cells.
    pub fn number(&self, cell: usize) -> Option<u32> {
        (self.pore_volume[cell] > 0.0).then(|| self.numbers[cell])
    }

    pub fn active_cells(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.pore_volume.len()).filter(|&cell| self.pore_volume[cell] > 0.0)
    }

    /// The permeability of the gross rock: only its net part carries flow along the layers.
    pub fn gross_permeability(&self, cell: usize) -> [f64; 3] {
        let ([x, y, z], net) = (&self.permeability, self.net_to_gross[cell]);
        [x[cell] * net, y[cell] * net, z[cell]]
    }

    /// One for every face, with its transmissibility times `multiplier`. Cells are known by their place in the grid.
    pub fn connections(&self, multiplier: impl Fn(&Face) -> f64) -> Vec<Connection> {
        let (active, mut connections): (Vec<bool>, _) =
            (self.pore_volume.iter().map(|&volume| volume > 0.0).collect(), Vec::new());
        self.grid.faces(&active, &mut |face| {
            let transmissibility = face.transmissibility(|cell| self.gross_permeability(cell)).0 * multiplier(&face);
            let (conductance, share) = face.transmissibility(|cell| [self.conductivity[cell]; 3]);
            connections.push(Connection { cells: face.cells, transmissibility, conductance, share });
        });
        if let Some(plane) = self.nine_point {
            nine_point::add_diagonals(self.grid.shape(), plane, &mut connections);
        }
        connections
    }

    /// Peaceman's index, with a slanted well's three projections added in quadrature. `None` if the well is too wide.
    pub fn well_index(&self, cell: usize, passage: Passage) -> Option<f64> {
        let (mut size, permeability, mut squares) =
            (self.grid.size(cell), self.permeability.each_ref().map(|k| k[cell]), 0.0);
        size[2] *= self.net_to_gross[cell];
        for axis in (0..3).filter(|&axis| passage.lengths[axis] > 0.0) {
            let length = passage.lengths[axis] * if axis == 2 { self.net_to_gross[cell] } else { 1.0 };
            let axial = self.grid.axial_index(cell, passage.radius, passage.skin).filter(|_| axis == 2);
            let across = if axial.is_some() {
                permeability[0]
            } else {
                (permeability[(axis + 1) % 3] * permeability[(axis + 2) % 3]).sqrt()
            };
            let kh = passage.kh.unwrap_or(across * length);
            if kh > 0.0 {
                let stencil = if self.nine_point.is_some_and(|plane| !plane.contains(&axis)) {
                    nine_point::WELL_RADIUS_FACTOR
                } else {
                    1.0
                };
                let radius =
                    passage.equivalent_radius.unwrap_or_else(|| stencil * equivalent_radius(size, permeability, axis));
                let factor = axial.unwrap_or(std::f64::consts::TAU / ((radius / passage.radius).ln() + passage.skin));
                squares += (kh * Some(factor).filter(|factor| *factor > 0.0 && factor.is_finite())?).powi(2);
            }
        }
        Some(f64::sqrt(squares))
    }

    /// `states` has an entry for each active cell, or none.
    pub fn into_reservoir(self, mut connections: Vec<Connection>, states: Vec<CellState>) -> Reservoir {
        for connection in &mut connections {
            connection.cells = connection.cells.map(|cell| self.numbers[cell as usize]);
            if !connection.cells.is_sorted() {
                connection.cells.reverse();
                connection.share = 1.0 - connection.share;
            }
        }
        connections.retain(|connection| connection.transmissibility + connection.conductance > 0.0);
        connections.sort_by_key(|connection| connection.cells);
        connections.dedup_by(|later, first| {
            let is_repeat = later.cells == first.cells;
            if is_repeat {
                first.transmissibility += later.transmissibility;
                first.conductance += later.conductance;
            }
            is_repeat
        });
        let cells = self.active_cells().map(|cell| Cell {
            input_index: cell as u32,
            pore_volume: self.pore_volume[cell],
            depth: self.depth[cell],
            thickness: self.grid.size(cell)[2],
            heat_capacity: self.heat_capacity[cell],
            porosity: (self.porosity[cell] * self.net_to_gross[cell]) as f32,
            grain_conductivity: self.grain_conductivity.get(cell).map_or(0.0, |&value| value as f32),
            regions: self.regions[cell],
        });
        let column = |values: &[f64], unit: f64| self.active_cells().map(|cell| values[cell] / unit).collect();
        let mut properties = vec![("porosity", "1", column(&self.porosity, 1.0))];
        for (name, values) in ["permeability_x", "permeability_y", "permeability_z"].into_iter().zip(&self.permeability)
        {
            properties.push((name, "mD", column(values, MILLIDARCY)));
        }
        Reservoir {
            cells: cells.collect(),
            connections,
            states,
            adjustments: Vec::new(),
            attachments: Vec::new(),
            drawing: Drawing::new(&*self.grid, self.active_cells()),
            properties,
        }
    }
}
