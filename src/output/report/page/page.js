// The controls. The address keeps their settings, as in report.html#units=field&time=3.

function complain(cause) {
  byId("problem").hidden = false;
  byId("problem").textContent = `This browser could not draw the page: ${cause}`;
}
window.onerror = complain;
window.onunhandledrejection = event => complain(event.reason);

const settings = new URLSearchParams(location.hash.slice(1));
const PLACE_TABLES = ["regions", "observations"];
let latestDrawing = 0;

async function drawPictures() {
  const drawing = ++latestDrawing, time = mapTimes[byId("time").value];
  show("time-text", time !== undefined && timeText(mapped[0], time));
  const [fields, ranks] = await Promise.all([byId("field").value, "rank"].map(readFields));
  const [maps, partition] = await Promise.all([fields, ranks].map(all => Promise.all(all.map(sliceFigure))));
  await prepareSolids(fields);
  // A slider may have moved on meanwhile.
  if (drawing !== latestDrawing) return;
  show("field-maps", maps);
  show("partition", partition, partitionTables());
  showSolids(fields);
  document.body.dataset.drawn = drawing;
}

function drawCurves() {
  byId("quantity").parentNode.hidden = byId("owner").value !== "each";
  show("flow-notes", averagingNotes(), measuredNotes());
  show("flows", flowCharts(byId("owner").value));
  show("any-column", columnChart(byId("column").value, byId("column").value) ?? note("This column is all zeros."));
  PLACE_TABLES.forEach(name => show(`${name}-charts`, placeCharts(name, byId(name).value)));
  show("balances", balanceCharts(), amountTables());
  show("convergence", convergenceFigures());
}

// Gives a slider as many places as the run that has the most.
const fitSlider = (id, count) => (byId(id).max = Math.max(1, ...mapped.map(count)) - 1);
const fitSlices = () => fitSlider("slice", run => chosenView(run)?.slices.length ?? 1);

function remember(id) {
  if (byId(id).value === "") settings.delete(id);
  else settings.set(id, byId(id).value);
  location.replace(`#${settings.size > 0 ? settings : "-"}`);
}

// `options` are values with their texts, or none for a control that has its own.
function setUp(id, options, first, ...effects) {
  const control = byId(id);
  fill(control, {}, options.map(([value, text]) => html("option", { value }, text)));
  const isOffered = value => value != null && (!control.options || [...control.options].some(option => option.value === value));
  control.value = [settings.get(id), first, control.value].find(isOffered) ?? "";
  control.oninput = () => (remember(id), effects.forEach(effect => effect()));
}

// It is in the unit of the field that it was typed for.
const clearThreshold = () => ["least", "most"].forEach(id => ((byId(id).value = ""), remember(id)));
const same = name => [name, name];

function setUpCurves() {
  const ofWells = allWells.length > 1 ? [["wells", "all wells together"], ["each", "all wells, a chart for each"]] : [];
  const owners = [["field", "the field"], ...(measured.length > 0 ? [["measured", "all that was measured"]] : []), ...ofWells, ...allWells.map(well => [`well_${well}`, `well ${well}`])];
  // The field's charts would not show that only wells were measured.
  setUp("owner", owners, measured.some(series => series.column.startsWith("field_")) ? "field" : "measured", drawCurves);
  setUp("quantity", WELL_QUANTITIES, null, drawCurves);
  setUp("averaging", [], null, drawCurves);
  setUp("column", distinct(runs.flatMap(run => [...run.summary.columns.keys()])).map(same), null, drawCurves);
  for (const name of PLACE_TABLES) {
    const places = distinct(placeColumns(name).map(entry => entry.label));
    setUp(name, [["", "all"], ...places.map(same)], null, drawCurves);
    byId(name).closest("section").hidden = places.length === 0;
  }
}

function setUpMaps() {
  const names = distinct(mapped.flatMap(run => run.maps.fields.map(field => field.name)));
  setUp("field", names.map(name => [name, fieldTitle(name)]), runs.some(isThermal) ? "temperature" : "pressure", clearThreshold, drawPictures);
  byId("time").max = Math.max(0, mapTimes.length - 1);
  setUp("time", [], byId("time").max, drawPictures);
  setUp("colours", [], null, drawPictures);
  setUp("view", distinct(mapped.flatMap(run => run.maps.views.map(view => view.name))).map(same), null, fitSlices, drawPictures);
  fitSlices();
  setUp("slice", [], "0", drawPictures);
  show("omissions", runs.map(omissions));
}

function setUpSolids() {
  AXES.forEach(axis => ["from", "to"].forEach(end => {
    const id = `${"ijk"[axis]}-${end}`, last = fitSlider(id, run => cutAxes(run.maps)[axis].count);
    setUp(id, [], end === "to" ? last : 0, drawPictures);
  }));
  ["least", "most", "part"].forEach(id => setUp(id, [], null, drawPictures));
  byId("part").parentNode.hidden = !mapped.some(run => run.maps.solid.isDoubled);
  setUp("stretch", [], mapped[0] && usualExaggeration(mapped[0].maps), repaintSolids);
  setUp("wells", [], null, repaintSolids);
  byId("fit").onclick = fitSolids;
  byId("reset").onclick = () => (Object.assign(camera, FIRST_CAMERA), fitSolids());
}

document.title = byId("title").textContent = distinct(runs.map(run => run.title || run.folder)).join(" · ");
setUp("units", [], data.units, clearThreshold, drawCurves, drawPictures);
setUp("clock", Object.keys(TIME_AXES).filter(name => hasDates || name !== "dates").map(same), usualTimeAxis, drawCurves, drawPictures);
setUpCurves();
setUpMaps();
setUpSolids();
show("overview", overview());
drawCurves();
drawPictures();

let lastWidth = innerWidth;
window.onresize = () => lastWidth !== (lastWidth = innerWidth) && drawPictures();
