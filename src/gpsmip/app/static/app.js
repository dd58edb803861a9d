// The pages are plain forms. This adds what a form cannot do, such as live progress.
"use strict";

const BUSY_POLL = 400; // milliseconds
const IDLE_POLL = 15000; // tells the app that a page is still open
const byId = id => document.getElementById(id);

// The cookie has taken over from the token, which should not be in bookmarks or pictures of the screen.
if (new URLSearchParams(location.search).has("token")) {
  history.replaceState(null, "", location.pathname);
}

async function poll() {
  const card = byId("progress");
  try {
    const progress = await (await fetch("/progress")).json();
    byId("gone").hidden = true;
    if (card && !progress.running) {
      location.reload();
      return;
    }
    if (card) showProgress(progress);
  } catch {
    byId("gone").hidden = false;
  }
  setTimeout(poll, card ? BUSY_POLL : IDLE_POLL);
}

function showProgress(progress) {
  byId("seconds").textContent = Math.floor(progress.seconds);
  for (const key of ["cost", "bound", "gap"]) {
    byId(key).textContent = progress[key] ?? "\u2013";
  }
  byId("compiling").hidden = !progress.compiling;
  if (byId("trace")) drawTrace(byId("trace"), progress.trace);
}

// Each moment is [seconds, cost, bound].
function drawTrace(chart, moments) {
  const [seconds] = moments.at(-1);
  const { width, height } = chart.viewBox.baseVal;
  const margin = 10;
  const amounts = moments.flatMap(moment => moment.slice(1)).filter(Boolean);
  const least = Math.min(...amounts);
  const span = Math.max(...amounts) - least || 1;
  const x = time => margin + (width - 2 * margin) * time / (seconds || 1);
  const y = amount => height - margin - (height - 2 * margin) * (amount - least) / span;
  for (const [line, column] of [[".cost", 1], [".bound", 2]]) {
    const known = moments.filter(moment => moment[column]);
    const steps = known.map((moment, index) =>
      index ? `H${x(moment[0])}V${y(moment[column])}` : `M${x(moment[0])} ${y(moment[column])}`);
    chart.querySelector(line).setAttribute("d", steps.join(""));
  }
}

// Files that are too large are refused here, since a browser shows no answer to an upload that is cut short.
function checkFiles(input) {
  const most = Number(document.body.dataset.mostBytes);
  const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
  input.setCustomValidity(bytes > most ? `This is above the limit of ${most / 2 ** 20} MB at a time.` : "");
  if (input.reportValidity() && input.files.length && "sends" in input.dataset) input.form.requestSubmit();
}

// Each change of a role is saved in turn, and the parts of the page that depend on it are fetched again.
let saving = Promise.resolve();
async function saveRoles(form) {
  const response = await fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of document.querySelectorAll("[data-follows]")) {
    const fresh = page.getElementById(part.id);
    if (!fresh) return location.reload();
    part.replaceWith(fresh);
  }
}

// A correction that has not been sent must not seem to be in force.
function requireRereading() {
  byId("reread").classList.add("main");
  if (byId("unread")) {
    byId("unread").hidden = false;
    byId("roles").elements.next.disabled = true;
  }
}

// The report is as tall as what it shows, so that the page has one scroll bar.
function fitToContent(frame) {
  const body = frame.contentDocument?.body;
  if (body?.firstChild) new ResizeObserver(() => { frame.style.height = `${body.offsetHeight + 1}px`; }).observe(body);
}

// The plan is followed in order, so the ticks are an unbroken run from its start.
function tickUpTo(box, isOver) {
  const boxes = [...document.getElementsByName("ticked")];
  const count = boxes.indexOf(box) + (isOver ? 1 : 0);
  boxes.forEach((other, index) => { other.checked = index < count; });
  showWholeDays();
}

const sessionsOf = day => [...day.closest("tbody").querySelectorAll("[name=ticked]")];

function showWholeDays() {
  for (const day of document.querySelectorAll(".whole-day")) day.checked = sessionsOf(day).at(-1).checked;
}

function chooseMark(name) {
  for (const part of document.querySelectorAll("[data-mark]")) {
    part.classList.toggle("chosen", part.dataset.mark === name);
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") checkFiles(target);
  if (target.name === "files") byId("for-files").open = true;
  if (target.name === "ticked") tickUpTo(target, target.checked);
  if (target.matches(".whole-day")) tickUpTo(sessionsOf(target).at(target.checked ? -1 : 0), target.checked);
  if (target.name === "failed" && target.value) target.closest("tr").querySelector("input:not(:checked)")?.click();
  if (target.form?.id === "reading") requireRereading();
  if (target.form?.id === "roles") {
    saving = saving.then(() => saveRoles(target.form)).catch(() => { byId("gone").hidden = false; });
  }
});

document.addEventListener("click", ({ target }) => {
  const mark = target.closest("[data-mark]");
  if (!mark) return;
  chooseMark(mark.dataset.mark);
  document.querySelector("tr.chosen")?.scrollIntoView({ block: "nearest" });
});

// Nothing else shows that a download is on its way, and a PDF of many days is slow to draw.
document.addEventListener("submit", ({ submitter }) => {
  if (submitter?.name !== "format") return;
  byId("writing").textContent = `The ${submitter.value} file goes to your downloads. A long plan can take a minute.`;
});

// A file that misses its target would otherwise replace the page.
for (const kind of ["dragover", "drop"]) {
  document.addEventListener(kind, event => {
    if (event.target.type !== "file" && event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
}

for (const frame of document.querySelectorAll("iframe")) {
  frame.addEventListener("load", () => fitToContent(frame));
  fitToContent(frame);
}
showWholeDays();
poll();
