//! The properties of a site's nodes, as numbers that carry their slopes.
//!
//! A site has at most two nodes, its sides. A [`Number`] has room for the slopes by a few unknowns of each, so a term is
//! called once for each [`Span`] of the unknowns.

use crate::model::PRESSURE_UNIT;
use crate::properties::{Record, SegmentProperty, SegmentRecord, Snapshot};
use thermo::MAX_PHASES;
use thermo::numerics::window::{Number, ZERO};

const WIDTH: usize = 4;
/// The slope by a pipe's rate follows those of both sides.
pub(super) const RATE: usize = 2 * WIDTH;

#[derive(Clone, Copy)]
pub struct Span {
    first: usize,
    count: usize,
}

impl Span {
    /// For values without slopes.
    pub const NONE: Self = Self { first: 0, count: 0 };

    /// The spans that together cover a `block` of unknowns.
    #[inline(always)]
    pub fn over(block: usize) -> impl Iterator<Item = Self> {
        (0..block.div_ceil(WIDTH)).map(move |at| Self { first: at * WIDTH, count: (block - at * WIDTH).min(WIDTH) })
    }

    /// The first span also carries the value, the slopes by pressure, and that by a rate.
    #[inline(always)]
    pub fn is_first(self) -> bool {
        self.first == 0
    }

    /// `slope` gives that by each unknown of one `side`.
    #[inline(always)]
    pub fn lift(self, side: usize, value: f64, slope: impl Fn(usize) -> f64) -> Number {
        let mut number = Number::constant(value);
        self.set_slopes(side, &mut number, slope);
        number
    }

    #[inline(always)]
    pub fn set_slopes(self, side: usize, number: &mut Number, slope: impl Fn(usize) -> f64) {
        for k in 0..WIDTH {
            number.slopes[side * WIDTH + k] = if k < self.count { slope(self.first + k) } else { 0.0 };
        }
    }

    /// The reverse: hands over each unknown of the span, with the slope by it on one `side`.
    #[inline(always)]
    pub fn for_each_slope(self, side: usize, number: &Number, mut visit: impl FnMut(usize, f64)) {
        for k in 0..WIDTH {
            if k < self.count {
                visit(self.first + k, number.slopes[side * WIDTH + k]);
            }
        }
    }

    /// That by the rate in a pipe, which only the first span has.
    pub fn by_rate(self, number: &Number) -> f64 {
        if self.is_first() { number.slopes[RATE] } else { 0.0 }
    }

    /// The slope by pressure if both sides' rise alike. Only for the first span.
    #[inline(always)]
    pub(super) fn by_both_pressures(number: &Number) -> f64 {
        number.slopes[0] + number.slopes[WIDTH]
    }

    #[inline(always)]
    fn pressure(self, side: usize, value: f64) -> Number {
        self.lift(side, value, |unknown| if unknown == 0 { PRESSURE_UNIT } else { 0.0 })
    }
}

#[derive(Clone, Copy)]
pub struct CellValues<'a> {
    /// The rank's number for the cell.
    pub cell: usize,
    pub record: Record<'a>,
    slots: &'a [f64],
    span: Span,
    side: usize,
}

impl<'a> CellValues<'a> {
    #[inline(always)]
    pub fn new(at: &Snapshot<'a>, cell: usize, record: Record<'a>, span: Span, side: usize) -> Self {
        Self { cell, record, slots: at.properties.slots(cell), span, side }
    }

    /// A cell without slopes.
    pub fn plain(at: &Snapshot<'a>, cell: usize) -> Self {
        Self::new(at, cell, at.record(cell), Span::NONE, 0)
    }

    /// Any quantity of the cell, given its slope by each unknown.
    #[inline(always)]
    pub fn lift(&self, value: f64, slope: impl Fn(usize) -> f64) -> Number {
        self.span.lift(self.side, value, slope)
    }

    /// A quantity of the record.
    #[inline(always)]
    pub fn series(&self, (value, slopes): (f64, &[f32])) -> Number {
        self.lift(value, |unknown| slopes[unknown].into())
    }

    pub fn pressure(&self) -> Number {
        self.span.pressure(self.side, self.record.pressure())
    }

    #[inline(always)]
    pub fn temperature(&self) -> Number {
        self.series(self.record.temperature())
    }

    /// The sum over the phases of relative permeability over viscosity.
    pub fn mobility(&self) -> Number {
        self.series(self.record.mobility())
    }

    /// What a phase carries of a balance's quantity, for a unit of transmissibility and potential.
    #[inline]
    pub fn flux(&self, label: usize, balance: usize) -> Number {
        let (block, (values, slopes)) = (self.record.layout.block, self.record.flux(label));
        self.lift(values[balance], |unknown| slopes[unknown * block + balance].into())
    }

    /// The same for all phases together.
    pub fn total_flux(&self, balance: usize) -> Number {
        (0..MAX_PHASES).filter(|&label| self.record.has(label)).fold(ZERO, |sum, label| sum + self.flux(label, balance))
    }

    pub fn slot(&self, slot: usize) -> Number {
        let list = self.list(slot);
        self.lift(list[0], |unknown| list[unknown + 1])
    }

    /// A slot's value, and then its slope by each unknown.
    #[inline(always)]
    pub fn list(&self, slot: usize) -> &'a [f64] {
        let length = self.record.layout.block + 1;
        &self.slots[slot * length..][..length]
    }
}

#[derive(Clone, Copy)]
pub struct SegmentValues<'a> {
    record: SegmentRecord<&'a [f64]>,
    span: Span,
    side: usize,
}

impl<'a> SegmentValues<'a> {
    pub(super) fn new(at: &Snapshot<'a>, segment: usize, span: Span, side: usize) -> Self {
        Self { record: at.properties.segment(segment), span, side }
    }

    pub fn pressure(&self) -> Number {
        self.span.pressure(self.side, self.record.pressure())
    }

    #[inline]
    pub fn get(&self, property: SegmentProperty) -> Number {
        let (value, slopes) = self.record.get(property);
        self.span.lift(self.side, value, |unknown| slopes[unknown])
    }

    /// What a mole holds of a balance's quantity.
    pub fn content(&self, balance: usize) -> Number {
        self.get(SegmentProperty::Content(balance))
    }
}
