// Which curves the page shows.

const allWells = distinct(runs.flatMap(run => run.wells));
const isUsed = curve => curve.values.some(value => value !== 0 && Number.isFinite(value));
const isThermal = run => run.summary.columns.has("heat_lost_J");
const tableWith = (run, column) => TABLES.map(name => run[name]).find(own => own.columns.has(column));
const isMeasured = column => measured.some(series => series.column === column);

// What the field and each well have a column of, after their name. Each is the column's ending and its title.
const FLOWS = [["rate_sm3_day", "rate"], ["total_sm3", "total"]].flatMap(([ending, kind]) =>
  ["production", "injection"].flatMap(side => ["oil", "gas", "water"].map(phase => [`${phase}_${side}_${ending}`, `${capital(phase)} ${side} ${kind}`])));
const WELL_QUANTITIES = [...FLOWS, ["bhp_bar", "Bottom-hole pressure"]];

function measuredCurves({ label, column, style = 0 }) {
  const all = measured.filter(series => series.column === column);
  return all.map((series, at) => ({ ...series, isMeasured: true, style: style + at, label: `${label} measured${all.length > 1 ? ` (${series.source})` : ""}` }));
}

// A curve for each run and each of the `entries`, and what was measured of them. An entry has a `label` and a `column`,
// and perhaps a `style`. A column of zeros is left out, unless it was measured.
function curvesOf(entries, ofRuns = runs) {
  const styled = entries.filter(({ column }) => ofRuns.some(run => tableWith(run, column))).map((entry, style) => ({ style, ...entry }));
  const simulated = ofRuns.flatMap(run => styled.flatMap(entry => {
    const own = tableWith(run, entry.column), curve = own && { ...entry, run, times: own.times, values: own.columns.get(entry.column) };
    if (!own || !(isUsed(curve) || isMeasured(entry.column))) return [];
    return own.rates.has(entry.column) ? averaged(curve) : curve;
  }));
  return [...simulated, ...styled.flatMap(measuredCurves)];
}

// Of `entries` whose columns have one unit.
const columnsChart = (title, entries, ofRuns) => entries.length > 0 && chart(title, splitUnit(entries[0].column).unit, curvesOf(entries, ofRuns));
const columnChart = (title, column, ofRuns) => columnsChart(title, [{ label: "", column }], ofRuns);

// A well has the same dashes and markers in every chart.
const wellEntries = (wells, ending) => wells.map(well => ({ label: well, column: `well_${well}_${ending}`, style: wells.length > 1 ? allWells.indexOf(well) : 0 }));

// Among `wells`, null stands for the field.
function steamOilCharts(wells) {
  const found = runs.flatMap(run => wells.filter(well => well === null || run.wells.includes(well)).flatMap(well => {
    const totals = steamAndOil(run, well);
    return totals ? { ...steamOilCurves(run, totals), style: Math.max(0, allWells.indexOf(well)) } : [];
  }));
  return ["cumulative", "instantaneous"].map(kind => {
    const curves = found.map(own => ({ ...own[kind], style: own.style })).filter(isUsed);
    const points = kind === "cumulative" && wells[0] === null ? measuredCurves({ label: "field", column: "field_steam_oil_ratio" }) : [];
    const ceiling = rangeOf([curves.map(curve => curve.ceiling), points.map(({ values }) => 1.5 * values.at(-1))])[1];
    return chart(`${capital(kind)} steam-oil ratio`, "ratio", [...curves, ...points], { ceiling });
  });
}

function fieldCharts() {
  return [
    FLOWS.map(([ending, title]) => columnsChart(title, [{ label: "field", column: `field_${ending}` }])),
    steamOilCharts([null]),
    columnChart("Oil recovery", "field_oil_recovery_factor"),
    columnChart("Mean pressure", "p_avg_bar"),
    columnsChart("Bottom-hole pressure", wellEntries(allWells, "bhp_bar")),
    columnChart("Mean temperature", "T_avg_K", runs.filter(isThermal)),
  ];
}

function wellCharts(wells) {
  const mean = { label: "reservoir mean", column: "p_avg_bar", style: wells.length > 1 ? allWells.length : 1 };
  const entries = ending => [...wellEntries(wells, ending), ...(ending === "bhp_bar" ? [mean] : [])];
  return [WELL_QUANTITIES.map(([ending, title]) => columnsChart(title, entries(ending))), steamOilCharts(wells)];
}

// Along a well, at a few times.
function profileCharts(well) {
  const length = unitOf("m");
  const axis = { title: `distance from the top segment (${length.name})`, place: (run, distance) => length.convert(distance), text: place => `${format(place)} ${length.name}` };
  const of = name => runs.flatMap(run => (run.profiles?.branches ?? []).filter(branch => branch.well === `well_${well}`).map(({ time, isInner, rows }) => ({
    run, label: `${timeText(run, time)}${isInner ? ", inner string" : ""}`,
    times: rows.map(row => row[0]), values: rows.map(row => row[run.profiles.columns.indexOf(name)] ?? NaN),
  }))).filter(isUsed);
  const kinds = [
    ["Pressure", "bar", "pressure_bar"], ["Temperature", "K", "temperature_K"], ["Quality", "1", "quality"],
    ["Gas by volume", "1", "gas_volume_share"], ["Subcool", "degrees", "subcool_K"], ["Mass rate towards the top", "kg/s", "mass_rate_kg_s"],
  ];
  return kinds.map(([title, unit, name]) => chart(`${title} along the well`, unit, of(name), { axis }));
}

function columnTitle(column) {
  const [ending, title] = WELL_QUANTITIES.find(([own]) => /^(field|well)_/.test(column) && column.endsWith(`_${own}`)) ?? [];
  return title ? `${title}, ${column.slice(0, -ending.length - 1).replace(/^well_/, "")}` : column;
}

// The `choice` is "field", "wells", "each", "measured", or a well's name after "well_".
function flowCharts(choice) {
  const separately = columns => columns.map(column => columnChart(columnTitle(column), column));
  const well = choice.slice("well_".length);
  const charts = {
    field: fieldCharts,
    wells: () => wellCharts(allWells),
    each: () => separately(allWells.map(own => `well_${own}_${byId("quantity").value}`)),
    measured: () => separately(distinct(measured.map(series => series.column))),
  }[choice]?.() ?? [wellCharts([well]), profileCharts(well)];
  return charts.flat(Infinity).some(Boolean) ? charts : note("These curves are all zero.");
}

function measuredNotes() {
  const thinned = measured.filter(series => series.times.length < series.count), sum = count => thinned.reduce((total, own) => total + count(own), 0);
  return [
    measured.length > 0 && note(`Black points are measured: ${measured.length} series from ${distinct(measured.map(series => series.source)).join(", ")}. Show “all that was measured” has a chart for each.`),
    thinned.length > 0 && note(`The longest of those series are drawn with ${sum(own => own.times.length)} of their ${sum(own => own.count)} points, evenly spaced.`),
    data.warnings.map(note),
  ];
}

// The columns of the `regions` or the `observations`, which are named PLACE:quantity_unit.
function placeColumns(name) {
  const columns = distinct(runs.flatMap(run => [...run[name].columns.keys()]));
  return columns.map(column => ({ column, label: column.replace(/^(region|point)_|:?[^:]*$/g, ""), quantity: column.slice(column.lastIndexOf(":") + 1) }));
}

// A chart for each quantity, at the `place` or at all if that is empty.
function placeCharts(name, place) {
  const entries = placeColumns(name).filter(entry => place === "" || entry.label === place);
  return distinct(entries.map(entry => entry.quantity)).map(quantity => {
    const { words, unit } = splitUnit(quantity), title = words.replaceAll("_", " ");
    // Moles are those of a component, whose name keeps its letters.
    return columnsChart(unit === "mol" ? title : capital(title), entries.filter(entry => entry.quantity === quantity));
  });
}

const entriesOf = pairs => pairs.map(([label, column]) => ({ label, column }));

function balanceCharts() {
  const errors = entriesOf([["worst component", "mass_balance_error"], ["energy", "energy_balance_error"]]);
  const sources = [["lost to the burden", "heat_lost_J"], ["heaters", "heater_energy_J"], ["electrodes", "electrical_energy_J"]];
  // Results of an earlier release have the wells' heat only on the fluid model's own datum.
  const hasHeat = runs.filter(isThermal).every(({ summary }) => summary.columns.get("heat_injected_J")?.some(Number.isFinite));
  const ofWells = ["injected", "produced"].map(side => [side, `${hasHeat ? "heat" : "energy"}_${side}_J`]);
  return [
    chart("Largest balance error so far", "1", curvesOf(errors), { isLogarithmic: true }),
    columnsChart(hasHeat ? "Heat, from the steam tables' zero" : "Energy, from the fluid model's zero of enthalpy", entriesOf([...ofWells, ...sources])),
  ];
}

function convergenceFigures() {
  const isMerged = runs.some(({ convergence }) => convergence.times.length < convergence.steps);
  const of = (title, unit, column) => chart(title, unit, curvesOf([{ label: "", column }]));
  const cost = (title, unit, column) => of(isMerged ? `${title}, the most among neighbouring steps` : title, unit, column);
  const stages = runs.filter(run => run.record?.seconds).map(run =>
    bars(run, "Time by stage, the mean of the ranks", "s", Object.entries(run.record.seconds).map(([stage, seconds]) => [stage.replace("_", " "), seconds])));
  return [
    of("Length of a step", "days", "step_days"),
    cost("Newton iterations", "iterations in a step", "newton_iterations"),
    cost("Linear iterations", "iterations in a step", "linear_iterations"),
    cost("Cuts", "cuts before a step", "cuts"),
    stages,
  ];
}
