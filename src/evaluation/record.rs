//! From the phases of the last flash to a cell's record and storage.

use super::Evaluator;
use crate::model::{Layout, Model, PRESSURE_UNIT};
use crate::properties::{Content, PHASES, RecordMut, Stored};
use case::Cell;
use case::rock::{Blended, Conductivity};
use thermo::MAX_PHASES;
use thermo::numerics::simd::{Lanes, Single, Vector, WIDTH};

/// An energy residual counts as one cell's content if it would heat the cell by about this much, K.
const TEMPERATURE_SCALE: f64 = 50.0;

impl Evaluator {
    #[inline(always)]
    pub(super) fn write_record<V: Vector>(&self, layout: Layout, pivot: usize, record: &mut [f64]) {
        let (n, block, phases) = (layout.components, layout.block, &self.phases);
        let (mut record, rows, x) = (RecordMut::new(layout, record), &phases.rows[..block + 2], V::view(&phases.x));
        let (values, count) = (&rows[0], phases.count.min(WIDTH));
        // Lanes without a phase take the labels that are left, and write zeros there.
        let (mut labels, mut taken) = ([0; WIDTH], 0u32);
        for j in 0..WIDTH {
            labels[j] = if j < count { phases.labels[j] as usize } else { taken.trailing_ones() as usize } % WIDTH;
            taken |= 1 << labels[j];
        }
        record.values[PHASES] = f64::from_bits(labels[..count].iter().map(|label| 1 << label).sum());

        let is_present = V::first(count);
        let fluidity = (-V::load(values.ln_viscosity)).exp().and(is_present);
        let given = self.amendments.has_relative.then_some(&self.amendments.relative);
        let relative = given.map_or(self.blended.value(Blended::RELATIVE_PERMEABILITY), |given| given[0]);
        let relative = V::load(relative);
        let (mobility, density) = (relative * fluidity, V::load(values.molar_density));
        let (carried, enthalpy) = (mobility * density, V::load(values.enthalpy));
        let put = |values: &mut [f64], start: usize, stride: usize, numbers: V| {
            let numbers = numbers.store();
            (0..WIDTH).for_each(|j| values[start + labels[j] * stride] = numbers[j]);
        };
        record.values[layout.temperature().value] = values.temperature;
        record.values[layout.mobility().value] = mobility.sum();
        put(record.values, layout.saturation(0).value, 1, V::load(values.saturation).and(is_present));
        put(record.values, layout.density(0).value, 1, V::load(values.mass_density).and(is_present));
        for balance in 0..block {
            let held = if balance < n { x[balance] } else { enthalpy };
            put(record.values, layout.flux(0).value + balance, block, carried * held);
        }

        for unknown in 0..block {
            let (source, unit) = layout.fluid_row(unknown, pivot);
            let (row, row_x) = (&rows[source], &x[source * n..][..n]);
            let change = self.blended.change::<V>(Blended::RELATIVE_PERMEABILITY, row);
            let change = match given {
                Some(given) => V::load(given[unknown + 1]),
                None => change,
            };
            let row_mobility = (change * fluidity - mobility * V::load(row.ln_viscosity)) * unit;
            let row_carried = row_mobility.mul_add(density, mobility * V::load(row.molar_density) * unit);
            record.set(layout.temperature(), unknown + 1, row.temperature * unit);
            record.set(layout.mobility(), unknown + 1, row_mobility.sum());
            let (saturation, mass_density) = (V::load(row.saturation) * unit, V::load(row.mass_density) * unit);
            scatter(
                &mut record.slopes[layout.saturation(0).slopes + unknown..],
                (labels, block),
                saturation.and(is_present),
            );
            scatter(
                &mut record.slopes[layout.density(0).slopes + unknown..],
                (labels, block),
                mass_density.and(is_present),
            );
            for balance in 0..block {
                let (held, row_held) =
                    if balance < n { (x[balance], row_x[balance]) } else { (enthalpy, V::load(row.enthalpy)) };
                let slopes = &mut record.slopes[layout.flux(0).slopes + unknown * block + balance..];
                scatter(slopes, (labels, block * block), row_carried.mul_add(held, carried * unit * row_held));
            }
        }
        if layout.has_capillary_pressure {
            let (blended, by_label, by_phase) =
                (&self.blended, Blended::CAPILLARY_PRESSURE_BY_LABEL, Blended::CAPILLARY_PRESSURE);
            for entry in 0..block + 1 {
                let (source, unit) = if entry == 0 { (0, 1.0) } else { layout.fluid_row(entry - 1, pivot) };
                let (mut pressures, mut own) = (blended.value(by_label), blended.value(by_phase));
                if entry > 0 {
                    pressures = blended.change::<V>(by_label, &rows[source]).store();
                    own = blended.change::<V>(by_phase, &rows[source]).store();
                }
                for j in 0..WIDTH {
                    let pressure = if j < count { own[j] } else { pressures[labels[j]] };
                    record.set(layout.capillary(labels[j]), entry, pressure * unit);
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn write_storage<V: Vector>(
        &self,
        layout: Layout,
        pore_slope: f64,
        stored: Stored<&mut Content, &mut [f64]>,
    ) {
        let (n, block, rows, content) = (layout.components, layout.block, &self.phases.rows, &*stored.content);
        let (inverse_volume, inverse_pores) = (1.0 / rows[0].volume, 1.0 / content.pore_volume);
        for unknown in 0..block {
            let (source, unit) = layout.fluid_row(unknown, content.pivot);
            stored.misfit_slopes[unknown] = -rows[source].volume * unit * inverse_volume;
            stored.partial_volumes[unknown] = rows[unknown + 2].volume;
        }
        stored.misfit_slopes[0] += pore_slope * PRESSURE_UNIT * inverse_volume / content.moles;

        // A mole of a component counts for the molar volume of the phases that it is in.
        let (saturation, density) = (V::load(rows[0].saturation), V::load(rows[0].molar_density));
        for (scale, x) in stored.scales[..n].iter_mut().zip(V::view(&self.phases.x)) {
            let share = (saturation.abs() + 1e-30).and(V::first(self.phases.count)) * (x.abs() + 1e-100);
            *scale = share.sum() / (share * density).sum() * inverse_pores;
        }
        if layout.is_thermal() {
            // A liquid holds about 2 MJ/(m3 K), and carries a latent heat of about ten times the scale.
            stored.scales[n] = 1.0 / (TEMPERATURE_SCALE * content.rock_capacity + 5e8 * content.pore_volume);
        }
    }

    pub(super) fn write_conductivity(
        &self,
        layout: Layout,
        conductivity: &Conductivity,
        cell: &Cell,
        pivot: usize,
        record: &mut [f64],
    ) {
        let (phases, values, mut record) = (&self.phases, &self.phases.rows[0], RecordMut::new(layout, record));
        // Each phase counts as gas as far as it is not liquid.
        let classes = |whole: Lanes, liquid: Lanes| {
            let mut classes = [0.0; 3];
            for j in 0..phases.count {
                classes[0] += whole[j] - liquid[j];
                classes[1 + usize::from(phases.aqueous[j])] += liquid[j];
            }
            classes
        };
        let saturations = classes(values.saturation, values.saturation * values.liquid);
        let own =
            conductivity.at(cell.porosity.into(), cell.grain_conductivity.into(), saturations, values.temperature);
        record.set(layout.conductivity(), 0, own.value);
        for entry in 1..layout.block + 1 {
            let (source, unit) = layout.fluid_row(entry - 1, pivot);
            let row = &phases.rows[source];
            let changes = classes(row.saturation, row.saturation * values.liquid + values.saturation * row.liquid);
            let slope = thermo::numerics::dot(&changes, &own.slopes) + own.slopes[3] * row.temperature;
            record.set(layout.conductivity(), entry, unit * slope);
        }
    }

    /// Completes a record and the `scales` of its rows with what additives and terms change.
    #[inline(never)]
    pub(super) fn amend(&self, model: &Model, record: &mut [f64], scales: &mut [f64]) {
        let (layout, block, mut record) = (model.layout, model.layout.block, RecordMut::new(model.layout, record));
        for (scale, typical) in scales[..layout.components].iter_mut().rev().zip(model.typical_fractions.iter().rev()) {
            *scale /= typical;
        }
        if layout.has_voltage() {
            // No phase carries charge.
            for flux in (0..MAX_PHASES).map(|label| layout.flux(label)) {
                record.values[flux.value + layout.current()] = 0.0;
                (0..block).for_each(|unknown| record.slopes[flux.slopes + unknown * block + layout.current()] = 0.0);
            }
            scales[layout.current()] = self.amendments.current_scale;
        }
        let is_amended =
            |label: &usize| layout.has_capillary_pressure && self.amendments.capillary_labels >> label & 1 == 1;
        for label in (0..MAX_PHASES).filter(is_amended) {
            let entries = self.amendments.capillary.iter().enumerate();
            entries.for_each(|(entry, numbers)| record.set(layout.capillary(label), entry, numbers[label]));
        }
    }
}

/// Writes the `slopes` of each lane's phase to the place of its label. The labels' places lie `stride` apart.
#[inline(always)]
fn scatter<V: Vector>(target: &mut [f32], (labels, stride): ([usize; WIDTH], usize), slopes: V) {
    let slopes = V::Half::narrow(&slopes.store().0).to_array();
    for j in 0..WIDTH {
        target[labels[j] * stride] = slopes[j];
    }
}
