//! The pressure limit of a well. Steam traps and limits on live steam raise that of a producer.

use crate::flow::{Field, PRESSURE_UNIT};
use case::Operation;
use case::fluid::Label;
use case::fluid::water::saturation_pressure;
use thermo::numerics::add_scaled;
use thermo::units::{BAR, GRAVITY};

/// How far a well's pressure lies above its tightest limit.
#[derive(Default)]
pub struct Margin {
    pub value: f64,
    /// By the unknowns of each linked cell.
    pub slopes: Vec<f64>,
}

impl Margin {
    /// `water` is the position of that component.
    pub fn evaluate(&mut self, field: &Field, node: usize, operation: &Operation, water: Option<usize>) {
        let (block, links, nodes) = (field.layout.block, field.domain.links_of(node), &field.domain.nodes);
        let well = field.record(block, node);
        self.value = well.pressure() - operation.bhp;
        self.slopes.clear();
        self.slopes.resize(links.len() * block, 0.0);
        // Each open perforation's position, index and cell, and the well's pressure there.
        let open = || {
            links.iter().enumerate().filter(|(_, link)| link.transmissibility > 0.0).map(|(at, link)| {
                let (cell, depth) = (link.neighbour as usize, nodes[node].cell.depth);
                let head = well.head_density() * GRAVITY * (nodes[cell].cell.depth - depth);
                (at * block, link.transmissibility, field.record(block, cell), well.pressure() + head)
            })
        };
        if operation.limits_steam() {
            // Such a limit appears only with the steam. A leap to the lowest pressure would draw in a chamber's worth.
            let drawdown = open().map(|(_, _, cell, pressure)| (cell.pressure() - pressure).abs()).fold(0.0, f64::max);
            self.value = self.value.min(2.0 * drawdown + 0.2 * BAR);
        }
        for (subcool, (at, _, cell, pressure)) in
            operation.subcool.into_iter().flat_map(|subcool| open().map(move |open| (subcool, open)))
        {
            let (boiling, slope) = saturation_pressure(cell.temperature().0 + subcool);
            if pressure - boiling < self.value {
                self.value = pressure - boiling;
                self.slopes.fill(0.0);
                add_scaled(&mut self.slopes[at..][..block], -slope, cell.temperature().1);
            }
        }
        let (Some(most), Some(water), gas) = (operation.live_steam, water, Label::Gas as usize) else { return };
        let inflows = || open().filter(|(_, _, cell, pressure)| cell.has(gas) && cell.pressure() > *pressure);
        let (mut steam, mut index) = (0.0, 0.0);
        for (_, transmissibility, cell, pressure) in inflows() {
            index += transmissibility * cell.flux(gas).0[water];
            steam += transmissibility * cell.flux(gas).0[water] * (cell.pressure() - pressure);
        }
        // The equation is that of the rate, and `index` only gives it the scale of a pressure.
        if index > 0.0 && (most - steam) / index < self.value {
            self.value = (most - steam) / index;
            self.slopes.fill(0.0);
            for (at, transmissibility, cell, pressure) in inflows() {
                let ((flux, slopes), weight) = (cell.flux(gas), -transmissibility / index);
                (0..block).for_each(|unknown| {
                    self.slopes[at + unknown] =
                        weight * (cell.pressure() - pressure) * f64::from(slopes[unknown * block + water])
                });
                self.slopes[at] += weight * flux[water] * PRESSURE_UNIT;
            }
        }
    }
}
