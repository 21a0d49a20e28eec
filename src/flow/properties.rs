//! From a node's state to its record, by way of the fluid model and the saturation functions.

use super::accumulation::{Content, Stored};
use super::backtrack::Fit;
use super::curves::Curves;
use super::record::{IDENTITY, MEAN_DENSITY, PHASES, PRESSURE, RecordMut};
use super::supplement::Supplement;
use super::{ENTHALPY_UNIT, Layout, PRESSURE_UNIT};
use crate::parallel::Node;
use case::fluid::{FluidModel, Heat, Phases, State};
use case::rock::{Blended, Compressibility, Conductivity, EndPoints, SaturationFunctions};
use case::{Case, Cell, Method};
use thermo::FlashError;
use thermo::numerics::simd::{Lanes, Single, Vector, WIDTH, narrow, vectorised};
use thermo::numerics::table::Table;

/// An energy residual counts as one cell's content if it would heat the cell by about this much, K.
const TEMPERATURE_SCALE: f64 = 50.0;

/// A node whose flash failed.
#[derive(Clone, Copy, Debug)]
pub struct Trouble {
    pub node: usize,
    pub cause: FlashError,
}

pub struct Evaluator {
    pub layout: Layout,
    pub fluid: Box<dyn FluidModel>,
    pub(super) saturation: Vec<SaturationFunctions>,
    compressibility: Vec<Compressibility>,
    rock_heat: Vec<Table>,
    conductivity: Option<Conductivity>,
    pub(super) phases: Phases,
    pub(super) blended: Blended,
    pub(super) z: Vec<f64>,
    pub(super) curves: Option<Curves>,
    pub(super) supplement: Option<Box<Supplement>>,
}

impl Evaluator {
    /// For so many owned nodes, and so many with the ghosts. `end_points` are the former's, if they have any.
    pub(super) fn new(case: &Case, [owned, nodes]: [usize; 2], end_points: Vec<EndPoints>) -> Self {
        let components = case.fluid.names().len();
        let layout = Layout {
            components,
            block: components + usize::from(case.thermal) + usize::from(case.physics.electrical.is_some()),
            has_capillary_pressure: case.saturation.iter().any(SaturationFunctions::has_capillary_pressure),
            has_conductivity: case.conductivity.is_some(),
            holds_mobility: case.solver.method == Method::Sequential,
        };
        let curves = Curves::new(case, owned, end_points);
        let own =
            |functions: &SaturationFunctions| if curves.is_some() { functions.adaptable() } else { functions.clone() };
        Self {
            layout,
            fluid: case.fluid.build(case.solver.flash),
            saturation: case.saturation.iter().map(own).collect(),
            compressibility: case.compressibility.clone(),
            rock_heat: case.rock_heat.clone(),
            conductivity: case.conductivity,
            phases: Phases::with_rows(components, components + 3 + usize::from(layout.has_voltage())),
            blended: Blended::default(),
            z: vec![0.0; components],
            supplement: case.has_supplement().then(|| Box::new(Supplement::new(case, layout, [owned, nodes]))),
            curves,
        }
    }

    /// Makes the saturation functions of an owned node's region those of the node.
    #[inline(always)]
    pub(super) fn adapt(&mut self, index: usize, cell: &Cell) {
        if let Some(curves) = &self.curves {
            let region = cell.regions.saturation.into();
            curves.adapt(index, region, &mut self.saturation[region]);
        }
    }

    /// A node's pore volume, and its slope by pressure. A wellbore is rigid.
    #[inline]
    pub fn pore_volume(&self, node: &Node, pressure: f64) -> (f64, f64) {
        let compressibility = &self.compressibility[node.cell.regions.compressibility as usize];
        let (factor, slope) = if node.is_well { (1.0, 0.0) } else { compressibility.expansion(pressure) };
        (node.cell.pore_volume * factor, node.cell.pore_volume * slope)
    }

    /// The heat in a node's rock, and its slope by temperature.
    #[inline]
    pub(super) fn rock_heat(&self, node: &Node, temperature: f64) -> (f64, f64) {
        let table = self.rock_heat.get(node.cell.regions.saturation as usize);
        let (integral, factor) =
            table.map_or((temperature, 1.0), |table| (table.integral(temperature), table.at(temperature).0));
        (node.cell.heat_capacity * integral, node.cell.heat_capacity * factor)
    }

    pub(super) fn evaluate(
        &mut self,
        (index, node): (usize, &Node),
        (pressure, amounts, temperature): (f64, &mut [f64], &mut f64),
        memory: &mut [Lanes],
        (record, stored): (&mut [f64], Stored<&mut Content, &mut [f64]>),
    ) -> Result<Fit, FlashError> {
        let (n, block, thermal) = (self.layout.components, self.layout.block, self.layout.is_thermal());
        let (mut moles, (pore_volume, pore_slope)) =
            (amounts[..n].iter().sum::<f64>(), self.pore_volume(node, pressure));
        let (per_mole, mut pivot, (rock_heat, capacity)) = (1.0 / moles, 0, self.rock_heat(node, *temperature));
        for i in 0..n {
            self.z[i] = amounts[i] * per_mole;
            pivot = if amounts[i] > amounts[pivot] { i } else { pivot };
        }
        // The rock's heat is linearised at the last temperature, and so converges with Newton's method.
        let total_enthalpy =
            if thermal { amounts[n] + pressure * pore_volume - (rock_heat - capacity * *temperature) } else { 0.0 };
        let heat = if thermal {
            Heat::Enthalpy {
                total: total_enthalpy * per_mole,
                inert_capacity: capacity * per_mole,
                temperature_guess: *temperature,
            }
        } else {
            Heat::Temperature(*temperature)
        };
        let pores = self.supplement.as_ref().and_then(|supplement| supplement.pores(index, node));
        self.fluid.evaluate(
            &State { pressure, z: &self.z, heat, region: node.cell.regions.fluid as usize, pores },
            memory,
            &mut self.phases,
        )?;
        let values = &self.phases.rows[0];
        *temperature = values.temperature;
        let mut enthalpy = if thermal { total_enthalpy - capacity * values.temperature } else { 0.0 };

        // A wellbore holds next to nothing beside what passes through it, so only its mixture matters: fit it exactly.
        if node.is_well {
            let factor = pore_volume / (moles * values.volume);
            amounts[..n].iter_mut().for_each(|amount| *amount *= factor);
            if thermal {
                amounts[n] += (factor - 1.0) * enthalpy;
            }
            (moles, enthalpy) = (moles * factor, enthalpy * factor);
        }
        let misfit = pore_volume / (moles * values.volume) - 1.0;
        *stored.content = Content {
            moles,
            enthalpy,
            rock_capacity: capacity,
            pore_volume,
            work: pore_volume + pressure * pore_slope,
            misfit,
            pivot,
        };
        let by_heat = &self.phases.rows[n + 2];
        let boils = thermal && stored.content.boiling(by_heat.temperature * ENTHALPY_UNIT) > 0.3;
        let heat = boils.then(|| moles * misfit * values.volume / by_heat.volume);
        (record[PRESSURE], record[IDENTITY]) = (pressure, f64::from(node.number));
        if let Some(conductivity) = &self.conductivity {
            self.write_conductivity(conductivity, node, pivot, record);
        }
        self.adapt(index, &node.cell);
        let functions = &self.saturation[node.cell.regions.saturation as usize];
        self.blended.evaluate(functions, &mut self.phases);
        if let Some(supplement) = &mut self.supplement {
            let state = (pressure, (pore_volume, pore_slope), &self.z[..]);
            supplement.evaluate((index, node, pivot), state, (&self.phases, &self.blended, functions));
        }
        let Stored { content, misfit_slopes, partial_volumes, scales } = stored;
        vectorised!(V, block in [3, 4, 5, 6] => {
            let layout = Layout { block, ..self.layout };
            self.write_record::<V>(layout, pivot, node.is_well, record);
            self.write_storage::<V>(layout, pore_slope, Stored { content, misfit_slopes, partial_volumes, scales: &mut *scales });
        });
        if node.is_well {
            self.write_well_content(pivot, enthalpy / moles, record);
        }
        if let Some(supplement) = &self.supplement {
            supplement.amend((index, node), RecordMut::new(self.layout, record), scales);
        }
        Ok(Fit { misfit, heat, mobility: record[self.layout.mobility().value] })
    }

    #[inline(always)]
    fn write_record<V: Vector>(&self, layout: Layout, pivot: usize, is_well: bool, record: &mut [f64]) {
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
        record.values[MEAN_DENSITY] = (V::load(values.saturation) * V::load(values.mass_density)).sum();

        let is_present = V::first(count);
        let fluidity = (-V::load(values.ln_viscosity)).exp().and(is_present);
        let given = self.supplement.as_ref().and_then(|supplement| supplement.desaturated());
        let relative = given.map_or(self.blended.value(Blended::RELATIVE_PERMEABILITY), |given| given[0]);
        let relative = V::load(if is_well { values.saturation } else { relative });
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
            let (source, unit) = source_of(layout, pivot, unknown + 1);
            let (row, row_x) = (&rows[source], &x[source * n..][..n]);
            let change = self.blended.change::<V>(Blended::RELATIVE_PERMEABILITY, row);
            let change = match given {
                _ if is_well => V::load(row.saturation),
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
                let (source, unit) = source_of(layout, pivot, entry);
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
    fn write_storage<V: Vector>(&self, layout: Layout, pore_slope: f64, stored: Stored<&mut Content, &mut [f64]>) {
        let (n, block, rows, content) = (layout.components, layout.block, &self.phases.rows, &*stored.content);
        let (inverse_volume, inverse_pores) = (1.0 / rows[0].volume, 1.0 / content.pore_volume);
        for unknown in 0..block {
            let (source, unit) = source_of(layout, content.pivot, unknown + 1);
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

    fn write_conductivity(&self, conductivity: &Conductivity, node: &Node, pivot: usize, record: &mut [f64]) {
        let (phases, values, mut record) = (&self.phases, &self.phases.rows[0], RecordMut::new(self.layout, record));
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
        let own = conductivity.at(
            node.cell.porosity.into(),
            node.cell.grain_conductivity.into(),
            saturations,
            values.temperature,
        );
        record.set(self.layout.conductivity(), 0, own.value);
        for entry in 1..self.layout.block + 1 {
            let (source, unit) = source_of(self.layout, pivot, entry);
            let row = &phases.rows[source];
            let changes = classes(row.saturation, row.saturation * values.liquid + values.saturation * row.liquid);
            let slope = thermo::numerics::dot(&changes, &own.slopes) + own.slopes[3] * row.temperature;
            record.set(self.layout.conductivity(), entry, unit * slope);
        }
    }

    /// Overwrites the first flux with what a unit volume of the mixture holds.
    fn write_well_content(&self, pivot: usize, enthalpy: f64, record: &mut [f64]) {
        let (layout, rows) = (self.layout, &self.phases.rows);
        let (n, block, record) = (layout.components, layout.block, RecordMut::new(layout, record));
        for balance in 0..block {
            let content = if balance < n { self.z[balance] } else { enthalpy } / rows[0].volume;
            record.values[layout.flux(0).value + balance] = content;
            for unknown in 0..block {
                let (source, unit) = source_of(layout, pivot, unknown + 1);
                let slope = (f64::from(source == balance + 2) - content * rows[source].volume) * unit / rows[0].volume;
                record.slopes[layout.flux(0).slopes + unknown * block + balance] = narrow(slope);
            }
        }
    }
}

/// The fluid model's row for each entry of a series, and the unit of its unknown.
#[inline(always)]
pub(super) fn source_of(layout: Layout, pivot: usize, entry: usize) -> (usize, f64) {
    match entry {
        0 => (0, 1.0),
        1 => (1, PRESSURE_UNIT),
        _ if entry > layout.components => (entry + 1, ENTHALPY_UNIT),
        _ => (entry + usize::from(entry > pivot + 1), 1.0),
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
