//! Further terms that cannot be had as they are asked for.

use crate::support::{binodal, project, stderr};

/// An example, a key to set, and what the message must say.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("electrical-heating", "well.Producer.electrode.change=[{ at = '0 day' }]", "must be later than the start"),
    ("electrical-heating", "electrical={}", "give the conductivity of the `water`"),
    ("electrical-heating", "well.Injector.electrode.voltage=200 W", "not a unit of voltage"),
    ("electrical-heating", "solver.method=impec", "implicit"),
    ("combustion-tube", "reaction.burning.reactants={ cok = 1, O2 = 1.25 }", "did you mean `coke`?"),
    ("combustion-tube", "reaction.burning.basis.coke=gas", "a solid is in no phase"),
    ("combustion-tube", "reaction.burning.name=cracking", "a name of its own"),
    ("spe6", "fractures.spacing=1 m", "either `shape_factor` or `spacing`"),
    ("spe6", "fractures.porosity=0.8", "exceeds 1 together with the matrix's"),
    ("spe6", "fractures.porosity=0", "is 0 in every active cell"),
    ("polymer-flood", "well.Injector.inject.additives.polymr=1 ppm", "did you mean `polymer`?"),
    ("polymer-flood", "additives.polymer.inaccessible=1.5", "must lie between"),
    ("polymer-flood", "rock.end_points.residual_oil=0.9", "fill the pores"),
    ("polymer-flood", "relative_permeability.imbibition.oil.residual=0.1", "must trap no less"),
];

#[test]
fn each_mistake_has_one_message() {
    let faults = MISTAKES.iter().filter_map(|(name, key, cause)| {
        let output = binodal(1)
            .arg("check")
            .arg(project(&format!("examples/{name}.toml")))
            .args(["--set", key])
            .output()
            .unwrap();
        let message = stderr(&output);
        let is_clear = output.status.code() == Some(2) && message.contains(cause) && message.lines().count() == 1;
        (!is_clear).then(|| format!("{key}: {message}"))
    });
    assert_eq!(faults.collect::<Vec<_>>(), [""; 0]);
}
