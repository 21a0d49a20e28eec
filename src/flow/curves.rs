//! What makes a cell's saturation functions its own: end points, and the history that hysteresis needs.

use super::{Archive, Field};
use case::Case;
use case::fluid::Label;
use case::rock::{EndPoints, SaturationFunctions};

pub struct Curves {
    /// Of each region.
    originals: Vec<(SaturationFunctions, EndPoints)>,
    has_middle: bool,
    /// These two have an entry for each owned node, or none.
    pub end_points: Vec<EndPoints>,
    /// The highest saturations of gas and of oil at the end of any step.
    peaks: Vec<[f64; 2]>,
}

impl Curves {
    /// `None` if every cell has its region's.
    pub fn new(case: &Case, owned: usize, end_points: Vec<EndPoints>) -> Option<Self> {
        let has_hysteresis = case.saturation.iter().any(|functions| functions.imbibition.is_some());
        (has_hysteresis || case.physics.three_point_scaling.is_some()).then(|| Self {
            originals: case.saturation.iter().map(|functions| (functions.clone(), EndPoints::of(functions))).collect(),
            has_middle: case.physics.three_point_scaling == Some(true),
            end_points,
            peaks: vec![[0.0; 2]; if has_hysteresis { owned } else { 0 }],
        })
    }

    #[inline(never)]
    pub fn adapt(&self, node: usize, region: usize, functions: &mut SaturationFunctions) {
        let (original, own) = &self.originals[region];
        self.end_points.get(node).inspect(|cell| functions.move_ends(original, [own, cell], self.has_middle));
        self.peaks.get(node).inspect(|&&peaks| functions.set_peaks(peaks));
    }

    pub fn archive(&mut self, archive: &mut dyn Archive) {
        if self.originals.iter().any(|original| original.0.imbibition.is_some()) {
            archive.nodes("peak_saturations", 2, self.peaks.as_flattened_mut());
        }
    }
}

impl Field {
    pub(super) fn note_peaks(&mut self) {
        let Some(mut curves) = self.evaluator.curves.take() else { return };
        for (cell, [gas, oil]) in curves.peaks.iter_mut().enumerate().take(self.domain.cells) {
            let saturation = |label: Label| self.record(self.layout.block, cell).saturation(label as usize).0;
            (*gas, *oil) =
                (gas.max(saturation(Label::Gas)), oil.max(saturation(Label::Oil) + saturation(Label::Solvent)));
        }
        self.evaluator.curves = Some(curves);
    }

    /// An owned node's, if it has its own.
    pub fn end_points(&self, node: usize) -> Option<EndPoints> {
        self.evaluator.curves.as_ref()?.end_points.get(node).copied()
    }
}
