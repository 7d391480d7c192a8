/* One part: its facts, and for each parameter its readings, reprofilings, forecast and limit. */
"use strict";

railwear.part = (() => {
  const { el, amount, exact, day, isNow, heading, reason, shared } = railwear;
  const ENDINGS = { failed: "Failed", removed: "Removed" };
  const tile = (label, figure, detail) => el("div", el("small", label), el("strong", figure), el("small", detail));
  const axis = (name, unit) => (unit ? `${name}, ${unit}` : name);

  function facts(part) {
    const { unit } = part;
    const age = part.age == null ? ["Unknown", "its installation is not on record"] : [amount(part.age, unit)];
    if (part.turning && part.age_since_restored != null) age[1] = `${amount(part.age_since_restored, unit)} since reprofiling`;
    return el(
      "div.tiles",
      part.remaining_p10 != null &&
        tile("Left, 9 times in 10", amount(part.remaining_p10, unit), part.remaining_p50 > 0 && `likely ${amount(part.remaining_p50, unit)}`),
      part.due_p10 != null && tile(
        railwear.work(part),
        isNow(part.due_p10) ? "now" : `by ${day(part.due_p10)}`,
        part.due_p50 != null && !isNow(part.due_p50) && `limit likely on ${day(part.due_p50)}`,
      ),
      tile("Age", ...age),
      part.turnings_left != null &&
        tile("Reprofilings left", String(part.turnings_left), part.whole_life_p50 != null && `replace in about ${amount(part.whole_life_p50, unit)}`),
      part.chance != null && tile("Chance of failure", railwear.percent(part.chance), `within ${exact(part.horizon, unit)}`),
    );
  }

  function notes(part) {
    const said = [railwear.caveats(part)];
    if (part.turnings_left != null && reason(part.whole_life_status)) said.push(`Reprofilings left: ${reason(part.whole_life_status)}`);
    if (reason(part.chance_status) && (part.chance != null || part.state == null)) said.push(`Chance of failure: ${reason(part.chance_status)}`);
    return said.filter(Boolean).map((text) => el("p.caveat", text));
  }

  /**
   * Each edge runs from today's value, through the point halfway to the limit, to the limit. Where the records
   * give no upper end, there is no range to shade, and the cautious edge stands as a line.
   */
  function fan(forecast, parameter) {
    if (!(forecast?.remaining_p90 || forecast?.remaining_p10) || forecast.usage == null || forecast.value == null) return [];
    const limit = forecast.limit_value ?? parameter.limit_value, fresh = parameter.new;
    const isPast = (value) => (value - limit) * (limit - fresh) >= 0;
    const edge = (point, start) => {
      const halfway = forecast[`halfway_${point}`], left = forecast[`remaining_${point}`];
      if (left == null) return [];
      const points = [[0, isPast(start) ? limit : start]];
      if (halfway > 0 && halfway < left && !isPast(forecast.value)) points.push([halfway, (forecast.value + limit) / 2]);
      return [...points, [left, limit]].map(([further, value]) => [forecast.usage + further, value]);
    };
    const ends = [forecast.value_p10 ?? forecast.value, forecast.value_p90 ?? forecast.value];
    const [worse, better] = limit < fresh ? ends : ends.reverse();
    return [
      forecast.remaining_p90 == null
        ? layer("dotted", "Cautious forecast", "main", edge("p10", worse))
        : layer("area", "Range, 8 times in 10", "main", [...edge("p10", worse), ...edge("p90", better).reverse()]),
      layer("dashed", forecast.status === "extrapolated" ? "Forecast, extrapolated" : "Forecast", "main", edge("p50", forecast.value)),
    ];
  }

  /** [value, words] for the limit on each side. */
  function limitsOf({ limit_value, limit_name, opposite_limit, opposite_name, value_unit }) {
    const sides = [[limit_value, limit_name], [opposite_limit, opposite_name ?? "opposite limit"]];
    return sides.filter(([at]) => at != null).map(([at, name]) => [at, railwear.namedLimit(at, name, value_unit)]);
  }

  function layer(kind, name, tone, points) {
    return { kind, name, tone, x: points.map((p) => p[0]), y: points.map((p) => p[1]), tips: points.map((p) => p[2]) };
  }

  function source(reading) {
    return [reading.file, reading.line != null && `line ${reading.line}`].filter(Boolean).join(", ");
  }

  function readingLayers(readings) {
    const point = (r) => [r.usage, r.value, r.date == null ? "" : day(r.date)];
    const sound = readings.filter((r) => !r.is_doubtful);
    const broken = sound.flatMap((r, i) => (i && r.cycle !== sound[i - 1].cycle ? [[null, null], point(r)] : [point(r)]));
    return [
      layer("joined", "Readings", "ink", broken),
      layer("crosses", "Suspect, not used", "second", readings.filter((r) => r.is_doubtful).map(point)),
      layer("rings", "Far from the fleet", "second", readings.filter((r) => r.is_gross_error).map(point)),
    ];
  }

  function outlook(forecast, parameter, last) {
    if (!forecast) return "";
    const when = last?.date != null && last.value === forecast.last_value ? ` on ${day(last.date)}` : "";
    const said = [forecast.last_value == null ? "No reading since its renewal." : `Last read ${exact(forecast.last_value, parameter.value_unit)}${when}.`];
    const { remaining_p10: least, remaining_p90: most } = forecast;
    if (least || most) {
      const range = most == null ? `no less than ${amount(least, parameter.unit)}, 9 times in 10` : `${amount(least)} to ${amount(most, parameter.unit)}`;
      const limits = limitsOf(parameter);
      const [, name] = (limits.length > 1 && limits.find(([at]) => (at - parameter.new) * (forecast.limit_value - parameter.new) > 0)) || [];
      const limit = name ? `its ${name.replace(/limit /, "limit of ")}` : "the limit";
      const isCut = parameter.renewed_by === "replacement" &&
        shared.parameters.some((other) => other.component === parameter.component && other.renewed_by === "restoring");
      said.push(isCut ? `Running alone would reach ${limit} in ${range}; each reprofiling brings that closer.` : `It reaches ${limit} in ${range}.`);
      said.push(testedAhead(parameter, least));
    }
    return [...said, reason(forecast.status)].join(" ");
  }

  /** Says so where even the cautious figure looks further than the backtests did. */
  function testedAhead({ horizon, unit }, remaining) {
    if (horizon === null) return "Such forecasts are untested on this fleet.";
    return remaining > horizon ? `On this fleet, such forecasts are tested only about ${railwear.rough(horizon, unit)} ahead.` : "";
  }

  function figure(parameter, readings, forecast, cycles) {
    const placed = readings.filter((r) => r.usage != null);
    const layers = [...fan(forecast, parameter), ...readingLayers(placed)].filter((each) => each.x.length);
    const spec = {
      x: { label: axis("Usage on record", parameter.unit) },
      y: { label: axis(heading(parameter.parameter), parameter.value_unit) },
      layers,
      limits: limitsOf(parameter).map(([at, said]) => [at, railwear.capital(said)]),
      events: cycles
        .filter((cycle) => ["restored", "inferred"].includes(cycle.origin) && cycle.start_usage > 0)
        .map((cycle) => ({ at: cycle.start_usage, isInferred: cycle.origin === "inferred" })),
    };
    const undrawn = readings.length > placed.length && ` Not drawn, for want of a usage: ${readings.length - placed.length} of its readings.`;
    return el("figure.chart", el("figcaption", heading(parameter.parameter)),
      layers.length > 0 && railwear.chart(spec), el("p.hint", outlook(forecast, parameter, placed.at(-1)) || (!readings.length && "No readings."), undrawn));
  }

  function readingTable(readings, parameters, { unit, readings: total }) {
    const unitOf = new Map(parameters.map((each) => [each.parameter, each.value_unit]));
    const note = (r) => [r.stage && `${r.stage} reprofiling`, r.is_doubtful && "suspect", r.is_gross_error && "far from the fleet"];
    const columns = [
      readings.some((r) => r.date != null) && ["Date", (r) => day(r.date)],
      ["Usage", (r) => exact(r.usage, unit), "figure"],
      ["Parameter", (r) => heading(r.parameter)],
      ["Reading", (r) => exact(r.value, unitOf.get(r.parameter)), "figure"],
      ["Note", (r) => note(r).filter(Boolean).join(", ")],
      ["Source", source],
    ];
    const listed = `${total > readings.length ? "These" : "All"} ${readings.length} readings, with their files`;
    const fold = el("details", el("summary", readings.length === 1 ? "Its reading" : listed));
    fold.addEventListener("toggle", () => fold.append(railwear.table(columns.filter(Boolean), [...readings].reverse())), { once: true });
    return fold;
  }

  /** A parameter's settings for one part. A part that has left service takes the limits of its class. */
  function applied(parameter, part, ownLimits) {
    const isThis = (row) => row.component === part.component && row.vehicle_class === part.vehicle_class && row.parameter === parameter.parameter;
    const own = ownLimits.find((row) => row.parameter === parameter.parameter);
    return { ...parameter, ...(own ?? shared.limits.find(isThis)), horizon: shared.tested.find(isThis)?.horizon };
  }

  /** `of(name)` gives the part's rows in one table of its chunk. */
  return (part, of) => {
    const [readings, forecasts, cycles, limits] = ["readings", "forecasts", "cycles", "limits"].map(of);
    const parameters = shared.parameters.filter((each) => each.component === part.component).map((each) => applied(each, part, limits));
    const mine = (rows, { parameter }) => rows.filter((row) => row.parameter === parameter);
    const title = [heading(part.component), part.position, part.part != null && (part.position ? `· ${part.part}` : part.part)];
    const gone = !part.in_service && el("span.state.none", el("i", "–"), ENDINGS[cycles.at(-1)?.ending] ?? "Out of service");
    return el(
      "section.part",
      el("h2", title.filter(Boolean).join(" "), " ", part.state != null && railwear.badge(part.state), gone),
      facts(part),
      notes(part),
      el("div.charts.three", parameters.map((each) => figure(each, mine(readings, each), mine(forecasts, each)[0], cycles))),
      part.readings > readings.length && el("p.hint",
        `Drawn: ${readings.length} of its ${exact(part.readings)} readings: the latest, all that are flagged, and a sample of the others. `,
        el("code", "railwear part"), " draws them all."),
      readings.length > 0 && readingTable(readings, parameters, part),
    );
  };
})();
