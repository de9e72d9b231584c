// Sends the sliders' values to the server, and shows what comes back.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const SLOW = 300; // ms
  const narrow = matchMedia("(max-width: 800px)");
  const rows = new Map([...document.querySelectorAll(".slider")].map((row) => [row.dataset.key, row]));
  const start = Object.fromEntries([...rows].map(([key, row]) => [key, Number(row.dataset.start)]));
  const front = byId("front")?.querySelector(".chart");
  const state = { values: { ...start }, pinned: null, week: 0 };
  let shown = {}, pinnedPlace = null, copying = null;

  function set(values) {
    for (const [key, wanted] of Object.entries(values)) {
      const row = rows.get(key), [box, slider] = row.querySelectorAll("input");
      const value = Math.min(Math.max(wanted, slider.min), slider.max);
      state.values[key] = slider.value = value;
      box.value = Number(value.toPrecision(6));
      row.classList.toggle("is-moved", value !== start[key]);
    }
    update();
  }

  // One request at a time. Whatever moved meanwhile goes in the next, so no stale ones pile up.
  let running = null;
  const update = () => (running ??= catchUp().finally(() => (running = null)));

  async function catchUp() {
    document.body.ariaBusy = true;
    for (let sent; sent !== JSON.stringify(state); ) {
      sent = JSON.stringify(state);
      const timer = setTimeout(() => document.body.classList.add("is-slow"), SLOW);
      const answer = await ask(sent);
      clearTimeout(timer);
      const isOutdated = sent !== JSON.stringify(state) && document.body.classList.contains("is-slow");
      if (!answer) sent = null;
      else if (!isOutdated) await show(answer).catch(console.error);
    }
    document.body.classList.remove("is-slow");
    document.body.ariaBusy = false;
  }

  async function ask(body) {
    const failure = (reason) => ({ parts: { reason }, drawn: { charts: [] } });
    try {
      const response = await fetch("", { method: "POST", body });
      if (response.status === 409) return null; // another tab went first
      return response.ok ? await response.json() : failure(`The server refused: ${await response.text()}`);
    } catch {
      return failure("The server has stopped. Run `bilevel explore` again, and open its new address.");
    }
  }

  async function show({ parts, drawn }) {
    shown = parts;
    byId("reason").textContent = parts.reason ?? "";
    byId("reason").hidden = !parts.reason;
    document.body.classList.toggle("has-failed", "reason" in parts);
    if (copying) byId("copied").textContent = parts[copying] || "Nothing has been moved yet.";
    if (!parts.reason) {
      for (const id of ["headlines", "summary", "details"]) byId(id).innerHTML = parts[id];
      for (const name of ["costs", "schedule"]) {
        const figure = byId(name), number = parts.captions.findIndex(([its]) => its === name);
        figure.hidden = number < 0;
        if (figure.hidden) continue;
        figure.querySelectorAll("figcaption > *").forEach((each, n) => (each.textContent = parts.captions[number][n + 1]));
        await Charts.draw(figure.querySelector(".chart"), fitted(Charts.unpack(drawn, number)));
      }
    }
    if (JSON.stringify(state.pinned) === JSON.stringify(state.values)) pinnedPlace = parts.place;
    await drawFront();
  }

  // A phone has no room for a legend beside each panel.
  function fitted({ data, layout }) {
    if (!narrow.matches || !layout.meta?.window) return { data, layout };
    const legend = { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", font: { size: 11 } };
    return {
      data: data.map((trace) => ({ ...trace, legend: "legend" })),
      layout: { ...layout, legend, dragmode: false, height: layout.height + 8 * data.length, margin: { ...layout.margin, l: 72, r: 6 } },
    };
  }

  const plan = front && Charts.unpack(JSON.parse(byId("charts").textContent), 0);
  function drawFront() {
    if (!front) return;
    const ring = (name, place, symbol, color, textposition) => ({
      x: place?.slice(0, 1) ?? [], y: place?.slice(1) ?? [], mode: "markers+text", text: name, textposition,
      marker: { symbol, color, size: 22, line: { width: 3 } }, hoverinfo: "skip", cliponaxis: false,
    });
    const rings = [
      ring("Now", shown.place, "circle-open", "#1c2733", "middle left"),
      ring("Pinned", pinnedPlace, "square-open", "#cc79a7", "middle right"),
    ];
    const across = plan.data.flatMap((trace) => (trace.meta?.choice ? trace.x : []));
    const side = ({ x: [x] }) => (across.length > 1 && x === Math.max(...across) ? "bottom left" : "top right");
    const named = (trace) => ({ ...trace, mode: "markers+text", text: trace.name, textposition: side(trace), cliponaxis: false });
    const data = [...plan.data.map((trace) => (trace.meta?.choice ? named(trace) : trace)), ...rings];
    const layout = { ...plan.layout, height: 340, showlegend: false };
    for (const letter of "xy") { // other prices take a design far from the front
      const axis = plan.layout[`${letter}axis`], all = [...(axis.range ?? []), ...rings.flatMap((each) => each[letter])];
      layout[`${letter}axis`] = { ...axis, range: axis.range && [Math.min(...all), Math.max(...all)] };
    }
    return Charts.draw(front, { data, layout });
  }

  function loadNearest({ points: [{ x, y }] }) {
    const { keys, rows } = JSON.parse(byId("designs").textContent);
    const span = ({ range: [low, high] }) => high - low;
    const distance = (row) => Math.hypot((row[0] - x) / span(front.layout.xaxis), (row[1] - y) / span(front.layout.yaxis));
    const [, , ...sizes] = rows.reduce((best, row) => (distance(row) < distance(best) ? row : best));
    set(Object.fromEntries(keys.map((key, n) => [key, sizes[n]])));
  }

  for (const [key, row] of rows) {
    const [box, slider] = row.querySelectorAll("input");
    slider.oninput = () => set({ [key]: slider.valueAsNumber });
    box.onchange = () => set({ [key]: Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : state.values[key] });
  }
  byId("week").oninput = ({ target }) => {
    state.week = target.valueAsNumber;
    update();
  };
  byId("pin").onclick = ({ target }) => {
    state.pinned = state.pinned ? null : { ...state.values };
    pinnedPlace = null;
    target.ariaPressed = document.body.classList.toggle("is-pinned", !!state.pinned);
    target.textContent = state.pinned ? "Unpin" : "Pin to compare";
    byId("restore").hidden = !state.pinned;
    update();
  };
  byId("restore").onclick = () => set(state.pinned);
  byId("reset").onclick = () => set(start);
  for (const button of document.querySelectorAll("[data-copy]")) {
    const label = button.textContent;
    button.onclick = async () => {
      await running;
      copying = button.dataset.copy;
      Object.assign(byId("copied"), { hidden: false, textContent: shown[copying] || "Nothing has been moved yet." });
      const copied = navigator.clipboard.writeText(shown[copying] ?? "");
      button.textContent = await copied.then(() => "Copied", () => "Select it below");
      setTimeout(() => (button.textContent = label), 1500);
    };
  }
  narrow.onchange = update;
  const refit = new ResizeObserver((changed) => {
    for (const { target } of changed) if (target.data && target.clientWidth) Plotly.Plots.resize(target);
  });
  for (const chart of document.querySelectorAll(".chart")) refit.observe(chart);

  drawFront()?.then(() => front.on("plotly_click", loadNearest));
  set(start);
})();
