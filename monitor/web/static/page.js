// The page is complete without this script. It adds a readout to charts, and keeps the page fresh.

const LEAST_PAUSE_MS = 5000;
// However slow a page is to make, refreshing it takes a small share of the daemon's time.
const PAUSE_PER_FETCH = 30;
const PATIENCE_MS = 60000;

function addReadout(chart) {
  const readings = JSON.parse(chart.dataset.readings);
  const [plot, line, dot, output] = [".plot", ".cursor line", ".cursor circle", ".reading"].map(
    (part) => chart.querySelector(part),
  );
  let shown = readings.length - 1;

  function show(index) {
    shown = Math.min(Math.max(index, 0), readings.length - 1);
    const [x, y, time, text] = readings[shown];
    line.setAttribute("x1", `${x}%`);
    line.setAttribute("x2", `${x}%`);
    dot.setAttribute("cx", `${x}%`);
    dot.setAttribute("cy", `${y}%`);
    output.textContent = `${time}: ${text}`;
    const centre = chart.clientWidth - plot.clientWidth * (1 - x / 100);
    const left = Math.min(centre - output.offsetWidth / 2, chart.clientWidth - output.offsetWidth);
    output.style.left = `${Math.max(left, 0)}px`;
    chart.classList.add("pointed");
  }

  function point(event) {
    const box = plot.getBoundingClientRect();
    const x = ((event.clientX - box.left) / box.width) * 100;
    const distances = readings.map(([place]) => Math.abs(place - x));
    show(distances.indexOf(Math.min(...distances)));
  }

  const hide = () => chart.classList.remove("pointed");
  chart.addEventListener("pointerdown", point);
  chart.addEventListener("pointermove", point);
  chart.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
  chart.addEventListener("blur", hide);
  chart.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (step && !event.altKey && !event.metaKey) {
      event.preventDefault();
      show(shown + step);
    }
  });
}

function inUse(main) {
  return main.querySelector(":focus-visible, .pointed") || !getSelection().isCollapsed;
}

async function refresh(main) {
  const address = location.origin + location.pathname + location.search;
  const reply = await fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!reply.ok) throw new Error(reply.statusText);
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
  const content = fresh.querySelector("main");
  if (content.innerHTML === served || inUse(main)) return;
  served = content.innerHTML;
  for (const { id } of main.querySelectorAll("details[open]")) {
    fresh.getElementById(id)?.setAttribute("open", "");
  }
  document.title = fresh.title;
  main.replaceChildren(...content.childNodes);
  main.querySelectorAll(".chart").forEach(addReadout);
}

async function keepFresh(main) {
  const offline = document.getElementById("offline");
  for (let pause = LEAST_PAUSE_MS; ; ) {
    await new Promise((wake) => setTimeout(wake, pause));
    if (document.hidden) continue;
    const started = performance.now();
    offline.hidden = await refresh(main).then(() => true, () => false);
    const took = offline.hidden ? performance.now() - started : 0;
    pause = Math.max(LEAST_PAUSE_MS, PAUSE_PER_FETCH * took);
  }
}

const main = document.querySelector("main");
let served = main.innerHTML;
main.querySelectorAll(".chart").forEach(addReadout);
if ("live" in main.dataset) keepFresh(main);
