//! The rows of the wells.
//!
//! The terms state a segment's balances. These are then combined: the most plentiful component's row takes the total of
//! moles, and every other row gives up its share of that total. What is left says that the segment's fluid is the mixture
//! of what enters, which stays true of any iterate however wrong its rates are.

use super::{Equation, Residual, Rows};
use crate::controls::Control;
use crate::domain::Node;
use crate::evaluation::pivot;
use crate::model::{Balance, ENTHALPY_UNIT, Model, PRESSURE_UNIT};
use crate::properties::{SegmentProperty, Snapshot};
use crate::terms::site::{PerforationRows, PerforationSite, PipeSite, Span, WellRows, WellView, WellheadSite};
use crate::terms::{Reach, Terms, perforation, well_heat, wellhead};
use cluster::matrix::WellMatrix;
use thermo::numerics::{add_scaled, dot};

/// Nothing fixes the fluid of a segment through which nothing flows, or the pressure of a well whose perforations are all
/// blocked. The matrix alone gets the flow of the first of these drawdowns, in Pa, and the second share of the well's
/// conductance, so that it stays regular.
const LEAST_DRAWDOWN: f64 = 1e-6;
const LEAST_CONDUCTANCE: f64 = 1e-9;
/// A well's errors count against the flow of at least this drawdown, Pa.
const REFERENCE_DRAWDOWN: f64 = 1.0;
/// And against the heat that this difference of temperature drives through its walls, K.
const REFERENCE_WARMING: f64 = 10.0;
const MOLES_PER_JOULE: f64 = 0.1 / ENTHALPY_UNIT;

pub fn well_matrix(model: &Model, well: usize) -> WellMatrix {
    let owned = &model.domain.wells[well];
    matrix_from(model, well, owned.segments.start, owned.perforations.start)
}

/// For a matrix in which the well's `top` and its first `perforation` have these numbers.
pub(super) fn matrix_from(model: &Model, well: usize, top: usize, perforation: usize) -> WellMatrix {
    let bore = &model.owned_well(well).bore;
    let parents = bore.segments.iter().map(|segment| segment.parent).collect();
    let pairs = bore.wellbore.iter().flat_map(|own| &own.exchanges).map(|own| own.segments);
    WellMatrix::new(model.layout.block, top, perforation, parents, bore.perforated.clone()).with_pairs(pairs)
}

/// The sizes against which a well's equations are judged.
#[derive(Clone, Copy)]
pub struct WellScales {
    /// The moles that a pascal of drawdown moves in the step.
    pub conductance: f64,
    /// The moles that pass in the step, and the error in them that the last digits of pressure cause.
    pub throughput: f64,
    rounding: f64,
    /// What turns the control equation into moles.
    control: f64,
}

/// As shares of what passes through the well.
#[derive(Clone, Copy, Default)]
pub struct WellErrors {
    /// Of the balances and the control.
    pub flow: f64,
    /// Of the pressures along the pipes, by the flow that they would cause.
    pub pressure: f64,
}

impl WellScales {
    pub fn new(well: &WellView) -> Self {
        let (n, step) = (well.at.layout().components, well.at.step.length);
        let (mut conductance, mut throughput) = (0.0, well.rate(0).value.abs());
        for view in well.open_perforations() {
            let ways = [(0..n).map(|i| view.cell.total_flux(i).value).sum(), perforation::injectivity(&view).value];
            conductance += view.index() * f64::max(ways[0], ways[1]);
            throughput +=
                perforation::drive(&view).map_or(0.0, |drive| drive.value.abs() * ways[usize::from(drive.value < 0.0)]);
        }
        if well.bore().wellbore.is_some() {
            let of_cells = well.open_perforations().map(|view| well_heat::conductance(&view));
            let walls: f64 = of_cells.chain(well_heat::losses(well).map(|own| own.1)).sum();
            throughput += well.feed().map_or(0.0, |(_, feed)| feed.rate) + walls * REFERENCE_WARMING * MOLES_PER_JOULE;
        }
        // Any size serves a well into which nothing can flow.
        let conductance = step * if conductance > 0.0 { conductance } else { 1e-12 };
        let throughput = step * throughput + conductance * REFERENCE_DRAWDOWN;
        let control = match (well.at.controls.active[well.well], &well.stage().operation) {
            _ if wellhead::holds_pressure(well) => conductance,
            (Control::Rate(limit), Some(operation)) => {
                throughput / (step * well.wellhead().target(&operation.limits[limit]))
            }
            _ => 1.0,
        };
        Self {
            conductance,
            throughput,
            rounding: 8.0 * f64::EPSILON * well.segment(0).pressure().value * conductance,
            control,
        }
    }

    /// What turns an `equation` of the segment at a `position` into moles. The voltage has no such measure.
    fn in_moles(&self, at: &Snapshot, position: usize, equation: usize) -> f64 {
        match at.layout().balance(equation) {
            _ if equation == at.layout().pipe() => [self.control, self.conductance][position.min(1)],
            Balance::Component(_) => 1.0,
            Balance::Energy => MOLES_PER_JOULE,
            Balance::Current => 0.0,
        }
    }

    /// The factor on the same in the Newton system. See [`mole_sizes`].
    fn of_row(&self, at: &Snapshot, per_mole: f64, [position, equation]: [usize; 2]) -> f64 {
        match self.in_moles(at, position, equation) {
            0.0 => 1.0,
            moles => moles * per_mole,
        }
    }

    /// Each entry of a well's `residual` in moles, with its segment and its equation.
    fn entries(&self, at: &Snapshot, residual: &[f64]) -> impl Iterator<Item = ([usize; 2], f64)> {
        let places = (0..residual.len() / (2 * at.layout().block))
            .flat_map(|position| (0..=at.layout().pipe()).map(move |equation| [position, equation]));
        places.map(|[position, equation]| {
            (
                [position, equation],
                residual[position * 2 * at.layout().block + equation] * self.in_moles(at, position, equation),
            )
        })
    }

    pub fn errors(&self, at: &Snapshot, residual: &[f64]) -> WellErrors {
        let mut errors = WellErrors::default();
        for ([position, equation], moles) in self.entries(at, residual) {
            let error =
                if position > 0 && equation == at.layout().pipe() { &mut errors.pressure } else { &mut errors.flow };
            *error =
                if moles.is_nan() { f64::INFINITY } else { error.max((moles.abs() - self.rounding) / self.throughput) };
        }
        errors
    }

    /// The length of the `residual`, in moles.
    pub fn norm(&self, at: &Snapshot, residual: &[f64]) -> f64 {
        self.entries(at, residual).map(|(_, moles)| moles * moles).sum::<f64>().sqrt()
    }

    /// A molar rate in the step that is too small to tell from none.
    pub fn negligible(&self) -> f64 {
        self.rounding + 1e-9 * self.throughput
    }
}

/// Writes the `matrix` and the `residual` of an owned `well`, unscaled.
pub fn assemble_well(
    terms: &Terms,
    at: Snapshot,
    well: usize,
    matrix: &mut WellMatrix,
    residual: &mut [f64],
) -> WellScales {
    matrix.clear();
    residual.fill(0.0);
    for span in Span::over(at.layout().block) {
        let (view, mut rows) = (WellView { at, well, span }, WellRows { residual, matrix, span });
        for term in terms.reaching(Reach::Wells) {
            for view in view.perforations() {
                term.add_perforation(&mut PerforationSite { view, rows: PerforationRows::Well(&mut rows) });
            }
            for position in 1..view.bore().segments.len() {
                term.add_pipe(&mut PipeSite { view: view.pipe(position), rows: &mut rows });
            }
            term.add_wellhead(&mut WellheadSite { view, rows: &mut rows });
        }
    }
    let scales = WellScales::new(&WellView::plain(at, well));
    combine_balances(&at, well, &scales, matrix, residual);
    scales
}

fn combine_balances(at: &Snapshot, well: usize, scales: &WellScales, matrix: &mut WellMatrix, residual: &mut [f64]) {
    let (layout, n, range) = (at.layout(), at.layout().components, at.model.domain.wells[well].segments.clone());
    let segments = &at.unknowns.segments[range.clone()];
    let combine = |position: usize, rows: &mut [f64], width: usize| {
        let (content, pivot) = (&segments[position].content, pivot(&segments[position].content[..n]));
        for column in 0..width {
            let total: f64 = (0..n).map(|i| rows[i * width + column]).sum();
            (0..layout.stored()).for_each(|balance| rows[balance * width + column] -= content[balance] * total);
            rows[pivot * width + column] = total;
        }
    };
    matrix.transform(combine);
    for (position, (segment, residual)) in range.zip(residual.chunks_exact_mut(2 * layout.block)).enumerate() {
        combine(position, residual, 1);
        let (pivot, own) = (pivot(&segments[position].content[..n]), matrix.by_segment(position, position));
        for (balance, row) in own.chunks_exact_mut(layout.block + 1).take(layout.stored()).enumerate() {
            if balance == pivot {
                row[0] += LEAST_CONDUCTANCE * scales.conductance * PRESSURE_UNIT;
            } else {
                let slopes = at.properties.segment(segment).get(SegmentProperty::Content(balance)).1;
                add_scaled(row, LEAST_DRAWDOWN * scales.conductance - residual[pivot], slopes);
            }
        }
    }
}

/// The volume of a mole in a well, and the share of a cell's pores that this is. Solving the well alone moves its residual
/// into its cells, so its rows count against what one of those holds.
fn mole_sizes(well: &WellView) -> [f64; 2] {
    let (domain, volume) = (&well.at.model.domain, well.segment(0).get(SegmentProperty::MolarDensity).value.recip());
    let perforations = &domain.perforations[well.owned().perforations.clone()];
    let cells: f64 = perforations.iter().map(|own| domain.cells[own.cell].pore_volume).sum();
    [volume, volume * perforations.len() as f64 / cells]
}

/// Turns multipliers of a `well`'s rows in the Newton system into those of its equations as the terms state them.
pub fn unscale_multipliers(well: &WellView, multipliers: &mut [f64]) {
    let (layout, scales, per_mole) = (well.at.layout(), WellScales::new(well), mole_sizes(well)[1]);
    let rows = multipliers.chunks_exact_mut(2 * layout.block).take(well.owned().segments.len());
    for (position, own) in rows.enumerate() {
        (0..=layout.pipe())
            .for_each(|equation| own[equation] *= scales.of_row(&well.at, per_mole, [position, equation]));
    }
    separate_multipliers(well, multipliers);
}

/// The same for those of the rows that [`assemble_well`] writes.
pub fn separate_multipliers(well: &WellView, multipliers: &mut [f64]) {
    let (layout, segments) = (well.at.layout(), &well.at.unknowns.segments[well.owned().segments.clone()]);
    for (segment, own) in segments.iter().zip(multipliers.chunks_exact_mut(2 * layout.block)) {
        let of_total = std::mem::take(&mut own[pivot(&segment.content[..layout.components])]);
        let shared = of_total - dot(&segment.content[..layout.stored()], own);
        own[..layout.components].iter_mut().for_each(|own| *own += shared);
    }
}

/// Writes the wells' part of the scaled Newton system.
pub(super) fn assemble_wells(
    terms: &Terms,
    at: Snapshot,
    rows: Rows,
    matrices: &mut [WellMatrix],
    right: &mut [f64],
    residual: &mut Residual,
) {
    let (domain, layout, stride) = (&at.model.domain, at.layout(), 2 * at.layout().block);
    residual.well_imbalance.fill(0.0);
    for (well, matrix) in rows.wells(domain).zip(matrices) {
        let (owned, view, right) = (&domain.wells[well], WellView::plain(at, well), &mut right[matrix.entries()]);
        let scales = assemble_well(terms, at, well, matrix, right);
        let errors = scales.errors(&at, right);
        residual.worst.note(errors.flow.max(errors.pressure), Node::Segment(owned.segments.start), Equation::Well);
        residual.worst_in_wells = residual.worst_in_wells.max(errors.flow).max(errors.pressure);
        for (segment, rows) in at.unknowns.segments[owned.segments.clone()].iter().zip(right.chunks_exact(stride)) {
            let pivot = pivot(&segment.content[..layout.components]);
            for balance in 0..layout.stored() {
                let error = (segment.content[balance] * rows[pivot]).abs()
                    + if balance == pivot { 0.0 } else { rows[balance].abs() };
                residual.well_imbalance[balance] += (error - scales.rounding * segment.content[balance].abs()).max(0.0);
            }
        }

        let [volume, per_mole] = mole_sizes(&view);
        let scale = |position: usize, equation: usize| scales.of_row(&at, per_mole, [position, equation]);
        matrix.transform(|position, rows, width| {
            for (equation, row) in rows.chunks_exact_mut(width).enumerate() {
                let scale = scale(position, equation);
                row.iter_mut().for_each(|entry| *entry *= scale);
            }
        });
        right
            .iter_mut()
            .enumerate()
            .for_each(|(at, entry)| *entry *= -scale(at / stride, (at % stride).min(layout.pipe())));
        let weights = &mut residual.pressure_weights[domain.owned * layout.block..][matrix.entries()];
        write_weights(&view, matrix, scales.conductance * volume * PRESSURE_UNIT, volume / per_mole, weights);
    }
}

/// A control of the rate leaves the pressure to the well's total balance, in cubic metres like a cell's: `per_total`
/// turns a scaled total into those. Any other control is the pressure equation itself, and gets this `stiffness`.
fn write_weights(well: &WellView, matrix: &mut WellMatrix, stiffness: f64, per_total: f64, weights: &mut [f64]) {
    let (layout, width) = (well.at.layout(), matrix.width());
    let total_row = |position: usize| {
        pivot(&well.at.unknowns.segments[well.owned().segments.start + position].content[..layout.components])
    };
    let by_rate = |matrix: &mut WellMatrix, equation: usize| matrix.by_segment(0, 0)[equation * width + layout.pipe()];
    weights.fill(0.0);
    weights[layout.pipe()] = match by_rate(matrix, layout.pipe()) {
        0.0 => {
            let in_top = matrix.segment_blocks().filter(|([row, _], _)| *row == 0);
            let by_pressure: f64 = in_top.map(|(_, entries)| entries[layout.pipe() * width]).sum();
            if by_pressure == 0.0 { 0.0 } else { stiffness / by_pressure }
        }
        control => {
            weights
                .chunks_exact_mut(2 * layout.block)
                .enumerate()
                .for_each(|(position, own)| own[total_row(position)] = per_total);
            -per_total * by_rate(matrix, total_row(0)) / control
        }
    };
}
