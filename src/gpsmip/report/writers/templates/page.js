{# The day and crew selectors. This is included in page.html as a template, so these comments stay out of the page. #}
const day = document.getElementById("day");
const crew = document.getElementById("crew");

{# Hide each part whose data-day or data-crew is not the chosen one. An empty choice means all. #}
function choose() {
  for (const [key, wanted] of [["day", day.value], ["crew", crew.value]]) {
    for (const part of document.querySelectorAll(`[data-${key}]`)) {
      part.toggleAttribute("hidden", wanted !== "" && part.dataset[key] !== wanted);
    }
  }
  document.body.classList.toggle("one-crew", crew.value !== "");
}

for (const selector of [day, crew]) {
  selector.addEventListener("change", () => {
    choose();
    scrollTo(0, 0);
  });
}
document.getElementById("print").addEventListener("click", () => print());
document.querySelector("nav").hidden = false;
addEventListener("pageshow", choose); // a browser may restore the selectors
