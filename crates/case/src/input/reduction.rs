//! From a reader's rock to its part of the [`Reservoir`].

use super::rock::Rock;
use crate::mesh::{Drawing, GridKind};
use crate::{Case, Cell, Connection, FaceShape, Reservoir};
use thermo::error::Result;
use thermo::units::MILLIDARCY;

impl Rock {
    /// Keeps those of the `connections` whose lower cell is the reader's own, and names their cells by number.
    pub fn number_connections(&self, connections: &mut Vec<Connection>) {
        connections.retain(|own| self.owns_pair(own.cells));
        connections.iter_mut().for_each(|own| own.cells = self.pair_numbers(own.cells));
    }

    /// Of two held `cells`, the owner of the lower one answers for what lies between them.
    pub fn owns_pair(&self, cells: [u32; 2]) -> bool {
        self.strip.owns(cells[0].min(cells[1]) as usize)
    }

    pub fn pair_numbers(&self, cells: [u32; 2]) -> [u32; 2] {
        cells.map(|cell| self.number(cell as usize).unwrap_or_default())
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
        shapes.retain(|own| self.owns_pair(own.0));
        for (cells, shape) in &mut shapes {
            *cells = self.pair_numbers(*cells);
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

    /// Without what the cells start from, or meet outside. The `connections` have been [numbered](Self::number_connections).
    /// Collective.
    pub fn into_reservoir(self, case: &Case, mut connections: Vec<Connection>) -> Result<Reservoir> {
        self.note_cells();
        let shapes = if case.needs_shapes() { self.shapes() } else { Vec::new() };
        let mut transfers = Vec::from_iter(self.transfers().map(|transfer| transfer.0));
        self.number_connections(&mut transfers);
        connections.append(&mut transfers);
        for connection in connections.iter_mut().filter(|own| !own.cells.is_sorted()) {
            connection.cells.reverse();
            connection.share = 1.0 - connection.share;
        }
        let spreads = case.physics.diffusion.is_some() || case.physics.electrical.is_some();
        connections.retain(|connection| spreads || connection.transmissibility + connection.conductance > 0.0);
        Connection::merge(&mut connections);
        let cells = self.active_cells().map(|cell| Cell {
            input_index: self.strip.position(cell) as u32,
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
        if self.strip.readers.any(self.active_cells().any(|cell| self.net_to_gross[cell] != 1.0))? {
            properties.push(("net_to_gross", "1", column(&self.net_to_gross, 1.0)));
        }
        if !self.types.is_empty() {
            properties.push(("rock_type", "1", column(&self.types, 1.0)));
        }
        if self.fractures.is_some() {
            let flags = self.active_cells().map(|cell| f64::from(cell >= self.geometry().len()));
            properties.push(("is_fracture", "1", flags.collect()));
        }
        Ok(Reservoir {
            total_cells: self.total_active(),
            numbers: self.active_cells().filter_map(|cell| self.number(cell)).collect(),
            cells: cells.collect(),
            connections,
            shapes,
            drawing: Drawing::new(&*self.grid, self.active_cells()),
            properties,
            ..Reservoir::default()
        })
    }
}
