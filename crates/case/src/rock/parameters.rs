//! The numbers in the formulas of relative permeability, for a gradient.

use super::{Curve, SaturationFunctions, Scaled};

impl Curve {
    /// Each after its key in the input. An entry of a list also has its position, from 1. A table has none.
    fn parameters(&mut self) -> Vec<(String, &mut f64)> {
        match self {
            Self::Corey { residual, span, end_point, exponent } => {
                let all = [("exponent", exponent), ("end_point", end_point), ("residual", residual), ("span", span)];
                all.map(|(key, value)| (key.to_owned(), value)).into()
            }
            Self::BrooksCorey { exponent } => vec![("exponent".to_owned(), exponent)],
            Self::Scaled(scaled) => {
                let Scaled { shape, residual, span, end_point } = &mut **scaled;
                let mut all = Vec::from_iter(shape.parameters().into_iter().take(1));
                for (key, table) in [("end_point", end_point), ("residual", residual), ("span", span)] {
                    let is_list = table.y.len() > 1;
                    let name = |position: usize| if is_list { format!("{key}.{position}") } else { key.to_owned() };
                    all.extend((1..).map(name).zip(&mut table.y));
                }
                all
            }
            Self::Table(_) | Self::Adapted(_) => Vec::new(),
        }
    }
}

impl SaturationFunctions {
    /// Those of all its curves, each after its key within `relative_permeability`.
    pub fn parameters(&mut self) -> Vec<(String, &mut f64)> {
        let [gas, oil] =
            self.imbibition.as_mut().map(|own| own.curves.each_mut().map(Option::as_mut)).unwrap_or_default();
        let curves = [
            ("gas", Some(&mut self.gas)),
            ("oil", Some(&mut self.oil).filter(|_| !self.lacks_oil)),
            ("water", Some(&mut self.water)),
            ("oil_in_gas", self.three_phase.as_mut().map(|own| &mut own.oil_in_gas)),
            ("solvent", self.solvent.as_mut().map(|own| &mut own.curve)),
            ("imbibition.gas", gas),
            ("imbibition.oil", oil),
        ];
        let mut all = Vec::new();
        for (name, curve) in curves {
            all.extend(
                curve.into_iter().flat_map(Curve::parameters).map(|(key, value)| (format!("{name}.{key}"), value)),
            );
        }
        all
    }
}
