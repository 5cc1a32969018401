for (const box of document.querySelectorAll("input[type=search]")) {
  const section = box.closest("section");
  const rows = Array.from(section.querySelectorAll("tbody tr"));
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  let texts;
  box.hidden = false;
  box.addEventListener("input", () => {
    texts ??= rows.map((row) => plain(Array.from(row.cells, (cell) => cell.textContent).join(" ")));
    const words = plain(box.value).split(/\s+/).filter(Boolean);
    let found = 0;
    rows.forEach((row, index) => {
      row.hidden = !words.every((word) => texts[index].includes(word));
      found += !row.hidden;
    });
    section.classList.toggle("searched", words.length > 0);
    section.querySelector("output").textContent = words.length ? `${found} of the ${rows.length} rows on this page` : "";
  });
}
