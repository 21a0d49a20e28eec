//! From a reader's rock to its part of the [`Reservoir`].

use super::host_faces::PartFace;
use super::rock::Rock;
use crate::mesh::local::Part;
use crate::mesh::{Drawing, Face, GridKind};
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
        let shape = |face: &Face, widths: [f64; 2]| {
            let ([a, b], (factor, share)) = (face.cells.map(|cell| cell as usize), face.transmissibility(|_| [1.0; 3]));
            let length = if self.grid.kind() == GridKind::Unstructured {
                (self.grid.centre(a) - self.grid.centre(b)).length()
            } else {
                0.5 * (self.grid.size(a)[face.axis] * widths[0] + self.grid.size(b)[face.axis] * widths[1])
            };
            let inertia = self.inertia.get(a).map_or(0.0, |first| share * first + (1.0 - share) * self.inertia[b]);
            let dispersion = self.dispersion.get(a).map_or(1.0, |first| 0.5 * (first + self.dispersion[b]));
            let has_pores = !self.is_heat_only(a) && !self.is_heat_only(b);
            has_pores.then_some(FaceShape { factor, length, share, inertia, height: 0.0, dispersion })
        };
        let (mut of_parts, of_part) = (Vec::new(), |own: PartFace| Some((own.numbers, shape(&own.face, own.widths)?)));
        self.faces(&mut |face| match self.touches_host(&face) {
            true => of_parts.extend(self.part_faces(&face).into_iter().filter_map(of_part)),
            false => shapes.extend(shape(&face, [1.0; 2]).map(|own| (face.cells, own))),
        });
        self.inner_faces(&mut |own| of_parts.extend(of_part(own)));
        shapes.retain(|own| self.owns_pair(own.0));
        shapes.iter_mut().for_each(|own| own.0 = self.pair_numbers(own.0));
        shapes.append(&mut of_parts);
        for (cells, shape) in shapes.iter_mut().filter(|own| !own.0.is_sorted()) {
            (*cells, shape.share) = ([cells[1], cells[0]], 1.0 - shape.share);
        }
        shapes.sort_by_key(|entry| entry.0);
        shapes.dedup_by(|later, first| {
            first.1.factor += if later.0 == first.0 { later.1.factor } else { 0.0 };
            later.0 == first.0
        });
        shapes
    }

    /// Gives each part of a host that one's entry in a `list`, which has one for each active cell or none.
    fn for_parts<T: Clone>(&self, list: Vec<T>) -> Vec<T> {
        if self.hosts.grids.is_empty() {
            return list;
        }
        self.active_cells().zip(list).flat_map(|(cell, own)| vec![own; self.hosts.parts(cell).len()]).collect()
    }

    /// Those of the parts of an active `cell`.
    fn cells(&self, cell: usize) -> impl Iterator<Item = Cell> {
        let depth = move |part: &Part| self.corners(cell, part).centre().depth();
        self.hosts.parts(cell).iter().zip(self.volume_shares(cell)).map(move |(part, (_, share))| Cell {
            input_index: self.strip.position(cell) as u32,
            pore_volume: self.pore_volume[cell] * share,
            depth: self.depth[cell] + part.place.map_or(0.0, |_| depth(part) - depth(&Part::WHOLE)),
            thickness: self.grid.size(cell)[2] * part.width(2),
            heat_capacity: self.heat_capacity[cell] * share,
            porosity: (self.porosity[cell] * self.net_to_gross[cell]) as f32,
            grain_conductivity: self.grain_conductivity.get(cell).map_or(0.0, |&value| value as f32),
            permeability: (0.5 * (self.permeability[0][cell] + self.permeability[1][cell])) as f32,
            vertical_permeability: self.permeability[2][cell] as f32,
            regions: self.regions[cell],
        })
    }

    /// Completes what is `given`: the numbered connections, what the cells start from or meet outside, and further properties.
    /// Collective.
    pub fn into_reservoir(mut self, case: &Case, given: Reservoir) -> Result<Reservoir> {
        let Reservoir { mut connections, mut face_changes, .. } = given;
        self.note_cells();
        let shapes = if case.needs_shapes() { self.shapes() } else { Vec::new() };
        let mut transfers = Vec::from_iter(self.transfers().map(|transfer| transfer.0));
        self.number_connections(&mut transfers);
        connections.append(&mut transfers);
        if !self.hosts.grids.is_empty() {
            self.split_connections(&mut connections, &mut face_changes);
        }
        connections.iter_mut().for_each(Connection::put_in_order);
        let spreads = case.physics.diffusion.is_some() || case.physics.electrical.is_some();
        connections.retain(|connection| spreads || connection.transmissibility + connection.conductance > 0.0);
        Connection::merge(&mut connections);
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
        properties.extend(given.properties);
        properties.iter_mut().for_each(|own| own.2 = self.for_parts(std::mem::take(&mut own.2)));
        let parts = || self.active_cells().flat_map(|cell| self.parts(cell).map(move |own| (cell, own)));
        for (at, name) in ["local_grid", "local_index"].into_iter().enumerate().filter(|_| !self.hosts.grids.is_empty())
        {
            let value = |part: &Part| part.place.map_or(0.0, |own| (own[at] + 1 - at) as f64);
            properties.push((name, "1", parts().map(|(_, (_, part))| value(part)).collect()));
        }
        let (mut numbers, mut cells) = (Vec::from_iter(parts().map(|own| own.1.0)), Vec::new());
        numbers.shrink_to_fit();
        cells.reserve_exact(numbers.len());
        cells.extend(self.active_cells().flat_map(|cell| self.cells(cell)));
        Ok(Reservoir {
            total_cells: self.total_active(),
            numbers,
            cells,
            connections,
            states: self.for_parts(given.states),
            adjustments: self.for_parts(given.adjustments),
            end_points: self.for_parts(given.end_points),
            imbibition_ends: self.for_parts(given.imbibition_ends),
            shapes,
            attachments: given.attachments,
            face_changes,
            drawing: Drawing::new(self.grid.kind(), parts().map(|(cell, (_, part))| self.corners(cell, part))),
            local_grids: std::mem::take(&mut self.hosts.grids),
            properties,
            ..Reservoir::default()
        })
    }
}
