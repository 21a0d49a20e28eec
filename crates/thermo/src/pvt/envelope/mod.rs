//! The phase envelope: every stable boundary at which a phase appears.
//!
//! The flash finds boundaries along a net of isobars and isotherms, and round each point where a curve turns unstable. Each
//! that no curve has passed yet starts a new one.

mod branch;
mod equations;

use super::chart::{Chart, Mark};
use super::saturation::{Boundary, Kind, Line};
use super::{Conditions, Lab, Report, describe, spread};
use crate::error::{Error, Result};
use crate::units::BAR;
use branch::{Feature, Row, Tracer};
use equations::{Equations, PRESSURE, Phase, Point, TEMPERATURE};

const PRESSURES: [f64; 2] = [BAR, 1000.0 * BAR];
const HOTTEST: f64 = 2000.0;
const ISOBARS: usize = 7;
const ISOTHERMS: usize = 12;
/// Half the sides of the box that is searched round a junction, in ln T and ln p.
const BOX: [f64; 2] = [0.002, 0.02];
const MOST_BRANCHES: usize = 100;
/// A point this close to a curve is on it. See [`Row::distance`].
const ON_CURVE: f64 = 0.1;

struct Survey<'a> {
    tracer: Tracer<'a>,
    branches: Vec<Vec<Row>>,
    /// Boundaries from which no curve could start.
    strays: Vec<Row>,
    /// Why a line of the net could not be searched.
    failures: Vec<Error>,
}

/// Below this temperature, even the lightest component would be solid. Hydrogen is followed no further than 50 K if something
/// else has frozen out of it by then.
fn coldest(lab: &Lab, z: &[f64]) -> f64 {
    let present = || lab.spec.mixture.components.iter().zip(z).filter(|pair| *pair.1 > 0.0);
    let has_frozen = present().any(|(component, z)| component.vapour_pressure(60.0) < z * BAR);
    present().map(|pair| 0.4 * pair.0.tc).fold(f64::INFINITY, f64::min).max(if has_frozen { 50.0 } else { 0.0 })
}

impl<'a> Survey<'a> {
    fn of(lab: &'a mut Lab, z: &'a [f64]) -> Self {
        let coldest = coldest(lab, z);
        let [cold, hot] = lab.range(Line::Isobar(BAR), z).map(|limit| limit.max(coldest));
        let ranges = [[coldest, HOTTEST], PRESSURES].map(|range| range.map(f64::ln));
        let tracer = Tracer { equations: Equations::new(lab, z), ranges, junctions: Vec::new() };
        let mut survey = Self { tracer, branches: Vec::new(), strays: Vec::new(), failures: Vec::new() };
        let isobars = spread(ranges[PRESSURE][0], ranges[PRESSURE][1], ISOBARS);
        let isobars = isobars.iter().map(|ln_p| (Line::Isobar(ln_p.exp()), [cold, hot]));
        let isotherms = spread(hot.ln(), cold.ln(), ISOTHERMS);
        for (line, range) in isobars.chain(isotherms.iter().map(|ln_t| (Line::Isotherm(ln_t.exp()), PRESSURES))) {
            let found = survey.tracer.equations.lab.boundaries(line, range, z);
            survey.follow_all(line, found);
            while let Some(junction) = survey.tracer.junctions.pop() {
                survey.search_round(junction);
            }
        }
        survey
    }

    fn search_round(&mut self, (temperature, pressure): Conditions) {
        for side in [-1.0, 1.0] {
            let isobar = (Line::Isobar(pressure * (side * BOX[PRESSURE]).exp()), temperature.ln(), BOX[TEMPERATURE]);
            let isotherm =
                (Line::Isotherm(temperature * (side * BOX[TEMPERATURE]).exp()), pressure.ln(), BOX[PRESSURE]);
            for (line, middle, half) in [isobar, isotherm] {
                let Equations { lab, z, .. } = &mut self.tracer.equations;
                let found = lab.boundaries_among(line, &spread(middle + half, middle - half, 40), z);
                self.follow_all(line, found);
            }
        }
    }

    fn follow_all(&mut self, line: Line, found: Result<Vec<Boundary>>) {
        let follow = |mut boundaries: Vec<Boundary>| {
            // A pure fluid's one curve is that of its dew points.
            boundaries.sort_by_key(|boundary| boundary.kind != Kind::Dew);
            boundaries.iter().try_for_each(|boundary| self.follow(line, boundary))
        };
        if let Err(cause) = found.and_then(follow) {
            self.failures.push(cause);
        }
    }

    fn is_traced(&self, row: &Row) -> bool {
        let is_single_line = row.phases >= self.tracer.equations.present.len();
        self.branches.iter().filter(|rows| rows[0].phases == row.phases).any(|rows| {
            let mut chords = rows.iter().zip(rows.iter().skip(1).chain(rows.last()));
            chords.any(|(a, b)| (a.holds() || b.holds()) && row.distance([a, b], is_single_line) < ON_CURVE)
        })
    }

    /// Traces the curve through a boundary that the flash has found, if that is new.
    fn follow(&mut self, line: Line, boundary: &Boundary) -> Result<()> {
        let (equations, state) = (&mut self.tracer.equations, boundary.outside);
        let [outside, inside] = [state, boundary.inside].map(|side| equations.lab.equilibrium(side, equations.z));
        let (others, inside) = (equations.phases_of(&outside?), equations.phases_of(&inside?));
        let novelty = |phase: &Phase| others.iter().map(|other| other.separation(phase)).fold(f64::INFINITY, f64::min);
        let Some(new) = inside.into_iter().max_by(|a, b| novelty(a).total_cmp(&novelty(b))) else { return Ok(()) };
        let (feature, phases) = (Feature::Boundary(boundary.kind), others.len());
        let row = Row { feature, state, is_stable: Some(true), phases, packing: new.at.packing };
        let is_in_range = [state.0, state.1]
            .iter()
            .zip(self.tracer.ranges)
            .all(|(value, [low, high])| (low - 1e-9..high + 1e-9).contains(&value.ln()));
        // Where the limit on phases makes one give way to another, there is no boundary.
        if !is_in_range || phases >= self.tracer.equations.lab.spec.max_phases || self.is_traced(&row) {
            return Ok(());
        }
        let fixed = if matches!(line, Line::Isobar(_)) { PRESSURE } else { TEMPERATURE };
        let start = self.tracer.equations.start(state, new, others, fixed);
        match start.filter(|point| self.branches.len() < MOST_BRANCHES && self.tracer.row(point).holds()) {
            Some(point) => self.add_branch(point),
            None => self.strays.push(row),
        }
        Ok(())
    }

    /// The first branch is also followed where it is unstable, as the usual two-phase envelope is.
    fn add_branch(&mut self, start: Point) {
        let (origin, is_first) = (self.tracer.row(&start), self.branches.is_empty());
        if self.is_traced(&origin) {
            return;
        }
        let (ahead, is_closed) = self.tracer.trace(start.clone(), is_first);
        let behind = if is_closed { Vec::new() } else { self.tracer.trace(start.reversed(), is_first).0 };
        self.branches.push(behind.into_iter().rev().chain([origin]).chain(ahead).collect());
    }

    /// A stable point that lies beyond a local maximum, if there is any.
    fn beyond(&self, summit: &Row, extreme: usize) -> Option<&Row> {
        let height = |row: &Row| [row.state.0, row.state.1][extreme];
        let stable = self.branches.iter().flatten().chain(&self.strays).filter(|row| row.holds());
        stable.max_by(|a, b| height(a).total_cmp(&height(b))).filter(|top| height(top) > height(summit) * (1.0 + 1e-6))
    }

    /// What a row is called, if it is reported.
    fn name(&self, row: &Row) -> Option<&'static str> {
        match row.feature {
            Feature::Boundary(kind) => Some(kind.name()),
            Feature::Critical => Some(if row.phases == 1 { "critical" } else { "critical-end" }),
            Feature::Lost => Some("end"),
            Feature::Maximum(_) if !row.holds() || row.phases > 1 => None,
            Feature::Maximum(extreme) if self.beyond(row, extreme).is_some() => {
                Some(["local-max-temperature", "local-max-pressure"][extreme])
            }
            Feature::Maximum(extreme) => Some(["cricondentherm", "cricondenbar"][extreme]),
        }
    }

    /// Why the curves may be incomplete.
    fn gaps(&self) -> Vec<String> {
        let rows = || self.branches.iter().flatten();
        let lost = rows().filter(|row| row.feature == Feature::Lost);
        let mut notes: Vec<_> =
            lost.map(|row| format!("a curve could not be followed beyond {}", describe(row.state))).collect();
        let stray = self.strays.iter().find(|row| !self.is_traced(row));
        notes.extend(stray.map(|row| format!("the boundary at {} could not be traced", describe(row.state))));
        let untested = rows().filter(|row| row.is_stable.is_none()).count();
        notes.extend(
            (untested > 0).then(|| format!("the flash failed at {untested} points, so `stable` is empty there")),
        );
        notes.extend(
            self.failures.first().map(|cause| format!("a branch may be missing, since a search failed {cause}")),
        );
        notes
    }

    /// The rows whose name is `wanted`, or `None` if there are none.
    fn report(&self, wanted: impl Fn(&str) -> bool) -> Option<Report> {
        let mut report = Report::new(&["kind", "T_K", "p_bar", "stable", "branch", "n_phases"]);
        let (mut chart, mut is_empty) = (Chart::new("T_K", "p_bar", Vec::new()), true);
        for (number, row) in
            (1..).zip(&self.branches).flat_map(|(number, rows)| rows.iter().map(move |row| (number, row)))
        {
            let Some(name) = self.name(row).filter(|name| wanted(name)) else { continue };
            let (place, stable) = ((row.state.0, row.state.1 / BAR), row.is_stable.map_or(f64::NAN, f64::from));
            report.add_named(name, &[&[place.0, place.1, stable, f64::from(number), row.phases as f64]]);
            let (series, size) = match row.feature {
                _ if !row.holds() => ("not stable", 1),
                Feature::Boundary(_) => (name, 2),
                _ => (name, 6),
            };
            chart.series(series, Mark::Dots(size)).points.push(place);
            is_empty = false;
            if let Feature::Maximum(extreme) = row.feature {
                report.notes.extend(self.beyond(row, extreme).map(|top| {
                    let usual = ["cricondentherm", "cricondenbar"][extreme];
                    format!(
                        "the maximum at {} is no {usual}: the boundary also reaches {}",
                        describe(row.state),
                        describe(top.state)
                    )
                }));
            }
        }
        report.chart = chart;
        report.notes.extend(self.gaps());
        (!is_empty).then_some(report)
    }

    /// An error that says what was not found, and whether the search was complete.
    fn lacks(&self, what: &str) -> Error {
        match self.gaps().first() {
            Some(gap) => Error::not_converged(format_args!("no {what} was found, but {gap}")),
            None => Error::input(format_args!("the fluid has no {what} between 1 and 1000 bar")),
        }
    }
}

impl Lab {
    pub fn envelope(&mut self, z: &[f64]) -> Result<Report> {
        let survey = Survey::of(self, z);
        survey.report(|_| true).ok_or_else(|| survey.lacks("phase boundary"))
    }

    pub fn critical_points(&mut self, z: &[f64]) -> Result<Report> {
        let survey = Survey::of(self, z);
        survey.report(|name| name == "critical").ok_or_else(|| survey.lacks("critical point on its envelope"))
    }
}
