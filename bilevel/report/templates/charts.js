// Unpacks and draws the charts that payload.py has packed.
"use strict";
const Charts = (() => {
  const TYPES = { single: Float32Array, double: Float64Array, minutes: Int32Array };
  const BUTTONS = [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]];

  // Times are the site's clock. As text, the reader's own time zone cannot shift them.
  const asText = (ms) => new Date(ms).toISOString().slice(0, 16);

  function array([kind, shape, text]) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const values = Array.from(new TYPES[kind](bytes.buffer));
    if (kind === "minutes") return values.map((minutes) => asText(minutes * 60000));
    if (shape.length === 1) return values;
    return Array.from({ length: shape[0] }, (_, n) => values.slice(n * shape[1], (n + 1) * shape[1]));
  }

  function unpack(stored, number) {
    function filled(part) {
      if (Array.isArray(part)) return part.map(filled);
      if (part === null || typeof part !== "object") return part;
      if ("array" in part) return array(stored.arrays[part.array]);
      return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, filled(value)]));
    }
    const { data, layout } = filled(stored.charts[number]);
    return { data, layout: { ...layout, template: stored.template } };
  }

  function draw(chart, { data, layout }) {
    chart.style.height = `${layout.height}px`;
    return Plotly.react(chart, data, layout, {
      responsive: true,
      displaylogo: false,
      showSendToCloud: false,
      modeBarButtons: BUTTONS,
      toImageButtonOptions: { filename: chart.dataset.name, scale: 2 },
    });
  }

  return { asText, unpack, draw };
})();
