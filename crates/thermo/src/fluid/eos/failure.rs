//! The last flash that failed, as input for `binodal flash`.

use crate::error::FlashInput;
use crate::fluid::Heat;
use crate::units::BAR;
use std::fmt::Write;

pub struct Failure {
    pub pressure: f64,
    pub heat: Heat,
    pub z: Vec<f64>,
}

impl Failure {
    /// `fluid` is the text of its file.
    pub fn input(&self, fluid: String) -> FlashInput {
        let (title, value, arguments) = match self.heat {
            Heat::Enthalpy { total, inert_capacity: capacity, temperature_guess: temperature } => {
                ("h_J_mol", total - capacity * temperature, format!("--spec ph --rock {capacity:?} {temperature:?}"))
            }
            Heat::Temperature(temperature) => ("T_K", temperature, "--spec pt".to_owned()),
        };
        let (mut header, mut row) = (format!("p_bar,{title}"), format!("{:?},{value:?}", self.pressure / BAR));
        for (i, z) in self.z.iter().enumerate() {
            _ = (write!(header, ",z_{}", i + 1), write!(row, ",{z:?}"));
        }
        FlashInput { fluid, states: format!("{header}\n{row}\n"), arguments }
    }
}
