//! The `[grid]` and `[rock]` tables.

use super::document::At;
use super::property::{Property, evaluate};
use super::values::{
    self, Conductivity, Either, HeatCapacity, Kind, Length, Number, Permeability, Pressure, Quantity, unit_of,
};
use crate::error::Result;
use crate::mesh::{Cartesian, MOST_CELLS, Mesh};
use crate::model::{Cell, Connection, Regions, Reservoir};
use crate::rock::Compressibility;
use crate::units::MILLIDARCY;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GridInput {
    cells: [usize; 3],
    dx: Widths,
    dy: Widths,
    dz: Widths,
    #[serde(default = "surface")]
    top: Quantity<Length>,
    active: Option<Property<Number>>,
}

fn surface() -> Quantity<Length> {
    Quantity::of("0 m")
}

type Widths = Either<Quantity<Length>, WidthList>;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct WidthList {
    values: Vec<f64>,
    unit: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RockInput {
    porosity: Property<Number>,
    permeability: Property<Permeability>,
    permeability_y: Option<Property<Permeability>>,
    permeability_z: Option<Property<Permeability>>,
    /// kz/kx, instead of `permeability_z`.
    vertical_ratio: Option<f64>,
    compressibility: Option<Quantity<values::Compressibility>>,
    reference_pressure: Option<Quantity<Pressure>>,
    /// For a unit volume of grains.
    heat_capacity: Option<Property<HeatCapacity>>,
    /// Of the rock with its fluids.
    conductivity: Option<Property<Conductivity>>,
}

/// The mesh with the properties of its active cells.
pub struct Rock {
    pub shape: [usize; 3],
    pub mesh: Mesh,
    pub permeability: [Vec<f64>; 3],
    porosity: Vec<f64>,
    heat_capacity: Vec<f64>,
    conductivity: Vec<f64>,
}

impl RockInput {
    pub fn compressibility(&mut self, initial_pressure: f64, at: &At) -> Result<Compressibility> {
        let value = self.compressibility.get_or_insert(Quantity::of("0 1/bar")).si;
        let reference_pressure = self.reference_pressure.get_or_insert(Quantity::from_si(initial_pressure, "Pa")).si;
        Ok(Compressibility {
            value: at.key("compressibility").not_negative(value)?,
            reference_pressure: at.key("reference_pressure").not_negative(reference_pressure)?,
        })
    }
}

impl GridInput {
    fn build(&self, at: &At) -> Result<Cartesian> {
        let count = self.cells.iter().fold(1usize, |count, &n| count.saturating_mul(n));
        at.key("cells")
            .ensure((1..=MOST_CELLS).contains(&count), format_args!("must make between 1 and {MOST_CELLS} cells"))?;
        let [x, y, z] = [(&self.dx, "dx", 0), (&self.dy, "dy", 1), (&self.dz, "dz", 2)].map(|(widths, key, axis)| {
            let (at, needed) = (at.key(key), self.cells[axis]);
            match widths {
                Either::Short(width) => Ok(vec![at.positive(width.si)?; needed]),
                Either::Table(WidthList { values, unit }) => {
                    let (unit, at) = (unit_of::<Length>(unit.as_deref(), &at.key("unit"))?, at.key("values"));
                    at.ensure(
                        values.len() == needed,
                        format_args!("has {} values, but the grid needs {needed}", values.len()),
                    )?;
                    values
                        .iter()
                        .enumerate()
                        .map(|(entry, &width)| at.entry(entry).positive(unit.to_si(width)))
                        .collect()
                }
            }
        });
        Ok(Cartesian::new([x?, y?, z?], self.top.si))
    }
}

pub fn build(grid_input: &GridInput, rock: &RockInput, thermal: bool, top: &At) -> Result<Rock> {
    let (grid, at) = (grid_input.build(&top.key("grid"))?, top.key("rock"));
    let porosity = evaluate(&rock.porosity, &grid, 1.0, &at.key("porosity"))?;
    let mut active: Vec<bool> = porosity.iter().map(|&porosity| porosity > 0.0).collect();
    if let Some(flags) = &grid_input.active {
        let at = top.key("grid").key("active");
        for (active, flag) in active.iter_mut().zip(evaluate(flags, &grid, 1.0, &at)?) {
            at.ensure(flag == 0.0 || flag == 1.0, "must be 0 or 1 in every cell")?;
            *active &= flag == 1.0;
        }
    }
    at.key("porosity").ensure(active.contains(&true), "no cell is both active and porous")?;
    let mesh = grid.mesh(&active);

    fn of_active<K: Kind>(property: &Property<K>, (grid, mesh): (&Cartesian, &Mesh), at: &At) -> Result<Vec<f64>> {
        let values = evaluate(property, grid, f64::MAX, at)?;
        Ok(mesh.cells.iter().map(|cell| values[cell.input_index as usize]).collect())
    }
    let on = (&grid, &mesh);
    let kx = of_active(&rock.permeability, on, &at.key("permeability"))?;
    let ky = rock.permeability_y.as_ref().map_or(Ok(kx.clone()), |ky| of_active(ky, on, &at.key("permeability_y")))?;
    let kz = match (&rock.permeability_z, rock.vertical_ratio) {
        (Some(_), Some(_)) => return Err(at.key("vertical_ratio").error("give this or permeability_z, not both")),
        (Some(kz), None) => of_active(kz, on, &at.key("permeability_z"))?,
        (None, ratio) => {
            let ratio = at.key("vertical_ratio").not_negative(ratio.unwrap_or(1.0))?;
            kx.iter().map(|kx| ratio * kx).collect()
        }
    };
    let (mut heat_capacity, mut conductivity) = (vec![0.0; kx.len()], vec![0.0; kx.len()]);
    if thermal {
        let (reason, capacity_at, conductivity_at) =
            ("a thermal case needs it", at.key("heat_capacity"), at.key("conductivity"));
        heat_capacity = of_active(capacity_at.required(rock.heat_capacity.as_ref(), reason)?, on, &capacity_at)?;
        conductivity = of_active(conductivity_at.required(rock.conductivity.as_ref(), reason)?, on, &conductivity_at)?;
    }
    let porosity = mesh.cells.iter().map(|cell| porosity[cell.input_index as usize]).collect();
    Ok(Rock { shape: grid.shape(), mesh, permeability: [kx, ky, kz], porosity, heat_capacity, conductivity })
}

impl Rock {
    pub fn into_reservoir(self) -> Reservoir {
        let cells = self.mesh.cells.iter().enumerate().map(|(at, cell)| Cell {
            input_index: cell.input_index,
            pore_volume: cell.volume * self.porosity[at],
            depth: cell.depth,
            heat_capacity: cell.volume * (1.0 - self.porosity[at]) * self.heat_capacity[at],
            regions: Regions::default(),
        });
        let connections = self.mesh.faces.iter().map(|face| Connection {
            cells: face.cells,
            transmissibility: face.transmissibility(|cell| self.permeability.each_ref().map(|k| k[cell])),
            conductance: face.transmissibility(|cell| [self.conductivity[cell]; 3]),
        });
        let (cells, connections) =
            (cells.collect(), connections.filter(|c| c.transmissibility + c.conductance > 0.0).collect());
        let mut properties = vec![("porosity", "1", self.porosity)];
        for (name, values) in ["permeability_x", "permeability_y", "permeability_z"].into_iter().zip(self.permeability)
        {
            properties.push((name, "mD", values.into_iter().map(|k| k / MILLIDARCY).collect()));
        }
        Reservoir { cells, connections, drawing: self.mesh.drawing, properties }
    }
}
