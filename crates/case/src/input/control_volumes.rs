//! From rock on elements to rock in the [control volumes](ControlVolumes) round their nodes.

use super::rock::Rock;
use super::strip::Strip;
use crate::Connection;
use crate::mesh::{ControlVolumes, Tensor};
use thermo::error::Result;

pub struct NodalRock {
    pub rock: Rock,
    /// The element from which each control volume takes its curves and its initial fluid.
    pub parents: Vec<usize>,
    /// Each transmissibility may be negative, and so may each conductance.
    pub connections: Vec<Connection>,
}

impl Rock {
    fn nodal_connections(&self, volumes: &ControlVolumes, tensor: impl Fn(usize) -> Tensor) -> Vec<Connection> {
        let mut connections = Vec::new();
        for element in &volumes.elements {
            let conductances = element.couplings(Tensor::new([self.conductivity[element.cell]; 3], [0.0; 3]));
            for ((cells, transmissibility), (_, conductance)) in
                element.couplings(tensor(element.cell)).zip(conductances)
            {
                connections.push(Connection { cells, transmissibility, conductance, share: 0.5 });
            }
        }
        for own in if volumes.has_layers() { self.connections(|_| 1.0) } else { Vec::new() } {
            let (transmissibility, conductance) = (own.transmissibility / 3.0, own.conductance / 3.0);
            let pairs = volumes.stacked(self.pair_numbers(own.cells)).into_iter();
            connections.extend(pairs.map(|cells| Connection { cells, transmissibility, conductance, ..own }));
        }
        connections.iter_mut().for_each(Connection::put_in_order);
        Connection::merge(&mut connections);
        connections
    }

    /// `tensor` gives each element's gross permeability.
    pub fn round_nodes(&self, volumes: ControlVolumes, tensor: impl Fn(usize) -> Tensor) -> Result<NodalRock> {
        let (count, connections) = (crate::mesh::Grid::len(&volumes), self.nodal_connections(&volumes, tensor));
        let mut around = vec![Vec::new(); count];
        for element in &volumes.elements {
            let share = 1.0 / element.nodes.len() as f64;
            element.nodes.iter().for_each(|&node| around[node as usize].push((element.cell, share)));
        }
        let sums = |value: &dyn Fn(usize) -> f64| {
            Vec::from_iter(around.iter().map(|own| own.iter().map(|&(cell, share)| share * value(cell)).sum::<f64>()))
        };
        let bulk = sums(&|cell| self.grid.volume(cell));
        let mean = |values: &[f64]| -> Vec<f64> {
            let sums = if values.is_empty() { Vec::new() } else { sums(&|cell| self.grid.volume(cell) * values[cell]) };
            sums.iter().zip(&bulk).map(|(sum, bulk)| sum / bulk).collect()
        };
        let largest = |own: &Vec<(usize, f64)>| {
            own.iter()
                .map(|own| own.0)
                .max_by(|&a, &b| self.pore_volume[a].total_cmp(&self.pore_volume[b]))
                .unwrap_or(0)
        };
        let (parents, net_to_gross) = (Vec::from_iter(around.iter().map(largest)), mean(&self.net_to_gross));
        let pores = sums(&|cell| self.pore_volume[cell]);
        let porosity = (0..count).map(|node| pores[node] / (bulk[node] * net_to_gross[node])).collect();
        let (strip, permeability) =
            (Strip::new(&self.strip.readers, [count, 1, 1], 0), self.permeability.each_ref().map(|own| mean(own)));
        let mut rock = Rock::new(strip, Box::new(volumes), porosity, net_to_gross, permeability);
        rock.heat_capacity = sums(&|cell| self.heat_capacity[cell]);
        (rock.conductivity, rock.grain_conductivity) = (mean(&self.conductivity), mean(&self.grain_conductivity));
        rock.inertia = mean(&self.inertia);
        rock.types = parents.iter().filter_map(|&parent| self.types.get(parent).copied()).collect();
        rock.regions = parents.iter().map(|&parent| self.regions[parent]).collect();
        rock.activate(|_, _| true)?;
        Ok(NodalRock { rock, parents, connections })
    }
}
