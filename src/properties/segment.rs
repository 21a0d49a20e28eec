//! What the terms need to know of a segment, and of the stream that passes a wellhead.

use crate::model::Layout;
use case::fluid::Products;
use case::{Limit, Measure};
use thermo::numerics::dual::Dual;

/// Of the whole mixture, whose phases move together.
#[derive(Clone, Copy)]
pub enum SegmentProperty {
    MolarDensity,
    MassDensity,
    /// With relative permeabilities equal to saturations.
    Mobility,
    /// An entry of [`crate::state::SegmentUnknowns::content`].
    Content(usize),
    /// Only a [wellbore](case::Wellbore) has the rest.
    Temperature,
    /// That in its pipe at the start of the step.
    HeldDensity,
    /// For gas, oil or water: its share of the volume, and that times its density and times its viscosity.
    PhaseShare(usize),
    PhaseMass(usize),
    PhaseViscosity(usize),
}

/// The number of a wellbore's own properties.
const DETAILS: usize = 11;

/// A run of numbers that halo exchange can copy: the pressure, and each property with its slope by each unknown.
#[derive(Clone, Copy)]
pub struct SegmentRecord<D> {
    block: usize,
    data: D,
}

impl SegmentRecord<()> {
    pub fn len(layout: Layout) -> usize {
        1 + (3 + layout.block + DETAILS * usize::from(layout.has_wellbores)) * (layout.block + 1)
    }
}

impl<D> SegmentRecord<D> {
    pub(super) fn new(layout: Layout, data: D) -> Self {
        Self { block: layout.block, data }
    }

    #[inline]
    fn range(&self, property: SegmentProperty) -> std::ops::Range<usize> {
        let number = match property {
            SegmentProperty::MolarDensity => 0,
            SegmentProperty::MassDensity => 1,
            SegmentProperty::Mobility => 2,
            SegmentProperty::Content(balance) => 3 + balance,
            SegmentProperty::Temperature => 3 + self.block,
            SegmentProperty::HeldDensity => 4 + self.block,
            SegmentProperty::PhaseShare(phase) => 5 + self.block + phase,
            SegmentProperty::PhaseMass(phase) => 8 + self.block + phase,
            SegmentProperty::PhaseViscosity(phase) => 11 + self.block + phase,
        };
        1 + number * (self.block + 1)..1 + (number + 1) * (self.block + 1)
    }
}

impl<'a> SegmentRecord<&'a [f64]> {
    pub fn pressure(self) -> f64 {
        self.data[0]
    }

    /// The value, and its slopes.
    #[inline]
    pub fn get(self, property: SegmentProperty) -> (f64, &'a [f64]) {
        let series = &self.data[self.range(property)];
        (series[0], &series[1..])
    }
}

impl SegmentRecord<&mut [f64]> {
    pub fn set_pressure(&mut self, pressure: f64) {
        self.data[0] = pressure;
    }

    /// The value comes first, and its slopes follow.
    pub fn series(&mut self, property: SegmentProperty) -> &mut [f64] {
        let range = self.range(property);
        &mut self.data[range]
    }
}

/// What a further mole of each component adds to a well's stream, in the measures that its limits use.
#[derive(Clone)]
pub struct Wellhead {
    pub masses: Vec<f64>,
    /// The position of that component.
    water: Option<usize>,
    pub products: Products,
    /// At the reservoir's mean conditions.
    pub voidage: Vec<f64>,
    /// Of a mole of an injected stream, with its slope by the bottom-hole pressure.
    pub enthalpy: Dual<1>,
}

impl Wellhead {
    pub(super) fn new(masses: Vec<f64>, water: Option<usize>) -> Self {
        let (products, voidage) = (Products::new(masses.len()), vec![0.0; masses.len()]);
        Self { masses, water, products, voidage, enthalpy: Dual::constant(0.0) }
    }

    /// The volume in the well is no sum over components, and is not among these.
    pub fn per_mole(&self, measure: Measure, component: usize) -> Option<f64> {
        match measure {
            Measure::Moles => Some(1.0),
            Measure::Mass => Some(self.masses[component]),
            Measure::Water => Some((self.water == Some(component)).into()),
            Measure::Volume => None,
            Measure::Surface(wanted) => {
                Some((0..3).filter(|&phase| wanted[phase]).map(|phase| self.products.volumes[component][phase]).sum())
            }
            Measure::Voidage | Measure::ObservedVoidage(_) => Some(self.voidage[component]),
        }
    }

    /// The rate that a limit allows, in its own measure.
    pub fn target(&self, limit: &Limit) -> f64 {
        let Measure::ObservedVoidage(observed) = limit.measure else { return limit.rate };
        // Only black oil has a history of this kind, and each of its components is one phase at the surface.
        let moles = |volumes: &[f64; 3]| {
            (0..3).filter(|&phase| volumes[phase] > 0.0).map(|phase| observed[phase] / volumes[phase]).sum::<f64>()
        };
        self.voidage.iter().zip(&self.products.volumes).map(|(voidage, volumes)| voidage * moles(volumes)).sum()
    }
}
