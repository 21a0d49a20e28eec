//! The assembled Jacobian against differences of the residual, with every term at work.

use crate::parallel::{Session, World, distribute};
use crate::solver::{Assembler, Jacobian, Multiplier, Patch, Rows, System};
use case::Input;
use case::input::read_case;

const STEP: f64 = 5000.0;

/// Moves a node along one unknown, and refits its volume as the elimination assumes.
fn nudge(system: &mut System, world: &World, node: usize, unknown: usize, size: f64) {
    let block = system.field.layout.block;
    let mut change = vec![0.0; block];
    for pass in 0..4 {
        change[unknown] = if pass == 0 { size } else { 0.0 };
        let stored = system.field.storage.of(block, node);
        let growth = stored.content.misfit + thermo::numerics::dot(stored.misfit_slopes, &change);
        system.field.displace(block, node, (change[0] * crate::flow::PRESSURE_UNIT, 1.0, &change), growth);
        system.evaluate(world).unwrap();
    }
}

fn model(overrides: &[&str]) -> Input {
    let small = [
        "grid.cells=[2, 3, 2]",
        "grid.active=1",
        "well.I.perforations=[{ i = 1, j = 1 }]",
        "well.P.perforations=[{ i = 2, j = 3 }]",
    ];
    let overrides: Vec<String> = small.iter().chain(overrides).map(|&text| text.to_owned()).collect();
    read_case(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/small.toml").as_ref(), &overrides).unwrap()
}

/// Returns the evaluated system.
fn set_up(world: &World, overrides: &[&str]) -> System {
    let model = model(overrides);
    let domain = distribute(world, Some(&model.reservoir), &model.case).unwrap();
    let mut system = System::new(world, domain, &model.case).unwrap();
    let dosed = |z: [f64; 3], node: usize| {
        let added = model
            .case
            .typical_fractions
            .iter()
            .enumerate()
            .map(|(k, typical)| typical.min(0.02) * (0.5 + 0.2 * (2.3 * node as f64 + k as f64).sin()));
        let z: Vec<f64> = z.into_iter().chain(added).collect();
        z.iter().map(|own| own / z.iter().sum::<f64>()).collect::<Vec<_>>()
    };
    // Cells of two and three phases, each in another state.
    for node in 0..system.field.domain.cells {
        let wave = (1.7 * node as f64).sin();
        let z = if node % 3 == 0 { [0.01, 0.39, 0.6] } else { [0.25 + 0.1 * wave, 0.2, 0.55 - 0.1 * wave] };
        system.field.fill(node, 30e5 + 2e4 * wave, 420.0 + 30.0 * (node as f64).cos(), &dosed(z, node)).unwrap();
    }
    let producer = system.wells.bores[1].node;
    system.field.fill(producer, 29e5, 430.0, &dosed([0.3, 0.2, 0.5], 0)).unwrap();
    let block = system.field.layout.block;
    for node in (0..system.field.domain.owned).filter(|_| system.field.layout.has_voltage()) {
        system.field.state.amounts[node * block + block - 1] = 50.0 + 40.0 * (0.9 * node as f64).cos();
    }
    (0..2).for_each(|_| system.evaluate(world).unwrap());
    system.field.absent.clear();
    system.field.begin_step(STEP, STEP, |_| 0.0);
    if system.field.implicitness.is_in_use() {
        // A short step makes every cell without a well explicit, and they stay so for the longer one.
        system.field.implicitness.is_unsettled = false;
        system.field.survey_stability(world);
        system.field.step = 1e-3;
        system.field.choose_explicit(world);
        system.field.step = STEP;
        assert_eq!(system.field.implicitness.explicit_cells(), 8.0);
    }
    system.evaluate(world).unwrap();
    system
}

/// Returns the matrix, the residual and the scales of its rows.
fn assemble(assembler: &mut Assembler, system: &mut System) -> (Vec<f64>, Vec<f64>, Vec<f64>) {
    system.wells.begin_step();
    let (block, domain) = (system.field.layout.block, &system.field.domain);
    let pattern = domain.pattern();
    let (mut matrix, mut right) =
        (vec![0.0; pattern.own.columns.len() * block * block], vec![0.0; domain.owned * block]);
    let mut jacobian = Jacobian::new(domain, block);
    assembler.assemble(system, Rows::All, &mut jacobian, &mut right);
    jacobian.export_blocks(&pattern, [&mut matrix, &mut []]);
    let residual = right.iter().zip(&assembler.scales).map(|(right, scale)| -right / scale).collect();
    (matrix, residual, assembler.scales.clone())
}

/// After a small move, cells that follow their tangents have the residual of a flash, to second order.
fn check_tangents(world: &World, overrides: &[&str]) {
    let mut system = set_up(world, overrides);
    let (block, mut assembler) = (system.field.layout.block, Assembler::new(&system.field));
    let (_, before, scales) = assemble(&mut assembler, &mut system);
    for node in 0..system.field.domain.owned {
        let size = if node < system.field.domain.cells { 1e-6 } else { 0.0 };
        let change: Vec<f64> = (0..block).map(|unknown| size * ((node * block + unknown) as f64).sin()).collect();
        system.field.displace(block, node, (1e7 * change[0], 1.0, &change), size);
    }
    let [(followed, flashes), (flashed, all)] = [(); 2].map(|()| {
        let count = system.field.evaluator.fluid.effort().flashes;
        system.field.evaluate(world).unwrap();
        (assemble(&mut assembler, &mut system).1, system.field.evaluator.fluid.effort().flashes - count)
    });
    assert_eq!(all - flashes, system.field.domain.cells as u64);
    let gap =
        |other: &[f64]| (0..other.len()).map(|at| (other[at] - flashed[at]).abs() * scales[at]).fold(0.0, f64::max);
    assert!(gap(&followed) < 1e-3 * gap(&before), "{:e} of {:e} is left", gap(&followed), gap(&before));
}

/// A patch's system is its part of the whole one.
fn check_patch(world: &World, overrides: &[&str]) {
    let mut system = set_up(world, overrides);
    let (block, domain) = (system.field.layout.block, &system.field.domain);
    let (mut assembler, mut patch) = (Assembler::new(&system.field), Patch::new(&system.field));
    patch.surround(domain, &[1, domain.cells as u32 / 2, domain.cells as u32 - 2]);
    let matrices =
        [Jacobian::new(domain, block), Jacobian::of_links(patch.connect(domain), patch.cells.len() + 1, block)];
    let mut rows = [Rows::All, Rows::Of(&patch)].into_iter();
    system.wells.begin_step();
    let [whole, part] = matrices.map(|mut matrix| {
        let (rows, length) = (rows.next().unwrap(), matrix.links.rows() * block);
        let (mut right, mut product) = (vec![0.0; length], vec![0.0; length]);
        assembler.assemble(&mut system, rows, &mut matrix, &mut right);
        let entry =
            |node: usize, k: usize| f64::from(patch.cells.contains(&(node as u32))) * ((node * block + k) as f64).sin();
        let x: Vec<f64> = (0..length).map(|at| entry(rows.node(at / block), at % block)).collect();
        Multiplier::new(&matrix, Default::default()).multiply(world, &matrix, &x, &mut product);
        [right, product]
    });
    assert!(patch.cells.len() > 1);
    for (whole, part) in whole.iter().zip(&part) {
        let size = part.iter().fold(0.0, |most, entry| entry.abs().max(most));
        for (at, &entry) in part.iter().enumerate() {
            thermo::numerics::assert_close(
                entry,
                whole[patch.cells[at / block] as usize * block + at % block],
                1e-5 * size,
            );
        }
    }
}

fn check(world: &World, overrides: &[&str]) {
    check_tangents(world, overrides);
    check_matrix(world, overrides);
}

fn check_matrix(world: &World, overrides: &[&str]) {
    check_patch(world, overrides);
    let mut system = set_up(world, &[overrides, &["solver.flash=tie-simplex"]].concat());
    let (block, nodes, pattern) =
        (system.field.layout.block, system.field.domain.owned, system.field.domain.pattern().own);
    let mut assembler = Assembler::new(&system.field);
    let mut assemble = |system: &mut System| assemble(&mut assembler, system);
    let (matrix, _, scales) = assemble(&mut system);
    let (start, typical) = (system.field.state.clone(), model(overrides).case.typical_fractions);
    for (node, unknown) in (0..nodes).flat_map(|node| (0..block).map(move |unknown| (node, unknown))) {
        // An additive's unknown counts in its typical mole fraction.
        let component = (unknown > 0).then(|| system.field.storage.of(block, node).content.balance_of(unknown));
        let unit = component.and_then(|component| typical.get(component.checked_sub(3)?)).map_or(1.0, |&unit| unit);
        let [up, down] = [1e-5 * unit, -1e-5 * unit].map(|size| {
            nudge(&mut system, world, node, unknown, size);
            let residual = assemble(&mut system).1;
            system.field.state = start.clone();
            (0..2).for_each(|_| system.evaluate(world).unwrap());
            residual
        });
        // An injector's wellbore starts without oil, which cannot be made negative.
        if component.is_some_and(|component| start.amounts[node * block + component] == 0.0) {
            continue;
        }
        for at in 0..nodes * block {
            let entry = pattern.range(at / block).find(|&entry| pattern.columns[entry] as usize == node);
            let exact = entry.map_or(0.0, |entry| unit * matrix[(entry * block + unknown) * block + at % block]);
            let difference = (up[at] - down[at]) / 2e-5 * scales[at];
            assert!(
                (exact - difference).abs() <= 1e-4 * difference.abs() + 1e-5,
                "{overrides:?}: balance {} of node {} by unknown {unknown} of node {node}: {exact:e} against {difference:e}",
                at % block,
                at / block
            );
        }
    }
}

/// The producer's control with a limit that its state just meets. Elsewhere the row's changing scale would count.
fn at_its_limit(world: &World, key: &str, unit: &str, [mut loose, mut tight]: [f64; 2]) -> String {
    let control = |value: f64| format!("well.P.produce={{ bhp = '5 bar', {key} = '{value} {unit}' }}");
    for _ in 0..50 {
        let middle = 0.5 * (loose + tight);
        *(if set_up(world, &[&control(middle)]).wells.bores[1].margin.value > 0.0 { &mut loose } else { &mut tight }) =
            middle;
    }
    control(loose)
}

#[test]
fn every_term_has_exact_derivatives() {
    let world = &Session::start().unwrap().world;
    check(world, &["well.P.produce={ oil_rate = '1 m3/day', bhp = '5 bar' }"]);
    check(
        world,
        &[
            "well.P.produce={ bhp = '29 bar' }",
            "well.I.inject={ bhp = '31 bar', composition = [0.3, 0, 0.7], temperature = '520 K', mobility = 'fluid' }",
        ],
    );
    check(
        world,
        &[
            "thermal=false",
            "well.P.produce.reservoir_rate=1 m3/day",
            "well.I.inject={ gas_rate = '9 m3/day', composition = [1, 0, 0] }",
        ],
    );
    let surroundings = [
        "heat_loss=[{ conductivity = '2 W/(m K)', heat_capacity = '2 MJ/(m3 K)' }]",
        "heater=[{ k = 1, power = '90 kW', max_temperature = '452 K' }]",
        "boundary=[{ sides = ['x-'], pressure = '31 bar' }, { sides = ['y+'], pressure = '29 bar' }]",
        "aquifer=[{ sides = ['bottom'], compressibility = '1e-4 1/bar', fetkovich = { volume = '1e6 m3', productivity = '90 m3/(day bar)' } }]",
        "rock.fluid_conductivity.mixing=anand",
        "well.I.inject={ steam_rate = '5 m3/day', quality = 0.7, composition = [0.1, 0, 0.9] }",
    ];
    check(world, &[&surroundings[..], &[&at_its_limit(world, "subcool", "K", [0.0, 150.0])]].concat());
    let warming = "relative_permeability={ temperatures = ['300 K', '500 K'], three_phase = 'stone1', oil.residual = [0.1, 0.02], oil_in_gas.end_point = [1, 0.8], water.residual = [0.01, 0.05] }";
    check(
        world,
        &[
            warming,
            "grid.stencil=nine-point",
            "rock.fluid_conductivity.mixing=linear",
            "well.P.produce={ bhp = '29 bar' }",
        ],
    );
    check(world, &["solver.method=sequential", "well.P.produce={ bhp = '29 bar' }"]);
    check(world, &["solver.method=adaptive", "well.P.produce={ bhp = '29 bar' }"]);
    check(world, &[&at_its_limit(world, "steam_rate", "m3/day", [1e3, 1e-6])]);
    check_supplements(world);
}

/// MPI starts only once, so these belong to the test above.
fn check_supplements(world: &World) {
    let producer = "well.P.produce={ bhp = '29 bar' }";
    let curves = [
        "rock.end_points={ connate_water = 0.02, critical_water = 0.03, residual_oil = 0.1, oil = 0.8, oil_water_pressure = '0.5 bar' }",
        "relative_permeability.imbibition={ oil.residual = 0.3, gas.residual = 0.2 }",
        "initial.composition={ C10 = 0.95, H2O = 0.05 }",
    ];
    check(world, &[&curves[..], &[producer]].concat());
    let electrical = [
        "electrical={ salinity = '0.5 mol/kg', rock = { temperatures = ['300 K', '500 K'], values = [1e-3, 1e-2], unit = 'S/m' } }",
        "well.I.electrode={ power = '20 kW' }",
        "well.P.electrode={ voltage = '10 V' }",
    ];
    let reacting = [
        "additives.solid=[{ name = 'coke', molar_mass = '14.228 g/mol', density = '900 kg/m3', heat_capacity = '1 kJ/(kg K)', plugging = 2 }]",
        "additives.tracer=[{ name = 'T', gas = 3, oil = 0.5, water = 1, initial = '2 %' }]",
        "reaction=[{ name = 'R', reactants.C10 = 1, products.coke = 10, frequency = '1e3 mol/(m3 day)', activation_energy = '40 kJ/mol', enthalpy = '-90 kJ/mol', orders = { CO2 = 0.5, coke = 1.2 }, basis = { C10 = 'oil', CO2 = 'pressure' } }]",
        "diffusion={ gas = '1e-5 m2/s', oil = '1e-6 m2/s', component.T.water = '1e-6 m2/s', dispersivity = '2 m', transverse_dispersivity = '0.5 m' }",
    ];
    let fractured = [
        "fractures={ porosity = 0.02, permeability = '1 D', spacing = '20 m', block_height = '3 m', dual_permeability = true, forchheimer = '1e12 1/m' }",
        "diffusion.gas=1e-5 m2/s",
    ];
    for overrides in [&electrical[..], &reacting, &fractured] {
        check_matrix(world, &[overrides, &[producer]].concat());
    }

    let chemicals = [
        producer,
        "fluid.model=k-value",
        "well.I.inject.additives={ salt = '0.4 mol/kg', calcium = '0.1 mol/kg', polymer = '0.1 %', surfactant = '2 %', alkali = '0.1 mol/kg', foamer = '0.1 %' }",
        "additives.brine={ exchange = { capacity = '0.1 mol/kg', clay = '0.3 kg/mol', micelles = '0.5 kg/mol' } }",
        "additives.polymer={ viscosity = [20, 200, 900], salinity_exponent = -0.3, calcium_weight = 3, permeability_reduction = 2, inaccessible = 0.1, shear.half_rate = '0.1 1/s', adsorption = { slope = 0.1, salinity_slope = '0.1 kg/mol', half = '0.1 %' } }",
        "additives.alkali={ acid = '0.1 mol/kg', consumption = '0.002 mol/kg' }",
        "additives.foam={ resistance = 30, permeability = '200 mD', critical_concentration = '0.3 %', critical_water = 0.1, critical_oil = 0.5, width = 0.4, velocity = '0.01 m/day', best_ratio = 2 }",
        "additives.surfactant={ salinity_warming = '1e-3 1/K', calcium_effect = 0.4, alkali_effect = [0.3, 8, 14], adsorption = { slope = 0.1, half = '0.1 %' }, desaturation = { oil_trapping = 6e4, water_trapping = 400 } }",
    ];
    // The cells' salinities spread over all three types.
    let microemulsion = "additives.surfactant.microemulsion={ cmc = '0.01 %', cmc_warming = '1e-6 1/K', heights = [0.3, 0.2, 0.3], heights_warming = ['1e-4 1/K', '1e-4 1/K', '2e-4 1/K'], salinity_window = ['0.4 mol/kg', '0.55 mol/kg'], soap_optimum = '0.4 mol/kg', onset = '5 %', viscosity = [1, 2, 3, 0.5, 0.2] }";
    let table = "additives.surfactant.tension_table={ surfactant = ['0 %', '9 %'], alkali = ['0 mol/kg', '1 mol/kg'], values = [[20, 1], [0.001, 0.0001]], unit = 'mN/m' }";
    for behaviour in [microemulsion, table] {
        check_matrix(world, &[&chemicals[..], &[behaviour]].concat());
    }
}
