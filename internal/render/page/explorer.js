// The timeline that pans and zooms. Its data is made by explorer.go. Positions
// are ranks of events, so two bars overlap exactly if their operations do.
(() => {
  const $ = (id) => document.getElementById(id);
  const data = JSON.parse($("explorer-data").textContent);
  const canvas = $("explorer-canvas"),
    tip = $("explorer-tip"),
    context = canvas.getContext("2d");
  const [ORDINARY, WITNESS, CULPRIT, FAILED] = [0, 1, 2, 3];
  const ROW = 26,
    TOP = 22,
    MAP = 18,
    MOST_ROWS = 16,
    SHARE_FROM = 24,
    PENDING_LENGTH = 6,
    LEAST_SPAN = 4;
  const clamp = (x, least, most) => Math.max(least, Math.min(most, x));

  const ops = data.call.map((call, i) => ({
    call,
    pending: data.return[i] < 0,
    end: data.return[i] < 0 ? call + 1 : data.return[i],
    kind: data.class[i],
    process: data.processes[data.process[i]],
    key: data.key[i],
    label: data.labels[i],
    place: data.places[i],
    times: data.times[i],
  }));
  const focus = ops[data.focus];
  const length = ops.reduce((most, op) => Math.max(most, op.pending ? op.call + PENDING_LENGTH : op.end), 1);
  ops.sort((a, b) => a.call - b.call);

  let rows = [],
    medianLength = 1, // of a bar
    width = 0,
    height = 0,
    left = 0,
    hovered = null;
  const view = { from: 0, span: length, down: 0 }; // down is in pixels

  // pack puts items with a call and an end into as few lists as it can, with no overlap in any.
  function pack(items) {
    const lists = [];
    for (const item of items) {
      const free = lists.find((list) => list.at(-1).end < item.call);
      if (free) free.push(item);
      else lists.push([item]);
    }
    return lists;
  }

  // Each process has a row. Where there are many, as after time-outs in Jepsen, those that never overlap share one.
  function arrange() {
    const key = Number($("explorer-key")?.value ?? -1),
      text = $("explorer-find").value.toLowerCase();
    const kept = ops.filter((op) => (key < 0 || op.key === key) && op.label.toLowerCase().includes(text));
    const byProcess = new Map(kept.map((op) => [op.process, []]));
    for (const op of kept) byProcess.get(op.process).push(op);
    rows = [...byProcess.values()].flatMap(pack);
    if (rows.length > SHARE_FROM) {
      const lives = rows
        .map((row) => ({ row, call: row[0].call, end: row.at(-1).end + PENDING_LENGTH }))
        .sort((a, b) => a.call - b.call);
      rows = pack(lives).map((list) => list.flatMap((life) => life.row));
    }
    rows.sort((a, b) => a[0].process.localeCompare(b[0].process, "en", { numeric: true }));
    if (rows.length > MOST_ROWS) {
      // so that the witness is seen at once
      const weight = new Map(
        rows.map((row) => [row, row.includes(focus) ? 2 : Number(row.some((op) => op.kind === WITNESS))]),
      );
      rows.sort((a, b) => weight.get(b) - weight.get(a));
    }
    for (const row of rows) {
      row.forEach(
        (op, k) =>
          (op.drawnEnd = op.pending
            ? Math.min(op.call + PENDING_LENGTH, (row[k + 1]?.call ?? Infinity) - 0.5)
            : op.end),
      );
    }
    const lengths = kept
      .filter((op) => !op.pending)
      .map((op) => op.end - op.call)
      .sort((a, b) => a - b);
    medianLength = lengths[lengths.length >> 1] ?? 1;
    view.down = 0;
    resize();
  }

  function resize() {
    width = canvas.parentElement.clientWidth;
    height = TOP + ROW * clamp(rows.length, 3, MOST_ROWS) + MAP;
    left = Math.min(
      width / 4,
      8 * rows.flat().reduce((most, op) => Math.max(most, op.process ? op.process.length + 2 : 0), 0),
    );
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    canvas.style.height = height + "px";
    show(view.from, view.span);
  }

  const scale = () => (width - left) / view.span;
  const xOf = (rank) => left + (rank - view.from) * scale();
  const rankAt = (x) => view.from + (x - left) / scale();
  const room = () => height - TOP - MAP;
  // Rows that are too many for the canvas are squeezed into it once no label would fit anyway.
  const rowHeight = () => (scale() * medianLength < 20 ? Math.min(ROW, room() / rows.length) : ROW);
  const inView = (op) => op.drawnEnd >= view.from && op.call <= view.from + view.span;

  function show(from, span) {
    view.span = clamp(span, Math.min(LEAST_SPAN, length), length + 2);
    view.from = clamp(from, -1, length + 1 - view.span);
    view.down = clamp(view.down, 0, Math.max(0, rows.length * rowHeight() - room()));
    draw();
  }

  function zoom(factor, x = (width + left) / 2) {
    const at = rankAt(x),
      span = clamp(view.span / factor, LEAST_SPAN, length + 2);
    show(at - ((at - view.from) * span) / view.span, span);
  }

  // showFocus shows the focus at a scale at which labels can be read.
  function showFocus() {
    const span = Math.max(((width - left) / 130) * medianLength, 1.5 * (focus.end - focus.call));
    view.down = 0;
    show((focus.call + focus.end) / 2 - span * 0.65, span);
  }

  function draw() {
    const style = getComputedStyle(canvas),
      color = (name) => style.getPropertyValue("--" + name).trim();
    const inks = ["v0", "v1", "bad", "v3"].map((name) => ({ line: color(name), fill: color(name + "-soft") }));
    const theme = {
      inks,
      ink: color("ink"),
      muted: color("muted"),
      lane: color("lane"),
      card: color("card"),
      warn: color("warn"),
      line: color("line"),
    };
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    context.font = "12px " + color("mono");
    context.textBaseline = "middle";
    let seen = 0;
    clipped(0, TOP, width, room(), () =>
      rows.forEach((row, k) => (seen += drawRow(row, TOP + k * rowHeight() - view.down, theme))),
    );
    clipped(left, 0, width - left, TOP + room(), () => drawMarks(theme));
    drawMap(theme);
    const hidden = rows.length - Math.round(room() / rowHeight());
    $("explorer-status").textContent =
      `${seen.toLocaleString("en")} of ${ops.length.toLocaleString("en")} operations in view` +
      (hidden > 0 ? `; drag up or down for ${hidden} more rows` : "");
  }

  function clipped(x, y, w, h, paint) {
    context.save();
    context.beginPath();
    context.rect(x, y, w, h);
    context.clip();
    paint();
    context.restore();
  }

  // write draws as much of a text as fits. The font is of fixed width.
  function write(text, x, y, fits, fill) {
    const characters = [...text],
      most = Math.floor(fits / context.measureText("m").width);
    context.fillStyle = fill;
    if (most >= Math.min(3, characters.length))
      context.fillText(most < characters.length ? characters.slice(0, most - 1).join("") + "…" : text, x, y, fits);
  }

  // drawRow returns how many operations it drew.
  function drawRow(row, y, theme) {
    const h = rowHeight();
    if (y + h <= TOP || y >= TOP + room()) return 0;
    const seen = row.filter(inView);
    context.fillStyle = theme.lane;
    context.fillRect(0, y + h / 16, width, h - h / 8);
    if (h > 12)
      write(
        (seen[0] ?? row.findLast((op) => op.call < view.from) ?? row[0]).process,
        6,
        y + h / 2,
        left - 8,
        theme.muted,
      );
    clipped(left, y, width - left, h, () => {
      for (const kind of [ORDINARY, FAILED, WITNESS, CULPRIT])
        for (const op of seen) if (op.kind === kind) drawOp(op, y + h / 7, (h * 5) / 7, theme);
    });
    return seen.length;
  }

  function drawOp(op, y, h, theme) {
    const ink = theme.inks[op.kind],
      x = Math.max(xOf(op.call), left - 9);
    const w = Math.max(Math.min(xOf(op.drawnEnd), width + 9) - x, [0.5, 3, 4.9, 1][op.kind]);
    context.globalAlpha = op.kind === ORDINARY && op !== hovered ? 0.45 : 1;
    if (w < 5 || h < 6) {
      context.fillStyle = ink.line;
      context.fillRect(x, y, w, h);
      context.globalAlpha = 1;
      return;
    }
    context.beginPath();
    context.roundRect(x, y, w, h, op.pending ? [4, 9, 9, 4] : 4);
    Object.assign(context, {
      fillStyle: ink.fill,
      strokeStyle: ink.line,
      lineWidth: op.kind === CULPRIT || op === hovered ? 2.5 : 1.2,
    });
    context.setLineDash(op.pending ? [4, 3] : op.kind === FAILED ? [1.5, 2] : []);
    context.stroke();
    context.globalAlpha = 1;
    context.fill();
    const start = Math.max(x, left) + 5,
      sign = { [CULPRIT]: "✗ ", [FAILED]: "⊘ " }[op.kind] ?? "";
    if (h > 12)
      write(sign + op.label, start, y + h / 2 + 1, x + w - start - 3, op.kind >= CULPRIT ? ink.line : theme.ink);
  }

  // drawMarks draws the annotations, and shades the ranges in which some operations are left out.
  function drawMarks(theme) {
    Object.assign(context, { fillStyle: theme.muted, globalAlpha: 0.15 });
    context.fillRect(left, TOP, Math.max(0, xOf(data.whole[0] || -9) - left), room());
    context.fillRect(Math.max(left, xOf(data.whole[1] + PENDING_LENGTH + 2)), TOP, width, room());
    Object.assign(context, { strokeStyle: theme.warn, lineWidth: 1.5, globalAlpha: 1 });
    context.setLineDash([5, 3]);
    data.marks.forEach((mark, k) => {
      const x = xOf(mark.at - 0.5),
        next = Math.min(width, xOf((data.marks[k + 1]?.at ?? Infinity) - 0.5));
      if (next < left || x > width) return;
      context.beginPath();
      context.moveTo(x, 4);
      context.lineTo(x, TOP + room());
      context.stroke();
      const start = Math.max(x, left) + 4; // the one in force stays in sight
      write((x < left ? "◂ " : "") + mark.name + " " + mark.text, start, 11, next - start - 4, theme.warn);
    });
  }

  // The map is a strip of all the operations, with the view on it.
  function drawMap(theme) {
    const y = height - MAP + 6,
      at = (rank) => left + (clamp(rank, 0, length) / length) * (width - left - 3);
    const tick = (fill, rank, w) => Object.assign(context, { fillStyle: fill }).fillRect(at(rank), y, w, 10);
    tick(theme.line, 0, width - left);
    for (const mark of data.marks) tick(theme.warn, mark.at, 1);
    for (const kind of [WITNESS, CULPRIT])
      for (const op of ops) if (op.kind === kind) tick(theme.inks[kind].line, op.call, 2);
    context.setLineDash([]);
    Object.assign(context, { strokeStyle: theme.ink, lineWidth: 1.5 });
    context.strokeRect(at(view.from), y - 1, Math.max(3, at(view.from + view.span) - at(view.from)), 12);
  }

  // find returns the operation or the annotation at a point, if there is one.
  function find(x, y) {
    if (x < left || y > TOP + room()) return null;
    const rank = rankAt(x),
      slack = 2 / scale();
    if (y < TOP) return data.marks.findLast((mark) => mark.at - 0.5 <= rank + slack) ?? null;
    const near = (rows[Math.floor((y - TOP + view.down) / rowHeight())] ?? []).filter(
      (op) => op.call - slack <= rank && rank <= op.drawnEnd + slack,
    );
    return near.find((op) => op.kind === CULPRIT) ?? near.find((op) => op.kind !== ORDINARY) ?? near[0] ?? null;
  }

  function details(item) {
    if (item.text !== undefined) return [item.text, "annotation " + item.name];
    const role = {
      [WITNESS]: "in the witness",
      [CULPRIT]: "✗ goes wrong",
      [FAILED]: "failed: it is taken never to have happened",
    }[item.kind];
    return [
      item.label,
      item.process && "process " + item.process,
      item.key >= 0 && "key " + data.keys[item.key],
      item.place && item.place.replace(/^\d+$/, "line $&").replace(/^\d+-\d+$/, "lines $&"),
      item.times && "time " + item.times,
      item.pending && "pending: it may take effect at any later time, or never",
      role,
    ].filter(Boolean);
  }

  function hover(item, x, y) {
    if (item !== hovered) {
      hovered = item;
      tip.replaceChildren(
        ...(item ? details(item) : []).map((text) =>
          Object.assign(document.createElement("div"), { textContent: text }),
        ),
      );
      tip.hidden = !item;
      draw();
    }
    if (item)
      Object.assign(tip.style, {
        left: clamp(x - 20, 0, Math.max(0, width - tip.offsetWidth)) + "px",
        top: y + 18 + "px",
      });
  }

  let drag = null; // the last point of a drag
  function point(event) {
    const x = event.offsetX,
      y = event.offsetY;
    if (drag?.onMap) {
      show(((x - left) / (width - left)) * length - view.span / 2, view.span);
    } else if (drag) {
      view.down -= y - drag.y;
      show(view.from - (x - drag.x) / scale(), view.span);
    }
    hover(drag && (drag.x !== x || drag.y !== y) ? null : find(x, y), x, y);
    if (drag) Object.assign(drag, { x, y });
  }
  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.offsetX, y: event.offsetY, onMap: event.offsetY > TOP + room() };
    canvas.setPointerCapture(event.pointerId);
    point(event);
  });
  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("lostpointercapture", () => (drag = null));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hover(null));
  canvas.addEventListener(
    "wheel",
    (event) => {
      const before = [view.from, view.span].join(),
        unit = event.deltaMode ? 30 : 1;
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) show(view.from + (event.deltaX * unit) / scale(), view.span);
      else zoom(Math.exp(-event.deltaY * unit * 0.003), event.offsetX);
      // At the limits of the view the page scrolls instead.
      if (before !== [view.from, view.span].join() || event.ctrlKey) event.preventDefault();
      hover(null);
    },
    { passive: false },
  );

  const step = (across, down) => () => {
    view.down += down * 3 * ROW;
    show(view.from + (across * view.span) / 5, view.span);
  };
  const actions = {
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
    Home: showFocus,
    End: () => show(-1, Infinity),
    ArrowLeft: step(-1, 0),
    ArrowRight: step(1, 0),
    ArrowUp: step(0, -1),
    ArrowDown: step(0, 1),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    hover(null);
    actions[event.key]();
  });
  for (const button of $("explorer").querySelectorAll("button"))
    button.addEventListener("click", actions[button.value]);

  const keyOptions = (data.keys ?? []).map((key, k) => new Option(key, k));
  $("explorer-key")?.append(...keyOptions.sort((a, b) => a.text.localeCompare(b.text, "en", { numeric: true })));
  for (const filter of $("explorer").querySelectorAll("select, input")) {
    filter.addEventListener("input", () => {
      arrange();
      if (!rows.some((row) => row.some(inView))) actions.End();
    });
  }
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  addEventListener("resize", resize);

  $("explorer").hidden = false;
  arrange();
  showFocus();
})();
