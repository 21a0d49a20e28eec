//! A check on each node's update after its flash.
//!
//! Newton's update keeps the fluid's volume equal to the pore volume to first order. A large misfit afterwards means
//! that the node has crossed a phase boundary and gone far beyond it. It is then moved back to just past the boundary,
//! where the next linearisation is good.

use crate::thermo::FlashError;

/// The misfit that is let stand, as a share of the smaller volume.
const LARGEST_MISFIT: f64 = 0.5;
const MOST_RETRIES: usize = 5;

/// Calls `flash`, which returns the misfit, and bisects between `origin` and `amounts` while that is too large.
#[inline(always)]
pub fn settle(
    amounts: &mut [f64],
    origin: Option<&[f64]>,
    mut flash: impl FnMut(&mut [f64]) -> Result<f64, FlashError>,
) -> Result<(), FlashError> {
    let (mut near, mut far, mut share) = (0.0, 1.0, 1.0);
    for retry in 0.. {
        let outcome = flash(amounts);
        let (origin, misfit) = match (origin, outcome) {
            (Some(origin), Ok(misfit)) if retry < MOST_RETRIES => (origin, misfit),
            // No state has such an enthalpy, so the update overshot.
            (Some(origin), Err(FlashError::OutOfRange)) if retry < 2 * MOST_RETRIES => (origin, f64::INFINITY),
            _ => return outcome.map(|_| ()),
        };
        let size = misfit.max(-misfit / (1.0 + misfit));
        if size > LARGEST_MISFIT {
            far = share;
        } else if retry > 0 && size < 0.25 * LARGEST_MISFIT && far - near > 0.3 {
            near = share;
        } else {
            break;
        }
        let next = 0.5 * (near + far);
        amounts
            .iter_mut()
            .zip(origin)
            .for_each(|(amount, origin)| *amount = origin + (*amount - origin) * (next / share));
        share = next;
    }
    Ok(())
}
