//! Maps of the number of phases, and binary and ternary diagrams.

use super::chart::{Chart, Mark, in_triangle};
use super::{Conditions, Lab, Report, distance, mix, spread};
use crate::error::{Error, Result};
use crate::units::BAR;
use crate::{Equilibrium, FlashError, Specification};

/// What a map has across it.
pub enum Across {
    Temperatures(Vec<f64>),
    Enthalpies(Vec<f64>),
    /// At this temperature, these mole fractions of this gas.
    Gas(f64, Vec<f64>, Vec<f64>),
}

/// The feeds along a side of a binary or a ternary diagram.
const BINARY_FEEDS: usize = 400;
const TERNARY_FEEDS: usize = 120;
/// The least distance between the tie lines that a ternary diagram shows.
const TIE_LINE_SPACING: f64 = 0.04;

/// The borders of the tile round each value.
fn borders(values: &[f64], at: usize) -> [f64; 2] {
    [at.saturating_sub(1), (at + 1).min(values.len() - 1)].map(|other| 0.5 * (values[at] + values[other]))
}

fn corners(state: &Equilibrium) -> Vec<Vec<f64>> {
    state.phases().iter().map(|phase| phase.composition.clone()).collect()
}

impl Lab {
    pub fn map(&mut self, across: &Across, pressures: &[f64], z: &[f64]) -> Result<Report> {
        let (title, values) = match across {
            Across::Temperatures(values) => ("T_K", values),
            Across::Enthalpies(values) => ("h_J_mol", values),
            Across::Gas(_, values, _) => ("gas_mole_fraction", values),
        };
        let (mut report, mut chart) =
            (Report::new(&[title, "p_bar", "n_phases"]), Chart::new(title, "p_bar", Vec::new()));
        let counts = ["1 phase", "2 phases", "3 phases", "4 phases"];
        // Each count has the same colour in every map.
        counts.iter().for_each(|name| _ = chart.series(name, Mark::Tiles));
        for (row, &pressure) in pressures.iter().enumerate() {
            let mut last_count = 0;
            for (column, &value) in values.iter().enumerate() {
                let state = match across {
                    Across::Temperatures(_) => self.equilibrium((value, pressure), z)?,
                    Across::Gas(temperature, _, gas) => {
                        self.equilibrium((*temperature, pressure), &mix(z, gas, value))?
                    }
                    Across::Enthalpies(_) => {
                        self.flash.solve(Specification::Ph { pressure, enthalpy: value }, z).cloned().map_err(
                            |cause| {
                                let message = format!("at {value} J/mol and {} bar: {cause}", pressure / BAR);
                                if cause == FlashError::NotConverged {
                                    Error::not_converged(message)
                                } else {
                                    Error::input(message)
                                }
                            },
                        )?
                    }
                };
                let count = state.phases().len();
                report.add(&[&[value, pressure / BAR, count as f64]]);
                let ([left, right], [low, high]) =
                    (borders(values, column), borders(pressures, row).map(|border| border / BAR));
                let tiles = &mut chart.series(counts[count - 1], Mark::Tiles).points;
                // Neighbours in a row share a tile, which keeps an SVG small.
                match tiles.last_mut().filter(|_| last_count == count) {
                    Some(corner) => corner.0 = right,
                    None => tiles.extend([(left, low), (right, high)]),
                }
                last_count = count;
            }
        }
        report.chart = chart;
        Ok(report)
    }

    /// Every tie line between the compositions `ends`, at each of `states`.
    pub fn binary(&mut self, ends: [usize; 2], states: &[Conditions]) -> Result<Report> {
        let name = &self.names[ends[0]];
        let columns = ["T_K", "p_bar", &format!("light_x_{name}"), &format!("dense_x_{name}")].map(str::to_owned);
        let (mut report, mut is_empty) = (Report::new(&columns.each_ref().map(String::as_str)), true);
        // These crowd towards the ends, where tie lines are short.
        let feeds: Vec<f64> = spread(0.0, 1.0, BINARY_FEEDS)
            .iter()
            .map(|at| 0.5 + 0.5 * (8.0 * at - 4.0).tanh() / 4.001f64.tanh())
            .collect();
        for &state in states {
            let mut passed = 0.0;
            for &feed in &feeds {
                if feed <= passed {
                    continue;
                }
                let z = self.feed(&ends, &[feed, 1.0 - feed]);
                if let [light, dense] = &corners(&self.equilibrium(state, &z)?)[..] {
                    report.add(&[&[state.0, state.1 / BAR, light[ends[0]], dense[ends[0]]]]);
                    (passed, is_empty) = (light[ends[0]].max(dense[ends[0]]), false);
                }
            }
        }
        if is_empty {
            return Err(Error::input("the two components form one phase at every state given; try other ones"));
        }
        let free = if states[0].0 == states[states.len() - 1].0 { "p_bar" } else { "T_K" };
        let mut report = report.drawing(free, &[&columns[2], &columns[3]], Mark::Dots(2));
        report.chart.transpose();
        Ok(report)
    }

    /// The composition that has only these `components`.
    pub(super) fn feed(&self, components: &[usize], shares: &[f64]) -> Vec<f64> {
        let mut z = vec![0.0; self.names.len()];
        components.iter().zip(shares).for_each(|(&i, share)| z[i] = *share);
        z
    }

    /// The tie lines and triangles that a lattice of feeds finds, each as its corners.
    pub(super) fn simplices(
        &mut self,
        components: [usize; 3],
        state: Conditions,
        spacing: f64,
    ) -> Result<Vec<Vec<Vec<f64>>>> {
        let mut found: Vec<Vec<Vec<f64>>> = Vec::new();
        for (i, k) in (0..TERNARY_FEEDS).flat_map(|i| (0..TERNARY_FEEDS - i).map(move |k| (i, k))) {
            let shares = [k, i, TERNARY_FEEDS - 1 - i - k].map(|count| count as f64 + 0.01);
            let z = self.feed(&components, &super::fractions(&shares));
            let simplex: Vec<Vec<f64>> =
                corners(&self.equilibrium(state, &z)?).iter().map(|x| components.map(|i| x[i]).to_vec()).collect();
            let is_like = |known: &Vec<Vec<f64>>| {
                known.len() == simplex.len()
                    && simplex.iter().all(|corner| known.iter().any(|other| distance(corner, other) < spacing))
            };
            if simplex.len() > 1 && !found.iter().any(is_like) {
                found.push(simplex);
            }
        }
        if found.is_empty() {
            return Err(Error::input(
                "the three components form one phase in every proportion here; try another state",
            ));
        }
        Ok(found)
    }

    pub fn ternary(&mut self, components: [usize; 3], state: Conditions) -> Result<Report> {
        let names = components.map(|i| self.names[i].clone());
        let mut report = Report::new(&["n_phases"]).with("x_1", &names).with("x_2", &names).with("x_3", &names);
        let (mut chart, mut simplices) = (Chart::default(), self.simplices(components, state, TIE_LINE_SPACING)?);
        simplices.sort_by_key(Vec::len);
        for simplex in simplices {
            report.add(&[&[simplex.len() as f64], &simplex.concat()]);
            let outline = simplex.iter().chain(&simplex[..simplex.len() - 2]).map(|corner| in_triangle(corner));
            let name = if simplex.len() == 2 { "tie lines" } else { "three phases" };
            chart.series(name, Mark::Line).points.extend(outline.chain([(f64::NAN, f64::NAN)]));
        }
        chart.corners = names.to_vec();
        report.chart = chart;
        Ok(report)
    }
}
