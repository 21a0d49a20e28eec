//! The flash of one cell.

use super::{Context, Evaluator, pivot};
use crate::model::ENTHALPY_UNIT;
use crate::properties::{BOILING, CellProperties, Content, IDENTITY, PRESSURE, Stored};
use crate::terms::site::FlashedCell;
use case::fluid::{Heat, Pores, State};
use case::rock::Blended;
use thermo::FlashError;
use thermo::numerics::simd::vectorised;
use thermo::numerics::window::Window;
use thermo::units::GRAVITY;

/// The rock's heat is linearised at a temperature, which is corrected until the error is worth less than this, K.
const ROCK_HEAT_TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct CellUnknowns<'a> {
    pub pressure: f64,
    pub amounts: &'a [f64],
    pub temperature: f64,
}

/// What Newton's update needs to know of a flash.
pub struct Fit {
    pub temperature: f64,
    /// See [`Content::misfit`].
    pub misfit: f64,
    pub mobility: f64,
    /// For a boiling cell, the heat that would remove the misfit.
    pub heat: Option<f64>,
}

impl Context<'_> {
    #[inline(always)]
    pub fn pores(&self, cell: usize) -> Pores {
        let own = &self.model.domain.cells[cell];
        let mut pores = Pores::of_rock(own.permeability.into(), own.porosity.into(), own.regions.saturation.into());
        pores.coverage = self.history.coverage.get(cell).copied().unwrap_or(0.0);
        pores.earlier_temperature = self.history.temperatures.get(cell).copied().filter(|&earlier| earlier > 0.0);
        let limits = self.step.ratio_limits.get(usize::from(own.regions.fluid)).or(self.step.ratio_limits.first());
        for (phase, limit) in limits.into_iter().flatten().enumerate() {
            let before = self.history.ratios[cell];
            pores.ratio_limits[phase] = limit.after(self.step.length, before.values[phase], before.is_free[phase]);
            if limit.convection > 0.0 {
                let sinking = f64::from(own.vertical_permeability / own.porosity) * GRAVITY / own.thickness;
                pores.convection = limit.convection * self.step.length * sinking;
            }
            if limit.exponent > 0.0 {
                (pores.ratio_exponents[phase], pores.peak_oil) = (limit.exponent, self.history.peaks[cell][1]);
            }
        }
        pores
    }
}

impl Evaluator {
    /// Writes the properties of an owned `cell`.
    pub fn cell(
        &mut self,
        context: &Context,
        cell: usize,
        now: CellUnknowns,
        out: CellProperties,
    ) -> Result<Fit, FlashError> {
        let CellProperties { record, slots, stored, memory } = out;
        let (model, layout, place) = (context.model, context.model.layout, &context.model.domain.cells[cell]);
        let (n, block, CellUnknowns { pressure, amounts, mut temperature }) = (layout.components, layout.block, now);
        let (moles, (pore_volume, pore_slope)) =
            (amounts[..n].iter().sum::<f64>(), context.history.pore_volume(model, cell, pressure));
        let (per_mole, pivot, pores) = (1.0 / moles, pivot(&amounts[..n]), Some(context.pores(cell)));
        self.z.iter_mut().zip(amounts).for_each(|(z, amount)| *z = amount * per_mole);
        let mut state = State {
            pressure,
            z: &self.z,
            heat: Heat::Temperature(temperature),
            region: place.regions.fluid.into(),
            pores,
        };
        let (mut enthalpy, (mut rock_heat, mut capacity)) = (0.0, model.rock.heat(place, temperature));
        for attempt in 0.. {
            if layout.is_thermal() {
                enthalpy = amounts[n] + pressure * pore_volume - (rock_heat - capacity * temperature);
                let (total, inert_capacity) = (enthalpy * per_mole, capacity * per_mole);
                state.heat = Heat::Enthalpy { total, inert_capacity, temperature_guess: temperature };
            }
            let before = self.work.get(cell).map(|_| self.fluid.effort().work());
            self.fluid.evaluate(&state, memory, &mut self.phases)?;
            before.into_iter().for_each(|before| self.work[cell] += (self.fluid.effort().work() - before) as f64);
            let found = self.phases.rows[0].temperature;
            let (linear, exact) = (rock_heat + capacity * (found - temperature), model.rock.heat(place, found));
            temperature = found;
            if (exact.0 - linear).abs() <= ROCK_HEAT_TOLERANCE * capacity {
                break;
            } else if attempt == 20 {
                return Err(FlashError::NotConverged);
            }
            (rock_heat, capacity) = exact;
        }
        let volume = self.phases.rows[0].volume;
        *stored.content = Content {
            moles,
            enthalpy: if layout.is_thermal() { enthalpy - capacity * temperature } else { 0.0 },
            rock_capacity: capacity,
            pore_volume,
            work: pore_volume + pressure * pore_slope,
            misfit: pore_volume / (moles * volume) - 1.0,
            pivot,
        };
        let (misfit, by_heat) = (stored.content.misfit, &self.phases.rows[n + 2]);
        let boils = layout.is_thermal() && stored.content.boiling(by_heat.temperature * ENTHALPY_UNIT) > BOILING;
        let heat = boils.then(|| moles * misfit * volume / by_heat.volume);

        (record[PRESSURE], record[IDENTITY]) = (pressure, f64::from(model.domain.numbers[cell]));
        if let Some(conductivity) = &model.rock.conductivity {
            self.write_conductivity(layout, conductivity, place, pivot, record);
        }
        self.adapt(model, context.history, cell);
        self.blended.evaluate(&self.saturation[place.regions.saturation as usize], &mut self.phases);
        if !slots.is_empty() {
            self.fill_slots(context, cell, now, pivot, slots);
        }
        let Stored { content, misfit_slopes, partial_volumes, scales } = stored;
        vectorised!(V, block in [2, 3, 4, 5, 6] => {
            self.write_record::<V>(layout.sized(block), pivot, record);
            let stored = Stored { content, misfit_slopes, partial_volumes, scales: &mut *scales };
            self.write_storage::<V>(layout.sized(block), pore_slope, stored);
        });
        self.share_out(model, cell, pivot, record);
        if !slots.is_empty() {
            self.amend(model, record, scales);
        }
        Ok(Fit { temperature, misfit, heat, mobility: record[layout.mobility().value] })
    }

    /// Lets every term see the cell that has just been flashed.
    #[inline(never)]
    fn fill_slots(&mut self, context: &Context, cell: usize, now: CellUnknowns, pivot: usize, slots: &mut [f64]) {
        let (layout, rock, set) =
            (context.model.layout, &context.model.domain.cells[cell], Blended::RELATIVE_PERMEABILITY);
        let (pore_volume, pore_slope) = context.history.pore_volume(context.model, cell, now.pressure);
        slots.fill(0.0);
        self.amendments.relative[0] = self.blended.value(set);
        for unknown in 0..layout.block {
            self.sources[unknown + 1] = layout.fluid_row(unknown, pivot);
            self.amendments.relative[unknown + 1] =
                self.blended.change(set, &self.phases.rows[self.sources[unknown + 1].0]);
        }
        (self.amendments.has_relative, self.amendments.capillary_labels) = (false, 0);
        self.amendments.relative_factor = 1.0;
        for window in Window::over(layout.block) {
            let mut flashed = FlashedCell {
                window,
                sources: &self.sources,
                phases: &self.phases,
                z: &self.z,
                rock,
                functions: &self.saturation[rock.regions.saturation as usize],
                pressure: window.variable(now.pressure, 1, 1.0),
                pore_volume: window.variable(pore_volume, 1, pore_slope),
                voltage: window.variable(now.amounts[layout.current()], layout.current() + 1, 1.0),
                drive: context.history.drives.get(cell).copied().unwrap_or(0.0),
                least_pressure: context.history.least_pressures.get(cell).copied().unwrap_or(f64::INFINITY),
                amendments: &mut self.amendments,
                slots,
            };
            context.terms.entries.iter().for_each(|entry| entry.term.evaluate(&mut flashed));
        }
    }
}
