//! The minimum miscibility pressure, by the multiple mixing cells of Ahmadi and Johns (2011).
//!
//! Gas and oil are mixed; each tie line's vapour then meets the liquid ahead of it, again and again. The tie lines settle
//! on the key ones of the displacement, and at the miscibility pressure the shortest of those has no length.

use super::chart::Mark;
use super::saturation::Line;
use super::{Conditions, Lab, Report, describe, distance, mix, spread};
use crate::TieLine;
use crate::error::{Error, Result};
use crate::units::BAR;

const CONTACTS: usize = 100;
const HIGHEST_PRESSURE: f64 = 1000.0 * BAR;
/// Shorter tie lines converge too slowly to be trusted.
const SHORTEST: f64 = 0.08;

impl Lab {
    /// The tie line through a mixture, from the first of the `neighbours` that leads to one. Only a tie line of nearly no
    /// length fails to converge.
    fn contact(&mut self, state: Conditions, z: &[f64], neighbours: &[TieLine]) -> Option<TieLine> {
        let mut starts = neighbours.iter().map(Some).chain([None]);
        starts.find_map(|start| self.flash.tie_line_near(state, z, start).ok().flatten())
    }

    /// The length that the shortest tie line tends to, or zero if the cells reach a critical point.
    fn shortest_tie_line(&mut self, state: Conditions, gas: &[f64], oil: &[f64]) -> Result<f64> {
        let mut splits =
            spread(0.01, 0.99, 99).into_iter().map(|share| self.two_phases(state, &mix(oil, gas, share)).transpose());
        let Some(first) = splits.find_map(|split| split).transpose()? else { return Ok(0.0) };
        let (mut cells, mut lengths) = (vec![first], Vec::new());
        for _ in 0..CONTACTS {
            let mut next = Vec::new();
            for at in 0..=cells.len() {
                let behind = at.checked_sub(1).map_or(gas, |before| &cells[before].vapour);
                let z = mix(behind, cells.get(at).map_or(oil, |cell| &cell.liquid), 0.5);
                let Some(line) = self.contact(state, &z, &cells[at.saturating_sub(1)..cells.len().min(at + 1)]) else {
                    return Ok(0.0);
                };
                next.push(line);
            }
            cells = next;
            let shortest = cells.iter().map(|cell| distance(&cell.liquid, &cell.vapour)).fold(f64::INFINITY, f64::min);
            if shortest < 0.5 * SHORTEST {
                return Ok(0.0);
            }
            lengths.push(shortest);
        }
        // Aitken's rule, for an error that falls as some power of the number of contacts.
        let [first, second, third] = [4, 2, 1].map(|part| lengths[CONTACTS / part - 1]);
        let ratio = if first > second { ((second - third) / (first - second)).clamp(0.0, 0.8) } else { 0.0 };
        Ok((third - (second - third) * ratio / (1.0 - ratio)).max(0.0))
    }

    pub fn miscibility(&mut self, temperature: f64, gas: &[f64], oil: &[f64]) -> Result<Report> {
        if self.spec.mixture.water().is_some_and(|water| gas[water] + oil[water] > 0.0) {
            return Err(Error::input("water never becomes miscible; leave it out of --z and --gas"));
        }
        let saturation = self.upper_boundary(Line::Isotherm(temperature), oil)?.map_or(0.0, |point| point.outside.1);
        let (mut points, mut report) = (Vec::<[f64; 2]>::new(), Report::new(&["kind", "p_bar", "tie_line_length"]));
        let (mut pressure, mut ceiling) = ((0.5 * saturation).max(10.0 * BAR), f64::INFINITY);
        while points.last().is_none_or(|last| ceiling > 1.01 * last[0]) {
            if !(BAR..HIGHEST_PRESSURE).contains(&pressure) {
                let state = if points.is_empty() {
                    "have no tie line even at 1 bar"
                } else {
                    "are not miscible below 1000 bar"
                };
                return Err(Error::input(format_args!("this gas and oil {state}")));
            }
            match self.shortest_tie_line((temperature, pressure), gas, oil)? {
                length if length > SHORTEST => points.push([pressure, length]),
                _ => ceiling = pressure,
            }
            pressure = points.last().map_or(0.5 * ceiling, |last| (1.5 * last[0]).min(0.5 * (last[0] + ceiling)));
        }
        // Near a critical point the square of the length is linear in pressure.
        let [last, length] = points[points.len() - 1];
        if length > 2.5 * SHORTEST {
            let place = describe((temperature, ceiling));
            return Err(Error::not_converged(format_args!(
                "at {place} the tie lines end while still long, as where a third phase forms; simulate a slim tube"
            )));
        }
        let end = points
            .iter()
            .rfind(|point| point[0] < 0.995 * last && point[1] > length)
            .map(|[before, longer]| last + (last - before) * length.powi(2) / (longer.powi(2) - length.powi(2)));
        let minimum = end.map_or(ceiling, |end| end.min(1.05 * ceiling));
        if minimum < saturation {
            report.notes.push(
                "the two are miscible wherever the oil is one phase, so this is its saturation pressure".to_owned(),
            );
        }
        report.add_named("mmp", &[&[minimum.max(saturation) / BAR, 0.0]]);
        points
            .iter()
            .rev()
            .for_each(|[pressure, length]| report.add_named("immiscible", &[&[pressure / BAR, *length]]));
        Ok(report.drawing_by_name("p_bar", "tie_line_length", |_| Mark::Dots(5)))
    }
}
