//! Tests of the assembled system. MPI starts only once in a process, so one test calls them all.

mod bench;
mod continuity;
mod extension;
mod jacket;
mod jacobian;
mod purity;
mod shortcuts;

#[test]
fn the_residual_is_a_function_with_exact_derivatives() {
    let session = cluster::Session::start().unwrap();
    purity::check(&session.world);
    shortcuts::check(&session.world);
    jacobian::check_flow(&session.world);
    jacobian::check_second_order(&session.world);
    jacobian::check_further_terms(&session.world);
    jacobian::check_wellbores(&session.world);
    jacobian::check_decks(&session.world);
    continuity::check(&session.world);
    extension::check(&session.world);
}
