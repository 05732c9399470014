// drawChart puts the chart in the place of the table of its figures, which stays if anything fails.
function drawChart() {
  const box = document.getElementById("chart");
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const color = (name) =>
    getComputedStyle(box)
      .getPropertyValue("--" + name)
      .trim();
  let chart;

  function styled(options) {
    const text = { color: color("muted") };
    options.color = ["c1", "c2", "c3", "c4", "c5", "c6"].map(color);
    options.textStyle = text;
    options.aria = { enabled: true, label: { enabled: false }, decal: { show: true, decals: decals() } };
    options.tooltip.confine = true;
    Object.assign(options.legend, { textStyle: text, pageTextStyle: text });
    options.xAxis[0].axisLine = { lineStyle: text };
    options.yAxis[0].splitLine = { lineStyle: { color: color("line") } };
    for (const series of options.series) {
      if (series.label) Object.assign(series.label, text);
      for (const line of series.markLine?.data ?? []) {
        const witness = line.class === "witness";
        const ink = color(witness ? "bad" : "warn");
        line.lineStyle = { color: ink, width: witness ? 2.5 : 1, type: witness ? "solid" : "dashed" };
        line.label = {
          show: line.name !== "",
          formatter: "{b}",
          color: ink,
          fontSize: witness ? 13 : 10,
          fontWeight: "bold",
          distance: witness ? 16 : 2,
        };
      }
    }
    return options;
  }

  // Each series has a texture of its own, for those who cannot tell the colors apart.
  function decals() {
    const stripes = (rotation) => ({ color: color("texture"), dashArrayX: [1, 0], dashArrayY: [2, 5], rotation });
    const dots = {
      color: color("texture"),
      symbol: "circle",
      symbolSize: 0.5,
      dashArrayX: [
        [6, 0],
        [0, 6],
      ],
      dashArrayY: [6, 0],
    };
    return [
      { color: "transparent" },
      stripes(Math.PI / 4),
      dots,
      stripes(-Math.PI / 4),
      stripes(0),
      stripes(Math.PI / 2),
    ];
  }

  function draw() {
    box.hidden = false;
    try {
      chart ??= echarts.init(box, null, { renderer: "svg" });
      chart.setOption(styled(JSON.parse(document.getElementById("chart-options").textContent)), true);
    } catch (error) {
      box.hidden = true;
      throw error;
    } finally {
      document.getElementById("figures").open = box.hidden;
    }
  }

  draw();
  dark.addEventListener("change", draw);
  addEventListener("resize", () => chart.resize());
}
