//! A grid with its rock, as both input formats describe it, and its reduction to a [`Reservoir`].

use super::fractures::Fractures;
use super::nine_point;
use crate::mesh::{Drawing, Face, Grid, GridKind};
use crate::rock::EndPoints;
use crate::{Case, Cell, CellState, Connection, FaceShape, Regions, Reservoir, equivalent_radius};
use thermo::units::MILLIDARCY;

/// A cell that carries only heat has this porosity, so that it has the same equations as any other.
pub const TOKEN_POROSITY: f64 = 1e-7;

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
    /// Forchheimer's coefficient, or nothing.
    pub inertia: Vec<f64>,
    /// The factor on the dispersivities, or nothing.
    pub dispersion: Vec<f64>,
    /// The number of each cell's rock type, from 1, or nothing.
    pub types: Vec<f64>,
    pub regions: Vec<Regions>,
    /// With these, the grid holds each cell twice.
    pub fractures: Option<Fractures>,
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
    /// The axes along which the cell is half of one that a plane of symmetry cuts.
    pub mirrors: [bool; 3],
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
            inertia: Vec::new(),
            dispersion: Vec::new(),
            types: Vec::new(),
            fractures: None,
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
        self.activate(|_, _| true);
        Some(parents)
    }

    /// The position among the active cells.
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
    pub fn position(&self, cell: usize) -> [f64; 3] {
        let [x, y, _] = self.grid.centre(cell).0;
        [x, y, self.depth[cell]]
    }

    pub fn active_cells(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.pore_volume.len()).filter(|&cell| self.pore_volume[cell] > 0.0)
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
        self.index_for(self.permeability.each_ref().map(|k| k[cell]), cell, passage)
    }

    /// The same for any `permeability`, or for a conductivity.
    pub fn index_for(&self, permeability: [f64; 3], cell: usize, passage: Passage) -> Option<f64> {
        let (mut size, mut squares) = (self.grid.size(cell), 0.0);
        size[2] *= self.net_to_gross[cell];
        size.iter_mut().zip(passage.mirrors).filter(|own| own.1).for_each(|own| *own.0 *= 2.0);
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

    /// By rising pair of active cells.
    fn shapes(&self) -> Vec<([u32; 2], FaceShape)> {
        let mut shapes: Vec<_> = self.transfers().map(|(connection, shape)| (connection.cells, shape)).collect();
        self.faces(&mut |face| {
            let ([a, b], (factor, share)) = (face.cells.map(|cell| cell as usize), face.transmissibility(|_| [1.0; 3]));
            let length = if self.grid.kind() == GridKind::Unstructured {
                (self.grid.centre(a) - self.grid.centre(b)).length()
            } else {
                0.5 * (self.grid.size(a)[face.axis] + self.grid.size(b)[face.axis])
            };
            let inertia = self.inertia.get(a).map_or(0.0, |first| share * first + (1.0 - share) * self.inertia[b]);
            let dispersion = self.dispersion.get(a).map_or(1.0, |first| 0.5 * (first + self.dispersion[b]));
            if !self.is_heat_only(a) && !self.is_heat_only(b) {
                shapes.push((face.cells, FaceShape { factor, length, share, inertia, height: 0.0, dispersion }));
            }
        });
        for (cells, shape) in &mut shapes {
            *cells = cells.map(|cell| self.numbers[cell as usize]);
            if !cells.is_sorted() {
                (*cells, shape.share) = ([cells[1], cells[0]], 1.0 - shape.share);
            }
        }
        shapes.sort_by_key(|entry| entry.0);
        shapes.dedup_by(|later, first| {
            first.1.factor += if later.0 == first.0 { later.1.factor } else { 0.0 };
            later.0 == first.0
        });
        shapes
    }

    /// `states` and `end_points` each have an entry for each active cell, or none.
    pub fn into_reservoir(
        self,
        case: &Case,
        mut connections: Vec<Connection>,
        states: Vec<CellState>,
        end_points: Vec<EndPoints>,
    ) -> Reservoir {
        let shapes = if case.needs_shapes() { self.shapes() } else { Vec::new() };
        connections.extend(self.transfers().map(|transfer| transfer.0));
        for connection in &mut connections {
            connection.cells = connection.cells.map(|cell| self.numbers[cell as usize]);
            if !connection.cells.is_sorted() {
                connection.cells.reverse();
                connection.share = 1.0 - connection.share;
            }
        }
        let spreads = case.physics.diffusion.is_some() || case.physics.electrical.is_some();
        connections.retain(|connection| spreads || connection.transmissibility + connection.conductance > 0.0);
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
            permeability: (0.5 * (self.permeability[0][cell] + self.permeability[1][cell])) as f32,
            vertical_permeability: self.permeability[2][cell] as f32,
            regions: self.regions[cell],
        });
        let column = |values: &[f64], unit: f64| self.active_cells().map(|cell| values[cell] / unit).collect();
        let mut properties = vec![("porosity", "1", column(&self.porosity, 1.0))];
        for (name, values) in ["permeability_x", "permeability_y", "permeability_z"].into_iter().zip(&self.permeability)
        {
            properties.push((name, "mD", column(values, MILLIDARCY)));
        }
        if self.active_cells().any(|cell| self.net_to_gross[cell] != 1.0) {
            properties.push(("net_to_gross", "1", column(&self.net_to_gross, 1.0)));
        }
        if !self.types.is_empty() {
            properties.push(("rock_type", "1", column(&self.types, 1.0)));
        }
        if self.fractures.is_some() {
            let flags = self.active_cells().map(|cell| f64::from(cell >= self.geometry().len()));
            properties.push(("is_fracture", "1", flags.collect()));
        }
        Reservoir {
            end_points,
            imbibition_ends: Vec::new(),
            shapes,
            cells: cells.collect(),
            connections,
            states,
            adjustments: Vec::new(),
            attachments: Vec::new(),
            face_changes: Vec::new(),
            drawing: Drawing::new(&*self.grid, self.active_cells()),
            properties,
        }
    }
}
