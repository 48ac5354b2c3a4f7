// Fetches this page again and again, and swaps in the sections that changed.
const PAUSE_MS = 1000;
const RETRY_MS = 5000;
const main = document.querySelector("main");
const connection = document.getElementById("connection");

function say(text, over) {
  connection.textContent = text;
  connection.classList.toggle("over", over);
}

function replace(old, fresh) {
  // A fold stays as the reader left it.
  fresh.toggleAttribute("open", old.hasAttribute("open"));
  // The player keeps its controls and its place, and only takes the new frames.
  if (old.querySelector("#frames") && fresh.querySelector("#frames")) {
    for (const part of ["#frames", "#coverage"]) old.querySelector(part).replaceWith(fresh.querySelector(part));
  } else if (!old.isEqualNode(fresh)) {
    const scrolled = [...old.querySelectorAll(".table")].map((table) => table.scrollTop);
    old.replaceWith(fresh);
    fresh.querySelectorAll(".table").forEach((table, index) => (table.scrollTop = scrolled[index] ?? 0));
  }
}

function adopt(page) {
  const fresh = page.querySelector("main");
  const sections = [...fresh.children];
  for (const old of [...main.children]) {
    if (!sections.some((section) => section.id === old.id)) old.remove();
  }
  sections.forEach((section, index) => {
    const old = main.children[index];
    if (old?.id === section.id) replace(old, section);
    else main.insertBefore(section, old ?? null);
  });
  main.toggleAttribute("data-ended", fresh.hasAttribute("data-ended"));
  document.title = page.title;
  document.dispatchEvent(new Event("refreshed"));
}

// The page as it is now, or null once nobody serves it.
async function fetchPage() {
  try {
    const response = await fetch(location.origin + location.pathname + location.search);
    return response.ok ? new DOMParser().parseFromString(await response.text(), "text/html") : null;
  } catch {
    return null;
  }
}

let pause = PAUSE_MS;
while (!main.hasAttribute("data-ended")) {
  await new Promise((wake) => setTimeout(wake, pause));
  if (document.hidden) continue;
  const page = await fetchPage();
  pause = page ? PAUSE_MS : RETRY_MS;
  if (page) {
    adopt(page);
    say("Live", false);
  } else {
    say("The run has ended, or its coordinator is out of reach. This is the last view of it; report.html in the run's folder has the rest.", true);
  }
}
say("The run has ended. This page is also report.html in the run's folder.", true);
