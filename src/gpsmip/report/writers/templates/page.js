const day = document.getElementById("day");
const crew = document.getElementById("crew");

function choose() {
  for (const [key, wanted] of [["day", day.value], ["crew", crew.value]]) {
    for (const part of document.querySelectorAll(`[data-${key}]`)) {
      part.toggleAttribute("hidden", wanted !== "" && part.dataset[key] !== wanted);
    }
  }
}

for (const selector of [day, crew]) {
  selector.addEventListener("change", () => {
    choose();
    scrollTo(0, Math.min(scrollY, document.querySelector("header").offsetHeight));
  });
}
document.getElementById("print").addEventListener("click", () => print());
document.querySelector("nav").hidden = false;
addEventListener("pageshow", choose); // a browser may restore the selectors
