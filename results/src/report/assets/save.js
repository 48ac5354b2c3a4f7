// One listener serves every "Save SVG" button, including those that a live page adds later.
document.addEventListener("click", (event) => {
  const figure = event.target.closest("button.save")?.closest("figure");
  if (!figure) return;
  const shown = [...figure.querySelectorAll("svg")].find((drawing) => drawing.getBoundingClientRect().width);
  const svg = new XMLSerializer().serializeToString(shown);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  link.download = `${figure.id}.svg`;
  link.click();
  URL.revokeObjectURL(link.href);
});
