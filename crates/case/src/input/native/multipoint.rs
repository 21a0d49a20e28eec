//! The tensor of permeability, and the stencils that can use it.

use super::document::At;
use super::grid::Geometry;
use super::property::unchecked;
use super::reservoir::RockInput;
use crate::input::control_volumes::NodalRock;
use crate::input::rock::Rock;
use crate::mesh::{ControlVolumes, GridKind, Tensor};
use crate::{CROSS_PERMEABILITIES, Case, Connection, Multipoint, Reservoir};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use thermo::error::Result;
use thermo::units::MILLIDARCY;

/// Two-point flux is called inconsistent at a face that is skewed by more than this, in degrees.
const LARGEST_SKEW: f64 = 15.0;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Axes {
    Grid,
    Global,
}

/// What the input says of the flux between cells, on its way to the [`Reservoir`].
pub struct Stencils {
    kind: Option<Multipoint>,
    /// Each has an entry for every cell of the input, or none. Once they [follow](Self::follow) the rock, for every active one.
    cross: [Vec<f64>; 3],
    has_global_axes: bool,
    /// Those of control volumes.
    connections: Vec<Connection>,
}

impl Stencils {
    pub fn new(kind: Option<Multipoint>, input: &RockInput, geometry: &Geometry, at: &At) -> Result<Self> {
        let (mut cross, advice) = (<[Vec<f64>; 3]>::default(), "needs grid.stencil = \"multipoint\"");
        for ((values, property), key) in cross.iter_mut().zip(input.cross_permeabilities()).zip(CROSS_PERMEABILITIES) {
            let Some(property) = property else { continue };
            at.key(key).ensure(kind.is_some(), format_args!("{advice}, since a two-point flux cannot use it"))?;
            *values = unchecked(property, geometry, &at.key(key))?;
        }
        let (axes, at) = (input.permeability_axes, at.key("permeability_axes"));
        at.ensure(axes.is_none() || kind.is_some(), advice)?;
        let is_structured = geometry.grid.kind() == GridKind::CornerPoint;
        at.ensure(axes != Some(Axes::Grid) || is_structured, "must be \"global\" on a Gmsh mesh")?;
        let has_global_axes = axes.map_or(cross.iter().any(|own| !own.is_empty()), |own| own == Axes::Global);
        Ok(Self { kind, cross, has_global_axes, connections: Vec::new() })
    }

    /// That of a `cell` of the input.
    fn tensor(&self, rock: &Rock, cell: usize) -> Tensor {
        let cross = self.cross.each_ref().map(|own| own.get(cell).copied().unwrap_or(0.0));
        Tensor::new(rock.permeability.each_ref().map(|own| own[cell]), cross)
    }

    /// Checks the tensors of `rock` on the input's cells. Moves it to control volumes if the case has them, and then returns
    /// the parent of each.
    pub fn apply(&mut self, rock: &mut Rock, top: &At) -> Result<Option<Vec<usize>>> {
        let (Some(kind), at) = (self.kind, top.key("grid").key("stencil")) else { return Ok(None) };
        let cells = Vec::from_iter(rock.active_cells());
        for &cell in cells.iter().filter(|&&cell| rock.is_heat_only(cell)) {
            at.ensure(kind == Multipoint::OMethod, "\"cvfe\" cannot be combined with rock.heat_only")?;
            self.cross.iter_mut().filter_map(|own| own.get_mut(cell)).for_each(|own| *own = 0.0);
        }
        if let Some(&cell) = cells.iter().find(|&&cell| !self.tensor(rock, cell).is_semidefinite()) {
            let key = CROSS_PERMEABILITIES[self.cross.iter().position(|own| !own.is_empty()).unwrap_or(0)];
            return Err(top.key("rock").key(key).error(format_args!(
                "the tensor of {} is not positive definite; each entry off the diagonal must be smaller, such as kxy below the root of kx ky",
                rock.strip.describe(cell)
            )));
        }
        if kind == Multipoint::OMethod {
            return Ok(None);
        }
        let volumes = ControlVolumes::new(&*rock.grid, &cells)
            .ok_or_else(|| at.error("\"cvfe\" needs only tetrahedra or only prisms; use \"multipoint\""))?;
        at.ensure(
            !volumes.has_layers() || self.cross[1..].iter().all(Vec::is_empty),
            "\"cvfe\" on prisms cannot use permeability_xz or permeability_yz; use \"multipoint\"",
        )?;
        let NodalRock { rock: nodal, parents, connections } =
            rock.round_nodes(volumes, |cell| self.tensor(rock, cell).gross(rock.net_to_gross[cell]))?;
        (*rock, self.connections) = (nodal, connections);
        Ok(Some(parents))
    }

    /// `parents` has the input's cell for each of those of the `rock`.
    pub fn follow(&mut self, rock: &Rock, parents: &[usize]) {
        for values in self.cross.iter_mut().filter(|own| !own.is_empty()) {
            *values = rock.active_cells().map(|cell| values[parents[cell]] / MILLIDARCY).collect();
        }
    }

    /// Refuses what the stencil would silently get wrong.
    pub fn check(&self, case: &Case, rock: &Rock, at: &At) -> Result<()> {
        let needs_speeds = case.is_non_darcy()
            || case.needs_drives()
            || case.physics.diffusion.as_ref().is_some_and(|own| own.dispersivities[0] > 0.0);
        at.ensure(
            rock.nine_point.is_none() || !needs_speeds,
            "nine points give no velocity at a face, which dispersion, surfactant, shear, foam and inertia need; use five",
        )?;
        let Some(kind) = self.kind else { return Ok(()) };
        rock.note_obstacle(true, "a multipoint stencil");
        at.ensure(
            !needs_speeds && case.fluid.flood().is_none(),
            "a multipoint flux cannot be combined with dispersion, inertia or a chemical flood; use \"five-point\"",
        )?;
        at.ensure(
            kind == Multipoint::OMethod || !case.needs_shapes(),
            "\"cvfe\" cannot be combined with diffusion or an electrical current; use \"multipoint\"",
        )
    }

    /// Completes a `reservoir` that has its two-point connections. Returns warnings.
    pub fn add_to(self, reservoir: &mut Reservoir) -> Vec<String> {
        let cross = CROSS_PERMEABILITIES.into_iter().zip(self.cross).filter(|own| !own.1.is_empty());
        reservoir.properties.extend(cross.map(|(name, values)| (name, "mD", values)));
        reservoir.has_global_axes = self.has_global_axes;
        match self.kind {
            Some(Multipoint::OMethod) => return reservoir.add_o_method(),
            Some(Multipoint::ControlVolumes) => reservoir.set_signed_connections(self.connections),
            None if reservoir.drawing.kind == GridKind::Unstructured => return Vec::from_iter(skew_warning(reservoir)),
            None => {}
        }
        Vec::new()
    }
}

fn skew_warning(reservoir: &Reservoir) -> Option<String> {
    let skews = reservoir.skews();
    let (skewed, worst) =
        (skews.iter().filter(|&&own| own > LARGEST_SKEW).count(), skews.iter().copied().reduce(f64::max)?);
    (skewed > 0).then(|| format!(
        "two-point flux is inconsistent at {skewed} of {} faces, which are skewed by {LARGEST_SKEW} to {worst:.0} degrees; that error does not vanish with refinement, so prefer grid.stencil = \"multipoint\"",
        skews.len()
    ))
}
