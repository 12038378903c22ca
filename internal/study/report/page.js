// A table that is wider than the page sets its intervals under their means. If that is not enough, it gives each row a
// card, so that a name and its numbers stay together.
function fitTables() {
	for (const holder of document.querySelectorAll(".table")) {
		if (holder.closest("details:not([open])")) continue;
		const table = holder.firstElementChild;
		for (const layout of ["wide", "tight", "cards"]) {
			holder.className = `table ${layout}`;
			if (table.offsetWidth <= holder.clientWidth) break;
		}
		if (!holder.matches(".cards")) continue;
		for (const cell of table.querySelectorAll("td:not([data-name])")) {
			cell.dataset.name = table.rows[0].cells[cell.cellIndex].textContent;
		}
	}
}

// Chromium will not download from a file's address, so an SVG link is given the figure itself.
function holdFigure({target: link}) {
	if (!link.matches("a[download$='.svg']")) return;
	const figure = link.closest("figure").querySelector("svg").cloneNode(true);
	const style = document.createElementNS(figure.namespaceURI, "style");
	style.textContent = document.getElementById("font").textContent;
	figure.prepend(style);
	link.href = "data:image/svg+xml," + encodeURIComponent(new XMLSerializer().serializeToString(figure));
}

fitTables();
addEventListener("resize", fitTables);
addEventListener("toggle", fitTables, true);
matchMedia("print").addEventListener("change", fitTables);
addEventListener("click", holdFigure);
