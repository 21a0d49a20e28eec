//! The last flash that failed, as input for `binodal flash`.

use crate::thermo::Mixture;
use crate::units::BAR;
use std::fmt::Write;

#[derive(Default)]
pub struct Failure {
    /// Pressure, temperature and, if that is only a start, the total enthalpy and the inert heat capacity.
    pub conditions: (f64, f64, Option<(f64, f64)>),
    /// Empty if there has been no failure.
    pub z: Vec<f64>,
}

impl Failure {
    /// The fluid file, the table and the further arguments. `settings` are the fluid's keys other than its constants.
    pub fn input(&self, mixture: &Mixture, settings: &str) -> [String; 3] {
        let rows: Vec<&[f64]> = mixture.kij.chunks(self.z.len()).collect();
        let mut fluid =
            format!("eos = \"{}\"\n{settings}\nkij = {rows:?}\n", format!("{:?}", mixture.kind).to_lowercase());
        for component in &mixture.components {
            let (name, shift) = (toml::Value::from(component.name.as_str()), component.volume_shift);
            _ = writeln!(
                fluid,
                "\n[[component]]\nname = {name}\nomega = {:?}\nvolume_shift = {shift:?}",
                component.omega
            );
            _ = writeln!(fluid, "tc = \"{:?} K\"\npc = \"{:?} Pa\"", component.tc, component.pc);
            let optional = [
                component.molar_mass.map(|mass| format!("molar_mass = \"{mass:?} kg/mol\"\n")),
                component.omega_a.map(|omega| format!("omega_a = {omega:?}\n")),
                component.omega_b.map(|omega| format!("omega_b = {omega:?}\n")),
                (!component.cp_over_r.is_empty()).then(|| format!("cp_over_r = {:?}\n", component.cp_over_r)),
            ];
            fluid.extend(optional.into_iter().flatten());
        }
        let (pressure, temperature, heat) = self.conditions;
        let (title, value, arguments) = match heat {
            Some((total, capacity)) => {
                ("h_J_mol", total - capacity * temperature, format!("--spec ph --rock {capacity:?} {temperature:?}"))
            }
            None => ("T_K", temperature, "--spec pt".to_owned()),
        };
        let (mut header, mut row) = (format!("p_bar,{title}"), format!("{:?},{value:?}", pressure / BAR));
        for (i, z) in self.z.iter().enumerate() {
            _ = (write!(header, ",z_{}", i + 1), write!(row, ",{z:?}"));
        }
        [fluid, format!("{header}\n{row}\n"), arguments]
    }
}
