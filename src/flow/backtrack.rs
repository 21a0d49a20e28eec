//! Checks on each node's update after its flash.
//!
//! Newton's update keeps the fluid's volume equal to the pore volume to first order. A large misfit afterwards means
//! that the node has crossed a phase boundary and gone far beyond it. So does a new vapour that would empty the cell many
//! times over. The node is then moved back to just past the boundary, where the next linearisation is good.

use crate::thermo::FlashError;

/// The misfit that is let stand, as a share of the smaller volume.
const LARGEST_MISFIT: f64 = 0.5;
/// A boiling node with a larger one gets the heat that mends it. Its saturations are then those that the update meant.
const BOILING_MISFIT: f64 = 0.03;
/// A mobility that grows by the first may drive out no more pore volumes than the second.
const GUSH: [f64; 2] = [10.0, 10.0];
const MOST_RETRIES: usize = 5;

pub struct Fit {
    pub misfit: f64,
    pub mobility: f64,
    /// For a boiling node, the heat that would remove the misfit.
    pub heat: Option<f64>,
}

/// Calls `flash`, and bisects between `origin` and `amounts` while the update has gone too far.
///
/// `mobility` is that before the update, and `drive` the pore volumes that a unit of it would drive out in the step.
#[inline(always)]
pub fn settle(
    amounts: &mut [f64],
    origin: Option<&[f64]>,
    (mobility, drive): (f64, impl Fn() -> f64),
    mut flash: impl FnMut(&mut [f64]) -> Result<Fit, FlashError>,
) -> Result<(), FlashError> {
    let (mut near, mut far, mut share, mut retries, mut mendings, mut has_gushed) = (0.0, 1.0, 1.0, 0, 0, false);
    loop {
        let (origin, fit) = match (origin, flash(amounts)) {
            (Some(_), Ok(Fit { misfit, heat: Some(heat), .. })) if misfit.abs() > BOILING_MISFIT && mendings < 2 => {
                amounts[amounts.len() - 1] += heat;
                mendings += 1;
                continue;
            }
            (Some(origin), Ok(fit)) if retries < MOST_RETRIES => (origin, fit),
            // No state has such an enthalpy, so the update overshot.
            (Some(origin), Err(FlashError::OutOfRange)) if retries < 2 * MOST_RETRIES => {
                (origin, Fit { misfit: f64::INFINITY, mobility: 0.0, heat: None })
            }
            (_, outcome) => return outcome.map(|_| ()),
        };
        let size = fit.misfit.max(-fit.misfit / (1.0 + fit.misfit));
        let gushes = fit.mobility > GUSH[0] * mobility && fit.mobility * drive() > GUSH[1];
        has_gushed |= gushes;
        if size > LARGEST_MISFIT || gushes {
            far = share;
        } else if (has_gushed && fit.mobility < 2.0 * mobility)
            || (retries > 0 && size < 0.25 * LARGEST_MISFIT && far - near > 0.3)
        {
            near = share;
        } else {
            return Ok(());
        }
        let next = 0.5 * (near + far);
        amounts
            .iter_mut()
            .zip(origin)
            .for_each(|(amount, origin)| *amount = origin + (*amount - origin) * (next / share));
        (share, retries, mendings) = (next, retries + 1, 0);
    }
}
