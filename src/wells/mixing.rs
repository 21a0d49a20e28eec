//! The fluid in each segment: the mixture of all that enters it.
//!
//! Newton's method would have to find that through a kink wherever a flow turns round. A pass along the flow gives it
//! exactly, and always as a fluid that can exist.

use crate::system::System;
use crate::terms::site::WellView;
use crate::terms::{FlashFailure, perforation, wellhead};
use thermo::numerics::add_scaled;

/// Less than this share of a segment's moles is rounding.
const NOISE: f64 = 1e-15;

#[derive(Default)]
pub struct Mixer {
    /// For each segment, what enters each second of each balance's quantity.
    inflows: Vec<f64>,
    /// The same for all moles through its perforations, less those that leave by them.
    net: Vec<f64>,
}

/// Shows the terms a well's new pressures, ahead of its flashes.
pub fn publish_pressures(system: &mut System, well: usize) {
    for segment in system.model.domain.wells[well].segments.clone() {
        system.properties.segment_mut(segment).0.set_pressure(system.state.unknowns.segments[segment].pressure);
    }
}

impl Mixer {
    /// Sets a well's contents from its pressures and rates. If it `sums_rates`, those too follow from the pressures.
    pub fn mix(&mut self, system: &mut System, well: usize, sums_rates: bool) -> Result<(), FlashFailure> {
        let (layout, range) = (system.model.layout, system.model.domain.wells[well].segments.clone());
        let (stored, top) = (layout.stored(), system.state.unknowns.segments[range.start].pressure);
        publish_pressures(system, well);
        system.evaluator.stream_enthalpy(
            &system.model,
            &system.controls,
            well,
            top,
            &mut system.properties.wellheads[well],
        )?;
        let view = WellView::plain(system.snapshot(), well);
        self.gather_perforations(&view);
        // The stream has a row after the segments'.
        self.inflows.extend((0..stored).map(|balance| wellhead::stream(&view, balance).value));
        let (injects, voltage) =
            (view.direction() < 0.0, system.terms.slots.electrical.map(|slots| slots.well_voltage(&view).value));

        let (shape, segments) =
            (&system.model.owned_well(well).bore.segments, &mut system.state.unknowns.segments[range]);
        for position in (0..segments.len()).rev().filter(|_| sums_rates) {
            segments[position].rate = self.net[position];
            self.net[shape[position].parent] += self.net[position];
        }
        let (inflows, stream) = self.inflows.split_at_mut(segments.len() * stored);
        // What rises comes only from below, and what falls may come from both sides.
        for position in (0..segments.len()).rev() {
            let segment = &mut segments[position];
            if segment.rate >= 0.0 {
                set_content(layout.components, &inflows[position * stored..][..stored], &mut segment.content);
                add_scaled(&mut inflows[shape[position].parent * stored..][..stored], segment.rate, &segment.content);
            }
        }
        for position in 0..segments.len() {
            let (inflow, rate) = (&mut inflows[position * stored..][..stored], segments[position].rate);
            if rate < 0.0 {
                match position {
                    0 => add_scaled(inflow, if injects { -rate } else { 0.0 }, stream),
                    _ => add_scaled(inflow, -rate, &segments[shape[position].parent].content),
                }
                set_content(layout.components, inflow, &mut segments[position].content);
            }
            voltage.inspect(|&voltage| segments[position].content[layout.current()] = voltage);
        }
        Ok(())
    }

    fn gather_perforations(&mut self, well: &WellView) {
        let (layout, count) = (well.at.layout(), well.bore().segments.len());
        for (list, length) in [(&mut self.inflows, count * layout.stored()), (&mut self.net, count)] {
            list.clear();
            list.resize(length, 0.0);
        }
        for view in well.open_perforations() {
            let (Some(drive), position) = (perforation::drive(&view).map(|drive| drive.value), view.segment_position())
            else {
                continue;
            };
            if drive < 0.0 {
                self.net[position] += drive * perforation::injectivity(&view).value;
                continue;
            }
            for (balance, inflow) in
                self.inflows[position * layout.stored()..][..layout.stored()].iter_mut().enumerate()
            {
                let amount = drive * view.cell.total_flux(balance).value;
                *inflow += amount;
                self.net[position] += if balance < layout.components { amount } else { 0.0 };
            }
        }
    }
}

/// A segment that nothing enters keeps its fluid.
fn set_content(components: usize, inflow: &[f64], content: &mut [f64]) {
    let moles: f64 = inflow[..components].iter().map(|moles| moles.max(0.0)).sum();
    if moles > 1e-50 {
        content.iter_mut().zip(inflow).for_each(|(content, inflow)| *content = inflow / moles);
        content[..components].iter_mut().filter(|z| **z < NOISE).for_each(|z| *z = 0.0);
    }
}
