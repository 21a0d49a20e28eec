//! What a wellbore with friction, devices or walls needs of a segment's flash, and what the results want of any segment.

use super::Evaluator;
use crate::domain::Node;
use crate::model::{Layout, Model, Unknown};
use crate::properties::{Properties, SegmentProperty, SegmentRecord, Snapshot};
use crate::state::SegmentUnknowns;
use crate::terms::FlashFailure;
use case::StreamHeat;
use case::fluid::water::saturation_pressure;
use case::fluid::{FluidModel, Heat, Label, Phases, Row, State};
use serde::{Deserialize, Serialize};
use thermo::numerics::dot;
use thermo::numerics::simd::Lanes;

/// That of a mole of composition `z` at [`StreamHeat::DATUM`], if the fluid has a state there.
pub fn datum_enthalpy(fluid: &mut dyn FluidModel, z: &[f64], region: usize) -> Option<f64> {
    let (pressure, temperature) = StreamHeat::DATUM;
    fluid.enthalpy(&State::at(pressure, temperature, z, region), temperature).ok()
}

/// Water's, from its triple point to its critical point, K.
const BOILING_RANGE: [f64; 2] = [273.16, 647.09];

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct SegmentState {
    pub pressure: f64,
    pub temperature: f64,
    /// J/kg above the same fluid at [`StreamHeat::DATUM`], in a thermal case whose fluid has a state there.
    pub enthalpy: Option<f64>,
    /// The share of the flow that is gas, by mass and by volume.
    pub quality: f64,
    pub gas_share: f64,
    /// How far it is below the boiling point of water, if it holds water that can boil.
    pub subcool: Option<f64>,
}

/// Of a mole.
fn enthalpy(phases: &Phases) -> f64 {
    let own = &phases.rows[0];
    own.volume
        * (0..phases.count).map(|lane| own.saturation[lane] * own.molar_density[lane] * own.enthalpy[lane]).sum::<f64>()
}

fn boiling_point(pressure: f64) -> Option<f64> {
    let [mut low, mut high] = BOILING_RANGE;
    (saturation_pressure(low).0..saturation_pressure(high).0).contains(&pressure).then(|| {
        while high - low > 1e-5 {
            let middle = 0.5 * (low + high);
            *(if saturation_pressure(middle).0 < pressure { &mut low } else { &mut high }) = middle;
        }
        low
    })
}

/// Completes a `record` from the `phases` of its flash.
pub(super) fn write_details(phases: &Phases, layout: Layout, pivot: usize, record: &mut SegmentRecord<&mut [f64]>) {
    let values = &phases.rows[0];
    let mut write = |property: SegmentProperty, value: f64, change: &dyn Fn(&Row) -> f64| {
        let series = record.series(property);
        series[0] = value;
        for position in 0..layout.block {
            let (row, unit) = layout.fluid_row(position, pivot);
            let is_traded = matches!(layout.unknown(position, pivot), Unknown::Moles(_));
            series[position + 1] =
                change(&phases.rows[row]) * unit - if is_traded { change(&phases.rows[pivot + 2]) } else { 0.0 };
        }
    };
    write(SegmentProperty::Temperature, values.temperature, &|row| row.temperature);
    let viscosities = Lanes::from_fn(|lane| if lane < phases.count { values.ln_viscosity[lane].exp() } else { 0.0 });
    for phase in 0..3 {
        let is_own = |&lane: &usize| {
            phases.labels[lane] as usize == phase || (phases.labels[lane], phase) == (Label::Solvent, 1)
        };
        let sum = |part: &dyn Fn(usize) -> f64| (0..phases.count).filter(is_own).map(part).sum::<f64>();
        let (shares, densities) = (values.saturation, values.mass_density);
        write(SegmentProperty::PhaseShare(phase), sum(&|j| shares[j]), &|row| sum(&|j| row.saturation[j]));
        write(SegmentProperty::PhaseMass(phase), sum(&|j| shares[j] * densities[j]), &|row| {
            sum(&|j| row.saturation[j] * densities[j] + shares[j] * row.mass_density[j])
        });
        write(SegmentProperty::PhaseViscosity(phase), sum(&|j| shares[j] * viscosities[j]), &|row| {
            sum(&|j| viscosities[j] * (row.saturation[j] + shares[j] * row.ln_viscosity[j]))
        });
    }
}

impl Evaluator {
    /// Shares the enthalpy of a `segment` between a mole of its fluid and walls of this heat `capacity`, and leaves it the fluid's.
    pub fn share_heat(
        &mut self,
        model: &Model,
        well: usize,
        segment: usize,
        now: &mut SegmentUnknowns,
        capacity: f64,
        properties: &mut Properties,
    ) -> Result<(), FlashFailure> {
        let (z, total) = (&now.content[..model.layout.components], now.content[model.layout.energy()]);
        let heat = Heat::Enthalpy { total, inert_capacity: capacity, temperature_guess: now.temperature };
        let state = State { pressure: now.pressure, z, heat, region: model.domain.wells[well].region, pores: None };
        let flashed =
            now.check().and_then(|()| self.fluid.evaluate(&state, properties.segment_mut(segment).1, &mut self.phases));
        flashed.map_err(|cause| FlashFailure { node: Node::Segment(segment), cause })?;
        (now.content[model.layout.energy()], now.temperature) =
            (enthalpy(&self.phases), self.phases.rows[0].temperature);
        Ok(())
    }

    /// Flashes the segment at a `position` in an owned `well` again, and leaves its properties as they are.
    pub fn inspect_segment(
        &mut self,
        at: &Snapshot,
        well: usize,
        position: usize,
    ) -> Result<SegmentState, FlashFailure> {
        let (layout, owned) = (at.layout(), &at.model.domain.wells[well]);
        let (segment, length) = (owned.segments.start + position, at.properties.memory_len);
        let (now, failure) =
            (&at.unknowns.segments[segment], |cause| FlashFailure { node: Node::Segment(segment), cause });
        let state = now.fluid(layout, owned.region);
        at.properties.segment_memory[segment * length..][..length].clone_into(&mut self.spare_memory);
        self.fluid.evaluate(&state, &mut self.spare_memory, &mut self.phases).map_err(failure)?;
        let (own, mass) = (self.phases.rows[0], dot(&at.properties.wellheads[well].masses, state.z));
        let (gas_share, gas_density) =
            self.phases.lane_of(Label::Gas).map_or((0.0, 0.0), |lane| (own.saturation[lane], own.mass_density[lane]));
        let datum = layout.is_thermal().then(|| datum_enthalpy(&mut *self.fluid, state.z, owned.region));
        let is_wet = at.model.fluid.water().is_some_and(|water| dot(&water, &state.z[..water.len()]) > 0.0);
        let has_steam = layout.is_thermal() && at.model.fluid.has_steam() && is_wet;
        Ok(SegmentState {
            pressure: now.pressure,
            temperature: own.temperature,
            enthalpy: datum.flatten().map(|datum| (now.content[layout.energy()] - datum) / mass),
            quality: gas_share * gas_density * own.volume / mass,
            gas_share,
            subcool: has_steam.then(|| boiling_point(now.pressure)).flatten().map(|boiling| boiling - own.temperature),
        })
    }
}
