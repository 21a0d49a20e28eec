// The units of the results, and those that the page shows them in.

const BARREL = 0.158987294928, MSCF = 28.316846592, POUND = 0.45359237, BTU = 1055.05585262;
// By the unit of the results: the name, factor and offset in metric, and in field units. Any other is shown as it is.
const UNITS = new Map([
  ["1", [["fraction"], ["fraction"]]],
  ["bar", [["bar"], ["psia", 14.503773773]]],
  ["K", [["°C", 1, -273.15], ["°F", 1.8, -459.67]]],
  ["degrees", [["K"], ["°F", 1.8]]],
  ["m", [["m"], ["ft", 1 / 0.3048]]],
  ["m/day", [["m/day"], ["ft/day", 1 / 0.3048]]],
  ["m3", [["m³"], ["rb", 1 / BARREL]]],
  ["m3/day", [["m³/day"], ["rb/day", 1 / BARREL]]],
  ["mol", [["kmol", 1e-3], ["lbmol", 1e-3 / POUND]]],
  ["kg", [["kg"], ["lb", 1 / POUND]]],
  ["kg/m3", [["kg/m³"], ["lb/ft³", 0.3048 ** 3 / POUND]]],
  ["kJ/kg", [["kJ/kg"], ["Btu/lb", (1e3 * POUND) / BTU]]],
  ["J", [["GJ", 1e-9], ["MMBtu", 1e-6 / BTU]]],
  ["liquid", [["sm³"], ["stb", 1 / BARREL]]],
  ["liquid/day", [["sm³/day"], ["stb/day", 1 / BARREL]]],
  ["gas", [["sm³"], ["Mscf", 1 / MSCF]]],
  ["gas/day", [["sm³/day"], ["Mscf/day", 1 / MSCF]]],
  ["ratio", [["m³/sm³"], ["bbl/stb"]]],
]);

function unitOf(stored) {
  const [name, factor = 1, offset = 0] = UNITS.get(stored)?.[byId("units").selectedIndex] ?? [stored];
  return { name, convert: value => value * factor + offset };
}

// A column's name ends in its unit, unless it has none. Gives that unit, and the words before it.
function splitUnit(column) {
  const [, words = column, ending] = /^(.*?)_((?:s?m3|kg|mol|kJ|J)(?:_(?:day|s|m3|kg))?|bar|K|m|cP|mD|W|V|A)$/s.exec(column) ?? [];
  const isGas = /(^|[_:])gas(_(production|injection|in_place|rate|total))*$/.test(words);
  const bare = /steam_oil_ratio$/.test(column) ? "ratio" : /_factor$|saturation|fraction/.test(column) ? "1" : "";
  return { words, unit: ending?.replace("_", "/").replace("sm3", isGas ? "gas" : "liquid") ?? bare };
}
